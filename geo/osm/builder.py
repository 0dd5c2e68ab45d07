"""Collects tagged lines from any source of OpenStreetMap data, and makes a road map of them."""

import functools
import math
from array import array
from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from data.places import LonLat
from geo.network import Points
from geo.osm.tags import NAME_KEYS, RULE_KEYS, Tags, node_rules, way_rules
from geo.planar import Floats, great_circle_m
from geo.roads.roadmap import NAME_SEPARATOR, SEGMENT, Indices, RoadMap
from geo.roads.rules import Rules

BARRIER_REACH_M = 1.0
LENGTH_DECIMALS = 4  # of a metre: enough to make the two directions of a road equally long

Node = tuple[Hashable, LonLat]
"""Lines are joined where they have a node of the same id."""


class RoadBuilder:
    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._lonlat = array("d")
        self._streets = {"": 0}
        self._kinds: dict[tuple[int, Rules], int] = {}
        self._path = array("q")  # the nodes of all lines, end to end
        self._lines: list[tuple[int, int, bool, float]] = []  # nodes, kind, two-way, metres

    def add(self, nodes: Sequence[Node], tags: Mapping[str, Any], *, two_way: bool, length_m: float = math.nan) -> None:
        """Add a line if trucks may drive it. Unless its length is given, it is as long as it is drawn."""
        rules = _strictest_rules(tuple((key, _values(tags[key])) for key in RULE_KEYS if key in tags))
        if not rules:
            return
        for node_id, lonlat in nodes:
            if node_id not in self._numbers:
                self._numbers[node_id] = len(self._numbers)
                self._lonlat.extend(lonlat)
            self._path.append(self._numbers[node_id])
        names = dict.fromkeys(name for key in NAME_KEYS if key in tags for name in _values(tags[key]))
        street = self._streets.setdefault(NAME_SEPARATOR.join(names), len(self._streets))
        self._lines.append((len(nodes), self._kinds.setdefault((street, rules), len(self._kinds)), two_way, length_m))

    def finish(self, node_tags: Mapping[Any, Tags]) -> RoadMap:
        """The roads, with the barriers and limits among `node_tags`."""
        lonlat = np.array(self._lonlat).reshape(-1, 2)
        segments = self._segments(lonlat) if self._lines else np.empty(0, SEGMENT)
        barriers = {
            self._numbers[node_id]: rules
            for node_id, tags in node_tags.items()
            if node_id in self._numbers and (rules := node_rules(tags))
        }
        return _with_barriers(RoadMap(lonlat, segments, list(self._streets)), barriers)

    def _segments(self, lonlat: Points) -> NDArray[np.void]:
        node_count, kind, two_way, stated_m = map(np.array, zip(*self._lines, strict=True))
        path, line = np.array(self._path), np.repeat(np.arange(len(node_count)), node_count)
        first = np.flatnonzero((line[:-1] == line[1:]) & (path[:-1] != path[1:]))
        tail, head, line = path[first], path[first + 1], line[first]
        length_m = _stretched(great_circle_m(lonlat[tail], lonlat[head]), line, stated_m)

        # A graph lists the two directions of a road apart. Here they become one segment.
        keys = np.column_stack([np.minimum(tail, head), np.maximum(tail, head), length_m, kind[line]])
        _, kept, copy_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        kinds = np.array([(0, 0, 0.0, False, street, *rules) for street, rules in self._kinds], dtype=SEGMENT)
        segments: NDArray[np.void] = kinds[kind[line[kept]]]
        segments["tail"], segments["head"], segments["length_m"] = tail[kept], head[kept], length_m[kept]
        segments["two_way"][copy_of[two_way[line] | (tail != tail[kept][copy_of])]] = True
        return segments


def _stretched(drawn_m: Floats, line: Indices, stated_m: Floats) -> Floats:
    """The lengths of segments, scaled so that those of a line add up to its stated length."""
    drawn_m = drawn_m + 1e-9
    scale = stated_m[line] / np.bincount(line, weights=drawn_m)[line]
    return np.asarray(drawn_m * np.where(scale >= 0, scale, 1.0)).round(LENGTH_DECIMALS)


def _values(tag: object) -> tuple[str, ...]:
    """Simplifying a graph merges the tags of several ways into a list, in no fixed order."""
    return tuple(sorted(map(str, tag))) if isinstance(tag, list) else (str(tag),)


@functools.lru_cache(maxsize=4096)
def _strictest_rules(tags: tuple[tuple[str, tuple[str, ...]], ...]) -> Rules | None:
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
