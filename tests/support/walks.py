"""Lists every way in which one vehicle can serve one set of customers, the most promising first.

A walk is dropped only if it fails under rules that are never stricter than the true ones, or if it
has a loop that can be cut out. What a complete walk really costs is left to the evaluator.

Loops. Between two customers the load is constant, and a station may come any number of times.
Say that it comes twice, with no reload between. If the first visit fills the battery, or no station
in between is quicker or cheaper, then charge at the first visit up to the level of the second. That
takes no more energy, time or money. So the loop can go, provided that waiting costs no more than
the loop did: `loops_can_pay` tests that. Of two stations, one may be quicker and the other cheaper,
and A B A can be the best chain. A B A B cannot: charge at the first A what both visits to A did, as
far as it fits, and the rest at B. No such limit is known for three stations with different terms,
so they are refused. Likewise a trip without customers helps only at the start, to fill the battery.
"""

from functools import cache
from itertools import combinations, permutations
from math import inf
from typing import NamedTuple

import numpy as np

LENIENT = 1 + 1e-7  # Far wider than the tolerance, which only the evaluator applies.


def loops_can_pay(instance, number):
    """Whether driving between chargers may be a cheaper way to pass time than waiting."""
    vehicle = instance.vehicle_types[number]
    places = [*instance.station_nodes] * vehicle.electric + [
        instance.homes[number]
    ] * vehicle.reloads
    heaviest = max(instance.columns.delivery.sum(), instance.columns.pickup.sum()) * 2
    consumption = vehicle.consumption + vehicle.load_consumption * heaviest
    slowest = instance.charging.time_per_energy[number].max()
    for arc in permutations(places, 2):
        if (length := instance.distance[arc] * vehicle.detour_factor) < inf:
            charging = vehicle.charge_time + slowest * consumption * length
            saved = vehicle.wait_cost * instance.time[arc] * vehicle.time_factor
            saved += max(0.0, vehicle.wait_cost - vehicle.charge_time_cost) * charging
            if saved > vehicle.distance_cost * length:
                return True
    return False


def subsets(customers):
    """All that are not empty."""
    sizes = range(1, len(customers) + 1)
    return [frozenset(part) for size in sizes for part in combinations(sorted(customers), size)]


class Walk(NamedTuple):
    """The start of a route. Every figure is at least as good as in any true schedule of it."""

    nodes: tuple
    trip: frozenset  # Customers still to serve before the next return to the depot.
    later: frozenset
    chain: tuple  # Stations since the last customer or depot.
    load: float
    volume: float
    cost: float  # Without waiting.
    time: float  # The earliest departure from the last stop.
    busy: float  # The least time since the first departure.
    last_start: float  # The latest first departure.
    hidden: float  # The most time that charging by choice can take.
    used: float
    bare: float  # The battery if nothing is charged before it is needed.
    level: float  # The most that it can hold at `time`.
    top: float  # The most that it can hold at all.
    rate: float  # The best terms on offer since the battery was last filled.
    price: float


