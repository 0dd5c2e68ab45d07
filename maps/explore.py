"""A plan as a folium map, for notebooks and for users who add layers of their own."""

import html
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlsplit

import folium
import shapely
from folium.utilities import JsCode

from data.exports.dispatch import Dispatch
from data.exports.tours import PlannedTour
from data.places import LonLat
from data.plan import Plan, Street
from maps.drawing.extent import Extent
from maps.drawing.folium_map import OfflineMap
from maps.drawing.leaflet import MAX_ZOOM, ONLINE_TILES
from maps.drawing.palette import INK, RED, colour
from maps.drawing.polyline import DECIMALS
from maps.drawing.scene import Json, Scene

MAX_STREET_POINTS = 50_000  # a notebook stores the map in its own file
_SUPPLY_LINE = {"color": INK, "weight": 3, "dashArray": "8 6"}


def explore(plan: Plan, streets: Sequence[Street] = (), *, tiles: str | None = None) -> folium.Map:
    """Draw a plan's depots, routes and stops, each with a pop-up.

    Args:
        plan: The plan to draw, in the language of its scenario.
        streets: The base map. Without them the ground is blank until the online map is switched on.
        tiles: An online base map to start with: the name of an xyzservices provider, or a URL with {z}, {x} and {y}.

    Returns:
        A map that needs no network, unless `tiles` or something that is added to it does.
    """
    scene = Scene(Dispatch(plan), streets)
    words = scene.dispatch.words
    credit = f'<a href="https://www.openstreetmap.org/copyright">{words["osm_credit"]}</a>' if plan.credits_osm else ""
    driven = (point for tier in scene.dispatch.tiers for route in tier.plan.routes for point in route.geometry)
    extent = Extent.around([scene.extent[:2], scene.extent[2:], *driven])
    overlays = {
        "closures": list(_closures(scene)),
        "supply": [*_routes(scene.supply), *_depots(scene.supply)] if scene.supply else [],
        "routes": list(_routes(scene)),
        "hard_walks": list(_hard_walks(scene)),
        "stops": list(_stops(scene)),
        "unserved": list(_unserved(scene)),
        "depots": list(_depots(scene)),
    }
    layers = [
        _layer(words["offline_map"], list(_streets(scene, extent)), overlay=False, show=not tiles, pane="tilePane"),
        folium.TileLayer(
            tiles or ONLINE_TILES,
            attr=urlsplit(tiles or "").hostname,  # folium knows whom to credit for a name, but not for a URL
            name=words["online_map"],
            show=bool(tiles),
            max_zoom=MAX_ZOOM,
        ),
        *(_layer(words[key], features, attribution=credit) for key, features in overlays.items() if features),
        folium.FitBounds(extent.corners, padding=(20, 20), max_zoom=17),
    ]
    return OfflineMap(layers, control_scale=True, prefer_canvas=True, font_size="13px", zoom_snap=0.25)


def _streets(scene: Scene, extent: Extent) -> Iterator[Json]:
    lines = shapely.get_parts(scene.base_map.lines(extent.framed(margin=0.2, aspect=1.6), MAX_STREET_POINTS))
    coordinates = [shapely.get_coordinates(line).round(DECIMALS).tolist() for line in lines]
    if coordinates:
        yield _feature(
            {"type": "MultiLineString", "coordinates": coordinates},
            {"color": "#c3ccd6", "weight": 1.2, "interactive": False},
        )


def _closures(scene: Scene) -> Iterator[Json]:
    closed = scene.dispatch.words["closed"]
    style = {"color": RED, "weight": 4, "dashArray": "7 6", "radius": 6}
    for closure in scene.dispatch.plan.closures:
        yield _feature(closure.geometry, style, closure.name or closed, remarks=[closed])


def _routes(scene: Scene) -> Iterator[Json]:
    words = scene.dispatch.words
    for tour, own_colour in _coloured_tours(scene):
        for trip in tour.trips:
            title = words("truck_named", id=tour.truck)
            title += f" · {words('trip_numbered', number=trip.route.trip)}" if len(tour.trips) > 1 else ""
            style = _SUPPLY_LINE if scene.dispatch.is_supply else {"color": own_colour, "weight": 3, "opacity": 0.85}
            yield _feature(_line(trip.route.geometry), style, title, scene.popups.trip(trip))


