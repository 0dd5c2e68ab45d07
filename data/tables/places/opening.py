"""Opens a table of places: picks the sheet, chooses the columns, and keeps the rows that are records."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import counted
from data.limits import MAX_ROWS
from data.scenario import TableSection
from data.tables.advice import toml_line
from data.tables.columns.choice import DEMAND_FIELDS, choose
from data.tables.columns.evidence import could_be_amounts
from data.tables.columns.headers import Match
from data.tables.columns.layout import find_layout
from data.tables.files.formats import TableSource, read_grids
from data.tables.files.frames import grid_of_frame
from data.tables.findings import Answer
from data.tables.grid import Grid, has_content, listed, quoted, text_of
from data.tables.keys import POSITION_FIELDS, Schema
from data.tables.places.body import records
from data.tables.places.position_questions import likeliest_position
from data.tables.places.table import PlaceTable
from data.tables.places.understanding import record_columns
from data.tables.report import Report


def open_table(source: TableSource, schema: Schema, section: TableSection) -> PlaceTable:
    """Raises where there is no reading on. What else is wrong goes into the table's report."""
    if isinstance(source, Path):
        table = _best_sheet(source, read_grids(source, sheet=section.sheet, encoding=section.encoding), schema, section)
    else:
        table = _best_sheet(Message(f"tables.frame_{schema.section}"), [grid_of_frame(source)], schema, section)
    report, layout = table.report, table.layout
    record_columns(table)
    for key, name in table.choice.unknown_names.items():
        headers = listed(column.title for column in layout.columns)
        report.problem(Message("tables.unknown_name", section=schema.section, key=key, name=name, headers=headers))
    report.raise_problems()
    _keep_records(table)
    if not table.rows:
        raise report.refusal(Message(f"tables.no_rows_{schema.section}"))
    report.understand(rows=len(table.rows))
    for use in table.choice.passed_over:
        line = toml_line("columns", {**section.columns, use.field: use.column.name})
        report.note(Message("tables.passed_over", header=use.column.title, line=line, section=schema.section))
    _note_encoding(table)
    return table


def _best_sheet(source: Path | Message, grids: Sequence[Grid], schema: Schema, section: TableSection) -> PlaceTable:
    tables = []
    for grid in grids:
        if rows := list(islice(grid.rows, MAX_ROWS + 1)):
            layout = find_layout(rows, grid, schema, section)
            report = Report(source, grid, schema.section, section.columns)
            choice = choose(layout, grid, schema, section)
            tables.append((PlaceTable(schema, section, grid, layout, choice, [], report), len(rows)))
    if not tables:
        raise InputError(Message("tables.empty", path=source))
    best_fit = max(_fit(table) for table, _ in tables)
    best = [(table, size) for table, size in tables if _fit(table) == best_fit]
    if len(best) > 1 and best_fit[0]:
        report = Report(source, Grid(()), schema.section)
        text = Message(
            f"tables.which_sheet_{schema.section}", sheets=listed(table.grid.sheet or "" for table, _ in best)
        )
        report.ask(text, (Answer(_size_of(table), {"sheet": table.grid.sheet}) for table, _ in best))
        raise report.error()
    table, size = max(best, key=lambda each: (len(each[0].choice.candidates | each[0].choice.uses), each[1]))
    if size > MAX_ROWS:
        raise InputError(Message("tables.too_many_rows", path=source, limit=MAX_ROWS))
    return table


def _size_of(table: PlaceTable) -> Message:
    headers = listed((column.header for column in table.layout.columns), 5)
    return Message("tables.sheet_size", rows=counted(len(table.layout.body), "row"), headers=headers)


def _fit(table: PlaceTable) -> tuple[bool, bool, bool, bool]:
    """Rank a sheet. One workbook often holds both the communities and the sites, and only the first have a demand."""
    choice, layout = table.choice, table.layout
    has_demand = any(column.match(field) == Match.CLEAR for column in layout.columns for field in DEMAND_FIELDS[:2])
    wants_demand = table.schema.section == "communities"
    has_amounts = any(field in choice.uses or field in choice.candidates for field in table.schema.amount_fields)
    is_of_kind = has_amounts if wants_demand else not has_demand
    return choice.has_position and bool(layout.body), not choice.unknown_names, is_of_kind, has_demand == wants_demand


def _keep_records(table: PlaceTable) -> None:
    grid, layout, choice = table.grid, table.layout, table.choice
    rows = layout.body
    if not grid.has_geometry:
        found = choice.candidates | choice.uses
        positions = {field: found[field][0].column for field in POSITION_FIELDS if field in found}
        amounts = [use.column for field in table.schema.amount_fields for use in found.get(field, ())]
        rows = records(
            rows,
            positions if choice.has_position else likeliest_position(table),
            amounts or [column for column in layout.columns if could_be_amounts(column)],
            ids.column if (ids := table.use("id")) else None,
            table.report,
        )
    for row in rows:
        if grid.separator and has_content(row.cells[len(layout.columns) :]):
            table.report.problem(Message("tables.more_cells", separator=repr(grid.separator)), row.number)
        else:
            table.rows.append(row)


def _note_encoding(table: PlaceTable) -> None:
    """Show a name by which to judge a guessed encoding, unless headers that were understood prove the guess."""
    if not table.grid.is_encoding_guessed:
        return
    names = (text_of(cell) for field in ("name", "id") for cell in table.cells(table.use(field)))
    example = next((name for name in names if not name.isascii()), None)
    found = (use for uses in table.choice.candidates.values() for use in uses)
    if example and all(use.column.header.isascii() for use in found):
        encoding, section = table.grid.encoding, table.schema.section
        table.report.note(Message("tables.guessed", encoding=encoding, example=quoted(example), section=section))
