"""Whole plans on real roads, checked against the raw data and not against our reading of it."""

import gzip
import json
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pytest import approx

from data.datasets import changchun
from flows.options import Options
from flows.pipeline import make_plan
from geo.planar import Plane
from tests.geo.stand_in import fixed, map_data

NOT_FOR_TRUCKS = {None, "footway", "cycleway", "path", "steps", "pedestrian", "platform", "track"}
WEAK_BRIDGE = 24980505  # in Krems, for at most 16 t
SCENARIO = """
name = "city"
[communities]
file = "communities.csv"
[roads]
{roads}
[depots]
{depots}
[[trucks]]
name = "truck"
capacity_kg = 1000
cost_per_km = 1
{truck}
"""


class RawWays:
    def __init__(self, nodes, ways):
        """`nodes` maps ids to longitude and latitude, and a way is its id, its nodes and its tags."""
        self._plane = Plane.around(np.array(list(nodes.values())))
        pieces = [
            (way, tags, (nodes[a], nodes[b]))
            for way, refs, tags in ways
            for a, b in pairwise(refs)
            if a in nodes and b in nodes
        ]
        self._ids, self._tags, ends = zip(*pieces, strict=True)
        self._ends = self._plane.to_metres(np.array(ends))
        self._tree = shapely.STRtree(shapely.linestrings(self._ends))

    def driven(self, plan):
        """The id and tags of the way under each step of each route. Fails where there is none, or it is forbidden."""
        driven = {}
        for route in plan.routes:
            for start, end in pairwise(self._plane.to_metres(np.array(route.geometry))):
                if np.hypot(*(end - start)) > 0.5:
                    under = self._pieces_at(start) & self._pieces_at(end)
                    lawful = [piece for piece in under if self._may_drive(piece, end - start)]
                    assert lawful, [self._tags[piece] for piece in under]
                    driven[self._ids[lawful[0]]] = self._tags[lawful[0]]
        return driven

    def _pieces_at(self, xy):
        return set(self._tree.query(shapely.Point(xy), "dwithin", 0.1).tolist())

    def _may_drive(self, piece, step):
        tags, (tail, head) = self._tags[piece], self._ends[piece]
        is_one_way = tags.get("oneway") == "yes" or tags.get("junction") == "roundabout"
        is_road = tags.get("highway") not in NOT_FOR_TRUCKS and tags.get("access") != "private"
        return is_road and (step @ (head - tail) > 0 or not is_one_way)


def plan_in(folder, points, *, roads, depots="count = 2", truck=""):
    rows = [f"{number},{lon},{lat},100" for number, (lon, lat) in enumerate(points)]
    (folder / "communities.csv").write_text("\n".join(["id,lon,lat,demand_kg", *rows]))
    (folder / "city.toml").write_text(SCENARIO.format(roads=roads, depots=depots, truck=truck))
    return quick_plan(str(folder / "city.toml"), folder)


def quick_plan(scenario, folder, iterations=20):
    options = Options(scenario=scenario, out=folder / "plan", method="paper", siting="weighted", iterations=iterations)
    return make_plan(options).plan


