"""Estimates the residents of buildings and residential areas from their outlines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from geo.planar import Plane
from geo.tags import Tags

FLOOR_M2_PER_PERSON = 45.0  # gross: with walls, stairs and corridors
LAND_M2_PER_PERSON = 100.0  # of a residential area whose buildings are not mapped
MIN_BUILT_SHARE = 0.03  # with less of it under buildings, an area counts as unmapped
MIN_FOOTPRINT_M2 = 40.0
PARCEL_M = 250.0
DOOR_REACH_M = 1.0

# building=* -> floors, where building:levels is not tagged
USUAL_FLOORS = {"house": 1.5, "detached": 1.5, "farm": 1.5, "bungalow": 1, "semidetached_house": 2, "terrace": 2}
USUAL_FLOORS |= {"yes": 2, "residential": 3, "dormitory": 4, "apartments": 5}
OTHER_LAND = ("industrial", "commercial", "retail", "railway", "military", "cemetery", "construction", "garages")
OTHER_USES = ("amenity", "shop", "office", "tourism", "leisure", "man_made", "power", "craft")
ADDRESS_KEYS = ("addr:street", "addr:housenumber")
OUTLINE_KEYS = ("building", "landuse", "addr:street")


class Outline(NamedTuple):
    id: str
    tags: Tags
    shape: shapely.Geometry


class Dwelling(NamedTuple):
    """A building, or a parcel of a residential area."""

    id: str
    name: str
    x_m: float
    y_m: float
    residents: float


def find_dwellings(outlines: list[Outline], plane: Plane) -> list[Dwelling]:
    """The buildings that people live in, and the residential areas whose buildings are not mapped."""
    shapes = shapely.make_valid(shapely.transform([outline.shape for outline in outlines], plane.to_metres))
    flat = [outline._replace(shape=shape) for outline, shape in zip(outlines, shapes, strict=True)]
    areas = [outline for outline in flat if outline.shape.area > 0]
    buildings = [area for area in areas if "building" in area.tags]
    other_land = shapely.STRtree([area.shape for area in areas if area.tags.get("landuse") in OTHER_LAND])
    dwellings = [
        _dwelling(building.id, building.tags, building.shape, building.shape.area * floors / FLOOR_M2_PER_PERSON)
        for building in _with_addresses(buildings, [outline for outline in flat if outline.shape.area == 0])
        if (floors := _floors_lived_in(building, other_land))
    ]
    footprints = shapely.STRtree([building.shape for building in buildings])
    for area in areas:
        if area.tags.get("landuse") == "residential":
            built = footprints.geometries[footprints.query(area.shape, predicate="intersects")]
            if shapely.area(built).sum() < MIN_BUILT_SHARE * area.shape.area:
                dwellings += _parcels(area)
    return dwellings


def _with_addresses(buildings: list[Outline], points: list[Outline]) -> Iterator[Outline]:
    """Give each building without an address that of a door or a shop in it."""
    doors = sorted((point for point in points if "addr:street" in point.tags), key=lambda door: door.id)
    tree = shapely.STRtree([door.shape for door in doors])
    for building in buildings:
        inside = [] if "addr:street" in building.tags else tree.query(building.shape, "dwithin", DOOR_REACH_M)
        door_tags = doors[min(inside)].tags if len(inside) else {}
        address = {key: door_tags[key] for key in ADDRESS_KEYS if key in door_tags}
        yield building._replace(tags={**building.tags, **address})


def _floors_lived_in(building: Outline, other_land: shapely.STRtree) -> float:
    kind = building.tags["building"]
    if kind not in USUAL_FLOORS or building.shape.area < MIN_FOOTPRINT_M2:
        return 0
    if kind == "yes" and (
        any(use in building.tags for use in OTHER_USES)
        or len(other_land.query(building.shape.point_on_surface(), predicate="within"))
    ):
        return 0
    try:
        floors = float(building.tags.get("building:levels", ""))
    except ValueError:
        return USUAL_FLOORS[kind]
    return floors if 0 < floors < 200 else USUAL_FLOORS[kind]


def _parcels(area: Outline) -> list[Dwelling]:
    """Cut a residential area into squares, unless it is as small as one housing estate."""
    if area.shape.area <= 4 * PARCEL_M**2:
        return [_dwelling(area.id, area.tags, area.shape, area.shape.area / LAND_M2_PER_PERSON)]
    west, south, east, north = area.shape.bounds
    x, y = np.meshgrid(np.arange(west, east, PARCEL_M), np.arange(south, north, PARCEL_M))
    parcels = shapely.intersection(shapely.box(x, y, x + PARCEL_M, y + PARCEL_M).ravel(), area.shape)
    return [
        _dwelling(f"{area.id}-{number}", area.tags, parcel, parcel.area / LAND_M2_PER_PERSON)
        for number, parcel in enumerate(parcels[shapely.area(parcels) > 0], start=1)
    ]


def _dwelling(dwelling_id: str, tags: Tags, shape: shapely.Geometry, residents: float) -> Dwelling:
    address = " ".join(tags.get(key, "") for key in ADDRESS_KEYS) if "addr:street" in tags else ""
    inside = shape.point_on_surface()
    return Dwelling(dwelling_id, tags.get("name") or address.strip(), inside.x, inside.y, residents)
