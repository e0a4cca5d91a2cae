"""What no route of one vehicle type can beat, however it is driven.

Every figure comes from shortest paths through all the places where the vehicle may stop, since a
detour can be quicker than the direct road, or the only way.
"""

from collections.abc import Callable
from functools import cached_property
from math import ceil, inf

import numpy as np

from evrpmip.problem.instance import Floats, Instance
from evrpmip.problem.tolerance import FEASIBILITY

MARGIN = 2 * FEASIBILITY  # A proof must clear the tolerance, and its own rounding too.
_ROWS_AT_ONCE = 64


class Reach:
    """Pairs of arrays by location: for the way out from the depot, and for the way back."""

    def __init__(self, instance: Instance, vehicle: int) -> None:
        self.instance = instance
        self.vehicle = instance.vehicle_types[vehicle]
        self.home = instance.homes[vehicle]
        self.chargers = np.zeros(len(instance.locations), dtype=np.bool_)
        self.chargers[instance.station_nodes] = self.vehicle.electric
        self.chargers[self.home] = self.vehicle.reloads
        self.passable = self.chargers.copy()
        self.passable[instance.customer_nodes] = True
        self.rates = instance.charging.time_per_energy[vehicle, instance.station_nodes]

    @cached_property
    def time(self) -> tuple[Floats, Floats]:
        stay = np.where(self.passable, self.instance.columns.service_time, inf)
        return self._both_ways(self.instance.time, self.vehicle.time_factor, lambda t: t + stay)

    @cached_property
    def length(self) -> tuple[Floats, Floats]:
        barred = np.where(self.passable, 0.0, inf)
        factor = self.vehicle.detour_factor
        return self._both_ways(self.instance.distance, factor, lambda length: length + barred)

    @cached_property
    def from_charger(self) -> tuple[Floats, Floats]:
        """The length from and to the nearest charger or the depot, in range or not."""
        sources = np.where(self.chargers, 0.0, inf)
        sources[self.home] = 0.0
        barred = np.where(self.passable, 0.0, inf)
        out, back = (
            _least(matrix, self.vehicle.detour_factor, sources, lambda length: length + barred)
            for matrix in (self.instance.distance, self.instance.distance.T)
        )
        return out, back

    @property
    def usable(self) -> float:
        """The energy between a full battery and the reserve."""
        return self.vehicle.battery * (1 - self.vehicle.reserve_soc + MARGIN)

    @property
    def lacking(self) -> float:
        """What the battery lacks at the first departure."""
        return self.vehicle.battery * (1 - self.vehicle.start_soc)

    @cached_property
    def energy(self) -> tuple[Floats, Floats]:
        """Unladen: used since the battery was last full, and needed up to the next charge.

        Only chargers count that a chain of chargers links to the depot.
        """

        def leave(used: Floats) -> Floats:
            onward = np.where(self.chargers, 0.0, used)
            return np.where(self.passable & (used <= self.usable), onward, inf)

        factor = self.vehicle.consumption * self.vehicle.detour_factor
        return self._both_ways(self.instance.distance, factor, leave, self.lacking)

    def charging_time(self, length: float) -> float:
        """The least time at chargers for driving this far from the first departure."""
        vehicle = self.vehicle
        if not vehicle.electric:
            return 0.0
        short = vehicle.consumption * length + self.lacking - self.usable
        if short <= 0:
            return 0.0
        rate = float(self.rates.min()) if self.rates.size else inf
        stops = ceil(short / (vehicle.battery * (1 + 2 * MARGIN)))
        at_stations = stops * vehicle.charge_time + rate * short
        return min(at_stations, inf if vehicle.reload_time is None else vehicle.reload_time)

    def _both_ways(
        self, matrix: Floats, factor: float, leave: Callable[[Floats], Floats], start: float = 0.0
    ) -> tuple[Floats, Floats]:
        at_home = np.arange(len(matrix)) == self.home
        return (
            _least(matrix, factor, np.where(at_home, start, inf), leave),
            _least(matrix.T, factor, np.where(at_home, 0.0, inf), leave),
        )


def _least(
    matrix: Floats, factor: float, sources: Floats, leave: Callable[[Floats], Floats]
) -> Floats:
    """Bellman-Ford. `leave` maps the values on arrival to those on leaving, in their order."""
    factor = max(factor, np.finfo(np.float64).tiny)  # Zero times a missing road must stay inf.
    arriving, leaving = np.full(len(matrix), inf), sources
    improved = np.flatnonzero(np.isfinite(sources))
    while improved.size:
        for first in range(0, len(improved), _ROWS_AT_ONCE):
            rows = improved[first : first + _ROWS_AT_ONCE]
            onward = matrix[rows] * factor
            onward += leaving[rows, None]
            np.minimum(arriving, onward.min(axis=0), out=arriving)
        better = np.minimum(leaving, leave(arriving))
        improved, leaving = np.flatnonzero(better < leaving), better
    return arriving
