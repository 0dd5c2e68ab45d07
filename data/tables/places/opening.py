"""Opens a table of places: has its sheet and columns chosen, and keeps the rows that are records."""

from datetime import date

from data.i18n.message import Message
from data.scenario import TableSection
from data.tables.advice import toml_line
from data.tables.columns.evidence import could_be_amounts, fit
from data.tables.columns.headers import Match
from data.tables.files.formats import TableSource
from data.tables.findings import Answer
from data.tables.grid import has_content, listed, quoted, text_of
from data.tables.keys import POSITION_FIELDS, Schema
from data.tables.places.body import records
from data.tables.places.matrix_ids import ask_matrix_ids
from data.tables.places.position_questions import likeliest_position
from data.tables.places.sheets import choose_sheet
from data.tables.places.table import PlaceTable
from data.tables.places.understanding import record_columns
from data.tables.places.unread import ask_about_limits


def open_table(source: TableSource, schema: Schema, section: TableSection, day: date | None = None) -> PlaceTable:
    """Raises where there is no reading on. What else is wrong goes into the table's report."""
    table = choose_sheet(source, schema, section, day)
    report, layout = table.report, table.layout
    record_columns(table)
    for key, name in table.choice.unknown_names.items():
        headers = listed(column.title for column in layout.columns)
        report.problem(Message("tables.unknown_name", section=schema.section, key=key, name=name, headers=headers))
    if table.choice.unknown_names and section.columns.keys() <= schema.keys.keys():  # perhaps another table's
        kept = {key: names for key, names in section.columns.items() if key not in table.choice.unknown_names}
        report.offer(
            Message("tables.named_for_another"),
            [Answer(Message("tables.answer_forget"), {"columns": kept}, is_whole=True)],
        )
    _check_letters(table)
    report.raise_problems()
    _keep_records(table)
    if not table.rows:
        raise report.refusal(Message(f"tables.no_rows_{schema.section}"))
    report.understand(rows=len(table.rows))
    for use in [use for use in table.choice.passed_over if use.field not in ("open", "close", "window", "date")]:
        line = toml_line("columns", {**section.columns, use.field: use.column.name})
        report.note(Message("tables.passed_over", header=use.column.title, line=line, section=schema.section))
    _note_encoding(table)
    if schema.section != "roster":
        ask_matrix_ids(table)
    if schema.section in ("depots", "supply"):  # the communities' demand must be chosen first
        ask_about_limits(table)
    return table


def _check_letters(table: PlaceTable) -> None:
    """Warn where a column that is named by its letter is headed as another field, as after columns were moved."""
    for key, names in table.section.named_columns.items():
        for column in (use.column for use in table.uses(table.schema.keys.get(key, "")) if use.column.letter in names):
            fields = [field for field in table.schema.fields if fit(column, field, table.schema) == Match.CLEAR]
            if fields and table.schema.keys[key] not in fields and column.header not in names:
                text = Message("tables.letter_moved", key=key, letter=column.letter, header=column.header)
                table.report.note(text)


def _keep_records(table: PlaceTable) -> None:
    grid, layout, choice = table.grid, table.layout, table.choice
    rows = layout.body
    if table.schema.section == "roster":  # whose rows need no position and no amount
        rows = [row for row in rows if has_content(row.cells)]
    elif not grid.has_geometry:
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
