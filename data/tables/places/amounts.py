"""Columns of numbers, with their units."""

import math
import re
from collections.abc import Iterator

from data.i18n.message import Message
from data.tables import vocabulary as v
from data.tables.columns.column import Use
from data.tables.columns.evidence import holds_weights
from data.tables.columns.headers import ends_in_other_unit, is_unit, unit_factor, words_of
from data.tables.findings import Answer
from data.tables.grid import is_blank, plain
from data.tables.numbers import Number, parse_number
from data.tables.places.table import PlaceTable

_LARGEST = 1e12


def read_amounts(table: PlaceTable, field: str, mark: str) -> list[float | None]:
    """Read a field in its own unit, adding up several columns. None for empty cells, and NaN for reported ones."""
    columns = [_read_column(table, use, mark) for use in table.uses(field)]
    if len(columns) < 2:
        return columns[0] if columns else [None] * len(table.rows)
    filled = ([amount for amount in row if amount is not None] for row in zip(*columns, strict=True))
    return [round(sum(amounts), 6) if amounts else None for amounts in filled]


def read_counts(table: PlaceTable, field: str, mark: str) -> list[int | None]:
    counts = [None if count is None or math.isnan(count) else count for count in read_amounts(table, field, mark)]
    for index, count in enumerate(counts):
        if count and not count.is_integer():
            table.complain(index, table.uses(field)[0], Message("tables.is_not_whole"))
    return [None if count is None else int(count) for count in counts]


def read_numbers(table: PlaceTable, use: Use) -> Iterator[tuple[int, Number]]:
    """Yield the finite numbers of a column, each with its index among the rows. Other filled cells are reported."""
    for index, cell in table.filled(use):
        number = parse_number(cell)
        if number and math.isfinite(number.value()):
            yield index, number
        else:
            is_infinite = number or plain(cell).lstrip("+-") in ("inf", "infinity", "∞")
            table.complain(index, use, Message("tables.is_not_finite" if is_infinite else "tables.is_no_number"))


def _read_column(table: PlaceTable, use: Use, mark: str) -> list[float | None]:
    amounts: list[float | None] = [None] * len(table.rows)
    for index, _ in table.filled(use):
        amounts[index] = math.nan
    like = table.schema.measured_like(use.field)
    is_mass = v.UNITS[like] is v.MASS_UNITS
    units = _units_by_row(table, like) if is_mass and use.field != "unit_weight" else [""] * len(amounts)
    each_kg = _weights_of_one(table, use, mark)
    if is_mass and not any(units) and not any(each_kg):
        _check_unit(table, use)
    for index, number in read_numbers(table, use):
        words, value = words_of(number.unit or units[index]), number.value(mark)
        is_counted = not v.MASS_UNITS.keys() & words and (use.factor is None or ends_in_other_unit(use.column.words))
        if each_kg[index] and (is_counted or ends_in_other_unit(words)) and is_unit(words) and value >= 0:
            amounts[index] = round(value * (each_kg[index] or 0), 6)
        elif words and not all(word in v.UNITS[like] or word in v.MULTIPLES or word in v.PER_DAY for word in words):
            table.complain(index, use, Message("tables.has_unknown_unit" if is_unit(words) else "tables.is_no_number"))
            if use.field == "demand" and ends_in_other_unit(words):
                table.report.offer(Message("tables.weight_of_one"), [_weight_of_one()])
        elif not words and number.unit.strip("$€£¥"):
            table.complain(index, use, Message("tables.is_no_number"))
        elif not 0 <= value <= _LARGEST:
            table.complain(index, use, Message("tables.is_negative" if value < 0 else "tables.is_too_large"))
        elif is_counted and use.field == "demand" and (weight := table.use("unit_weight")) and value:
            table.complain(index, weight, Message("tables.is_missing"))
        else:
            factor = unit_factor(words, like) or (1.0 if words and is_mass else use.factor or 1.0)
            if words and is_mass and not v.MASS_UNITS.keys() & words:  # 1.2万 under 需求量（吨）
                factor *= use.factor or 1.0
            amounts[index] = round(value * factor, 6)
    return amounts


def _weights_of_one(table: PlaceTable, use: Use, mark: str) -> list[float | None]:
    """For a demand in pieces: the kilograms of one piece in each row, from a column or from the scenario."""
    if use.field != "demand":
        return [None] * len(table.rows)
    given = getattr(table.section, "kg_per_unit", None)
    return [kg or given for kg in read_amounts(table, "unit_weight", mark)]


def _weight_of_one() -> Answer:
    return Answer(Message("tables.answer_kg_per_unit"), {"kg_per_unit": 10}, to_fill_in="kg_per_unit")


def _check_unit(table: PlaceTable, use: Use) -> None:
    column, like = use.column, table.schema.measured_like(use.field)
    if use.named_as and use.named_as.endswith(("_kg", "_t")):
        if holds_weights(column) and unit_factor(column.words, like) not in (None, use.factor):
            table.report.note(Message("tables.unit_overruled", header=column.title, key=use.named_as))
        return
    in_brackets = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", plain(column.header))))
    is_strange = any(word not in v.FILLER_WORDS | v.FIELD_WORDS[like] and word.isalpha() for word in in_brackets)
    if ends_in_other_unit(column.words) or (is_strange and use.factor is None):
        key = f"{use.field.removesuffix('_kg')}_kg"
        answers = [_weight_of_one()] if use.field == "demand" else []
        answers.append(Answer(Message("tables.answer_same_unit"), {"columns": {key: column.name}}))
        if use.field == "capacity":
            answers.insert(0, Answer(Message("tables.not_read"), {"columns": {"capacity": ""}}))
        table.report.ask(Message("tables.other_unit", header=column.title), answers)
    elif use.factor is None and any(not number.unit for number in column.contents.numbers):
        table.report.note(Message("tables.no_unit", header=column.title))


def _units_by_row(table: PlaceTable, field: str) -> list[str]:
    """Read a column "unit", if it holds units: in Chinese the same word also heads a column of organisations."""
    for column in table.layout.columns:
        if "".join(set(column.words) - v.FIELD_WORDS[field]) in v.UNIT_HEADERS:
            units = ["" if is_blank(cell := row.at(column.position)) else plain(cell) for row in table.rows]
            if any(unit in v.MASS_UNITS or unit in v.OTHER_UNITS for unit in units):
                return units
    return [""] * len(table.rows)
