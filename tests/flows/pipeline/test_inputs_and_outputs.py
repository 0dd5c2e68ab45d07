"""What a run reads, how often, and what it leaves behind."""

import json
from collections import Counter

import pytest

from data.scenario import Search
from data.scenario.file import load_scenario
from data.store import latest_plan, plan_file, read_plan
from flows.commands import sweep
from flows.formulate.formulation import prepare
from flows.load import tables
from flows.result import publishing
from flows.solve import stages
from tests.flows.pipeline.towns import communities, point

QUICK = ("--iterations", 100, "--workers", 1)


def fail(*arguments, **keywords):
    raise ZeroDivisionError("in a page")


@pytest.mark.parametrize("broken", ["write_pages", "write_exports", "write_history"])
def test_the_checked_plan_survives_an_error_in_drawing(lrp, town, tmp_path, monkeypatch, broken):
    with monkeypatch.context() as patch:
        patch.setattr(publishing, broken, fail)
        ran = lrp("plan", town.write(), *QUICK)
    (folder,) = (path.parent for path in (tmp_path / "plans/town").glob("*/plan.json"))
    assert (latest_plan(tmp_path / "plans/town") is not None) == (broken == "write_history")
    assert ran.status == 1 and f"safe in {folder}" in ran.err and "in a page" in ran.err
    assert (folder / "index.html").is_file()
    assert lrp("check", folder, "--out", folder).status == 0
    assert "leaflet" in (folder / "index.html").read_text("utf-8") and (folder / "plan.xlsx").is_file()


def test_a_sweeps_plans_survive_an_error_in_its_page(lrp, town, monkeypatch):
    monkeypatch.setattr(sweep, "write_sweep", fail)
    assert lrp("sweep", town.write(), "--depots", "2", "--out", "out", *QUICK).status == 1
    assert len(read_plan("out/depots-2").depots) == 2


def test_check_writes_the_stops_and_the_source_that_it_used(lrp, town, tmp_path):
    def on_streets(document):
        document["settings"]["roads"]["source"] = str(town.write(streets=True).with_name("grid.osm"))

    rows = [{"id": "a", **point(2.5, 3.05), "demand_kg": 100}, {"id": "b", **point(4.5, 1), "demand_kg": 100}]
    folder = town.store(town.plan(rows, depots={"count": 1}), on_streets)
    assert lrp("check", folder, "--out", "anew").status == 0
    plan = read_plan("anew")
    assert plan.sources["roads"].startswith("grid.osm") and plan.communities[0].walk_m == pytest.approx(27.8, abs=0.2)
    stops = {stop.community: (stop.lon, stop.lat) for route in plan.routes for stop in route.stops}
    assert stops == {community.id: community.stop for community in plan.communities}


def test_files_of_one_name_have_a_digest_each(town, tmp_path):
    for folder, rows in (("homes", communities()), ("sites", [{"id": "D", **point(3, 3)}])):
        (tmp_path / folder).mkdir()
        town.table(f"{folder}/table.csv", rows)
    files = {"communities": {"file": "homes/table.csv"}, "depots": {"candidates": "sites/table.csv"}}
    digests = town.plan(**files).run.input_sha256
    assert set(digests) == {"homes/table.csv", "sites/table.csv"} and len(set(digests.values())) == 2


def test_the_table_and_the_previous_plan_are_read_once(lrp, town, monkeypatch):
    assert lrp("plan", town.write(), *QUICK).status == 0
    reads = Counter()
    for module, name in ((tables, "read_communities"), (plan_file, "_parse")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *given, real=real, name=name, **keys: reads.update([name]) or real(*given, **keys)
        )
    assert lrp("plan", "--previous", "plans/town", "--out", "out", *QUICK).status == 0
    assert reads == {"read_communities": 1, "_parse": 1}
    lrp("plan", "--communities", "communities.csv", *QUICK)  # which ends for want of roads
    lrp("plan", "demo", "--communities", "communities.csv", *QUICK)
    assert reads["read_communities"] == 3


def test_several_searches_share_the_threads(town, monkeypatch):
    threads, search = [], stages._search
    monkeypatch.setattr(stages, "_search", lambda problem, item: threads.append(item[-1]) or search(problem, item))
    stages.optimise(prepare(load_scenario(town.write())).problem, Search(iterations=20, workers=4), searches=4)
    assert threads == [1, 1, 1, 1]


def test_what_was_understood_is_said_and_kept(lrp, town, tmp_path):
    ran = lrp("plan", town.write(), "--out", "out", *QUICK)
    assert "demand_kg" in ran.err and "12 " in ran.err
    assert json.loads((tmp_path / "out/plan.json").read_bytes())["tables"][0]["rows"] == 12
