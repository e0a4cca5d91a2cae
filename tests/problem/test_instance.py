import pickle
from dataclasses import FrozenInstanceError
from math import inf, nan

import pytest

from evrpmip import Customer, Depot, InputError, Instance, Station, VehicleType
from tests.support import cases

PARTS = {"depots": [Depot("D", 0, 0)], "customers": [Customer("C", 3, 4)]}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"depots": []}, "has no depot"),
        ({"vehicle_types": []}, "has no vehicle type"),
        ({"customers": [Customer("D", 1, 1)]}, "id 'D' is used 2 times"),
        ({"customers": [Customer(7, 1, 1)]}, "7 is not a name"),
        ({"customers": [("C", 1, 1)]}, "is not a Customer"),
        ({"customers": [Customer("C")]}, "Customer C: it has no coordinates"),
        ({"customers": [Customer("C", nan, 1)]}, "x nan is not a coordinate"),
        ({"customers": [Customer("C", 1, 1, delivery=-2)]}, "Customer C: delivery -2 is negative"),
        ({"customers": [Customer("C", 1, 1, pickup="3")]}, "pickup '3' is not a number"),
        ({"customers": [Customer("C", 1, 1, service_time=inf)]}, "service_time is infinite"),
        ({"customers": [Customer("C", 1, 1, earliest=9, latest=8)]}, "8 is before earliest 9"),
        ({"customers": [Customer("C", 40, 116)], "geographic": True}, "swapped"),
        ({"vehicle_types": [VehicleType(speed=0)]}, "speed is 0"),
        ({"vehicle_types": [VehicleType(start_soc=80)]}, "start_soc 80 is not a share"),
        ({"vehicle_types": [VehicleType(count=1.5)]}, "count 1.5 is not a whole number"),
        ({"vehicle_types": [VehicleType(depot="E")]}, "depot 'E' is unknown"),
        ({"vehicle_types": [VehicleType()] * 2}, "'default' is used 2 times"),
        ({"depots": [Depot("D", 0, 0), Depot("E", 1, 1)]}, "names no depot"),
        ({"recharge": "half"}, "Use partial or full"),
        ({"objective": "time"}, "Use cost or vehicles-first"),
        ({"distance_matrix": [[0]]}, "Give 2 rows and columns"),
        ({"distance_matrix": [[0, 1], [0]]}, "not a table of numbers"),
        ({"time_matrix": [[0, nan], [1, 0]]}, "The time from D to C is nan"),
        ({"max_locations": 1}, "2 locations and the limit is 1"),
    ],
)
def test_each_fault_is_named(changes, fault):
    with pytest.raises(InputError, match=fault):
        Instance(**PARTS | changes)


def test_all_faults_come_in_one_go():
    with pytest.raises(InputError) as raised:
        Instance(**PARTS, stations=[Station("S", 0, 0, energy_price=-1, latest=nan)], recharge="")
    assert len(raised.value.faults) == 3


def test_it_cannot_be_changed_from_outside():
    roads = [[0, 1], [2, 0]]
    instance = Instance(**PARTS, distance_matrix=roads)
    roads[0][1] = 9
    assert instance.distance[0, 1] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.distance[0, 1] = 9
    with pytest.raises(FrozenInstanceError):
        instance.name = "other"


def test_distances_come_from_coordinates():
    assert Instance(**PARTS).distance[0, 1] == 5
    globe = Instance([Depot("D", 0, 0)], [Customer("pole", 0, 90)], geographic=True)
    assert globe.distance[0, 1] == pytest.approx(10_007.56, abs=0.01)


def test_an_arc_missing_from_either_matrix_is_missing_from_both():
    instance = Instance(**PARTS, time_matrix=[[0, inf], [1, 0]])
    assert instance.distance.tolist() == [[0, inf], [5, 0]]


def test_the_slower_rate_applies_unless_the_battery_is_a_range():
    stations = [Station("slow", 0, 0, time_per_energy=3, energy_price=1), Station("fast", 0, 0)]
    vehicles = [
        VehicleType("kwh", battery=9, time_per_energy=2),
        VehicleType("range", battery=9, range_only=True),
    ]
    charging = Instance(**PARTS, stations=stations, vehicle_types=vehicles).charging
    assert charging.time_per_energy[:, 2:].tolist() == [[3, 2], [0, 0]]
    assert charging.price[:, 2:].tolist() == [[1, 0], [0, 0]]
    assert charging.partial[:, 2:].tolist() == [[True, True], [False, False]]


def test_subsets_and_pickles_keep_the_matrices():
    instance = cases.random_instance(1, features=["asymmetric", "missing-arcs"])
    assert pickle.loads(pickle.dumps(instance)) == instance != instance.replace(time_matrix=None)
    subset = instance.subset([4, 2])
    assert subset.ids == ("D0", "C4", "C2", "S1", "S2")
    assert (subset.time[1, 2], subset.distance[3, 1]) == (
        instance.time[4, 2],
        instance.distance[6, 4],
    )


@pytest.mark.parametrize("radius", [-1, 0, float("nan"), "6371"])
def test_a_globe_needs_a_radius(radius):
    with pytest.raises(InputError, match="is not the radius of a globe"):
        Instance([Depot("D", 0, 0)], [], geographic=True, radius=radius)
