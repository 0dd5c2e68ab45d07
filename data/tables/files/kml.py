"""The placemarks of a KML file, as Google Earth and My Maps write them."""

import html
import io
import re
import warnings
from pathlib import Path

import shapely

from data.errors import InputError
from data.i18n.message import Message
from data.tables.files.features import feature_rows, read_layer
from data.tables.grid import Cell, Grid
from data.text import Text

Placemark = tuple[shapely.Geometry | None, dict[str, Cell]]

_FOR_DISPLAY = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder"}
_IN_TABLE = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.IGNORECASE)
_IN_LINE = re.compile(r"^\s*([^:：=\n]{1,60}?)\s*[:：=](?!//)\s*(.*?)\s*$", re.MULTILINE)


def read_kml(text: Text, path: Path, *, by_folder: bool) -> list[Grid]:
    """Read all placemarks as one table, or each folder's as a table of its own."""
    import pyogrio

    content = re.sub(r"^\s*<\?xml.*?\?>", "", text.content)  # it names the encoding that the text had before
    content = re.sub(r"(?s)<((?:\w+:)?NetworkLink)\b.*?</\1>", "", content)  # never follow a link
    source = f'<?xml version="1.0" encoding="UTF-8"?>{content}'.encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, _ in pyogrio.list_layers(io.BytesIO(source))]
            folders = [_placemarks(source, index) for index in range(len(names))]
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(Message("tables.bad_kml", path=path)) from error
    everything = [placemark for placemarks in folders for placemark in placemarks]
    if not everything:
        raise InputError(Message("tables.kml_without_places", path=path))
    if by_folder:
        return [_grid(placemarks, text, name) for name, placemarks in zip(names, folders, strict=True) if placemarks]
    return [_grid(everything, text, None)]


def _placemarks(source: bytes, folder: int) -> list[Placemark]:
    names, columns, shapes, _ = read_layer(io.BytesIO(source), layer=folder)
    placemarks = []
    for shape, *cells in zip(shapes, *columns, strict=True):
        given = {name: cell for name, cell in zip(names, cells, strict=True) if name and cell not in (None, "")}
        own = {name: cell for name, cell in given.items() if name not in _FOR_DISPLAY and name.lower() != "description"}
        described = _described(str(given.get("description") or given.get("Description") or ""))
        placemarks.append((shape, described | {"id" if name == "id2" else name: cell for name, cell in own.items()}))
    return placemarks


def _described(description: str) -> dict[str, Cell]:
    """Read the values in a description, which holds an HTML table or lines such as "Population: 420"."""
    text = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<(br|/p|/div|/li)\b[^>]*>", "\n", description))
    pairs = _IN_TABLE.findall(description) or _IN_LINE.findall(text)
    if not pairs and text.strip():
        return {"description": html.unescape(text)}
    return {html.unescape(name).strip(" :"): html.unescape(value) for name, value in pairs}


def _grid(placemarks: list[Placemark], text: Text, folder: str | None) -> Grid:
    names = list(dict.fromkeys(name for _, values in placemarks for name in values))
    if not all("id" in values for _, values in placemarks):  # Google Earth gives one to some placemarks only
        names = [name for name in names if name != "id"]
    rows = feature_rows(names, ((shape, [values.get(name) for name in names]) for shape, values in placemarks))
    is_guess = bool(text.guessed_encoding)
    return Grid(rows, folder, None, text.encoding, is_guess, starts_with_header=True, has_geometry=True)
