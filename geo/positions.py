"""Finds the points of a table that cannot be where they claim to be, without looking at any road."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from data.tables.report import Report
from geo.datums import Datum
from geo.network import Points
from geo.planar import EARTH_RADIUS_M, Floats

Flags = NDArray[np.bool_]

_TOWN_POINTS = 5  # so many together, not too far off, are another town and no slip of the hand
_TOWN_WITHIN_KM = 300.0
_LONELY_KM = 10.0


def locate(
    xy: Points, rows: Sequence[int], datum: Datum, report: Report, *, max_gap_km: float, near: Points | None = None
) -> Points:
    """The points in WGS-84, and NaN for those that are reported. They belong `near` other points, or each other."""
    numbers = np.array(rows)
    is_zero = (xy == 0).all(axis=1)
    if is_zero.any():
        report.problem("the point is at 0, 0, which usually stands for unknown coordinates.", *numbers[is_zero])
    is_given = np.isfinite(xy).all(axis=1) & ~is_zero
    xy = np.where(is_given[:, np.newaxis], xy, np.nan)
    points, swapped = datum.to_wgs84(xy), datum.to_wgs84(xy[:, ::-1])
    if not is_given.any():
        return points
    if complaint := _wrong_system(xy[is_given], datum, bool(np.isfinite([points, swapped]).any())):
        report.problem(complaint)
        return np.full_like(points, np.nan)

    valid = points[_is_valid(points)]
    gap_km = max(max_gap_km, min(5 * _usual_spacing_km(valid), _TOWN_WITHIN_KM))
    groups = _groups(points, gap_km)
    if near is None:
        near = points[groups == np.bincount(groups[groups >= 0]).argmax()] if len(valid) else swapped
    away_km, swapped_km = _km_to(near, points), _km_to(near, swapped)
    is_far = is_given & ~(away_km <= gap_km)
    is_swapped = is_far & (swapped_km <= gap_km)
    group_sizes = np.bincount(groups + 1)[groups + 1]
    is_town = is_far & ~is_swapped & (group_sizes >= _TOWN_POINTS) & (away_km <= _TOWN_WITHIN_KM)

    if is_swapped.any():
        axes = "latitude and longitude" if datum.is_degrees else "x and y"
        report.problem(f"{axes} look swapped. Swap the two values, or their headers.", *numbers[is_swapped])
    for index in np.flatnonzero(is_far & ~is_swapped & ~is_town):
        report.problem(_stray(xy[index], away_km[index], datum), numbers[index])
    if is_town.any():
        report.note(f"these lie {away_km[is_town].min():,.0f} km or more from the rest.", *numbers[is_town])
    points[is_far & ~is_town] = np.nan
    if (is_lonely := _is_lonely(points)).any():
        report.note(f"over {_LONELY_KM:g} km from any other point. Check the coordinates.", *numbers[is_lonely])
    return points


def _wrong_system(xy: Points, datum: Datum, fits_somehow: bool) -> str | None:
    are_degrees = np.median(np.abs(xy).max(axis=1)) <= 360
    if datum.is_degrees and not are_degrees:
        return 'the coordinates are not degrees. Name their system in the scenario, such as crs = "EPSG:32651".'
    if are_degrees and not datum.is_degrees:
        return f'the coordinates look like degrees, which {datum.name} does not use. Write crs = "wgs84".'
    if not fits_somehow:
        return f"no point lies in the part of the world that {datum.name} covers. Check the coordinates and crs."
    return None


def _stray(xy: Floats, away_km: float, datum: Datum) -> str:
    point = f"the point {xy[0]:.10g}, {xy[1]:.10g}"
    if np.isnan(away_km):
        limits = "Longitude runs from -180 to 180, and latitude from -90 to 90"
        return f"{point} is out of range. {limits if datum.name == 'wgs84' else f'It is not within {datum.name}'}."
    return f"{point} is {away_km:,.0f} km from the rest, which is far. Correct it, or raise communities.max_gap_km."


def _is_valid(points: Points) -> Flags:
    return np.asarray(np.isfinite(points).all(axis=1))


def _in_space_km(points: Points) -> Floats:
    """Straight lines between these are near enough to distances, also across the poles and the date line."""
    lon, lat = np.radians(points).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(directions * EARTH_RADIUS_M / 1000)


def _km_to(others: Points, points: Points) -> Floats:
    """From each point to the nearest of the others, along the ground."""
    km, is_valid = np.full(len(points), np.nan), _is_valid(points)
    chords_km, _ = KDTree(_in_space_km(others[_is_valid(others)])).query(_in_space_km(points[is_valid]))
    diameter_km = 2 * EARTH_RADIUS_M / 1000
    km[is_valid] = diameter_km * np.arcsin(np.minimum(chords_km / diameter_km, 1))
    return km


def _neighbour_km(points: Points) -> Floats:
    """From each point to the nearest one elsewhere."""
    distinct, back = np.unique(points, axis=0, return_inverse=True)
    space = _in_space_km(distinct)
    return np.asarray(KDTree(space).query(space, k=2)[0][back.ravel(), 1])


def _usual_spacing_km(points: Points) -> float:
    return float(np.quantile(_neighbour_km(points), 0.25, method="lower")) if len(points) > 2 else 0.0


def _groups(points: Points, gap_km: float) -> NDArray[np.int64]:
    """The same number for points that steps of `gap_km` link, and -1 for NaN. A grid keeps the pairs few."""
    groups, is_valid = np.full(len(points), -1), _is_valid(points)
    if is_valid.any():
        cells, back = np.unique(np.round(_in_space_km(points[is_valid]) * 20 / gap_km), axis=0, return_inverse=True)
        pairs = KDTree(cells).query_pairs(20, output_type="ndarray")
        links = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(cells), len(cells)))
        groups[is_valid] = connected_components(links, directed=False)[1][back.ravel()]
    return groups


def _is_lonely(points: Points) -> Flags:
    """Too near to be refused, but far out of the ordinary, as after one wrong digit."""
    is_lonely, is_valid = np.zeros(len(points), dtype=bool), _is_valid(points)
    if is_valid.sum() >= _TOWN_POINTS:
        km = _neighbour_km(points[is_valid])
        is_lonely[is_valid] = km > max(_LONELY_KM, 20 * float(np.median(km)))
    return is_lonely
