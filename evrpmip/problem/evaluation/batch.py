"""Many routes as padded arrays, with all that follows from their stops alone."""

from collections.abc import Sequence
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evrpmip.problem.errors import InputError
from evrpmip.problem.instance import Floats, Instance
from evrpmip.problem.solution import Tour

Flags = NDArray[np.bool_]
Numbers = NDArray[np.intp]


class Vehicles(NamedTuple):
    """The figures of each route's vehicle, as columns that broadcast over its stops.

    A vehicle that is not electric has a battery of 0 here, and uses nothing.
    """

    battery: Floats
    start_level: Floats
    reserve: Floats
    consumption: Floats
    load_consumption: Floats
    capacity: Floats
    volume: Floats
    max_duration: Floats
    charge_time: Floats
    reload_time: Floats
    detour_factor: Floats
    time_factor: Floats
    fixed_cost: Floats
    distance_cost: Floats
    charge_time_cost: Floats
    wait_cost: Floats


class Stated(NamedTuple):
    """The choices that a plan has made already, indexed [route, stop]. NaN leaves one open."""

    start: Floats
    departure: Floats
    charged: Floats


class Batch(NamedTuple):
    """Arrays indexed [route, stop]. An arc's figures stand at the stop that it leads to.

    Past a route's end nothing is driven, loaded or limited, so sums and running extremes over a
    whole row are those of the route. An arc that cannot be driven counts as having no length.
    """

    vehicles: Vehicles
    stated: Stated
    nodes: Numbers
    present: Flags
    station: Flags
    reload: Flags
    misplaced: Flags
    """The stop may not stand here: a wrong depot, a repeat, a station without a battery."""
    no_road: Flags
    length: Floats
    drive: Floats
    energy: Floats
    load: Floats
    """On leaving, like `volume`."""
    volume: Floats
    opens: Floats
    closes: Floats
    dwell: Floats
    """The time at a stop, but for what depends on the amount charged."""
    rate: Floats
    price: Floats
    fills: Flags
    """The stop leaves the battery full."""
    free: Flags
    """The amount to charge is still to be chosen."""

    def take(self, rows: Numbers) -> "Batch":
        vehicles = Vehicles(*(column[rows] for column in self.vehicles))
        stated = Stated(*(array[rows] for array in self.stated))
        return Batch._make([vehicles, stated, *(array[rows] for array in self[2:])])

    @property
    def arrives(self) -> Flags:
        """Every stop but the first."""
        return self.present & previous(self.present)


def previous(values: NDArray[Any]) -> NDArray[Any]:
    """At each stop the value of the stop before it, and zero at the first."""
    shifted = np.zeros_like(values)
    shifted[:, 1:] = values[:, :-1]
    return shifted


def following(values: NDArray[Any]) -> NDArray[Any]:
    """At each stop the value of the stop after it, and zero at the last."""
    return previous(values[:, ::-1])[:, ::-1]


def least_from_here(values: NDArray[Any]) -> NDArray[Any]:
    return np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]


def at_next(marked: Flags, values: Floats) -> Floats:
    """At each stop, a running total's value at the next marked stop, or else at the end."""
    ahead = least_from_here(np.where(marked, values, values[:, -1:]))
    return np.concatenate([ahead[:, 1:], values[:, -1:]], axis=1)


def build_batch(instance: Instance, tours: Sequence[Tour], stated: Stated | None = None) -> Batch:
    types, nodes, present = _pad(instance, tours)
    vehicles = _vehicles(instance, types)
    if stated is None:
        stated = Stated(*[np.full(nodes.shape, np.nan)] * 3)
    arrives = present & previous(present)
    inside = arrives & following(present)
    station = inside & (nodes >= instance.station_nodes.start)
    reload = inside & (nodes < len(instance.depots))
    origins, columns = previous(nodes), instance.columns

    distance = instance.distance[origins, nodes]
    no_road = arrives & np.isinf(distance)
    driven = arrives & ~no_road
    length = np.where(driven, distance, 0.0) * vehicles.detour_factor
    drive = np.where(driven, instance.time[origins, nodes], 0.0) * vehicles.time_factor
    load = _on_board(columns.delivery[nodes] * inside, columns.pickup[nodes] * inside, reload)
    volume = _on_board(
        columns.delivery_volume[nodes] * inside, columns.pickup_volume[nodes] * inside, reload
    )
    leaves = following(present)

    opens = np.fmax(columns.earliest[nodes] * present, np.where(inside, stated.start, np.nan))
    opens[:, 1:] = np.fmax(opens[:, 1:], stated.departure[:, :-1] + drive[:, 1:]) * present[:, 1:]
    rate, price, partial = (terms[types[:, None], nodes] * station for terms in instance.charging)
    return Batch(
        vehicles=vehicles,
        stated=stated._replace(
            charged=np.where(station, stated.charged, np.nan),
            departure=np.where(leaves, stated.departure, np.nan),
        ),
        nodes=nodes,
        present=present,
        station=station,
        reload=reload,
        misplaced=_misplaced(instance, types, nodes, present, inside),
        no_road=no_road,
        length=length,
        drive=drive,
        energy=(vehicles.consumption + vehicles.load_consumption * previous(load)) * length,
        load=load * leaves,
        volume=volume * leaves,
        opens=opens,
        closes=np.where(present, columns.latest[nodes], inf),
        dwell=columns.service_time[nodes] * inside
        + vehicles.charge_time * station
        + vehicles.reload_time * reload,
        rate=rate,
        price=price,
        fills=reload | (station & ~partial),
        free=partial & np.isnan(stated.charged),
    )


