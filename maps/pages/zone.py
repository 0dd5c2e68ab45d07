"""zone-<depot id>.html: one depot's trucks, with a layer for each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from data.exports.dispatch import TruckDay, Zone
from data.plan import Unserved
from maps.drawing.extent import Extent
from maps.drawing.leaflet import Overlay
from maps.drawing.palette import COLOURS, colour
from maps.drawing.polyline import encode, position
from maps.drawing.scene import Json, Scene

MAX_STREET_POINTS = 50_000
MAX_STREET_POINTS_OF_ALL_ZONES = 3_000_000
_DASHES = (None, "10 7", "1 7")  # tell trucks apart once the colours repeat


def unserved_by_zone(scene: Scene) -> list[list[Unserved]]:
    """A community that no truck serves is shown with the nearest depot."""
    plan = scene.dispatch.plan
    shares: list[list[Unserved]] = [[] for _ in plan.depots]
    depots = np.array([(depot.lon, depot.lat) for depot in plan.depots])
    for unserved in plan.unserved if plan.depots else ():
        community = scene.dispatch.communities[unserved.community]
        offsets_m = (depots - (community.lon, community.lat)) * scene.extent.scale_m
        shares[np.hypot(*offsets_m.T).argmin()].append(unserved)
    return shares


def write_zone(scene: Scene, index: int, unserved: Sequence[Unserved], folder: Path) -> None:
    dispatch = scene.dispatch
    zones, words = dispatch.zones, dispatch.words
    zone = zones[index]
    extent = _extent(zone)
    shown = [*zone.communities, *(dispatch.communities[entry.community] for entry in unserved)]
    trucks = [_truck(truck, number) for number, truck in enumerate(zone.trucks)]
    scene.write_map(
        folder / zone.page_file,
        "zone.html",
        extent=extent,
        max_street_points=min(MAX_STREET_POINTS, MAX_STREET_POINTS_OF_ALL_ZONES // len(zones)),
        communities=list({community.id: community for community in shown}.values()),
        unserved=unserved,
        closures=scene.closures_near(extent),
        overlays={truck["layer"]: Overlay(words("truck_named", id=truck["id"]), truck["colour"]) for truck in trucks},
        drawing={"depot": scene.depot(zone), "trucks": trucks},
        title=f"{words('zone_named', id=zone.depot.id)} · {dispatch.plan.scenario}",
        zone=zone,
        zone_colour=scene.zone_colours[index],
        fleet=[(truck, colour(number)) for number, truck in enumerate(zone.trucks)],
        neighbours=(zones[index - 1], zones[(index + 1) % len(zones)]) if len(zones) > 1 else None,
    )


def _extent(zone: Zone) -> Extent:
    driven = (point for truck in zone.trucks for trip in truck.trips for point in trip.route.geometry)
    homes = ((community.lon, community.lat) for community in zone.communities)
    return Extent.around([(zone.depot.lon, zone.depot.lat), *driven, *homes])


def _truck(truck: TruckDay, index: int) -> Json:
    return {
        "id": truck.id,
        "layer": f"truck{index}",
        "colour": colour(index),
        "dashes": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "lines": encode([trip.route.geometry for trip in truck.trips]),
        "stops": [
            {"number": number, "community": community.id, "at": position(stop.lon, stop.lat)}
            for number, stop, community in truck.deliveries
        ],
    }
