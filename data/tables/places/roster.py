"""The drivers of a roster, from the user's table."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from data.clock import weekdays_of
from data.i18n.message import Message
from data.limits import MAX_DRIVERS
from data.places import Candidate, Driver
from data.scenario import TableSection
from data.tables import vocabulary as v
from data.tables.columns.column import Use
from data.tables.columns.headers import Match
from data.tables.files.formats import TableSource
from data.tables.findings import Answer
from data.tables.grid import Cell, id_of, is_blank, listed, plain, text_of
from data.tables.keys import Schema
from data.tables.places.coordinates import position_uses, read_coordinates
from data.tables.places.opening import open_table
from data.tables.places.position_questions import ask_position
from data.tables.places.questions import ask_between_rivals, headers_of, shown
from data.tables.places.reading import Reading, mark_of, refuse_too_many
from data.tables.places.table import PlaceTable
from data.tables.places.understanding import record_columns
from data.tables.places.windows import read_hours

_MOST_ANSWERS = 6


class RosterReading(NamedTuple):
    """The drivers, as yet without their homes. Those stand as in the file, each with its driver's row."""

    drivers: list[Driver]
    homes: Reading[Candidate]


def read_roster(source: TableSource, section: TableSection, schema: Schema) -> RosterReading:
    table = open_table(source, schema, section)
    if table.choice.rivals.keys() & {"lon", "lat", "coordinates"} or bool(table.use("lon")) != bool(table.use("lat")):
        ask_position(table)
    ask_between_rivals(table)
    refuse_too_many(table, len(table.rows), MAX_DRIVERS)
    for field in ("driver", *["truck_type"] * (len(schema.trucks) > 1)):
        if not table.use(field) and field not in table.choice.rivals:
            _ask_column(table, field)
    table.report.raise_problems()

    names, depots, phones = (list(map(_text, table.cells(table.use(field)))) for field in ("driver", "depot", "phone"))
    rows = zip(
        table.rows, names, _truck_types(table), depots, read_hours(table), read_weekdays(table), phones, strict=True
    )
    drivers = [
        Driver(name, truck_type, depot or None, None, open_s, close_s, weekdays, phone, row.number)
        for row, name, truck_type, depot, (open_s, close_s), weekdays, phone in rows
    ]
    _check_names(table, drivers)
    record_columns(table)
    return RosterReading(drivers, _homes(table, drivers))


def _text(cell: Cell) -> str:
    return "" if is_blank(cell) else id_of(cell)


def _ask_column(table: PlaceTable, field: str) -> None:
    answers = [
        Answer(Message("tables.answer_column", column=shown(column)), {"columns": {field: column.name}})
        for column in table.spare_columns
        if column.contents.cells and not column.contents.is_numeric
    ]
    table.report.ask(Message("fleet.no_column", key=field, headers=headers_of(table)), answers[:_MOST_ANSWERS])


def _truck_types(table: PlaceTable) -> list[str]:
    """Spell each row's type as the scenario does. Where that has only one, a row need not name it."""
    names, use = [truck.name for truck in table.schema.trucks], table.use("truck_type")
    known = {plain(name): name for name in names} | ({"": names[0]} if len(names) == 1 else {})
    types = [known.get(plain(cell), "") for cell in table.cells(use)]
    for index in (index for index, name in enumerate(types) if not name):
        assert use
        table.complain(index, use, Message("fleet.is_no_type", types=listed(names)))
    return types


def read_weekdays(table: PlaceTable) -> list[tuple[int, ...]]:
    """Read them from one column, or else from a column of ticks for each day. Without either, it is every day."""
    ticks = {}
    for column in [] if table.use("weekdays") else table.spare_columns:
        with suppress(ValueError):
            ticks[Use(column, "weekdays", Match.CLEAR)] = weekdays_of(column.header)
    days: list[set[int]] = [set() if ticks else set(range(7)) for _ in table.rows]
    for use in table.uses("weekdays")[:1]:
        for index, cell in table.filled(use):
            try:
                days[index] = set(weekdays_of(text_of(cell)))
            except ValueError:
                table.complain(index, use, Message("fleet.is_no_weekdays"))
    for use, meant in ticks.items():
        table.choice.uses.setdefault("weekdays", []).append(use)
        for index, cell in table.filled(use):
            days[index].update(meant if plain(cell) in v.YES else ())
            if plain(cell) not in v.YES | v.NO:
                table.complain(index, use, Message("tables.is_not_yes_or_no"))
    return [tuple(sorted(own)) for own in days]


def _check_names(table: PlaceTable, drivers: list[Driver]) -> None:
    """A driver may have several rows, for other hours or another truck on other days."""
    earlier, use = defaultdict[str, list[Driver]](list), table.uses("driver")[0]
    for index, driver in enumerate(drivers):
        twins = [other for other in earlier[driver.name] if set(other.weekdays) & set(driver.weekdays)]
        if not driver.name:
            table.complain(index, use, Message("tables.is_missing"))
        elif twins:
            table.complain(index, use, Message("fleet.is_twice", rows=table.report.rows([twins[0].row or 0])))
        earlier[driver.name].append(driver)


def _homes(table: PlaceTable, drivers: list[Driver]) -> Reading[Candidate]:
    cells = zip(*map(table.cells, position_uses(table)), strict=True)
    placed = [index for index, own in enumerate(cells) if not all(map(is_blank, own))]
    for column in [] if position_uses(table) else table.spare_columns:
        if column.contents.cells and re.search(v.HOME_HEADERS, plain(column.header)):
            table.report.note(Message("fleet.home_unread", header=column.title))
    table = table.only(placed)
    xy, axes = read_coordinates(table, mark_of(table))
    homes = [
        Candidate(drivers[index].name, drivers[index].name, x, y, row=drivers[index].row)
        for index, (x, y) in zip(placed, xy.tolist(), strict=True)
    ]
    return Reading(homes, axes, table.section, table.report)
