"""From the networkx graph that osmnx builds to a road map."""

import functools
from collections.abc import Hashable, Mapping
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geo.osm.tags import NAME_KEYS, NODE_KEYS, RULE_KEYS, node_rules, way_rules
from geo.planar import great_circle_m
from geo.roads.roadmap import NAME_SEPARATOR, SEGMENT, RoadMap
from geo.roads.rules import Rules

if TYPE_CHECKING:
    import networkx as nx

BARRIER_REACH_M = 1.0


def road_map(graph: "nx.MultiDiGraph") -> RoadMap:
    """What trucks may drive of a graph in WGS-84, be it simplified or not."""
    builder = _Builder(graph)
    for tail, head, edge in graph.edges(data=True):
        if rules := _edge_rules(tuple((key, _values(edge[key])) for key in RULE_KEYS if key in edge)):
            builder.add(tail, head, edge, rules)
    barriers = {
        builder.numbers[node]: rules
        for node, tags in graph.nodes(data=True)
        if node in builder.numbers
        and not tags.keys().isdisjoint(NODE_KEYS)
        and (rules := node_rules({key: str(value) for key, value in tags.items()}))
    }
    return _with_barriers(builder.finish(), barriers)


class _Builder:
    """Breaks edges into straight segments, and joins the two directions of a road into one."""

    def __init__(self, graph: "nx.MultiDiGraph") -> None:
        self.numbers: dict[Hashable, int] = {}
        self._nodes = graph.nodes
        self._lonlat: list[tuple[float, float]] = []
        self._streets = {"": 0}
        self._is_two_way: dict[tuple[int, int, float, int, Rules], bool] = {}

    def add(self, tail: int, head: int, edge: Mapping[str, Any], rules: Rules) -> None:
        ends = [(self._nodes[node]["x"], self._nodes[node]["y"]) for node in (tail, head)]
        nodes = [self._number(tail, ends[0]), self._number(head, ends[1])]
        if "geometry" in edge or "length" not in edge:
            line = shapely.get_coordinates(edge["geometry"]) if "geometry" in edge else np.array(ends)
            if great_circle_m(line[0], np.array(ends[0])) > great_circle_m(line[-1], np.array(ends[0])):
                line = line[::-1]
            bends = [(lon, lat) for lon, lat in line[1:-1].tolist()]
            nodes[1:1] = [self._number((frozenset((tail, head)), bend), bend) for bend in bends]
            drawn_m = great_circle_m(line[:-1], line[1:]) + 1e-9
            lengths_m = (drawn_m * edge.get("length", drawn_m.sum()) / drawn_m.sum()).tolist()
        else:
            lengths_m = [edge["length"]]

        names = dict.fromkeys(name for key in NAME_KEYS if key in edge for name in _values(edge[key]))
        street = self._streets.setdefault(NAME_SEPARATOR.join(names), len(self._streets))
        for (a, b), length_m in zip(pairwise(nodes), lengths_m, strict=True):
            road = (round(length_m, 4), street, rules)
            if (b, a, *road) in self._is_two_way:
                self._is_two_way[b, a, *road] = True
            elif a != b:
                self._is_two_way.setdefault((a, b, *road), False)

    def finish(self) -> RoadMap:
        rows = [
            (tail, head, length_m, is_two_way, street, *rules)
            for (tail, head, length_m, street, rules), is_two_way in self._is_two_way.items()
        ]
        return RoadMap(np.array(self._lonlat).reshape(-1, 2), np.array(rows, dtype=SEGMENT), list(self._streets))

    def _number(self, node: Hashable, lonlat: tuple[float, float]) -> int:
        if node not in self.numbers:
            self.numbers[node] = len(self._lonlat)
            self._lonlat.append(lonlat)
        return self.numbers[node]


def _values(tag: object) -> tuple[str, ...]:
    """Simplifying a graph merges the tags of several ways into a list, in no fixed order."""
    return tuple(sorted(map(str, tag))) if isinstance(tag, list) else (str(tag),)


@functools.lru_cache(maxsize=4096)
def _edge_rules(tags: tuple[tuple[str, tuple[str, ...]], ...]) -> Rules | None:
    """The strictest reading of an edge's tags."""
    keys = [key for key, _ in tags]
    readings = [way_rules(dict(zip(keys, values, strict=True))) for values in product(*dict(tags).values())]
    drivable = [rules for rules in readings if rules]
    return functools.reduce(_stricter, drivable) if drivable and len(drivable) == len(readings) else None


def _stricter(a: Rules, b: Rules) -> Rules:
    least = Rules._make(map(min, a, b))
    return least._replace(allowed=a.allowed & b.allowed, through=a.through & b.through)


def _with_barriers(roads: RoadMap, barriers: dict[int, Rules]) -> RoadMap:
    """Give the limits of each node to the first metre of the roads that meet there, so that both sides stay open."""
    if not barriers:
        return roads
    segment, is_head = np.nonzero(np.isin(roads.ends, list(barriers)))
    reach = np.minimum(roads.share_of(BARRIER_REACH_M)[segment], 0.4)
    roads = roads.split(segment, np.where(is_head, 1 - reach, reach)).roads
    for stub, end in np.argwhere(np.isin(roads.ends, list(barriers))):
        row = roads.segments[stub]
        rules = _stricter(Rules(*row[list(Rules._fields)].item()), barriers[roads.ends[stub, end]])
        for field in ("allowed", "through", "max_weight_t", "max_height_m"):
            row[field] = getattr(rules, field)
    return roads
