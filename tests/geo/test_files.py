import bz2
import gzip
import locale

import numpy as np
import osmium
import osmnx
import pytest
from pytest import approx

from data.errors import InputError
from geo.osm import files
from geo.osm.graph import save_graph
from geo.osm.tags import NODE_KEYS, WAY_KEYS
from tests.geo.stand_in import map_data
from tests.geo.towns import EAST, LORRY, VAN, WEST, Survey, Town, degrees, scenario_with, survey, two_ways, write_osm

POINTS = (WEST, EAST, (300, 20), (700, 280), (520, -150))


def varied_town():
    town = two_ways(oneway="yes", maxweight="7.5", maxspeed="50")
    town.road((500, 0), (540, -100), (500, -200), highway="service")
    town.road((1100, 0), (1100, -400), (-100, -400), (-100, 0), highway="motorway")
    town.road((500, -200), (1100, 0), highway="footway").way((-100, 0), (500, -200), waterway="river")
    town.node((0, 300), {"barrier": "height_restrictor", "maxheight": "3"})
    return town


def packed(suffix, compress):
    def convert(path):
        path.with_suffix(suffix).write_bytes(compress(path.read_bytes()))
        return path.with_suffix(suffix)

    return convert


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".osm.pbf")) as writer:
        for element in osmium.FileProcessor(path):
            writer.add(element)
    return path.with_suffix(".osm.pbf")


def as_graphml(change=lambda graph: graph):
    def convert(path):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(osmnx.settings, "useful_tags_way", list(WAY_KEYS))
            patch.setattr(osmnx.settings, "useful_tags_node", list(NODE_KEYS))
            graph = osmnx.graph_from_xml(path, simplify=False, retain_all=True)
        osmnx.save_graphml(change(graph), path.with_suffix(".graphml"))
        return path.with_suffix(".graphml")

    return convert


def simplified(graph):
    return osmnx.simplify_graph(graph, node_attrs_include=["barrier"], edge_attrs_differ=["osmid"])


def renumbered(elements):
    """As an editor saves what has not been uploaded."""
    return [
        element | {"id": -element["id"], "nodes": [-ref for ref in element.get("nodes", ())]} for element in elements
    ]


FORMS = {
    "gz": packed(".osm.gz", gzip.compress),
    "bz2": packed(".osm.bz2", bz2.compress),
    "unpacked by the browser": packed(".osm.gz", bytes),
    "pbf": as_pbf,
    "graphml": as_graphml(),
    "simplified graphml": as_graphml(simplified),
    "projected graphml": as_graphml(lambda graph: osmnx.project_graph(simplified(graph))),
    "ways before nodes": lambda path: write_osm(varied_town().elements[::-1], path),
    "negative ids": lambda path: write_osm(renumbered(varied_town().elements), path),
}


@pytest.mark.parametrize("form", [*FORMS, "overpass"])
def test_every_source_gives_the_same_distances_and_times(tmp_path, server, form):
    path = varied_town().save(tmp_path)
    server.replies = [map_data(varied_town().elements)]
    expected = survey(path, *POINTS, trucks=(VAN, LORRY))
    source = FORMS[form](path) if form in FORMS else "osm"

    found = survey(source, *POINTS, trucks=(VAN, LORRY), overpass_urls=[server.url])

    assert found.km == approx(expected.km, abs=1e-4)
    assert found.seconds == approx(expected.seconds, abs=0.05)
    assert found.leg(0, 1).streets == ["West Road", "High Street", "East Road"]


def test_an_extract_is_clipped_to_the_area(tmp_path):
    town = two_ways().road((1100, 0), (2000, 0), (9000, 0), (30_000, 0)).road((40_000, 0), (41_000, 0))
    streets = survey(as_pbf(town.save(tmp_path))).network.streets()
    assert max(lon for street in streets for lon, _ in street.line) == approx(10.126, abs=0.001)  # 9 km east


def test_a_way_is_not_joined_across_nodes_that_the_extract_lacks(tmp_path):
    town = two_ways()
    missing = town.node((500, 0))
    elements = [element for element in town.elements if (element["type"], element["id"]) != ("node", missing)]
    assert survey(write_osm(elements, tmp_path / "cut.osm")).km[0, 0, 1] == approx(1.7, abs=0.002)


