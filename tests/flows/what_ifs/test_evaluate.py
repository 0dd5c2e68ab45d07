"""`lrp evaluate`: routes as dispatchers keep them, and our own tables read back."""

import os
import random
import shutil
from pathlib import Path

import openpyxl
import pandas
import pytest

import lrp
from benchmarks.simulated_day import FEATURES, SimulatedDay
from data.errors import InputError
from data.exports import write_exports
from data.store import latest_plan, read_plan
from flows.commands.check import check_plan
from flows.commands.evaluate.report import evaluate
from flows.options import Options
from flows.pipeline import make_plan
from tests.flows.pipeline.towns import TRUCKS, Town, communities, point, untranslated

ROWS = communities(6, demand_kg=400)
SITES = [{"id": "N", "name": "North yard", **point(3, 6)}, {"id": "S", "name": "South yard", **point(3, 0)}]
ROUNDS = [("N", "blue", ["c1", "c2", "c3"]), ("S", "red", ["c4", "c5", "c6"])]


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Town(tmp_path)


def cost(town, text, *, savings=False, **keys):
    Path("routes.csv").write_text(text, encoding="utf-8")
    file = town.write(keys.pop("rows", ROWS), **{"sites": SITES} | keys)
    plan = lrp.evaluate(file, routes="routes.csv", savings=savings, iterations=300)._plan
    assert untranslated(plan) == []
    return plan


def rounds(plan):
    return [(route.depot, route.truck, [stop.community for stop in route.stops]) for route in plan.routes]


def timetable(plan):
    return sorted(
        (route.truck, route.trip, route.kind, route.start_s, route.return_s, [stop.arrival_s for stop in route.stops])
        for route in plan.routes
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("LRP_EVALUATED_DAYS", 12))))
def test_a_plans_own_tables_give_its_cost_and_times_again(tmp_path, seed):
    names = sorted(FEATURES)
    features = {*names[seed % 12 :: 12], *random.Random(seed).sample(names, seed % 5)}  # twelve seeds use them all
    language = {"language": "zh"} if seed % 3 == 0 else {}
    SimulatedDay(tmp_path, seed, features, iterations=300)
    plan = read_plan(tmp_path / "1")
    write_exports(plan.model_copy(update={"settings": plan.settings.model_copy(update=language)}), tmp_path / "sent")
    for name in ("stops.csv", "plan.xlsx"):
        again = lrp.evaluate(tmp_path / "town.toml", routes=tmp_path / "sent" / name, savings=False)
        assert again.broken_rules == [] and again.date == plan.run.day
        assert again.cost == pytest.approx(plan.cost, abs=1e-3) and timetable(again._plan) == timetable(plan)


def test_on_streets_a_workbook_that_was_edited_is_costed_as_edited(town):
    options = Options(scenario=str(town.write(streets=True)), iterations=300)
    plan, folder = make_plan(options)
    shutil.copy(folder / "stops.csv", "copy.csv")
    assert lrp.evaluate("town.toml", routes="copy.csv", savings=False).cost == pytest.approx(plan.cost)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    first, last = book["Stops"][2], book["Stops"][book["Stops"].max_row]
    last[0].value, last[1].value, last[3].value = first[0].value, first[1].value, 0.5
    book.save("edited.xlsx")
    moved = lrp.evaluate("town.toml", routes="edited.xlsx", savings=False)._plan.routes[0]
    assert (moved.truck, moved.stops[0].community) == (first[1].value, last[4].value)


@pytest.mark.parametrize(
    "text",
    [
        "depot,truck,community\nN,blue,c1\nN,blue,c2\nN,blue,c3\nS,red,c4\nS,red,c5\nS,red,c6\n",
        "depot,truck,community\nN,blue,c1\nn,BLUE,c2\nN,blue.,c3\nS,red,c4\nS,ｒｅｄ,c5\nS,red,c6\n",
        "Our rounds\n\nWarehouse;Vehicle;Customer\nnorth yard;blue;Court 1\n;;COURT 2\n;;c3\n"
        "South yard;red;c4\n;;c5\n;;c6\nTotal;;\n",
        "depot,truck,stop,community,kg\nS,red,3,c6,400\nN,blue,2,c2,\nN,blue,1,c1,0.4 t\n"
        "S,red,1,c4,400\nN,blue,3,c3,400\nS,red,2,c5,400\n",
        'depot,truck,route\nN,blue,"c1, c2, c3"\nS,red,depot → c4 → c5 → c6 → depot\n',
        "depot,driver,Stop 1,Stop 2,Stop 3,Stop 4\nN,blue,c1,c2,c3,\nS,red,c4,c5,c6,\n",
        "配送站,车辆,小区,到达时间\nN,blue,c3,10:00\nN,blue,c1,08:30\nN,blue,c2,9:00\nS,red,c4,8:00\nS,red,c5,8:10\nS,red,c6,8:20\n",
    ],
)  # fmt: skip
def test_a_table_is_read_as_a_dispatcher_keeps_it(town, text):
    plan = cost(town, text)
    assert rounds(plan) == ROUNDS and plan.given.broken_rules == [] and not plan.unserved