class Rules:
    """Extends the walks of one vehicle type."""

    def __init__(self, instance, number):
        self.vehicle = vehicle = instance.vehicle_types[number]
        self.home, self.places = instance.homes[number], instance.locations
        self.stations = list(instance.station_nodes) * vehicle.electric
        self.length = (instance.distance * vehicle.detour_factor).tolist()
        self.drive = (instance.time * vehicle.time_factor).tolist()
        self.rate, price, self.partial = (terms[number].tolist() for terms in instance.charging)
        self.price = [
            p + vehicle.charge_time_cost * g for p, g in zip(price, self.rate, strict=True)
        ]
        self.battery = vehicle.battery if vehicle.electric else 0.0
        self.floor = self.battery * (vehicle.reserve_soc + 1 - LENIENT)
        self.shortest, self.quickest = self._closure(self.length), self._closure(self.drive)
        self.way_home, self.deadline = cache(self._way_home), cache(self._deadline)

        terms = {(self.rate[s], self.price[s]) for s in self.stations}
        self.terms_differ = len(terms) > 1 and any(self.partial)
        if self.terms_differ and len(self.stations) > 2:
            raise ValueError("Rates or prices that differ are exhausted for two stations at most.")
        if loops_can_pay(instance, number):
            raise ValueError("Waiting is so dear that driving in circles may pay.")

    def _closure(self, matrix):
        matrix = np.array(matrix)
        for via in [*self.stations, self.home]:
            matrix = np.minimum(matrix, matrix[:, [via]] + matrix[[via], :])
        return matrix.tolist()

    def _way_home(self, node, customers):
        """The least length, and the least time, through all these customers to the depot."""
        if not customers:
            return self.shortest[node][self.home], self.quickest[node][self.home]
        ways = [(c, *self.way_home(c, customers - {c})) for c in customers]
        return (
            min(self.shortest[node][c] + length for c, length, _ in ways),
            min(self.quickest[node][c] + self.places[c].service_time + t for c, _, t in ways),
        )

    def _deadline(self, node, customers):
        """The last departure that leaves time for all these customers, if charging takes none."""
        if not customers:
            return self.places[self.home].latest * LENIENT - self.quickest[node][self.home]
        departures = [-inf]
        for c in customers:
            place = self.places[c]
            start = min(
                place.latest * LENIENT, self.deadline(c, customers - {c}) - place.service_time
            )
            if start >= place.earliest and self.quickest[node][c] < inf:
                departures.append(start - self.quickest[node][c])
        return max(departures)

    def starts(self, customers):
        vehicle, depot = self.vehicle, self.places[self.home]
        level = vehicle.start_soc * self.battery
        times = depot.earliest, 0.0, depot.latest * LENIENT, 0.0
        empty = (self.home,), frozenset(), customers, (), 0.0, 0.0, vehicle.fixed_cost
        walk = Walk(*empty, *times, 0.0, level, level, level, inf, inf)
        return [*self._loadings(walk), *[walk] * (vehicle.reloads and level < self.battery)]

    def _loadings(self, walk):
        for trip in subsets(walk.later) if self.vehicle.reloads else [walk.later]:
            load = sum(self.places[c].delivery for c in trip)
            volume = sum(self.places[c].delivery_volume for c in trip)
            yield walk._replace(trip=trip, later=walk.later - trip, load=load, volume=volume)

    def complete(self, walk):
        return walk.nodes[-1] == self.home and not walk.trip and not walk.later

    def extensions(self, walk):
        chain = walk.chain
        onward = [*(walk.trip or [self.home]), *(s for s in self.stations if s not in chain)]
        if self.terms_differ and len(chain) == 2 and self.partial[chain[0]]:
            onward.append(chain[0])
        for node in onward:
            if node != walk.nodes[-1] and (longer := self._visit(walk, node)):
                yield from self._loadings(longer) if node == self.home and walk.later else [longer]

    def bound(self, walk):
        """No route that starts so costs less. Infinite if none can keep its limits."""
        vehicle, node = self.vehicle, walk.nodes[-1]
        length, time = self.way_home(node, walk.trip)
        cost = walk.cost
        if walk.later:
            more_length, more_time = self.way_home(self.home, walk.later)
            length, time = length + more_length, time + more_time + vehicle.reload_time
            cost += vehicle.wait_cost * vehicle.reload_time
        duration = max(walk.busy, walk.time - walk.last_start)
        if (
            length == inf
            or walk.load > vehicle.capacity * LENIENT
            or walk.volume > vehicle.volume * LENIENT
            or duration + time > vehicle.max_duration * LENIENT
            or walk.time + time > self.places[self.home].latest * LENIENT
            or walk.time > self.deadline(node, walk.trip | walk.later)
        ):
            return inf
        waiting = max(0.0, duration - walk.busy - walk.hidden)
        return cost + vehicle.distance_cost * length + vehicle.wait_cost * waiting

    def _visit(self, walk, node):
        vehicle, place = self.vehicle, self.places[node]
        nodes, trip, later, _, load, volume, cost, time, busy, last_start, hidden, *energy = walk
        used, bare, level, top, rate, price = energy
        length, drive = self.length[nodes[-1]][node], self.drive[nodes[-1]][node]
        if length == inf:
            return None
        use = (vehicle.consumption + vehicle.load_consumption * load) * length * vehicle.electric
        cost, time, busy = cost + vehicle.distance_cost * length, time + drive, busy + drive
        used, bare, level, top = used + use, bare - use, level - use, top - use
        if top < self.floor:
            return None
        if bare < self.floor:  # Then an earlier stop charged more.
            short, bare = self.floor - bare, self.floor
            cost, busy, hidden = cost + price * short, busy + rate * short, hidden - rate * short
        if level < self.floor:
            time, level = time + rate * (self.floor - level), self.floor
        if time < place.earliest:
            time, level = place.earliest, min(top, level + (place.earliest - time) / rate)
        if time > place.latest * LENIENT:
            return None
        if level < top:
            top = min(top, level + (place.latest * LENIENT - time) / rate)
        last_start = min(last_start, place.latest * LENIENT - busy)

        stay, chain, filled = 0.0, (), False
        if node in trip:
            trip, stay = trip - {node}, place.service_time
            load += place.pickup - place.delivery
            volume += place.pickup_volume - place.delivery_volume
        elif node != self.home:
            stay, chain = vehicle.charge_time, (*walk.chain, node)
            cost += vehicle.charge_time_cost * stay
            price, filled = min(price, self.price[node]), not self.partial[node]
            if filled:
                stay += self.rate[node] * (self.battery - top)
                cost += price * (self.battery - bare)
            else:
                top, rate = self.battery, min(rate, self.rate[node])
                hidden = max(self.rate) * (used + self.battery * (1 - vehicle.start_soc))
        elif later:
            stay, filled = vehicle.reload_time, True
            cost += vehicle.wait_cost * stay
        if filled:
            bare, level, top, rate, price = self.battery, self.battery, self.battery, inf, inf
        progress = (*nodes, node), trip, later, chain, load, volume, cost
        times = time + stay, busy + stay, last_start, hidden
        return Walk(*progress, *times, used, bare, level, top, rate, price)
