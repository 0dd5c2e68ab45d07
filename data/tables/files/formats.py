"""Opens a file by what it holds, since exports often carry the wrong ending."""

import io
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Union

from data.errors import InputError
from data.limits import MAX_FILE_MB
from data.tables.files.delimited import read_delimited
from data.tables.files.features import read_geojson, read_layers
from data.tables.files.workbook import read_workbook
from data.tables.grid import Grid, listed, plain, quoted
from data.text import decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource = Union[Path, "DataFrame"]

_ZIP, _OLD_EXCEL, _SQLITE, _SHAPEFILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3", b"\0\0\x27\x0a"
_UNPACKED_TIMES = 10  # the limit on what an archive unpacks to, as a multiple of that on files


def read_grids(path: Path, *, sheet: str | None, encoding: str | None = None, max_mb: int = MAX_FILE_MB) -> list[Grid]:
    """Every visible sheet or layer, or only the one that is named."""
    grids = _all_grids(path, encoding, max_mb, with_hidden=sheet is not None)
    if sheet is None or all(grid.sheet is None for grid in grids):
        return grids
    named = [grid for grid in grids if plain(grid.sheet) == plain(sheet)]
    if not named and sheet.isdecimal() and 1 <= int(sheet) <= len(grids):
        return [grids[int(sheet) - 1]]
    if not named:
        raise InputError(f"{path} has no sheet {quoted(sheet)}. It has {sheet_names(grids)}.")
    return named


def sheet_names(grids: list[Grid]) -> str:
    return listed(grid.sheet or "" for grid in grids)


def _all_grids(path: Path, encoding: str | None, max_mb: int, *, with_hidden: bool) -> list[Grid]:
    raw = read_bytes(path, max_mb=max_mb)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path} is one part of a Shapefile. Name {path.with_suffix('.shp').name} instead.")
    if raw.startswith((_SQLITE, _SHAPEFILE)):
        return read_layers(path, encoding, shapefile="" if raw.startswith(_SHAPEFILE) else None)
    if raw.startswith(_ZIP) and (shapefiles := _shapefiles_in(raw, path, max_mb * _UNPACKED_TIMES)):
        if len(shapefiles) > 1:
            raise InputError(f"{path} holds several Shapefiles. Unpack it, and name one of them.")
        return read_layers(path, encoding, shapefile=shapefiles[0])
    if raw.startswith((_ZIP, _OLD_EXCEL)):
        return read_workbook(raw, path, with_hidden=with_hidden)
    text = decode(raw, path, encoding)
    beginning = text.content[:1000].lstrip().lower()
    if beginning.startswith(("<?xml", "<html", "<!doctype", "<table", "<meta", "%pdf")):
        raise InputError(f"{path} is a web page, XML or PDF, not a table. Open it, and save it as .xlsx or .csv.")
    if beginning.startswith("{") or path.suffix.lower() in (".json", ".geojson"):
        return [read_geojson(text, path)]
    return [read_delimited(text, path)]


def _shapefiles_in(raw: bytes, path: Path, max_unpacked_mb: int) -> list[str]:
    try:
        members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []
    if (size_mb := sum(member.file_size for member in members) / 2**20) > max_unpacked_mb:
        raise InputError(
            f"{path} unpacks to {size_mb:,.0f} MB, and the limit is {max_unpacked_mb:,} MB. "
            "Save a copy that holds only what the plan needs."
        )
    names = (member.filename for member in members)
    return [name for name in names if name.lower().endswith(".shp") and not name.startswith("__MACOSX")]
