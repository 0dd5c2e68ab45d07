"""The plan as one GeoJSON feature collection. The property `kind` tells the features apart."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from data.exports.captions import SEPARATOR, windows
from data.exports.details import Details
from data.exports.dispatch import Dispatch
from data.exports.extras import EXTRA_HEADINGS, LATER_HEADINGS, Extras, delivery_extras, goods, hard_walk, trip_extras
from data.exports.stops_csv import HEADINGS
from data.exports.supply import SUPPLY_KEYS
from data.exports.trips import PlannedTrip
from data.i18n.formats import clock

Feature = dict[str, Any]

# GDAL makes one table of all features, and takes `id` for a feature's number.
_OWN_KEYS = (
    *(*HEADINGS, *EXTRA_HEADINGS, *LATER_HEADINGS, "id", "geometry", "kind", "source", "reason", "windows"),
    *("load_kg", "distance_km", "cost", "paid_hours", "time_cost", "reserve_kg", "late_cost", "ends_at"),
)


def write_geojson(dispatch: Dispatch, path: Path) -> None:
    """Write the features one by one, so that a large plan is not held twice."""
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    with path.open("w", encoding="utf-8") as file:
        run = dispatch.plan.run
        file.write(f'{{"type":"FeatureCollection","day":"{run.day}","revision":{run.revision},')
        file.write(f'"sources":{encode(dispatch.plan.sources)},"features":[')
        file.writelines("," * (index > 0) + encode(feature) for index, feature in enumerate(_features(dispatch)))
        file.write("]}")


def _features(dispatch: Dispatch) -> Iterator[Feature]:
    plan = dispatch.plan
    of_goods = [f"{prefix}{good}_kg" for good in dispatch.goods for prefix in ("", "load_")]
    details = Details(plan.communities, taken=[*_OWN_KEYS, *of_goods])
    for depot in plan.depots:
        yield _feature(
            "depot",
            _point(depot.lon, depot.lat),
            depot=depot.id,
            name=depot.name,
            load_kg=depot.load_kg,
            **hard_walk(depot),
        )
    for trip in dispatch.trips:
        yield from _trip_features(trip, details)
    for id_, community in dispatch.communities.items():
        point = _point(community.lon, community.lat)
        yield _feature(
            "community",
            point,
            community=id_,
            name=community.name,
            kg=community.demand_kg,
            **goods(community.goods_kg),
            **_filled({"pickup_kg": community.pickup_kg, "pickup_m3": community.pickup_m3}),
            **hard_walk(community),
            **_filled(details.of(community)),
        )
    for unserved in plan.unserved:
        community = dispatch.communities[unserved.community]
        share = dispatch.shortfalls[community.id].share
        properties = unserved.model_dump() | ({"share": round(share, 4)} if share else {})
        properties |= _filled(details.of(community))
        yield _feature("unserved", _point(community.lon, community.lat), name=community.name, **properties)
    if dispatch.supply:
        yield from _supply_features(dispatch.supply)
    for closure in plan.closures:
        yield _feature("closure", closure.geometry, name=closure.name)


def _supply_features(supply: Dispatch) -> Iterator[Feature]:
    """The hubs, and their trips and stops under the keys of plan.json."""
    for hub in supply.plan.depots:
        yield _feature("hub", _point(hub.lon, hub.lat), source=hub.id, name=hub.name, load_kg=hub.load_kg)
    details = Details((), taken=())
    for feature in (feature for trip in supply.trips for feature in _trip_features(trip, details)):
        properties = {SUPPLY_KEYS.get(key, key): value for key, value in feature["properties"].items()}
        yield feature | {"properties": properties | {"kind": f"supply_{properties['kind']}"}}


def _trip_features(trip: PlannedTrip, details: Details) -> Iterator[Feature]:
    route = trip.route
    identity = route.model_dump(include={"depot", "truck", "truck_type", "trip"})
    # A line needs two points, and a trip that only serves the depot's doorstep may have one.
    line = {"type": "LineString", "coordinates": route.geometry * 2 if len(route.geometry) == 1 else route.geometry}
    figures = route.model_dump(include={"load_kg", "distance_km", "cost"})
    yield _feature("route", line, **identity, **figures, **_with_lists(trip_extras(trip)))
    for delivery, extras in zip(trip.deliveries, delivery_extras(trip), strict=True):
        stop, community = delivery.stop, delivery.community
        yield _feature(
            "stop",
            _point(stop.lon, stop.lat),
            **identity,
            stop=delivery.number,
            community=community.id,
            name=community.name,
            kg=stop.kg,
            arrival=clock(stop.arrival_s),
            **_with_lists(extras | {"windows": windows(community), "wait_min": delivery.wait_min}),
            **_filled(details.of(community)),
        )


def _filled(values: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in values.items() if value}


def _with_lists(extras: Extras) -> dict[str, object]:
    """Turn spans of time into lists, since GDAL reads the text 10:18–10:33 as the time 10:18."""
    given = _filled(extras)
    return {key: str(value).split(SEPARATOR) if key in ("breaks", "windows") else value for key, value in given.items()}


def _point(lon: float, lat: float) -> dict[str, Any]:
    return {"type": "Point", "coordinates": [lon, lat]}


def _feature(kind: str, geometry: dict[str, Any], /, **properties: object) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}
