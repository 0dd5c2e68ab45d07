"""Streams the roads, turn restrictions and obstacles of one area out of an OpenStreetMap extract."""

import functools
import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import osmium

from data.places import LonLat
from geo.area import KM_PER_DEGREE, Box
from geo.osm.builder import Node, RoadBuilder
from geo.osm.restrictions import Relation
from geo.osm.tags import NODE_KEYS, WANTED_RELATIONS, WANTED_WAYS, obstacle_of
from geo.roads.features import Obstacle
from geo.roads.roadmap import RoadMap
from geo.tags import Tags
from geo.tags.classes import is_road

Extract = osmium.io.File | osmium.io.FileBuffer

POND_M = 400.0  # around: people walk past so small a water


def read_extract(file: Extract, box: Box) -> RoadMap:
    """The ways that enter the box, whole."""
    reader, builder = _Reader(file, box), RoadBuilder()
    node_tags = reader.locate_nodes()
    relations, shores = reader.relations()
    for way in reader.ways(_with_any(WANTED_WAYS)):
        tags = dict(way.tags)
        if is_road(tags):
            for nodes in reader.runs(way):
                builder.add(nodes, tags, way_id=way.id)
        if way.id not in shores and (obstacle := obstacle_of(tags)) is not None and not _is_pond(way, obstacle):
            for nodes in reader.runs(way):
                builder.add_obstacle(nodes, obstacle)
    if shores:
        for way in reader.ways(osmium.filter.IdFilter(shores) if min(shores) > 0 else None):
            for nodes in reader.runs(way) if way.id in shores and not _is_pond(way, shores[way.id]) else ():
                builder.add_obstacle(nodes, shores[way.id])
    return builder.finish(node_tags, relations)


class _Reader:
    """Each kind of element gets a pass of its own, since exports from Overpass put nodes after ways."""

    def __init__(self, file: Extract, box: Box) -> None:
        self._file, self._box = file, box
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()

    def locate_nodes(self) -> dict[int, Tags]:
        """Note where every node is, and return the tags of those in the box that may matter."""
        west, south, east, north = self._box
        nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE).with_filter(self._locations)
        return {
            node.id: dict(node.tags)
            for node in nodes.with_filter(osmium.filter.KeyFilter(*NODE_KEYS, "entrance"))
            if node.location.valid() and west <= node.lon <= east and south <= node.lat <= north
        }

    def relations(self) -> tuple[list[Relation], dict[int, Obstacle]]:
        """The turn restrictions, and the ways that bound lakes and rivers."""
        restrictions, shores = list[Relation](), dict[int, Obstacle]()
        relations: Any = osmium.FileProcessor(self._file, osmium.osm.RELATION)
        for relation in relations.with_filter(_with_any(WANTED_RELATIONS)):
            tags, members = dict(relation.tags), [(member.role, member.type, member.ref) for member in relation.members]
            if tags.get("type", "").startswith("restriction"):
                restrictions.append(Relation(members, tags))
            elif obstacle_of(tags):
                shores |= {
                    ref: Obstacle.COAST if role == "inner" else Obstacle.BANK
                    for role, kind, ref in members
                    if kind == "w"
                }
        return restrictions, shores

    def ways(self, wanted: Any) -> Iterator[Any]:
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY)
        for step in (wanted, self._locations):
            ways = ways if step is None else ways.with_filter(step)
        return (way for way in ways if not self._is_far(way))

    def runs(self, way: Any) -> Iterator[list[Node]]:
        """The stretches of a way whose nodes the extract has. Joining them across a gap would invent a road."""
        west, south, east, north = self._box
        for _, run in groupby(self._located(way), key=lambda node: node[1] is None):
            if len(nodes := [(ref, lonlat) for ref, lonlat in run if lonlat]) > 1:
                lons, lats = zip(*(lonlat for _, lonlat in nodes), strict=True)
                if min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south:
                    yield list(nodes)

    def _located(self, way: Any) -> Iterator[tuple[int, LonLat | None]]:
        for node in way.nodes:
            if node.ref < 0:
                yield node.ref, self._drafts.get(node.ref)
            else:
                yield node.ref, (node.lon, node.lat) if node.location.valid() else None

    @functools.cached_property
    def _drafts(self) -> dict[int, LonLat]:
        """Nodes drawn in an editor and not uploaded have negative ids, which osmium's index does not hold."""
        nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    def _is_far(self, way: Any) -> bool:
        """Whether the way is too short to reach the box from its first node. This spares a loop over its nodes."""
        reach = _length_m(way) / 1000 / KM_PER_DEGREE * 1.1
        if not 0 < reach < math.inf:
            return False
        box, lon, lat = self._box, way.nodes[0].lon, way.nodes[0].lat
        degrees_east = max(box.west - lon, lon - box.east) * math.cos(math.radians(lat))
        return bool(max(degrees_east, box.south - lat, lat - box.north) > reach)


def _with_any(wanted: dict[str, tuple[str, ...]]) -> Any:
    return osmium.filter.TagFilter(*((key, value) for key, values in wanted.items() for value in values))


def _is_pond(way: Any, obstacle: Obstacle) -> bool:
    return obstacle is Obstacle.BANK and 0 < _length_m(way) < POND_M and way.is_closed()


def _length_m(way: Any) -> float:
    """Infinite if a node is missing."""
    try:
        return float(osmium.geom.haversine_distance(way.nodes))
    except osmium.InvalidLocationError:
        return math.inf
