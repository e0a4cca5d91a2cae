"""Cuts and branching, on instances large enough to need them.

The truth here is a dynamic program over the plain enumeration, which test_labelling.py holds
against brute force. It shares no bound, dual, cut or solver with what is tested.
"""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from evrpmip.models.bounds import tree
from evrpmip.models.bounds.branching import split, unrestricted
from evrpmip.models.bounds.cuts import capacity_cuts, subset_row_cuts
from evrpmip.models.bounds.routes import routes_of
from tests.support import cases
from tests.support.proofs import (
    EXACT,
    PATHS,
    after,
    assert_solved,
    assert_valid,
    listed_costs,
    optima,
    prover_of,
)

FEATURES = tuple(set(EXACT) - {"infeasible", "load-consumption", "stations-in-a-row", "counts"})


@cache
def larger_case(seed):
    features = cases.mixed_features(seed, sorted(FEATURES), share=0.15)
    instance = cases.random_instance(seed, 9, 3, features + ("no-windows",) * (seed % 2))
    return instance, optima(instance, listed_costs(instance))


@pytest.fixture
def used(monkeypatch):
    """How many cuts and branches of each kind were made."""
    counts = Counter()

    def count(name, size):
        def counted(*arguments):
            made = original(*arguments)
            counts[name] += size(made)
            return made

        original = getattr(tree, name)
        monkeypatch.setattr(tree, name, counted)

    count("capacity_cuts", lambda cuts: cuts.size)
    count("subset_row_cuts", lambda cuts: cuts.size)
    count("path_cuts", lambda cuts: cuts.size)
    count("split", len)
    return counts


@pytest.mark.parametrize("path", PATHS)
def test_cuts_keep_the_optimum(path, used):
    for seed in cases.seeds(14):
        instance, truth = larger_case(seed)
        prover = prover_of(instance, path)
        for looks in (20, 40, 80):
            prover.ledger.should_stop = after(looks)
            prover.prove()
            assert_valid(prover.ledger, truth)
        prover.ledger.should_stop = prover.ledger.run.should_stop
        prover.prove()
        assert_solved(prover.ledger, truth)
    if path != "enumeration by reduced cost":
        assert used["capacity_cuts"]
        assert used["subset_row_cuts"]


@pytest.mark.parametrize("path", ["branch and price", "branching on a list"])
def test_branching_alone_finds_the_optimum(path, used, monkeypatch):
    monkeypatch.setattr(tree.Tree, "_cut", lambda *_: False)
    monkeypatch.setattr(tree.Tree, "_guess", lambda *_: None)
    for seed in cases.seeds(14):
        instance, truth = larger_case(seed)
        prover = prover_of(instance, path)
        prover.prove()
        assert_solved(prover.ledger, truth)
    assert used["split"]


def triangle():
    """Each pair of three customers, half a time."""
    stops = np.array([[0, 1, 4, 2, 0], [0, 0, 2, 3, 0], [0, 0, 3, 1, 0]], dtype=np.int16)
    return routes_of(0, np.ones(3), stops, 4), np.full(3, 0.5)


def test_a_subset_row_cut_remembers_only_who_stands_between_its_members():
    cuts = subset_row_cuts(*triangle(), customers=5, most=10)
    assert np.flatnonzero(cuts.members[0]).tolist() == [1, 2, 3]
    visits = np.array([[0, 1, 4, 2, 0], [0, 1, 5, 2, 0], [0, 1, 2, 3, 0], [0, 0, 4, 3, 0]])
    assert cuts.coefficients(visits)[:, 0].tolist() == [1, 0, 1, 0]


def test_a_capacity_cut_rounds_the_trips_up():
    instance = cases.random_instance(0, 4, 0)
    customers = [c.__class__(c.id, c.x, c.y, delivery=1) for c in instance.customers[:3]]
    van = instance.vehicle_types[0].__class__(capacity=2)
    instance = instance.replace(customers=customers, vehicle_types=[van])
    stops = np.array([[0, 1, 2, 0], [0, 2, 3, 0], [0, 3, 1, 0]], dtype=np.int16)
    cuts = capacity_cuts(instance, routes_of(0, np.ones(3), stops, 3).flows(np.full(3, 0.5), 3))
    assert cuts.members.tolist() == [[False, True, True, True]]
    assert cuts.limit.tolist() == [2]


def test_both_halves_of_a_split_shut_out_the_mix():
    routes, amounts = triangle()
    halves = split(unrestricted(cases.random_instance(0, 4, 0)), routes, amounts)
    assert len(halves) == 2
    assert not any(half.admits(routes).all() for half in halves)


def test_path_cuts_ask_for_no_more_routes_than_a_set_needs(monkeypatch):
    made = []

    def path_cuts(*arguments, original=tree.path_cuts):
        made.append(original(*arguments))
        return made[-1]

    monkeypatch.setattr(tree, "path_cuts", path_cuts)
    checked = 0
    for seed in cases.seeds(14):
        instance, _ = larger_case(seed)
        made.clear()
        prover_of(instance, "branch and price").prove()
        routes = [part for _, part in listed_costs(instance)]
        for cuts in made:
            for members, need in zip(cuts.members, cuts.limit, strict=True):
                left = {frozenset(np.flatnonzero(members) + len(instance.depots) - 1)}
                for _ in range(int(need) - 1):
                    left = {rest - route for rest in left for route in routes}
                assert frozenset() not in left
                checked += 1
    assert checked
