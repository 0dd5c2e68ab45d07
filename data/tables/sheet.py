"""What the tables that speak of known communities share: drivers' reports, and a dispatcher's routes."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.limits import MAX_ROWS
from data.places import Community
from data.tables.files.formats import TableSource, read_grids
from data.tables.files.frames import grid_of_frame
from data.tables.grid import Cell, Grid, Row, has_content, id_of, is_blank, plain, quoted, text_of
from data.tables.numbers import parse_number, proven_marks
from data.tables.report import Report as Faults
from data.tables.vocabulary import MASS_UNITS, TOTALS

PLACE_FIELDS = ("id", "community", "name")
_TITLE_ROWS = 20  # that may stand above the header


class RowError(InputError):
    """What is wrong in one row."""


class Column(NamedTuple):
    at: int
    header: str
    unit_kg: float  # 0 unless it holds an amount


class Headers(NamedTuple):
    """The words that may head each field, separated by spaces. A unit may follow those of an amount."""

    plain: Mapping[str, str]
    amounts: Mapping[str, str]
    goods: Sequence[str] = ()  # whose fields are "good NAME"

    def read(self, header: Cell) -> tuple[str, float] | None:
        """Give the field that a header names, and the kilograms in its unit."""
        word = word_of(header)
        for field, words in self.plain.items():
            if word in words.split():
                return field, 0.0
        stems = {word_of(good): f"good {good}" for good in self.goods}
        stems |= {stem: field for field, words in self.amounts.items() for stem in words.split()} | {"": "kg"}
        for stem, field in stems.items():
            if word and word.startswith(stem) and (word[len(stem) :] or "kg") in MASS_UNITS:
                return field, MASS_UNITS[word[len(stem) :] or "kg"]
        return None


class Places:
    """Finds communities by their ids or their names."""

    def __init__(self, communities: Iterable[Community]) -> None:
        self.by_id, self._by_name = {each.id: each for each in communities}, defaultdict[str, list[str]](list)
        self._by_spelling = defaultdict[str, list[str]](list)
        for each in self.by_id.values():
            self._by_name[plain(each.name)].append(each.id)
            # A spreadsheet drops leading zeros, and a message gives the name after the id.
            for spelling in {plain(each.id).lstrip("0"), plain(label(each))}:
                self._by_spelling[spelling].append(each.id)

    def list_ids(self, field: str, cell: Cell) -> Sequence[str]:
        if field != "name" and id_of(cell) in self.by_id:
            return [id_of(cell)]
        if field != "id" and plain(cell) in self._by_name:
            return self._by_name[plain(cell)]
        return [] if field == "name" else self._by_spelling.get(plain(id_of(cell)).lstrip("0"), [])

    def find(self, given: Mapping[str, Cell], unknown: str) -> str:
        """Give the community that a row's id and name agree on. `unknown` is the id of the message for none."""
        meant = [ids for field, cell in given.items() if (ids := self.list_ids(field, cell))]
        first = next(iter(given.values()), "")
        if not (first != "" and self.list_ids(next(iter(given)), first)):
            raise RowError(Message(unknown, name=quoted(first)) if given else Message("journal.no_name"))
        agreed = [id_ for id_ in meant[0] if all(id_ in ids for ids in meant)]
        if len(agreed) != 1:
            choices = listing(label(self.by_id[id_]) for ids in meant for id_ in ids)
            raise RowError(Message("journal.ambiguous", communities=choices))
        return agreed[0]


class Sheet:
    """A grid under the first row whose fields make `is_header` true. Without such a row it has no `columns`."""

    def __init__(
        self, source: Path | Message, grid: Grid, headers: Headers, is_header: Callable[[Collection[str]], object]
    ) -> None:
        self.faults, self.grid = Faults(source, grid, "communities"), grid
        self.rows = list(islice(grid.rows, MAX_ROWS + 1))
        if len(self.rows) > MAX_ROWS:
            raise InputError(Message("tables.too_many_rows", path=source, limit=MAX_ROWS))
        self.header, self.columns, self.unread = (
            self.rows[0] if self.rows else Row(0, []),
            dict[str, Column](),
            list[str](),
        )
        for at, row in enumerate(self.rows[:_TITLE_ROWS]):
            if is_header({meaning[0] for cell in row.cells if (meaning := headers.read(cell))}):
                self.header, self.rows = row, self.rows[at + 1 :]
                self._read_header(headers)
                break
        amounts = (row.at(each.at) for row in self.rows for each in self.columns.values() if each.unit_kg)
        self._marks = proven_marks(map(parse_number, amounts))

    def cell(self, row: Row, field: str) -> Cell:
        cell = row.at(self.columns[field].at) if field in self.columns else ""
        return "" if is_blank(cell) and field not in PLACE_FIELDS else cell

    def names(self, row: Row) -> dict[str, Cell]:
        """Give what a row calls its community, by field."""
        return {field: cell for field in PLACE_FIELDS if text_of(cell := self.cell(row, field))}

    def is_no_entry(self, row: Row, places: Places) -> bool:
        """Tell whether a row repeats the header, or is a total. One with more cells than the header is refused."""
        if self.grid.separator and has_content(row.cells[len(self.header.cells) :]):
            raise RowError(Message("tables.more_cells", separator=repr(self.grid.separator)))
        field, cell = next(iter(self.names(row).items()), ("id", ""))
        is_total = any(re.fullmatch(f"(?:{TOTALS})[:：]?", plain(each)) for each in (cell, row.at(0)))
        return list(row.cells) == list(self.header.cells) or (is_total and not (cell and places.list_ids(field, cell)))

    def kg(self, row: Row, field: str) -> float | None:
        if not text_of(cell := self.cell(row, field)):
            return None
        column, number = self.columns[field], parse_number(cell)
        unit_kg = MASS_UNITS.get(number.unit.strip(" ."), 0.0) if number and number.unit else column.unit_kg
        if not (number and unit_kg and 0 <= number.value() * unit_kg < math.inf):
            raise RowError(Message("journal.no_amount", header=column.header, cell=quoted(cell)))
        if number.is_doubtful and len(self._marks) != 1:
            low, high = (f"{value:g}" for value in sorted(number.by_mark.values()))
            low += "0" if re.search(r"\.\d{3}$", low) else ""  # which leaves no doubt
            raise RowError(Message("journal.doubtful", cell=quoted(cell), high=high, low=low))
        return round(number.value(next(iter(self._marks), ".")) * unit_kg, 6)

    def trust_decimal_point(self) -> None:
        self._marks = {"."}

    def _read_header(self, headers: Headers) -> None:
        for at, cell in enumerate(self.header.cells):
            if not (meaning := headers.read(cell)):
                self.unread.append(text_of(cell))
            elif first := self.columns.get(meaning[0]):
                self.faults.problem(Message("journal.columns_alike", first=first.header, second=quoted(cell)))
            else:
                self.columns[meaning[0]] = Column(at, quoted(cell), meaning[1])


def open_grids(source: TableSource) -> tuple[Path | Message, list[Grid]]:
    """Give what to call a file or a frame, and all its sheets."""
    if isinstance(source, Path):
        return source, read_grids(source, sheet=None)
    return Message("run.data_frame"), [grid_of_frame(source)]


def word_of(cell: Cell) -> str:
    return re.sub(r"[\W_]+", "", plain(cell))
