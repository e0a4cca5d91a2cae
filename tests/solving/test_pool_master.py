from itertools import combinations

import pytest

import evrpmip
from evrpmip import Customer, Depot, Instance
from evrpmip.problem.run import Run
from evrpmip.problem.solution import Tour
from evrpmip.solving.master import Master
from tests.support import brute_force, cases


@pytest.mark.parametrize("seed", cases.seeds(15))
def test_a_pool_of_all_routes_gives_the_optimum_but_no_proof(seed):
    among = ("types", "counts", "depots", "optional", "vehicles-first", "infeasible")
    instance = cases.random_instance(seed, 4, 1, cases.mixed_features(seed, among, share=0.5))
    pool = evrpmip.RoutePool(instance)
    for kind in range(len(instance.vehicle_types)):
        for size in range(1, 5):
            for customers in combinations(instance.customer_nodes, size):
                cost, tour = brute_force.cheapest_route(instance, kind, customers)
                if tour is not None:
                    pool.insert(tour, cost)
    result, best = evrpmip.solve_pool(pool), brute_force.optimum(instance)
    assert (result.complete, result.cost) == (best.complete, pytest.approx(best.cost))
    assert result.lower_bound is None


def test_the_master_joins_the_good_halves_of_two_plans_and_counts_its_gain():
    places = {"a": (10, 0), "b": (11, 0), "c": (-10, 0), "d": (-11, 0)}
    run = Run(Instance([Depot("D", 0, 0)], [Customer(n, *xy) for n, xy in places.items()]))
    run.offer([Tour(0, (0, 1, 2, 0)), Tour(0, (0, 3, 0)), Tour(0, (0, 4, 0))], 64.0)
    run.pool.add(["DaD", "DbD", "DcdD"])
    assert Master(run).round(60)
    assert (run.best.cost, run.master_gain) == (44, 20)
