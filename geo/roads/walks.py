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


class _Nearest(NamedTuple):
    """The metres from a point to the nearest road of each sort."""

    track: float  # closed to the fleet
    any_road: float  # open to some truck
    connected: float  # and joined to the main roads both ways
    usual: float  # and open to the fleet
    reached: float  # and cut off by no closure


class _Blame(NamedTuple):
    cause: Message
    extra_m: float = 0.0  # of walk, as far as it counts against max_extra_walk_m
    has_own_street: bool = False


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
        metres = np.column_stack([track.walk_m, any_road.walk_m, connected.walk_m, usual.walk_m, reached_m[far]])
        is_apart = self._lands[any_road.segment] != self._lands[connected.segment]

        for at, position in enumerate(far.tolist()):
            nearest = _Nearest._make(metres[at].tolist())
            is_over_water, is_new = across[position] >= Obstacle.RIVER, not is_kept[position]
            blame = self._blame(
                nearest,
                walk_m[position],
                usual.points[at],
                is_island=is_apart[at] and is_new,
                is_over_water=is_over_water,
            )
            if blame is None and (nearest.reached > settings.max_walk_m or across[position] == Obstacle.COAST):
                blame = _Blame(Message("roads.cause.no_road"))
            if blame is None:
                continue
            if nearest.reached > settings.max_walk_m or blame.extra_m > settings.max_extra_walk_m:
                key = "max_walk_m" if nearest.reached > settings.max_walk_m else "max_extra_walk_m"
                limit = {"key": f"roads.{key}", "limit_m": getattr(settings, key)}
                verdicts.unreachable[position] = Message(
                    "roads.too_far", cause=blame.cause, walk_m=nearest.reached, **limit
                )
            elif is_new and ((is_over_water and blame.has_own_street) or across[position] == Obstacle.COAST):
                verdicts.unreachable[position] = Message("roads.other_shore", cause=blame.cause)
            else:
                verdicts.displaced[position] = Message("roads.displaced", cause=blame.cause, walk_m=walk_m[position])
        return verdicts

    def _blame(
        self, to: _Nearest, walk_m: float, usual_stop: Points, *, is_island: bool, is_over_water: bool
    ) -> _Blame | None:
        most_m, most_extra_m = self._settings.max_walk_m, self._settings.max_extra_walk_m
        is_too_far = to.reached > most_m
        noted_m = SAME_WALK_M if is_too_far else min(NOTABLE_WALK_M, most_extra_m)

        def is_nearer(metres: float) -> bool:
            return metres <= most_m and to.reached - metres > noted_m

        if is_nearer(to.usual):
            closure = repr(self._closure_nearest(usual_stop))
            return _Blame(Message("roads.cause.closure", closure=closure), to.reached - to.connected, True)
        if is_nearer(to.connected):
            return _Blame(Message("roads.cause.limit"), to.reached - to.connected, True)
        if is_nearer(to.any_road) and (is_too_far or is_over_water or walk_m - to.any_road > most_extra_m):
            extra_m = (to.reached - to.any_road) * is_island
            is_lost = is_island and (is_too_far or is_over_water or extra_m > most_extra_m)
            return _Blame(Message("roads.cause.apart" if is_lost else "roads.cause.not_connected"), extra_m, True)
        if to.track <= min(most_m, to.reached / 2) and to.reached > min(self._settings.long_walk_m, most_m):
            return _Blame(Message("roads.cause.track"))
        return None

    @cached_property
    def _kerbs(self) -> list[Kerb]:
        """For the first four sorts of `_Nearest`."""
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
