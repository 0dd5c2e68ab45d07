"""Chooses where a truck stops for a place: the spot with the least walk, once bad roads and obstacles are counted."""

from typing import NamedTuple

import numpy as np

from geo.network import Points
from geo.planar import STORED_DECIMALS, Floats, great_circle_m
from geo.roads.features import Obstacle
from geo.roads.gates import Gates, by_doors, by_private_roads
from geo.roads.kerb import Kerb, Places, left_of_m
from geo.roads.obstacles import Obstacles
from geo.roads.roadmap import Indices, Mask, RoadMap

# How far a stop keeps from the end of its segment
FROM_BEND_M, FROM_JUNCTION_M, FROM_GUARDED_M = 0.3, 1.0, 10.0
WRONG_SIDE_M = 50.0  # of walk: a main road on which the truck can only stand at the other kerb
PRIVATE_ROAD_SHARE = 0.2  # of a walk that counts: an estate's own road is the way that its people use
RINGS_M = (30.0, 100.0, 300.0, 700.0, np.inf)  # beyond the nearest road, searched in turn
SECTORS = 24  # in each ring, the best place in each direction is tested for obstacles
POINTS_AT_ONCE = 1000


class Choice(NamedTuple):
    segment: Indices
    share: Floats
    score_m: Floats
    across: Indices  # as `Crossings.worst`


def guarded_nodes(roads: RoadMap) -> Mask:
    """The nodes right beside which no truck turns round: those of main roads and of turn restrictions."""
    return np.asarray((roads.degrees(roads.each("is_main")) > 0) | roads.is_restricted)


class StopChooser:
    def __init__(self, kerb: Kerb, penalty_m: Floats, obstacles: Obstacles, *, keeps_left: bool, most_m: float) -> None:
        """`penalty_m` is for each segment, beside that of its class. No walk is made longer than `most_m`."""
        self._kerb, self._obstacles, self._most_m = kerb, obstacles, most_m
        self._roads = roads = kerb.roads
        self._penalty_m = penalty_m + roads.each("stop_penalty_m")
        self._wrong_side = (roads.each("is_main") & ~roads.each("is_two_way")) * (-1 if keeps_left else 1)

        is_junction = (roads.degrees(np.ones(len(roads.segments), bool)) > 2)[roads.ends]
        is_guarded = guarded_nodes(roads)[roads.ends] & ~roads.each("is_main")[:, None]
        clear_m = np.select([is_guarded, is_junction], [FROM_GUARDED_M, FROM_JUNCTION_M], FROM_BEND_M)
        clear = np.minimum(clear_m * roads.share_of(1.0)[:, None], 0.5) * roads.has_classes
        self._first, self._last = np.maximum(kerb.first, clear[:, 0]), np.minimum(kerb.last, 1 - clear[:, 1])

    def choose(self, points: Points, usable: Mask, is_public: Mask) -> tuple[Places, Indices]:
        """The stop for each point, and the worst obstacle on the way to it."""
        roads, nearest = self._roads, self._kerb.nearest(points)
        xy = roads.plane.to_metres(points)
        best = self._straight(xy, nearest)
        self._try_gates(xy, best, by_private_roads(roads, usable, is_public, points, self._most_m))
        walled = np.flatnonzero(best.across == Obstacle.WALL)
        self._try_gates(xy, best, by_doors(roads, walled, xy[walled]))

        stops = roads.plane.to_degrees(roads.xy_along(best.segment, best.share))
        chosen = Places(best.segment, best.share, stops.round(STORED_DECIMALS), great_circle_m(points, stops))
        if not roads.has_classes:  # where a stop may be a junction
            stays = best.segment == nearest.segment
            for new, old in zip(chosen, nearest, strict=True):
                new[stays] = old[stays]
        return chosen, best.across

    def _straight(self, xy: Floats, nearest: Places) -> Choice:
        best = self._scored(xy, nearest.segment)
        nearest_m, inner_m = np.linalg.norm(self._roads.xy_along(nearest.segment, nearest.share) - xy, axis=1), 0.0
        for ring_m in RINGS_M:
            unsure = np.flatnonzero((best.score_m > nearest_m + inner_m + 0.1) & (nearest_m + inner_m < self._most_m))
            for first in range(0, len(unsure), POINTS_AT_ONCE):
                batch = unsure[first : first + POINTS_AT_ONCE]
                outer_m = np.minimum(np.minimum(nearest_m[batch] + ring_m, best.score_m[batch]), self._most_m)
                point, segment = self._in_ring(xy[batch], nearest_m[batch] + inner_m, outer_m)
                _improve(best, batch[point], self._scored(xy[batch[point]], segment))
            inner_m = ring_m
        return best

    def _in_ring(self, xy: Floats, inner_m: Floats, outer_m: Floats) -> tuple[Indices, Indices]:
        point, segment = self._kerb.within(xy, outer_m)
        east, north = (self._roads.xy_along(segment, self._share(segment, xy[point])) - xy[point]).T
        walk_m = np.hypot(east, north)
        sector = point * (SECTORS + 1) + ((np.arctan2(north, east) / np.pi + 1) * SECTORS / 2).astype(np.intp)
        order = np.argsort(walk_m + self._penalty_m[segment], kind="stable")
        order = order[(walk_m[order] >= inner_m[point[order]] - 0.1) & (walk_m[order] <= self._most_m)]
        kept = order[np.unique(sector[order], return_index=True)[1]]
        return point[kept], segment[kept]

    def _share(self, segment: Indices, xy: Floats) -> Floats:
        return np.asarray(np.clip(self._roads.share_nearest(segment, xy), self._first[segment], self._last[segment]))

    def _scored(self, xy: Floats, segment: Indices) -> Choice:
        share = self._share(segment, xy)
        stops = self._roads.xy_along(segment, share)
        across, detour_m = self._obstacles.between(xy, stops)
        is_wrong_side = self._wrong_side[segment] * left_of_m(self._roads, segment, xy) > 1
        score_m = (
            np.linalg.norm(stops - xy, axis=1) + self._penalty_m[segment] + detour_m + WRONG_SIDE_M * is_wrong_side
        )
        return Choice(segment.copy(), share, score_m, across)

    def _try_gates(self, xy: Floats, best: Choice, gates: Gates) -> None:
        inside_m = np.linalg.norm(gates.aim - xy[gates.point], axis=1) + PRIVATE_ROAD_SHARE * gates.along_m
        hopeful = inside_m < best.score_m[gates.point]
        if not hopeful.any():
            return
        point, aim, _, gate = (column[hopeful] for column in gates)
        across, detour_m = self._obstacles.between(xy[point], aim)
        outside = self._straight(gate, self._kerb.nearest(self._roads.plane.to_degrees(gate)))
        walk_m = np.linalg.norm(self._roads.xy_along(outside.segment, outside.share) - xy[point], axis=1)
        score_m = np.where(walk_m <= self._most_m, outside.score_m + inside_m[hopeful] + detour_m, np.inf)
        _improve(best, point, outside._replace(score_m=score_m, across=np.maximum(across, outside.across)))


def _improve(best: Choice, point: Indices, offers: Choice) -> None:
    """Take the best of each point's offers, if it is better."""
    order = np.argsort(offers.score_m, kind="stable")
    offer = order[np.unique(point[order], return_index=True)[1]]
    offer = offer[offers.score_m[offer] < best.score_m[point[offer]] - 0.01]
    for column, offered in zip(best, offers, strict=True):
        column[point[offer]] = offered[offer]
