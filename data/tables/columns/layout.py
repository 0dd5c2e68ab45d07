"""Finds a table's header, and the column for each field."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from data.scenario import TableSection
from data.tables import vocabulary as v
from data.tables.columns.headers import Match, Words, crs_of, is_unit, match, unit_factor, words_of
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.grid import Row, is_blank, listed, plain, quoted, text_of
from data.tables.numbers import parse_number

HEADER_WITHIN_ROWS = 50
POSITION_FIELDS = ("lon", "lat", "coordinates")

_UNIT_IN_TITLE = re.compile(r"(?:单位|\bunits?) ?: ?(\S+)|\bin (\w+)")


class Kind(NamedTuple):
    """What a table is to hold."""

    things: str
    section: str  # of the scenario
    keys: Mapping[str, str]  # of its `columns`, with the field of each
    amounts: tuple[str, ...]  # the fields that a totals row adds up


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    match: Match
    factor: float | None = None  # of its unit, if it has one
    is_named: bool = False  # in the scenario

    @property
    def words(self) -> Words:
        return words_of(self.header)


@dataclass(frozen=True)
class Header:
    titles: list[str]
    rivals: dict[str, list[Column]]  # for each field that was found, the columns that fit it equally well
    width: int
    body: Sequence[Row]

    @property
    def has_position(self) -> bool:
        return {"lon", "lat"} <= self.rivals.keys() or "coordinates" in self.rivals


def find_header(rows: Sequence[Row], kind: Kind, section: TableSection, *, has_geometry: bool) -> Header:
    """The row that names the most fields, read together with group names above it and units below it."""

    def fit(index: int) -> tuple[bool, int]:
        fields = _rivals([text_of(cell) for cell in rows[index].cells], kind, section, (), "").keys()
        return {"lon", "lat"} <= fields, len(fields)

    index = 0 if has_geometry else max(range(min(len(rows), HEADER_WITHIN_ROWS)), key=fit)
    titles = [text_of(cell) for cell in rows[index].cells]
    body = rows[index + 1 :]
    if index and rows[index - 1].number == rows[index].number - 1:
        titles = _with_groups(titles, rows[index - 1], kind)
    if body and not has_geometry and _is_units_row(body[0]):
        titles = [f"{title} {text_of(body[0].at(position))}".strip() for position, title in enumerate(titles)]
        body = body[1:]
    if has_geometry:
        titles[:2] = "", ""
    above = " ".join(plain(cell) for row in rows[:index] for cell in row.cells)
    rivals = _rivals(titles, kind, section, body, above)
    if has_geometry:
        rivals |= {field: [Column(at, "the geometry", Match.CLEAR)] for at, field in enumerate(("lon", "lat"))}
    if "coordinates" in rivals:
        has_both = {"lon", "lat"} <= rivals.keys() and (has_geometry or not rivals["coordinates"][0].is_named)
        for field in ("coordinates",) if has_both else ("lon", "lat"):
            rivals.pop(field, None)
    return Header(titles, rivals, len(rows[index].cells), body)


def unknown_names(header: Header, kind: Kind, section: TableSection) -> list[str]:
    """A complaint for each column that the scenario names and the table lacks."""
    return [
        f"{kind.section}.columns.{key} names {quoted(name)}, which is not among its headers: {listed(header.titles)}."
        for key, name in section.columns.items()
        if name and kind.keys[key] not in header.rivals and _position_of(name, header.titles) is None
    ]


def _rivals(
    titles: Sequence[str], kind: Kind, section: TableSection, body: Sequence[Row], above: str
) -> dict[str, list[Column]]:
    rivals: dict[str, list[Column]] = {}
    for key, name in section.columns.items():
        if name and (position := _position_of(name, titles, by_letter=bool(body))) is not None:
            field = kind.keys[key]
            factor = unit_factor(words_of(key), field) or _factor(titles[position], field, above)
            rivals[field] = [Column(position, titles[position] or name, Match.CLEAR, factor, is_named=True)]
    taken = {columns[0].position for columns in rivals.values()}
    fields = [field for field in dict.fromkeys(kind.keys.values()) if field not in map(kind.keys.get, section.columns)]
    found = [
        (field, Column(position, title, quality, _factor(title, field, above)))
        for position, title in enumerate(titles)
        if any(map(str.isalpha, title)) and position not in taken
        for field in fields
        if (quality := match(words_of(title), field)) and _cells_agree(field, quality, position, body)
    ]
    best: dict[int, Match] = {}
    for _, column in found:
        best[column.position] = max(column.match, best.get(column.position, Match.NONE))
    for field in fields:
        columns = [column for name, column in found if name == field and column.match == best[column.position]]
        if columns := _best(columns, field, section, body):
            rivals[field] = columns
    return rivals


def _best(columns: list[Column], field: str, section: TableSection, body: Sequence[Row]) -> list[Column]:
    """Of coordinates in several systems, those in the scenario's, or else in WGS-84."""
    top = max((column.match for column in columns), default=None)
    columns = [column for column in columns if column.match == top]
    if field in POSITION_FIELDS:
        return [column for column in columns if crs_of(column.words) == (section.crs or "wgs84")] or columns
    if field in ("id", "name"):  # "depot name" repeats, where "name" does not
        return sorted(columns, key=lambda column: -len({text_of(row.at(column.position)) for row in body}))
    return columns


