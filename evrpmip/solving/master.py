"""Rounds of set partitioning over a run's pool."""

import warnings
from math import inf

from evrpmip.problem.errors import EvrpmipError, SolverWarning
from evrpmip.problem.evaluation import evaluate
from evrpmip.problem.run import Run

_DETERMINISTIC_NODES = 200


class Master:
    """Recombines the pool's routes, and offers the run what it finds."""

    def __init__(self, run: Run, solver: str = "highs") -> None:
        if solver != "highs":
            from evrpmip.models.partition_solvers import check_solver

            check_solver(solver)
        self.run = run
        self.solver = solver
        self.max_columns = 1000
        self.failed = False
        run.master_gain = run.master_gain or 0.0

    def round(self, seconds: float) -> bool:
        """Whether a round of at most `seconds` improved the best plan.

        Under an iteration limit the work is limited by nodes instead, so that runs repeat.
        """
        if self.failed or self.run.should_stop():
            return False
        try:
            return self._solve(seconds)
        except EvrpmipError:
            raise
        except Exception as error:  # The search's plan is worth more than a traceback.
            self.failed = True
            message = f"Set partitioning failed ({error!r}). The plan is the search's own."
            warnings.warn(message, SolverWarning, stacklevel=2)
            return False

    def finish(self) -> None:
        """Spend what time is left on ever more of the pool."""
        for columns in (1000, 4000, 16_000):
            self.max_columns = columns
            self.round(self.run.remaining())
            if len(self.run.pool) <= 1000 or self.run.max_iterations is not None:
                break

    def _solve(self, seconds: float) -> bool:
        from evrpmip.models.partition import Effort, solve_partition

        run, before = self.run, self.run.best
        repeatable = run.max_iterations is not None
        seconds = min(inf if repeatable else seconds, run.remaining())
        nodes = _DETERMINISTIC_NODES if repeatable else None
        effort = Effort(seconds, run.stopper(seconds), self.max_columns, nodes, self.solver)
        tours = before.tours if before else ()
        costs = evaluate(run.instance, tours).cost.tolist() if tours else []
        start = [run.pool.column(tour, cost) for tour, cost in zip(tours, costs, strict=True)]
        found = solve_partition(run.instance, run.pool.columns(), start, effort)
        if not repeatable:
            resized = self.max_columns * (1.3 if found.finished else 0.6)
            self.max_columns = int(min(20_000, max(500, resized)))
        latest = run.best
        if not run.offer(found.tours, found.cost):
            return False
        if latest is not None:
            run.master_gain = (run.master_gain or 0.0) + max(0.0, latest.cost - found.cost)
        return True
