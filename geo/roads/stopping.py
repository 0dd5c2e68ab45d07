"""Where on the roads a truck may stop."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geo.network import Points
from geo.planar import STORED_DECIMALS, Floats, great_circle_m
from geo.roads.roadmap import Indices, Mask, RoadMap

CLEARANCE_M = 5.0  # kept from the end of a bridge, a tunnel or a ramp
SAME_PLACE_M = 0.05  # more than the rounding of stored coordinates
RIVAL_SHARE = 0.1


class Places(NamedTuple):
    """The places on the roads that are nearest to some points."""

    segment: Indices
    share: Floats
    points: Points
    walk_m: Floats


class Kerb:
    """Finds the nearest place to stop along some of the segments."""

    def __init__(self, roads: RoadMap, among: Mask) -> None:
        self._roads = roads
        self._segments = np.flatnonzero(among & roads.segments["may_stop"])
        keeps_clear = (roads.degrees(~roads.segments["may_stop"]) > 0)[roads.ends[self._segments]]
        clearance = np.minimum(roads.share_of(CLEARANCE_M)[self._segments], 0.5)
        self._first, self._last = clearance * keeps_clear[:, 0], 1 - clearance * keeps_clear[:, 1]
        self._tolerance = roads.share_of(SAME_PLACE_M)
        ends = [roads.xy_along(self._segments, share) for share in (self._first, self._last)]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack(ends, axis=1)))

    def __len__(self) -> int:
        return len(self._segments)

    def nearest(self, points: Points) -> Places:
        """A point that is on the kerb already stays exactly where it is. An empty kerb is infinitely far away."""
        if not len(self):
            return Places(np.zeros(len(points), np.intp), np.zeros(len(points)), points, np.full(len(points), np.inf))
        roads = self._roads
        xy = roads.plane.to_metres(points)
        _, line = self._tree.query_nearest(shapely.points(xy), all_matches=False)
        segment = self._segments[line]
        share = np.clip(roads.share_nearest(segment, xy), self._first[line], self._last[line])
        # On a one-way street, a centimetre past a junction is a whole block away from it.
        share = np.where(np.minimum(share, 1 - share) < self._tolerance[segment], share.round(), share)
        found = roads.plane.to_degrees(roads.xy_along(segment, share))
        walk_m = great_circle_m(points, found)
        is_there = walk_m < 2 * SAME_PLACE_M
        found = np.where(is_there[:, None], points, found).round(STORED_DECIMALS)
        return Places(segment, share, found, np.where(is_there, 0.0, walk_m))


def main_roads(roads: RoadMap, among: Mask, points: Points) -> Mask:
    """The largest set of segments `among` in which a truck can drive from any to any other.

    A smaller set of some size wins if more of the points lie by it, as with a town on an island off a busy coast.
    """
    tail, head = np.vstack([roads.ends[among], roads.ends[among & roads.segments["two_way"], ::-1]]).T
    arcs = coo_array((np.ones(len(tail)), (tail, head)), shape=(len(roads.lonlat),) * 2)
    count, component = connected_components(arcs, connection="strong")
    of_tail, of_head = component[roads.ends.T]
    inner = among & (of_tail == of_head)
    size_m = np.bincount(of_tail[inner], weights=roads.segments["length_m"][inner], minlength=count)
    rivals = np.flatnonzero(size_m >= RIVAL_SHARE * size_m.max())
    nodes = np.flatnonzero(np.isin(component, rivals))
    _, nearest = KDTree(roads.xy[nodes]).query(roads.plane.to_metres(points))
    votes = np.bincount(component[nodes[nearest]], minlength=count)
    return np.asarray(inner & (of_tail == max(rivals, key=lambda rival: (votes[rival], size_m[rival]))))
