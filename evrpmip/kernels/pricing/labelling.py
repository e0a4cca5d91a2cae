"""Grow paths from the depot, a slice of work at a time."""

from math import inf

import numpy as np

from evrpmip.kernels.jit import inlined, kernel, step
from evrpmip.kernels.labels import NO_CHARGER
from evrpmip.kernels.pricing.dominance import admit, may_end_well
from evrpmip.kernels.pricing.graph import Graph
from evrpmip.kernels.pricing.resources import (
    bit,
    charge,
    collect,
    progress_of,
    remembers,
    travel,
    visit,
)
from evrpmip.kernels.pricing.store import FINISHED, LABEL, STATE, Prices, Store, index, pop

_PRICING_BUCKETS = 4096
_EXTENSION_WORK = 10  # In comparisons of two entries, which is how work is counted.


def start(graph: Graph, prices: Prices, store: Store, reach: float) -> None:
    """Empty the store but for the label that leaves the depot. None is kept beyond `reach`."""
    rules, terms, depot = graph.rules[0], prices.terms[0], graph.stops[0]
    state, label = np.zeros(1, STATE), np.zeros(1, LABEL)
    hashed = len(store.buckets) if terms["listing"] else len(graph.stops) + _PRICING_BUCKETS
    state["buckets"] = min(hashed, len(store.buckets))
    state["reach"], state["labels"], state["queued"] = reach, 1, 1
    label["cost"], label["time"], label["rate"] = terms["start"], depot["earliest"], NO_CHARGER
    label["charge"] = label["top"] = rules["start_charge"]
    label["stock"] = min(rules["start_charge"], rules["full_stock"])
    label["latest_start"] = depot["latest"] if rules["shift"] < inf else 0.0
    store.state[:], store.labels[:1] = state, label
    store.buckets[: state[0]["buckets"]].view(np.int32)[:] = 0
    store.memory[0], store.queue[0] = 0, (0.0, 0)


@kernel
def grow(graph: Graph, prices: Prices, store: Store, opposite: Store, work: float) -> None:
    """Extend labels until none is queued, the store is full, or its count of work reaches `work`.

    `opposite` holds the finished labelling of the mirror image, as far as that was taken.
    """
    state, customers = store.state[0], graph.rules[0].customers
    while state.queued and not state.full and state.work < work:
        parent = index(pop(store.queue, state))
        source = store.labels[parent]
        if source.dominated:
            continue
        for head in range(len(graph.stops)):
            if not prices.allowed[source.stop, head]:
                continue
            if source.time + graph.duration[source.stop, head] > graph.stops[head].latest:
                continue
            if 0 < head <= customers and remembers(store.memory, parent, head):
                continue
            # A trip that leaves the depot may declare any load.
            first, end = source.level, source.level + 1
            for level in range(first, len(graph.levels) if source.stop == 0 else end):
                state.work += _EXTENSION_WORK
                _extend(graph, prices, store, opposite, parent, head, level)


@step
def _extend(
    graph: Graph, prices: Prices, store: Store, opposite: Store, parent: int, head: int, level: int
) -> None:
    rules, state = graph.rules[0], store.state[0]
    if graph.level_after[level, head] < 0 or (head == 0 and level):
        return
    if head == 0 and not rules.mirrored and _arrive(graph, prices, store, parent, head, level):
        _finish(graph, prices, store)
    if head == 0 and not rules.reloads:
        return
    if not _arrive(graph, prices, store, parent, head, level):
        return
    if not may_end_well(graph, prices, store, opposite):
        return
    new = state.labels
    label, stop = store.labels[new], graph.stops[head]
    if 0 < head <= rules.customers:
        label.cost += prices.pair[label.last, head]
        if label.cost == inf or not visit(label, stop, rules):
            return
        collect(label, head, prices)
        label.level = graph.level_after[level, head]
        for word in range(store.memory.shape[1]):
            store.memory[new, word] &= prices.neighbours[head, word]
        store.memory[new, head >> 6] |= bit(head)
    else:
        money = label.money
        charge(label, stop, rules)
        label.cost += prices.terms[0].weight * (label.money - money)
    if progress_of(label, rules) <= state.reach:
        admit(store, prices, len(graph.stops), progress_of(label, rules))


@step
def _arrive(graph: Graph, prices: Prices, store: Store, parent: int, head: int, level: int) -> bool:
    """Put a copy of the parent in the first free place, and take it to `head`."""
    new = store.state[0].labels
    store.labels[new] = store.labels[parent]
    label = store.labels[new]
    label.parent, label.level, label.dominated = parent, level, False
    if not travel(graph, label, head):
        return False
    label.cost += prices.terms[0].weight * (label.money - store.labels[parent].money)
    for word in range(store.memory.shape[1]):
        store.memory[new, word] = store.memory[parent, word]
    return True


@inlined
def _finish(graph: Graph, prices: Prices, store: Store) -> None:
    label = store.labels[store.state[0].labels]
    label.cost += prices.pair[label.last, 0]
    if label.cost < prices.terms[0].threshold:
        label.stop, label.top = FINISHED, 0.0
        admit(store, prices, len(graph.stops), 0.0)
