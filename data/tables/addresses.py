"""A table that has addresses and no coordinates, in the form in which they are looked up."""

from pathlib import Path
from typing import NamedTuple

from data.i18n.message import Message
from data.i18n.phrases import sentences
from data.scenario import Communities
from data.tables.columns.column import Column
from data.tables.columns.headers import unit_factor
from data.tables.grid import text_of
from data.tables.keys import Schema
from data.tables.numbers import parse_number, proven_marks
from data.tables.places.opening import open_table
from data.tables.places.position_questions import address_columns
from data.tables.places.questions import headers_of
from data.tables.places.table import PlaceTable


class AddressRows(NamedTuple):
    """The records as text, with decimal points."""

    header: list[str]
    rows: list[list[str]]
    address_columns: list[int]
    name_column: int | None


def read_addresses(path: Path, section: Communities) -> AddressRows:
    """Read a table whose addresses, or else whose names, are to be looked up."""
    table = open_table(path, Schema("communities"), section)
    columns, parts = [column for column in table.layout.columns if column.letter], address_columns(table)
    if not (parts or table.use("name")):
        raise table.report.refusal(sentences(Message("tables.no_addresses"), headers_of(table)))
    table.report.raise_problems()
    in_commas = _in_decimal_commas(table, [column for column in columns if column not in parts])
    return AddressRows(
        [_title(table, column) for column in columns],
        [[_text(row.at(column.position), column in in_commas) for column in columns] for row in table.rows],
        sorted(map(columns.index, parts)),
        columns.index(names.column) if (names := table.use("name")) else None,
    )


def _in_decimal_commas(table: PlaceTable, columns: list[Column]) -> list[Column]:
    numeric = [column for column in columns if column.contents.is_numeric and column not in table.choice.taken]
    proven = proven_marks(number for column in numeric for number in column.contents.numbers)
    mark = table.section.decimal or ("," if proven == {","} or (not proven and table.grid.separator == ";") else ".")
    return numeric if mark == "," else []


def _text(cell: object, has_decimal_comma: bool) -> str:
    number = parse_number(cell) if has_decimal_comma and any(mark in str(cell) for mark in ".,") else None
    return f"{text_of(number.value(','))} {number.unit}".strip() if number else text_of(cell)


def _title(table: PlaceTable, column: Column) -> str:
    """Carry a unit that stands above the table into the header."""
    for field, unit in (("demand", " kg"), ("population", "")):
        factor = table.layout.factor(column, field) if column.match(field) else None
        if factor and factor != 1 and unit_factor(column.words, field) is None:
            named = {0.5: "斤", 1e3: "1000" + unit, 1e4: "10000" + unit, 1e7: "万吨"}.get(factor, f"{factor:.0f}{unit}")
            return f"{column.title} ({named})"
    return column.title
