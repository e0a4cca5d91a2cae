"""Prices on the master's rows, and the Lagrangian bound that any such prices give."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from evrpmip.models.bounds.cuts import Cuts, no_cuts
from evrpmip.models.bounds.routes import Routes
from evrpmip.problem.instance import Floats, Instance

_ROUNDING = 1e-12  # Of the terms of a sum: far more than floating point can lose.
_CHUNK = 10_000


class Goal(NamedTuple):
    """What is minimised: the number of vehicles, or else the cost."""

    instance: Instance
    counts_vehicles: bool

    def of_routes(self, routes: Routes) -> Floats:
        return np.ones(routes.size) if self.counts_vehicles else routes.cost

    def of_skipping(self) -> Floats:
        costs = self.instance.columns.skip_cost[self.instance.customer_nodes]
        return np.where(np.isfinite(costs), 0.0, inf) if self.counts_vehicles else costs


class Duals(NamedTuple):
    """`values` has the rows in order: customers, vehicle types, the whole fleet, cuts."""

    goal: Goal
    cuts: Cuts
    values: Floats
    tolerance: float
    """A reduced cost above minus this is not worth a column."""

    @property
    def of_customers(self) -> Floats:
        return self.values[: len(self.goal.instance.customers)]

    @property
    def of_vehicles(self) -> Floats:
        """What one more route of each type earns in its type's row and the fleet's."""
        rows = self.values[len(self.of_customers) : len(self.values) - self.cuts.size]
        return rows[:-1] + rows[-1]

    @property
    def of_cuts(self) -> Floats:
        return self.values[len(self.values) - self.cuts.size :]

    def towards(self, other: "Duals", share: float) -> "Duals":
        return self._replace(values=self.values + share * (other.values - self.values))

    def bounds(self, lowest: Floats, may_skip: np.ndarray) -> Floats:
        """For each number of vehicles, a value that no plan with exactly that many is below.

        `lowest` must bound from below the reduced cost of every route of each vehicle type.
        """
        skipping = np.minimum(0.0, self.goal.of_skipping() - self.of_customers)[may_skip]
        terms = np.r_[self.of_customers, skipping, self.of_cuts * self.cuts.limit]
        routes = cheapest_fleets(self.goal.instance, lowest + self.of_vehicles)
        return terms.sum() + routes - _ROUNDING * np.abs(terms).sum()


def no_duals(instance: Instance) -> Duals:
    """Under these, a route's reduced cost is its cost."""
    rows = len(instance.customers) + len(instance.vehicle_types) + 1
    return Duals(Goal(instance, False), no_cuts(len(instance.customers)), np.zeros(rows), 0.0)


def vehicle_counts(instance: Instance) -> list[int]:
    """No plan has more routes than customers."""
    most = len(instance.customers)
    return [most if v.count is None else min(most, v.count) for v in instance.vehicle_types]


def cheapest_fleets(instance: Instance, costs: Floats) -> Floats:
    """The least sum of a cost for each type over 0, 1, ... n vehicles: `inf` if there are fewer."""
    most = len(instance.customers)
    each = np.r_[np.sort(np.repeat(costs, vehicle_counts(instance))), np.full(most, inf)]
    return np.r_[0.0, np.cumsum(each[:most])]


def coefficients(instance: Instance, routes: Routes, cuts: Cuts) -> sparse.csr_array:
    """Indexed [route, row]."""
    customers, types = len(instance.customers), len(instance.vehicle_types)
    blocks = []
    for first in range(0, max(1, routes.size), _CHUNK):
        part = routes.take(slice(first, first + _CHUNK))
        index = np.arange(part.size)
        table = np.zeros((part.size, customers + types + 2), dtype=np.int16)
        for visited in part.visits.T:
            table[index, visited] += 1
        table[index, 1 + customers + part.vehicle] = table[:, -1] = 1
        table = np.hstack([table[:, 1:], cuts.coefficients(part.visits)])
        blocks.append(sparse.csr_array(table, dtype=np.float64))
    return blocks[0] if len(blocks) == 1 else sparse.vstack(blocks, format="csr")
