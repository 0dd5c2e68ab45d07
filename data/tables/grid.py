"""Rows of cells, before anything is known of what they mean."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from data.tables.vocabulary import BLANKS

Cell = object
"""Text, a number, true or false, a time or a date. An empty cell is ""."""

_TIDY = re.compile(r"[A-Za-z0-9.,:-]+( [A-Za-z0-9.,:-]+)*")  # most cells, which need no work
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]|_x000D_")
_FORMULA_SIGNS = "=+-@＝＋－＠"
# Two ways to stop a spreadsheet from changing 007.
_KEPT_AS_TEXT = re.compile(rf"""="(.*)"|'([\d{re.escape(_FORMULA_SIGNS)}].*)""")


class Row(NamedTuple):
    number: int  # as the user's editor shows it
    cells: Sequence[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A text file, a sheet or a layer. Its rows can be gone through once, and none of them is empty."""

    rows: Iterable[Row]
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None  # of a text file
    is_encoding_guessed: bool = False
    starts_with_header: bool = False
    has_geometry: bool = False  # then the first two columns are x and y
    crs: str | None = None
    index: str | None = None  # the header of a frame's named index


def text_of(cell: Cell) -> str:
    """Return the cell on one line, as a spreadsheet would show it."""
    if isinstance(cell, str) and _TIDY.fullmatch(cell):
        return cell
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    text = " ".join(_CONTROL.sub(" ", _UNSEEN.sub("", str(cell))).split())
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return unicodedata.normalize("NFC", (kept[1] or kept[2] or "") if kept else text)


def inert(cell: str | float) -> str | float:
    """Put an apostrophe before text that a spreadsheet would run as a formula. `text_of` takes it off."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple(_FORMULA_SIGNS)) else cell


def plain(cell: Cell) -> str:
    """Return the text in lower case, with full-width letters and digits made ordinary."""
    return unicodedata.normalize("NFKC", text_of(cell).replace("º", "°")).casefold()


def id_of(cell: Cell) -> str:
    """Read an id: leading zeros stay, and the ".0" that programs add to whole numbers goes."""
    text = text_of(cell)
    number = re.fullmatch(r"(\d+)(?:[.,]0)?", text)
    return unicodedata.normalize("NFKC", number[1]) if number else text


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdigit() and plain(cell) in BLANKS


def has_content(cells: Iterable[Cell]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return f'"{text if len(text) <= 40 else text[:39] + "…"}"'


def listed(texts: Iterable[str], most: int = 30) -> str:
    filled = [text for text in texts if text]
    return ", ".join(map(quoted, filled[:most])) + (", …" if filled[most:] else "")
