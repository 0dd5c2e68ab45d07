"""Says why a place is not served from the road beside it, and whether it is served at all."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point, shape

from data.i18n.message import Message
from data.plan import Closure
from data.scenario import Roads
from geo.network import Points
from geo.planar import Floats
from geo.roads.features import Obstacle
from geo.roads.kerb import Kerb
from geo.roads.parts import Parts, touching
from geo.roads.profile import Profile
from geo.roads.roadmap import Indices, Mask, RoadMap
from geo.tags.access import node_access
from geo.tags.classes import ANYONE

NOTABLE_WALK_M = 20.0
SAME_WALK_M = 0.5


class Verdicts(NamedTuple):
    """By the position of a point."""

    unreachable: dict[int, Message]
    displaced: dict[int, Message]


def public_segments(roads: RoadMap) -> Mask:
    """Those that some truck may drive, were it not for closures and its size."""
    may_pass = np.array([any(node_access(tags, vehicle) for vehicle in ANYONE) for tags in roads.node_tags])
    return np.asarray(roads.each("is_public") & may_pass[roads.segments["node_tags"]])


def lands(roads: RoadMap) -> Indices:
    """Number the groups of segments that any road joins, be it private or closed. Ferries join none."""
    return touching(roads, ~roads.each("is_ferry"))


class Judge:
    """Compares the nearest road that trucks reach with those that they would reach with less in their way."""

    def __init__(
        self,
        usual_roads: RoadMap,
        profiles: Sequence[Profile],
        closures: Sequence[Closure],
        settings: Roads,
        points: Points,
    ) -> None:
        """`usual_roads` are those without closures. The main part of the roads is the one by most of the `points`."""
        self._roads, self._profiles, self._closures = usual_roads, profiles, closures
        self._settings, self._points = settings, points

    def judge(self, points: Points, walk_m: Floats, across: Indices, reached_m: Floats, is_kept: Mask) -> Verdicts:
        """`walk_m` and `across` are of the stops, and `reached_m` of the nearest roads on which they could be.

        A stop that `is_kept` from a stored plan is lost only to a closure, a limit or max_walk_m.
        """
        verdicts, settings = Verdicts({}, {}), self._settings
        noted_m = min(NOTABLE_WALK_M, settings.max_walk_m, settings.max_extra_walk_m)
        far = np.flatnonzero((reached_m > noted_m) | (across == Obstacle.COAST))
        if not len(far):
            return verdicts
        track, any_road, connected, usual = (kerb.nearest(points[far]) for kerb in self._kerbs)
        is_apart = self._lands[any_road.segment] != self._lands[connected.segment]

        for at, position in enumerate(far.tolist()):
            walk, reached, too_far = walk_m[position], reached_m[position], reached_m[position] > settings.max_walk_m
            step_m, is_over_water = SAME_WALK_M if too_far else noted_m, across[position] >= Obstacle.RIVER
            extra_m, is_stranded = reached - connected.walk_m[at], is_over_water
            if min(any_road.walk_m[at], track.walk_m[at]) > settings.max_walk_m:
                cause = Message("roads.cause.no_road")
            elif reached - usual.walk_m[at] > step_m and usual.walk_m[at] <= settings.max_walk_m:
                cause = Message("roads.cause.closure", closure=repr(self._closure_nearest(usual.points[at])))
            elif extra_m > step_m and connected.walk_m[at] <= settings.max_walk_m:
                cause = Message("roads.cause.limit")
            elif reached - any_road.walk_m[at] > (
                step_m if too_far or is_over_water else settings.max_extra_walk_m
            ) and (any_road.walk_m[at] <= settings.max_walk_m):
                cause = Message("roads.cause.apart" if is_apart[at] else "roads.cause.not_connected")
                extra_m = reached - any_road.walk_m[at] if is_apart[at] and not is_kept[position] else 0.0
            elif track.walk_m[at] < reached / 2 and reached > min(settings.long_walk_m, settings.max_walk_m):
                cause, is_stranded = Message("roads.cause.track"), False
            elif too_far or across[position] == Obstacle.COAST:
                cause = Message("roads.cause.no_road")
            else:
                continue

            if too_far or extra_m > settings.max_extra_walk_m:
                key = "max_walk_m" if too_far else "max_extra_walk_m"
                limit = {"key": f"roads.{key}", "limit_m": getattr(settings, key)}
                verdicts.unreachable[position] = Message("roads.too_far", cause=cause, walk_m=reached, **limit)
            elif (is_stranded or across[position] == Obstacle.COAST) and not is_kept[position]:
                verdicts.unreachable[position] = Message("roads.other_shore", cause=cause)
            else:
                verdicts.displaced[position] = Message("roads.displaced", cause=cause, walk_m=walk)
        return verdicts

    @cached_property
    def _kerbs(self) -> list[Kerb]:
        """Of the tracks closed to the fleet, all open roads, those of them that are connected, and the fleet's own."""
        roads = self._roads
        usual = [Parts.of_truck(roads, profile).main(self._points) for profile in self._profiles]
        is_usual = np.any(usual, axis=(0, 2))
        access = np.any([profile.access(roads) for profile in self._profiles], axis=0).reshape(-1, 2)
        is_open = public_segments(roads) | access.any(axis=1)
        # A street that turn restrictions cut off is open to the fleet, so no limit is to blame.
        is_barred = is_open & ~access.any(axis=1)
        arcs = access | is_barred[:, None] | (is_open & roads.each("is_two_way"))[:, None]
        is_connected = Parts.of_arcs(roads, arcs).main(self._points).any(axis=1)
        is_connected &= is_usual | ~Parts.of_arcs(roads, access).main(self._points).any(axis=1)
        masks = [roads.each("is_track") & ~is_open, is_open, is_connected | is_usual, is_usual]
        kerbs: dict[bytes, Kerb] = {}
        for mask in masks:
            if mask.tobytes() not in kerbs:
                kerbs[mask.tobytes()] = Kerb(roads, mask)
        return [kerbs[mask.tobytes()] for mask in masks]

    @cached_property
    def _lands(self) -> Indices:
        return lands(self._roads)

    def _closure_nearest(self, point: Points) -> str:
        return min(self._closures, key=lambda closure: shape(closure.geometry).distance(Point(point))).name
