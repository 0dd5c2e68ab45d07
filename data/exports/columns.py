"""Columns of the workbook, with headings in a plan's language."""

from collections.abc import Callable, Mapping
from typing import Generic

from data.clock import DAY_S
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import CLOCK, DECIMAL, GENERAL, Cell, Item, SheetColumn

_KG = "#,##0.0"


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
        return SheetColumn(f"{self._words[key]} ({self._dispatch.distance_unit})", cell, DECIMAL)

    def clock(self, key: str, seconds: Callable[[Item], float]) -> SheetColumn[Item]:
        return self(key, lambda item: seconds(item) / DAY_S, CLOCK)

    def contents(
        self, goods_kg: Callable[[Item], Mapping[str, float]], volume_m3: Callable[[Item], Cell]
    ) -> list[SheetColumn[Item]]:
        """A column for each good, and one for the volume."""

        def of_good(good: str) -> SheetColumn[Item]:
            return SheetColumn(f"{good} ({self._words['kg']})", lambda item: goods_kg(item).get(good) or None, _KG)

        return [*map(of_good, self._dispatch.goods), self("volume", volume_m3, DECIMAL, "m3")]
