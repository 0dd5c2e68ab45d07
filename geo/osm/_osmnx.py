"""What osmnx does for a download: it cuts an area into tiles for Overpass, and finds the outline of a place.

It does not carry the requests: its own transport retries for hours, takes half an answer for a whole one, asks a public
DNS service and patches the socket module. It has no hook for another, so ours is swapped in for the length of a call,
as are its global settings. That takes a few of its private names, which is why pyproject.toml pins its minor version.
"""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import osmnx
import shapely
from osmnx import _errors, _nominatim, _overpass

Transport = Callable[[Mapping[str, Any]], Any]
"""Sends the fields of a request, and returns the JSON of the reply."""

_lock = threading.RLock()


def tiles(area: shapely.Polygon, max_km2: float) -> list[shapely.Polygon]:
    """Cut an area into tiles of at most `max_km2`."""
    with _swapped(osmnx.settings, "max_query_area_size", max_km2 * 1e6), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that there will be many
        outlines = _overpass._make_overpass_polygon_coord_strs(area)
    return [shapely.Polygon(np.array(text.split(), dtype=float).reshape(-1, 2)[:, ::-1]) for text in outlines]


def geocode(place: str, transport: Transport) -> shapely.Geometry | None:
    """The outline of a place, if Nominatim knows one."""
    try:
        with _swapped(_nominatim, "_nominatim_request", lambda params, request_type: transport(params)):
            return osmnx.geocode_to_gdf(place).union_all()
    except (_errors.InsufficientResponseError, KeyError, TypeError):  # no result, or only points
        return None


@contextmanager
def _swapped(module: object, name: str, value: object) -> Iterator[None]:
    with _lock:
        original = getattr(module, name)
        setattr(module, name, value)
        try:
            yield
        finally:
            setattr(module, name, original)
