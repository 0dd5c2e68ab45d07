"""The user's own distances: ids across the first row and down the first column."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from data.errors import InputError
from data.limits import MAX_MATRIX_MB, MAX_MATRIX_PLACES
from data.tables import vocabulary as v
from data.tables.columns.headers import words_of
from data.tables.columns.layout import HEADER_WITHIN_ROWS
from data.tables.files.formats import read_grids, sheet_names
from data.tables.grid import Cell, Grid, Row, has_content, id_of, is_blank, listed, plain, quoted
from data.tables.numbers import parse_number, proven_marks
from data.tables.report import Report

_SAMPLE_CELLS = 100  # of each of the first rows
_TOO_FAR = 1e9


def read_matrix(path: Path, *, sheet: str | None = None) -> tuple[list[str], NDArray[np.float32]]:
    """The ids, and the kilometres from each row's place to each column's. Infinite where there is no way."""
    sheets = [_Sheet(path, grid) for grid in read_grids(path, sheet=sheet, max_mb=MAX_MATRIX_MB)]
    found = [sheet for sheet in sheets if sheet.ids]
    if not found:
        raise InputError(
            f"{path} is not a distance matrix. It needs the same ids across the first row and down the first column, "
            "and between them the kilometres from each row's place to each column's."
        )
    if len(found) > 1:
        raise InputError(
            f"{path} has a matrix on several sheets: {sheet_names([sheet.grid for sheet in found])}. "
            f"Write matrix_sheet = {quoted(found[0].grid.sheet)}, or another, under [roads] in the scenario."
        )
    return list(found[0].ids), found[0].kilometres()


class _Sheet:
    """Rows are converted one at a time: as Python objects, a large matrix would take gigabytes."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.grid, self._report = grid, Report(path, grid)
        self.ids: dict[str, int] = {}  # with the column of each
        rest = iter(grid.rows)
        first = list(islice(rest, HEADER_WITHIN_ROWS))
        for index, row in enumerate(first[:-1]):
            if self._take_as_header(row, first[index + 1 :]):
                corner = [cell for above in first[:index] for cell in above.cells] + [*row.cells[: self._corner_width]]
                self._labels = [
                    word for cell in [*reversed(corner), grid.sheet or ""] for word in words_of(plain(cell))
                ]
                self._sample = first[index + 1 :]
                self._rows: Iterator[Row] = chain(self._sample, rest)
                return

    def _take_as_header(self, row: Row, below: Sequence[Row]) -> bool:
        """A header is a row that lists what the rows below it begin with."""
        self._id_column = next(at for at, cell in enumerate(below[0].cells) if cell != "")
        down = [id_of(other.at(self._id_column)) for other in below]
        across = [id_of(cell) for cell in row.cells]
        lacks_corner = across[0] in down and len(across) == len(below[0].cells) - 1  # as R writes it
        self._corner_width = 0 if lacks_corner else self._id_column + 1
        places = [(place, at + lacks_corner) for at, place in enumerate(across) if place and at >= self._corner_width]
        places = [(place, at) for place, at in places if place in down or _holds_distances(place, at, below)]
        ids = {place for place, _ in places}
        is_numeric = all(map(parse_number, row.cells)) and any(re.search("[.,]", place) for place in ids)
        if is_numeric or not ids or len(ids.intersection(down)) < max(min(2, len(ids)), min(len(ids), len(down)) / 2):
            return False
        self._width = len(across) + lacks_corner
        for place, at in places:
            if self.ids.setdefault(place, at) != at:
                self._report.problem(f"the id {quoted(place)} heads two columns.", row.number)
        return True

    def kilometres(self) -> NDArray[np.float32]:
        report = self._report
        if len(self.ids) > MAX_MATRIX_PLACES:
            raise report.refusal(
                f"there are {len(self.ids):,} places, and the limit is {MAX_MATRIX_PLACES:,}. "
                "Leave out roads.matrix to have the distances measured on roads."
            )
        mark = self._decimal_mark()
        order = {place: position for position, place in enumerate(self.ids)}
        km = np.full((len(order), len(order)), math.nan, dtype=np.float32)
        row_of: dict[str, int] = {}
        for row in self._rows:
            place = id_of(row.at(self._id_column))
            if place in row_of:
                report.problem(f"the id {quoted(place)} is a duplicate of row {row_of[place]}.", row.number)
            elif place in order:
                row_of[place] = row.number
                km[order[place]] = self._values(row, place, mark) * self._km_per_unit
            elif not _is_total(place) and any(_is_plain_number(row.at(at)) for at in self.ids.values()):
                report.problem(f"the id {quoted(place)} has a row but no column.", row.number)
        if rowless := [quoted(place) for place in order if place not in row_of]:
            report.problem(f"these ids have a column but no row: {', '.join(rowless)}.")
        np.fill_diagonal(km, 0)
        self._fill_gaps(km, row_of)
        report.raise_problems()
        return km

    def _values(self, row: Row, place: str, mark: str) -> NDArray[np.float64]:
        """NaN for an empty cell."""
        if self.grid.separator and has_content(row.cells[self._width :]):
            self._report.problem("has more cells than there are ids in the header.", row.number)
        cells = [0.0 if to == place else row.at(at) for to, at in self.ids.items()]
        try:
            quick = cells if mark == "." else [str(cell).replace(".", "?").replace(",", ".") for cell in cells]
            values = np.array([math.nan if cell == "" else cell for cell in quick], dtype=np.float64)
            if not ((values < 0) | (values >= _TOO_FAR)).any():
                return values
        except (TypeError, ValueError):
            pass
        return np.array([self._value(cell, to, row, mark) for to, cell in zip(self.ids, cells, strict=True)])

    def _value(self, cell: Cell, to: str, row: Row, mark: str) -> float:
        value = _distance(cell, mark, self._km_per_unit)
        if value is None or value < 0:
            complaint = "not a finite number. Write x for no way" if value is None else "negative"
            self._report.problem(f"the distance to {quoted(to)}, {quoted(cell)}, is {complaint}.", row.number)
        return value or 0.0

    def _fill_gaps(self, km: NDArray[np.float32], row_of: dict[str, int]) -> None:
        """A matrix of which just one half is filled in is the same both ways. Any other gap is a problem."""
        is_gap = np.isnan(km)
        half = len(km) * (len(km) - 1) // 2
        if half in (np.count_nonzero(np.triu(is_gap)), np.count_nonzero(np.tril(is_gap))):
            np.copyto(km, km.T.copy(), where=is_gap)
            is_gap &= np.isnan(km)
        ids = list(self.ids)
        for place, gaps in zip(ids, is_gap, strict=True):
            if place in row_of and gaps.any():
                missing = listed((ids[at] for at in np.flatnonzero(gaps)), 10)
                self._report.problem(f"the distance to {missing} is missing. Write x for no way.", row_of[place])

    @cached_property
    def _km_per_unit(self) -> float:
        """Kilometres, unless the corner cell, a title or the sheet's name says otherwise."""
        factor = next((v.LENGTH_UNITS[word] for word in self._labels if word in v.LENGTH_UNITS), None)
        if factor is None and v.TIME_UNITS.intersection(self._labels):
            raise self._report.refusal("it holds times, and roads.matrix takes distances. Give kilometres.")
        return factor or 1.0

    def _decimal_mark(self) -> str:
        """Where no cell proves it, 1,234 is a fraction of kilometres but thousands of metres."""
        columns = list(self.ids.values())[:_SAMPLE_CELLS]
        numbers = [parse_number(row.at(at)) for row in self._sample for at in columns]
        if len(proven := proven_marks(numbers)) == 1:
            return proven.pop()
        example = next((number for number in numbers if number and number.is_doubtful), None)
        if example is None or self.grid.separator == ",":
            return "," if self.grid.separator == ";" and not proven else "."
        return example.fraction_mark if self._km_per_unit >= 1 else example.thousands_mark


def _holds_distances(title: str, column: int, rows: Sequence[Row]) -> bool:
    """Not so a column of totals, names or remarks."""
    cells = [row.at(column) for row in rows]
    return not _is_total(title) and (any(map(_is_plain_number, cells)) or not has_content(cells))


def _is_total(label: str) -> bool:
    return bool(re.fullmatch(v.TOTALS, plain(label)))


def _is_plain_number(cell: Cell) -> bool:
    number = parse_number(cell)
    return number is not None and (not number.unit or number.unit in v.LENGTH_UNITS)


@lru_cache(maxsize=2**16)
def _distance(cell: Cell, mark: str, km_per_unit: float) -> float | None:
    """In the matrix's unit. None for what is no distance."""
    if is_blank(cell):
        return math.nan
    if plain(cell).replace(" ", "") in v.NO_WAY:
        return math.inf
    number = parse_number(cell)
    if not number or number.value(mark) >= _TOO_FAR or (number.unit and number.unit not in v.LENGTH_UNITS):
        return None
    return number.value(mark) * (v.LENGTH_UNITS[number.unit] / km_per_unit if number.unit else 1)
