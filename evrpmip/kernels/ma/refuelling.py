"""The shortest way to refuel along an order of customers, within the time that a route may take.

The moves ask this millions of times, mostly with a tight bound, so it works on detours alone.
It takes for granted that no detour is a short cut; where one is, it may miss the best stations.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from evrpmip.kernels.jit import inlined, kernel
from evrpmip.kernels.network import NEVER, Ints, Network, Records, record
from evrpmip.kernels.ranges import RangeFleet, build_range_fleet
from evrpmip.problem.instance import Floats

# The stations `first` to `last` on `arc`, after the stop `parent`. `detour` and `delay` are sums
# over the route so far, and the fuel lasts until `reach` along the route without stations.
STOP = record(real="detour delay reach", whole="arc first last parent")
_STOPS_A_LOCATION = 32


class Roads(NamedTuple):
    fleet: RangeFleet
    inward: Floats
    """The distances transposed, so that the ways into a place lie side by side in memory."""
    time: Floats
    service: Floats
    between_time: Floats
    """Along `fleet.between`, with every stop on the way."""
    pace: float
    """What `time` is multiplied by."""
    stop_time: float
    max_time: float
    stops: Records
    """Room to work in. The parent of the first is the last stop of the latest route."""


def build_roads(network: Network, vehicles_first: bool) -> Roads:
    fleet, vehicle = build_range_fleet(network, vehicles_first), network.vehicles[0]
    depot, first = network.nodes[fleet.depot], fleet.first_station
    max_time = float(min(depot["latest"] - depot["earliest"], vehicle["max_duration"]))
    pace, stop_time = float(vehicle["time_factor"]), float(network.chargers["stop_time"][0, -1])
    if max_time >= NEVER:
        pace = stop_time = 0.0  # So that time does not keep one stop from dominating another.
    origin, goal = np.indices(fleet.between.shape)
    previous = np.where(fleet.previous < 0, goal, fleet.previous)
    last_leg = (pace * network.time[first + previous, first + goal] + stop_time) * (
        previous != goal
    )
    between_time = np.full(fleet.between.shape, stop_time)
    while not np.array_equal(between_time, longer := between_time[origin, previous] + last_leg):
        between_time = longer
    service = np.array(network.nodes["service_time"])
    stops = np.zeros(_STOPS_A_LOCATION * (len(network.nodes) + 8), STOP)
    symmetric = np.array_equal(network.distance, network.distance.T)
    inward = network.distance if symmetric else np.ascontiguousarray(network.distance.T)
    inward.flags.writeable = False
    return Roads(
        fleet, inward, network.time, service, between_time, pace, stop_time, max_time, stops
    )


@inlined
def _admit(stops: Records, oldest: int, count: int) -> bool:
    """Whether no stop dominates the new one at `count`. Those of its arc that it does, lapse."""
    new = stops[count]
    for index in range(count - 1, oldest - 1, -1):
        old = stops[index]
        if old.detour <= new.detour and old.delay <= new.delay and old.reach >= new.reach:
            return False
        no_worse = new.detour <= old.detour and new.delay <= old.delay and new.reach >= old.reach
        if no_worse and old.arc == new.arc:
            old.reach = -1.0
    return True


@inlined
def _least_detour(roads: Roads, nodes: Ints, length: float, slack: float, bound: float) -> float:
    fleet, stops, distance = roads.fleet, roads.stops, roads.fleet.distance
    stops[0].reach, stops[0].arc = fleet.start_range, -1
    oldest, count, along, offset = 0, 1, 0.0, fleet.first_station
    for arc in range(len(nodes) - 1):
        here, there, older = nodes[arc], nodes[arc + 1], count
        direct = distance[here, there]
        while oldest < count and stops[oldest].reach < along:
            oldest += 1
        for first in range(len(fleet.between) if oldest < count else 0):
            approach = distance[here, offset + first]
            least = approach + distance[offset + first, there] - direct
            if least >= bound:
                continue
            extra_time = roads.pace * (roads.time[here, offset + first] - roads.time[here, there])
            for parent in range(oldest, older):
                before = stops[parent]
                if before.reach < along + approach or before.detour + least >= bound:
                    continue
                chains = before.delay + 2 * roads.stop_time <= slack
                for last in range(
                    0 if chains else first, len(fleet.between) if chains else first + 1
                ):
                    if last != first and before.reach >= along + distance[here, offset + last]:
                        continue
                    new, onward = stops[count], distance[offset + last, there]
                    new.detour = (
                        before.detour + approach + fleet.between[first, last] + onward - direct
                    )
                    if new.detour >= bound or onward > fleet.full_range:
                        continue
                    new.delay = before.delay + extra_time + roads.between_time[first, last]
                    new.delay += roads.pace * roads.time[offset + last, there]
                    new.reach = along + direct + fleet.full_range - onward
                    done = new.reach >= length
                    if new.delay + (0.0 if done else roads.stop_time) > slack:
                        continue
                    new.arc, new.first, new.last, new.parent = arc, first, last, parent
                    if count + 1 < len(stops) and (done or _admit(stops, oldest, count)):
                        if done:
                            bound, stops[0].parent = new.detour, count
                        count += 1
        along += direct
    return bound if stops[0].parent else inf


@inlined
def measure(roads: Roads, nodes: Ints) -> tuple[float, float, float]:
    """Length, time and load of a route without its stations."""
    length = time = load = 0.0
    for arc in range(len(nodes) - 1):
        here, there = nodes[arc], nodes[arc + 1]
        length += roads.fleet.distance[here, there]
        time += roads.pace * roads.time[here, there] + roads.service[there]
        load += roads.fleet.demand[there]
    return length, time, load


@kernel
def route_cost(roads: Roads, nodes: Ints, bound: float) -> float:
    """The length with stations, plus the vehicle's weight, of `nodes` from depot to depot.

    It is `inf` if the route is infeasible or does not cost less than `bound`.
    """
    length, time, load = measure(roads, nodes)
    cost = length + roads.fleet.route_weight * (len(nodes) > 2)
    roads.stops[0].parent = 0
    if cost >= bound or time > roads.max_time or load > roads.fleet.capacity:
        return inf
    if length <= roads.fleet.start_range:
        return cost
    return cost + _least_detour(roads, nodes, length, roads.max_time - time, bound - cost)