@pytest.mark.parametrize(
    ("convert", "message"),
    [
        (lambda path: path.with_name("absent.osm"), "cannot read .*absent.osm"),
        (lambda path: path.parent, "is a folder"),
        (packed(".osm", lambda text: b""), "damaged"),
        (packed(".osm", lambda text: text[:-200]), "damaged"),
        (packed(".osm.gz", lambda text: gzip.compress(text)[:-40]), "damaged"),
        (packed(".osm.pbf", lambda text: b"<html><body>Not found</body></html>"), "web page"),
        (packed(".graphml", lambda text: b"<graphml>"), "damaged"),
        (as_graphml(osmnx.convert.to_undirected), "undirected"),
        (lambda path: Town().road(WEST, EAST, highway="footway").save(path.parent), "no road that a truck may drive"),
        (lambda path: Town().road((0, 90_000), (9, 90_000)).save(path.parent), "Check that it covers them"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, convert, message):
    with pytest.raises(InputError, match=message):
        survey(convert(two_ways().save(tmp_path)))


def test_a_file_above_the_limit_is_refused(tmp_path):
    path = tmp_path / "planet.osm.pbf"
    with path.open("wb") as file:
        file.truncate(files.MAX_EXTRACT_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match="larger than 4 GB"):
        survey(path)


@pytest.mark.parametrize(("source", "span_m", "limit"), [("osm", 200_000, "40,000"), ("any.osm", 900_000, "500,000")])
def test_an_area_above_the_limit_is_refused_before_anything_is_read(server, source, span_m, limit):
    with pytest.raises(InputError, match=f"{limit} km²"):
        survey(source, (0, 0), (span_m, span_m), overpass_urls=[server.url])
    assert not server.requests


def test_a_graph_without_tags_is_taken_for_roads(tmp_path):
    def untagged(graph):
        for *_, edge in graph.edges(data=True):
            del edge["highway"]
        return graph

    assert np.isfinite(survey(as_graphml(untagged)(two_ways().save(tmp_path))).km).all()


@pytest.mark.parametrize("code_page", ["utf-8", "cp1252"])
def test_osmium_is_never_given_a_name_that_windows_would_garble(tmp_path, monkeypatch, code_page):
    path = as_pbf(two_ways().save(tmp_path)).rename(tmp_path / "长春.osm.pbf")
    monkeypatch.setattr(locale, "getencoding", lambda: code_page)
    names, original = [], osmium.io.File.__init__
    monkeypatch.setattr(
        osmium.io.File, "__init__", lambda self, *given: (names.append(given[0]), original(self, *given))[1]
    )
    assert survey(path).km[0, 0, 1] == approx(1.1, abs=0.002)
    assert set(names) == ({path} if code_page == "utf-8" else set())


@pytest.mark.parametrize("change", [simplified, lambda graph: osmnx.project_graph(simplified(graph))])
def test_a_graph_in_memory_gives_the_same_distances_as_the_file_saved_of_it(tmp_path, change):
    path = varied_town().save(tmp_path)
    graph = change(osmnx.load_graphml(as_graphml()(path)))
    before = repr(list(graph.edges(data=True)))
    save_graph(graph, tmp_path / "saved.graphml")

    in_memory = Survey(scenario_with(trucks=(VAN, LORRY)), degrees(*POINTS), graph=graph)

    assert (in_memory.km == survey(tmp_path / "saved.graphml", *POINTS, trucks=(VAN, LORRY)).km).all()
    assert in_memory.km == approx(survey(path, *POINTS, trucks=(VAN, LORRY)).km, abs=1e-4)
    assert repr(list(graph.edges(data=True))) == before


@pytest.mark.parametrize("change", [lambda graph: graph, simplified])
def test_a_graph_keeps_a_limit_to_its_direction(tmp_path, monkeypatch, change):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["highway", "maxweight:backward"])
    graph = osmnx.graph_from_xml(two_ways(**{"maxweight:backward": "5"}).save(tmp_path), simplify=False)
    km = Survey(scenario_with(trucks=(LORRY,)), degrees(WEST, EAST), graph=change(graph)).km[0]
    assert (km[0, 1], km[1, 0]) == approx((1.1, 1.7), abs=0.002)
