"""Seeded days with several events and re-plans in a row, driven by a simulation. LRP_NOON_DAYS runs more of them."""

import datetime
import os
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.noon import run_days
from benchmarks.simulated_day import DAY, EVENTS, FEATURES, LORRY, SimulatedDay
from data.errors import InputError
from data.exports import write_exports
from data.i18n.formats import clock
from data.store import open_plan
from flows.cancellation import Cancellation
from flows.commands.check import check_plan
from flows.commands.editing.draft import Draft
from flows.commands.record import record_files
from flows.load.loading import load
from flows.load.missed import ONE_DAY
from flows.load.request import Request
from flows.options import Options
from flows.pipeline import run
from maps.pages.plan import write_pages
from tests.flows.pipeline.towns import grid_osm

HOUR = 3600


def rounds(plan):
    return [
        (each["truck"], each["depot"], [(s["community"], round(s["kg"], 1)) for s in each["stops"]])
        for each in plan["routes"]
    ]


@pytest.mark.parametrize("seed", [*range(int(os.environ.get("LRP_NOON_DAYS", 20))), 30, 34, 65, 95, 111, 152, 234])
def test_every_revision_can_be_driven_and_without_an_event_nothing_changes(tmp_path, seed):
    chance, now_s = random.Random(seed), 8 * HOUR
    day = SimulatedDay(tmp_path, seed, chance.sample(sorted(FEATURES), chance.randrange(7)), iterations=600)
    for _ in range(3):
        now_s += 60 * chance.randrange(10, 80)
        events, before = chance.sample(EVENTS, chance.choice([0, 1, 2, 3])), day.plan
        day.drive_until(now_s, events)
        if now_s > max(route["return_s"] for route in before["routes"]):
            break  # the day is over
        day.adopt(day.load(now_s))
        findings = check_plan(tmp_path / str(day.revision))
        assert day.find_faults() == findings.violations == [] and not findings.is_stale
        if not events:
            assert rounds(day.plan) == rounds(before) and not day.plan["changes"]["calls"]
    if seed % 6 == 0:
        write_exports(findings.plan, tmp_path / "drawn")
        write_pages(findings.plan, tmp_path / "drawn")
        assert 'id="calls"' in (tmp_path / "drawn/day.html").read_text("utf-8")


def test_the_simulation_notices_a_plan_that_forgets_the_past(tmp_path):
    day = SimulatedDay(tmp_path, 1, [], iterations=600)
    day.drive_until(9.5 * HOUR, ["breakdown"])
    day.adopt(day.load())
    assert any("another past" in fault for fault in day.find_faults())


def test_no_more_is_left_undelivered_than_by_a_dispatcher_and_it_costs_less(tmp_path):
    ours, theirs, _ = np.moveaxis(run_days(3, 3000, tmp_path), 1, 0)
    assert (ours[:, 0] <= theirs[:, 0] + 0.01).all() and ours[:, 1].sum() < theirs[:, 1].sum()


def test_tomorrow_follows_the_morning_and_owes_nothing_that_was_tried_again(tmp_path):
    day = SimulatedDay(tmp_path, 2, [], iterations=600)
    morning = day.plan
    day.drive_until(9.5 * HOUR, ["breakdown", "failure"])
    noon = day.adopt(day.load(9.5 * HOUR, carry_over=True))
    assert rounds(noon) != rounds(morning) and not noon["unserved"]
    assert any(stop.get("status") == "failed" for route in noon["routes"] for stop in route["stops"])

    options = Options(scenario=str(tmp_path / "town.toml"), previous=tmp_path / "2", plans=tmp_path / "plans")
    plan = run(load(replace(Request.of(options), date=DAY + ONE_DAY)), Cancellation()).plan
    assert not any(each.owed for each in plan.missed)
    served = {(route.truck, stop.community) for route in plan.routes for stop in route.stops}
    assert served == {(truck, id_) for truck, _, stops in rounds(morning) for id_, _ in stops}


def test_the_clock_does_not_run_backwards_and_the_past_is_not_edited(tmp_path):
    day = SimulatedDay(tmp_path, 3, [], iterations=200)
    day.adopt(day.load(9 * HOUR))
    with pytest.raises(InputError, match="08:30 is before 09:00"):
        day.load(8.5 * HOUR)
    with pytest.raises(InputError, match="its past stands"):
        Draft.of_stored(open_plan(tmp_path / "2"), offline=True)
    assert "as if no truck had left" in day.load().inputs.warnings[-1]


def go_on(day, now_s):
    """Re-plan, and hold the revision to the simulation and to the checker."""
    plan = day.adopt(day.load(now_s))
    findings = check_plan(day.folder / str(day.revision))
    assert day.find_faults() == findings.violations == [] and not findings.is_stale
    return plan


