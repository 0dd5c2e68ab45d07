"""Several days at once. The stores are followed here from plan.json alone."""

import contextlib
import datetime
import json
import random
from collections import Counter, defaultdict
from pathlib import Path

import openpyxl
import pandas
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import lrp
from benchmarks.chromium import chromium
from benchmarks.villages import MONDAY, Villages, cost_rules
from data.errors import InfeasibleError, InputError
from data.store import latest_plan, read_plan, write_plan
from flows.cancellation import Cancellation
from flows.commands.check import check_plan
from flows.commands.editing.outages import TakeOutTruck
from flows.commands.editing.stops import SetDemand
from flows.commands.record import record_files
from flows.commands.study.advice import list_assumptions
from flows.load.loading import load
from flows.load.request import Request
from flows.options import Options
from flows.pipeline import make_plan, run
from flows.web.folder import Folder
from flows.web.office import Office
from tests.flows.pipeline.towns import TRUCKS, Town, communities, point, untranslated

WEEK = {"horizon": {"days": 7}, "depots": {"count": 1}}
ROWS = communities(8, demand_kg=100, storage_kg=300)
YARD = {"id": "Y", **point(3, 3)}
FEATURES = {
    "shifts": {"trucks": [TRUCKS[0] | {"shift_hours": 3, "max_trips": 2, "count": 3}], "day": {"stop_min": 10}},
    "roster": {"roster": {"file": "roster.csv"}},
    "traffic": {"traffic": [{"hours": "08:00-09:00", "speed_factor": 0.5, "weekdays": "mon; wed"}]},
    "depot out": {"outages": [{"depot": "1", "start": MONDAY.replace(day=2), "end": MONDAY.replace(day=3)}]},
    "streets": {"streets": True},
    "windows": {},
    "pick-ups": {},
    "uncertain": {"uncertainty": {"spread": 0.1, "confidence": 0.9}},
}


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Town(tmp_path)


def plan_week(town, rows=ROWS, **sections):
    """Gives the plan, and from its file what each community is brought on each day, by good."""
    plan = town.plan(rows, date=MONDAY, **WEEK | sections)
    write_plan(plan, town.folder / "week")
    assert read_plan(town.folder / "week").model_dump() == plan.model_dump()
    assert check_plan(town.folder / "week").violations == []
    document, brought = (
        json.loads((town.folder / "week/plan.json").read_bytes()),
        defaultdict(lambda: defaultdict(Counter)),
    )
    assert document["cost"] == pytest.approx(sum(route["cost"] for route in document["routes"]), abs=1e-3)
    for route in document["routes"]:
        for stop in (stop for stop in route["stops"] if stop["kg"]):
            brought[stop["community"]][route["day"]].update(stop.get("goods_kg") or {"": stop["kg"]})
    return plan, brought


def count_empty_days(brought, use, *, stock=0.0, storage, least=0.0, good="", days=7):
    empty = 0
    for day in range(1, days + 1):
        kg = brought[day][good] if day in brought else 0.0
        assert not kg or stock + kg <= storage + 0.02
        stock, empty = max(stock + kg - use, 0.0), empty + (stock + kg < use + least - 0.02)
    return empty


def morning(day, **flags):
    date = MONDAY + datetime.timedelta(day)
    return make_plan(Options(scenario="town.toml", date=date, from_latest=True, iterations=300, workers=1, **flags))


def stock_of(plan, id_):
    return sum(next(store for store in plan.horizon.stores if store.place.id == id_).stock_kg.values())


