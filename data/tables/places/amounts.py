"""Columns of numbers, with their units and their decimal mark."""

import math
import re
from collections.abc import Sequence

from data.tables import vocabulary as v
from data.tables.columns.headers import ends_in_other_unit, is_unit, unit_factor, words_of
from data.tables.grid import is_blank, plain, quoted
from data.tables.numbers import Number, parse_number, proven_marks
from data.tables.places.table import Table

_LARGEST = 1e12


def read_amounts(table: Table, field: str) -> list[float | None]:
    """Kilograms, people or money. None for an empty cell, and NaN for one that was reported."""
    amounts: list[float | None] = [None] * len(table.rows)
    if field not in table.columns:
        return amounts
    column, units = table.columns[field], _units_by_row(table, field)
    is_mass = v.UNITS[field] is v.MASS_UNITS
    if is_mass and not any(units):
        _check_unit(table, field)
    for index, number, value in read_numbers(table, field):
        words = words_of(number.unit or units[index])
        if words and not all(word in v.UNITS[field] or word in v.MULTIPLES or word in v.PER_DAY for word in words):
            table.complain(index, field, "has an unknown unit." if is_unit(words) else "is not a number.")
        elif not words and number.unit.strip("$€£¥"):
            table.complain(index, field, "is not a number.")
        elif value < 0:
            table.complain(index, field, "is negative.")
        elif value > _LARGEST:
            table.complain(index, field, "is too large to be true.")
        else:
            factor = unit_factor(words, field) or (1.0 if words else column.factor or 1.0)
            if words and is_mass and not v.MASS_UNITS.keys() & words:  # 1.2万 under 需求量（吨）
                factor *= column.factor or 1.0
            amounts[index] = round(value * factor, 6)
    for index, _ in table.filled(field):
        amounts[index] = math.nan if amounts[index] is None else amounts[index]
    return amounts


def _check_unit(table: Table, field: str) -> None:
    column = table.columns[field]
    in_brackets = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", plain(column.header))))
    is_strange = any(word not in v.FILLER_WORDS | v.FIELD_WORDS[field] and word.isalpha() for word in in_brackets)
    is_stated = f"{field}_kg" in table.section.columns or f"{field}_t" in table.section.columns
    if not is_stated and (ends_in_other_unit(column.words) or (is_strange and column.factor is None)):
        table.report.problem(
            f"the unit of {quoted(column.header)} is not kg, t or lb. Convert the column, or if trucks are "
            f"measured in the same unit, write {table.how_to_name(f'{field}_kg', column.header)}."
        )
    elif column.factor is None and any((n := parse_number(cell)) and not n.unit for _, cell in table.filled(field)):
        table.report.note(f"{quoted(column.header)} names no unit, and is taken as kilograms.")


def read_numbers(table: Table, field: str) -> list[tuple[int, Number, float]]:
    """The finite numbers of a column, each with its position among the rows. Other filled cells are reported."""
    numbers = {}
    for index, cell in table.filled(field):
        number = parse_number(cell)
        if number and math.isfinite(number.value()):
            numbers[index] = number
        else:
            is_infinite = number or plain(cell).lstrip("+-") in ("inf", "infinity", "∞")
            table.complain(index, field, "is not a finite number." if is_infinite else "is not a number.")
    doubtful = [index for index, number in numbers.items() if number.is_doubtful]
    mark = _decimal_mark(table, field, list(numbers.values())) if doubtful else "."
    if mark is None:
        example = numbers[doubtful[0]]
        table.report.problem(
            f"{table.columns[field].header} {quoted(table.cells(field)[doubtful[0]])} is ambiguous: it may be "
            f"{example.value(example.thousands_mark):.0f} or {example.value(example.fraction_mark):g}. Remove the "
            f'thousands separators, or write decimal = "," or decimal = "." under [{table.kind.section}].',
            *(table.rows[index].number for index in doubtful),
        )
    return [(index, number, number.value(mark or ".")) for index, number in numbers.items()]


def _decimal_mark(table: Table, field: str, numbers: Sequence[Number]) -> str | None:
    """For a column that holds numbers like 1,234. None where the file leaves it open."""
    if table.section.decimal:
        return table.section.decimal
    others = (column.position for name, column in table.columns.items() if name not in (field, "id", "name"))
    in_file = proven_marks(parse_number(row.at(at)) for at in others for row in table.rows[:500])
    if in_column := proven_marks(numbers):
        return in_column.pop() if len(in_column) == 1 and (not in_file or in_column <= in_file) else None

    doubtful = [number for number in numbers if number.is_doubtful]
    if len({number.thousands_mark for number in doubtful}) > 1:  # both 1,234 and 1.234
        return in_file.pop() if len(in_file) == 1 else None
    example = doubtful[0]
    is_large_unit = (unit_factor(words_of(example.unit), field) or table.columns[field].factor or 1.0) > 1
    likely = example.fraction_mark if is_large_unit else example.thousands_mark
    if field == "population" and not is_large_unit:  # people come whole, unless a program estimated them
        return None if table.grid.separator == likely == "," and "." in in_file else likely
    in_file = in_file or {",": {"."}, ";": {","}}.get(table.grid.separator or "", set())
    if not in_file:
        return likely if likely == "." else None
    if len(in_file) > 1:
        return None
    # Coordinates are often pasted with points into a sheet that otherwise uses commas.
    mark = in_file.pop()
    has_hundreds = mark == example.fraction_mark and any(n.value() >= 100 for n in numbers if not n.is_doubtful)
    return mark if mark == likely or not (has_hundreds or (table.grid.separator, mark) == (";", ".")) else None


def _units_by_row(table: Table, field: str) -> list[str]:
    """From a column "unit", if it holds units: in Chinese the same word also heads a column of organisations."""
    for position, title in enumerate(table.titles):
        words = set(words_of(title)) - v.FIELD_WORDS[field]
        if v.UNITS[field] is v.MASS_UNITS and "".join(words) in v.UNIT_HEADERS:
            units = ["" if is_blank(row.at(position)) else plain(row.at(position)) for row in table.rows]
            if any(unit in v.MASS_UNITS or unit in v.OTHER_UNITS for unit in units):
                return units
    return [""] * len(table.rows)
