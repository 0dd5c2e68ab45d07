"""What kind of values a column holds, judged by a sample of its cells."""

import datetime
import re
import statistics
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice, pairwise

from data.tables import vocabulary as v
from data.tables.columns.headers import words_of
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.grid import Cell, Row, is_blank, plain, text_of
from data.tables.numbers import Number, parse_number

_FIRST_ROWS, _LATER_ROWS, _MOST_CELLS = 1000, 1000, 300
_UNIT_WORDS = v.OTHER_UNITS.union(*v.UNITS.values(), v.MULTIPLES, v.LENGTH_UNITS, v.PER_DAY)
_DATED = re.compile(r"(\d{4}[-/.年]\d\d?[-/.月]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)日?(?:[t ]+(.*))?")


def sample_of(rows: Sequence[Row]) -> list[Row]:
    """Take the first rows, and some from all over the rest."""
    return [*rows[:_FIRST_ROWS], *rows[_FIRST_ROWS :: max(1, len(rows) // _LATER_ROWS)]]


def _is_known_unit(text: str) -> bool:
    words = words_of(text)
    if not words:
        return not text.strip("$€£¥°")
    return not re.match(r"[-/:%]", text) and all(word in _UNIT_WORDS for word in words)


class Contents:
    """The filled cells of one column. Judgements go by the majority, as totals and notes are still among the rows."""

    def __init__(self, rows: Sequence[Row], position: int) -> None:
        self._rows, self._position = rows, position

    @cached_property
    def cells(self) -> list[Cell]:
        cells = (row.at(self._position) for row in self._rows)
        return list(islice((cell for cell in cells if not is_blank(cell)), _MOST_CELLS))

    @cached_property
    def samples(self) -> list[str]:
        texts = dict.fromkeys(text_of(cell) for cell in self.cells[:30])
        return [text if len(text) <= 24 else text[:23] + "…" for text in islice(texts, 3)]

    @cached_property
    def distinct_share(self) -> float:
        return len(set(map(text_of, self.cells))) / max(len(self.cells), 1)

    def mostly(self, fits: Callable[[Cell], object]) -> bool:
        return 2 * sum(bool(fits(cell)) for cell in self.cells) > len(self.cells)

    @cached_property
    def numbers(self) -> list[Number]:
        """Those cells that are a number, with at most a unit. "1 Mill Road" is none."""
        return [number for number in map(parse_number, self.cells) if number and _is_known_unit(number.unit)]

    @cached_property
    def values(self) -> list[float]:
        return [number.value(number.thousands_mark) for number in self.numbers]

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * len(self.numbers) > len(self.cells)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and all(value.is_integer() for value in self.values)

    @cached_property
    def is_serial(self) -> bool:
        """Whether the numbers count the rows, as 1, 2, 3 and 1001, 1001, 1002, 1003 do."""
        distinct = sorted(set(self.values))
        if not self.is_whole or len(distinct) < 3:
            return False
        is_rising = self.values == sorted(self.values)
        is_run = sum(b - a == 1 for a, b in pairwise(distinct)) >= 0.8 * (len(distinct) - 1)
        is_telling = len(distinct) >= 5 or distinct[0] >= 100 or (self.values == distinct and distinct[0] <= 1)
        return is_run and is_telling and (is_rising or len(distinct) == len(self.values))

    @cached_property
    def is_years(self) -> bool:
        is_telling = len(self.values) >= 3 or len(set(self.values)) < len(self.values)
        return self.is_whole and is_telling and all(1900 <= value <= 2100 for value in self.values)

    @cached_property
    def is_codes(self) -> bool:
        """Whether they are postcodes, telephone numbers or the like: padded with zeros, or long and of one length."""
        texts = [text for text in map(text_of, self.cells) if text.isdecimal()]
        is_padded = any(len(text) > 1 and text.startswith("0") for text in texts)
        is_long = len(texts) >= 3 and len(set(map(len, texts))) == 1 and len(texts[0]) >= 6
        return 2 * len(texts) > len(self.cells) and (is_padded or is_long)

    @cached_property
    def is_flags(self) -> bool:
        return self.mostly(lambda cell: plain(cell) in v.YES | v.NO) and set(self.values) <= {0, 1}

    @cached_property
    def could_be_amounts(self) -> bool:
        is_other = self.is_serial or self.is_years or self.is_codes or self.is_flags
        return self.is_numeric and not is_other and max(self.values) > 0 <= statistics.median(self.values)

    @cached_property
    def dated(self) -> list[tuple[str, str]]:
        """The date and the time of day, which may be "", of each cell that has a date."""
        cells = (cell for cell in self.cells if not isinstance(cell, datetime.date) or cell.year > 1904)
        return [(found[1], found[2] or "") for cell in cells if (found := _DATED.fullmatch(plain(cell)))]

    @property
    def is_dates(self) -> bool:
        return 2 * len(self.dated) > len(self.cells)

    @cached_property
    def is_pairs(self) -> bool:
        """Whether each cell holds two coordinates. "12,5" and "3/4" do not."""
        return self.mostly(lambda cell: len(re.findall(r"\d[.,]\d\d|°", plain(cell))) >= 2 and parse_pair(cell))

    @cached_property
    def typical_coordinate(self) -> float | None:
        """The median, if the values could be one coordinate of places in a region, in degrees or in metres."""
        values = sorted(value for value in map(parse_degrees, self.cells) if value)
        if 2 * len(values) <= len(self.cells) or self.is_serial:
            return None
        median, spread = statistics.median(values), values[len(values) * 3 // 4] - values[len(values) // 4]
        if abs(median) <= 180:
            is_fine = 2 * sum(round(value, 2) != value for value in values) > len(values)
            is_written_so = self.mostly(lambda cell: re.search(r"[.,]\d{3}", text_of(cell)))
            return median if spread < 15 and (is_fine or is_written_so) else None
        return median if 1e4 < abs(median) < 4e7 and 0 < spread < 3e5 and not self.is_whole else None
