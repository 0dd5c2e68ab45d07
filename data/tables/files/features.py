"""Layers of GeoPackages and Shapefiles, as tables whose first two columns are x and y."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely

from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_ROWS
from data.tables.grid import Cell, Grid, Row
from data.text import decode

Feature = tuple[shapely.Geometry | None, Sequence[Cell]]


def inner_point(geometry: shapely.Geometry | None) -> tuple[float, float] | None:
    """Find a point that lies in the shape, which the centroid of a U does not."""
    if geometry is None or geometry.is_empty or not all(map(math.isfinite, geometry.bounds)):
        return None
    point = geometry if isinstance(geometry, shapely.Point) else shapely.make_valid(geometry).representative_point()
    return point.x, point.y


def read_layers(
    path: Path, encoding: str | None, *, shapefile: str | None = None, content: bytes | None = None
) -> list[Grid]:
    """Read the layers of a GeoPackage, or else one Shapefile, given by its path within a zip archive or as "".

    `content` is that of a GeoPackage which was unpacked.
    """
    import pyogrio

    source = f"/vsizip/{path.absolute()}/{shapefile}" if shapefile else str(path.absolute())
    try:
        with warnings.catch_warnings(action="ignore"):
            if shapefile is not None:
                return [_read_shapefile(source, path, encoding)]
            package = io.BytesIO(content) if content else source
            layers = [name for name, kind in pyogrio.list_layers(package) if kind]
            return [_grid(*read_layer(package, layer=name), sheet=name) for name in layers]
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        id = "tables.bad_geopackage" if shapefile is None else "tables.bad_shapefile"
        raise InputError(Message(id, path=path, reason=str(error))) from error


def _read_shapefile(source: str, path: Path, encoding: str | None) -> Grid:
    """The code page that a Shapefile declares is often missing or wrong, so its bytes are decoded as any text's."""
    names, columns, shapes, crs = read_layer(source, encoding="ISO-8859-1")
    if not names:
        raise InputError(Message("tables.no_dbf", path=path))
    texts = {cell for column in (names, *columns) for cell in column if isinstance(cell, str) and not cell.isascii()}
    guessed = None if encoding else decode("\n".join(sorted(texts)).encode("latin-1"), path).guessed_encoding
    decoded = {text: text.encode("latin-1").decode(encoding or guessed or "utf-8", "ignore") for text in texts}
    names, *columns = ([decoded.get(cell, cell) for cell in column] for column in (names, *columns))
    return _grid(
        names, columns, shapes, crs, encoding=encoding or guessed or "utf-8", is_encoding_guessed=bool(guessed)
    )


def read_layer(
    source: str | io.BytesIO, **options: str | int
) -> tuple[list[Any], list[list[Any]], list[Any], str | None]:
    """Return the names of the columns, the columns, the shapes and their system."""
    from pyogrio.raw import read

    about, keys, shapes, arrays = read(
        source, max_features=MAX_ROWS + 1, force_2d=True, datetime_as_string=True, return_fids=True, **options
    )
    names = about["fields"].tolist()
    # Through text, so that a single-precision 0.1 stays 0.1.
    columns = [(array.astype(str).astype(float) if array.dtype == "float32" else array).tolist() for array in arrays]
    if isinstance(
        options.get("layer"), str
    ):  # a GeoPackage keeps a whole-number id as its key, apart from the other columns
        from pyogrio import read_info

        names, columns = [*names, read_info(source, **options)["fid_column"]], [*columns, keys.tolist()]
    return names, columns, shapely.from_wkb(shapes, on_invalid="ignore").tolist(), about["crs"]


def _grid(names: list[Any], columns: list[list[Any]], shapes: list[Any], crs: str | None, **more: Any) -> Grid:
    features = ((geometry, cells) for geometry, *cells in zip(shapes, *columns, strict=True))
    return Grid(
        feature_rows(names, features), starts_with_header=True, has_geometry=True, crs=unless_wgs84(crs), **more
    )


def feature_rows(names: Sequence[Cell], features: Iterable[Feature], *, first: int = 1) -> Iterator[Row]:
    yield Row(first - 1, ["x", "y", *names])
    for number, (geometry, cells) in enumerate(features, first):
        values = ["" if cell is None or (isinstance(cell, float) and math.isnan(cell)) else cell for cell in cells]
        yield Row(number, [*(inner_point(geometry) or ("", "")), *values])


def unless_wgs84(crs: object) -> str | None:
    """Return the name of a system, but None for WGS-84, which programs write whatever the degrees are."""
    return None if not crs or str(crs).upper().endswith((":4326", "CRS84")) else str(crs)
