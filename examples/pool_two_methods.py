"""Pools the routes of two published algorithms, and lets set partitioning choose among them all."""

import random

import evrpmip
from evrpmip import Customer, Depot, Instance, RoutePool, Station, VehicleType

draw = random.Random(1).uniform
instance = Instance(
    [Depot("depot", 50, 50)],
    [Customer(f"C{n}", draw(10, 90), draw(10, 90), delivery=draw(1, 9)) for n in range(50)],
    [Station(f"S{n}", draw(20, 80), draw(20, 80)) for n in range(6)],
    [VehicleType(capacity=30, battery=110)],
)

pool = RoutePool(instance)
for method, iterations in (("dema", 2), ("hma", 10)):
    result = evrpmip.solve(instance, method=method, iterations=iterations, time_limit=60, pool=pool)
    print(f"{method:5} {result.cost:8.2f}  {len(pool)} routes in the pool")

combined = evrpmip.solve_pool(pool)
print(f"both  {combined.cost:8.2f}")
