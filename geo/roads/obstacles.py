"""What lies in the way of someone who carries a load from a stop in a straight line."""

from typing import NamedTuple

import numpy as np
import shapely

from geo.planar import Floats
from geo.roads.features import Obstacle
from geo.roads.roadmap import Indices, Mask, RoadMap

# How much further people would walk to avoid crossing it
DETOUR_M = {Obstacle.WALL: 600.0, Obstacle.RAILWAY: 1000.0, Obstacle.MOTORWAY: 1000.0, Obstacle.RIVER: 2000.0}
MAIN_ROAD_M = 50.0  # more than to avoid stopping on it
TOUCH_M = 0.5  # what lies so near to an end of a walk is not crossed
NOTHING = -1
_MAIN_ROAD = len(Obstacle)


class Crossings(NamedTuple):
    worst: Indices  # an `Obstacle` or NOTHING. Water is a RIVER, or a COAST if the walk leads from one land to another.
    detour_m: Floats


class Obstacles:
    def __init__(self, roads: RoadMap) -> None:
        busy = np.flatnonzero(roads.each("is_main") & roads.each("is_at_ground"))
        lines = np.vstack([roads.plane.to_metres(roads.obstacles["ends"]), roads.xy[roads.ends[busy]]])
        of_roads = np.where(roads.each("may_stop")[busy], _MAIN_ROAD, Obstacle.MOTORWAY)
        self._kind = np.concatenate([roads.obstacles["kind"], of_roads]).astype(np.intp)
        self._road_m = np.concatenate(
            [np.zeros(len(roads.obstacles)), roads.each("stop_penalty_m")[busy] + MAIN_ROAD_M]
        )
        self._tree = shapely.STRtree(shapely.linestrings(lines))

    def between(self, starts: Floats, ends: Floats) -> Crossings:
        """What each line crosses. Its ends are on the roads' plane."""
        length_m = np.linalg.norm(ends - starts, axis=1, keepdims=True)
        walks = np.flatnonzero((length_m[:, 0] > 2 * TOUCH_M) & (len(self._kind) > 0))
        inwards = TOUCH_M * (ends - starts)[walks] / length_m[walks]
        lines = shapely.linestrings(np.stack([starts[walks] + inwards, ends[walks] - inwards], axis=1))
        line, obstacle = self._tree.query(lines, predicate="intersects")
        walk, kind = walks[line], self._kind[obstacle]
        count = np.zeros((_MAIN_ROAD + 1, len(starts)), np.intp)
        np.add.at(count, (kind, walk), 1)

        # A single shore means only that a point was placed in the water.
        is_over_water = count[Obstacle.BANK] + count[Obstacle.COAST] > 1
        crossed: dict[Obstacle, Mask] = {kind: count[kind] > 0 for kind in DETOUR_M}
        crossed[Obstacle.RIVER] |= is_over_water
        worst, detour_m = np.full(len(starts), NOTHING), np.zeros(len(starts))
        np.maximum.at(detour_m, walk, self._road_m[obstacle] * (kind == _MAIN_ROAD))
        for each, is_crossed in crossed.items():
            worst[is_crossed] = each
            detour_m += DETOUR_M[each] * is_crossed
        worst[is_over_water & (count[Obstacle.COAST] > 0)] = Obstacle.COAST
        return Crossings(worst, detour_m)
