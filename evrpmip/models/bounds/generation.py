"""Column generation on one branch of the tree."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from evrpmip.models.bounds.branching import Restriction
from evrpmip.models.bounds.cuts import Cuts
from evrpmip.models.bounds.duals import Duals, Goal
from evrpmip.models.bounds.ledger import Ledger
from evrpmip.models.bounds.listing import Listing, Offer
from evrpmip.models.bounds.master import Master, Mix
from evrpmip.models.bounds.pricing import Care, Pricer
from evrpmip.models.bounds.routes import Routes
from evrpmip.problem.instance import Floats

_SMOOTHING = 0.75  # The weight of the last prices in the next.
_FEW_COLUMNS = 10
_CERTIFY_EVERY = 12  # Rounds, once the hasty pricing says that the master is within _NEARLY.
_NEARLY = 0.02
_MAX_COLUMNS, _KEPT_COLUMNS = 2500, 1200


@dataclass
class Branch:
    """A part of the plans, what is proved of it, and where its master starts from."""

    restriction: Restriction
    bounds: Floats
    routes: Routes
    cuts: Cuts
    listing: Listing | None = None


class Certificate(NamedTuple):
    """Prices, the least reduced costs under them, and the bounds that follow."""

    duals: Duals
    lowest: Floats
    bounds: Floats


class Generation:
    """Solves a branch's master over all routes. Each proved pricing raises the branch's bounds."""

    def __init__(
        self,
        ledger: Ledger,
        pricer: Pricer,
        goal: Goal,
        branch: Branch,
        on_bound: Callable[[], None],
    ) -> None:
        self.ledger, self.pricer, self.goal, self.branch = ledger, pricer, goal, branch
        self.on_bound = on_bound
        self.certificate: Certificate | None = None
        self.master = self.new_master(branch.routes, branch.cuts)

    def open_sizes(self) -> np.ndarray:
        return self.ledger.open_sizes(self.goal, self.branch.bounds)

    def new_master(self, routes: Routes, cuts: Cuts) -> Master:
        master = Master(self.goal, self.branch.restriction.serves[-1, 1:], self._typical_plan())
        master.add_cuts(cuts)
        master.add(routes)
        return master

    def raise_bounds(self, bounds: Floats) -> None:
        if self.branch.listing is not None:
            bounds = np.minimum(bounds, self.branch.listing.cap)
        self.branch.bounds = np.fmax(self.branch.bounds, bounds)
        self.on_bound()

    def sift(self, pool: Listing) -> None:
        """Bring in what the master can use of routes that are known already."""
        while not self.ledger.should_stop() and (mix := self._solve_master()) is not None:
            if not self.master.add_improving(pool.price(mix.duals).routes, mix.duals):
                return

    def converge(self, lazy: bool = False) -> Mix | None:
        """The master's optimum over all routes. None if the branch has closed, the run has to
        stop, or pricing is out of reach.

        If `lazy`, it ends once the master shows that the least open fleet cannot be ruled out.
        """
        centre: Duals | None = None
        rounds, care, self.certificate = 0, Care.THIN, None
        while not self.ledger.should_stop() and (mix := self._solve_master()) is not None:
            if lazy and mix.value <= self.ledger.ceiling(self.goal)[self.open_sizes()[0]]:
                return mix
            if self.master.routes.size > _MAX_COLUMNS:
                self.master.keep(self.master.promising(_KEPT_COLUMNS))
            added, smoothing = 0, 0.0 if centre is None or self.branch.listing else _SMOOTHING
            while not added:
                duals = mix.duals.towards(centre, smoothing) if centre else mix.duals
                offer = self._price(duals, care)
                added = self.master.add_improving(offer.routes, mix.duals)
                if self.ledger.should_stop() or not len(self.open_sizes()):
                    return None
                if offer.proved and self._is_tight(mix):
                    break
                if offer.routes.size < _FEW_COLUMNS and care < Care.EXACT and not offer.proved:
                    care = Care(care + 1)
                elif not added and not smoothing:
                    break
                elif not added:
                    smoothing = max(0.0, smoothing - _SMOOTHING / 2)
            if not added or (offer.proved and self._is_tight(mix)):
                if not offer.proved:
                    return None
                if not (mix.cheats and self.master.raise_penalty()):
                    return mix
            centre, rounds = duals, (rounds + 1) * (not offer.proved)
            care = self._next_care(care, offer, mix, rounds)
        return None

    def _solve_master(self) -> Mix | None:
        sizes = self.open_sizes()
        if len(sizes) and not self.goal.counts_vehicles:
            self.master.limit_fleet(int(sizes[0]), int(sizes[-1]))
        mix = self.master.solve(self.ledger.solver_should_stop) if len(sizes) else None
        if mix is not None and mix.whole and mix.value < self.ledger.ceiling(self.goal).max():
            self.ledger.offer(mix.routes)
        return mix if len(self.open_sizes()) else None

    def _price(self, duals: Duals, care: Care) -> Offer:
        branch = self.branch
        if branch.listing is not None:
            offer = branch.listing.price(duals)
        else:
            offer = self.pricer.price(duals, branch.restriction, care, self.ledger.should_stop)
        if offer.proved:
            bounds = duals.bounds(offer.lowest, branch.restriction.serves[-1, 1:])
            sizes, best = self.open_sizes(), self.certificate
            if best is None or bounds[sizes].min() > best.bounds[sizes].min():
                self.certificate = Certificate(duals, offer.lowest, bounds)
            self.raise_bounds(bounds)
        return offer

    def _is_tight(self, mix: Mix) -> bool:
        """Whether the bound has met the master's value, so that no route can lower that."""
        slack = 2 * mix.duals.tolerance * (mix.amounts.sum() + 1)
        best = self.certificate
        return best is not None and best.bounds[self.open_sizes()].min() >= mix.value - slack

    def _next_care(self, care: Care, offer: Offer, mix: Mix, rounds: int) -> Care:
        promise = -offer.lowest.min() * mix.amounts.sum()
        if rounds >= _CERTIFY_EVERY and promise < _NEARLY * mix.value:
            return Care.EXACT
        plenty = offer.routes.size >= 5 * _FEW_COLUMNS
        return Care(care - 1) if plenty and care > Care.THIN else care

    def _typical_plan(self) -> float:
        """The size of the numbers: a known plan's value, or else a rough one."""
        instance = self.goal.instance
        if self.goal.counts_vehicles:
            return float(len(instance.customers))
        if 0 < (known := self.ledger.ceiling(self.goal).max()) < inf:
            return float(known)
        mean = instance.distance[instance.distance < inf].mean()
        each = max(
            v.fixed_cost + v.distance_cost * v.detour_factor * mean for v in instance.vehicle_types
        )
        return float(each * len(instance.customers)) or 1.0
