"""Chooses the sheet of a workbook: the one named for the delivery date, the scenario's, or the one that fits best."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import islice
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import counted, sentences
from data.limits import MAX_ROWS
from data.scenario import TableSection
from data.tables.columns.choice import DEMAND_FIELDS, choose
from data.tables.columns.headers import Match
from data.tables.columns.layout import find_layout
from data.tables.dates import date_in_name
from data.tables.files.formats import TableSource, read_grids
from data.tables.files.frames import grid_of_frame
from data.tables.findings import Answer, TableError
from data.tables.grid import Grid, listed
from data.tables.keys import Schema
from data.tables.places.table import PlaceTable
from data.tables.report import Report


def choose_sheet(source: TableSource, schema: Schema, section: TableSection, day: date | None) -> PlaceTable:
    """Return the sheet with its columns chosen, and as yet without rows. Ask if several could be meant."""
    if not isinstance(source, Path):
        name = Message(f"tables.frame_{schema.section}")
        return _best(name, _tables(name, [grid_of_frame(source)], schema, section))[0]
    try:
        grids = read_grids(source, sheet=section.sheet, encoding=section.encoding)
    except InputError:  # the sheet that was named for yesterday's workbook may be gone
        if not (section.sheet and day and schema.section == "communities"):
            raise
        grids = read_grids(source, sheet=None, encoding=section.encoding)
        if not (grids := [grid for grid in grids if date_in_name(grid.sheet or "", day) == day]):
            raise
    best = _best(source, _tables(source, grids, schema, section))
    is_daily = schema.section == "communities" and best[0].grid.sheet is not None and _fit(best[0])[0]
    twins = _twins(source, best[0]) if is_daily and section.sheet else []
    table = _of_the_day([*best, *twins], day) if is_daily else None
    if table is None and len(best) > 1 and _fit(best[0])[0]:
        raise _ask(source, best, day)
    if table is None:
        table = best[0]
        _note_other_sheets(table, twins, day)
    elif section.sheet and table is not best[0]:
        table.report.note(Message("tables.sheet_of_day", day=table.report.understanding.day, named=section.sheet))
    return table


def _tables(source: Path | Message, grids: Sequence[Grid], schema: Schema, section: TableSection) -> list[PlaceTable]:
    tables = []
    for grid in grids:
        if rows := list(islice(grid.rows, MAX_ROWS + 1)):
            layout = find_layout(rows, grid, schema, section)
            report = Report(source, grid, schema.section, section.columns)
            choice = choose(layout, grid, schema, section)
            if len(rows) > MAX_ROWS and (len(grids) == 1 or choice.has_position):
                raise InputError(Message("tables.too_many_rows", path=source, limit=MAX_ROWS))
            tables.append(PlaceTable(schema, section, grid, layout, choice, [], report))
    return tables


def _best(source: Path | Message, tables: Sequence[PlaceTable]) -> list[PlaceTable]:
    """Keep the sheets that fit best. If none has a position, the one that comes nearest is first."""
    if not tables:
        raise InputError(Message("tables.empty", path=source))
    best_fit = max(map(_fit, tables))
    best = [table for table in tables if _fit(table) == best_fit]
    return (
        best
        if best_fit[0]
        else [max(best, key=lambda t: (len(t.choice.candidates | t.choice.uses), len(t.layout.body)))]
    )


def _twins(path: Path, chosen: PlaceTable) -> list[PlaceTable]:
    """List the other sheets that would do as well as the one that the scenario names."""
    twins: list[PlaceTable] = []
    if not chosen.grid.has_geometry:
        with suppress(InputError):  # a fault in another sheet is none of this one
            grids = [
                grid
                for grid in read_grids(path, sheet=None, encoding=chosen.section.encoding)
                if grid.sheet != chosen.grid.sheet
            ]
            twins = [
                table for table in _tables(path, grids, chosen.schema, chosen.section) if _fit(table) >= _fit(chosen)
            ]
    return twins


def _of_the_day(tables: Sequence[PlaceTable], day: date | None) -> PlaceTable | None:
    """Find the one sheet that is named for `day`. Without a day, it is the longest, if all are named for dates."""
    dates = [_date_of(table, day) for table in tables]
    if day is None and all(dates):
        day = max(zip((len(table.layout.body) for table in tables), dates, strict=True))[1]
    found = [table for table, each in zip(tables, dates, strict=True) if day and each == day]
    for table in tables:
        table.report.understand(day=_date_of(table, day), dates=sorted(set(filter(None, dates))))
    return found[0] if len(found) == 1 else None


def _date_of(table: PlaceTable, day: date | None) -> date | None:
    return date_in_name(table.grid.sheet or "", day or date.today())


def _note_other_sheets(table: PlaceTable, twins: Sequence[PlaceTable], day: date | None) -> None:
    own = table.report.understanding.day
    if day and own and own != day:
        table.report.note(Message("tables.sheet_of_other_day", sheet=table.grid.sheet, own=own, day=day))
    elif twins:
        sheets = listed(twin.grid.sheet or "" for twin in twins)
        table.report.note(Message("tables.other_sheets", sheet=table.grid.sheet, sheets=sheets))


def _ask(path: Path, tables: Sequence[PlaceTable], day: date | None) -> TableError:
    section, dates = tables[0].schema.section, tables[0].report.understanding.dates
    report = Report(path, Grid(()), section)
    report.understand(dates=dates)
    text = Message(f"tables.which_sheet_{section}", sheets=listed(table.grid.sheet or "" for table in tables))
    if day and dates and day not in dates:
        text = sentences(text, Message("tables.no_sheet_on", day=day))
    report.ask(text, (Answer(_size_of(table), {"sheet": table.grid.sheet}) for table in tables))
    return report.error()


def _size_of(table: PlaceTable) -> Message:
    headers = listed((column.header for column in table.layout.columns), 5)
    size = Message("tables.sheet_size", rows=counted(len(table.layout.body), "row"), headers=headers)
    return Message("columns.answer_sheet", sheet=table.grid.sheet, size=size)


def _fit(table: PlaceTable) -> tuple[bool, bool, bool, bool]:
    """Rank a sheet. One workbook often holds both the communities and the sites, and only the first have a demand."""
    choice, layout = table.choice, table.layout
    if table.schema.section == "roster":
        found = choice.uses.keys() | choice.rivals.keys()
        return (
            "driver" in found and bool(layout.body),
            not choice.unknown_names,
            "truck_type" in found,
            "weekdays" in found,
        )
    has_demand = any(column.match(field) == Match.CLEAR for column in layout.columns for field in DEMAND_FIELDS[:2])
    wants_demand = table.schema.section == "communities"
    has_amounts = any(field in choice.uses or field in choice.candidates for field in table.schema.amount_fields)
    is_of_kind = has_amounts if wants_demand else not has_demand
    return choice.has_position and bool(layout.body), not choice.unknown_names, is_of_kind, has_demand == wants_demand
