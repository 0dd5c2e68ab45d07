"""Writes tidy, printable Excel sheets in which text always stays text."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, Self
from unicodedata import east_asian_width

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

Cell = str | float | None
Rows = Sequence[Sequence[Cell]]

DECIMAL = "#,##0.00"
DEGREES = "0.000000"
PERCENT = "0%"
CLOCK = "[hh]:mm"

_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": "#14283c"}
_A4 = 9
_NARROWEST, _WIDEST = 12, 60  # in characters
_ROWS_MEASURED = 500


class SheetColumn(NamedTuple):
    heading: str
    number_format: str = "General"


class Spreadsheet:
    """A workbook that is saved when its `with` block ends."""

    def __init__(self, path: Path) -> None:
        self._book = Workbook(path, {"in_memory": True})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps, as from any other file

    def add_facts(self, name: str, facts: Sequence[tuple[SheetColumn, Cell]]) -> None:
        """A heading and a value in each row."""
        sheet = self._add_sheet(name)
        sheet.set_column(0, 0, _width([column.heading for column, _ in facts]))
        sheet.set_column(1, 1, _WIDEST)
        heading = self._format(bold=True, valign="top")
        for row, (column, value) in enumerate(facts):
            _write(sheet, row, 0, column.heading, heading)
            _write(sheet, row, 1, value, self._format(num_format=column.number_format, align="left", text_wrap=True))

    def add_table(self, name: str, columns: Sequence[SheetColumn], pages: Sequence[Rows]) -> None:
        """One table with a filter. Each of `pages` begins under a rule, and on a new sheet of paper."""
        sheet = self._add_sheet(name)
        rows = [row for page in pages for row in page]
        page_ends = list(accumulate(len(page) for page in pages))[:-1]
        ruled_rows = set(page_ends)
        heading = self._format(**_HEADING)
        for position, column in enumerate(columns):
            cells = [row[position] for row in rows]
            plain, ruled = (self._format(num_format=column.number_format, top=rule) for rule in (0, 1))
            sheet.set_column(position, position, _width([column.heading, *cells[:_ROWS_MEASURED]]))
            _write(sheet, 0, position, column.heading, heading)
            for row, cell in enumerate(cells):
                _write(sheet, row + 1, position, cell, ruled if row in ruled_rows else plain)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_h_pagebreaks([end + 1 for end in page_ends])

    def _add_sheet(self, name: str) -> Worksheet:
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _format(self, **properties: Any) -> Format:
        return self._book.add_format(properties)


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, style: Format) -> None:
    if cell is None or cell == "":
        sheet.write_blank(row, column, None, style)
    elif not isinstance(cell, str):
        sheet.write_number(row, column, cell, style)
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text XML, and write it unescaped.
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:], style)
    else:
        sheet.write_string(row, column, cell, style)


def _width(cells: Sequence[Cell]) -> int:
    """Room for the longest text and the filter's button. A Chinese character is as wide as two letters."""
    texts = (cell for cell in cells if isinstance(cell, str))
    longest = max(sum(1 + (east_asian_width(character) in "WF") for character in text) for text in texts)
    return min(max(longest + 4, _NARROWEST), _WIDEST)
