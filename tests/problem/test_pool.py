import pytest

import evrpmip
from evrpmip import Customer, Depot, InputError, Instance, RoutePool, Solution, Tour, VehicleType

INSTANCE = Instance(
    [Depot("D", 0, 0)],
    [Customer("A", 10, 0, latest=10), Customer("B", 20, 0), Customer("C", 0, 5)],
    vehicle_types=[VehicleType(fixed_cost=100)],
)


def test_it_keeps_the_cheapest_route_of_each_set_and_vehicle_type():
    pool = RoutePool(INSTANCE)
    for nodes, cost in (((0, 1, 2, 0), 5), ((0, 2, 1, 0), 4), ((0, 1, 2, 0), 6), ((0, 0), 0)):
        pool.insert(Tour(0, nodes), cost)
    assert pool.columns() == [(Tour(0, (0, 2, 1, 0)), 4, (1, 2))]
    pool.insert(Tour(1, (0, 1, 2, 0)), 9)
    assert [column.cost for column in pool.columns()] == [4, 9]


def test_a_full_pool_forgets_what_was_offered_longest_ago():
    pool = RoutePool(INSTANCE, max_size=2)
    for node in (1, 2, 1, 3):
        pool.insert(Tour(0, (0, node, 0)), 1)
    assert [column.customers for column in pool.columns()] == [(1,), (3,)]


def test_users_routes_are_costed_and_can_be_solved():
    pool = RoutePool(INSTANCE)
    pool.add([["D", "A", "B", "D"], evrpmip.Route(["D", "A", "D"])])
    pool.add(Solution([list("DBD"), list("DCD")]))
    assert [column.cost for column in pool.columns()] == [140, 120, 140, 110]
    assert evrpmip.solve_pool(pool).cost == 250


@pytest.mark.parametrize(
    ("route", "fault"),
    [("DBAD", r"Route 2, stop 2 \(A\): starts at 30"), ("DXD", "Route 2: .* no location 'X'")],
)
def test_one_bad_route_keeps_all_out(route, fault):
    pool = RoutePool(INSTANCE)
    with pytest.raises(InputError, match=fault):
        pool.add([list("DCD"), list(route)])
    assert len(pool) == 0
