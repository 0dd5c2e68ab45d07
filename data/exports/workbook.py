"""The plan as an Excel workbook, in the scenario's language."""

from pathlib import Path

from data.clock import DAY_S
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import CLOCK, DECIMAL, DEGREES, PERCENT, Rows, SheetColumn, Spreadsheet


def write_workbook(dispatch: Dispatch, path: Path) -> None:
    with Spreadsheet(path) as book:
        _summary(book, dispatch)
        _depots(book, dispatch)
        _trips(book, dispatch)
        _loading_lists(book, dispatch)
        _stops(book, dispatch)
        if dispatch.plan.unserved:
            _unserved(book, dispatch)


def _summary(book: Spreadsheet, dispatch: Dispatch) -> None:
    plan, totals, words = dispatch.plan, dispatch.totals, dispatch.words
    book.add_facts(
        words["summary"],
        [
            (SheetColumn(words["scenario"]), plan.scenario),
            (SheetColumn(words["day"]), plan.run.day.isoformat()),
            (SheetColumn(words["cost"], DECIMAL), totals.cost),
            (_distance(dispatch, "distance"), totals.distance_km),
            (_weight(dispatch, "delivered"), totals.load_kg),
            (_weight(dispatch, "unserved"), sum(unserved.kg for unserved in plan.unserved)),
            (SheetColumn(words["depots"]), len(plan.depots)),
            (SheetColumn(words["trucks"]), totals.trucks),
            (SheetColumn(words["trips"]), len(plan.routes)),
            (SheetColumn(words["communities"]), totals.communities),
            (SheetColumn(words["utilisation"], PERCENT), totals.utilisation),
            *(
                (SheetColumn(f"{words['cost']}: {dispatch.stage_name(stage)}", DECIMAL), stage.cost)
                for stage in plan.stages
                if stage.cost is not None
            ),
            *((SheetColumn(words["warnings"]), warning) for warning in dispatch.warnings),
            *((SheetColumn(words["sources"]), source) for source in dispatch.sources.values()),
        ],
    )


def _depots(book: Spreadsheet, dispatch: Dispatch) -> None:
    words = dispatch.words
    columns = [
        *_plain(dispatch, "depot", "name", "trucks", "communities"),
        *(_weight(dispatch, "load"), _weight(dispatch, "capacity"), _distance(dispatch, "distance")),
        *(SheetColumn(words["cost"], DECIMAL), *_position(dispatch)),
    ]
    rows = [
        (
            *(depot.id, depot.name, totals.trucks, totals.communities),
            *(depot.load_kg, depot.capacity_kg, totals.distance_km, totals.cost, depot.lon, depot.lat),
        )
        for depot, totals in ((zone.depot, zone.totals) for zone in dispatch.zones)
    ]
    book.add_table(words["depots"], columns, [rows])


def _trips(book: Spreadsheet, dispatch: Dispatch) -> None:
    words = dispatch.words
    columns = [
        *_plain(dispatch, "depot", "truck", "truck_type", "trip", "stops"),
        *(_weight(dispatch, "load"), SheetColumn(words["utilisation"], PERCENT)),
        *(_distance(dispatch, "distance"), SheetColumn(words["cost"], DECIMAL)),
        *(SheetColumn(words[key], CLOCK) for key in ("start", "departure", "back")),
    ]
    rows: Rows = [
        (
            *(route.depot, route.truck, route.truck_type, route.trip, len(route.stops)),
            *(route.load_kg, route.load_kg / tour.truck_type.capacity_kg, route.distance_km, route.cost),
            *(route.start_s / DAY_S, route.departure_s / DAY_S, route.return_s / DAY_S),
        )
        for tour in dispatch.tours
        for route, _ in tour.trips
    ]
    book.add_table(words["trucks"], columns, [rows])


def _loading_lists(book: Spreadsheet, dispatch: Dispatch) -> None:
    """A printed page for each truck. What is delivered last is loaded first."""
    columns = [
        *_plain(dispatch, "truck", "truck_type", "trip", "loading_order", "stop", "id", "community"),
        _weight(dispatch, "load"),
    ]
    pages = [
        [
            (tour.truck, tour.truck_type.name, route.trip, order, number, community.id, community.name, stop.kg)
            for route, deliveries in tour.trips
            for order, (number, stop, community) in enumerate(reversed(deliveries), start=1)
        ]
        for tour in dispatch.tours
    ]
    book.add_table(dispatch.words["loading"], columns, pages)


def _stops(book: Spreadsheet, dispatch: Dispatch) -> None:
    words = dispatch.words
    columns = [
        *_plain(dispatch, "depot", "truck", "trip", "stop", "id", "community"),
        *(_weight(dispatch, "delivered"), _weight(dispatch, "demand")),
        *(SheetColumn(words["arrival"], CLOCK), SheetColumn(f"{words['wait']} ({words['minutes']})", "0")),
        *(SheetColumn(words["departure"], CLOCK), SheetColumn(words["window"])),
        *(_distance(dispatch, "leg"), *_position(dispatch), SheetColumn(words["streets"])),
    ]
    rows = [
        (
            *(route.depot, route.truck, route.trip, delivery.number, community.id, community.name),
            *(stop.kg, community.demand_kg),
            *(stop.arrival_s / DAY_S, stop.wait_s / 60),
            *(stop.departure_s / DAY_S, delivery.window),
            *(stop.distance_km, stop.lon, stop.lat, " → ".join(stop.streets)),
        )
        for tour in dispatch.tours
        for route, deliveries in tour.trips
        for delivery in deliveries
        for _, stop, community in [delivery]
    ]
    book.add_table(words["stops"], columns, [rows])


def _unserved(book: Spreadsheet, dispatch: Dispatch) -> None:
    columns = [*_plain(dispatch, "id", "community"), _weight(dispatch, "unserved"), *_plain(dispatch, "reason")]
    rows = [
        (
            unserved.community,
            dispatch.communities[unserved.community].name,
            unserved.kg,
            dispatch.words.say(unserved.reason),
        )
        for unserved in dispatch.plan.unserved
    ]
    book.add_table(dispatch.words["unserved"], columns, [rows])


def _plain(dispatch: Dispatch, *keys: str) -> list[SheetColumn]:
    return [SheetColumn(dispatch.words[key]) for key in keys]


def _weight(dispatch: Dispatch, key: str) -> SheetColumn:
    return SheetColumn(f"{dispatch.words[key]} ({dispatch.words['kg']})", "#,##0.0")


def _distance(dispatch: Dispatch, key: str) -> SheetColumn:
    return SheetColumn(f"{dispatch.words[key]} ({dispatch.distance_unit})", DECIMAL)


def _position(dispatch: Dispatch) -> list[SheetColumn]:
    return [SheetColumn(dispatch.words[key], DEGREES) for key in ("longitude", "latitude")]