def _cells_agree(field: str, quality: Match, position: int, body: Sequence[Row]) -> bool:
    """A header that is less than clear counts only above cells of the right kind."""
    if quality == Match.CLEAR or not body:
        return True
    cells = [row.at(position) for row in body[:HEADER_WITHIN_ROWS] if not is_blank(row.at(position))]
    if field == "id":
        return bool(cells) and (quality == Match.WEAK or len(set(map(text_of, cells))) == len(cells))
    fits = {
        "name": lambda cell: not parse_pair(cell),
        "coordinates": parse_pair,
        "lon": lambda cell: parse_degrees(cell) is not None or parse_number(cell),
        "lat": lambda cell: parse_degrees(cell) is not None or parse_number(cell),
        "window": lambda cell: re.fullmatch(r"[^-–~至]*\d[^-–~至]*([-–~至]| to )[^-–~至]*\d\D*", plain(cell)),
        "required": lambda cell: plain(cell) in v.YES | v.NO,
        "priority": lambda cell: plain(cell) in v.PRIORITIES or parse_number(cell),
    }.get(field, parse_number if field in v.UNITS else _is_like_a_time)
    return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)


def _is_like_a_time(cell: object) -> bool:
    return bool(re.search(r"\d", text_of(cell))) and not re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", text_of(cell))


def _factor(title: str, field: str, above: str) -> float | None:
    """The header's unit, or else one that stands above the table, as in "单位：吨、人" and "in tonnes"."""
    if field not in v.UNITS:
        return None
    if own := unit_factor(words_of(title), field):
        return own
    for found in _UNIT_IN_TITLE.finditer(above):
        for words in map(words_of, re.split("[、,;]", found[1] or found[2])):
            names_the_field = v.UNITS[field].keys() & words or (found[2] and field == "population")
            if names_the_field and is_unit(words) and (factor := unit_factor(words, field)):
                return factor
    return None


def _position_of(name: str, titles: Sequence[str], *, by_letter: bool = True) -> int | None:
    """By the header in any case and spacing, or else by the column's letter."""
    for spelling in (text_of, lambda text: "".join(words_of(text))):
        if spelling(name) and spelling(name) in (spelt := [spelling(title) for title in titles]):
            return spelt.index(spelling(name))
    if by_letter and re.fullmatch("[A-Z]", name) and ord(name) - ord("A") < len(titles):
        return ord(name) - ord("A")
    return None


def _with_groups(titles: list[str], groups: Row, kind: Kind) -> list[str]:
    """A header that says too little is completed from the merged cell above it."""
    if sum(not is_blank(cell) for cell in groups.cells) < 2:
        return titles
    joined, group = [], ""
    for position in range(max(len(titles), len(groups.cells))):
        title = titles[position] if position < len(titles) else ""
        group = text_of(groups.at(position)) or (group if title else "")
        if _names_a_field(title, kind) and not is_unit(words_of(title)):
            above = words_of(text_of(groups.at(position)))
            is_needed = unit_factor(above, "demand") is not None and (is_unit(above) or _names_a_field(group, kind))
        else:
            is_needed = not title or _names_a_field(group, kind)
        joined.append(f"{group} {title}".strip() if is_needed else title)
    return joined


def _names_a_field(title: str, kind: Kind) -> bool:
    return any(match(words_of(title), field) >= Match.WEAK for field in kind.keys.values())


def _is_units_row(row: Row) -> bool:
    cells = [words_of(text_of(cell)) for cell in row.cells if not is_blank(cell)]
    return not any(map(parse_number, row.cells)) and any(words and is_unit(words) for words in cells)