def homes_along(nodes, ways):
    """Forty points, each a few metres off a residential street."""
    refs = sorted(
        {ref for _, refs, tags in ways if tags.get("highway") == "residential" for ref in refs} & nodes.keys()
    )
    return [np.add(nodes[ref], 0.00005) for ref in refs[:: len(refs) // 40]]


@pytest.fixture(scope="module")
def krems(data_dir):
    path = data_dir / "osm" / "krems.osm.gz"
    root = ElementTree.fromstring(gzip.decompress(path.read_bytes()))
    nodes = {node.get("id"): (float(node.get("lon")), float(node.get("lat"))) for node in root.iter("node")}
    ways = [
        (
            int(way.get("id")),
            [nd.get("ref") for nd in way.iter("nd")],
            {t.get("k"): t.get("v") for t in way.iter("tag")},
        )
        for way in root.iter("way")
    ]
    return f"source = '{path}'\nmax_extra_walk_m = 2000", nodes, ways


def test_krems_is_driven_on_roads_only_and_the_right_way(tmp_path, krems):
    roads, nodes, ways = krems
    plan = plan_in(tmp_path, homes_along(nodes, ways), roads=roads)
    driven = RawWays(nodes, ways).driven(plan)
    assert sum(tags.get("oneway") == "yes" for tags in driven.values()) > 20
    assert not plan.unserved and "krems.osm.gz" in plan.sources["roads"]


def test_in_krems_a_heavy_truck_goes_around_a_bridge_that_a_van_crosses(tmp_path, krems):
    roads, nodes, ways = krems
    (tmp_path / "sites.csv").write_text("id,lon,lat\nnorth,15.6164,48.4109")
    van, heavy = (
        plan_in(tmp_path, [(15.6163, 48.4101)], roads=roads, depots="candidates = 'sites.csv'", truck=weight)
        for weight in ("gross_weight_t = 3.5", "gross_weight_t = 26")
    )
    raw = RawWays(nodes, ways)
    assert WEAK_BRIDGE in raw.driven(van)
    assert not any("maxweight" in tags or tags.get("hgv") == "no" for tags in raw.driven(heavy).values())
    assert heavy.distance_km > van.distance_km + 0.3


def test_changchun_is_planned_on_roads_from_overpass(tmp_path, data_dir, server, monkeypatch):
    tables = changchun.road_tables(offline=True)
    nodes = dict(zip(tables.junction_ids.tolist(), tables.lonlat.round(7).tolist(), strict=True))
    elements = [{"type": "node", "id": ref, "lat": lat, "lon": lon} for ref, (lon, lat) in nodes.items()]
    for number, refs in enumerate(tables.junction_ids[tables.ends].tolist(), start=1):
        elements.append({"type": "way", "id": number, "nodes": refs, "tags": {"highway": "tertiary", "name": "路"}})
    server.replies = [map_data(elements)]
    monkeypatch.setenv("LRP_OVERPASS_URL", server.url)

    plan = quick_plan("changchun", tmp_path, iterations=200)

    assert plan.sources["roads"].startswith("Overpass download") and len(server.requests) == 1
    stops = [stop for route in plan.routes for stop in route.stops]
    assert (len(stops), len(plan.depots), sum(stop.kg for stop in stops)) == (85, 5, approx(135_309.6))
    assert any(stop.streets == ["路"] for stop in stops)


def test_piedmont_is_planned_on_a_recorded_reply(tmp_path, data_dir, server):
    recorded = (data_dir / "osm" / "overpass_piedmont.json").read_bytes()
    elements = json.loads(recorded)["elements"]
    nodes = {node["id"]: (node["lon"], node["lat"]) for node in elements if node["type"] == "node"}
    ways = [(way["id"], way["nodes"], way["tags"]) for way in elements if way["type"] == "way"]
    server.replies = [fixed(recorded)]

    plan = plan_in(tmp_path, homes_along(nodes, ways), roads=f"overpass_urls = ['{server.url}']")

    assert any(tags.get("oneway") == "yes" for tags in RawWays(nodes, ways).driven(plan).values())
    assert not plan.unserved and plan.sources["roads"].startswith("Overpass download")


def test_piedmont_is_planned_from_its_name_alone(tmp_path, data_dir, server):
    """The recording has no buildings, so a made-up residential area lies across the border of the town."""
    place, roads = ((data_dir / "osm" / f"{name}_piedmont.json").read_bytes() for name in ("nominatim", "overpass"))
    corners = shapely.get_coordinates(shapely.box(-122.24, 37.80, -122.22, 37.825))[:4].tolist()
    land = [{"type": "node", "id": ref, "lon": lon, "lat": lat} for ref, (lon, lat) in enumerate(corners, start=1)]
    land.append({"type": "way", "id": 1, "nodes": [1, 2, 3, 4, 1], "tags": {"landuse": "residential"}})
    server.replies = [fixed(place), map_data(land), fixed(roads)]
    servers = f"overpass_urls = ['{server.url}']\nnominatim_url = '{server.url}'"
    text = SCENARIO.format(roads=servers, depots="count = 2", truck="")
    (tmp_path / "city.toml").write_text(text.replace('file = "communities.csv"', 'place = "Piedmont, California"'))

    plan = quick_plan(str(tmp_path / "city.toml"), tmp_path)

    outline = shapely.geometry.shape(json.loads(place)[0]["geojson"])
    assert len(plan.communities) > 10 and shapely.contains_xy(outline, [(c.lon, c.lat) for c in plan.communities]).all()
    assert "stimate" in plan.sources["communities"]
