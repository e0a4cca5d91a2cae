"""Both peers take whole numbers. Rounding to the safe side keeps their plans valid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

SCALE = 1000
UNLIMITED = 10**12


def nearest(values: ArrayLike) -> Any:
    """For costs."""
    return _whole(np.rint(np.multiply(values, SCALE)))


def up(values: ArrayLike) -> Any:
    """For what is used."""
    return _whole(np.ceil(np.round(np.multiply(values, SCALE), 7)))


def down(values: ArrayLike) -> Any:
    """For limits."""
    return _whole(np.floor(np.round(np.multiply(values, SCALE), 7)))


def _whole(values: Any) -> Any:
    return np.minimum(values, UNLIMITED).astype(np.int64).tolist()
