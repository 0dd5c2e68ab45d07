"""Every use of osmnx: it cuts areas into tiles for Overpass, looks up places, and loads saved graphs.

It does not carry the requests: its own transport retries for hours, takes half an answer for a whole one, asks a public
DNS service and patches the socket module. It has no hook for another, so ours is swapped in for the length of a call,
as are its global settings. That takes a few of its private names, which is why pyproject.toml pins its minor version.
"""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import osmnx
import shapely
from osmnx import _errors, _nominatim, _overpass

from data.errors import InputError
from data.i18n.message import Message
from geo.osm.tags import direction

Transport = Callable[[Mapping[str, Any]], Any]
"""Sends the fields of a request, and returns the JSON of the reply."""

_lock = threading.RLock()


def tiles(area: shapely.Polygon, max_km2: float) -> list[shapely.Polygon]:
    """Cut an area into tiles of at most `max_km2`."""
    with _swapped(osmnx.settings, "max_query_area_size", max_km2 * 1e6), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that there will be many
        outlines = _overpass._make_overpass_polygon_coord_strs(area)
    return [shapely.Polygon(np.array(text.split(), dtype=float).reshape(-1, 2)[:, ::-1]) for text in outlines]


def load_graphml(path: Path) -> nx.MultiDiGraph:
    """Load a graph that osmnx saved, in WGS-84."""
    graph = osmnx.load_graphml(path)
    if not graph.is_directed():
        raise InputError(Message("downloads.undirected_graph", path=path))
    if osmnx.projection.is_projected(graph.graph.get("crs", "epsg:4326")):
        graph = osmnx.project_graph(graph, to_crs="epsg:4326")
    edges = graph.edges(keys=True, data=True)
    if not any("highway" in edge for *_, edge in edges):
        nx.set_edge_attributes(graph, "road", "highway")
    graph.remove_edges_from([ends for *ends, edge in edges if _is_wrong_way(edge)])
    return graph


def geocode(place: str, transport: Transport) -> shapely.Geometry | None:
    """The outline of a place, if Nominatim knows one."""
    try:
        with _swapped(_nominatim, "_nominatim_request", lambda params, request_type: transport(params)):
            return osmnx.geocode_to_gdf(place).union_all()
    except (_errors.InsufficientResponseError, KeyError, TypeError):  # no result, or only points
        return None


def _is_wrong_way(edge: Mapping[str, Any]) -> bool:
    """osmnx adds a return edge to a road that is one-way without being tagged so, such as a motorway."""
    is_return_edge = edge.get("oneway") is False and edge.get("reversed") is True
    return is_return_edge and direction({key: str(edge.get(key)) for key in ("highway", "junction")}) == "yes"


@contextmanager
def _swapped(module: object, name: str, value: object) -> Iterator[None]:
    with _lock:
        original = getattr(module, name)
        setattr(module, name, value)
        try:
            yield
        finally:
            setattr(module, name, original)
