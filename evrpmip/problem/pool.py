"""The pool in which every method's routes meet."""

from collections.abc import Iterable
from threading import Lock
from typing import NamedTuple

from evrpmip.problem.instance import Instance
from evrpmip.problem.solution import Tour


class Column(NamedTuple):
    """A feasible route with its whole cost, the vehicle's fixed cost included."""

    tour: Tour
    cost: float
    customers: tuple[int, ...]
    """In ascending order."""


class RoutePool:
    """Keeps the cheapest known route for each set of customers and vehicle type.

    Beyond `max_size` routes, it forgets those that were offered longest ago. Threads may share it.
    """

    def __init__(self, instance: Instance, max_size: int = 100_000) -> None:
        self.instance = instance
        self.max_size = max_size
        self._customers = frozenset(instance.customer_nodes)
        self._columns: dict[tuple[int, tuple[int, ...]], Column] = {}
        self._lock = Lock()

    def __len__(self) -> int:
        return len(self._columns)

    def column(self, tour: Tour, cost: float) -> Column:
        return Column(tour, cost, tuple(sorted(self._customers.intersection(tour.nodes))))

    def insert(self, tour: Tour, cost: float) -> None:
        """Take a route on trust: the caller knows that it is feasible at this cost."""
        column = self.column(tour, cost)
        if not column.customers:
            return
        key = tour.vehicle, column.customers
        with self._lock:
            known = self._columns.pop(key, column)
            self._columns[key] = known if known.cost <= cost else column
            if len(self._columns) > self.max_size:
                self._forget_oldest()

    def _forget_oldest(self) -> None:
        # A tenth at a time: a dict is slow to find its first key after many single deletions.
        self._columns = dict(list(self._columns.items())[self.max_size // 10 + 1 :])

    def discard(self, columns: Iterable[Column]) -> None:
        with self._lock:
            for column in columns:
                self._columns.pop((column.tour.vehicle, column.customers), None)

    def columns(self) -> list[Column]:
        """A snapshot, the most recently offered last."""
        with self._lock:
            return list(self._columns.values())
