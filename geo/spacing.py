"""How far points lie from each other, and which belong together. A point may be NaN."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geo.network import Points
from geo.planar import EARTH_RADIUS_M, Floats


def is_valid(points: Points) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(points).all(axis=1))


def km_to(others: Points, points: Points) -> Floats:
    """Measure from each point to the nearest of the others, along the ground."""
    km, valid = np.full(len(points), np.nan), is_valid(points)
    chords_km, _ = KDTree(_in_space_km(others[is_valid(others)])).query(_in_space_km(points[valid]))
    diameter_km = 2 * EARTH_RADIUS_M / 1000
    km[valid] = diameter_km * np.arcsin(np.minimum(chords_km / diameter_km, 1))
    return km


def neighbour_km(points: Points) -> Floats:
    """Measure from each point to the nearest one elsewhere."""
    distinct, back = np.unique(points, axis=0, return_inverse=True)
    space = _in_space_km(distinct)
    return np.asarray(KDTree(space).query(space, k=2)[0][back.ravel(), 1])


def usual_km(points: Points) -> float:
    """Return the lower quartile of the distances between neighbours."""
    return float(np.quantile(neighbour_km(points), 0.25, method="lower")) if len(points) > 2 else 0.0


def groups(points: Points, gap_km: float) -> NDArray[np.int64]:
    """Give the same number to points that steps of `gap_km` link, and -1 to NaN. A grid keeps the pairs few."""
    numbers, valid = np.full(len(points), -1), is_valid(points)
    if valid.any():
        cells, back = np.unique(np.round(_in_space_km(points[valid]) * 20 / gap_km), axis=0, return_inverse=True)
        pairs = KDTree(cells).query_pairs(20, output_type="ndarray")
        links = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(cells), len(cells)))
        numbers[valid] = connected_components(links, directed=False)[1][back.ravel()]
    return numbers


def _in_space_km(points: Points) -> Floats:
    """Straight lines between these are near enough to distances, also across the poles and the date line."""
    lon, lat = np.radians(points).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(directions * EARTH_RADIUS_M / 1000)
