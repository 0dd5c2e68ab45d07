"""Tells by its content what kind of file `roads.source` names."""

import bz2
import gzip
import re
import zlib
from pathlib import Path
from typing import Literal

from data.errors import InputError
from data.i18n.message import Message

LayerKind = Literal["shapefile", "geopackage", "flatgeobuf", "json", "kml", "zip"]

_LAYER_MARKS: dict[bytes, LayerKind] = {
    b"\0\0\x27\x0a": "shapefile",
    b"SQLite format 3": "geopackage",
    b"fgb\x03": "flatgeobuf",
    b"PK\x03\x04": "zip",
}
_OTHER_MARKS = {
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"AC10": "AutoCAD DWG",
    b"PAR1": "Parquet",
    b"PMTiles": "PMTiles",
    b"\xff\xe0\x04o5": "o5m",
    b"\xd0\xcf\x11\xe0": "Microsoft Office",
    b"\0\x01\0\0Standard": "Microsoft Access",
    b"!table": "MapInfo TAB",
}
_ARCHIVE_MARKS = {b"Rar!": "RAR", b"7z\xbc\xaf": "7-Zip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "Zstandard"}
_OTHER_SUFFIXES = {".csv": "CSV", ".tsv": "TSV", ".dxf": "AutoCAD DXF", ".mif": "MapInfo MIF", ".opl": "OPL"}
_OTHER_SUFFIXES |= {".e00": "Arc/Info E00", ".dgn": "MicroStation DGN", ".mbtiles": "MBTiles", ".lyr": "ArcGIS LYR"}
_OTHER_SUFFIXES |= {".xlsx": "Excel", ".ods": "OpenDocument", ".docx": "Word", ".qgz": "QGIS", ".lyrx": "ArcGIS LYRX"}
_XML_KINDS = {"gpx": "GPX", "featurecollection": "GML", "osmchange": "OsmChange", "qgis": "QGIS"}
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


def layer_kind(path: Path) -> LayerKind | None:
    start = _start(path)
    if path.suffix.lower() in (*SIDECARS, *_OTHER_SUFFIXES):  # an index begins as a Shapefile does, a workbook as a zip
        return None
    text = _as_text(start)
    if text.startswith("{") and not _is_overpass_json(text):
        return "json"
    if _xml_root(text) == "kml":
        return "kml"
    return next((kind for mark, kind in _LAYER_MARKS.items() if start.startswith(mark)), None)


def is_layer(path: Path) -> bool:
    return layer_kind(path) is not None


def files_of(path: Path) -> list[Path]:
    """The file, and those that belong to it if it is a Shapefile."""
    found = (sidecar(path, suffix) for suffix in SIDECARS if layer_kind(path) == "shapefile")
    return [path, *filter(None, found)]


def sidecar(path: Path, suffix: str) -> Path | None:
    return next((file for file in map(path.with_suffix, (suffix, suffix.upper())) if file.is_file()), None)


def refuse_other_kinds(path: Path) -> None:
    """Raise for a sound file that is neither a line layer nor OpenStreetMap data, and say what it is."""
    if path.is_dir():
        raise InputError(Message("layers.folder", path=path))
    start, suffix = _start(path), path.suffix.lower()
    text = _as_text(start)
    root = _xml_root(text)
    if not start or root in ("osm", "graphml") or b"OSMHeader" in start[:32] or is_layer(path):
        return
    if suffix in SIDECARS:
        raise InputError(Message("layers.sidecar", path=path, name=path.with_suffix(".shp").name))
    if root == "html":
        raise InputError(Message("layers.web_page", path=path))
    if archive := _marked(start, _ARCHIVE_MARKS) or _packed_other(path, start):
        raise InputError(Message("layers.archive", path=path, kind=archive))
    if _is_overpass_json(text):
        raise InputError(Message("layers.overpass_json", path=path))
    kind = _marked(start, _OTHER_MARKS) or _OTHER_SUFFIXES.get(suffix) or (root and _XML_KINDS.get(root, "XML"))
    if kind or text.startswith("["):
        raise InputError(Message("layers.other_kind", path=path, kind=kind or "JSON"))


def _start(path: Path) -> bytes:
    """Empty if the file cannot be read, which its reader will explain."""
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except (OSError, ValueError):
        return b""


def _as_text(start: bytes) -> str:
    """The ASCII in text of any encoding, from its first sign on."""
    return start.removeprefix(b"\xef\xbb\xbf").lstrip(b"\xff\xfe").replace(b"\0", b"").decode("latin-1").lstrip()


def _xml_root(text: str) -> str | None:
    root = re.match(r"(?:\s*<(?:\?.*?\?|!--.*?--|![^->][^>]*)>)*+\s*<(?:\w+:)?(\w+)[\s/>]", text, re.DOTALL)
    return root[1].lower() if root else None


def _is_overpass_json(text: str) -> bool:
    return text.startswith("{") and '"osm3s"' in text


def _marked(start: bytes, marks: dict[bytes, str]) -> str | None:
    return next((kind for mark, kind in marks.items() if start.startswith(mark)), None)


def _packed_other(path: Path, start: bytes) -> str | None:
    """The name of the compression, if the file is packed and holds something other than OpenStreetMap's XML."""
    packing = _marked(start, {b"\x1f\x8b": "gzip", b"BZh": "bzip2"})
    if not packing:
        return None
    try:
        with gzip.open(path) if packing == "gzip" else bz2.open(path) as file:
            return None if _xml_root(_as_text(file.read(4096))) == "osm" else packing
    except (EOFError, OSError, zlib.error):
        return None
