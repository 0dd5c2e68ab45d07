import json
import re
import subprocess
import sys
from pathlib import Path

import folium
import geopandas
import osmnx
import pandas
import pytest

import lrp
from tests.flows.pipeline.towns import DEPOTS, TRUCKS, Town, communities, grid_osm, point

QUICK = {"iterations": 200, "workers": 1}
SHORT = {"allow_unserved": True}
TOWN = {"depots": DEPOTS, "trucks": TRUCKS, "roads": {"source": "straight"}, "search": QUICK}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def frame():
    return pandas.DataFrame(communities())


def test_the_manuals_code_runs_without_prefect_or_a_signal_handler():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")
    guard = "import signal, sys\nsignal.signal = None\n"
    code = guard + "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)) + "print('prefect' in sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert "school" in ran.stdout and "No plan is possible" in ran.stdout and ran.stdout.endswith("False\n")
    assert sorted(path.name for path in Path().iterdir()) == ["map.html", "today"]


@pytest.mark.parametrize("name", ["data.py", "maps/__init__.py"])
def test_a_users_module_that_hides_ours_is_named_and_not_run(name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("raise SystemExit('it ran')")
    ran = subprocess.run([sys.executable, "-c", "import lrp"], capture_output=True, text=True)
    assert "ImportError" in ran.stderr and f"hidden by {Path(name.split('/')[0]).resolve()}." in ran.stderr


def test_a_frame_in_any_crs_gives_the_plan_of_the_scenario_file(frame, tmp_path):
    from_file = lrp.plan(Town(tmp_path).write(), search=QUICK)
    points = geopandas.points_from_xy(frame.lon, frame.lat, crs=4326)
    projected = geopandas.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=points).to_crs(32632)
    for table in (frame, projected, "communities.csv", {"file": frame}):
        assert lrp.plan(communities=table, **TOWN).cost == pytest.approx(from_file.cost, rel=1e-4)
    assert not Path("plans").exists()


def test_the_frames_have_the_keys_of_plan_json(frame):
    plan = lrp.plan(communities=frame, **TOWN | {"depots": {"count": 1, "capacity_kg": 3000}, "search": QUICK | SHORT})
    stored = json.loads((plan.write("out") / "plan.json").read_bytes())
    for name in ("depots", "routes", "unserved"):
        table = getattr(plan, name)
        assert set(stored[name][0]) <= set(table.columns) and len(table) == len(stored[name]) and table.crs == 4326
    assert set(stored["routes"][0]["stops"][0]) <= set(plan.stops.columns)
    assert plan.stops.kg.sum() + plan.unserved.kg.sum() == frame.demand_kg.sum()
    assert set(plan.routes.geom_type) == {"LineString"} and plan.routes.cost.sum() == pytest.approx(plan.cost)
    assert lrp.read("out").stops.equals(plan.stops)


def test_a_graph_gives_a_plan_that_can_be_checked_from_its_folder_alone(frame):
    Path("grid.osm").write_text(grid_osm())
    graph = osmnx.project_graph(osmnx.graph_from_xml("grid.osm"))
    sites = pandas.DataFrame([{"id": f"S{east}", **point(east, 3)} for east in (1, 5)])
    plan = lrp.plan(communities=frame, **TOWN | {"roads": {"source": graph}, "depots": {"candidates": sites}})
    assert set(plan.depots.id) <= {"S1", "S5"} and plan.unserved.empty and "reason" in plan.unserved.columns
    assert isinstance(plan.explore(), folium.Map)
    plan.write("out").rename("moved")
    for checked in (lrp.check(plan), lrp.check("moved"), lrp.check(lrp.read("moved").write("again"))):
        assert checked.violations == [] and checked.cost == pytest.approx(plan.cost)
    for previous in (plan, "moved"):
        assert lrp.plan(previous=previous, search=QUICK).cost == pytest.approx(plan.cost)


def test_a_table_alone_gets_a_fleet_that_fits(frame):
    plan = lrp.plan(communities=frame, roads={"source": "straight"}, search=QUICK)
    assert "assumes" in plan.warnings[0] and plan.stops.kg.sum() == frame.demand_kg.sum()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"depots": {"cuont": 2}}, "depots.cuont is not a known key. Did you mean count?"),
        ({"trucks": [{"name": "van", "capacity_kg": -1, "cost_per_km": 1}]}, "capacity_kg must be greater than 0"),
        ({"depots": {}}, "depots needs one of count"),
        ({"dya": {}}, "Did you mean day?"),
        ({"communities": [1, 2]}, "must be a DataFrame"),
        ({"communities": pandas.DataFrame({"lon": [10], "lat": [50], "demand_kg": [-5]})}, "negative"),
    ],
)
def test_keywords_are_validated_as_the_file_is(frame, wrong, message):
    with pytest.raises(lrp.InputError, match=re.escape(message)):
        lrp.plan(**TOWN | {"communities": frame} | wrong)


def test_a_plan_reads_well_in_a_notebook_and_names_stay_text(frame):
    plan = lrp.plan(communities=frame, name="a<b", note="<script>", **TOWN)
    assert re.fullmatch(r"<lrp.Plan a<b: cost .* to 12 communities from 2 depots on \d trucks\.>", repr(plan))
    assert "<table>" in plan._repr_html_() and "&lt;script&gt;" in plan._repr_html_()


def test_an_edited_plan_that_breaks_a_rule_is_not_written_again(frame):
    file = lrp.plan(communities=frame, **TOWN).write("out") / "plan.json"
    document = json.loads(file.read_bytes())
    document["routes"].pop()
    file.write_text(json.dumps(document))
    assert "is not served" in lrp.check("out").violations[0]
    with pytest.raises(lrp.InfeasibleError, match="is not served"):
        lrp.read("out").write("other")
