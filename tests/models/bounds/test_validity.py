"""No bound may pass the brute-force optimum: for any feature, fleet size or moment of stopping."""

import pytest

from tests.support import cases
from tests.support.proofs import (
    EXACT,
    PATHS,
    after,
    assert_solved,
    assert_valid,
    case,
    optima,
    prover_of,
)


def run_with_stops(instance, path, truth):
    """Stop after 1, 3, 7, 15, ... looks at the clock, check, and go on from there."""
    prover, looks = prover_of(instance, path), 1
    ledger = prover.ledger
    while not prover.exhausted and not ledger.run.should_stop():
        ledger.should_stop = ledger.solver_should_stop = after(looks)
        prover.prove()
        assert_valid(ledger, truth)
        looks = looks * 2 + 1
    return prover


@pytest.mark.parametrize("feature", cases.FEATURES)
def test_every_feature_by_itself(feature):
    for seed in cases.seeds(3):
        instance = case(seed, (feature,))
        prover = run_with_stops(instance, list(PATHS)[seed % 3], optima(instance))
        if feature in EXACT and (feature != "load-consumption" or seed % 3):
            assert_solved(prover.ledger, optima(instance))


@pytest.mark.parametrize("seed", cases.seeds(120))
def test_mixed_features(seed):
    instance = case(seed)
    truth = optima(instance)
    assert_valid(prover_of(instance, cheap=True).ledger, truth)
    run_with_stops(instance, "branch and price", truth)
    prover = prover_of(instance, cheap=True)
    prover.prove()
    assert_valid(prover.ledger, truth)
    if not prover.pricer.relaxed_features:
        assert_solved(prover.ledger, truth)


@pytest.mark.parametrize("unit", ["distance", "time", "energy", "load", "money"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_do_not_matter(unit, factor):
    for seed in range(3):
        instance = case(seed, ("pickups", "optional", "charge-time-cost", "load-consumption"))
        prover = prover_of(cases.rescaled(instance, **{unit: factor}), cheap=True)
        prover.prove()
        assert_solved(prover.ledger, optima(instance) * (factor if unit == "money" else 1))
