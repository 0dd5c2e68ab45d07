"""The ground that each zone covers: what is nearer to its communities than to any other's."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from data.places import METRES_PER_DEGREE, LonLat
from maps.drawing.extent import Extent

_GRID_M = 2.0  # points closer than this count as one
_LONELY_SPACING_M = 300.0


def spacing_m(points: Sequence[LonLat]) -> float:
    """The usual distance from a point to its third nearest neighbour."""
    if len(set(points)) < 2:
        return _LONELY_SPACING_M
    xy = np.array(list(set(points))) * Extent.around(points).scale_m
    distances_m, _ = KDTree(xy).query(xy, k=[min(4, len(xy))])
    return max(float(np.median(distances_m)), 5 * _GRID_M)


def territories(zones: Sequence[Sequence[LonLat]], margin_m: float) -> list[NDArray[np.object_]]:
    """The rings of each zone's area, which reaches about `margin_m` beyond its points. Areas do not overlap."""
    points = [point for zone in zones for point in zone]
    if not points:
        return [np.empty(0, dtype=object) for _ in zones]
    extent = Extent.around(points)
    origin, scale_m = np.array([extent.west, extent.south]), extent.scale_m
    xy, firsts = np.unique(np.rint((points - origin) * scale_m / _GRID_M) * _GRID_M, axis=0, return_index=True)
    zone_of = np.repeat(np.arange(len(zones)), [len(zone) for zone in zones])[firsts]
    cells = _cells(xy, margin_m)
    members = [np.flatnonzero(zone_of == zone) for zone in range(len(zones))]
    outlines = [shapely.MultiPoint(xy[own]).convex_hull for own in members]
    covered = shapely.union_all(shapely.buffer(outlines, 3 * margin_m)).buffer(-2 * margin_m)  # with narrow gaps closed
    areas = shapely.intersection([shapely.union_all(cells[own]) for own in members], covered)
    rounded = shapely.buffer(shapely.buffer(areas, -margin_m / 4, quad_segs=2), margin_m / 5, quad_segs=4)
    lonlat = shapely.transform(shapely.simplify(rounded, margin_m / 60), lambda xy: xy / scale_m + origin)
    return [shapely.get_rings(shapely.get_parts(area)) for area in lonlat]


def hulls(zones: Sequence[Sequence[LonLat]], margin_m: float) -> list[NDArray[np.object_]]:
    """A rough area for each of very many zones: the convex hull of its points, with a margin. Areas may overlap."""
    shapes = shapely.convex_hull(
        [shapely.multipoints(np.reshape(zone, (-1, 2))) if zone else shapely.MultiPoint() for zone in zones]
    )
    return [shapely.get_rings(area) for area in shapely.buffer(shapes, margin_m / METRES_PER_DEGREE, quad_segs=1)]


def _cells(xy: NDArray[np.float64], margin_m: float) -> NDArray[np.object_]:
    """The Voronoi cell of each point. Four far corners close the outer cells, also of points in a row."""
    far_m = 4 * (xy.max() + margin_m)
    corners = far_m * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    # On an exact grid four cells meet in one point, which rounding errors can turn into crossing edges.
    shaken = xy + np.random.default_rng(0).uniform(-0.1, 0.1, xy.shape)
    diagram = shapely.voronoi_polygons(shapely.multipoints(np.vstack([shaken, corners])), ordered=True)
    return np.asarray(shapely.make_valid(shapely.get_parts(diagram)[: len(xy)]))
