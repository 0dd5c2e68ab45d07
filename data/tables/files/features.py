"""GeoJSON, GeoPackage and Shapefile, as tables whose first two columns are x and y."""

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from data.errors import InputError
from data.limits import MAX_ROWS
from data.tables.grid import Cell, Grid, Row
from data.text import Text, decode

Feature = tuple[shapely.Geometry | None, Sequence[Cell]]


def inner_point(geometry: shapely.Geometry | None) -> tuple[float, float] | None:
    """A point that lies in the shape, which the centroid of a U does not."""
    if geometry is None or geometry.is_empty or not all(map(math.isfinite, geometry.bounds)):
        return None
    point = geometry if isinstance(geometry, shapely.Point) else shapely.make_valid(geometry).representative_point()
    return point.x, point.y


def read_geojson(text: Text, path: Path) -> Grid:
    try:
        document = json.loads(text.content, strict=False)
        features = [document] if document.get("type") == "Feature" else document["features"]
        records = [_properties(feature) for feature in features]
        crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from error
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a GeoJSON FeatureCollection. Export it as one, or as CSV.") from error
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = (
        (_shape(feature.get("geometry")), [record.get(name) for name in names])
        for feature, record in zip(features, records, strict=True)
    )
    return Grid(
        feature_rows(names, rows), guessed_encoding=text.guessed_encoding, has_geometry=True, crs=unless_wgs84(crs)
    )


def read_layers(path: Path, encoding: str | None, *, shapefile: str | None = None) -> list[Grid]:
    """The layers of a GeoPackage, or else one Shapefile, given by its path within a zip archive or as ""."""
    import pyogrio

    source = f"/vsizip/{path.absolute()}/{shapefile}" if shapefile else str(path.absolute())
    try:
        with warnings.catch_warnings(action="ignore"):
            if shapefile is not None:
                return [_read_shapefile(source, path, encoding)]
            layers = [name for name, kind in pyogrio.list_layers(source) if kind]
            return [_grid(*_read_layer(source, layer=name), sheet=name) for name in layers]
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        kind = "GeoPackage" if shapefile is None else "Shapefile, with its .shx and .dbf beside it"
        raise InputError(f"{path} cannot be read as a {kind}: {error}") from error


def _read_shapefile(source: str, path: Path, encoding: str | None) -> Grid:
    """The code page that a Shapefile declares is often missing or wrong, so its bytes are decoded as any text's."""
    names, columns, shapes, crs = _read_layer(source, encoding="ISO-8859-1")
    if not names:
        raise InputError(f"{path} has no attributes. Put the Shapefile's .dbf beside it.")
    texts = {cell for column in (names, *columns) for cell in column if isinstance(cell, str) and not cell.isascii()}
    guessed = None if encoding else decode("\n".join(sorted(texts)).encode("latin-1"), path).guessed_encoding
    decoded = {text: text.encode("latin-1").decode(encoding or guessed or "utf-8", "ignore") for text in texts}
    names, *columns = ([decoded.get(cell, cell) for cell in column] for column in (names, *columns))
    return _grid(names, columns, shapes, crs, guessed_encoding=guessed)


def _read_layer(source: str, **options: str) -> tuple[list[Any], list[list[Any]], list[Any], str | None]:
    from pyogrio.raw import read

    about, keys, shapes, arrays = read(
        source, max_features=MAX_ROWS + 1, force_2d=True, datetime_as_string=True, return_fids=True, **options
    )
    names = about["fields"].tolist()
    # Through text, so that a single-precision 0.1 stays 0.1.
    columns = [(array.astype(str).astype(float) if array.dtype == "float32" else array).tolist() for array in arrays]
    if "layer" in options:  # a GeoPackage keeps a whole-number id as its key, apart from the other columns
        from pyogrio import read_info

        names, columns = [*names, read_info(source, **options)["fid_column"]], [*columns, keys.tolist()]
    return names, columns, shapely.from_wkb(shapes, on_invalid="ignore").tolist(), about["crs"]


def _grid(names: list[Any], columns: list[list[Any]], shapes: list[Any], crs: str | None, **more: Any) -> Grid:
    features = ((geometry, cells) for geometry, *cells in zip(shapes, *columns, strict=True))
    return Grid(feature_rows(names, features), has_geometry=True, crs=unless_wgs84(crs), **more)


def feature_rows(names: Sequence[Cell], features: Iterable[Feature], *, first: int = 1) -> Iterator[Row]:
    yield Row(first - 1, ["x", "y", *names])
    for number, (geometry, cells) in enumerate(features, first):
        values = ["" if cell is None or (isinstance(cell, float) and math.isnan(cell)) else cell for cell in cells]
        yield Row(number, [*(inner_point(geometry) or ("", "")), *values])


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    """With the feature's own id, unless the properties have one."""
    properties = dict(feature.get("properties") or {})
    if "id" in feature and not any(name.strip().casefold() == "id" for name in properties):
        properties["id"] = feature["id"]
    return properties


def _shape(geometry: Any) -> shapely.Geometry | None:
    try:
        return shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None


def unless_wgs84(crs: object) -> str | None:
    """Programs write WGS-84 whatever the degrees are, so it says nothing."""
    return None if not crs or str(crs).upper().endswith((":4326", "CRS84")) else str(crs)
