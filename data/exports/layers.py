"""A plan's lists as GeoDataFrames, and as the layers of a GeoPackage."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shapely import Geometry, LineString, MultiPoint, Point

from data.exports.details import OWN_KEYS, Details
from data.plan import Depot, Plan, PlannedCommunity, Route, Stop, SupplyRoute, Unserved

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


ZONE_MARGIN_DEGREES = 0.0005  # about 50 m, so that a zone of one or two places is an area too
_RESERVED = ("fid", "geom", "geometry")  # by a GeoPackage and a GeoDataFrame
_ONLY_IF_USED = (
    *("pickup_kg", "pickup_m3", "driver", "dock", "home", "from_home", "to_home", "late_s", "late_cost"),
    *("status", "planned_kg", "planned_pickup_kg", "planned_s", "reported_s", "reported_on"),
    *("resumes_s", "return_depot", "broke_down_s", "surplus_kg"),
)


def write_geopackage(plan: Plan, path: Path) -> None:
    """Write a layer for each of the frames. A list or a mapping in a cell becomes JSON."""
    layers = {
        "communities": communities(plan),
        "depots": depots(plan),
        "zones": zones(plan),
        "routes": routes(plan.routes, Route),
        "stops": stops(plan),
    }
    if plan.supply_routes:
        layers["supply_routes"] = routes(plan.supply_routes, SupplyRoute)
    for name, whole in layers.items():
        frame = whole.drop(columns=[key for key in _ONLY_IF_USED if key in whole and not whole[key].map(bool).any()])
        for column in frame.columns[frame.dtypes == "object"]:
            frame[column] = frame[column].map(_flatten)
        frame.to_file(path, layer=name, driver="GPKG", engine="pyogrio")


def communities(plan: Plan) -> "GeoDataFrame":
    """A point for each community, with who serves it and what it gets. Several ids are joined by commas."""
    serving, delivered_kg = defaultdict(list), defaultdict[str, float](float)
    for route in plan.routes:
        for stop in route.stops:
            serving[stop.community].append(route)
            delivered_kg[stop.community] += stop.kg
    keys = [field.name for field in fields(PlannedCommunity) if field.name not in ("row", "other_columns", *OWN_KEYS)]
    keys += ["depot", "truck", "delivered_kg"]
    details = Details(plan.communities, taken=[*keys, *_RESERVED])
    rows = [
        row
        | {key: ", ".join(dict.fromkeys(getattr(own, key) for own in serving[row["id"]])) for key in ("depot", "truck")}
        | {"delivered_kg": delivered_kg[row["id"]]}
        | details.of(community)
        for row, community in zip(
            plan.model_dump(include={"communities"})["communities"], plan.communities, strict=True
        )
    ]
    points = [Point(community.lon, community.lat) for community in plan.communities]
    return _frame(rows, [*keys, *details.keys], points)


def zones(plan: Plan) -> "GeoDataFrame":
    """For each depot its fleet and its figures, on the convex hull of it and its communities."""
    points = {community.id: (community.lon, community.lat) for community in plan.communities}
    trips_of, rows, areas = defaultdict(list), [], []
    for route in plan.routes:
        trips_of[route.depot].append(route)
    for depot in plan.depots:
        trips = trips_of[depot.id]
        served = {stop.community for trip in trips for stop in trip.stops}
        types = {trip.truck: trip.truck_type for trip in trips}
        figures = [sum(getattr(trip, key) for trip in trips) for key in ("load_kg", "distance_km", "cost")]
        rows.append(
            [depot.id, depot.name, len(served), len(types), dict(Counter(types.values())), len(trips), *figures]
        )
        hull = MultiPoint([depot.position, *(points[id_] for id_ in served if id_ in points)]).convex_hull
        areas.append(hull.buffer(ZONE_MARGIN_DEGREES, quad_segs=2))
    columns = ("depot", "name", "communities", "trucks", "fleet", "trips", "load_kg", "distance_km", "cost")
    return _frame(rows, columns, areas)


def depots(plan: Plan) -> "GeoDataFrame":
    rows = [depot.model_dump() for depot in plan.depots]
    return _frame(rows, Depot.model_fields, [Point(depot.lon, depot.lat) for depot in plan.depots])


def routes(trips: Sequence[Route | SupplyRoute], model: type[Route | SupplyRoute]) -> "GeoDataFrame":
    lines = [LineString(trip.geometry if len(trip.geometry) > 1 else []) for trip in trips]
    columns = [key for key in model.model_fields if key != "geometry"]
    return _frame([trip.model_dump(exclude={"geometry"}) for trip in trips], columns, lines)


def stops(plan: Plan) -> "GeoDataFrame":
    """A point for each delivery. Its number counts on through its truck's trips, as on the driver's sheet."""
    communities, rows, points = {community.id: community for community in plan.communities}, [], []
    keys = ["depot", "truck", "trip", "stop", "name", *Stop.model_fields]
    details, numbers = Details(plan.communities, taken=[*keys, *_RESERVED]), Counter[str]()
    for route in plan.routes:
        for stop in route.stops:
            numbers[route.truck] += 1
            community = communities.get(stop.community)  # an edit by hand may name any
            trip = {"depot": route.depot, "truck": route.truck, "trip": route.trip, "stop": numbers[route.truck]}
            about = {"name": community.name, **details.of(community)} if community else {"name": ""}
            rows.append(trip | about | stop.model_dump())
            points.append(Point(community.stop if community else (stop.lon, stop.lat)))
    return _frame(rows, [*keys, *details.keys], points)


def unserved(plan: Plan) -> "GeoDataFrame":
    points = {community.id: Point(community.lon, community.lat) for community in plan.communities}
    rows = [entry.model_dump() for entry in plan.unserved]
    return _frame(rows, Unserved.model_fields, [points.get(entry.community, Point()) for entry in plan.unserved])


def _flatten(cell: object) -> object:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | tuple | dict) else cell


def _frame(rows: Sequence[Any], columns: Iterable[str], shapes: Sequence[Geometry]) -> "GeoDataFrame":
    from geopandas import GeoDataFrame  # slow to import

    return GeoDataFrame(rows, columns=list(columns), geometry=list(shapes), crs="EPSG:4326")
