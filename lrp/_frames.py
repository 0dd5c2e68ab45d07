"""A plan's lists as GeoDataFrames."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from shapely import Geometry, LineString, Point

from data.plan import Depot, Plan, Route, Stop, SupplyRoute, Unserved

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def depots(plan: Plan) -> "GeoDataFrame":
    rows = [depot.model_dump() for depot in plan.depots]
    return _frame(rows, Depot.model_fields, [Point(depot.lon, depot.lat) for depot in plan.depots])


def routes(trips: Sequence[Route | SupplyRoute], model: type[Route | SupplyRoute]) -> "GeoDataFrame":
    lines = [LineString(trip.geometry if len(trip.geometry) > 1 else []) for trip in trips]
    columns = [key for key in model.model_fields if key != "geometry"]
    return _frame([trip.model_dump(exclude={"geometry"}) for trip in trips], columns, lines)


def stops(plan: Plan) -> "GeoDataFrame":
    communities, rows, points = {community.id: community for community in plan.communities}, [], []
    for route in plan.routes:
        for number, stop in enumerate(route.stops, start=1):
            community = communities.get(stop.community)  # an edit by hand may name any
            trip = {"depot": route.depot, "truck": route.truck, "trip": route.trip, "stop": number}
            rows.append(trip | {"name": community.name if community else ""} | stop.model_dump())
            points.append(Point(community.stop if community else (stop.lon, stop.lat)))
    return _frame(rows, ["depot", "truck", "trip", "stop", "name", *Stop.model_fields], points)


def unserved(plan: Plan) -> "GeoDataFrame":
    points = {community.id: Point(community.lon, community.lat) for community in plan.communities}
    rows = [entry.model_dump() for entry in plan.unserved]
    return _frame(rows, Unserved.model_fields, [points.get(entry.community, Point()) for entry in plan.unserved])


def _frame(rows: Sequence[dict[str, Any]], columns: Iterable[str], shapes: Sequence[Geometry]) -> "GeoDataFrame":
    from geopandas import GeoDataFrame  # slow to import

    return GeoDataFrame(rows, columns=list(columns), geometry=list(shapes), crs="EPSG:4326")
