"""Every use of osmnx. It writes and tiles the queries, and builds the graphs and outlines.

It does not carry the requests: its own transport retries for hours, takes half an answer for a whole one, asks a public
DNS service and patches the socket module. It has no hook for another, so ours is swapped in for the length of a call,
as are its global settings. That takes a few of its private names, which is why pyproject.toml pins its minor version.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx
import osmnx
import shapely
from osmnx import _errors, _nominatim, _overpass

from data.errors import InputError
from geo.area import Box
from geo.osm.homes import OUTLINE_KEYS, Outline
from geo.osm.tags import NODE_KEYS, ROAD_CLASSES, WAY_KEYS, direction, way_rules

Element = dict[str, Any]
"""A node, way or relation, as in Overpass's JSON."""

Transport = Callable[[Mapping[str, Any]], Any]
"""Sends the fields of a request, and returns the JSON of the reply."""

_lock = threading.RLock()


def download_graph(box: Box, transport: Transport) -> nx.MultiDiGraph:
    road_filter = f'["highway"~"^({"|".join(ROAD_CLASSES)})$"]'
    with _contained(transport):
        replies = list(_overpass._download_overpass_network(shapely.box(*box), "drive_service", road_filter))
    return _build_graph(element for reply in replies for element in reply["elements"])


def load_graphml(path: Path) -> nx.MultiDiGraph:
    """A graph that osmnx saved, in WGS-84."""
    graph = osmnx.load_graphml(path)
    if not graph.is_directed():
        raise InputError(f"{path} is undirected, so its one-way streets are lost. Save it without to_undirected.")
    if osmnx.projection.is_projected(graph.graph.get("crs", "epsg:4326")):
        graph = osmnx.project_graph(graph, to_crs="epsg:4326")
    edges = graph.edges(keys=True, data=True)
    if not any("highway" in edge for *_, edge in edges):
        nx.set_edge_attributes(graph, "road", "highway")
    graph.remove_edges_from([ends for *ends, edge in edges if _is_wrong_way(edge)])
    return graph


def download_outlines(area: shapely.Geometry, transport: Transport) -> Iterator[Outline]:
    """The buildings, land uses and addresses that touch the area."""
    try:
        with _contained(transport):
            features = osmnx.features_from_polygon(area, dict.fromkeys(OUTLINE_KEYS, True))
    except _errors.InsufficientResponseError:
        return
    for (kind, number), row in zip(features.index, features.itertuples(index=False, name=None), strict=True):
        tags = {key: value for key, value in zip(features.columns, row, strict=True) if isinstance(value, str)}
        yield Outline(f"{kind[0]}{number}", tags, row[features.columns.get_loc("geometry")])


def geocode(place: str, transport: Transport) -> shapely.Geometry | None:
    """The outline of a place, if Nominatim knows one."""
    try:
        with _contained(transport):
            return osmnx.geocode_to_gdf(place).union_all()
    except (_errors.InsufficientResponseError, TypeError):  # no result, or only points
        return None


def _build_graph(elements: Iterable[Element]) -> nx.MultiDiGraph:
    """The drivable ways, unsimplified and with all their components."""
    prepared = []
    for element in elements:
        tags = element.get("tags", {})
        if element["type"] == "node":
            prepared.append(element)
        elif element["type"] == "way" and way_rules(tags) and (oneway := direction(tags)):
            # Of the implied directions osmnx knows only that of roundabouts, and there it overlooks oneway=no.
            prepared.append(element | {"tags": tags | {"oneway": oneway, "junction": ""}})
    if not prepared:
        return nx.MultiDiGraph()
    with _contained():
        return osmnx.graph._create_graph([{"elements": prepared}], bidirectional=False)


def _is_wrong_way(edge: Mapping[str, Any]) -> bool:
    """osmnx adds a return edge to a road that is one-way without being tagged so, such as a motorway."""
    is_return_edge = edge.get("oneway") is False and edge.get("reversed") is True
    return is_return_edge and direction({key: str(edge.get(key)) for key in ("highway", "junction")}) == "yes"


@contextmanager
def _contained(transport: Transport | None = None) -> Iterator[None]:
    swaps: list[tuple[object, str, object]] = [
        (osmnx.settings, "useful_tags_way", list(WAY_KEYS)),
        (osmnx.settings, "useful_tags_node", list(NODE_KEYS)),
        (osmnx.settings, "all_oneway", False),
        (osmnx.settings, "cache_only_mode", False),
        (_overpass, "_overpass_request", transport),
        (_nominatim, "_nominatim_request", lambda params, request_type: transport and transport(params)),
    ]
    with _lock:
        originals = [(module, name, getattr(module, name)) for module, name, _ in swaps]
        try:
            for swap in swaps:
                setattr(*swap)
            yield
        finally:
            for original in originals:
                setattr(*original)
