"""The cheapest stations and reloads for customers in a given order, by labelling.

Labels cross the gap between two customers directly or through a chain of chargers. A thorough
placement tries every charger in every gap, and is optimal for a plain vehicle type. A quick one
tries those that are not dominated on the arc, and prunes by what the rest of the route must cost.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from evrpmip.kernels.compiler import by_reference
from evrpmip.kernels.detours import detours_on, new_detours
from evrpmip.kernels.jit import inlined, step
from evrpmip.kernels.labels import Suffix, drive_back, finish, joins, leave, serve_back
from evrpmip.kernels.network import NEVER, Ints, Network, Record, Records, record
from evrpmip.kernels.placement_labels import (
    LABEL,
    beats,
    extend,
    prefix_of,
    start_label,
)
from evrpmip.kernels.schedule import Scheduler, new_scheduler, route_cost

_LABELS_A_GAP = 400
_LONGEST_CHAIN = 12
_FINALISTS = 6

# From leaving `node` to the end of the route: `usage` is the energy a unit on the next arc; `due`
# the last time to leave; `cost` and `energy` the least that the driving takes; `stop_cost` and
# `reload_cost` the least that such a stop adds. The last three describe the way without chargers.
GAP = record(
    real="usage due cost energy stop_cost deliveries reload_cost direct time charge", whole="node"
)


@by_reference
class Placer(NamedTuple):
    """Working memory. A placement is left in `placed`."""

    detours: Records
    gaps: Records
    labels: Records
    placed: Ints
    scheduler: Scheduler


def longest_route(network: Network) -> int:
    """The number of stops that every buffer for one route has room for."""
    return 4 * len(network.nodes) + 64


def new_placer(network: Network) -> Placer:
    stops = longest_route(network)
    return Placer(
        new_detours(network),
        np.zeros(stops, GAP),
        np.zeros(16 * stops + 50 * _LABELS_A_GAP, LABEL),
        np.zeros(stops, np.int32),
        new_scheduler(),
    )


@step
def place_chargers(
    network: Network,
    placer: Placer,
    kind: int,
    nodes: Ints,
    length: int,
    bound: float,
    thorough: bool,
) -> tuple[float, int]:
    """The cost and length of the best route below `bound` through the customers of
    `nodes[:length]` in their order, or `(inf, 0)`. Chargers and depots in `nodes` are ignored.
    """
    vehicle, gaps, labels = network.vehicles[kind], placer.gaps, placer.labels
    last = _list_gaps(network, gaps, kind, nodes, length)
    if last == 0:
        return inf, 0
    _bound_gaps(network, placer, kind, last, thorough)
    depot = network.nodes[vehicle.depot]
    start_label(labels[0], depot, vehicle, leave(depot, vehicle))
    first, end, winner, winner_gap = 0, 1, -1, 0
    for gap in range(last):
        ahead, alive = gaps[gap], 0
        for index in range(first, end):
            label = labels[index]
            if label.beaten or label.node != ahead.node:
                label.beaten = True
                continue
            label.origin, label.hops = index, 0
            onward = Suffix(ahead.time, ahead.charge, ahead.charge, NEVER)
            if (
                vehicle.plain
                and label.cost + ahead.direct < bound
                and joins(prefix_of(label), onward)
            ):
                bound, winner, winner_gap = label.cost + ahead.direct, index, gap
            label.beaten = not _may_finish(vehicle, label, ahead, bound)
            alive += not label.beaten
        if alive == 0:
            first = end
            break
        first, end = end, _cross_gap(network, placer, kind, gap, first, end, bound, thorough)
    if not vehicle.plain:
        return _judge_finalists(network, placer, kind, first, end, last, bound)
    for index in range(first, end):
        label = labels[index]
        if label.node == vehicle.depot and label.cost < bound:
            bound, winner, winner_gap = label.cost, index, last
    stops = _trace(placer, winner, winner_gap, last) if winner >= 0 else 0
    return (bound if stops else inf), stops


@inlined
def _list_gaps(network: Network, gaps: Records, kind: int, nodes: Ints, length: int) -> int:
    """The number of gaps, or 0 if the load cannot fit. Loads are those of the trips in `nodes`."""
    vehicle, last = network.vehicles[kind], 0
    weight = volume = peak = peak_volume = 0.0
    gaps[0].node, gaps[0].usage = vehicle.depot, 0.0
    trip, delivered, delivered_volume = 0, 0.0, 0.0
    for position in range(1, length):
        node = nodes[position]
        if network.first_customer <= node < network.first_station:
            place = network.nodes[node]
            delivered += place.delivery
            delivered_volume += place.delivery_volume
            weight += place.pickup - place.delivery
            volume += place.pickup_volume - place.delivery_volume
            peak, peak_volume = max(peak, weight), max(peak_volume, volume)
            last += 1
            gaps[last].node, gaps[last].usage = node, weight
        elif position == length - 1 or (node == vehicle.depot and vehicle.reloads):
            for gap in range(trip, last + 1):
                load = gaps[gap].usage + delivered
                gaps[gap].usage = vehicle.consumption + vehicle.load_consumption * load
            if vehicle.reloads:
                trip, weight, delivered = last + 1, 0.0, 0.0
            elif peak + delivered > vehicle.capacity or (
                peak_volume + delivered_volume > vehicle.volume
            ):
                return 0
    gaps[last + 1].node = vehicle.depot
    return last + 1


@inlined
def _bound_gaps(network: Network, placer: Placer, kind: int, last: int, thorough: bool) -> None:
    vehicle, gaps = network.vehicles[kind], placer.gaps
    suffix = finish(network.nodes[vehicle.depot])
    end = gaps[last]
    end.due, end.cost, end.energy, end.stop_cost, end.direct = NEVER, 0.0, 0.0, NEVER, 0.0
    end.deliveries, end.reload_cost, stop_cost = 0.0, NEVER, NEVER
    for node in (np.int64(vehicle.depot), len(network.nodes) - 1):
        if network.chargers[kind, node].usable:
            stop_cost = min(stop_cost, network.chargers[kind, node].stop_cost)
    for index in range(last - 1, -1, -1):
        gap, after = gaps[index], gaps[index + 1]
        place, distance = network.nodes[after.node], network.distance[gap.node, after.node]
        time = network.time[gap.node, after.node]
        gap.direct = after.direct + vehicle.distance_cost * distance
        suffix = drive_back(
            suffix, time * vehicle.time_factor, gap.usage * distance, vehicle.battery
        )
        gap.time, gap.charge = suffix.time, suffix.charge
        suffix = serve_back(suffix, network.nodes[gap.node])
        detours = detours_on(network, placer.detours, kind, gap.node, after.node)
        distance, time = min(distance, detours.shortest), min(time, detours.quickest)
        extra = vehicle.distance_cost * (min(detours.shortest, NEVER) - distance)
        if thorough or distance == inf:  # A chain of chargers may be shorter than either.
            distance = time = extra = 0.0
        gap.due = min(place.latest, after.due - place.service_time) - time * vehicle.time_factor
        gap.cost = after.cost + vehicle.distance_cost * distance
        gap.energy = after.energy + distance * (
            vehicle.consumption if vehicle.reloads else gap.usage
        )
        gap.stop_cost = min(after.stop_cost, extra + stop_cost)
        if vehicle.reloads:
            home = vehicle.depot
            through = network.distance[gap.node, home] + network.distance[home, after.node]
            extra = 0.0 if thorough else vehicle.distance_cost * (min(through, NEVER) - distance)
            gap.reload_cost = min(after.reload_cost, extra + network.chargers[kind, home].stop_cost)
            gap.deliveries = after.deliveries + place.delivery


@inlined
def _may_finish(vehicle: Record, label: Record, ahead: Record, bound: float) -> bool:
    stops = 0.0
    if label.top < ahead.energy:
        stops = ahead.stop_cost * ceil((ahead.energy - label.top) / vehicle.battery)
    if vehicle.reloads and label.peak + ahead.deliveries > vehicle.capacity:
        stops = max(stops, ahead.reload_cost)
    return label.cost + ahead.cost + stops < bound and label.time <= ahead.due


@inlined
def _cross_gap(
    network: Network,
    placer: Placer,
    kind: int,
    gap: int,
    first: int,
    end: int,
    bound: float,
    thorough: bool,
) -> int:
    """Extend the labels `first:end` to the gap's far side, and return the end of the new ones."""
    vehicle, labels = network.vehicles[kind], placer.labels
    usage, ahead, distance = placer.gaps[gap].usage, placer.gaps[gap + 1], network.distance
    detours = detours_on(network, placer.detours, kind, placer.gaps[gap].node, ahead.node)
    choices = len(network.nodes) - network.first_station + 1 if thorough else detours.count
    index, top, full = first - 1, end, min(end + _LABELS_A_GAP * (1 + 9 * thorough), len(labels))
    while index + 1 < top:
        index += 1
        old = labels[index]
        if old.beaten or (index >= end and old.node == ahead.node):
            continue
        for choice in range(-1, choices if old.hops < _LONGEST_CHAIN else 0):
            if choice < 0:
                node, least = ahead.node, 0.0
            elif thorough:
                node = network.first_station + choice if choice < choices - 1 else vehicle.depot
                if not network.chargers[kind, node].usable or node in (old.node, ahead.node):
                    continue
                least = 0.0
            else:
                node = detours.chargers[choice]
                if old.hops and not _worth_chaining(network, labels, old, node, ahead.node, usage):
                    continue
                least = distance[node, ahead.node] if distance[node, ahead.node] < inf else 0.0
            least = old.cost + vehicle.distance_cost * (distance[old.node, node] + least)
            if top == full or not least + ahead.cost < bound:
                continue
            new = labels[top]
            if extend(network, kind, old, new, node, usage, choice >= 0) and (
                new.time <= ahead.due and (choice >= 0 or _may_finish(vehicle, new, ahead, bound))
            ):
                new.parent, new.origin, new.hops = index, old.origin, old.hops + 1
                top += _survives(vehicle, labels, end, top, thorough)
    return top


