"""The parts of the roads within which a truck can drive from anywhere to anywhere, and back."""

from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geo.network import Points
from geo.planar import Floats
from geo.roads.moves import moves_of
from geo.roads.profile import Profile
from geo.roads.roadmap import Indices, Mask, RoadMap

NO_PART = -1
RIVAL_SHARE = 0.1


class Parts(NamedTuple):
    roads: RoadMap
    of_arc: Indices  # shape (segment, 2)
    is_roomy: Mask  # likewise: a truck can come back to the arc without turning round as a last resort

    @classmethod
    def of_truck(cls, roads: RoadMap, profile: Profile) -> Self:
        is_open = profile.access(roads).reshape(-1, 2) > 0
        if not profile.knows_turns:
            return cls.of_arcs(roads, is_open)
        moves = moves_of(roads, profile, keeps_left=False)  # the side changes costs only
        stopping = np.column_stack([np.arange(len(moves.arc)), moves.after_stop[moves.arc]])

        def parts_by(ends: Indices) -> Indices:
            part = _components(len(moves.arc), np.vstack([ends, stopping]), "strong")
            return np.where(np.bincount(part)[part] > 1, part, NO_PART)[moves.after_stop].reshape(-1, 2)

        return cls(roads, parts_by(moves.ends), parts_by(moves.ends[~moves.is_last_resort]) != NO_PART)

    @classmethod
    def of_arcs(cls, roads: RoadMap, is_open: Mask) -> Self:
        """The parts if every turn is allowed."""
        ends = np.vstack([roads.ends[is_open[:, 0]], roads.ends[is_open[:, 1], ::-1]])
        of_tail, of_head = _components(len(roads.lonlat), ends, "strong")[roads.ends.T]
        is_inner = is_open & (of_tail == of_head)[:, None]
        return cls(roads, np.where(is_inner, of_tail[:, None], NO_PART), is_inner)

    def main(self, points: Points) -> Mask:
        """The arcs of the largest part.

        A smaller one of some size wins if more of the points lie by it, as with a town on an island off a busy coast.
        """
        size_m = self._size_m(np.ones(len(self.of_arc), bool))
        rivals = np.flatnonzero(size_m >= RIVAL_SHARE * size_m.max())
        votes = np.zeros(len(size_m))
        if len(rivals) > 1:
            segment, direction = np.nonzero(np.isin(self.of_arc, rivals))
            tree = KDTree(self.roads.xy[self.roads.ends[segment].ravel()])
            _, nearest = tree.query(self.roads.plane.to_metres(points))
            np.add.at(votes, self.of_arc[segment, direction][nearest // 2], 1)
        return np.asarray(self.of_arc == max(rivals, key=lambda rival: (votes[rival], size_m[rival])))

    def largest(self, among: Mask) -> Mask:
        """The arcs of the part that has the most road `among` the segments, if any has."""
        size_m = self._size_m(among)
        return np.asarray((self.of_arc == size_m.argmax()) & size_m.any())

    def _size_m(self, among: Mask) -> Floats:
        is_counted = (self.of_arc != NO_PART) & among[:, None]
        is_counted[:, 1] &= self.of_arc[:, 1] != self.of_arc[:, 0]
        length_m = self.roads.segments["length_m"][np.nonzero(is_counted)[0]]
        return np.asarray(np.bincount(self.of_arc[is_counted], weights=length_m, minlength=1), dtype=float)


def touching(roads: RoadMap, among: Mask) -> Indices:
    """Number the groups of the segments `among` that touch, whatever their directions. The others get NO_PART."""
    return np.where(among, _components(len(roads.lonlat), roads.ends[among], "weak")[roads.ends[:, 0]], NO_PART)


def _components(vertices: int, ends: Indices, connection: str) -> Indices:
    graph = coo_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(vertices, vertices))
    return np.asarray(connected_components(graph, connection=connection)[1], dtype=np.intp)