@pytest.mark.parametrize(("seed", "features"), [(1, ["reloads", "pick-ups"]), (6, ["supply"])])
def test_nothing_is_driven_on_a_road_once_it_has_closed(tmp_path, seed, features):
    day = SimulatedDay(tmp_path, seed, features, 12, osm=grid_osm(), iterations=100)
    for minutes, events in ((20, ["new order"]), (60, ["delay", "failure"])):
        day.drive_until(8 * HOUR + 60 * minutes, ["closed road", *events])
        assert any("drives on a closed road" in fault for fault in day.find_faults())
        go_on(day, day.now_s)


def test_after_a_lost_depot_coverage_is_waived_only_for_whom_no_other_covers(tmp_path):
    day = SimulatedDay(tmp_path, 5, [], 12, iterations=100)
    sites = [{"id": id_, "lon": 10 + km / 71.5, "lat": 50} for id_, km in (("west", 0), ("middle", 7), ("east", 15))]
    day.write("sites.csv", [*sites[:2], sites[2] | {"capacity_kg": 200}])
    day.scenario["depots"] = {"count": 3, "candidates": "sites.csv", "max_km": 6}
    places = {"a": 1, "b": 7, "c": 10, "d": 16}  # kilometres east of the west
    day.rows = {id_: {"id": id_, "lon": 10 + km / 71.5, "lat": 50.001, "demand_kg": 200} for id_, km in places.items()}
    day.revision = 0
    day.adopt(day.load())
    day.scenario["outages"].append({"depot": "middle", "start": DAY, "end": DAY})
    plan = go_on(day, 7 * HOUR)
    served = {stop["community"]: route["depot"] for route in plan["routes"] for stop in route["stops"]}
    assert served == {"a": "west", "b": "west", "d": "east"}
    assert [entry["community"] for entry in plan["unserved"]] == ["c"]  # the east covers it, and has too little
    assert any(str(each).endswith("any may serve them: b.") for each in open_plan(tmp_path / "2").plan.warnings)


