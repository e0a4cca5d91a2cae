"""PyVRP with its default settings, for one depot and one type of vehicle without a battery."""

import numpy as np
import pyvrp
from integers import down, nearest, up
from pyvrp.stop import MaxRuntime

from evrpmip import Instance, UnsupportedError


def solve(instance: Instance, seconds: float, seed: int) -> list[list[int]]:
    """Routes by location number, depot to depot."""
    if len(instance.vehicle_types) > 1 or instance.vehicle_types[0].electric:
        raise UnsupportedError("PyVRP has no battery. Use solomon or salhi-nagy.")
    result = pyvrp.solve(_problem(instance), MaxRuntime(seconds), seed, collect_stats=False)
    first = instance.customer_nodes.start
    return [
        [0, *(first + visit.idx for visit in route if visit.is_client()), 0]
        for route in result.best.routes()
    ]


def _problem(instance: Instance) -> pyvrp.ProblemData:
    vehicle, depot = instance.vehicle_types[0], instance.depots[0]
    timed = min(vehicle.max_duration, instance.columns.latest.min()) < np.inf
    clients = [
        pyvrp.Client(
            node,
            delivery=[up(customer.delivery)],
            pickup=[up(customer.pickup)],
            service_duration=up(customer.service_time) * int(timed),
            **({"tw_early": up(customer.earliest)} if timed else {}),
            **_limit("tw_late", customer.latest),
        )
        for node, customer in zip(instance.customer_nodes, instance.customers, strict=True)
    ]
    # PyVRP has no objective in two stages: a vehicle costs more than any likely detour.
    fixed_cost = 10 * instance.distance.max() if instance.vehicles_first else vehicle.fixed_cost
    fleet = pyvrp.VehicleType(
        vehicle.count or len(clients),
        capacity=[down(vehicle.capacity)],
        fixed_cost=nearest(fixed_cost),
        tw_early=up(depot.earliest),
        **_limit("tw_late", depot.latest),
        **_limit("shift_duration", vehicle.max_duration),
    )
    return pyvrp.ProblemData(
        [pyvrp.Location(place.x or 0.0, place.y or 0.0) for place in instance.locations],
        clients,
        [pyvrp.Depot(0)],
        [fleet],
        [np.array(nearest(instance.distance))],
        [np.array(up(instance.time * vehicle.time_factor)) * int(timed)],
    )


def _limit(name: str, value: float) -> dict[str, int]:
    """Leaving a limit out lets PyVRP skip the work for it."""
    return {name: down(value)} if value < np.inf else {}
