"""The sheets of an xlsx, xls or ods workbook."""

import io
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from data.errors import InputError
from data.tables.grid import Grid, Row, has_content


def read_workbook(raw: bytes, path: Path, *, with_hidden: bool) -> list[Grid]:
    """A sheet is loaded when its rows are first asked for."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except PasswordError as error:
        raise InputError(f"{path} is protected by a password. Save a copy without one.") from error
    except (CalamineError, OSError) as error:
        raise _damaged(path) from error
    return [
        Grid(_rows(workbook, sheet.name, path), sheet=sheet.name)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (with_hidden or sheet.visible == SheetVisibleEnum.Visible)
    ]


def _rows(workbook: CalamineWorkbook, name: str, path: Path) -> Iterator[Row]:
    try:
        sheet = workbook.get_sheet_by_name(name)
    except (CalamineError, OSError) as error:
        raise _damaged(path) from error
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # calamine gives the empty rows above a table, but not the columns left of it
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if has_content(cells):
            yield Row(number, [*margin, *cells])


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, protected or no workbook. Open it, and save it again as .xlsx or .csv.")
