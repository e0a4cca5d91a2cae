"""Distance matrices from coordinates."""

import numpy as np
from numpy.typing import NDArray

EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 256  # Keeps the temporaries small beside a matrix of thousands of rows.


def distance_matrix(points: NDArray[np.float64], radius: float | None) -> NDArray[np.float64]:
    """Straight lines between rows (x, y), or with a radius great circles between (lon, lat)."""
    matrix = np.empty((len(points), len(points)))
    x, y = (points if radius is None else np.radians(points)).T
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        dx, dy = x[rows, None] - x, y[rows, None] - y
        if radius is None:
            matrix[rows] = np.sqrt(dx * dx + dy * dy)
        else:
            chord = np.sin(dy / 2) ** 2 + np.cos(y[rows, None]) * np.cos(y) * np.sin(dx / 2) ** 2
            matrix[rows] = 2 * radius * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    return matrix
