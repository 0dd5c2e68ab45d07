"""Finds a table's header among titles, groups, units and tags, or finds that it has none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from data.scenario import TableSection
from data.tables import vocabulary as v
from data.tables.columns.column import Column, letter_of
from data.tables.columns.contents import Contents, sample_of
from data.tables.columns.headers import Match, is_unit, match, unit_factor, words_of
from data.tables.columns.hxl import is_tag_row
from data.tables.degrees import parse_pair
from data.tables.grid import Cell, Grid, Row, is_blank, plain, text_of
from data.tables.keys import Schema
from data.tables.numbers import parse_number

HEADER_WITHIN_ROWS = 50

_UNIT_IN_TITLE = re.compile(r"(?:单位|単位|단위|\bunits?) ?: ?(\S+)|\bin (\w+)")


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    body: Sequence[Row]
    above: str = ""  # the titles above the header
    has_header: bool = True

    def find(self, name: str) -> Column | None:
        """Find a column by its header or tag in any case and spacing, or else by its letter."""
        for spelling in (text_of, lambda text: "".join(words_of(text))):
            for column in self.columns if spelling(name) else ():
                if spelling(name) in (spelling(column.header), spelling(column.tag)):
                    return column
        return next((column for column in self.columns if column.letter == name), None)

    def factor(self, column: Column, field: str, good: str = "") -> float | None:
        """Return the header's unit, or else one that stands above the table, as in "单位：吨、人" and "in tonnes".

        What is part of the name of the column's `good`, as in "formula 400g", is no unit.
        """
        if field not in v.UNITS:
            return None
        if own := unit_factor(tuple((Counter(column.words) - Counter(words_of(good))).elements()), field):
            return own
        for found in _UNIT_IN_TITLE.finditer(self.above):
            for words in map(words_of, re.split("[、,;]", found[1] or found[2])):
                names_the_field = v.UNITS[field].keys() & words or (found[2] and field == "population")
                if names_the_field and is_unit(words) and (factor := unit_factor(words, field)):
                    return factor
        return None


def find_layout(rows: Sequence[Row], grid: Grid, schema: Schema, section: TableSection) -> Layout:
    """Split the rows into header and body. Group names above the header and units below it become part of it."""
    fields = [field for field in schema.fields if field in v.FIELD_WORDS]
    if grid.starts_with_header:
        index: int | None = 0
    elif schema.section == "roster":
        index = _roster_header_index(rows[:HEADER_WITHIN_ROWS], section)
    else:
        index = _header_index(rows[: HEADER_WITHIN_ROWS + 1], fields, section)
    if index is None:
        start = next((at for at, row in enumerate(rows[:HEADER_WITHIN_ROWS]) if _is_record(row)), 0)
        width = max(len(row.cells) for row in rows)
        return Layout(_columns([""] * width, Row(0, []), rows[start:]), rows[start:], has_header=False)

    titles, tags, body = [text_of(cell) for cell in rows[index].cells], Row(0, []), rows[index + 1 :]
    if is_tag_row(rows[index]):
        tags = rows[index]
    elif index and rows[index - 1].number == rows[index].number - 1:
        titles = _with_groups(titles, rows[index - 1], fields)
    if body and not grid.has_geometry and schema.section != "roster" and _is_units_row(body[0]):
        titles = [f"{title} {text_of(body[0].at(position))}".strip() for position, title in enumerate(titles)]
        body = body[1:]
    if body and is_tag_row(body[0]):
        tags, body = body[0], body[1:]
    above = " ".join(plain(cell) for row in rows[:index] for cell in row.cells)
    return Layout(_columns(titles, tags, body, has_geometry=grid.has_geometry), body, above)


def _columns(titles: Sequence[str], tags: Row, body: Sequence[Row], *, has_geometry: bool = False) -> list[Column]:
    sample, counts = sample_of(body), Counter(titles[2:] if has_geometry else titles)
    columns = []
    for at, title in enumerate(titles):
        is_geometry = has_geometry and at < 2
        header, letter = ("", "") if is_geometry else (title, letter_of(at))
        name = header if header and counts[header] == 1 else letter
        columns.append(Column(at, header, Contents(sample, at), name, letter, text_of(tags.at(at))))
    return columns


def _header_index(rows: Sequence[Row], fields: Sequence[str], section: TableSection) -> int | None:
    """Take the row that names a position and the most fields, or else the last full row of text above the records."""
    named = {plain(name) for names in section.named_columns.values() for name in names if len(name) > 2}

    def fit(index: int) -> tuple[int, int]:
        texts = [text_of(cell) for cell in rows[index].cells]
        titles = [words_of(text) for text in texts if any(map(str.isalpha, text))]
        found = {field for field in fields for words in titles if match(words, field)}
        position = 2 if {"lon", "lat"} <= found else int("coordinates" in found and len(found) > 1)
        return position, len(found) + len(named.intersection(map(plain, texts)))

    for index, row in enumerate(rows):
        if is_tag_row(row):
            is_below_titles = index and 2 * _filled(rows[index - 1]) > _filled(row)
            return index - 1 if is_below_titles else index
    texts = [index for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]) if not _is_record(row)]
    first_record = next((index for index, row in enumerate(rows) if _is_record(row)), None)
    if texts and fit(best := max(texts, key=fit))[0] and (first_record is None or _is_record_below(rows, best)):
        return best
    usual = sorted(map(_filled, rows))[len(rows) * 3 // 4]
    full = [index for index in texts[:first_record] if index < (first_record or len(rows)) and first_record != 0]
    full = [index for index in full if 2 * _filled(rows[index]) > min(usual, 8) or fit(index)[1] > 1]
    if first_record is not None:  # a record without coordinates has numbers where the others have them
        full = [index for index in full if not _has_numbers_like(rows[index], rows[first_record]) or fit(index)[1] > 1]
    unlike = [index for index in full[:3] if not _is_like_the_next(rows, index)]
    return max(unlike or full[:3], key=lambda index: (fit(index)[1], _filled(rows[index])), default=None)


def _roster_header_index(rows: Sequence[Row], section: TableSection) -> int:
    """Take the first row that names the most fields. A roster's rows may be all text, like its header."""
    named = {plain(name) for names in section.named_columns.values() for name in names}

    def fit(index: int) -> int:
        titles = [plain(cell) for cell in rows[index].cells if not re.search(r"\d", text_of(cell))]
        fields = {field for title in titles if (field := v.roster_field(title))}
        return 0 if _is_record(rows[index]) else len(fields) + len(named.intersection(titles))

    full = [index for index, row in enumerate(rows) if 2 * _filled(row) > max(map(_filled, rows))]
    return max(full[:3], key=fit, default=0)


