"""The plan as an Excel workbook, in the scenario's language.

A column that only some plans need stands after the others, and only if it has a value.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Generic

from data.clock import DAY_S
from data.exports.captions import break_times, windows
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import (
    CLOCK,
    DECIMAL,
    DEGREES,
    GENERAL,
    PERCENT,
    Cell,
    Fact,
    Item,
    SheetColumn,
    Spreadsheet,
    in_use,
)
from data.exports.tours import Totals, Zone
from data.exports.trips import PlannedDelivery, PlannedTrip
from data.plan import Unserved

_KG = "#,##0.0"


def write_workbook(dispatch: Dispatch, path: Path) -> None:
    with Spreadsheet(path) as book:
        book.add_facts(dispatch.words["summary"], list(_summary(dispatch)))
        _depots(book, dispatch)
        _trips(book, dispatch)
        _loading_lists(book, dispatch)
        _stops(book, dispatch)
        if dispatch.plan.unserved:
            _unserved(book, dispatch)


class _Columns(Generic[Item]):
    """Makes columns whose headings are words of the catalogue, with their units."""

    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch, self._words = dispatch, dispatch.words

    def __call__(
        self, key: str, cell: Callable[[Item], Cell], style: str = GENERAL, unit: str = ""
    ) -> SheetColumn[Item]:
        return SheetColumn(f"{self._words[key]} ({self._words[unit]})" if unit else self._words[key], cell, style)

    def weight(self, key: str, cell: Callable[[Item], Cell]) -> SheetColumn[Item]:
        return self(key, cell, _KG, "kg")

    def distance(self, key: str, cell: Callable[[Item], Cell]) -> SheetColumn[Item]:
        return SheetColumn(f"{self._words[key]} ({self._dispatch.distance_unit})", cell, DECIMAL)

    def clock(self, key: str, seconds: Callable[[Item], float]) -> SheetColumn[Item]:
        return self(key, lambda item: seconds(item) / DAY_S, CLOCK)

    def contents(
        self, goods_kg: Callable[[Item], Mapping[str, float]], volume_m3: Callable[[Item], Cell]
    ) -> list[SheetColumn[Item]]:
        """A column for each good, and one for the volume."""

        def of_good(good: str) -> SheetColumn[Item]:
            return SheetColumn(f"{good} ({self._words['kg']})", lambda item: goods_kg(item).get(good) or None, _KG)

        return [*map(of_good, self._dispatch.goods), self("volume", volume_m3, DECIMAL, "m3")]


def _summary(dispatch: Dispatch) -> Iterator[Fact]:
    plan, words, column = dispatch.plan, dispatch.words, _Columns[Totals](dispatch)
    figures = [
        column("scenario", lambda _: plan.scenario),
        column("day", lambda _: plan.run.day.isoformat()),
        column("cost", lambda totals: totals.cost, DECIMAL),
        column.distance("distance", lambda totals: totals.distance_km),
        column.weight("delivered", lambda totals: totals.load_kg),
        column.weight("unserved", lambda _: sum(unserved.kg for unserved in plan.unserved)),
        column("depots", lambda _: len(plan.depots)),
        column("trucks", lambda totals: totals.trucks),
        column("trips", lambda _: len(plan.routes)),
        column("communities", lambda totals: totals.communities),
        column("utilisation", lambda totals: totals.utilisation, PERCENT),
        *column.contents(lambda totals: totals.goods_kg, lambda totals: totals.volume_m3),
        column("volume_utilisation", lambda totals: totals.volume_utilisation, PERCENT),
        column("paid_hours", lambda totals: totals.paid_hours, DECIMAL),
        column("time_cost", lambda totals: totals.time_cost, DECIMAL),
    ]
    for figure in in_use(figures, [dispatch.totals]):
        yield Fact(figure.heading, figure.cell(dispatch.totals), figure.number_format)
    for stage in plan.stages:
        if stage.cost is not None:
            remarks = [words["cut_short"]] if stage.cut_short else []
            remarks += [f"{words['unserved']} {dispatch.captions.kg(stage.unserved_kg)}"] if stage.unserved_kg else []
            heading = f"{words['cost']}: {dispatch.stage_name(stage)}"
            yield Fact(f"{heading} ({'; '.join(remarks)})" if remarks else heading, stage.cost, DECIMAL)
    yield from (Fact(words["warnings"], warning) for warning in dispatch.warnings)
    yield from (Fact(words["sources"], source) for source in dispatch.sources.values())


def _depots(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = _Columns[Zone](dispatch)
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
        column("walk", lambda zone: dispatch.captions.hard_walk(zone.depot)),
    ]
    book.add_table(dispatch.words["depots"], columns + in_use(optional, dispatch.zones), dispatch.zones)


def _trips(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = _Columns[PlannedTrip](dispatch)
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
        column("breaks", lambda trip: break_times(trip.breaks)),
        column("skills", lambda trip: ", ".join(trip.truck_type.skills)),
    ]
    book.add_table(dispatch.words["trucks"], columns + in_use(optional, dispatch.trips), dispatch.trips)


def _loading_lists(book: Spreadsheet, dispatch: Dispatch) -> None:
    """Add a printed page for each truck. What is delivered last is loaded first."""
    last_numbers = {(trip.route.truck, trip.route.trip): d.number for trip in dispatch.trips for d in trip.deliveries}
    column = _Columns[PlannedDelivery](dispatch)
    columns = [
        column("truck", lambda delivery: delivery.route.truck),
        column("truck_type", lambda delivery: delivery.route.truck_type),
        column("trip", lambda delivery: delivery.route.trip),
        column("loading_order", lambda d: last_numbers[d.route.truck, d.route.trip] - d.number + 1),
        *_whose(column),
        column.weight("load", lambda delivery: delivery.stop.kg),
        *in_use(_what(column), dispatch.deliveries),
    ]
    pages = [[trip.deliveries[::-1] for trip in tour.trips] for tour in dispatch.tours]
    book.add_pages(dispatch.words["loading"], columns, pages)


def _stops(book: Spreadsheet, dispatch: Dispatch) -> None:
    column = _Columns[PlannedDelivery](dispatch)
    columns = [
        column("depot", lambda delivery: delivery.route.depot),
        column("truck", lambda delivery: delivery.route.truck),
        column("trip", lambda delivery: delivery.route.trip),
        *_whose(column),
        column.weight("delivered", lambda delivery: delivery.stop.kg),
        column.weight("demand", lambda delivery: delivery.community.demand_kg),
        column.clock("arrival", lambda delivery: delivery.stop.arrival_s),
        column("wait", lambda delivery: delivery.stop.wait_s / 60, "0", "minutes"),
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
    ]
    book.add_table(dispatch.words["stops"], columns + in_use(optional, dispatch.deliveries), dispatch.deliveries)


def _whose(column: _Columns[PlannedDelivery]) -> list[SheetColumn[PlannedDelivery]]:
    return [
        column("stop", lambda delivery: delivery.number),
        column("id", lambda delivery: delivery.community.id),
        column("community", lambda delivery: delivery.community.name),
    ]


def _what(column: _Columns[PlannedDelivery]) -> list[SheetColumn[PlannedDelivery]]:
    return [
        *column.contents(lambda delivery: delivery.stop.goods_kg, lambda delivery: delivery.stop.volume_m3 or None),
        column("needs", lambda delivery: ", ".join(delivery.community.needs)),
    ]


def _unserved(book: Spreadsheet, dispatch: Dispatch) -> None:
    entries, column = dispatch.plan.unserved, _Columns[Unserved](dispatch)
    columns = [
        column("id", lambda entry: entry.community),
        column("community", lambda entry: dispatch.communities[entry.community].name),
        column.weight("unserved", lambda entry: entry.kg),
        column("reason", lambda entry: dispatch.words.say(entry.reason)),
    ]
    if any(shortfall.share for shortfall in dispatch.shortfalls.values()):
        columns.append(column("demand_met", lambda entry: dispatch.shortfalls[entry.community].share, PERCENT))
    book.add_table(dispatch.words["unserved"], columns, entries)
