"""The road graph, d_ij and the layers: as files in a plan's folder, and from Python."""

import random
import subprocess
import sys
from pathlib import Path

import geopandas
import networkx
import numpy as np
import osmnx
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrp
from data.exports.distances import write_distances_csv
from data.tables.matrix.travel import read_matrix
from flows import pipeline
from flows.options import Options
from flows.result import extras
from tests.flows.pipeline.towns import DEPOTS, SIDE, TRUCKS, Town, communities, grid_osm, point

QUICK = {"iterations": 300, "workers": 1}
FLEET = {"depots": DEPOTS, "trucks": TRUCKS, **QUICK}
FILES = {"roads.graphml", "distances.csv", "plan.gpkg"}
AWKWARD = ["007", "7", "1.5", "幸福小区", "=1+1", "-3", "@home", 'a,"b"', "km", "inf", "<b>&", "total 1"]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(pipeline, "optimise", lambda *_, **__: pytest.fail("The search ran."))


def plain_grid(seed=0):
    """Streets without classes, and so without turns. Their lengths differ, and every other row is one-way."""
    draw, graph = random.Random(seed), networkx.MultiDiGraph(crs="epsg:4326")
    for east, north in np.ndindex(SIDE, SIDE):
        graph.add_node(north * SIDE + east, x=point(east, north)["lon"], y=point(east, north)["lat"])
    for node in list(graph):
        north, east = divmod(node, SIDE)
        for step, is_inside in ((1, east < SIDE - 1), (SIDE, north < SIDE - 1)):
            edge = {"length": draw.uniform(560, 900), "oneway": step == 1 and north % 2 == 1}
            if is_inside:
                graph.add_edge(node, node + step, **edge)
            if is_inside and not edge["oneway"]:
                graph.add_edge(node + step, node, **edge)
    return graph


def shortest(graph, ids, weight="length"):
    nodes = {id_: node for node, id_ in graph.nodes(data="community") if id_}
    found = {id_: networkx.single_source_dijkstra_path_length(graph, nodes[id_], weight=weight) for id_ in ids}
    return np.array([[found[start][nodes[end]] for end in ids] for start in ids])


def written(folder):
    return {path.name for path in Path(folder).iterdir()} & FILES


@pytest.mark.parametrize("seed", range(3))
def test_d_ij_is_networkx_shortest_path_on_the_written_graph(seed):
    homes = pandas.DataFrame(communities(seed=seed)).assign(id=AWKWARD)
    homes.loc[1, ["lon", "lat"]] = homes.loc[0, ["lon", "lat"]]  # two at one stop
    town = {"communities": homes, "roads": {"source": plain_grid(seed)}, **FLEET}
    plan = lrp.plan(extras="roads,distances", **town)
    graph = osmnx.load_graphml(plan.write("out") / "roads.graphml")
    ids, km = read_matrix(Path("out/distances.csv"))
    assert ids == AWKWARD and not np.allclose(km, km.T)
    assert shortest(graph, ids) / 1000 == pytest.approx(km, abs=1e-4)
    assert np.array_equal(lrp.distances(**town), km)
    assert shortest(graph, ids, "travel_time") / 60 == pytest.approx(lrp.distances(minutes=True, **town).values, 1e-4)
    assert {id_ for _, id_ in graph.nodes(data="depot") if id_} == set(plan.depots.id)
    again = lrp.distances(**town | {"roads": {"source": "out/roads.graphml"}})
    assert again.values == pytest.approx(km, abs=1e-3)
    later = lrp.plan(previous=plan, roads={"matrix": again}, **QUICK)  # which inherits the extras that it can have
    assert written(later.write("later")) == {"distances.csv"}


