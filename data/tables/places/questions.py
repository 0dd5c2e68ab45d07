"""What the questions about columns share, and the question between rivals for one field."""

from data.i18n.message import Message
from data.tables.columns.column import Column
from data.tables.columns.headers import Match
from data.tables.findings import Answer
from data.tables.grid import listed, quoted
from data.tables.keys import POSITION_FIELDS
from data.tables.places.table import PlaceTable


def shown(column: Column) -> Message:
    """Show a column with its first values."""
    return Message("tables.column", header=quoted(column.title), samples=column.contents.samples)


def headers_of(table: PlaceTable) -> Message:
    if not table.layout.has_header:
        return Message("tables.no_header")
    return Message("tables.headers", headers=listed(column.header for column in table.layout.columns))


def encoding_doubt(table: PlaceTable) -> Message | None:
    """Say that the encoding is a guess, if that may be why the headers are not understood."""
    is_proven = any(not use.column.header.isascii() for uses in table.choice.candidates.values() for use in uses)
    is_needed = any(not column.header.isascii() for column in table.layout.columns)
    if not table.grid.is_encoding_guessed or is_proven or not is_needed:
        return None
    return Message("tables.headers_guessed", encoding=table.grid.encoding, section=table.schema.section)


def naming(table: PlaceTable) -> dict[str, object]:
    """Propose a column of names for a table in which none was recognised."""
    if table.use("name") or "name" in table.section.columns:
        return {}
    for column in table.layout.columns:
        contents = column.contents
        is_text = contents.mostly(lambda cell: isinstance(cell, str) and sum(map(str.isalpha, cell)) > len(cell) / 2)
        if is_text and contents.distinct_share > 0.8 and column not in table.choice.taken:
            return {"name": column.name}
    return {}


def ask_between_rivals(table: PlaceTable) -> None:
    for field, uses in table.choice.rivals.items():
        if field in POSITION_FIELDS:
            continue
        names, key = [use.column.name for use in uses], field
        if good := table.schema.good_fields.get(field):  # `<good>_kg` would overrule the header's unit
            key = f"{good.name}_t".lower() if all(use.factor == 1000 for use in uses) else field
        answers = [
            Answer(Message("tables.answer_column", column=shown(use.column)), {"columns": {key: use.column.name}})
            for use in uses
        ]
        if field == "window":
            answers.insert(0, Answer(Message("tables.answer_all_windows"), {"columns": {field: names}}))
        if not good:
            answers.append(Answer(Message("tables.not_read"), {"columns": {field: ""}}))
        headers = listed(use.column.title for use in uses)
        table.report.ask(Message("tables.rivals", headers=headers, field=field), answers)


def note_guess(table: PlaceTable, field: str) -> None:
    """Warn of an amount that rests on a header which is less than clear."""
    if (use := table.use(field)) and use.match < Match.CLEAR:
        table.report.note(Message(f"tables.taken_as_{field}", header=use.column.title))
