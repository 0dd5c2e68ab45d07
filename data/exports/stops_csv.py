"""One row for each delivery. The headings are the same in every language, because programs read them."""

import csv
from pathlib import Path

from data.exports.dispatch import Dispatch
from data.exports.tours import PlannedDelivery
from data.i18n.formats import clock
from data.plan import Route
from data.tables.grid import inert

HEADINGS = (
    *("depot", "truck", "truck_type", "trip", "stop", "community", "name", "kg"),
    *("arrival", "wait_min", "departure", "window", "leg_km", "lon", "lat"),
)


def write_stops_csv(dispatch: Dispatch, path: Path) -> None:
    # Without the byte-order mark Excel reads the file in the system's code page, and garbles Chinese.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        for tour in dispatch.tours:
            for route, deliveries in tour.trips:
                writer.writerows(map(inert, _row(route, delivery)) for delivery in deliveries)


def _row(route: Route, delivery: PlannedDelivery) -> tuple[str | float, ...]:
    number, stop, community = delivery
    return (
        *(route.depot, route.truck, route.truck_type, route.trip, number, community.id, community.name, stop.kg),
        *(clock(stop.arrival_s), round(stop.wait_s / 60, 1), clock(stop.departure_s), delivery.window),
        *(stop.distance_km, stop.lon, stop.lat),
    )