def test_the_graph_has_the_days_roads_as_osmnx_makes_them(tmp_path, no_search):
    trucks = [TRUCKS[0] | {"gross_weight_t": 3}, TRUCKS[0] | {"name": "lorry", "gross_weight_t": 18}]
    closures = [{"street": "Column 2", "start": "2030-01-02"}]
    path = Town(tmp_path).write(streets=True, trucks=trucks, roads={"closures": closures})
    tags = {"Row 1": '<tag k="oneway" v="-1"/>', "Column 4": '<tag k="maxweight" v="7"/>'}
    osm = grid_osm()
    for name, tag in tags.items():
        osm = osm.replace(f'v="{name}"/>', f'v="{name}"/>{tag}')
    Path("grid.osm").write_text(osm)

    graph = lrp.road_graph(path, date="2030-01-01")
    nodes, edges = osmnx.graph_to_gdfs(graph)
    assert edges.crs == 4326 and set(edges.highway) == {"residential"} and (edges.travel_time > 0).all()
    assert edges["length"].values == pytest.approx(edges.to_crs(32632).length.values, rel=0.01)
    assert [line.coords[0] for line in edges.geometry] == [(nodes.x[u], nodes.y[u]) for u, _, _ in edges.index]
    assert set(edges[edges.oneway].name) == {"Row 1"}
    assert all(line.coords[0] > line.coords[-1] for line in edges[edges.oneway].geometry)
    assert set(edges[edges.truck_types == "van"].name) == {"Column 4"}
    assert osmnx.basic_stats(graph)["street_length_total"] == pytest.approx(42 * (357 + 556), rel=0.01)

    def names(**keywords):
        return {name for *_, name in lrp.road_graph(path, **keywords).edges(data="name")}

    assert set(edges.name) - names(date="2030-01-02", truck_type="lorry") == {"Column 2", "Column 4"}
    van, lorry, either = (lrp.distances(path, date="2030-01-01", truck_type=name) for name in ("van", "lorry", None))
    assert either.equals(np.minimum(van, lorry)) and not van.equals(lorry)
    assert (shortest(graph, either.index) / 1000 <= either.values + 1e-4).all()  # turns only add to it
    with pytest.raises(lrp.InputError, match="no truck type 'bus'"):
        lrp.distances(path, truck_type="bus")


def test_the_written_matrix_gives_the_same_plan_with_sites_and_a_community_out_of_reach():
    homes = pandas.DataFrame([*communities(), {"id": "far", **point(3, 14), "demand_kg": 10}])
    sites = pandas.DataFrame([{"id": "north", **point(2, 5)}, {"id": "south", **point(4, 1)}])
    town = FLEET | {"communities": homes.assign(id=[*AWKWARD, "far"]), "search": {"allow_unserved": True}}
    town |= {"depots": DEPOTS | {"candidates": sites}, "iterations": 3000}
    on_roads = lrp.plan(roads={"source": plain_grid()}, extras=["distances"], **town)
    on_roads.write("out")
    frame = lrp.distances(roads={"source": plain_grid()}, **town)
    assert list(frame.index[-3:]) == ["far", "north", "south"] and np.isinf(frame["far"].drop("far")).all()
    assert "\n'=1+1," in Path("out/distances.csv").read_text("utf-8")
    for matrix in ("out/distances.csv", frame):
        plan = lrp.plan(roads={"matrix": matrix}, **town)
        assert plan.cost == pytest.approx(on_roads.cost) and list(plan.unserved.community) == ["far"]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([*AWKWARD, "0", "1", "2", "id", "min"]), min_size=2, unique=True), st.integers(0, 99))
def test_any_matrix_is_read_back_to_the_last_digit(tmp_path_factory, ids, seed):
    draw, path = np.random.default_rng(seed), tmp_path_factory.mktemp("matrix") / "distances.csv"
    km = (10 ** draw.uniform(-5, 3, (len(ids), len(ids)))).astype(np.float32)
    km[draw.random(km.shape) < 0.3] = np.inf
    np.fill_diagonal(km, 0)
    write_distances_csv(ids, km, path)
    assert read_matrix(path)[0] == ids and np.array_equal(read_matrix(path)[1], km)


