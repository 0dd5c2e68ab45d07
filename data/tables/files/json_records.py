"""GeoJSON, and JSON that holds a list of records, as web services and pandas write it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from data.errors import InputError
from data.i18n.message import Message
from data.tables.files.features import feature_rows, unless_wgs84
from data.tables.grid import Cell, Grid, Row, has_content
from data.text import Text

_DEEPEST = 4  # levels of nesting that are searched


def read_json(text: Text, path: Path) -> Grid:
    try:
        grid = _grid(_parsed(text.content), path)
    except json.JSONDecodeError as error:
        raise InputError(Message("tables.bad_json", path=path, line=error.lineno, reason=error.msg)) from error
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(Message("tables.json_without_records", path=path)) from error
    return replace(grid, encoding=text.encoding, is_encoding_guessed=bool(text.guessed_encoding))


def _parsed(content: str) -> Any:
    """Also take a record on each line."""
    try:
        return json.loads(content, strict=False)
    except json.JSONDecodeError as error:
        if error.lineno != 2 or error.colno != 1 or content[error.pos - 2 : error.pos + 1] != "}\n{":
            raise
        return json.loads("[" + ",\n".join(filter(str.strip, content.split("\n"))) + "]", strict=False)


def _grid(document: Any, path: Path) -> Grid:
    top = document if isinstance(document, dict) else {}
    if top.get("type") == "Topology":
        raise InputError(Message("tables.kind_data", path=path, name="TopoJSON"))
    if top.get("type") == "Feature":
        return _of_features([top], top)
    records = top["features"] if isinstance(top.get("features"), list) else max(_lists(document), key=len)
    if "features" in top or all(isinstance(each, dict) and each.get("type") == "Feature" for each in records):
        return _of_features(records, top)
    if isinstance(records[0], list):
        titles = (
            [[each["id"] if isinstance(each, dict) else each for each in top["columns"]]] if "columns" in top else []
        )
        return Grid(_rows([*titles, *records], first=1 - len(titles)))
    flat = [dict(_flattened(record)) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Grid(_rows([names, *([record.get(name) for name in names] for record in flat)]), starts_with_header=True)


def _lists(value: Any, depth: int = 0) -> Iterator[list[Any]]:
    """Find the lists of records in a document, also where they are kept by id or by column."""
    if isinstance(value, list) and value and {type(item) for item in value} in ({dict}, {list}):
        yield value
    elif isinstance(value, dict) and depth < _DEEPEST:
        items = list(value.values())
        is_by_column = any(key.lower() in ("lat", "latitude") for key in value)
        if is_by_column and {type(item) for item in items} in ({dict}, {list}):
            columns = (item.values() if isinstance(item, dict) else item for item in items)
            yield [dict(zip(value, cells, strict=True)) for cells in zip(*columns, strict=True)]
        elif len(items) > 1 and all(isinstance(item, dict) and item.keys() & items[0].keys() for item in items):
            yield [{"id": key} | item for key, item in value.items()]
        else:
            yield from (found for item in items for found in _lists(item, depth + 1))


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict) and "coordinates" in value and "type" in value:
            yield f"{prefix}{key}", json.dumps(value)
        elif isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", "; ".join(map(str, value)) if isinstance(value, list) else value


def _rows(lines: Sequence[Sequence[Any]], first: int = 0) -> Iterator[Row]:
    for number, values in enumerate(lines, first):
        cells = ["" if value is None or value != value else value for value in values]  # NaN differs from itself
        if has_content(cells):
            yield Row(number, cells)


def _of_features(features: list[Any], document: dict[str, Any]) -> Grid:
    """Read the features of GeoJSON or of an ArcGIS service."""
    records = [_properties(feature) for feature in features]
    names = list(dict.fromkeys(name for record in records for name in record))
    shapes = [_shape(feature.get("geometry")) for feature in features]
    cells = [[record.get(name) for name in names] for record in records]
    if features and not any(shapes):
        return Grid(_rows([names, *cells]), starts_with_header=True)
    esri = document.get("spatialReference") or {}
    code = esri.get("latestWkid") or esri.get("wkid")
    crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    crs = crs or (code and f"{'ESRI' if code > 50_000 else 'EPSG'}:{code}")
    rows = feature_rows(names, zip(shapes, cells, strict=True))
    return Grid(rows, starts_with_header=True, has_geometry=True, crs=unless_wgs84(crs))


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    """Return the properties with the feature's own id, unless they have one."""
    properties = dict(_flattened(feature.get("properties") or feature.get("attributes") or {}))
    if "id" in feature and not any(name.strip().casefold() == "id" for name in properties):
        properties["id"] = feature["id"]
    return properties


def _shape(geometry: Any) -> shapely.Geometry | None:
    try:
        if "type" not in geometry:
            return (
                shapely.Polygon(geometry["rings"][0])
                if "rings" in geometry
                else shapely.Point(geometry["x"], geometry["y"])
            )
        return shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None
