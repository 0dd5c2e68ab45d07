"""The plan as an Excel workbook, in the scenario's language.

A column that only some plans need stands after the others, and only if it has a value.
"""

from collections.abc import Mapping
from operator import methodcaller
from pathlib import Path

from data.exports.captions import break_times, windows
from data.exports.columns import ColumnMaker
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import (
    DECIMAL,
    DEGREES,
    PERCENT,
    Cell,
    SheetColumn,
    Spreadsheet,
    in_use,
)
from data.exports.summary import summary
from data.exports.tours import Zone
from data.exports.trips import PlannedDelivery, PlannedTrip
from data.plan import Unserved
from data.tables.reports import FORM_HEADINGS


def write_workbook(dispatch: Dispatch, path: Path) -> None:
    with Spreadsheet(path, is_large=dispatch.is_large, header=dispatch.dated) as book:
        book.add_facts(dispatch.words["summary"], list(summary(dispatch)))
        for tier in dispatch.tiers:
            _depots(book, tier)
            _trips(book, tier)
            _loading_lists(book, tier)
            _stops(book, tier)
            _docks(book, tier)
            if tier.plan.unserved:
                _unserved(book, tier)
        if dispatch.plan.day_number == 1:
            _report_form(book, dispatch)


def _depots(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = ColumnMaker[Zone](dispatch)
    columns = [
        column("depot", lambda zone: zone.depot.id),
        column("name", lambda zone: zone.depot.name),
        column("trucks", lambda zone: zone.totals.trucks),
        column("communities", lambda zone: zone.totals.communities),
        column.weight("load", lambda zone: zone.depot.load_kg),
        column.weight("capacity", lambda zone: zone.depot.capacity_kg),
        column.distance("distance", lambda zone: zone.totals.distance_km),
        column("cost", lambda zone: zone.totals.cost, DECIMAL),
        column("longitude", lambda zone: zone.depot.lon, DEGREES),
        column("latitude", lambda zone: zone.depot.lat, DEGREES),
    ]
    optional = [
        *column.contents(lambda zone: zone.totals.goods_kg, lambda zone: zone.totals.volume_m3),
        column("paid_hours", lambda zone: zone.totals.paid_hours, DECIMAL),
        column("time_cost", lambda zone: zone.totals.time_cost, DECIMAL),
        column.weight("reserve", lambda zone: zone.totals.reserve_kg),
        column("walk", lambda zone: dispatch.captions.hard_walk(zone.depot)),
    ]
    book.add_table(dispatch.words["tab_depots"], columns + in_use(optional, dispatch.zones), dispatch.zones)


def _trips(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = ColumnMaker[PlannedTrip](dispatch)
    columns = [
        column("depot", lambda trip: trip.route.depot),
        column("truck", lambda trip: trip.route.truck),
        column("truck_type", lambda trip: trip.route.truck_type),
        column("trip", lambda trip: trip.route.trip),
        column("stops", lambda trip: len(trip.deliveries)),
        column.weight("load", lambda trip: trip.route.load_kg),
        column("utilisation", lambda trip: trip.utilisation, PERCENT),
        column.distance("distance", lambda trip: trip.route.distance_km),
        column("cost", lambda trip: trip.route.cost, DECIMAL),
        column.clock("start", lambda trip: trip.route.start_s),
        column.clock("departure", lambda trip: trip.route.departure_s),
        column.clock("back", lambda trip: trip.route.return_s),
    ]
    optional = [
        *column.contents(lambda trip: trip.route.goods_kg, lambda trip: trip.route.volume_m3 or None),
        column("volume_utilisation", lambda trip: trip.volume_utilisation, PERCENT),
        column("paid_hours", lambda trip: trip.paid_hours, DECIMAL),
        column("time_cost", lambda trip: None if trip.paid_hours is None else trip.route.time_cost, DECIMAL),
        column.weight("reserve", lambda trip: trip.route.reserve_kg or None),
        column("breaks", lambda trip: break_times(trip.breaks)),
        column("skills", lambda trip: ", ".join(trip.truck_type.skills)),
        column("driver", lambda trip: trip.route.driver),
        column.clock("leave_home", lambda trip: trip.route.sets_out_s if trip.from_home else None),
        column("dock", lambda trip: trip.route.dock),
        column.weight("collected", lambda trip: trip.route.pickup_kg or None),
        column("late_cost", lambda trip: trip.route.late_cost or None, DECIMAL),
        column("ends", lambda trip: None if trip.route.ends_at == "depot" else dispatch.words[trip.route.ends_at]),
    ]
    book.add_table(dispatch.words["tab_trucks"], columns + in_use(optional, dispatch.trips), dispatch.trips, keys=4)


def _loading_lists(book: Spreadsheet, dispatch: Dispatch) -> None:
    """Add a printed page for each truck. What is delivered last is loaded first."""

    def loaded(trip: PlannedTrip) -> list[PlannedDelivery]:
        return [delivery for delivery in reversed(trip.deliveries) if delivery.stop.kg]

    places = {(d.route.truck, d.number): at for trip in dispatch.trips for at, d in enumerate(loaded(trip), start=1)}

    def order(delivery: PlannedDelivery) -> int | None:
        return places.get((delivery.route.truck, delivery.number))

    def reserve_kg(delivery: PlannedDelivery) -> float | None:
        """A trip's reserve stands in its first row."""
        return (delivery.route.reserve_kg or None) if order(delivery) == 1 else None

    column = ColumnMaker[PlannedDelivery](dispatch)
    columns = [
        column("truck", lambda delivery: delivery.route.truck),
        column("truck_type", lambda delivery: delivery.route.truck_type),
        column("trip", lambda delivery: delivery.route.trip),
        column("loading_order", order),
        *_whose(column),
        column.weight("load", lambda delivery: delivery.stop.kg),
        *in_use([*_what(column), column.weight("reserve", reserve_kg)], dispatch.deliveries),
    ]
    pages = [[loaded(trip) for trip in tour.trips] for tour in dispatch.tours]
    book.add_pages(dispatch.words["tab_loading"], columns, pages)


def _stops(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = ColumnMaker[PlannedDelivery](dispatch)
    columns = [
        column("depot", lambda delivery: delivery.route.depot),
        column("truck", lambda delivery: delivery.route.truck),
        column("trip", lambda delivery: delivery.route.trip),
        *_whose(column),
        column.weight("delivered", lambda delivery: delivery.stop.kg),
        column.weight("demand", lambda delivery: delivery.community.demand_kg),
        column.clock("arrival", lambda delivery: delivery.stop.arrival_s),
        column("wait", lambda delivery: delivery.wait_min, "0", "minutes"),
        column.clock("departure", lambda delivery: delivery.stop.departure_s),
        column("window", lambda delivery: windows(delivery.community)),
        column.distance("leg", lambda delivery: delivery.stop.distance_km),
        column("longitude", lambda delivery: delivery.stop.lon, DEGREES),
        column("latitude", lambda delivery: delivery.stop.lat, DEGREES),
        column("streets", lambda delivery: " → ".join(delivery.stop.streets)),
    ]
    optional = [
        *_what(column),
        column("part", lambda delivery: delivery.part and f"{delivery.part.number} / {delivery.part.of}"),
        column("demand_met", lambda delivery: delivery.share, PERCENT),
        column("walk", lambda delivery: dispatch.captions.hard_walk(delivery.community)),
        column("ferries", lambda delivery: dispatch.captions.ferries(delivery.leg)),
        column("fords", lambda delivery: dispatch.captions.fords(delivery.leg)),
        column("closures", lambda delivery: dispatch.captions.closures(delivery.leg)),
        column("driver", lambda delivery: delivery.route.driver),
        column.weight("collected", lambda delivery: delivery.stop.pickup_kg or None),
        column("collected", lambda delivery: delivery.stop.pickup_m3 or None, DECIMAL, "m3"),
        column.weight("on_board", lambda delivery: delivery.stop.on_board_kg if delivery.route.pickup_kg else None),
        column("late", lambda delivery: delivery.stop.late_min or None, "0", "minutes"),
        column("state", lambda delivery: dispatch.words.get(f"state_{delivery.stop.status}")),
    ]
    columns += in_use(optional, dispatch.deliveries)
    columns += column.details(lambda delivery: delivery.community, columns)
    book.add_table(dispatch.words["tab_stops"], columns, dispatch.deliveries, keys=5)


def _docks(book: Spreadsheet, dispatch: Dispatch) -> None:
    """Add the order in which the trucks load at each depot that has only so many docks."""
    if not (trips := [trip for zone in dispatch.zones for trip in zone.loadings]):
        return
    column = ColumnMaker[PlannedTrip](dispatch)
    columns = [
        column("depot", lambda trip: trip.route.depot),
        column.clock("start", lambda trip: trip.route.start_s),
        column.clock("departure", lambda trip: trip.route.departure_s),
        column("dock", lambda trip: trip.route.dock),
        column("truck", lambda trip: trip.route.truck),
        *in_use([column("driver", lambda trip: trip.route.driver)], trips),
        column("trip", lambda trip: trip.route.trip),
        column.weight("load", lambda trip: trip.route.load_kg),
    ]
    book.add_table(dispatch.words["loadings"], columns, trips)


def _whose(column: ColumnMaker[PlannedDelivery]) -> list[SheetColumn[PlannedDelivery]]:
    return [
        column("stop", lambda delivery: delivery.number),
        column("id", lambda delivery: delivery.community.id),
        column("community", lambda delivery: delivery.community.name),
    ]


def _what(column: ColumnMaker[PlannedDelivery]) -> list[SheetColumn[PlannedDelivery]]:
    return [
        *column.contents(lambda delivery: delivery.stop.goods_kg, lambda delivery: delivery.stop.volume_m3 or None),
        column("needs", lambda delivery: ", ".join(delivery.community.needs)),
    ]


def _unserved(book: Spreadsheet, dispatch: Dispatch) -> None:
    entries, column = dispatch.plan.unserved, ColumnMaker[Unserved](dispatch)
    columns = [
        column("id", lambda entry: entry.community),
        column("community", lambda entry: dispatch.communities[entry.community].name),
        column.weight("unserved", lambda entry: entry.kg),
        column("reason", lambda entry: dispatch.words.say(entry.reason)),
    ]
    if any(shortfall.share for shortfall in dispatch.shortfalls.values()):
        columns.append(column("demand_met", lambda entry: dispatch.shortfalls[entry.community].share, PERCENT))
    columns += column.details(lambda entry: dispatch.communities[entry.community], columns)
    book.add_table(dispatch.words["unserved"], columns, entries)


def _report_form(book: Spreadsheet, dispatch: Dispatch) -> None:
    """Add a row to fill in for each truck and community, under those headings of a report that concern the plan."""
    plan = dispatch.plan
    stamp = plan.scenario, plan.run.day.isoformat(), plan.run.revision
    visits = dict.fromkeys((own.route.truck, own.community.id, own.community.name) for own in dispatch.deliveries)
    visits |= dict.fromkeys(("", each.id, each.name) for each in plan.resting)  # for a count of their stock
    rows: list[Mapping[str, Cell]] = [dict(zip(FORM_HEADINGS, (*stamp, *visit), strict=False)) for visit in visits]
    headings = [heading for heading in FORM_HEADINGS if heading != "pickup_kg" or dispatch.totals.pickup_kg]
    headings += ["stock_kg"] if plan.horizon else []
    columns = [SheetColumn[Mapping[str, Cell]](heading, methodcaller("get", heading)) for heading in headings]
    book.add_table(dispatch.words["tab_report"], columns, rows, keys=6)
