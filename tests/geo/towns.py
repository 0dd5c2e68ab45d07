"""Small made-up towns, laid out in metres east and north of one point."""

from datetime import date
from xml.etree import ElementTree

import numpy as np

from data.scenario import Scenario
from geo.network import Waypoint
from geo.planar import Plane
from geo.sources import open_network

PLANE = Plane(10.0, 50.0)
TODAY = date(2025, 3, 10)
TRUCK = {"name": "truck", "capacity_kg": 1000, "cost_per_km": 1}
VAN = TRUCK | {"name": "van", "gross_weight_t": 3.5, "height_m": 2.5}
LORRY = TRUCK | {"name": "lorry", "gross_weight_t": 18, "height_m": 3.8}
WEST, EAST = (-50, 0), (1050, 0)


def degrees(*xy):
    return PLANE.to_degrees(np.array(xy, dtype=float)).round(7)


def metres(points):
    return PLANE.to_metres(np.array(points, dtype=float))


class Town:
    def __init__(self):
        self._nodes, self._ways, self._relations = {}, [], []

    def node(self, xy, tags=None):
        lon, lat = degrees(xy)[0].tolist()
        node = self._nodes.setdefault(xy, {"type": "node", "id": len(self._nodes) + 1, "lat": lat, "lon": lon})
        if tags:
            node["tags"] = tags
        return node["id"]

    def way(self, *line, **tags):
        nodes = [self.node(xy) for xy in line]
        self._ways.append({"type": "way", "id": len(self._ways) + 1, "nodes": nodes, "tags": tags})
        return self

    def road(self, *line, **tags):
        return self.way(*line, **{"highway": "residential", **tags})

    def relation(self, members, **tags):
        """A member is a role with the position of a node, or with the name of a way."""
        named = {way["tags"].get("name"): way["id"] for way in self._ways}
        refs = [
            (role, "way", named[it]) if isinstance(it, str) else (role, "node", self.node(it)) for role, it in members
        ]
        members = [{"role": role, "type": kind, "ref": ref} for role, kind, ref in refs]
        self._relations.append({"type": "relation", "id": len(self._relations) + 1, "members": members, "tags": tags})
        return self

    def restrict(self, start, *rest, **tags):
        *via, end = rest
        return self.relation([("from", start), *(("via", it) for it in via), ("to", end)], type="restriction", **tags)

    def square(self, x, y, side, **tags):
        return self.way((x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y), **tags)

    @property
    def elements(self):
        return [*self._nodes.values(), *self._ways, *self._relations]

    def save(self, folder):
        return write_osm(self.elements, folder / "town.osm")


def two_ways(**tags):
    """From WEST to EAST it is 1.1 km by High Street, which has these tags, and 1.7 km by the Ring."""
    return (
        Town()
        .road((-100, 0), (0, 0), name="West Road")
        .road((0, 0), (500, 0), (1000, 0), **{"name": "High Street", **tags})
        .road((1000, 0), (1100, 0), name="East Road")
        .road((0, 0), (0, 300), (1000, 300), (1000, 0), name="Ring")
    )


def write_osm(elements, path):
    root = ElementTree.Element("osm", version="0.6")
    for element in elements:
        attributes = {key: str(element[key]) for key in ("id", "lat", "lon") if key in element}
        child = ElementTree.SubElement(root, element["type"], attributes)
        for ref in element.get("nodes", ()):
            ElementTree.SubElement(child, "nd", ref=str(ref))
        for member in element.get("members", ()):
            ElementTree.SubElement(child, "member", {key: str(value) for key, value in member.items()})
        for key, value in element.get("tags", {}).items():
            ElementTree.SubElement(child, "tag", k=key, v=value)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path


def scenario_with(source="osm", *, trucks=(TRUCK,), communities=None, **roads):
    return Scenario(name="town", communities=communities or {}, roads={"source": str(source), **roads}, trucks=trucks)


class Survey:
    """The stops for some points, and the matrices between them."""

    def __init__(self, scenario, points, day=TODAY, **options):
        self.network = open_network(scenario, points, day=day, offline=True, **options)
        self.snapped = self.network.snap(points, at_kerb=True)
        self.stops = [Waypoint(*point) for point in self.snapped.points.tolist()]
        matrices = self.network.matrices(self.stops)
        self.km = matrices.distance_km[list(self.network.truck_profiles)]  # by truck type
        self.seconds = matrices.duration_s[list(self.network.truck_profiles)]

    def leg(self, start, end, truck=0):
        return self.network.legs([(self.stops[start], self.stops[end])], self.network.truck_profiles[truck])[0]


def survey(source, *xy, day=TODAY, **settings):
    return Survey(scenario_with(source, **settings), degrees(*xy or (WEST, EAST)), day)
