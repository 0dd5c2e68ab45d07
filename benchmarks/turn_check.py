"""Checks drawn routes against raw OpenStreetMap data. It shares no code with the router, and judges as for a car."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

Step = tuple[int, int]
"""From one node of a way to the next."""

MINOR = ("residential", "living_street", "service", "track", "pedestrian")
MAIN = ("motorway", "trunk", "primary")
NOT_DRIVEN = ("footway", "cycleway", "path", "steps", "platform", "bridleway", "corridor", "construction", "proposed")
REACH_M = 0.3


class RawRoads:
    def __init__(self, path: Path) -> None:
        self._ways: dict[int, list[int]] = {}
        self._highway: dict[Step, str] = {}
        self._restrictions: list[tuple[str, dict[str, list[tuple[str, int]]]]] = []
        self.places: dict[int, tuple[float, float]] = {}
        items: Any = (
            osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway", "restriction"))
        )
        for item in items:
            if item.is_way() and item.tags.get("highway", "path") not in NOT_DRIVEN:
                self._ways[item.id] = [node.ref for node in item.nodes]
                self.places |= {node.ref: (node.lon, node.lat) for node in item.nodes if node.location.valid()}
                steps = (step for step in pairwise(self._ways[item.id]) if all(node in self.places for node in step))
                self._highway |= dict.fromkeys(steps, item.tags["highway"])
            elif item.is_relation() and "restriction" in item.tags and "motorcar" not in item.tags.get("except", ""):
                members = defaultdict(list)
                for member in item.members:
                    members[member.role].append((member.type, member.ref))
                self._restrictions.append((item.tags["restriction"], members))
        self._scale = 111_195 * np.array([np.cos(np.radians(next(iter(self.places.values()))[1])), 1])
        self._steps = list(self._highway)
        self._ends = np.array([[self.places[a], self.places[b]] for a, b in self._steps]) * self._scale
        self._tree = shapely.STRtree(shapely.linestrings(self._ends))
        self._arms = Counter(node for step in self._steps for node in step)
        self._rules = list(self._read_rules())

    def nodes_of(self, highway: str) -> list[int]:
        return sorted({node for step, kind in self._highway.items() if kind == highway for node in step})

    def minor_m(self, line: Sequence[Sequence[float]]) -> tuple[float, float]:
        """The metres of a line on minor streets, and on any."""
        driven = [(self._class_of(step) in MINOR, metres) for step, metres in self._driven(line)]
        return sum(metres for is_minor, metres in driven if is_minor), sum(metres for _, metres in driven)

    def banned_turns(self, line: Sequence[Sequence[float]]) -> int:
        steps, count = self._path(line), 0
        for is_only, approach, exits in self._rules:
            for at in (at for at, step in enumerate(steps[: -len(approach)]) if step == approach[0]):
                if steps[at : at + len(approach)] == approach:
                    onward = steps[at + len(approach)]
                    is_turn = onward[0] == approach[-1][1] and (
                        onward != approach[-1][::-1] or self._reaches(line, onward[0])
                    )
                    count += is_turn and (onward in exits) != is_only
        return count

    def turns_on_main_roads(self, line: Sequence[Sequence[float]]) -> int:
        """How often a line turns back on a main road, other than where that ends."""
        return sum(
            before == after[::-1] and self._class_of(before) in MAIN and self._arms[before[1]] > 1
            for before, after in pairwise(self._path(line))
        )

    def _class_of(self, step: Step) -> str:
        return self._highway.get(step) or self._highway[step[::-1]]

    def _reaches(self, line: Sequence[Sequence[float]], node: int) -> bool:
        return bool((np.linalg.norm((np.array(line) - self.places[node]) * self._scale, axis=1) < REACH_M).any())

    def _path(self, line: Sequence[Sequence[float]]) -> list[Step]:
        return [step for step, _ in groupby(step for step, _ in self._driven(line))]

    def _driven(self, line: Sequence[Sequence[float]]) -> Iterator[tuple[Step, float]]:
        for start, end in pairwise(np.array(line) * self._scale):
            if (metres := float(np.linalg.norm(end - start))) > REACH_M:
                near = self._tree.query(shapely.Point((start + end) / 2), "dwithin", REACH_M)
                off_m = sum(shapely.distance(self._tree.geometries[near], shapely.Point(xy)) for xy in (start, end))
                if len(near):
                    under = near[np.argmin(off_m)]
                    is_forward = (end - start) @ (self._ends[under, 1] - self._ends[under, 0]) > 0
                    yield self._steps[under] if is_forward else self._steps[under][::-1], metres

    def _read_rules(self) -> Iterator[tuple[bool, list[Step], list[Step]]]:
        """For each restriction: whether it is an only_*, the steps that lead up to it, and those that it names."""
        for value, members in self._restrictions:
            ways = [ref for role in ("from", "via", "to") for kind, ref in members[role] if kind == "w"]
            if not (members["from"] and members["to"] and members["via"] and all(ref in self._ways for ref in ways)):
                continue
            start, *via, end = (self._ways[ref] for ref in ways)
            firsts = [ref for kind, ref in members["via"] if kind == "n"] or [start[0], start[-1]]
            for nodes in ([first] for first in firsts):
                for way in via if members["via"][0][0] == "w" else ():
                    nodes += way[1:] if way[0] == nodes[-1] else way[-2::-1] if way[-1] == nodes[-1] else [-1]
                exits = [step for step in _both_ways(end) if step[0] == nodes[-1]]
                for entry in (step for step in _both_ways(start) if step[1] == nodes[0] and exits):
                    yield value.startswith("only"), [entry, *pairwise(nodes)], exits


def _both_ways(way: list[int]) -> list[Step]:
    return [*pairwise(way), *pairwise(way[::-1])]
