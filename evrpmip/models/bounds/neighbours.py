"""The ng-route relaxation: a route may return to a customer once it has forgotten them."""

from math import inf

import numpy as np

from evrpmip.kernels.pricing.graph import Graph
from evrpmip.models.bounds.routes import Flags, Routes

_FIRST_SIZE = 8
_MAX_SIZE = 24


def first_neighbours(graph: Graph) -> Flags:
    """Indexed [a, b]: whether `b` is remembered at `a`. At first, the nearest that could recur."""
    size = graph.rules[0]["customers"] + 1
    stops = graph.stops[:size]
    distance, duration = graph.distance[:size, :size], graph.duration[:size, :size]
    round_trip = duration + duration.T + stops["service_time"][:, None] + stops["service_time"]
    recurs = stops["earliest"] + round_trip <= stops["latest"]
    recurs[:, 0] = False
    nearest = np.argsort(np.where(recurs, distance, inf), axis=1, kind="stable")
    neighbours = np.zeros((size, size), dtype=bool)
    np.put_along_axis(neighbours, nearest[:, : _FIRST_SIZE - 1], True, axis=1)
    return (neighbours & recurs) | np.eye(size, dtype=bool)


def forbid_cycles(neighbours: Flags, routes: Routes) -> bool:
    """Grow the neighbourhoods against the shortest cycles of each route. Say if any grew."""
    before = neighbours.sum()
    for visits in routes.visits[~routes.elementary()].tolist():
        seen: dict[int, int] = {}
        cycles = []
        for place, customer in enumerate(visits):
            if customer and customer in seen:
                cycles.append(visits[seen[customer] : place])
            seen[customer] = place
        for customer, *between in sorted(cycles, key=len)[:3]:
            forgetful = [other for other in between if not neighbours[other, customer]]
            if neighbours[forgetful].sum(axis=1).max(initial=0) < _MAX_SIZE:
                neighbours[forgetful, customer] = True
    return bool(neighbours.sum() > before)


def respects(neighbours: Flags, routes: Routes) -> Flags:
    fine = routes.elementary()
    cyclic = np.flatnonzero(~fine)
    index, repeats = np.arange(len(cyclic)), np.zeros(len(cyclic), dtype=bool)
    memory = np.zeros((len(cyclic), len(neighbours)), dtype=bool)
    for customers in routes.visits[cyclic].T:
        repeats |= memory[index, customers]
        memory &= neighbours[customers]
        memory[index, customers] = customers > 0
    fine[cyclic] = ~repeats
    return fine
