"""The plans that the repository keeps because they beat a published best."""

import csv
from pathlib import Path

import pytest

import evrpmip

PLANS = sorted((Path(__file__).parents[2] / "benchmarks" / "plans").glob("*/*.json"))
SUITES = {"evrp-tw-spd-medium": ("evrp-tw-spd", "hma_best"), "jd": ("jd", "best_published")}


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.stem)
def test_it_is_valid_and_cheaper_than_the_published_best(path, data):
    folder, column = SUITES[path.parent.name]
    with open(data / "reference" / f"{path.parent.name}.csv", encoding="utf-8") as table:
        published = {row["instance"]: float(row[column]) for row in csv.DictReader(table)}
    instance = evrpmip.read(data / folder / f"{path.stem}.txt")
    verdict = evrpmip.check(instance, evrpmip.read_plan(path))
    assert verdict.valid
    assert verdict.cost < published[path.stem] - 0.011
