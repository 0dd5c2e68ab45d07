"""Names the kinds of sound file that are not read, so that none of them is called damaged."""

import re
import zipfile
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message

_BY_BEGINNING = {
    rb"%PDF": ("document", "PDF"),
    rb"\{\\rtf": ("document", "RTF"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("picture", ""),
    rb"7z\xbc\xaf": ("archive", "7-Zip"),
    rb"Rar!\x1a": ("archive", "RAR"),
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": ("archive", "bzip2/xz/zstd"),
    rb"(?s:.{257})ustar[\0 ]": ("archive", "tar"),
    rb"PAR1\x15": ("data", "Parquet"),
    rb"ARROW1\0": ("data", "Arrow/Feather"),
    rb"<stata_dta>": ("data", "Stata"),
    rb"\$FL[23]@": ("data", "SPSS"),
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": ("data", "R"),
    rb"\x89HDF|CDF[\x01\x02]": ("data", "HDF/NetCDF"),
    rb"\x93NUMPY": ("data", "NumPy"),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("data", "Access"),
    rb"SQLite format 3\0(?s:.{52})(?!GP)": ("data", "SQLite"),
    rb"fgb\x03": ("data", "FlatGeobuf"),
    rb"(?s:.{6})OSMHeader": ("osm", ""),
}
_BY_MEMBER = {
    r"word/document\.xml": ("document", "Word"),
    r"ppt/presentation\.xml": ("document", "PowerPoint"),
    r"Index/Document\.iwa": ("data", "Numbers"),
    r".*\.gdbtable": ("data", "File Geodatabase"),
}
_BY_TEXT = {
    r"(?s)<.*<osm\b|<osm\b": ("osm", ""),
    r"(?s)<.*<gpx\b|<gpx\b": ("data", "GPX"),
    r"(?s)<.*urn:schemas-microsoft-com:office:spreadsheet": ("data", "XML Spreadsheet 2003"),
    r"<(html|!doctype|table|meta)|(?s:<\?xml.*<html)": ("web_page", ""),
    r"<\?xml": ("data", "XML"),
    r"version https://git-lfs": ("lfs", ""),
}
_IN_OLD_OFFICE = {"WordDocument": "Word", "PowerPoint Document": "PowerPoint"}


def foreign_file(raw: bytes, path: Path) -> InputError | None:
    if raw.startswith(b"\xd0\xcf\x11\xe0") and "Workbook".encode("utf-16-le") not in raw:
        for stream, name in _IN_OLD_OFFICE.items():
            if stream.encode("utf-16-le") in raw:
                return _refusal(path, "document", name)
    return next((_refusal(path, *kind) for mark, kind in _BY_BEGINNING.items() if re.match(mark, raw[:300])), None)


def foreign_archive(archive: zipfile.ZipFile, path: Path) -> InputError | None:
    names = archive.namelist()
    if "content.xml" in names and path.suffix.lower() in (".odt", ".odp"):
        return _refusal(path, "document", "OpenDocument")
    kinds = (kind for member, kind in _BY_MEMBER.items() if any(re.fullmatch(member, name) for name in names))
    return next((_refusal(path, *kind) for kind in kinds), None)


def foreign_text(beginning: str, path: Path) -> InputError | None:
    return next((_refusal(path, *kind) for mark, kind in _BY_TEXT.items() if re.match(mark, beginning)), None)


def _refusal(path: Path, kind: str, name: str) -> InputError:
    return InputError(Message(f"tables.kind_{kind}", path=path, name=name))