@settings(max_examples=6, deadline=None, derandomize=True, phases=[Phase.generate])
@given(seed=st.integers(0, 999), features=st.sets(st.sampled_from(sorted(FEATURES)), min_size=2))
def test_nobody_runs_out_and_each_day_keeps_its_rules(tmp_path_factory, seed, features):
    town, draw, rows = Town(tmp_path_factory.mktemp("week")), random.Random(seed), communities(9, seed)
    for row in rows:
        use, days, least = draw.randrange(50, 200), draw.uniform(1, 4), draw.choice([0, 30])
        row |= {"demand_kg": use, "storage_kg": round(days * use) + least, "min_stock_kg": least}
        row |= {"stock_kg": draw.randrange(row["storage_kg"]), "pickup_kg": 20 * ("pick-ups" in features)}
        row |= {"window": draw.choice(["", "09:00-10:00"]) * ("windows" in features)}
    town.table("roster.csv", [{"driver": f"Driver {at}", "weekdays": ("mon-fri", "")[at % 2]} for at in range(4)])
    sections = {key: own for name in sorted(features) for key, own in FEATURES[name].items()}
    plan, brought = plan_week(town, rows, depots={"count": 2}, horizon={"days": 6}, **sections)
    for row in rows:
        keys = {"stock": row["stock_kg"], "storage": row["storage_kg"], "least": row["min_stock_kg"], "days": 6}
        assert count_empty_days(brought[row["id"]], row["demand_kg"], **keys) == 0
    assert not plan.horizon.runouts and "one day's use" in plan.warnings[0]
    if "depot out" in features:
        assert all(route.depot != "1" for day in (2, 3) for route in plan.on_day(day).routes)
    if "roster" in features:
        assert {route.driver for route in plan.on_day(6).routes} <= {"Driver 1", "Driver 3"}


def test_visits_are_spread_evenly_and_weekdays_are_kept(town):
    rows = communities(6, demand_kg=100, visits="", weekdays="")
    rows[0]["visits"], rows[1]["visits"], rows[2]["weekdays"], rows[3]["weekdays"] = 2, 4, "mon; thu", "wed"
    plan, brought = plan_week(town, rows, horizon={"days": 8})
    first = min(brought["c1"])
    assert brought["c1"] == {first: {"": 400}, first + 4: {"": 400}}
    assert (
        sorted(brought["c2"]) in ([1, 3, 5, 7], [2, 4, 6, 8]) and sum(own[""] for own in brought["c2"].values()) == 800
    )
    assert sorted(brought["c3"]) == [1, 4, 8] and brought["c4"] == {3: {"": 700}} and len(brought["c5"]) == 8
    assert not plan.horizon.runouts


def test_nothing_outlasts_its_shelf_life(town):
    rows = [{key: row[key] for key in ("id", "lon", "lat")} | {"rice_kg": 80, "greens_kg": 20} for row in ROWS]
    rows = [row | {"rice_storage_kg": 800, "Greens storage (t)": 0.2, "rice_stock_kg kg": 240} for row in rows]
    _, brought = plan_week(town, rows, goods=[{"name": "rice"}, {"name": "greens", "shelf_life_days": 2}])
    for own in brought.values():
        assert count_empty_days(own, 20, storage=40, good="greens") == 0 and len(own) == 4
        assert count_empty_days(own, 80, stock=240, storage=800, good="rice") == 0


