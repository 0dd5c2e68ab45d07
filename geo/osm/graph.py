"""From the networkx graph that osmnx builds to a road map."""

import math
from typing import TYPE_CHECKING

import shapely

from geo.osm.builder import Node, RoadBuilder
from geo.osm.tags import NODE_KEYS
from geo.roads.roadmap import RoadMap

if TYPE_CHECKING:
    import networkx as nx


def road_map(graph: "nx.MultiDiGraph") -> RoadMap:
    """What trucks may drive of a graph in WGS-84, be it simplified or not."""
    builder = RoadBuilder()
    nodes = {node: (node, (tags["x"], tags["y"])) for node, tags in graph.nodes(data=True)}
    for tail, head, edge in graph.edges(data=True):
        bends = _bends(edge["geometry"], nodes[tail], nodes[head]) if "geometry" in edge else []
        builder.add([nodes[tail], *bends, nodes[head]], edge, two_way=False, length_m=edge.get("length", math.nan))
    return builder.finish(
        {
            node: {key: str(value) for key, value in tags.items()}
            for node, tags in graph.nodes(data=True)
            if not tags.keys().isdisjoint(NODE_KEYS)
        }
    )


def _bends(geometry: shapely.LineString, tail: Node, head: Node) -> list[Node]:
    """The nodes that simplifying took out of an edge, with ids that its opposite edge gives them too."""
    line = [(lon, lat) for lon, lat in shapely.get_coordinates(geometry).tolist()]
    if math.dist(line[0], tail[1]) > math.dist(line[-1], tail[1]):
        line.reverse()
    ends = frozenset((tail[0], head[0]))
    return [((ends, bend), bend) for bend in line[1:-1]]
