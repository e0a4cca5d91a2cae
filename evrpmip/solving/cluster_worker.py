"""What runs on a Dask worker: the instance's searches, kept there for the length of a solve.

The scheduler imports this module too, and stalls while it does, so Numba is imported on use.
"""

import time
from functools import partial
from weakref import WeakValueDictionary

from distributed import get_worker

from evrpmip.heuristics.alns.jobs import Job, Report
from evrpmip.problem.instance import Instance

_WORKSHOPS: "WeakValueDictionary[str, Workshop]" = WeakValueDictionary()


class Workshop:
    """One copy of the matrices, and a search for each thread that has needed one."""

    def __init__(self, solve: str, instance: Instance) -> None:
        from evrpmip.heuristics.alns.searcher import Searcher
        from evrpmip.heuristics.alns.terrain import Terrain

        self.new_searcher = partial(Searcher, Terrain(instance))
        self.idle = [self.new_searcher()]
        self.halted = False
        _WORKSHOPS[solve] = self
        # Compile or load the kernels now, so that no round waits for it.
        self.idle[0].perform(Job(customers=tuple(instance.customer_nodes[:1]), iterations=1))


def halt(solve: str) -> None:
    """Have this solve's jobs end now, with what they have."""
    if (workshop := _WORKSHOPS.get(solve)) is not None:
        workshop.halted = True


def perform(job: Job, seconds_left: float, workshop: Workshop) -> Report:
    """Stops early at the solve's deadline, and when nobody waits for the report any more."""
    deadline = time.perf_counter() + seconds_left
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    try:
        searcher = workshop.idle.pop()
    except IndexError:
        searcher = workshop.new_searcher()
    report = searcher.perform(
        job, lambda: time.perf_counter() >= deadline or workshop.halted or task.state == "cancelled"
    )
    workshop.idle.append(searcher)
    return report
