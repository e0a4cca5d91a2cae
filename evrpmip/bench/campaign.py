"""A campaign: instances by methods by seeds, each run saved as it ends and never done twice."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product

from evrpmip.bench.cases import Case, fingerprint
from evrpmip.bench.records import FAILED, Record, Store, run_key
from evrpmip.bench.runners import Runner, in_this_process
from evrpmip.bench.tasks import Job, Task, failure
from evrpmip.bench.variants import Variant
from evrpmip.problem.errors import EvrpmipError
from evrpmip.solving.versions import versions


class Campaign:
    """`on_record` hears of each run, and of whether it came from the store."""

    def __init__(
        self,
        cases: Sequence[Case],
        variants: Sequence[Variant],
        seeds: int,
        store: Store,
        on_record: Callable[[Record, bool], None] | None = None,
    ) -> None:
        self.cases = cases
        self.variants = variants
        self.seeds = range(1, seeds + 1)
        self.store = store
        self.on_record = on_record
        self._records: dict[tuple[str, str, int], Record] = {}

    def __len__(self) -> int:
        return len(self.cases) * len(self.variants) * len(self.seeds)

    @property
    def done(self) -> int:
        return len(self._records)

    @property
    def records(self) -> list[Record]:
        """The runs so far, in the campaign's order."""
        names = [case.name for case in self.cases]
        order = product(names, [variant.label for variant in self.variants], self.seeds)
        return [self._records[run] for run in order if run in self._records]

    def run(self, runner: Runner = in_this_process) -> list[Record]:
        """Do the runs that the store lacks, or that failed before."""
        with closing(runner(self._missing_jobs())) as finished:
            for task, record in finished:
                self.store.save(task.key, record)
                self._keep(replace(record, plan=None), reused=False)
        return self.records

    def _missing_jobs(self) -> Iterator[Job]:
        """Instances are read as their turn comes: a suite may not fit in memory at once."""
        for case in self.cases:
            try:
                instance = case.load()
            except EvrpmipError as error:
                for task in self._tasks(case, problem=""):
                    self._keep(failure(task, error), reused=False)
                continue
            for task in self._tasks(case, fingerprint(instance)):
                stored = self.store.load(task.key)
                if stored is None or stored.status == FAILED:
                    yield task, instance
                else:
                    self._keep(stored, reused=True)

    def _tasks(self, case: Case, problem: str) -> Iterator[Task]:
        for variant, seed in product(self.variants, self.seeds):
            identity = {"problem": problem, "settings": variant.settings, "versions": versions()}
            yield Task(run_key(case.name, variant.label, seed, identity), case.name, variant, seed)

    def _keep(self, record: Record, reused: bool) -> None:
        self._records[record.instance, record.method, record.seed] = record
        if self.on_record is not None:
            self.on_record(record, reused)
