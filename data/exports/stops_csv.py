"""One row for each delivery. The headings are the same in every language, because programs read them."""

import csv
from pathlib import Path

from data.exports.captions import windows
from data.exports.dispatch import Dispatch
from data.exports.extras import EXTRA_HEADINGS, delivery_extras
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
    used = {key for own in extras for key in own}
    more = [key for key in (*(f"{good}_kg" for good in dispatch.goods), *EXTRA_HEADINGS) if key in used]
    # Without the byte-order mark Excel reads the file in the system's code page, and garbles Chinese.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        headings = [SUPPLY_KEYS.get(key, key) for key in HEADINGS] if dispatch.is_supply else HEADINGS
        writer.writerow(map(inert, (*headings, *more)))
        for delivery, own in zip(dispatch.deliveries, extras, strict=True):
            writer.writerow(map(inert, (*_row(delivery), *(own.get(key, "") for key in more))))


def _row(delivery: PlannedDelivery) -> tuple[str | float, ...]:
    route, stop, community = delivery.route, delivery.stop, delivery.community
    return (
        *(route.depot, route.truck, route.truck_type, route.trip, delivery.number, community.id, community.name),
        *(stop.kg, clock(stop.arrival_s), round(stop.wait_s / 60, 1), clock(stop.departure_s), windows(community)),
        *(stop.distance_km, stop.lon, stop.lat),
    )
