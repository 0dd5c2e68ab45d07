"""Numbers as they are typed in any country: 1,234.5, 1.234,5, 1 234,5, 1'234.5, １２３４."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from data.tables.grid import Cell, plain

_TYPOGRAPHY = str.maketrans("−–‐’。٫٬", "---'..'")
_SIMPLE = re.compile(r"-?\d+(\.(?:\d\d?|\d{4,}))?")  # most cells, which need no work
_NUMBER = re.compile(r"[$€£¥]? ?(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<power>e[-+]?\d{1,3})? ?")
_WITH_MARK = {
    mark: re.compile(rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{2,3}})*[{group}' ]\d{{3}})(?:[{mark}](\d*))?")
    for mark, group in (".,", ",.")
}


class Number(NamedTuple):
    """What a cell means under each decimal mark that can explain it, and the text that follows the digits."""

    by_mark: dict[str, float]
    unit: str = ""

    @property
    def is_doubtful(self) -> bool:
        """True of 1,234 and 1.234."""
        return len(set(self.by_mark.values())) > 1

    def value(self, mark: str = ".") -> float:
        """Under `mark`, if the cell leaves a choice."""
        return self.by_mark.get(mark, next(iter(self.by_mark.values())))

    @property
    def fraction_mark(self) -> str:
        """The mark under which 1,234 is a little over one."""
        return min(self.by_mark, key=lambda mark: abs(self.by_mark[mark]))

    @property
    def thousands_mark(self) -> str:
        """The mark under which 1,234 is over a thousand."""
        return max(self.by_mark, key=lambda mark: abs(self.by_mark[mark]))


def parse_number(cell: Cell) -> Number | None:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = float(str(cell))  # a whole number beyond floats becomes infinite
        return Number({".": value, ",": value})
    if isinstance(cell, str) and (simple := _SIMPLE.fullmatch(cell)):
        return Number(dict.fromkeys("." if simple[1] else ".,", float(cell)))
    text = plain(cell).translate(_TYPOGRAPHY) if isinstance(cell, str) else ""
    if not (number := _NUMBER.match(text)):
        return None
    by_mark = {}
    for mark, pattern in _WITH_MARK.items():
        if parts := pattern.fullmatch(number["digits"]):
            whole = re.sub(r"\D", "", parts["whole"])
            by_mark[mark] = float(f"{number['sign']}{whole or 0}.{parts[2] or 0}{number['power'] or ''}")
    return Number(by_mark, text[number.end() :]) if by_mark else None


def proven_marks(numbers: Iterable[Number | None]) -> set[str]:
    """The decimal marks that some of the numbers cannot be read without."""
    return {next(iter(number.by_mark)) for number in numbers if number and len(number.by_mark) == 1}
