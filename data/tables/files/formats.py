"""Opens a file by what it holds, since exports often carry the wrong ending."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Union

from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_FILE_MB
from data.tables.files.delimited import read_delimited
from data.tables.files.features import read_layers
from data.tables.files.json_records import read_json
from data.tables.files.kinds import foreign_archive, foreign_file, foreign_text
from data.tables.files.kml import read_kml
from data.tables.files.workbook import read_workbook
from data.tables.grid import Grid, listed, plain
from data.text import decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource = Union[Path, "DataFrame"]

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_SQLITE, _SHAPEFILE = b"SQLite format 3", b"\0\0\x27\x0a"
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".geojson", ".gpkg", ".kml", ".shp"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNPACKED_TIMES = 10  # the limit on what an archive unpacks to, as a multiple of that on files
_MOST_MEMBERS = 30


def read_grids(path: Path, *, sheet: str | None, encoding: str | None = None, max_mb: int = MAX_FILE_MB) -> list[Grid]:
    """Open every visible sheet, layer or packed table, or only the one that is named."""
    raw = read_bytes(path, max_mb=max_mb)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(Message("tables.shapefile_part", path=path, name=path.with_suffix(".shp").name))
    grids = _Opener(path, encoding, max_mb, is_sheet_named=sheet is not None).grids(raw, path.name)
    if sheet is None or all(grid.sheet is None for grid in grids):
        return grids
    named = [grid for grid in grids if plain(grid.sheet) == plain(sheet)]
    if not named and sheet.isdecimal() and 1 <= int(sheet) <= len(grids):
        return [grids[int(sheet) - 1]]
    if not named:
        sheets = listed(grid.sheet or "" for grid in grids)
        raise InputError(Message("tables.no_such_sheet", path=path, sheet=sheet, sheets=sheets))
    return named


class _Opener:
    def __init__(self, path: Path, encoding: str | None, max_mb: int, *, is_sheet_named: bool) -> None:
        self._path, self._encoding, self._max_mb, self._is_sheet_named = path, encoding, max_mb, is_sheet_named

    def grids(self, raw: bytes, name: str, *, is_packed: bool = False) -> list[Grid]:
        path = self._path
        if error := foreign_file(raw, path):
            raise error
        if raw.startswith(_GZIP) and not is_packed:
            return self.grids(self._gunzipped(raw), name.removesuffix(".gz"), is_packed=True)
        if raw.startswith(_SHAPEFILE):
            return read_layers(path, self._encoding, shapefile="")
        if raw.startswith(_SQLITE):
            return read_layers(path, self._encoding, content=raw if is_packed else None)
        if raw.startswith(_ZIP) and (archive := self._archive(raw)):
            if error := foreign_archive(archive, path):
                raise error
            if not is_packed and not _WORKBOOK_PARTS.intersection(name.lower() for name in archive.namelist()):
                return self._members(archive)
        if raw.startswith((_ZIP, _OLD_EXCEL)):
            return read_workbook(raw, path, with_hidden=self._is_sheet_named)
        text = decode(raw, path, self._encoding)
        beginning = text.content[:2000].lstrip().lower()
        if beginning.startswith("<") and re.search(r"<(\w+:)?kml\b", beginning):
            return read_kml(text, path, by_folder=self._is_sheet_named)
        if error := foreign_text(beginning, path):
            raise error
        if re.match(r"{|\[\s*[\[{]", beginning) or name.lower().endswith((".json", ".geojson")):
            return [read_json(text, path)]
        return [read_delimited(text, path)]

    def _archive(self, raw: bytes) -> zipfile.ZipFile | None:
        try:
            archive = zipfile.ZipFile(io.BytesIO(raw))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return None
        self._check_size(sum(member.file_size for member in archive.infolist()), self._max_mb * _UNPACKED_TIMES)
        return archive

    def _members(self, archive: zipfile.ZipFile) -> list[Grid]:
        """Open the tables in an archive. If there are several, each counts as a sheet."""
        names = [name for name in archive.namelist() if not re.search(r"(^|/)(__MACOSX|\.|~\$)", name)]
        tables = [name for name in names if PurePosixPath(name).suffix.lower() in TABLE_SUFFIXES]
        tables = [name for name in tables if not re.search(r"(?i)(^|/)(read.?me|licen[cs]e)[^/]*$", name)]
        if not 0 < len(tables) <= _MOST_MEMBERS:
            raise InputError(Message("tables.archive_without_table", path=self._path, names=listed(names, 8)))
        if len(tables) == 1:
            return self._member(archive, tables[0])
        grids, errors = [], []
        for name in tables:
            try:
                found = self._member(archive, name)
            except InputError as error:  # such as a description of the others
                errors.append(error)
                continue
            grids += [replace(grid, sheet=f"{name}/{grid.sheet}" if found[1:] else name) for grid in found]
        if not grids and errors:
            raise errors[0]
        return grids

    def _member(self, archive: zipfile.ZipFile, name: str) -> list[Grid]:
        if name.lower().endswith(".shp"):
            return read_layers(self._path, self._encoding, shapefile=name)
        member = archive.getinfo(name)
        self._check_size(member.file_size, self._max_mb)
        if member.flag_bits & 1:
            raise InputError(Message("tables.password", path=self._path))
        try:
            return self.grids(archive.read(member), name, is_packed=True)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
            raise InputError(Message("tables.cannot_unpack", path=self._path)) from error

    def _gunzipped(self, raw: bytes) -> bytes:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(self._max_mb * 2**20 + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(Message("tables.cannot_unpack", path=self._path)) from error
        self._check_size(len(content), self._max_mb)
        return content

    def _check_size(self, size: int, limit_mb: int) -> None:
        if size > limit_mb * 2**20:
            raise InputError(Message("tables.unpacks_too_large", path=self._path, limit=limit_mb))
