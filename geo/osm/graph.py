"""Roads from an osmnx graph, in memory or in a GraphML file."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from data.errors import InputError
from data.i18n.message import Message
from geo.osm.builder import Node, RoadBuilder
from geo.osm.tags import NODE_KEYS, WAY_KEYS, is_among
from geo.roads.roadmap import RoadMap
from geo.tags.access import DIRECTIONS, is_with_traffic

if TYPE_CHECKING:
    import networkx as nx

DECIMALS = 9  # of a degree: finer than any survey, and few enough to come back from a file unchanged


def load_graph(path: Path) -> "nx.MultiDiGraph":
    import osmnx

    return osmnx.load_graphml(path, node_dtypes={"osmid": str})


def save_graph(graph: "nx.MultiDiGraph", path: Path) -> None:
    """Write a graph as a GraphML file that `roads.source` may name, and that gives the same distances."""
    import osmnx

    osmnx.save_graphml(_standardized(graph), path)


def road_map(graph: "nx.MultiDiGraph") -> RoadMap:
    """The roads of a directed graph in any CRS, be it simplified or not. The graph is left unchanged."""
    graph, builder = _standardized(graph), RoadBuilder()
    nodes = {node: (node, (tags["x"], tags["y"])) for node, tags in graph.nodes(data=True)}
    # Of the two edges of a two-way road, the builder takes the first for its forward direction.
    for tail, head, edge in sorted(graph.edges(data=True), key=lambda edge: edge[2].get("reversed", False)):
        if not _is_wrong_way(edge):
            bends = _bends(edge["geometry"], nodes[tail], nodes[head]) if "geometry" in edge else []
            tags = edge if "reversed" in edge or edge.get("oneway") else _without_directions(edge)
            builder.add(
                [nodes[tail], *bends, nodes[head]], {**tags, "oneway": "yes"}, length_m=edge.get("length", math.nan)
            )
    return builder.finish(
        {
            node: {key: str(value) for key, value in tags.items()}
            for node, tags in graph.nodes(data=True)
            if len(tags) > 2
        }
    )


def _standardized(graph: "nx.MultiDiGraph") -> "nx.MultiDiGraph":
    """A copy in WGS-84 with numbered nodes, which holds only what routing reads, and tags as text."""
    import networkx as nx

    if not graph.is_directed():
        raise InputError(Message("roads.graph.undirected"))
    to_degrees = _projection(graph.graph.get("crs", "epsg:4326"))
    try:
        lonlat = to_degrees(np.array([(tags["x"], tags["y"]) for _, tags in graph.nodes(data=True)], dtype=float))
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(Message("roads.graph.no_positions")) from None
    if not (np.abs(lonlat) <= (180, 90)).all():
        raise InputError(Message("roads.graph.unknown_crs"))

    copy: nx.MultiDiGraph = nx.MultiDiGraph(crs="epsg:4326")
    numbers = {node: number for number, node in enumerate(graph)}
    for (node, tags), (lon, lat) in zip(graph.nodes(data=True), lonlat.tolist(), strict=True):
        copy.add_node(numbers[node], x=lon, y=lat, **_kept(tags, NODE_KEYS))
    has_classes = any("highway" in edge for *_, edge in graph.edges(data=True))
    for tail, head, edge in graph.edges(data=True):
        kept: dict[str, Any] = _kept({**edge, "oneway": None}, (*WAY_KEYS, "duration"))
        kept |= {key: bool(edge[key]) for key in ("oneway", "reversed") if edge.get(key) in (True, False)}
        if "length" in edge:
            kept["length"] = float(edge["length"])
        if isinstance(edge.get("geometry"), shapely.LineString):
            kept["geometry"] = shapely.transform(edge["geometry"], to_degrees)
        copy.add_edge(numbers[tail], numbers[head], **kept if has_classes else kept | {"highway": "road"})
    return copy


def _projection(crs: Any) -> Any:
    """The function that turns an array of positions in `crs` into degrees."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(Message("roads.graph.unknown_crs")) from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1])).round(DECIMALS)


def _kept(tags: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """The tags among `keys`, as text. Simplifying leaves lists of values, and a data frame leaves NaN for none."""
    return {
        key: sorted(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in tags.items()
        if is_among(str(key), keys) and value is not None and value == value
    }


def _without_directions(edge: Mapping[str, Any]) -> dict[str, list[str]]:
    """Where it is not known how an edge's ways were drawn, a limit for one direction holds for both."""
    tags: dict[str, set[str]] = {}
    for key, value in _kept(edge, (*WAY_KEYS, "duration")).items():
        plain = ":".join(part for part in key.split(":") if part not in DIRECTIONS)
        tags.setdefault(plain, set()).update(value if isinstance(value, list) else [value])
    return {key: sorted(values) for key, values in tags.items()}


def _is_wrong_way(edge: Mapping[str, Any]) -> bool:
    """osmnx adds a return edge to a road that is one-way without being tagged so, such as a motorway."""
    is_return_edge = edge.get("oneway") is False and edge.get("reversed") is True
    return is_return_edge and not is_with_traffic(
        {key: str(edge.get(key)) for key in ("highway", "junction")}, "backward"
    )


def _bends(geometry: shapely.LineString, tail: Node, head: Node) -> list[Node]:
    """The nodes that simplifying took out of an edge, with ids that its opposite edge gives them too."""
    line = [(lon, lat) for lon, lat in shapely.get_coordinates(geometry).tolist()]
    if math.dist(line[0], tail[1]) > math.dist(line[-1], tail[1]):
        line.reverse()
    ends = frozenset((tail[0], head[0]))
    return [((ends, bend), bend) for bend in line[1:-1]]