def _hard_walks(scene: Scene) -> Iterator[Json]:
    style = {"color": RED, "weight": 4, "dashArray": "3 3", "lineCap": "butt"}
    for walk in scene.hard_walks(scene.dispatch.zones, scene.dispatch.plan.communities):
        yield _feature(_line([(lon, lat) for lat, lon in walk["line"]]), style, walk["name"], remarks=[walk["remark"]])


def _stops(scene: Scene) -> Iterator[Json]:
    """A dot where the truck stops, and a thin line from there to the community."""
    dots = []
    for tour, own_colour in _coloured_tours(scene):
        style = {"color": "#fff", "weight": 1.5, "fillColor": own_colour, "fillOpacity": 1, "radius": 5}
        walks = []
        for delivery in tour.deliveries:
            stop, community = delivery.stop, delivery.community
            walks.append(_line([(stop.lon, stop.lat), (community.lon, community.lat)])["coordinates"])
            facts, remarks = scene.popups.community(community), scene.popups.remarks(community)
            dots.append(_feature(_point(stop.lon, stop.lat), style, community.name or community.id, facts, remarks))
        yield _feature(
            {"type": "MultiLineString", "coordinates": walks}, {"color": own_colour, "weight": 1, "interactive": False}
        )
    yield from dots


def _unserved(scene: Scene) -> Iterator[Json]:
    style = {"color": RED, "weight": 3, "fillColor": "#fff", "fillOpacity": 1, "radius": 6}
    for community in (shortfall.community for shortfall in scene.dispatch.shortfalls.values() if not shortfall.share):
        facts, remarks = scene.popups.community(community), scene.popups.remarks(community)
        yield _feature(_point(community.lon, community.lat), style, community.name or community.id, facts, remarks)


def _depots(scene: Scene) -> Iterator[Json]:
    for zone, own_colour in zip(scene.dispatch.zones, scene.zone_colours, strict=True):
        style = {"color": INK, "rounding": 14} if scene.dispatch.is_supply else {"color": own_colour, "rounding": 6}
        depot, name = zone.depot, scene.dispatch.depot_name(zone.depot)
        feature = _feature(
            _point(depot.lon, depot.lat),
            style,
            name,
            scene.popups.depot(zone),
            scene.popups.remarks(depot),
        )
        feature["properties"]["badge"] = _escaped(depot.id)
        yield feature


def _coloured_tours(scene: Scene) -> Iterator[tuple[PlannedTour, str]]:
    """Each tour with its zone's colour, or with one of its own if there is only one zone."""
    zones = scene.dispatch.zones
    for zone, zone_colour in zip(zones, scene.zone_colours, strict=True):
        yield from ((tour, zone_colour if len(zones) > 1 else colour(index)) for index, tour in enumerate(zone.tours))


def _layer(name: str, features: list[Json], **options: Any) -> folium.GeoJson:
    """A layer that static/explore.js gives its markers and pop-ups."""
    return folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        name=name,
        onEachFeature=JsCode("planLayers.describe"),  # folium's own on_each_feature makes a script that fails
        pointToLayer=JsCode("planLayers.point"),
        **options,
    )


def _feature(
    geometry: Json, style: Json, title: str = "", facts: Sequence[tuple[str, str]] = (), remarks: Sequence[str] = ()
) -> Json:
    properties = {
        "style": style,
        "title": _escaped(title),
        "facts": [[_escaped(name), _escaped(value)] for name, value in facts],
        "remarks": [_escaped(remark) for remark in remarks],
    }
    return {"type": "Feature", "geometry": _bare(geometry), "properties": properties}


def _bare(geometry: Json) -> Json:
    """A geometry without the other keys that a user's own may have, and their unescaped text."""
    if "geometries" in geometry:
        return {"type": geometry["type"], "geometries": [_bare(part) for part in geometry["geometries"]]}
    return {"type": geometry["type"], "coordinates": geometry["coordinates"]}


def _point(lon: float, lat: float) -> Json:
    return {"type": "Point", "coordinates": [lon, lat]}


def _line(points: Sequence[LonLat]) -> Json:
    return {"type": "LineString", "coordinates": [[round(lon, DECIMALS), round(lat, DECIMALS)] for lon, lat in points]}


def _escaped(text: str) -> str:
    """Text as HTML with no brace in it, since folium runs its finished scripts through Jinja again."""
    return html.escape(text).replace("{", "&#123;")
