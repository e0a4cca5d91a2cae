import csv
from dataclasses import replace

import openpyxl
import pytest

import evrpmip
from evrpmip import Customer, Depot, Instance, Station, UnsupportedError, VehicleType
from tests.formats.helpers import SAMPLES, read_silently
from tests.support import brute_force, cases

pytestmark = pytest.mark.filterwarnings("ignore::evrpmip.InputWarning")
FORMS = ["fleet", "fleet.xlsx"]
RISKY = [
    "=1+1",
    "+A1",
    "-2",
    "@SUM(A1)",
    "'=x",
    "'a",
    "007",
    "1e5",
    "#N/A",
    'a,"b";c',
    "_x000D_",
    "货",
]


def through(path, instance):
    evrpmip.write(instance, path)
    return evrpmip.read(path)


def named(*names):
    customers = [Customer(name, 1, 1) for name in names]
    return Instance([Depot("D", 0, 0)], customers, name="fleet", real_units=True)


@pytest.mark.parametrize("form", FORMS)
def test_tables_round_trip_exactly(tmp_path, form):
    instance = read_silently(SAMPLES / "fleet")
    assert through(tmp_path / form, instance) == instance


@pytest.mark.parametrize("seed", cases.seeds(24))
def test_written_tables_have_the_same_optimum(tmp_path, seed):
    features = cases.mixed_features(seed)
    instance = cases.random_instance(seed, customers=4, features=features)
    first = instance.vehicle_types[0]
    alike = {"speed": first.speed, "detour_factor": first.detour_factor}
    instance = instance.replace(  # Without what tables refuse.
        stations=[replace(station, id=f"at {station.id}") for station in instance.stations],
        objective="cost",
        recharge="partial",
        vehicle_types=[
            replace(
                v, **alike, range_only=v.range_only and not v.time_per_energy + v.load_consumption
            )
            for v in instance.vehicle_types
        ],
    )
    copy = through(tmp_path / FORMS[seed % 2], instance)
    ours, theirs = brute_force.optimum(copy), brute_force.optimum(instance)
    assert (copy.ids, ours.missing) == (instance.ids, theirs.missing)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-9)


@pytest.mark.parametrize("name", ["gvrp-emh", "jd", "ecvrp", "evrp-tw-spd", "salhi-nagy"])
def test_benchmarks_as_tables_have_the_same_optimum(tmp_path, name):
    instance = evrpmip.read(SAMPLES / f"{name}.txt")
    copy = through(tmp_path / "fleet", instance)
    assert copy.locations == instance.locations
    assert brute_force.optimum(copy).cost == pytest.approx(brute_force.optimum(instance).cost)


@pytest.mark.parametrize("form", FORMS)
def test_ids_round_trip_also_through_the_matrix(tmp_path, form):
    instance = named(*RISKY)
    instance = instance.replace(distance_matrix=instance.distance.round(2))
    assert through(tmp_path / form, instance) == instance


def test_no_name_becomes_a_formula(tmp_path):
    evrpmip.write(named(*RISKY), tmp_path / "fleet.xlsx")
    column = openpyxl.load_workbook(tmp_path / "fleet.xlsx")["stops"]["A"]
    assert {cell.data_type for cell in column} == {"s"}
    evrpmip.write(named(*RISKY), tmp_path / "fleet")
    with (tmp_path / "fleet" / "stops.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [row for row in csv.reader(file) if row[0][0] in "=+-@"]


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (evrpmip.read(SAMPLES / "evrptw.txt"), "--objective cost.*--recharge partial"),
        (named(" padded"), 'would not keep the name " padded"'),
        (named("A").replace(stations=[Station("D", 1, 0)]), "its charger are in different places"),
        (named("a\rb"), "would not keep the name"),
        (
            named("A").replace(
                time_matrix=[[0, 1], [1, 0]],
                vehicle_types=[VehicleType("a", speed=2), VehicleType()],
            ),
            "their own speeds",
        ),
    ],
)
@pytest.mark.parametrize("form", FORMS)
def test_what_tables_cannot_hold_is_refused_with_the_reason(tmp_path, form, instance, reason):
    with pytest.raises(UnsupportedError, match=f"{reason}.*Write a .json file"):
        evrpmip.write(instance, tmp_path / form)
    assert not list(tmp_path.iterdir())


def test_an_old_matrix_is_neither_deleted_nor_left_to_be_misread(tmp_path):
    evrpmip.write(named("A").replace(distance_matrix=[[0, 5], [5, 0]]), tmp_path)
    with pytest.raises(evrpmip.InputError, match=r"matrix\.csv: it would be read"):
        evrpmip.write(named("B"), tmp_path)
    assert evrpmip.read(tmp_path).ids == ("D", "A")


def test_a_single_csv_file_is_not_made_a_folder(tmp_path):
    with pytest.raises(UnsupportedError, match="a folder for CSV files"):
        evrpmip.write(named("A"), tmp_path / "stops.csv")
