"""Finds the layer of roads in a file or a zip archive, for GDAL to read."""

import json
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pyogrio

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.text import decode, read_bytes
from geo.layers.kinds import SIDECARS, layer_kind, sidecar

MAX_TEXT_MB = 1024  # GeoJSON is read into memory
MAX_UNPACKED_BYTES = 8 * 2**30

_ROAD_WORDS = re.compile(r"road|street|highway|edge|cent(er|re)line|stra(ss|ß)e|route|voie|via[sl]|路|街", re.I)
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".fgb", ".kml")
_LINE_SHAPES = (3, 13, 23)  # in a Shapefile's header: plain, with heights, with measures
_LINKED_CRS = re.compile(r'"type"(\s*:\s*)"(?:link|url)"(?=\s*[,}])', re.I)
_UNSTATED_CODE_PAGES = (0, 87)  # in a dBase header: none, and "that of whoever saved it"


class Layer(NamedTuple):
    name: str
    dataset: Path | bytes
    inner_name: str | None = None  # within a data set that may have several
    encoding: str | None = None  # guessed, where the file states none


@contextmanager
def road_layer(path: Path, wanted: str | None) -> Iterator[Layer]:
    """The layer named `wanted`, else the only one with lines, else the only one named like roads."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if layer_kind(path) == "zip":
            layers = [layer for name, file in _unpacked(path, Path(folder)) for layer in _line_layers(file, name)]
        else:
            layers = _line_layers(path, path.stem)
        yield _chosen(path, layers, wanted)


def _chosen(path: Path, layers: list[Layer], wanted: str | None) -> Layer:
    if not layers:
        raise InputError(Message("layers.no_lines", path=path))
    if wanted:
        fitting = [layer for layer in layers if wanted.casefold().removesuffix(".shp") == layer.name.casefold()]
    else:
        fitting = layers if len(layers) == 1 else [layer for layer in layers if _ROAD_WORDS.search(layer.name)]
    if len(fitting) != 1:
        names = listing((layer.name for layer in layers), limit=30)
        raise InputError(Message("layers.which_layer", path=path, names=names, example=(fitting or layers)[0].name))
    return fitting[0]


def _line_layers(path: Path, name: str) -> list[Layer]:
    kind = layer_kind(path)
    if kind == "json":
        return [_json_layer(path, name)]
    if kind == "shapefile":
        if not sidecar(path, ".shx"):
            raise InputError(Message("layers.no_index", name=name))
        return [Layer(name, path, encoding=_guessed_encoding(path))] if _has_lines(_head(path, 36)) else []
    if not kind and not path.is_dir():  # in an archive, and not what its name says
        return []
    listed = pyogrio.list_layers(path)
    return [Layer(inner, path, inner) for inner, shape in listed if shape and re.search("Line|Curve|Unknown", shape)]


def _json_layer(path: Path, name: str) -> Layer:
    """As UTF-8, whatever it was saved in."""
    text = decode(read_bytes(path, max_mb=MAX_TEXT_MB), path)
    if not re.search(r'"(features|coordinates|arcs)"\s*:', text.content):
        raise InputError(Message("layers.other_kind", path=path, kind="JSON"))
    if text.guessed_encoding:  # a wrong guess may turn half a character into a backslash
        try:
            json.loads(text.content)
        except ValueError as error:
            raise InputError(Message("layers.not_utf8", path=path, encoding=text.guessed_encoding)) from error
    # GDAL would fetch a coordinate system that is given as a link, even in offline mode.
    return Layer(name, _LINKED_CRS.sub(r'"type"\1"none"', text.content).encode(), encoding=text.guessed_encoding)


def _unpacked(path: Path, folder: Path) -> list[tuple[str, Path]]:
    """Unpack the data sets that may hold lines, under plain names of our own. Returns their names and paths."""
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(_name_of(member)): member for member in archive.infolist() if not member.is_dir()}
        members = {name: member for name, member in members.items() if not name.name.startswith("._")}  # of macOS
        if any(member.flag_bits & 1 for member in members.values()):
            raise InputError(Message("layers.archive", path=path, kind="ZIP"))  # it has a password
        targets: dict[PurePosixPath, Path] = {}
        datasets: dict[PurePosixPath, Path] = {}
        for name, member in members.items():
            suffix = name.suffix.lower()
            if name.parent.suffix.lower() == ".gdb" and re.fullmatch(r"\w[\w.]*", name.name):
                targets[name] = datasets.setdefault(name.parent, folder / f"{len(datasets)}.gdb") / name.name
            elif suffix in _LAYER_SUFFIXES:
                with archive.open(member) as file:
                    if suffix == ".shp" and not _has_lines(file.read(36)):
                        continue
                targets[name] = datasets[name] = folder / f"{len(datasets)}{suffix}"
        for name in members:
            main = name.with_suffix(".SHP" if name.with_suffix(".SHP") in datasets else ".shp")
            if name.suffix.lower() in SIDECARS and main in datasets:
                targets[name] = datasets[main].with_suffix(name.suffix.lower())
        is_shapefile = any(name.suffix.lower() == ".shp" for name in members)
        if not (datasets or is_shapefile) or sum(members[name].file_size for name in targets) > MAX_UNPACKED_BYTES:
            raise InputError(Message("layers.archive", path=path, kind="ZIP"))
        for name, target in targets.items():
            target.parent.mkdir(exist_ok=True)
            with archive.open(members[name]) as packed, target.open("wb") as file:
                shutil.copyfileobj(packed, file)
    stems = [name.stem for name in datasets]
    return [
        (name.stem if stems.count(name.stem) == 1 else str(name.with_suffix("")), datasets[name]) for name in datasets
    ]


def _name_of(member: zipfile.ZipInfo) -> str:
    """Windows writes names in its own code page, which zipfile takes for that of DOS."""
    name = member.filename
    if not name.isascii() and not member.flag_bits & 0x800:
        with suppress(InputError, UnicodeError):
            name = decode(name.encode("cp437"), Path(name)).content
    return name.replace("\\", "/")


def _has_lines(header: bytes) -> bool:
    return int.from_bytes(header[32:36], "little") in _LINE_SHAPES


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _guessed_encoding(shapefile: Path) -> str | None:
    """The code page of a Shapefile's table, where it states none and GDAL would assume Latin-1."""
    table = sidecar(shapefile, ".dbf")
    start = _head(table, 2**22) if table and not sidecar(shapefile, ".cpg") else b""
    if len(start) < 32 or start[29] not in _UNSTATED_CODE_PAGES:
        return None
    header_size = int.from_bytes(start[8:10], "little")
    titles = [start[at : at + 11].partition(b"\0")[0] for at in range(32, header_size - 1, 32)]
    texts = [text for text in [*titles, *re.split(rb"[ \0]{2,}", start[header_size:])[:-1]] if not text.isascii()]
    # A value that fills its field may end in half a character, so the longest ones prove nothing.
    sample = sorted(dict.fromkeys(texts), key=len)[: max(1, round(len(set(texts)) * 0.7))]
    try:
        return (decode(b"\n".join(sample), shapefile).guessed_encoding or "utf-8") if sample else None
    except InputError:
        return None
