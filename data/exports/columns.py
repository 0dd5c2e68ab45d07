"""Columns of the workbook, with headings in a plan's language."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic

from data.clock import DAY_S
from data.exports.details import Details
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import CLOCK, DECIMAL, GENERAL, Cell, Item, SheetColumn
from data.i18n.formats import whole_minutes
from data.places import Community

# The decimals of `formats.weight` and `formats.amount`.
_KG = "[<10]0.00;#,##0.0"
_DISTANCE = "[<10]0.00;[<1000]0.0;#,##0"


class ColumnMaker(Generic[Item]):
    """Makes columns whose headings are words of the catalogue, with their units."""

    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch, self._words = dispatch, dispatch.words

    def __call__(
        self, key: str, cell: Callable[[Item], Cell], style: str = GENERAL, unit: str = ""
    ) -> SheetColumn[Item]:
        return SheetColumn(f"{self._words[key]} ({self._words[unit]})" if unit else self._words[key], cell, style)

    def weight(self, key: str, cell: Callable[[Item], Cell]) -> SheetColumn[Item]:
        return self(key, cell, _KG, "kg")

    def distance(self, key: str, cell: Callable[[Item], Cell]) -> SheetColumn[Item]:
        return SheetColumn(f"{self._words[key]} ({self._dispatch.distance_unit})", cell, _DISTANCE)

    def clock(self, key: str, seconds: Callable[[Item], float | None]) -> SheetColumn[Item]:
        """A spreadsheet cuts seconds off, so the time is rounded here."""
        return self(key, lambda item: None if (s := seconds(item)) is None else 60 * whole_minutes(s) / DAY_S, CLOCK)

    def details(
        self, community: Callable[[Item], Community], before: Sequence[SheetColumn[Item]]
    ) -> list[SheetColumn[Item]]:
        """The address, phone, notes and the user's other columns, to stand after the columns `before`."""
        details = Details(self._dispatch.plan.communities, (column.heading for column in before), self._words)

        def under(key: str) -> SheetColumn[Item]:
            return SheetColumn(key, lambda item: details.of(community(item))[key])

        return list(map(under, details.keys))

    def contents(
        self, goods_kg: Callable[[Item], Mapping[str, float]], volume_m3: Callable[[Item], Cell]
    ) -> list[SheetColumn[Item]]:
        """A column for each good, and one for the volume."""

        def of_good(good: str) -> SheetColumn[Item]:
            return SheetColumn(f"{good} ({self._words['kg']})", lambda item: goods_kg(item).get(good) or None, _KG)

        return [*map(of_good, self._dispatch.goods), self("volume", volume_m3, DECIMAL, "m3")]
