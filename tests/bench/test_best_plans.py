"""The plans that the repository keeps because they beat a published best."""

from pathlib import Path

import pytest

import evrpmip
from evrpmip.bench.cases import find_cases
from evrpmip.bench.references import MATCH, load_references

FOLDERS = sorted((Path(__file__).parents[2] / "benchmarks" / "plans").iterdir())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_each_is_valid_and_better_than_every_published_value(folder, data):
    names = [path.stem for path in folder.glob("*.json")]
    cases, absent = find_cases(folder.name, data, names)
    assert names and not absent
    for case in cases:
        instance, plan = case.load(), evrpmip.read_plan(folder / f"{case.name}.json")
        verdict = evrpmip.check(instance, plan)
        assert verdict.valid, case.name
        first = instance.vehicles_first
        published = [table.get(case.name) for table in load_references(folder.name).values()]
        best = min((p.vehicles if first else 0, p.cost) for p in published if p and p.cost)
        assert (len(plan.routes) * first, verdict.cost + MATCH) < best, case.name
