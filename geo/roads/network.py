"""The `Network` of real roads."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from shapely.geometry import Point, shape

from data.errors import InfeasibleError
from data.i18n.message import Message
from data.plan import Street
from data.runtime.progress import track
from data.scenario import Scenario
from geo.area import Box, road_area
from geo.cache import Shelf, digest
from geo.memory import require_room_for_matrices
from geo.network import Leg, Matrices, Points, Snapped, Waypoint, points_of
from geo.planar import STORED_DECIMALS, Floats
from geo.roads.closing import close_roads
from geo.roads.closures import Closing
from geo.roads.roadmap import Mask, RoadMap, Split
from geo.roads.routing import Router
from geo.roads.rules import Vehicle
from geo.roads.stopping import Kerb, main_roads

MATRICES = Shelf("matrices", limit_bytes=2 * 2**30)
WALK_FOR_WHOLE_FLEET_M = 50.0  # so much further is worth a stop that every type of truck can reach
NOTABLE_WALK_M = 20.0
SAME_WALK_M = 0.5
SITE_MARGIN_KM = 1.0
SITE_SPACING_M = 40.0


class RoadNetwork:
    def __init__(
        self, roads: RoadMap, scenario: Scenario, points: Points, *, source: Message, closings: Sequence[Closing] = ()
    ) -> None:
        self.source, self.credits_osm = source, True
        self._settings, self._points = scenario.roads, points
        self._usual_roads = roads
        self._roads, self.closures, self.warnings = close_roads(roads, closings)
        self._vehicles, self.truck_profiles = _profiles(self._roads, [Vehicle.of(truck) for truck in scenario.trucks])
        self._reach = self._reach_on(self._roads)
        self._kerb = Kerb(self._roads, np.logical_or.reduce(self._reach))
        if not len(self._kerb):
            raise InfeasibleError(Message("roads.none_left", source=source))

    def snap(self, points: Points) -> Snapped:
        _, _, stops, walk_m = self._kerb.nearest(points)
        unreachable, displaced = self._explain_walks(points, walk_m)
        if len(self._vehicles) > 1:
            shared = self._kerb_of_whole_fleet.nearest(points)
            limit_m = np.minimum(walk_m + WALK_FOR_WHOLE_FLEET_M, self._settings.max_walk_m)
            is_better = (walk_m > 0) & (shared.walk_m <= limit_m)
            stops[is_better], walk_m[is_better] = shared.points[is_better], shared.walk_m[is_better]
        return Snapped(stops, walk_m, unreachable, displaced)

    def depot_sites(self, stops: Points, limit: int) -> Points:
        """The junctions of through roads that are nearest to the stops."""
        roads = self._roads
        usable = np.any([roads.through_for(vehicle) for vehicle in self._vehicles], axis=0) & self._reach.any(axis=0)
        is_site = (roads.degrees(usable) > 2) & (roads.degrees(~roads.segments["may_stop"]) == 0)
        sites = np.flatnonzero(is_site & Box.around(stops).widened(SITE_MARGIN_KM).holds(roads.lonlat))
        distance_m, _ = KDTree(roads.plane.to_metres(stops)).query(roads.xy[sites])
        sites = sites[np.argsort(distance_m, kind="stable")][np.sort(distance_m) > 1]
        if len(sites) > limit:  # one node will do for a crossing of dual carriageways
            _, first_in_cell = np.unique(roads.xy[sites] // SITE_SPACING_M, axis=0, return_index=True)
            sites = sites[np.sort(first_in_cell)]
        return roads.lonlat[sites[:limit]].round(STORED_DECIMALS)

    def matrices(self, waypoints: Sequence[Waypoint]) -> Matrices:
        require_room_for_matrices(len(self._vehicles), len(waypoints))
        roads, nodes, _, _ = self._with_nodes_at(waypoints)
        key = digest(roads.segments, nodes, self._vehicles, self._settings.speed_kmh)
        if cached := MATRICES.read(key):
            return Matrices(**cached)
        distance_km, duration_s = np.empty((2, len(self._vehicles), len(nodes), len(nodes)), np.float32)
        with track("Measuring road distances") as advance:
            for profile, vehicle in enumerate(self._vehicles):
                router = Router(roads, vehicle, self._settings.speed_kmh)
                for rows in router.fill(nodes, distance_km[profile], duration_s[profile]):
                    advance((profile + rows / len(nodes)) / len(self._vehicles))
        MATRICES.write(key, {"distance_km": distance_km, "duration_s": duration_s})
        return Matrices(distance_km, duration_s)

    def legs(self, pairs: Sequence[tuple[Waypoint, Waypoint]], profile: int) -> list[Leg]:
        roads, nodes, _, _ = self._with_nodes_at([waypoint for pair in pairs for waypoint in pair])
        return list(Router(roads, self._vehicles[profile], self._settings.speed_kmh).legs(nodes.reshape(-1, 2)))

    def streets(self) -> list[Street]:
        return self._usual_roads.within(road_area(self._points, self._settings.margin_km)).streets()

    def _with_nodes_at(self, waypoints: Sequence[Waypoint]) -> Split:
        places = self._kerb.nearest(points_of(waypoints))
        return self._roads.split(places.segment, places.share)

    def _reach_on(self, roads: RoadMap) -> Mask:
        """Shape (profile, segment)."""
        return np.array([main_roads(roads, roads.open_to(vehicle), self._points) for vehicle in self._vehicles])

    @cached_property
    def _kerb_of_whole_fleet(self) -> Kerb:
        return Kerb(self._roads, np.logical_and.reduce(self._reach))

    @cached_property
    def _wider_kerbs(self) -> list[Kerb]:
        """Without closures: of every road, of the connected roads, and of those that the fleet may use."""
        roads = self._usual_roads
        everywhere = np.ones(len(roads.segments), dtype=bool)
        connected = main_roads(roads, everywhere, self._points)
        usual = self._kerb if roads is self._roads else Kerb(roads, np.logical_or.reduce(self._reach_on(roads)))
        return [Kerb(roads, everywhere), Kerb(roads, connected), usual]

    def _explain_walks(self, points: Points, walk_m: Floats) -> tuple[dict[int, Message], dict[int, Message]]:
        """Why points are out of reach, and why others are served from further away than the road beside them."""
        max_walk_m, max_extra_m = self._settings.max_walk_m, self._settings.max_extra_walk_m
        far = np.flatnonzero(walk_m > min(NOTABLE_WALK_M, max_walk_m, max_extra_m))
        if not len(far):
            return {}, {}
        any_road, connected, usual = (kerb.nearest(points[far]) for kerb in self._wider_kerbs)

        unreachable, displaced = {}, {}
        for at, position in enumerate(far.tolist()):
            walk = walk_m[position]
            too_far = walk > max_walk_m
            noted_m = SAME_WALK_M if too_far else min(NOTABLE_WALK_M, max_extra_m)
            if connected.walk_m[at] > max_walk_m >= any_road.walk_m[at]:
                cause = Message("roads.cause.not_connected")
            elif connected.walk_m[at] > max_walk_m:
                cause = Message("roads.cause.no_road")
            elif walk - usual.walk_m[at] > noted_m:
                cause = Message("roads.cause.closure", closure=repr(self._closure_nearest(usual.points[at])))
            elif walk - connected.walk_m[at] > noted_m:
                cause = Message("roads.cause.limit")
            elif walk - any_road.walk_m[at] > max_extra_m:
                cause = Message("roads.cause.not_connected")
            else:
                continue
            if too_far:
                unreachable[position] = Message(
                    "roads.too_far", cause=cause, walk_m=walk, key="roads.max_walk_m", limit_m=max_walk_m
                )
            elif walk - connected.walk_m[at] > max_extra_m:
                unreachable[position] = Message(
                    "roads.too_far", cause=cause, walk_m=walk, key="roads.max_extra_walk_m", limit_m=max_extra_m
                )
            else:
                displaced[position] = Message("roads.displaced", cause=cause, walk_m=walk)
        return unreachable, displaced

    def _closure_nearest(self, point: Points) -> str:
        return min(self.closures, key=lambda closure: shape(closure.geometry).distance(Point(point))).name


def _profiles(roads: RoadMap, vehicles: list[Vehicle]) -> tuple[list[Vehicle], tuple[int, ...]]:
    """One vehicle for each set of roads that some vehicle may use, and each vehicle's position among those."""
    keys = [digest(roads.open_to(vehicle), roads.through_for(vehicle)) for vehicle in vehicles]
    distinct = dict(zip(keys, vehicles, strict=True))
    return list(distinct.values()), tuple(list(distinct).index(key) for key in keys)
