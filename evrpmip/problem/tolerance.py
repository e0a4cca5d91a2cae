"""The one tolerance policy of the checker, the kernels and the models.

A limit may be passed by one part in a billion of itself, so that sums which reach it exactly in
decimal arithmetic fit whatever the units. For a battery level, that is a part of the battery.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FEASIBILITY = 1e-9
OPTIMALITY = 1e-7  # A bound within this fraction of a cost proves the cost optimal.

Limit = TypeVar("Limit", float, NDArray[np.float64])


def padded(limit: Limit) -> Limit:
    """The largest value that still respects a non-negative upper limit."""
    return limit * (1 + FEASIBILITY)


def closes_gap(lower_bound: float, cost: float) -> bool:
    """Whether a valid lower bound proves that no plan is cheaper than `cost`."""
    return lower_bound >= cost * (1 - OPTIMALITY)
