"""Reads the lines of a layer that lie in an area, in WGS-84 and with their fields as text."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely
from numpy.typing import NDArray

from data.errors import InputError
from data.i18n.message import Message
from geo.area import Box
from geo.datums import Datum
from geo.layers.opening import Layer
from geo.network import Points

MAX_READ_WHOLE = 50_000  # features. Of a larger layer GDAL reads only the area, and passes over broken features unseen
DATUM_SHIFT_KM = 2.0  # more than GCJ-02 and BD-09 move a point


class Features(NamedTuple):
    lonlat: Points  # the vertices of all lines, end to end
    line: NDArray[np.intp]  # of each vertex
    feature: NDArray[np.intp]  # of each line: the parts of a multi-line share one
    feature_count: int
    fields: dict[str, list[str]]  # for each feature; empty where it has no value
    warnings: list[Message]


def read_features(path: Path, layer: Layer, box: Box, crs: str | None) -> Features:
    """`crs` goes before the system that the layer states."""
    options: dict[str, Any] = {"layer": layer.inner_name}
    if isinstance(layer.dataset, Path):
        options["encoding"] = layer.encoding
    info = pyogrio.read_info(layer.dataset, force_total_bounds=True, **options)
    if info["total_bounds"] is None or not info["features"]:
        raise InputError(Message("layers.no_lines", path=path))
    bounds = np.reshape(info["total_bounds"], (2, 2))
    stated = _stated_crs(info["crs"])
    datum = Datum(crs or stated or "wgs84")
    if datum.is_degrees and (is_off := np.isnan(datum.to_wgs84(bounds)).any(axis=1)).any():
        x, y = bounds[is_off][0].tolist()
        raise InputError(Message("layers.not_degrees", path=path, x=x, y=y))

    bbox = _in_system(box, crs or stated) if info["features"] > MAX_READ_WHOLE else None
    meta, _, wkb, columns = pyogrio.raw.read(
        layer.dataset, force_2d=True, bbox=bbox, datetime_as_string=True, **options
    )
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    lines, feature = _lines_of(shapes)
    if not len(lines) and len(wkb):
        raise InputError(Message("layers.no_lines", path=path))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    lonlat = datum.to_wgs84(xy)
    is_sound = np.bincount(line, ~np.isfinite(lonlat).all(axis=1), minlength=len(lines)) == 0
    is_kept = is_sound & _reach(box, lonlat, line)
    if not is_kept.any():
        lon, lat = datum.to_wgs84(bounds.mean(axis=0))[0].tolist()
        middle = Message("layers.nowhere") if math.isnan(lon) else Message("layers.position", lon=lon, lat=lat)
        raise InputError(Message("layers.elsewhere", path=path, crs=datum.name, middle=middle, box=list(box)))

    fields = {
        name: [_text(value) for value in column.tolist()] for name, column in zip(meta["fields"], columns, strict=True)
    }
    warnings = [] if crs or stated else [Message("layers.no_crs", name=path.name)]
    if broken := int(shapely.is_missing(shapes).sum() + (~is_sound).sum()):
        warnings.append(Message("layers.broken_lines", name=path.name, n=broken))
    kept = is_kept[line]
    return Features(lonlat[kept], np.cumsum(is_kept)[line[kept]] - 1, feature[is_kept], len(wkb), fields, warnings)


def _reach(box: Box, lonlat: Points, line: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether the box around each line overlaps `box`."""
    starts = np.flatnonzero(np.diff(line, prepend=-1))
    low, high = np.minimum.reduceat(lonlat, starts), np.maximum.reduceat(lonlat, starts)
    return np.asarray(((low <= box[2:]) & (high >= box[:2])).all(axis=1))


def _stated_crs(crs: str | None) -> str | None:
    """None also for the placeholders with which a GeoPackage says that it has no system."""
    if not crs or "undefined" in crs[:60].lower() or pyproj.CRS(crs).is_engineering:
        return None
    return "wgs84" if crs in ("EPSG:4326", "EPSG:4979") else crs


def _in_system(box: Box, crs: str | None) -> tuple[float, ...] | None:
    """A box in the layer's own coordinates that covers the area, so that only a part of a country is read."""
    wider = box.widened(DATUM_SHIFT_KM)
    if crs in (None, "wgs84", "gcj02", "bd09"):
        return tuple(wider)
    try:
        bounds = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform_bounds(*wider)
    except pyproj.exceptions.ProjError:
        return None
    return bounds if np.isfinite(bounds).all() and bounds[0] < bounds[2] else None


def _lines_of(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """The single lines in shapes of any kind, and the shape that each comes from."""
    feature = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, parent = shapely.get_parts(shapes, return_index=True)
        feature = feature[parent]
    is_line = (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING) & (shapely.length(shapes) != 0)
    return shapes[is_line], feature[is_line]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):  # GDAL gives whole numbers as floats in a field that has gaps
        return "" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, np.ndarray):
        return ";".join(map(_text, value.tolist()))
    return "" if value is None else str(value).replace("\0", "").strip()