def test_a_truck_keeps_heading_for_a_fair_share_although_orders_are_never_split(tmp_path):
    day = SimulatedDay(tmp_path, 1, ["fair", "whole"], 4, iterations=100, allow_unserved=True)
    day.scenario["depots"] = {"count": 1, "capacity_kg": 600}
    day.revision = 0
    morning = day.adopt(day.load())
    day.drive_until(now_s := 60 * (morning["routes"][0]["stops"][0]["departure_s"] // 60 + 2))
    (route,) = go_on(day, now_s)["routes"]
    assert len(morning["unserved"]) == 4 and route["return_s"] == pytest.approx(morning["routes"][0]["return_s"], abs=1)


def test_a_revision_that_only_cancels_the_last_stop_of_the_day_can_be_checked(tmp_path):
    day = SimulatedDay(tmp_path, 1, ["open"], 4, iterations=100)
    last = max((route["stops"][-1] for route in day.plan["routes"]), key=lambda stop: stop["departure_s"])
    day.drive_until(now_s := 60 * (last["departure_s"] // 60 - 1))
    del day.rows[last["community"]]
    assert all(stop["status"] for route in go_on(day, now_s)["routes"] for stop in route["stops"])


def test_a_late_truck_is_as_late_for_each_part_of_one_halt(tmp_path):
    day = SimulatedDay(tmp_path, 1, [], 4, iterations=100)
    first = day.plan["routes"][0]["stops"][0]
    day.drive_until(now_s := 8 * HOUR + 20 * 60)
    day.rows[first["community"]]["demand_kg"] += 50
    stops = go_on(day, now_s)["routes"][0]["stops"]
    assert [stop["community"] for stop in stops[:2]] == [first["community"]] * 2
    done_s = 60 * (stops[1]["departure_s"] // 60 + 15)
    report = {"community": first["community"], "kg": first["kg"] + 50, "time": clock(done_s)}
    record_files(open_plan(tmp_path / "2"), [day.write("report.csv", [report])])
    one, other, *_ = day.adopt(day.load(done_s))["routes"][0]["stops"]
    assert other["departure_s"] == done_s and one["departure_s"] == pytest.approx(other["arrival_s"], abs=0.2)


@pytest.mark.parametrize("rule", ["breaks", "lunch"])
def test_a_break_that_has_begun_is_not_put_off_to_a_wait_that_comes_later(tmp_path, rule):
    day = SimulatedDay(tmp_path, 3, [rule], size=4, iterations=300)
    day.scenario["depots"]["count"], day.scenario["day"]["stop_min"], day.revision = 1, 30, 0
    day.scenario["day"] |= {"break_between": "08:50-10:15"} if rule == "lunch" else {"break_after_hours": 2}
    (trip,) = [route for route in day.adopt(day.load())["routes"] if route["breaks"]]
    rest = trip["breaks"][0]
    day.drive_until(now_s := 60 * round(rest["start_s"] / 60 + 10))
    day.rows[trip["stops"][-1]["community"]]["window"] = "11:25-15:00"
    (again,) = [route for route in day.adopt(day.load(now_s))["routes"] if route["truck"] == trip["truck"]]
    assert again["breaks"][0]["start_s"] <= rest["start_s"] + 1 and day.find_faults() == []


def test_a_driver_on_the_way_from_home_is_named_when_a_road_closes(tmp_path):
    day = SimulatedDay(tmp_path, 1, ["home"], osm=grid_osm(), iterations=300)
    first = max(day.plan["routes"], key=lambda route: route.get("from_home", {"end_s": 0})["end_s"])
    day.drive_until(now_s := 8 * HOUR + 60, ["closed road"])
    assert first["from_home"]["end_s"] > now_s
    (warning,) = [text for text in day.adopt(day.load(now_s))["warnings"] if "from or to home" in text]
    assert first["truck"] in warning


def test_a_stop_that_only_collects_is_done_when_reported_as_delivered_with_nothing(tmp_path):
    day = SimulatedDay(tmp_path, 1, ["pick-ups"], 4, iterations=100)
    day.rows["c0"] |= {"demand_kg": 0, "pickup_kg": 300}
    day.revision = 0
    morning = day.adopt(day.load())
    ((truck, stop),) = [(r["truck"], s) for r in morning["routes"] for s in r["stops"] if s["community"] == "c0"]
    report = {"community": "c0", "truck": truck, "status": "delivered", "kg": 0}
    record_files(open_plan(tmp_path / "1"), [day.write("report.csv", [report])])
    noon = day.adopt(day.load(stop["departure_s"] + 60))
    (made,) = [stop for route in noon["routes"] for stop in route["stops"] if stop["community"] == "c0"]
    assert (made["status"], made["kg"], made["pickup_kg"]) == ("delivered", 0, 300)
    assert rounds(noon) == rounds(morning) and not noon["changes"]["calls"]


def plan_with_supply(folder, size=24, **lorry):
    day = SimulatedDay(folder, 4, ["supply", "goods"], size, iterations=600 if size > 12 else 100)
    day.scenario["supply"] = {"sources": "hubs.csv", "trucks": [LORRY | lorry]}
    day.revision = 0
    day.adopt(day.load())
    return day


def break_supply_truck(day):
    """It stops on its way to the first depot. Nothing is reported, and the re-plan comes an hour later."""
    route = day.plan["supply_routes"][0]
    moment = datetime.datetime.combine(DAY, datetime.time()) + datetime.timedelta(seconds=route["departure_s"] + 30)
    day.scenario["outages"].append({"truck": route["truck"], "start": moment, "end": DAY})
    return route, 60 * round(route["stops"][0]["departure_s"] / 60) + HOUR


def test_another_truck_brings_what_a_broken_supply_truck_had_and_its_depot_waits(tmp_path):
    day = plan_with_supply(tmp_path)
    broken, now_s = break_supply_truck(day)
    plan, depot = day.adopt(day.load(now_s)), broken["stops"][0]["depot"]
    (spare,) = [route for route in plan["supply_routes"] if route["start_s"] >= now_s]
    assert spare["truck"] != broken["truck"] and spare["load_kg"] == pytest.approx(broken["load_kg"])
    assert spare["stops"][0]["goods_kg"] == pytest.approx(broken["stops"][0]["goods_kg"])
    stocked_s = max(stop["departure_s"] for stop in spare["stops"] if stop["depot"] == depot)
    loadings_s = [route["start_s"] for route in plan["routes"] if route["depot"] == depot]
    assert loadings_s and min(loadings_s) >= stocked_s - 1 and not plan["unserved"]
    assert spare["truck"] in [call["truck"] for call in plan["changes"]["calls"]]
    assert plan["hubs"][0]["load_kg"] == pytest.approx(sum(r["load_kg"] for r in [*plan["supply_routes"], broken]))
    findings = check_plan(tmp_path / "2")
    assert findings.violations == [] and not findings.is_stale
    write_exports(findings.plan, tmp_path / "drawn")
    write_pages(findings.plan, tmp_path / "drawn")
    assert day.adopt(day.load(now_s + 60))["supply_routes"] == plan["supply_routes"]


def test_without_a_spare_supply_truck_the_plan_says_who_goes_short(tmp_path):
    day = plan_with_supply(tmp_path, count=2)
    broken, now_s = break_supply_truck(day)
    plan = day.adopt(day.load(now_s))
    assert sum(entry["kg"] for entry in plan["unserved"]) == pytest.approx(broken["load_kg"], abs=0.1)
    assert any("do not come" in str(warning) for warning in open_plan(tmp_path / "2").plan.warnings)


def order_more(day, now_s, **columns):
    """Re-plan with a new order of 600 kg beside a community. Gives the plan, and how much more the hub sends."""
    sent_kg = day.plan["hubs"][0]["load_kg"]
    day.drive_until(now_s)
    day.rows["new"] = day.rows["c0"] | {"id": "new", "demand_kg": 600, "rice_kg": 500, "oil_kg": 100} | columns
    plan = go_on(day, now_s)
    return plan, plan["hubs"][0]["load_kg"] - sent_kg


@pytest.mark.parametrize(("lorry", "trip"), [({}, 1), ({"count": 1, "max_trips": 2}, 2)])
def test_a_free_supply_truck_brings_a_new_order_and_the_depot_waits(tmp_path, lorry, trip):
    day = plan_with_supply(tmp_path, 8, **lorry)
    morning, now_s = day.plan["supply_routes"], 11 * HOUR
    plan, more_kg = order_more(day, now_s)
    *standing, further = plan["supply_routes"]
    assert standing == morning and further["trip"] == trip and not plan["unserved"]
    assert more_kg == pytest.approx(600) and further["stops"][0]["goods_kg"] == pytest.approx({"rice": 500, "oil": 100})
    (call,) = [call for call in plan["changes"]["calls"] if call["truck"] == further["truck"]]
    assert len(call["orders"]) == 1

    day.drive_until(now_s + 600)
    later = day.adopt(day.load(now_s + 600))
    assert rounds(later) == rounds(plan) and later["supply_routes"] == plan["supply_routes"]


def test_trucks_that_left_without_a_report_are_not_held_back_by_a_later_supply(tmp_path):
    day = plan_with_supply(tmp_path, 8)
    now_s = 60 * (max(route["start_s"] for route in day.plan["routes"]) // 60 + 2)  # all are loading
    plan, _ = order_more(day, now_s)
    later = day.adopt(day.load(now_s + 60))
    assert [route["start_s"] for route in later["routes"]] == [route["start_s"] for route in plan["routes"]]
    assert not later["unserved"] and not later["changes"]["calls"]


def test_a_supply_truck_that_has_not_set_out_takes_a_new_order_along(tmp_path):
    day = plan_with_supply(tmp_path, 8, count=1)
    plan, more_kg = order_more(day, 7 * HOUR)
    assert more_kg == pytest.approx(600) and len(plan["supply_routes"]) == 1 and not plan["unserved"]


@pytest.mark.parametrize(("lorry", "window"), [({"count": 1}, ""), ({}, "11:00-11:55")])
def test_nothing_is_sent_without_a_free_supply_truck_or_if_it_would_come_too_late(tmp_path, lorry, window):
    plan, more_kg = order_more(plan_with_supply(tmp_path, 8, **lorry), 11 * HOUR, window=window)
    assert not more_kg and sum(entry["kg"] for entry in plan["unserved"]) == pytest.approx(600)


@pytest.mark.parametrize("seed", range(4))
def test_a_province_is_planned_again_part_by_part(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("flows.formulate.size.MOST_DENSE", 5)
    monkeypatch.setattr("optimizer.search.params.PART_SIZE", 12)
    monkeypatch.setattr("data.exports.dispatch.LARGE_ABOVE", 5)
    monkeypatch.setattr("maps.pages.day._MOST_TRUCKS_IF_LARGE", 2)
    features = [["reloads", "goods"], ["stock", "windows"], ["home", "pick-ups"], ["counted", "shifts"]][seed]
    day = SimulatedDay(tmp_path, seed, features, iterations=600)
    for now_s, events in ((9 * HOUR, ["breakdown", "new order"]), (9.5 * HOUR, ["failure", "delay", "more"])):
        day.drive_until(now_s, events)
        plan = day.adopt(day.load(now_s))
        findings = check_plan(tmp_path / str(day.revision))
        assert day.find_faults() == findings.violations == [] and not findings.rebuilt.formulation.problem.is_dense
        assert plan["changes"]["calls"] and (seed or not plan["unserved"])
    write_pages(findings.plan, tmp_path / "drawn")
    assert (tmp_path / "drawn/day.html").read_text("utf-8").count("<details data-truck") == 2