def test_frames_of_distances_and_times_serve_through_write_check_and_the_next_day():
    town = {"communities": pandas.DataFrame(communities()), **FLEET}
    km, minutes = (lrp.distances(roads={"source": plain_grid()}, minutes=each, **town) for each in (False, True))
    plan = lrp.plan(roads={"matrix": km, "time_matrix": 10 * minutes}, extras="all", **town)
    first = plan.stops.query("stop == 2").iloc[0]
    before = plan.stops.query("stop == 1").iloc[0]
    assert first.distance_km == pytest.approx(km.loc[before.community, first.community], abs=1e-3)
    driven_s = 600 * minutes.loc[before.community, first.community]
    assert first.arrival_s - before.departure_s == pytest.approx(driven_s, abs=1)
    assert written(plan.write("out")) == FILES - {"roads.graphml"}
    for earlier in (plan, "out"):
        assert lrp.check(earlier).violations == [] and lrp.check(earlier).cost == pytest.approx(plan.cost)
        assert lrp.plan(previous=earlier, **QUICK).cost == pytest.approx(plan.cost)


def test_the_layers_hold_the_plan_and_a_stored_plan_writes_its_extras_again(tmp_path):
    rows = [row | {"name": f"=小区 {row['id']}"} for row in communities()]
    path = Town(tmp_path).write(rows, streets=True, outputs={"extras": ["layers", "roads", "distances"]})
    made = pipeline.make_plan(Options(scenario=str(path), depots=3, out=Path("out"), **QUICK)).plan
    layers = {
        name: geopandas.read_file("out/plan.gpkg", layer=name) for name in geopandas.list_layers("out/plan.gpkg").name
    }
    assert list(layers) == ["communities", "depots", "zones", "routes", "stops"] and len(layers["depots"]) == 3
    assert not {"pickup_kg", "driver", "broke_down_s"} & {key for layer in layers.values() for key in layer.columns}
    homes, zones = layers["communities"], layers["zones"].set_index("depot")
    assert list(homes.name) == [row["name"] for row in rows] and homes.delivered_kg.equals(homes.demand_kg)
    assert all(zones.geometry[home.depot].contains(home.geometry) for home in homes.itertuples())
    assert zones.cost.sum() == pytest.approx(made.cost) == layers["routes"].cost.sum()
    assert layers["stops"].kg.sum() == zones.load_kg.sum() and {layer.crs.to_epsg() for layer in layers.values()} == {
        4326
    }

    assert written(lrp.read("out").write("again")) == FILES
    assert Path("again/distances.csv").read_bytes() == Path("out/distances.csv").read_bytes()
    assert written(lrp.plan(path, extras="none", **QUICK).write("out")) == set()  # none of an older plan's stay


def test_what_cannot_be_written_is_refused_by_name_before_the_search(tmp_path, monkeypatch, no_search):
    straight, streets = Town(tmp_path / "a").write(), Town(tmp_path / "b").write(streets=True)
    monkeypatch.setattr(extras, "MAX_DISTANCES_PLACES", 11)
    monkeypatch.setattr(extras, "available_bytes", lambda: 10_000)
    for path, extra, words in (
        (straight, "roads", "roads.graphml cannot be written.* no roads"),
        (straight, "distances", "distances.csv cannot be written for 12 places"),
        (streets, "roads", "roads.graphml cannot be made"),
        (straight, "roads,graph", "Name any of roads, distances and layers"),
    ):
        with pytest.raises(lrp.InputError, match=words):
            lrp.plan(path, extras=extra)
        with pytest.raises(lrp.InputError, match=words):
            lrp.sweep(path, depots=[2, 3], extras=extra)
    with pytest.raises(lrp.InputError, match="There is no road graph"):
        lrp.road_graph(straight)


def test_without_extras_none_of_their_libraries_is_imported(tmp_path):
    code = f"""import sys, lrp
lrp.plan({str(Town(tmp_path).write(streets=True))!r}, iterations=50).write("out")
print({{"osmnx", "networkx", "geopandas", "pyogrio"}} & set(sys.modules))"""
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.stdout == "set()\n" and written("out") == set(), ran.stderr