def test_what_the_table_leaves_open_is_assumed_and_said(town):
    trucks = [TRUCKS[0] | {"max_trips": 2}, {"name": "bike", "capacity_kg": 450, "cost_per_km": 1}]
    plan = cost(town, "depot,truck,community\nN,1,c1;c2;c3;c4;c5\nS,1,c6\n", trucks=trucks)
    assert [(route.truck, route.truck_type, len(route.stops)) for route in plan.routes] == [
        ("N-1", "van", 3),
        ("N-1", "van", 2),
        ("S-1", "bike", 1),
    ]
    assert all(any(text in each for each in plan.warnings) for text in ("2 trips", "S-1 (bike)", "in which they stand"))


def test_every_faulty_row_is_named_at_once(town):
    with pytest.raises(InputError, match=r'(?s)row 2: .*no community "c9".*row 3: .*"lots"'):
        cost(town, "depot,truck,community,kg\nN,a,c9,1\nN,a,c1,lots\n")
    with pytest.raises(InputError, match=r"row 2: Where is depot East\? .* N, S"):
        cost(town, "depot,truck,community\nEast,a,c1\n")
    with pytest.raises(InputError, match="not swapped"):
        cost(town, "depot,truck,community,depot_lon,depot_lat\nEast,a,c1,50.01,10.01\n")
    with pytest.raises(InputError, match="no truck type vann"):
        cost(town, "depot,truck,community,truck_type\nN,a,c1,vann\n")
    with pytest.raises(InputError, match="needs the columns depot, truck and community"):
        cost(town, "id,lon,lat\nc1,1,2\n")


def test_broken_rules_are_drawn_at_their_places_and_the_plan_is_never_the_latest(town, visit):
    rows = [row | {"window": "08:00-08:01" if row["id"] == "c4" else ""} for row in ROWS]
    Path("routes.csv").write_text("depot,truck,community\nN,<b>big</b>,c1;c2;c3;c4\nS,red,c5\n")
    options = Options(scenario=str(town.write(rows, sites=SITES, streets=True, day={"stop_min": 5})), iterations=300)
    _, folder = evaluate(options, Path("routes.csv"), savings=False)
    plan, places = read_plan(folder), {row["id"]: (row["lon"], row["lat"]) for row in rows}
    rules = {rule.text.id: rule for rule in plan.given.broken_rules}
    assert rules.keys() == {"check.not_served", "violation.late", "violation.trip_capacity"}
    assert (rules["check.not_served"].at, rules["violation.late"].at) == (places["c6"], places["c4"])
    assert rules["violation.trip_capacity"].depot == "N" and len(check_plan(folder).violations) == 3
    assert latest_plan(folder.parent) is None and "as given" in next(folder.glob("sheets/*")).read_text("utf-8")
    page = visit(folder / "index.html")
    assert page.locator(".flag.broken").count() == 3 and "Breaks 3 rules" in page.inner_text("#given")
    page.locator("[data-rule]", has_text="over its capacity").click()
    assert "Truck <b>big</b> carries 1,600 kg" in page.inner_text(".leaflet-popup")
    for taken in (
        folder.parent,
        make_plan(
            options.model_copy(update={"out": Path("ours"), "communities": town.table("plain.csv", ROWS)})
        ).folder,
    ):
        with pytest.raises(InputError, match="Choose another folder"):
            evaluate(options.model_copy(update={"out": taken}), Path("routes.csv"))


def test_the_savings_add_up_and_each_step_changes_only_its_own(town):
    rows = [{"id": f"c{at}", **point(at % 6, at // 6), "demand_kg": 240} for at in range(12)]
    table = pandas.DataFrame(
        {
            "depot": "Yard",
            "truck": ["a", "b"] * 6,
            "community": [f"c{7 * at % 12}" for at in (0, 1, 2, 3, 4, 7, 8, 5, 6, 9, 10, 11)],
        }
    )
    table = table.assign(depot_lon=point(6, 6)["lon"], depot_lat=point(6, 6)["lat"])
    today = lrp.evaluate(town.write(rows), routes=table, iterations=600, out="today")
    order, loads, depots = (lrp.read(Path("today", folder)) for folder in today.savings.folder)
    assert (today.savings.saving > 0).all() and today.cost - today.savings.saving.sum() == pytest.approx(depots.cost)
    assert sorted(zip(order.stops.truck, order.stops.community, strict=True)) == sorted(
        zip(table.truck, table.community, strict=True)
    )
    assert loads.depots.geometry.equals(today.depots.geometry) and len(depots.depots) == 1
    assert not any(lrp.check(each).violations for each in (order, loads, depots))


def test_a_plan_follows_given_routes_in_small_steps_and_owes_nothing_for_them(town):
    Path("routes.csv").write_text("date,depot,truck,community\n2026-03-02,N,blue,c1;c2;c3\n,S,red,c4;c5\n")
    file = town.write(ROWS, sites=SITES, replan={"carry_over": True, "truck_penalty": 1000})
    lrp.evaluate(file, routes="routes.csv", savings=False, out="today")
    plan = lrp.plan(file, previous="today", date="2026-03-03", iterations=300)._plan
    assert [(depot, truck, sorted(stops)) for depot, truck, stops in rounds(plan)] == ROUNDS
    assert not plan.given and sum(route.load_kg for route in plan.routes) == 2400
