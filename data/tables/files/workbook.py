"""The sheets of an xlsx, xls or ods workbook."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from data.errors import InputError
from data.i18n.message import Message
from data.tables.files.xlsx import sheet_details
from data.tables.grid import Cell, Grid, Row, has_content

_MAX_CELLS = 60_000_000  # calamine reserves memory for the whole rectangle, filled or not


def read_workbook(raw: bytes, path: Path, *, with_hidden: bool) -> list[Grid]:
    """A sheet is loaded when its rows are first asked for."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except PasswordError as error:
        raise InputError(Message("tables.password", path=path)) from error
    except (CalamineError, OSError) as error:
        raise _damaged(path) from error
    return [
        Grid(_rows(workbook, raw, sheet.name, path), sheet=sheet.name)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (with_hidden or sheet.visible == SheetVisibleEnum.Visible)
    ]


def _rows(workbook: CalamineWorkbook, raw: bytes, name: str, path: Path) -> Iterator[Row]:
    try:
        details = sheet_details(zipfile.ZipFile(io.BytesIO(raw)), name) if raw.startswith(b"PK") else None
        if details and details.height * details.width > _MAX_CELLS:
            size = {"height": details.height, "width": details.width}
            raise InputError(Message("tables.sheet_too_large", path=path, sheet=name, limit=_MAX_CELLS, **size))
        sheet = workbook.get_sheet_by_name(name)
    except (CalamineError, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged(path) from error
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # calamine gives the empty rows above a table, but not the columns left of it
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells: list[Cell] = [*margin, *values]
        if details and details.digits:
            cells = [_as_shown(cell, details.digits.get((number, at))) for at, cell in enumerate(cells)]
        for at, code in details.errors.get(number, {}).items() if details else ():
            cells[len(cells) :] = [""] * (at + 1 - len(cells))
            cells[at] = code
        if has_content(cells):
            yield Row(number, cells)


def _as_shown(cell: Cell, digits: int | None) -> Cell:
    return f"{cell:0{digits}.0f}" if digits and isinstance(cell, int | float) and cell % 1 == 0 else cell


def _damaged(path: Path) -> InputError:
    return InputError(Message("tables.damaged", path=path))
