"""Finds places along the roads where a truck can stand."""

from typing import NamedTuple

import numpy as np
import shapely

from geo.network import Points
from geo.planar import STORED_DECIMALS, Floats, great_circle_m
from geo.roads.roadmap import Indices, Mask, RoadMap

CLEARANCE_M = 5.0  # kept from the end of a bridge, a tunnel or a ramp
SAME_PLACE_M = 0.05  # more than the rounding of stored coordinates
SIDE_M = 0.04  # a stop lies so far to one side of the centre line, which tells at which kerb the truck stands
SIDE_TOLERANCE_M = 0.01


class Places(NamedTuple):
    """Places on the roads, one for each of some points."""

    segment: Indices
    share: Floats  # of the way from tail to head
    points: Points
    walk_m: Floats  # infinite if there is no road at all


class Kerb:
    """The stretches of some segments along which stopping is allowed."""

    def __init__(self, roads: RoadMap, among: Mask) -> None:
        self.roads, may_stop = roads, roads.each("may_stop")
        self.segments = np.flatnonzero(among & may_stop)
        keeps_clear = (roads.degrees(~may_stop & roads.each("is_public")) > 0)[roads.ends]
        clearance = np.minimum(roads.share_of(CLEARANCE_M), 0.5)
        self.first, self.last = clearance * keeps_clear[:, 0], 1 - clearance * keeps_clear[:, 1]
        self._tolerance = roads.share_of(SAME_PLACE_M)
        ends = [roads.xy_along(self.segments, share[self.segments]) for share in (self.first, self.last)]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack(ends, axis=1)))

    def __len__(self) -> int:
        return len(self.segments)

    def nearest(self, points: Points) -> Places:
        """The nearest place to each point. One that is on the kerb already stays exactly where it is."""
        if not (len(self) and len(points)):
            return Places(np.zeros(len(points), np.intp), np.zeros(len(points)), points, np.full(len(points), np.inf))
        roads = self.roads
        xy = roads.plane.to_metres(points)
        _, line = self._tree.query_nearest(shapely.points(xy), all_matches=False)
        segment = self.segments[line]
        share = np.clip(roads.share_nearest(segment, xy), self.first[segment], self.last[segment])
        # On a one-way street, a centimetre past a junction is a whole block away from it.
        share = np.where(np.minimum(share, 1 - share) < self._tolerance[segment], share.round(), share)
        found = roads.plane.to_degrees(roads.xy_along(segment, share))
        walk_m = great_circle_m(points, found)
        is_there = walk_m < 2 * SAME_PLACE_M
        found = np.where(is_there[:, None], points, found).round(STORED_DECIMALS)
        return Places(segment, share, found, np.where(is_there, 0.0, walk_m))

    def within(self, xy: Floats, distance_m: Floats) -> tuple[Indices, Indices]:
        """The pairs of a point and a segment that are no further apart than the point's distance."""
        point, line = self._tree.query(shapely.points(xy), predicate="dwithin", distance=distance_m)
        return point, self.segments[line]


def left_of_m(roads: RoadMap, segment: Indices, xy: Floats) -> Floats:
    """How far each point lies to the left of its segment's line. Negative to the right."""
    return np.asarray(((xy - roads.xy[roads.ends[segment, 0]]) * _left(roads, segment)).sum(axis=1))


def at_side(roads: RoadMap, places: Places, is_left: Mask) -> Points:
    """Move places from the centre line to the left or the right kerb."""
    side = np.where(is_left, 1, -1)
    xy = roads.xy_along(places.segment, places.share) + SIDE_M * side[:, None] * _left(roads, places.segment)
    return roads.plane.to_degrees(xy).round(STORED_DECIMALS)


def side_of(roads: RoadMap, places: Places) -> Indices:
    """Undo `at_side`: 1 for a place at the left kerb, -1 at the right, and 0 for any other."""
    left_m = left_of_m(roads, places.segment, roads.plane.to_metres(places.points))
    is_at_side = (np.abs(np.abs(left_m) - SIDE_M) < SIDE_TOLERANCE_M) & (places.share > 0) & (places.share < 1)
    return np.asarray(np.sign(left_m) * is_at_side, dtype=np.intp)


def _left(roads: RoadMap, segment: Indices) -> Floats:
    x, y = np.diff(roads.xy[roads.ends[segment]], axis=1)[:, 0].T
    return np.asarray(np.column_stack([-y, x]) / np.maximum(np.hypot(x, y), 1e-9)[:, None])