@inlined
def _worth_chaining(
    network: Network, labels: Records, old: Record, node: int, target: int, usage: float
) -> bool:
    """A second charger in a row must lead on, and be out of the last customer's reach."""
    origin = labels[old.origin]
    return network.distance[node, target] < network.distance[old.node, target] and (
        usage * network.distance[origin.node, node] > origin.top
        or min(node, old.node) < network.first_customer
    )


@inlined
def _survives(vehicle: Record, labels: Records, first: int, newest: int, thorough: bool) -> bool:
    new = labels[newest]
    for index in range(first, newest):
        rival = labels[index]
        if rival.node == new.node and not rival.beaten:
            if beats(vehicle, rival, new, thorough):
                return False
            rival.beaten = beats(vehicle, new, rival, thorough)
    return True


@inlined
def _judge_finalists(
    network: Network, placer: Placer, kind: int, first: int, end: int, last: int, bound: float
) -> tuple[float, int]:
    labels, winner = placer.labels, -1
    for _ in range(_FINALISTS):
        chosen, least = -1, bound
        for index in range(first, end):
            label = labels[index]
            if label.node == placer.gaps[last].node and not label.beaten and label.cost < least:
                chosen, least = index, label.cost
        if chosen < 0:
            break
        labels[chosen].beaten = True
        stops = _trace(placer, chosen, last, last)
        cost = route_cost(network, placer.scheduler, kind, placer.placed, stops) if stops else inf
        if cost < bound:
            bound, winner = cost, chosen
    return (bound, _trace(placer, winner, last, last)) if winner >= 0 else (inf, 0)


@step
def _trace(placer: Placer, winner: int, gap: int, last: int) -> int:
    """Write the way to a label, and on from its gap with no more chargers. 0 if it is too long."""
    stops, index = 0, winner
    while index >= 0:
        stops, index = stops + 1, placer.labels[index].parent
    if stops + last - gap > len(placer.placed) - 8:
        return 0
    for position in range(stops - 1, -1, -1):
        placer.placed[position] = placer.labels[winner].node
        winner = placer.labels[winner].parent
    for later in range(gap + 1, last + 1):
        placer.placed[stops] = placer.gaps[later].node
        stops += 1
    return stops