@pytest.mark.parametrize(
    ("columns", "sections", "said"),
    [
        ({"weekdays": "mon"}, {}, "c1 .*needs 700 kg for the 7 days .* stores 300 kg"),
        ({"min_stock_kg": 250}, {}, "needs 350 kg"),
        ({"visits": 3, "weekdays": "mon; thu"}, {}, "more visits than"),
        ({"visits": 0}, {}, "is no number of visits"),
        ({"date": "2027-03-01"}, {}, "a table with dates"),
        ({}, {"replan": {"carry_over": True}}, "carry_over"),
        ({}, {"search": {"method": "paper"}}, "other than joint"),
        ({}, {"horizon": {"days": 29}}, "28"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(town, columns, sections, said):
    with pytest.raises(InputError, match=said):
        town.plan([row | columns for row in ROWS], date=MONDAY, **WEEK | sections)


@pytest.mark.parametrize(
    ("sections", "days", "why"),
    [
        ({"sites": [YARD | {"stock_kg": 700, "inflow_kg": 500}]}, 14, "the depots have too little"),
        ({"sites": [YARD | {"stock_kg": 4200}]}, 14, "the depots have too little"),
        ({"trucks": [TRUCKS[0] | {"capacity_kg": 600, "count": 1}]}, 14, "cannot bring enough"),
        ({"trucks": [TRUCKS[0] | {"max_stops": 2, "count": 1}]}, 42, "cannot bring enough"),
    ],
)
def test_days_without_food_are_shared_by_priority_and_fairly(town, sections, days, why):
    rows = [row | {"priority": int(row["id"] == "c1")} for row in ROWS]
    with pytest.raises(InfeasibleError, match=f"run out: .*{why}"):
        town.plan(rows, date=MONDAY, **WEEK | sections)
    plan, brought = plan_week(town, rows, search={"allow_unserved": True}, **sections)
    first, *others = (count_empty_days(brought[row["id"]], 100, storage=300) for row in rows)
    assert first == 0 and max(others) - min(others) <= 1 and sum(others) == days
    assert sum(len(each.days) for each in plan.horizon.runouts) == sum(others) and why in plan.shortage


def test_each_morning_starts_from_the_journal_and_keeps_what_was_announced(town):
    rows = [row | {"stock_kg": 0} for row in ROWS]
    town.write(rows, sites=[YARD | {"stock_kg": 3000, "inflow_kg": 700}], **WEEK)
    first = morning(0).plan
    facts = {"community": ["c1", "c2"], "status": ["failed", ""], "stock_kg": [None, 50]}
    recorded = record_files(latest_plan(Path("plans/town")), [pandas.DataFrame(facts)])
    assert recorded.message.endswith("1 failed.\nThe stock of 1 community was counted.")
    second, left = morning(1).plan, {store.place.id: store.left_kg[0] for store in first.horizon.stores}
    assert [stock_of(second, id_) for id_ in ("c1", "c2", "c3")] == [0, 50, left["c3"]]
    assert {"c1", "c2"} <= {each.id for each in second.communities} and not second.horizon.runouts
    returned_kg = first.horizon.stores[0].brought[0][""]
    assert second.candidates[0].stock_kg == 3700 - first.depots[0].load_kg + returned_kg
    town.write(rows[::-1], sites=[YARD | {"stock_kg": 3000, "inflow_kg": 700}], **WEEK)
    third = morning(2).plan
    assert third.candidates[0].stock_kg == second.candidates[0].stock_kg + 700 - second.depots[0].load_kg
    days = [
        {s.place.id: [bool(load) for load in s.brought[at:][:3]] for s in plan.horizon.stores}
        for plan, at in ((second, 1), (third, 0))
    ]
    assert days[0] == days[1] and stock_of(morning(2).plan, "c3") == stock_of(third, "c3")

    record_files(latest_plan(Path("plans/town"), MONDAY), [pandas.DataFrame({"community": ["c3"], "kg": [100]})])
    town.write([row | {"stock_kg": 120 * (row["id"] == "c4")} for row in rows], sites=[YARD], **WEEK)
    again = morning(2).plan
    assert stock_of(again, "c4") == 120 and stock_of(again, "c3") < stock_of(third, "c3")


def test_today_is_corrected_and_planned_again_at_noon_like_any_day(town):
    town.write(ROWS, day={"stop_min": 20}, **WEEK)
    plan, folder = morning(0)
    office = Office(Folder(town.folder), offline=True)
    desk, first = office.desk("town.toml"), plan.routes[0]
    desk.open(folder.name, desk.revision)
    desk.edit(SetDemand(community=first.stops[-1].community, kg=50), desk.revision)
    desk.save(keep_locks=False, replaces=None, revision=desk.revision)
    office.close(5)
    edited = latest_plan(folder.parent)
    assert edited.plan.on_day(4).routes == plan.on_day(4).routes and check_plan(edited.folder).violations == []
    assert [each.community for each in edited.plan.horizon.runouts] == [first.stops[-1].community]

    record_files(
        edited, [pandas.DataFrame({"community": [first.stops[0].community], "status": ["failed"], "time": ["08:20"]})]
    )
    noon, folder = morning(0, now="08:30")
    assert noon.horizon.days == 7 and (folder / "day-4/index.html").is_file() and check_plan(folder).violations == []
    assert sum(route.load_kg for route in noon.routes) == sum(route.load_kg for route in edited.plan.routes)
    assert not morning(1).plan.horizon.runouts


def test_noon_takes_new_changed_and_removed_communities(town):
    keys = {"day": {"stop_min": 20}, "horizon": {"days": 3}, "depots": {"count": 1}}
    rows = [row | {"storage_kg": 600} for row in ROWS[:4]] + [ROWS[4] | {"stock_kg": 300}, ROWS[5] | {"stock_kg": 300}]
    town.write(rows, **keys)
    planned = {each.id: each.demand_kg for each in morning(0).plan.communities}
    assert planned.keys() == {"c1", "c2", "c3", "c4"}

    changes = {"c2": {"demand_kg": 150}, "c3": {"demand_kg": 50}, "c5": {"stock_kg": 20}, "c6": {"stock_kg": 200}}
    rows = [row | changes.get(row["id"], {}) for row in rows[1:]]
    town.write([*rows, ROWS[6] | {"stock_kg": 40}, ROWS[7] | {"storage_kg": 200}], **keys)
    for now in ("08:01", "08:02"):
        noon, folder = morning(0, now=now)
        brought = {store.place.id: sum(store.brought[0].values()) for store in noon.horizon.stores}
        followed = {"c2": min(planned["c2"] + 3 * 50, 600), "c3": planned["c3"] - 3 * 50, "c4": planned["c4"]}
        assert brought == followed | {"c5": 280, "c6": 0, "c7": 260, "c8": 200}
        assert "c1" not in {stop.community for route in noon.routes for stop in route.stops}
        assert check_plan(folder).violations == [] == untranslated(noon)
    assert not noon.changes.calls and stock_of(morning(1).plan, "c7") == 200


def test_a_day_without_trucks_is_drawn_checked_and_followed(town):
    town.write([row | {"stock_kg": 300, "name": "<b>" + row["id"]} for row in ROWS], streets=True, **WEEK)
    plan, folder = morning(0)
    assert plan.routes == [] and lrp.check(folder).violations == [] and len(lrp.read(folder).calendar) == 56
    record_files(latest_plan(folder.parent), [pandas.DataFrame({"community": ["c1"], "stock_kg": [0]})])
    assert "c1" in {each.id for each in morning(1).plan.communities}
    faults, busy = [], next(day for day in range(2, 8) if plan.on_day(day).routes)
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto((folder / "index.html").absolute().as_uri())
        page.locator("#days a", has_text="Calendar").click()
        assert page.locator("#stores tbody tr svg").count() == 8 and "<b>c1" in page.inner_text("#stores")
        page.locator("#stores thead a").nth(busy - 1).click()
        assert "outlook" in page.text_content("#warnings") and page.locator("#zones a").count() == 1
    assert faults == [] and list((folder / f"day-{busy}/sheets").glob("truck-*.html"))


def test_the_checker_finds_a_later_day_that_was_edited(town):
    plan, _ = plan_week(town)

    def overfill(document):
        document["routes"][-1]["stops"][0]["kg"] += 400

    assert any("has no room for" in fault for fault in check_plan(town.store(plan, overfill)).violations)
    with pytest.raises(InputError, match="each route needs a day"):
        read_plan(town.store(plan, lambda document: document["routes"][0].update(day=9)))


def test_without_a_horizon_its_columns_are_only_carried_along(town):
    plan = town.plan([row | {"visits": "often"} for row in communities(4)])
    assert not any("one day's use" in each for each in list_assumptions(plan, [1]))
    assert plan.horizon is None and plan.communities[0].other_columns == {"visits": "often"}
    assert "horizon" not in json.loads((town.store(plan) / "plan.json").read_bytes())


def test_villages_cost_less_than_by_simple_rules_and_never_run_out(tmp_path):
    villages = Villages(tmp_path, 1, 15, iterations=1000, workers=1)
    assert villages.plan(5) < min(cost_rules(villages, 5))
    assert Villages(tmp_path, 2, 10, least_days=0.5, iterations=200, workers=1).roll(5, 4)[0] == 0


def test_a_search_that_is_stopped_still_feeds_everyone(town):
    stop, request = Cancellation(), Request.of(Options(scenario=str(town.write(ROWS, **WEEK)), time_limit=600))
    plan = run(load(request), stop, watch=lambda *_: stop.set()).plan
    assert plan.run.interrupted and plan.horizon.days == 7 and not plan.horizon.runouts


def test_a_community_that_no_truck_can_serve_is_named_with_the_reason(town):
    rows = [row | {"needs": "cold" * (row["id"] == "c2")} for row in ROWS]
    with pytest.raises(InfeasibleError, match=r"1 community runs out: c2 .* 7 days .*skills needed"):
        town.plan(rows, date=MONDAY, trucks=[TRUCKS[0] | {"skills": ["narrow"]}], **WEEK)


@settings(max_examples=3, deadline=None, derandomize=True, phases=[Phase.generate])
@given(seed=st.integers(0, 999), features=st.sets(st.sampled_from(sorted(FEATURES)), min_size=3), is_noon=st.booleans())
def test_mornings_follow_one_another_whatever_the_tables_order(tmp_path_factory, seed, features, is_noon):
    town, draw = Town(tmp_path_factory.mktemp("mornings")), random.Random(seed)
    rows = [{key: row[key] for key in row if key != "id"} | {"stock_kg": draw.randrange(300)} for row in ROWS]
    town.table("roster.csv", [{"driver": f"Driver {at}"} for at in range(4)])
    sections = {"day": {"stop_min": 10}} | {
        key: own for name in sorted(features) for key, own in FEATURES[name].items()
    }
    with contextlib.chdir(town.folder):
        for day in range(3):
            town.write(draw.sample(rows, len(rows)), depots={"count": 2}, horizon={"days": 3}, **sections)
            plan, folder = morning(day)
            if is_noon and plan.routes:
                plan, folder = morning(day, now="08:01")
            assert check_plan(folder).violations == [] and not plan.horizon.runouts and untranslated(plan) == []


def test_the_next_run_does_not_find_every_store_empty(town):
    plan, _ = plan_week(town, horizon={"days": 6})  # two full rounds would do
    assert sum(store.left_kg[-1] >= 100 for store in plan.horizon.stores) >= 4


@pytest.mark.parametrize("stocked", [4, 8], ids=["some rest", "all rest"])
def test_the_extras_hold_the_communities_that_get_nothing_today(town, stocked):
    rows = [row | {"stock_kg": 300 * (at < stocked)} for at, row in enumerate(ROWS)]
    town.write(rows, streets=True, horizon={"days": 2}, depots={"count": 1})
    plan, folder = morning(0, extras="distances")
    written, measured = pandas.read_csv(folder / "distances.csv", index_col=0), lrp.distances("town.toml")
    assert len(plan.resting) == stocked and list(written.index) == [row["id"] for row in ROWS]
    assert written.to_numpy() == pytest.approx(measured.to_numpy(), abs=1e-3)


def test_a_table_is_doubted_for_its_own_changes_and_not_for_a_days_orders(town):
    def doubts(plan):
        days = map(plan.on_day, (1, 2))
        return [
            str(each) for day in days for each in day.warnings if each.id.startswith("signing.") and "table" in each
        ]

    rows = [row | {"stock_kg": 300 * (at > 1)} for at, row in enumerate(ROWS)]
    town.write(rows, horizon={"days": 2}, depots={"count": 1})
    assert doubts(morning(0).plan) == doubts(morning(1).plan) == []
    town.write(rows[:4], horizon={"days": 2}, depots={"count": 1})
    lost, jumped = doubts(morning(2).plan)
    assert "4 of the previous plan's 8" in lost and "400 kg, against 800 kg" in jumped


def test_pythons_days_add_up_to_the_file(town):
    rows = communities(4, demand_kg=100, weekdays="mon; wed-sun")
    file = town.write(rows, streets=True, horizon={"days": 3}, depots={"count": 1})
    plan = lrp.plan(file, date=MONDAY, iterations=200, workers=1)
    document = json.loads((plan.write("week") / "plan.json").read_bytes())
    for days in (plan.days, lrp.read("week").days):
        assert [(day.date - MONDAY).days for day in days] == [0, 1, 2]
        assert sum(day.cost for day in days) == pytest.approx(document["cost"])
        trips = [(number, truck) for number, day in enumerate(days, start=1) for truck in day.routes["truck"]]
        assert trips == [(route["day"], route["truck"]) for route in document["routes"]]
    rest = plan.days[1]
    assert rest.routes.empty and rest._streets() == plan._streets() and rest.explore().get_root().render()
    alone = lrp.read(plan.days[2].write("wednesday"))
    assert (alone.date, alone.cost, len(alone.days)) == (plan.days[2].date, plan.days[2].cost, 1)


def test_a_study_says_that_it_costs_a_daily_round(town):
    plan = town.plan(ROWS[:3], horizon={"days": 1}, depots={"count": 1})
    assert any("one day's use each day" in each for each in list_assumptions(plan, [1]))


def test_a_plan_that_follows_none_still_knows_what_is_in_store(town):
    town.write([row | {"stock_kg": 300} for row in ROWS[:3]], horizon={"days": 2}, depots={"count": 1})
    morning(0)
    afresh = make_plan(Options(scenario="town.toml", date=MONDAY.replace(day=3), iterations=100, workers=1)).plan
    assert stock_of(afresh, "c1") == 100 and afresh.changes is None


@pytest.fixture
def desk(town):
    """In the app, on the evening of a horizon's first day."""
    rows = [row | {"storage_kg": 100, "pickup_kg": 10} for row in ROWS[:2]] + [ROWS[2] | {"stock_kg": 300}]
    town.write(rows, horizon={"days": 2}, depots={"count": 1}, search={"iterations": 100, "workers": 1})
    morning(0)
    office = Office(Folder(town.folder), offline=True)
    yield office.desk("town.toml")
    office.close(5)


def test_a_correction_is_valid_though_it_outdates_the_later_days(desk):
    first = desk.stored(desk.latest())
    desk.open(first.name, desk.revision)
    desk.edit(TakeOutTruck(truck="1-A"), desk.revision)
    desk.improve(seconds=None, revision=desk.revision)
    desk.job.wait()
    desk.save(keep_locks=False, replaces=None, revision=desk.revision)
    findings = check_plan(desk.home / desk.latest())
    assert findings.violations == [] and "Truck 1-A drives while it is out on 2027-03-02" in findings.outdated[0]
    calendar = (first.folder / "calendar.html").read_text("utf-8")
    assert calendar.index("2027-03-01, revision 1") < calendar.index("<!--replaced-->") < calendar.index('id="stores"')


def test_the_app_tells_of_a_count_that_came_after_the_plan(desk):
    monday, tuesday = latest_plan(desk.home), morning(1).plan
    record_files(monday, [pandas.DataFrame({"community": ["c3"], "stock_kg": [200]})])
    record_files(latest_plan(desk.home), [pandas.DataFrame({"community": ["c1"], "stock_kg": [30]})])
    assert desk.late_reports(tuesday) is None  # the first is as expected, and the second concerns Wednesday
    book = openpyxl.load_workbook(monday.folder / "plan.xlsx")
    assert [book["Report"][cell].value for cell in ("I1", "K1", "E4")] == ["pickup_kg", "stock_kg", "c3"]
    book["Report"]["K4"] = 0
    book.save("counted.xlsx")
    record_files(monday, [Path("counted.xlsx")])
    assert desk.late_reports(tuesday).endswith("changed the stock of: c3 (Court 3).")
    assert desk.late_reports(morning(1).plan) is None


def test_a_change_of_use_does_not_rewrite_the_days_before_it(town):
    plan = None
    for day, use in enumerate([500, 200, 200]):
        rows, date = communities(2, demand_kg=use), MONDAY + datetime.timedelta(day)
        plan = town.plan(rows, previous=plan, date=date, iterations=50, horizon={"days": 1}, depots={"count": 1})
        assert (stock_of(plan, "c1"), plan.depots[0].load_kg) == (0, 2 * use)


def test_a_count_before_the_delivery_does_not_cancel_it(town):
    town.write(communities(4, demand_kg=100, weekdays="mon; thu; sat"), horizon={"days": 1}, depots={"count": 1})
    assert morning(0).plan.depots[0].load_kg == 4 * 300
    monday = latest_plan(Path("plans/town"))
    record_files(monday, [pandas.DataFrame({"community": ["c1"], "stock_kg": [50]})])
    assert morning(0).plan.depots[0].load_kg == 4 * 300 - 50
    counts = {"community": ["c2", "c3", "c4"], "stock_kg": 50, "time": ["07:00", "18:00", ""]}
    record_files(monday, [pandas.DataFrame(counts)])
    tuesday = morning(1).plan
    assert [stock_of(tuesday, id_) for id_ in ("c1", "c2", "c3", "c4")] == [200, 250, 25, 50]


def test_a_pin_rests_in_silence_while_its_community_lives_on_its_stock(town):
    rows, pins = [ROWS[0], ROWS[1] | {"stock_kg": 300}], [{"community": "c2", "depot": "1"}]
    plan = town.plan(rows, iterations=50, horizon={"days": 1}, depots={"count": 1}, pins=pins)
    assert [each.id for each in plan.resting] == ["c2"] and not any("pin" in each for each in plan.warnings)
