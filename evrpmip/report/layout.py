"""Where each location stands on a flat map."""

from typing import NamedTuple

import numpy as np

from evrpmip.problem.instance import Floats, Instance

ESTIMATED = "The instance lacks coordinates. Positions are estimated from its distances."
_LANDMARKS = 100


class Layout(NamedTuple):
    points: Floats
    """A row (east, north) for each location. On the globe, in the unit of its radius."""
    estimated: bool


def lay_out(instance: Instance) -> Layout:
    points = np.array([(place.x, place.y) for place in instance.locations], dtype=np.float64)
    if np.isnan(points).any():
        return Layout(_from_distances(instance.distance), estimated=True)
    if instance.geographic:
        # Longitudes count from the depot's, so that a fleet at the date line stays in one piece.
        east = (points[:, 0] - points[0, 0] + 180) % 360 - 180
        narrowing = np.cos(np.radians(np.median(points[:, 1])))
        points = np.radians([east * narrowing, points[:, 1] - points[0, 1]]).T * instance.radius
    return Layout(points, estimated=False)


def _from_distances(distance: Floats) -> Floats:
    """Classical scaling of some landmarks, and the other places by their distances to those."""
    landmarks = np.unique(np.linspace(0, len(distance) - 1, _LANDMARKS).round().astype(np.intp))
    apart = np.minimum(distance[landmarks], distance[:, landmarks].T)
    if np.isinf(apart).any():
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        roads = csgraph_from_dense(distance, null_value=np.inf)
        apart = dijkstra(roads, directed=False, indices=landmarks)
        apart[np.isinf(apart)] = 1.2 * apart[np.isfinite(apart)].max()
    squares = apart**2 - (apart[:, landmarks] ** 2).mean(axis=1, keepdims=True)
    squares -= squares.mean(axis=0)
    spreads, directions = np.linalg.eigh(-squares[:, landmarks] / 2)
    points = np.zeros((len(distance), 2))
    for axis, spread in enumerate(spreads[::-1][:2]):
        if spread > 1e-9 * abs(spreads[-1]):
            points[:, axis] = -directions[:, -1 - axis] @ squares / (2 * np.sqrt(spread))
    return points
