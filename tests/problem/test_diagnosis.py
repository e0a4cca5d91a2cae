from dataclasses import replace
from math import inf

import numpy as np
import pytest

from evrpmip import Customer, Depot, Instance, Station, Tour, VehicleType, read
from evrpmip.problem.diagnosis import diagnose
from tests.support import brute_force, cases


def lone(x=50, *, stations=(), closes=inf, vehicle=None, **order):
    return Instance(
        [Depot("D", 0, 0, earliest=480, latest=closes)],
        [Customer("C", x, 0, **order)],
        [Station(f"S{at}", at, 0) for at in stations],
        [VehicleType("van", **vehicle or {})],
        real_units=True,
    )


def only_reason(instance, tours=()):
    (entry,) = diagnose(instance, tours).unserved
    return entry.reason


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (lone(delivery=12, vehicle={"capacity": 10}), "delivery is 12 and the capacity is 10"),
        (lone(pickup_volume=3, vehicle={"volume": 2}), "pickup volume is 3 and the volume is 2"),
        (lone(171, stations=[100], vehicle={"battery": 120}), "142 km, and the range is 120 km"),
        (lone(200, stations=[190], vehicle={"battery": 120}), "no chain of chargers"),
        (lone(vehicle={"battery": 120, "start_soc": 0.5}), "120 km and a start at 50%"),
        (lone(vehicle={"battery": 120, "reserve_soc": 0.25}), "the range is 90 km"),
        (lone(delivery=10, vehicle={"battery": 120, "load_consumption": 0.1}), "150 kWh with its"),
        (lone(latest=500), "closes at 08:20, and no vehicle can arrive before 08:50"),
        (lone(90, stations=[60], latest=580, vehicle={"battery": 70, "charge_time": 30}), "10:00"),
        (lone(earliest=600, closes=640), "back before 10:50, and D closes at 10:40"),
        (lone(service_time=5, vehicle={"max_duration": 100}), "at least 105 min"),
        (lone().replace(distance_matrix=[[0, inf], [1, 0]]), "No road leads to it from D."),
        (lone().replace(distance_matrix=[[0, 1], [inf, 0]]), "No road leads from it back to D."),
        (lone(vehicle={"count": 0}), "The fleet is too small"),
    ],
)
def test_each_cause_is_proved_and_given_in_figures(instance, reason):
    assert diagnose(instance).proves_infeasible
    assert reason in only_reason(instance)


def test_each_vehicle_types_obstacle_is_named():
    vehicles = [
        VehicleType("bike", capacity=1),
        VehicleType("van", capacity=5),
        VehicleType("truck", battery=60),
    ]
    reason = only_reason(lone(delivery=6).replace(vehicle_types=vehicles))
    assert "capacity is 5 (van)" in reason and "range is 60 km (truck)" in reason


def test_a_quicker_detour_is_no_proof():
    orders = [Customer("A", latest=5), Customer("B")]
    instance = Instance([Depot("D")], orders, distance_matrix=[[0, 9, 1], [1, 0, 1], [1, 1, 0]])
    assert not diagnose(instance).proves_infeasible


def test_a_chain_of_stations_is_no_proof():
    instance = lone(320, stations=[100, 200, 300], vehicle={"battery": 100})
    assert not diagnose(instance).proves_infeasible
    assert "not ruled out" in only_reason(instance)


def test_a_reload_that_fills_the_battery_is_no_proof():
    vehicle = {"battery": 100, "start_soc": 0.1, "time_per_energy": 9, "reload_time": 1}
    instance = lone(stations=[-5], latest=545, vehicle=vehicle)
    assert brute_force.optimum(instance).complete
    assert not diagnose(instance).proves_infeasible


def test_an_optional_customer_proves_nothing():
    diagnosis = diagnose(lone(latest=500, skip_cost=3))
    assert diagnosis.impossible == (1,) and not diagnosis.proves_infeasible
    assert only_reason(lone(skip_cost=3)).endswith("costs 3. A trip of its own costs 100.")


def fleet_of_one(**vehicle):
    orders = [Customer(name, x, 0, delivery=6, latest=10) for name, x in (("A", 9), ("B", -9))]
    return Instance([Depot("D", 0, 0)], orders, [], [VehicleType("van", count=1, **vehicle)])


def test_a_fleet_is_proved_too_small_only_by_its_totals():
    tours = [Tour(0, (0, 1, 0))]
    assert diagnose(fleet_of_one(capacity=10), tours).proves_infeasible
    assert "total delivery is 12 and it carries 10" in only_reason(fleet_of_one(capacity=10), tours)
    reloading = fleet_of_one(capacity=10, reload_time=0)
    assert not diagnose(reloading, tours).proves_infeasible
    assert "in use (1 vehicle of type van)" in only_reason(reloading, tours)


def test_no_proof_contradicts_the_brute_force():
    proved = 0
    for seed in cases.seeds(120):
        instance = cases.random_instance(seed, 3, 2, cases.mixed_features(seed, share=0.4))
        diagnosis, best = diagnose(instance), brute_force.optimum(instance)
        assert not (diagnosis.proves_infeasible and best.complete), seed
        assert not any(set(tour.nodes) & set(diagnosis.impossible) for tour in best.tours), seed
        proved += diagnosis.proves_infeasible
    assert proved > 0


def test_a_large_instance_gets_a_reason_for_each_customer():
    rng = np.random.default_rng(1)
    points = rng.uniform(-100, 100, (1600, 2))
    orders = [Customer(f"C{k}", x, y, latest=120) for k, (x, y) in enumerate(points[:1500])]
    stations = [Station(f"S{k}", x, y) for k, (x, y) in enumerate(points[1500:])]
    diagnosis = diagnose(Instance([Depot("D", 0, 0)], orders, stations, [VehicleType(battery=150)]))
    assert len(diagnosis.unserved) == 1500
    assert diagnosis.impossible == tuple(1 + np.flatnonzero(np.hypot(*points[:1500].T) > 120))


def test_real_orders_that_slow_traffic_cannot_reach(data):
    instance = read(data / "jd-goc" / "inputnode_1_1601.csv")
    assert not diagnose(instance).proves_infeasible
    slow = instance.replace(
        vehicle_types=[replace(v, speed=v.speed * 37 / 60) for v in instance.vehicle_types]
    )
    arrival = slow.depots[0].earliest + slow.time[0] * slow.vehicle_types[0].time_factor
    too_late = np.flatnonzero(arrival > slow.columns.latest)
    assert len(too_late) == 56
    assert set(too_late) <= set(diagnose(slow).impossible)
