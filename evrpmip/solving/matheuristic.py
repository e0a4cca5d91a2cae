"""The tuned search in rounds, with the set-partitioning master between them.

A first plan is built and quickly improved. Where vehicles count, routes are then removed while
that works. What is left goes to annealing: several short runs whose routes the master recombines
where there is time for them, and else one long run, cut into parts for the threads.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, inf

import numpy as np

from evrpmip.heuristics.alns.jobs import Job, Report
from evrpmip.heuristics.alns.knobs import K
from evrpmip.problem.instance import Instance
from evrpmip.problem.run import Incumbent, Run
from evrpmip.problem.solution import Tour
from evrpmip.solving.decomposition import split
from evrpmip.solving.master import Master
from evrpmip.solving.options import Options
from evrpmip.solving.team import Team, Threads

HOT, WARM, COLD = K("HOT", 1.0), K("WARM", 0.4), K("COLD", 0.02)  # In average cost a customer.
ITERATIONS_A_CUSTOMER = K("IPC", 1000)  # For an annealing run that is one of several.
SHRINK_SHARE = K("SHRINK", 0.3)
MASTER_SHARE = K("MSHARE", 0.15)
SPLIT_FROM = 150  # Customers in each part, for a decomposition to be worth it.
_ENDLESS = 600.0  # The seconds to plan for at a time when there is no limit at all.


def alns_sp(run: Run, options: Options) -> None:
    Matheuristic(run, Threads(run), Master(run, options.solver)).solve()


def alns(run: Run, options: Options) -> None:
    master = Master(run, options.solver) if options.set_partitioning else None
    Matheuristic(run, Threads(run), master).solve()


def search(run: Run, seconds: float, iterations: int | None = None) -> None:
    """A short search, to give another method a plan and a pool to start from."""
    with run.limited_to(seconds):
        Matheuristic(run, Threads(run), None, iterations).solve()


class Matheuristic:
    """Spends a run's remaining time, or its iterations if they are limited.

    `start` and `improve` may be called apart, with other work between them.
    """

    def __init__(
        self, run: Run, team: Team, master: Master | None, iterations: int | None = None
    ) -> None:
        self.run, self.team, self.master = run, team, master
        limits = [run.max_iterations, iterations and run.iterations + iterations]
        self.last_iteration = min((limit for limit in limits if limit is not None), default=None)
        self.rng = np.random.default_rng(run.seed % 2**64)
        self.between_rounds: Callable[[], None] = lambda: None
        self.unit = 0.0
        """What a customer adds to a good plan's cost, on average: the scale of temperatures."""
        self.pace = 1.0
        """Iterations of one search for each unit of `budget`."""
        self.stranded = 0
        self.tight = False
        self._rounds = 0

    def solve(self) -> None:
        self.start()
        self.improve()

    @property
    def best(self) -> Incumbent:
        return self.run.best or Incumbent((), 0.0, 0)

    def budget(self) -> float:
        """What is left for each search: iterations if they are limited, and else seconds."""
        if self.last_iteration is not None:
            return max(0, self.last_iteration - self.run.iterations) / self.team.size
        return self.run.remaining() if self.run.time_limit < inf else _ENDLESS

    def finished(self) -> bool:
        return self.run.should_stop() or self.budget() <= 0 or not self.run.instance.customers

    def start(self) -> None:
        """Build a plan and bring it near enough to a good one to take its measure."""
        self._perform([Job(tours=self.best.tours, iterations=0, seed=self._seed())])
        self._take_measure()
        if self.finished():
            return
        began, before = self.run.elapsed(), self.run.iterations
        job = self._job(self.best.tours, 0.1, 0.01, 0.03 * self.budget())
        enough = 200 * len(self.run.instance.customers)
        self._side_by_side(
            replace(job, iterations=min(job.iterations, enough))
            if job.iterations
            else replace(job, seconds=min(job.seconds, enough * 2e-5))
        )
        if self.last_iteration is None:
            done = (self.run.iterations - before) / self.team.size
            self.pace = done / max(1e-3, self.run.elapsed() - began)
        self._take_measure()

    def improve(self) -> None:
        self._shrink(SHRINK_SHARE * self.budget())
        self.tight = self.run.instance.vehicles_first or _fixed_cost(self.run.instance, self.best.tours) > 0.4 * self.best.cost
        length = ITERATIONS_A_CUSTOMER * max(5, len(self.run.instance.customers)) / self.pace
        if self.budget() < 3 * length:
            self._anneal_once()
        while not self.finished():
            rounds_left = max(1, round(self.budget() / length))
            share = self.budget() / rounds_left
            self._anneal_afresh(share * (1 - MASTER_SHARE * bool(self.master)), rounds_left == 1)
            self._recombine(share * MASTER_SHARE)

    def _take_measure(self) -> None:
        instance, best = self.run.instance, self.best
        served = {node for tour in best.tours for node in tour.nodes}
        skipped = sum(
            customer.skip_cost or 0.0
            for node, customer in zip(instance.customer_nodes, instance.customers, strict=True)
            if node not in served
        )
        driving = best.cost - skipped - _fixed_cost(instance, best.tours)
        driving = driving if driving > 1e-6 * best.cost else 0.1 * best.cost
        self.unit = driving / max(1, len(served.intersection(instance.customer_nodes))) or 1.0

    def _shrink(self, amount: float) -> None:
        """Make room for customers who lack it, and remove routes if vehicles are what costs."""
        instance, end = self.run.instance, self.budget() - amount
        while not self.finished() and self.budget() > end:
            best = self.best
            fleet_counts = (
                instance.vehicles_first or _fixed_cost(instance, best.tours) > 0.4 * best.cost
            )
            least = max(_fleet_for_load(instance), self.run.vehicles_lower_bound or 1)
            least = least if fleet_counts else len(instance.customers)
            if best.missing <= self.stranded and len(best.tours) <= least:
                return
            attempt = min(amount / K("ATTEMPTS", 3), self.budget() - end)
            heat = K("SHEAT", 0.5)
            reports = self._perform(
                [
                    replace(self._job(best.tours, heat, heat, attempt), shrink_to=least)
                    for _ in range(self.team.size)
                ]
            )
            nearest = min((report.fewest_absent for report in reports if report), default=0)
            progress = self.run.rank(self.best)[0] < best.missing or len(self.best.tours) < len(
                best.tours
            )
            if nearest > K("GIVEUP", 3) or (nearest == 0 and not progress):
                return

    def _anneal_once(self) -> None:
        """One slow cooling over all that is left, in stages so that parts can be cut anew."""
        tours, whole = self.best.tours, self.budget()
        heat = (
            HOT
            * min(1.0, (self.budget() * self.pace / len(self.run.instance.customers) / 1000))
            ** K("HPOW", 0.3)
            if self.run.instance.customers
            else HOT
        )
        heat, stages = max(heat, 3 * COLD), 20
        for stage in range(stages):
            if self.finished():
                return
            hot, cold = (heat * (COLD / heat) ** ((stage + k) / stages) for k in (0, 1))
            job = self._job(tours, hot, cold, self.budget() / (stages - stage))
            late = stage >= 0.4 * stages
            tours = self._side_by_side(job if late else replace(job, harvest_band=0.0))
            if stage in (stages - 4, stages - 2) and self._recombine(whole * MASTER_SHARE / 3):
                tours = self.best.tours

    def _anneal_afresh(self, amount: float, last: bool) -> None:
        heats = self.rng.choice([HOT, WARM], self.team.size)
        cold = COLD * K("LASTCOLD", 0.5) if last else COLD * K("MIDCOLD", 1.5)
        self._perform(
            [
                replace(
                    self._job(self.best.tours, WARM / 2 if last else heat, cold, amount),
                    harvest_from=K("HFROM", 0.4),
                )
                for heat in heats.tolist()
            ]
        )

    def _recombine(self, amount: float) -> bool:
        improved = self.master is not None and self.master.round(amount)
        self.between_rounds()
        return improved

    def _side_by_side(self, job: Job) -> tuple[Tour, ...]:
        """Give one job to the whole team, and return the plan to carry on from."""
        instance, size = self.run.instance, self.team.size
        if size == 1 or len(instance.customers) < SPLIT_FROM * size or len(job.tours) < 4 * size:
            reports = self._perform([replace(job, seed=(*job.seed, k)) for k in range(size)])
            done = [report for report in reports if report]
            return min(done, key=lambda r: self.run.rank(r.best)).last if done else job.tours
        parts = split(instance, job, size, self.rng)
        reports = self._perform(parts)
        done = [report for report in reports if report]
        if len(done) == len(parts):
            tours = [tour for report in done for tour in report.best.tours]
            self.run.offer(tours, sum(report.best.cost for report in done))
        pairs = zip(parts, reports, strict=True)
        return tuple(
            tour for part, report in pairs for tour in (report.last if report else part.tours)
        )

    def _job(self, tours: tuple[Tour, ...], hot: float, cold: float, amount: float) -> Job:
        by_clock = self.last_iteration is None
        return Job(
            tours=tours,
            seed=self._seed(),
            unit=self.unit,
            fixed_fleet=self.tight and bool(K("SOFT", 1)),
            hot=hot,
            cold=cold,
            seconds=amount if by_clock else inf,
            iterations=None if by_clock else ceil(amount),
            harvest_band=K("BAND", 0.05) * bool(self.master),
        )

    def _seed(self) -> tuple[int, int]:
        self._rounds += 1
        return self.run.seed, self._rounds

    def _perform(self, jobs: Sequence[Job]) -> Sequence[Report | None]:
        reports = self.team.perform(jobs)
        counts = self.run.details.setdefault("operators", {})
        for job, report in zip(jobs, reports, strict=True):
            if report is None:
                continue
            if job.customers is None:
                self.run.offer(report.best.tours, report.best.cost)
                self.stranded = report.stranded
            for tour, cost in report.routes:
                self.run.pool.insert(tour, cost)
            for name, (uses, gains) in report.operators.items():
                count = counts.setdefault(name, {"uses": 0, "improvements": 0})
                count["uses"] += uses
                count["improvements"] += gains
        return reports


def _fixed_cost(instance: Instance, tours: Sequence[Tour]) -> float:
    return sum(instance.vehicle_types[tour.vehicle].fixed_cost for tour in tours)


def _fleet_for_load(instance: Instance) -> int:
    """The fleet that the required loads alone call for."""
    columns, vehicles = instance.columns, instance.vehicle_types
    if any(vehicle.reloads for vehicle in vehicles):
        return 1
    required = np.isinf(columns.skip_cost)
    load = max(columns.delivery[required].sum(), columns.pickup[required].sum())
    return max(1, ceil(load / (max(vehicle.capacity for vehicle in vehicles) or inf) - 1e-6))
