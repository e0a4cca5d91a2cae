"""The checker on other people's solutions: 92 + 3 by the authors of HMA, and 56 best known."""

import csv
import re
from dataclasses import replace
from itertools import pairwise

import pytest

import evrpmip
from evrpmip import Route, Solution, check


def hma_plan(instance, text):
    rows = [re.sub(r"\(.*?\)", "", row) for row in re.findall(r"nodes: (.*)", text)]
    routes = [[instance.ids[int(node)] for node in row.split()] for row in rows]
    return Solution(routes, cost=float(re.search(r"Total cost: (\S+)", text)[1]))


def best_known_plan(row):
    trips = row["CONFIGURATION"].replace("D0;D0", "D0 D0").split()
    routes = [trip.split(";") for trip in trips]
    cost = round(float(row["TOTAL_DISTANCE"]), 2)
    return Solution(routes, cost=cost, vehicles=int(row["NUM_VEHICLES"]))


@pytest.fixture(scope="module")
def published(data):
    folder, pairs = data / "published-solutions", []
    for path in sorted(folder.glob("*/*.txt")):
        instance = evrpmip.read(data / path.parent.name / path.name)
        pairs.append((instance, hma_plan(instance, path.read_text())))
    with (folder / "evrptw-partial.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            path = data / "evrptw" / f"{row['INSTANCE'].lower()}_21.txt"
            pairs.append((evrpmip.read(path, recharge="partial"), best_known_plan(row)))
    assert len(pairs) == 151
    return pairs


def kinds(instance, routes):
    return {violation.kind for violation in check(instance, Solution(routes)).violations}


def first_customer(instance, route):
    return next(name for name in route.ids if instance.node_of[name] in instance.customer_nodes)


def test_all_are_accepted_at_their_published_cost(published):
    for instance, plan in published:
        verdict = check(instance, plan)
        assert verdict.valid, f"{instance.name}: {verdict}"
        assert verdict.cost == pytest.approx(plan.cost, abs=0.005001)
        assert check(instance, verdict.solution).valid


def test_a_wrong_cost_is_rejected(published):
    for instance, plan in published:
        (violation,) = check(instance, replace(plan, cost=plan.cost - 0.02)).violations
        assert (violation.kind, violation.amount) == ("stated", pytest.approx(0.02, abs=0.0051))


def test_a_missing_or_doubled_customer_is_rejected(published):
    for instance, plan in published:
        first, *rest = plan.routes
        name = first_customer(instance, first)
        assert "missing" in kinds(instance, [[n for n in first.ids if n != name], *rest])
        assert "doubled" in kinds(instance, [*plan.routes, [first.ids[0], name, first.ids[0]]])


def test_a_late_departure_is_rejected(published):
    for instance, plan in published:
        first, *rest = plan.routes
        closes = instance.locations[instance.node_of[first_customer(instance, first)]].latest
        delayed = [replace(first.stops[0], departure=closes + 1), *first.stops[1:]]
        assert "late" in kinds(instance, [Route(delayed), *rest])


def test_a_flat_battery_is_rejected(published):
    flat = 0
    for instance, plan in published:
        stations = {station.id for station in instance.stations}
        routes = [[name for name in route.ids if name not in stations] for route in plan.routes]
        arcs = (pairwise(instance.node_of[name] for name in route) for route in routes)
        longest = max(sum(instance.distance[arc] for arc in route) for route in arcs)
        (vehicle,) = instance.vehicle_types
        too_long = longest * vehicle.consumption > vehicle.battery
        assert ("battery" in kinds(instance, routes)) == too_long
        flat += too_long
    assert flat > 100


def test_an_overloaded_vehicle_is_rejected(published):
    overloaded = 0  # In the other instances, all the orders together fit one vehicle.
    for instance, plan in published:
        depot = plan.routes[0].ids[0]
        merged = [depot, *(name for route in plan.routes for name in route.ids[1:-1]), depot]
        heaviest = max(instance.columns.delivery.sum(), instance.columns.pickup.sum())
        if heaviest > instance.vehicle_types[0].capacity:
            assert "load" in kinds(instance, [merged])
            overloaded += 1
    assert overloaded == 96