def _is_like_the_next(rows: Sequence[Row], index: int) -> bool:
    """Tell a record without coordinates by its having digits, and in the same columns as the row below."""
    own, *below = ([text_of(cell)[:1].isdigit() for cell in row.cells] for row in rows[index : index + 2])
    return any(own) and below == [own]


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row.cells)


def _is_bare_number(cell: Cell) -> bool:
    return (number := parse_number(cell)) is not None and not number.unit


def _is_record(row: Row) -> bool:
    """Tell a record by its coordinates, or by its having nothing but numbers. A header may hold years."""
    numbers = [text_of(cell) for cell in row.cells if _is_bare_number(cell)]
    fractions = sum(bool(re.search(r"\d[.,]\d", number)) for number in numbers)
    texts = (plain(cell) for cell in row.cells if isinstance(cell, str))
    has_pair = any(len(re.findall(r"\d\.\d{3}", text)) >= 2 and parse_pair(text) for text in texts)
    return fractions >= 2 or has_pair or 2 <= len(numbers) == _filled(row)


def _is_record_below(rows: Sequence[Row], index: int) -> bool:
    """False of a note below the table that happens to speak of latitude and longitude."""
    return any(map(_is_record, rows[index + 1 :])) or not any(map(_is_record, rows[:index]))


def _has_numbers_like(row: Row, record: Row) -> bool:
    below_numbers = [row.at(at) for at, cell in enumerate(record.cells) if _is_bare_number(cell)]
    return any(map(_is_bare_number, below_numbers)) and all(is_blank(c) or _is_bare_number(c) for c in below_numbers)


def _with_groups(titles: list[str], groups: Row, fields: Sequence[str]) -> list[str]:
    """Complete a header that says too little from the merged cell above it."""
    if _filled(groups) < 2:
        return titles

    def names_a_field(title: str) -> bool:
        return any(match(words_of(title), field) >= Match.WEAK for field in fields)

    joined, group = [], ""
    for position in range(max(len(titles), len(groups.cells))):
        title = titles[position] if position < len(titles) else ""
        group = text_of(groups.at(position)) or (group if title else "")
        if names_a_field(title) and not is_unit(words_of(title)):
            above = words_of(text_of(groups.at(position)))
            is_needed = unit_factor(above, "demand") is not None and (is_unit(above) or names_a_field(group))
        else:
            is_needed = not title or names_a_field(group)
        joined.append(f"{group} {title}".strip() if is_needed else title)
    return joined


def _is_units_row(row: Row) -> bool:
    cells = [words_of(text_of(cell)) for cell in row.cells if not is_blank(cell)]
    is_text = not any(map(parse_number, row.cells)) and not is_tag_row(row)
    return is_text and any(words and is_unit(words) for words in cells)