def _pad(instance: Instance, tours: Sequence[Tour]) -> tuple[Numbers, Numbers, Flags]:
    vehicles, paths = zip(*tours, strict=True) if len(tours) else ((), ())
    types = np.array(vehicles, dtype=np.intp)
    sizes = np.fromiter(map(len, paths), np.intp, len(paths))
    present = np.arange(sizes.max(initial=2)) < sizes[:, None]
    nodes = np.zeros(present.shape, dtype=np.intp)
    nodes[present] = np.fromiter(chain.from_iterable(paths), np.intp, sizes.sum())
    unknown = (types < 0) | (types >= len(instance.vehicle_types))
    unknown |= ((nodes < 0) | (nodes >= len(instance.locations))).any(axis=1)
    if (bad := np.flatnonzero(unknown | (sizes < 2))).size:
        raise InputError(
            f"{tours[bad[0]]} is not a route of this instance. Give a vehicle type below "
            f"{len(instance.vehicle_types)} and two or more locations below "
            f"{len(instance.locations)}."
        )
    return types, nodes, present


def _vehicles(instance: Instance, types: Numbers) -> Vehicles:
    rows = []
    for vehicle in instance.vehicle_types:
        battery = vehicle.battery if vehicle.electric else 0.0
        derived = {
            "battery": battery,
            "start_level": vehicle.start_soc * battery,
            "reserve": vehicle.reserve_soc * battery,
            "consumption": vehicle.consumption * vehicle.electric,
            "load_consumption": vehicle.load_consumption * vehicle.electric,
            "reload_time": vehicle.reload_time or 0.0,
        }
        rows.append([derived.get(name, getattr(vehicle, name, None)) for name in Vehicles._fields])
    return Vehicles(*np.array(rows, dtype=np.float64)[types].T[:, :, None])


def _on_board(delivery: Floats, pickup: Floats, reload: Flags) -> Floats:
    """What the trip has still to deliver on leaving each stop, and what it has picked up."""
    delivered, picked = delivery.cumsum(axis=1), pickup.cumsum(axis=1)
    unloaded = np.maximum.accumulate(picked * reload, axis=1)
    return (at_next(reload, delivered) - delivered) + (picked - unloaded)


def _misplaced(
    instance: Instance, types: Numbers, nodes: Numbers, present: Flags, inside: Flags
) -> Flags:
    at_home = nodes == np.array(instance.homes)[types, None]
    reloads = np.array([vehicle.reloads for vehicle in instance.vehicle_types])[types, None]
    electric = np.array([vehicle.electric for vehicle in instance.vehicle_types])[types, None]
    depot, station = nodes < len(instance.depots), nodes >= instance.station_nodes.start
    allowed = np.where(depot, at_home & reloads, np.where(station, electric, ~_seen_before(nodes)))
    standstill = previous(present) & (nodes == previous(nodes))
    return present & (standstill | ~np.where(inside, allowed, at_home))


def _seen_before(nodes: Numbers) -> Flags:
    order = nodes.argsort(axis=1, kind="stable")
    rows = np.arange(len(nodes))[:, None]
    ranked = nodes[rows, order]
    seen = np.zeros(nodes.shape, dtype=np.bool_)
    seen[rows, order[:, 1:]] = ranked[:, 1:] == ranked[:, :-1]
    return seen
