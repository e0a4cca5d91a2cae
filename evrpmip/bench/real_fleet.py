"""The `real-fleet` suite: samples of JD's orders, for the vehicles of Zhao and Lu (2019, 5.1).

That paper's own orders are not public. It drew about 100 customers and 10 stations at random.
"""

import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from math import inf
from typing import TypeVar

from evrpmip.problem.evaluation import evaluate
from evrpmip.problem.instance import Instance
from evrpmip.problem.parts import VehicleType
from evrpmip.problem.solution import Tour

ORDERS = 100
STATIONS = 10

Part = TypeVar("Part")


def sample_orders(source: Instance, seed: int, name: str) -> Instance:
    """Draw the stations, and then orders that some vehicle can serve with their help."""
    generator = random.Random(seed)
    drawn = source.replace(
        name=name,
        stations=_shuffled(source.stations, generator)[:STATIONS],
        customers=_shuffled(source.customers, generator)[: 2 * ORDERS],
        vehicle_types=_paper_vehicles(source.vehicle_types[0]),
    )
    servable = (node for node in drawn.customer_nodes if _can_be_served(drawn, node))
    return drawn.subset(list(islice(servable, ORDERS)))


def _paper_vehicles(template: VehicleType) -> list[VehicleType]:
    """The paper's table 1. It gives no speed, so that and the detours are the source's."""
    small = replace(
        template,
        name="type-1",
        count=None,
        capacity=2.0,
        volume=inf,
        battery=100.0,
        consumption=1.0,
        charge_time=30.0,
        charge_time_cost=1.5,
        fixed_cost=200.0,
        distance_cost=10.0,
        wait_cost=0.5,
        reload_time=40.0,
    )
    changes = {"capacity": 2.5, "battery": 150.0, "fixed_cost": 400.0, "distance_cost": 12.0}
    return [small, replace(small, name="type-2", **changes)]  # type: ignore[arg-type]


def _shuffled(parts: Sequence[Part], generator: random.Random) -> list[Part]:
    # Only `random()` is promised to give the same numbers in every version of Python.
    return sorted(parts, key=lambda _: generator.random())


def _can_be_served(instance: Instance, customer: int) -> bool:
    """Whether the larger vehicle serves it alone, with at most one charge."""
    visits: list[tuple[int, ...]] = [(customer,)]
    for station in instance.station_nodes:
        visits += [(station, customer), (customer, station)]
    return bool(evaluate(instance, [Tour(1, (0, *stops, 0)) for stops in visits]).feasible.any())
