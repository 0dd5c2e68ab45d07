"""zone-<depot id>.html: one depot's trucks, with a layer for each. hub-<hub id>.html is the same for a hub."""

from collections.abc import Sequence
from pathlib import Path

from scipy.spatial import KDTree

from data.exports import files
from data.exports.tours import PlannedTour, Zone
from data.plan import PlannedCommunity
from maps.drawing.extent import Extent
from maps.drawing.leaflet import Overlay, leaflet_library
from maps.drawing.palette import COLOURS, INK, colour
from maps.drawing.polyline import encode, position
from maps.drawing.scene import Json, Scene
from maps.pages.map_page import write_map_page
from maps.rendering import render

MAX_STREET_POINTS = 50_000
MAX_STREET_POINTS_OF_ALL_ZONES = 3_000_000
_LEAST_STREET_POINTS_IF_LARGE = 2_000
_DASHES = (None, "10 7", "1 7")  # tell trucks apart once the colours repeat


def unserved_by_zone(scene: Scene) -> list[list[PlannedCommunity]]:
    """The unserved communities to show on each zone's page: those nearest to its depot."""
    plan = scene.dispatch.plan
    nearest: list[list[PlannedCommunity]] = [[] for _ in plan.depots]
    unserved = [shortfall.community for shortfall in scene.dispatch.shortfalls.values() if not shortfall.share]
    if unserved and plan.depots:
        depots = KDTree(scene.extent.scale_m * [(depot.lon, depot.lat) for depot in plan.depots])
        _, zones = depots.query(scene.extent.scale_m * [(community.lon, community.lat) for community in unserved])
        for zone, community in zip(zones, unserved, strict=True):
            nearest[zone].append(community)
    return nearest


def write_shared_scripts(folder: Path) -> None:
    """Write what each zone page would otherwise carry a copy of."""
    script, style = leaflet_library()
    (folder / files.MAP_STYLE).write_text(render("map.css", leaflet_style=style), encoding="utf-8")
    (folder / files.MAP_SCRIPT).write_text(render("zones.js", leaflet_script=script), encoding="utf-8")


def write_zone(scene: Scene, index: int, unserved: Sequence[PlannedCommunity], folder: Path) -> None:
    dispatch = scene.dispatch
    zones, words = dispatch.zones, dispatch.words
    zone = zones[index]
    extent = _extent(zone)
    street_points = min(MAX_STREET_POINTS, MAX_STREET_POINTS_OF_ALL_ZONES // len(zones))
    trucks = [_drawn_tour(tour, number) for number, tour in enumerate(zone.tours)]
    write_map_page(
        scene,
        folder / zone.page_file,
        "zone.html",
        extent=extent,
        max_street_points=max(street_points, _LEAST_STREET_POINTS_IF_LARGE) if dispatch.is_large else street_points,
        shares_scripts=dispatch.is_large,
        zones=[zone],
        communities=[*zone.communities, *unserved],
        closures=scene.closures_near(extent),
        overlays={truck["layer"]: Overlay(words("truck_named", id=truck["id"]), truck["colour"]) for truck in trucks},
        drawing={"depot": scene.depot(zone), "trucks": trucks},
        title=f"{words('zone_named', id=zone.depot.id)} · {dispatch.plan.scenario}",
        zone=zone,
        zone_colour=INK if dispatch.is_supply else scene.zone_colours[index],
        hubs={hub.depot.id: hub for hub in dispatch.supply.zones} if dispatch.supply else {},
        fleet=[(tour, colour(number)) for number, tour in enumerate(zone.tours)],
        neighbours=(zones[index - 1], zones[(index + 1) % len(zones)]) if len(zones) > 1 else None,
    )


def _extent(zone: Zone) -> Extent:
    driven = (point for tour in zone.tours for trip in tour.trips for point in trip.route.geometry)
    served = ((community.lon, community.lat) for community in zone.communities)
    return Extent.around([(zone.depot.lon, zone.depot.lat), zone.depot.position, *driven, *served])


def _drawn_tour(tour: PlannedTour, index: int) -> Json:
    return {
        "id": tour.truck,
        "layer": f"truck{index}",
        "colour": colour(index),
        "dashes": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "lines": encode([trip.route.geometry for trip in tour.trips]),
        "stops": [
            {
                "number": delivery.number,
                "community": delivery.community.id,
                "at": position(delivery.stop.lon, delivery.stop.lat),
            }
            for delivery in tour.deliveries
        ],
    }
