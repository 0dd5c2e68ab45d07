"""Zones, routes, depots and trucks as the scripts of the layers take them.

A layout has the data of the layers `zones`, `routes` and `depots`, and the `groups` that colour the communities.
"""

from collections.abc import Sequence
from urllib.parse import quote

import numpy as np

from data.exports.tours import PlannedTour, Zone
from data.places import LonLat
from data.plan import StageZone
from maps.drawing.extent import Extent
from maps.drawing.palette import COLOURS, colour, matching_colours
from maps.drawing.polyline import encode, encode_shapes, position
from maps.drawing.scene import Json, Scene
from maps.drawing.territories import hulls, spacing_m, territories

_DASHES = (None, "10 7", "1 7")  # tell trucks apart once the colours repeat


def own_layout(scene: Scene, *, linked: bool) -> Json:
    """Lay out the plan itself. A large one has only its zones' outlines and depots."""
    zones = list(zip(scene.dispatch.zones, scene.zone_colours, strict=True))
    depots = [{"depot": scene.depot(zone), "colour": own} | _link(zone, linked) for zone, own in zones]
    if scene.dispatch.is_large:
        points = [[(community.lon, community.lat) for community in zone.communities] for zone, _ in zones]
        areas = hulls(points, 0.3 * spacing_m([point for own in points for point in own]))
        outlines = [
            {"area": encode_shapes(rings), "colour": own, "tint": 0.35}
            for rings, own in zip(areas, scene.zone_colours, strict=True)
        ]
        return {"zones": outlines, "routes": [], "depots": depots, "groups": []}
    routes = [
        {
            "colour": own,
            "lines": _encode_trips(zone.tours),
            "trips": describe_trips(scene, zone.tours),
            "ties": encode([[community.stop, (community.lon, community.lat)] for community in zone.communities]),
        }
        for zone, own in zones
    ]
    groups = [
        {"colour": own, "communities": [community.id for community in zone.communities]} | _link(zone, linked)
        for zone, own in zones
    ]
    return {"zones": _find_territories(scene, groups), "routes": routes, "depots": depots, "groups": groups}


def stage_layout(scene: Scene, zones: Sequence[StageZone]) -> Json:
    """Lay out the zones of a stage that was not chosen. Trips whose ways it has not stored are straight lines."""
    communities, scale_m = scene.dispatch.communities, scene.extent.scale_m
    own_depots = np.array([(depot.lon, depot.lat) for depot in scene.dispatch.plan.depots]).reshape(-1, 2)
    sites = np.array([(zone.lon, zone.lat) for zone in zones])
    colours = matching_colours(sites * scale_m, own_depots * scale_m, scene.zone_colours)

    def line(depot: LonLat, trip: list[str]) -> list[LonLat]:
        return [depot, *((communities[id_].lon, communities[id_].lat) for id_ in trip), depot]

    routes, depots, groups = [], [], []
    for zone, own in zip(zones, colours, strict=True):
        # A community may have left the plan since this stage ran.
        trips = [[id_ for id_ in trip if id_ in communities] for trip in zone.trips]
        ways = [route.line for route in zone.routes if route.line]
        routes.append({"colour": own, "lines": ways or encode([line((zone.lon, zone.lat), trip) for trip in trips])})
        depots.append({"colour": own, "depot": {"id": "", "at": position(zone.lon, zone.lat)}})
        groups.append({"colour": own, "communities": [id_ for trip in trips for id_ in trip]})
    return {"zones": _find_territories(scene, groups), "routes": routes, "depots": depots, "groups": groups}


def list_hubs(supply: Scene, *, linked: bool) -> list[Json]:
    """List each hub with its trips. Full loads that go the same way are drawn once, as the first of them."""
    hubs = []
    for zone in supply.dispatch.zones:
        ways: dict[str, Json] = {}
        for line, trip in zip(_encode_trips(zone.tours), describe_trips(supply, zone.tours), strict=True):
            ways.setdefault(line, trip)
        hubs.append(
            {"depot": supply.depot(zone), "lines": list(ways), "trips": list(ways.values())} | _link(zone, linked)
        )
    return hubs


def describe_truck(tour: PlannedTour, number: int) -> Json:
    """Describe the route and stops of a zone's truck, counted from 0."""
    home = tour.trips[0].route.home
    return {
        "home": home and {"at": position(*home), "name": tour.driver.name if tour.driver else tour.truck},
        "id": tour.truck,
        "colour": colour(number),
        "dashes": _DASHES[number // len(COLOURS) % len(_DASHES)],
        "lines": _encode_trips([tour]),
        "stops": [
            {
                "number": delivery.number,
                "community": delivery.community.id,
                "at": position(delivery.stop.lon, delivery.stop.lat),
            }
            for delivery in tour.deliveries
        ],
    }


def describe_trips(scene: Scene, tours: Sequence[PlannedTour]) -> list[Json]:
    """Describe each trip for its pop-up."""
    words = scene.dispatch.words
    return [
        {
            "name": words("truck_named", id=tour.truck)
            + (f" · {words('trip_numbered', number=trip.route.trip)}" if len(tour.trips) > 1 else ""),
            "facts": scene.popups.trip(trip),
        }
        for tour in tours
        for trip in tour.trips
    ]


def zone_extent(zone: Zone) -> Extent:
    """Return the ground that a zone's depot, communities and routes cover."""
    driven = (point for tour in zone.tours for trip in tour.trips for point in trip.route.geometry)
    served = ((community.lon, community.lat) for community in zone.communities)
    return Extent.around([(zone.depot.lon, zone.depot.lat), zone.depot.position, *driven, *served])


def _encode_trips(tours: Sequence[PlannedTour]) -> list[str]:
    return encode([trip.route.geometry for tour in tours for trip in tour.trips])


def _link(zone: Zone, linked: bool) -> Json:
    return {"page": quote(zone.page_file)} if linked else {}


def _find_territories(scene: Scene, groups: list[Json]) -> list[Json]:
    points = {id_: (community.lon, community.lat) for id_, community in scene.dispatch.communities.items()}
    margin_m = 0.7 * spacing_m(list(points.values()))
    areas = territories([[points[id_] for id_ in group["communities"]] for group in groups], margin_m)
    return [
        {"area": encode_shapes(rings), "colour": group["colour"]} for group, rings in zip(groups, areas, strict=True)
    ]
