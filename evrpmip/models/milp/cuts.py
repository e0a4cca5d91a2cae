"""Subtour and capacity cuts, found in the LP relaxation before the solver starts to branch."""

from collections.abc import Iterator
from math import inf

import highspy
import networkx as nx
import numpy as np

from evrpmip.models.highs import run_highs
from evrpmip.models.milp.graph import Arc, Graph, Node
from evrpmip.models.milp.program import Program, Row
from evrpmip.models.milp.routing import least_trips
from evrpmip.models.milp.solvers import load_highs
from evrpmip.problem.run import Run

_ROUNDS = 30
_SHARE = 0.15  # Of the time left.
_VIOLATION = 0.02


def add_root_cuts(graph: Graph, column: dict[Arc, int], program: Program, run: Run) -> list[Row]:
    """Rows that every plan obeys: a set of stops is entered as often as its customers need."""
    should_stop = run.stopper(_SHARE * run.remaining())
    highs = load_highs(program, relaxed=True)
    size = np.abs(program.costs).max()
    everything = np.arange(len(program.costs), dtype=np.int32)
    highs.changeColsCost(len(everything), everything, program.costs * (1000 / (size or 1.0)))
    cuts: dict[frozenset[Node], Row] = {}
    for _ in range(_ROUNDS):
        if run_highs(highs, run.remaining(), should_stop) != highspy.HighsModelStatus.kOptimal:
            break
        values, known = np.array(highs.getSolution().col_value), len(cuts)
        flows = {arc: values[index] for arc, index in column.items() if values[index] > 1e-6}
        for inside in _weak_sets(graph, flows):
            if should_stop():
                break
            entries = [a for n in sorted(inside) for a in graph.entering[n] if a.tail not in inside]
            columns = np.array([column[arc] for arc in entries], dtype=np.int32)
            trips = max(1, least_trips(graph, _required(graph, inside)))
            if inside not in cuts and values[columns].sum() < trips - _VIOLATION:
                cuts[inside] = Row(columns.tolist(), lower=trips)
                highs.addRow(trips, inf, len(columns), columns, np.ones(len(columns)))
        if len(cuts) == known:
            break
    return list(cuts.values())


def _weak_sets(graph: Graph, flows: dict[Arc, float]) -> Iterator[frozenset[Node]]:
    """For each required customer, its side of the least cut that parts it from the depots."""
    support = nx.DiGraph()
    support.add_nodes_from(range(-1, len(graph.stops)))
    number = {node: n for n, node in enumerate(graph.stops) if node.kind != "reload"}
    for arc, flow in flows.items():
        if arc.head in number:
            ends = number[arc.head], number.get(arc.tail, -1)  # Reversed, for the smallest side.
            before = support.get_edge_data(*ends, {}).get("capacity", 0)
            support.add_edge(*ends, capacity=before + round(1e6 * flow))
    stops = graph.stops
    for node in graph.customers:
        if _required(graph, frozenset([node])):
            _, (side, _) = nx.minimum_cut(support, number[node], -1)
            yield frozenset(stops[n] for n in side if stops[n].kind != "reload")


def _required(graph: Graph, nodes: frozenset[Node]) -> list[int]:
    skip_cost = graph.instance.columns.skip_cost
    return sorted(n.location for n in nodes if skip_cost[n.location] == inf)
