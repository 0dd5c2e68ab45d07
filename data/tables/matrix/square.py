"""A square table: ids across the first row and down a column, each in any order."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from data.i18n.message import Message
from data.limits import MAX_MATRIX_PLACES
from data.tables import vocabulary as v
from data.tables.columns.headers import words_of
from data.tables.grid import Cell, Grid, Row, has_content, id_of, listed, plain, quoted
from data.tables.matrix import measures
from data.tables.matrix.measures import Measure, is_plain_number
from data.tables.numbers import parse_number
from data.tables.report import Report

_SAMPLE_CELLS = 100  # of each of the first rows
_LEADING_COLUMNS = 3


class SquareTable:
    """Rows are converted one at a time: as Python objects, a large matrix would take gigabytes.

    `ids` is empty if the grid is no such table.
    """

    def __init__(self, grid: Grid, first: Sequence[Row], rest: Iterator[Row], report: Report) -> None:
        self.grid, self._report = grid, report
        self.ids: dict[str, int] = {}  # with the column of each
        for index, at in _places_to_look(first):
            if self._take_as_header(first[index], first[index + 1 :], at):
                self.header_row = first[index].number
                corner = [cell for above in first[:index] for cell in above.cells]
                corner += first[index].cells[: self._corner_width]
                self._labels = [word for cell in [*corner[::-1], grid.sheet or ""] for word in words_of(plain(cell))]
                self._sample = [row.at(at) for row in first[index + 1 :] for at in [*self.ids.values()][:_SAMPLE_CELLS]]
                self._rows = chain(first[index + 1 :], rest)
                return

    @property
    def holds_times(self) -> bool:
        return measures.names_times(self._labels) or bool(measures.unit_of_cells(self._sample))

    def _take_as_header(self, row: Row, below: Sequence[Row], id_column: int) -> bool:
        """A header is a row that lists what the rows below it have in their id column."""
        down = [id_of(other.at(id_column)) for other in below]
        across = [id_of(cell) for cell in row.cells]
        lacks_corner = across[0] in down and len(across) == len(below[0].cells) - 1  # as R writes it
        is_leading = id_column < min(_LEADING_COLUMNS, len(across) - 1)
        self._id_column, self._corner_width = id_column, 0 if lacks_corner or not is_leading else id_column + 1
        places = [(place, at + lacks_corner) for at, place in enumerate(across) if place and at >= self._corner_width]
        places = [(place, at) for place, at in places if place in down or _holds_numbers(place, at, below)]
        places = [(place, at) for place, at in places if at != id_column]
        ids = {place for place, _ in places}
        is_numeric = all(map(parse_number, row.cells)) and any(re.search("[.,]", place) for place in ids)
        if len(ids) == 1 and not any(
            is_plain_number(other.at(places[0][1])) or not other.at(places[0][1]) for other in below
        ):
            return False
        if is_numeric or not ids or len(ids.intersection(down)) < max(min(2, len(ids)), min(len(ids), len(down)) / 2):
            return False
        self._width = len(across) + lacks_corner
        for place, at in places:
            if self.ids.setdefault(place, at) != at:
                self._report.problem(Message("tables.matrix_column_twice", id=quoted(place)), row.number)
        return True

    def read(self, *, is_time: bool, unit: float | None = None) -> Measure:
        """`unit` goes before the one that the corner cell, a title or the sheet's name gives."""
        report = self._report
        if len(self.ids) > MAX_MATRIX_PLACES:
            raise report.refusal(Message("tables.matrix_too_large", count=len(self.ids), limit=MAX_MATRIX_PLACES))
        unit = unit or measures.unit_in(self._labels, is_time=is_time) or measures.unit_of_cells(self._sample)
        is_small_unit = unit == 1 if is_time else (unit or 1) < 1
        self._format = (
            measures.mark_of(self._sample, self.grid.separator, is_small_unit=is_small_unit),
            unit or 1,
            is_time,
        )
        order = {place: position for position, place in enumerate(self.ids)}
        values = np.full((len(order), len(order)), math.nan, dtype=np.float32)
        row_of: dict[str, int] = {}
        for row in self._rows:
            place = id_of(row.at(self._id_column))
            if place in row_of:
                report.problem(Message("tables.matrix_row_twice", id=quoted(place), row=row_of[place]), row.number)
            elif place in order:
                row_of[place] = row.number
                values[order[place]] = self._values(row, place)
            elif not _is_total(place) and any(is_plain_number(row.at(at)) for at in self.ids.values()):
                report.problem(Message("tables.matrix_no_column", id=quoted(place)), row.number)
        if rowless := [place for place in order if place not in row_of]:
            report.problem(Message("tables.matrix_no_row", ids=listed(rowless)))
        np.fill_diagonal(values, 0)
        measures.mirror_half(values)
        self._report_gaps(values, row_of)
        report.raise_problems()
        return Measure(list(self.ids), values, unit)

    def _values(self, row: Row, place: str) -> NDArray[np.float64]:
        """NaN for an empty cell."""
        if self.grid.separator and has_content(row.cells[self._width :]):
            self._report.problem(Message("tables.matrix_more_cells"), row.number)
        cells = [0.0 if to == place else row.at(at) for to, at in self.ids.items()]
        try:
            is_plain = self._format[0] == "."
            quick = cells if is_plain else [str(cell).replace(".", "?").replace(",", ".") for cell in cells]
            values = np.array([math.nan if cell == "" else cell for cell in quick], dtype=np.float64)
            if not ((values < 0) | (values >= measures.TOO_FAR)).any():
                return values
        except (TypeError, ValueError):
            pass
        return np.array([self._value(cell, to, row) for to, cell in zip(self.ids, cells, strict=True)])

    def _value(self, cell: Cell, to: str, row: Row) -> float:
        value = measures.value_of(cell, *self._format)
        if value is None or value < 0:
            self._report.problem(bad_value(cell, to, value, is_time=self._format[2]), row.number)
        return value or 0.0

    def _report_gaps(self, values: NDArray[np.float32], row_of: dict[str, int]) -> None:
        ids, what = list(self.ids), Message("tables.time" if self._format[2] else "tables.distance")
        for place, gaps in zip(ids, np.isnan(values), strict=True):
            if place in row_of and gaps.any():
                missing = listed((ids[at] for at in np.flatnonzero(gaps)), 10)
                self._report.problem(Message("tables.matrix_gap", what=what, ids=missing), row_of[place])


