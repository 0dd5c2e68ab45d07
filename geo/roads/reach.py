"""The roads that a fleet reaches, and the stops that it makes on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from geo.network import Points
from geo.planar import Floats, great_circle_m
from geo.roads.kerb import SAME_PLACE_M, Kerb, Places, at_side, left_of_m, side_of
from geo.roads.moves import NO_ARC
from geo.roads.obstacles import NOTHING, Obstacles
from geo.roads.parts import Parts
from geo.roads.profile import Profile
from geo.roads.roadmap import Indices, Mask, RoadMap
from geo.roads.stopping import FROM_GUARDED_M, StopChooser, guarded_nodes
from geo.roads.walks import public_segments

# How much further people would walk to avoid a stop
NOT_FOR_WHOLE_FLEET_M = 50.0
NO_ROOM_TO_TURN_M = 100.0


class Stops(NamedTuple):
    places: Places
    across: Indices  # as `Crossings.worst`
    nearest_m: Floats  # to any road that the fleet reaches
    is_kept: Mask  # an earlier stop, which would not be chosen now


@dataclass(frozen=True, eq=False)
class Reach:
    profiles: Sequence[Profile]
    parts: Sequence[Parts]
    arcs: Mask  # shape (profile, segment, direction)
    fleet: int  # stops are chosen for so many of the profiles, from the first
    origins: Points  # where trips are likely to begin
    max_walk_m: float
    keeps_left: bool

    @property
    def roads(self) -> RoadMap:
        return self.parts[0].roads

    @cached_property
    def segments(self) -> Mask:
        return np.asarray(self.arcs[: self.fleet].any(axis=(0, 2)))

    @cached_property
    def kerb(self) -> Kerb:
        return Kerb(self.roads, self.segments)

    def with_parts(self, groups: Sequence[Mask]) -> "Reach":
        """The same with the largest part of each group of segments."""
        added = [[parts.largest(group) for parts in self.parts] for group in groups]
        return replace(self, arcs=self.arcs | np.any(added, axis=0))

    @cached_property
    def is_cramped(self) -> Mask:
        """The segments that a long truck reaches, but cannot leave without backing out."""
        is_cramped = np.zeros(len(self.segments), bool)
        for profile, parts, arcs in zip(self.profiles[: self.fleet], self.parts, self.arcs, strict=False):
            is_cramped |= profile.vehicle.is_long & arcs.any(axis=1) & ~(arcs & parts.is_roomy).any(axis=1)
        return is_cramped

    def stops(self, points: Points, *, at_kerb: bool, kept: Points | None = None) -> Stops:
        """As `Network.snap`."""
        roads, nearest = self.roads, self.kerb.nearest(points)
        places, across = self._chooser.choose(points, self.segments, public_segments(roads))
        if at_kerb and roads.has_classes:
            places = places._replace(points=at_side(roads, places, self._is_left(places.segment, points)))
        else:
            _take(places, nearest, nearest.walk_m == 0)
            across[nearest.walk_m == 0] = NOTHING
        differs = np.zeros(len(points), bool)
        if kept is not None:
            former = self.kerb.nearest(np.where(np.isnan(kept), points, kept))
            differs = (former.walk_m == 0) & ~np.isnan(kept[:, 0]) & (former.points != places.points).any(axis=1)
            is_far_off = differs & (great_circle_m(former.points, places.points) > FROM_GUARDED_M)
            _take(places, former._replace(walk_m=great_circle_m(points, former.points)), differs)
            ends = (roads.plane.to_metres(each[is_far_off]) for each in (points, former.points))
            across[is_far_off] = self._obstacles.between(*ends).worst
        return Stops(places, across, nearest.walk_m, differs)

    def facing(self, profile: int, places: Places) -> Indices:
        """How a truck stands at each place: 0 along its segment, 1 against it, or NO_ARC for either way."""
        roads, truck, segment = self.roads, self.profiles[profile], places.segment
        side = side_of(roads, places) * truck.has_classes
        is_bound = truck.vehicle.is_long | truck.main_roads(roads)[segment]
        is_bound = (side != 0) & (is_bound | self._is_by_guarded[segment] | self._is_via[segment])
        direction = ((side > 0) != self.keeps_left).astype(np.intp)
        arcs = self.arcs[profile]
        merit = (truck.access(roads).reshape(-1, 2) > 0) + arcs * (1 + self.parts[profile].is_roomy)
        direction ^= merit[segment, 1 - direction] > merit[segment, direction]
        return np.where(is_bound, direction, NO_ARC)

    def _is_left(self, segment: Indices, points: Points) -> Mask:
        """Whether the stop for each point is at the left kerb of its segment.

        On a main road it is on the point's own side. People can cross any other, so there it is where a truck passes
        on its way out, and a truck that cannot turn round serves both sides of a street in one run.
        """
        roads, trucks = self.roads, self.profiles[: self.fleet]
        is_left = left_of_m(roads, segment, roads.plane.to_metres(points)) > SAME_PLACE_M
        is_bound = np.any([truck.vehicle.is_long | truck.main_roads(roads)[segment] for truck in trucks], axis=0)
        if (is_free := is_bound & ~roads.each("is_main")[segment]).any():
            tail_m, head_m = self._from_origins_m[roads.ends[segment[is_free]].T]
            is_left[is_free] = (tail_m > head_m) != self.keeps_left
        return is_left

    @cached_property
    def _from_origins_m(self) -> Floats:
        """The length of road between each node and the nearest origin, whatever the directions."""
        roads, nearest = self.roads, self.kerb.nearest(self.origins)
        length_m, ends = roads.segments["length_m"][self.segments] + 1e-6, roads.ends[self.segments]
        graph = coo_array((length_m, tuple(ends.T)), shape=(len(roads.lonlat),) * 2).tocsr()
        starts = roads.ends[nearest.segment, nearest.share.round().astype(np.intp)]
        return np.asarray(dijkstra(graph, directed=False, indices=starts, min_only=True))

    @cached_property
    def _is_by_guarded(self) -> Mask:
        """The segments that are too short for a stop to keep clear of a main road or a restricted junction."""
        return np.asarray(
            guarded_nodes(self.roads)[self.roads.ends].any(axis=1) & (self.roads.share_of(FROM_GUARDED_M) > 1)
        )

    @cached_property
    def _is_via(self) -> Mask:
        return np.isin(self.roads.segments["way"], [way for turn in self.roads.restrictions for way in turn.ways[1:-1]])

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self.roads)

    @cached_property
    def _chooser(self) -> StopChooser:
        penalty_m = (
            NOT_FOR_WHOLE_FLEET_M * ~self.arcs[: self.fleet].any(axis=2).all(axis=0)
            + NO_ROOM_TO_TURN_M * self.is_cramped
        )
        return StopChooser(self.kerb, penalty_m, self._obstacles, keeps_left=self.keeps_left, most_m=self.max_walk_m)


def _take(places: Places, others: Places, where: Mask) -> None:
    for column, other in zip(places, others, strict=True):
        column[where] = other[where]
