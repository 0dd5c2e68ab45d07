"""The deliveries and the shortfalls as CSV. The headings are the same in every language, for programs to read."""

import csv
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from data.exports.captions import windows
from data.exports.details import Details
from data.exports.dispatch import Dispatch
from data.exports.extras import EXTRA_HEADINGS, LATER_HEADINGS, Extras, delivery_extras
from data.exports.supply import SUPPLY_KEYS
from data.exports.trips import PlannedDelivery
from data.i18n.formats import clock
from data.tables.grid import inert

HEADINGS = (
    *("depot", "truck", "truck_type", "trip", "stop", "community", "name", "kg"),
    *("arrival", "wait_min", "departure", "window", "leg_km", "lon", "lat"),
)


def write_stops_csv(dispatch: Dispatch, path: Path) -> None:
    extras = [own for trip in dispatch.trips for own in delivery_extras(trip)]
    dated = _dated(dispatch)
    used = {*dated, *(key for own in extras for key in own)}
    possible = (*(f"{good}_kg" for good in dispatch.goods), *EXTRA_HEADINGS, *dated, *LATER_HEADINGS)
    more = [key for key in possible if key in used]
    headings = [SUPPLY_KEYS.get(key, key) for key in HEADINGS] if dispatch.is_supply else HEADINGS
    depots = {} if dispatch.is_supply else {depot.id: depot.position for depot in dispatch.plan.depots}
    last = ("depot_lon", "depot_lat") if depots else ()
    details = Details(dispatch.plan.communities, taken=[*headings, *possible, *last])
    rows = (
        (
            *_row(delivery),
            *(own.get(key, dated.get(key, "")) for key in more),
            *details.of(delivery.community).values(),
            *depots.get(delivery.route.depot, ()),
        )
        for delivery, own in zip(dispatch.deliveries, extras, strict=True)
    )
    _write(path, [*headings, *more, *details.keys, *last], rows)


def write_unserved_csv(dispatch: Dispatch, path: Path) -> None:
    """Write a row for each community that gets less than its demand."""
    dated = _dated(dispatch)
    headings = ["community", "name", "kg", "share", "reason", "lon", "lat", *dated]
    details = Details(dispatch.plan.communities, taken=headings)
    rows = (
        (
            *(community.id, community.name, round(kg, 6), round(share, 4), "; ".join(reasons)),
            *(community.lon, community.lat, *dated.values(), *details.of(community).values()),
        )
        for community, kg, share, reasons in dispatch.shortfalls.values()
    )
    _write(path, [*headings, *details.keys], rows)


def _dated(dispatch: Dispatch) -> Extras:
    return {"day": dispatch.plan.run.day.isoformat(), "revision": dispatch.plan.run.revision}


def _write(path: Path, headings: Sequence[str], rows: Iterable[Iterable[str | float]]) -> None:
    # Without the byte-order mark Excel reads the file in the system's code page, and garbles Chinese.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(inert, row) for row in chain([headings], rows))


def _row(delivery: PlannedDelivery) -> tuple[str | float, ...]:
    route, stop, community = delivery.route, delivery.stop, delivery.community
    return (
        *(route.depot, route.truck, route.truck_type, route.trip, delivery.number, community.id, community.name),
        *(stop.kg, clock(stop.arrival_s), delivery.wait_min, clock(stop.departure_s), windows(community)),
        *(stop.distance_km, stop.lon, stop.lat),
    )