def bad_value(cell: Cell, to: str, value: float | None, *, is_time: bool) -> Message:
    id = "tables.matrix_no_number" if value is None else "tables.matrix_negative"
    return Message(id, what=Message("tables.time" if is_time else "tables.distance"), id=quoted(to), cell=quoted(cell))


def _places_to_look(rows: Sequence[Row]) -> Iterator[tuple[int, int]]:
    """Yield each row that may be the header with a column that may hold the ids, the first filled one first."""
    for index, below in enumerate(rows[1:]):
        yield index, next(at for at, cell in enumerate(below.cells) if cell != "")
    for index, below in enumerate(rows[1:6]):
        header = {id_of(cell) for cell in rows[index].cells}
        for at, cell in enumerate(below.cells):
            if (
                id_of(cell) in header
                and not parse_number(rows[index].at(at))
                and id_of(rows[index].at(at)) != id_of(cell)
            ):
                yield index, at


def _holds_numbers(title: str, column: int, rows: Sequence[Row]) -> bool:
    """False of a column of totals, names or remarks."""
    cells = [row.at(column) for row in rows]
    return not _is_total(title) and (any(map(is_plain_number, cells)) or not has_content(cells))


def _is_total(label: str) -> bool:
    return bool(re.fullmatch(v.TOTALS, plain(label)))
