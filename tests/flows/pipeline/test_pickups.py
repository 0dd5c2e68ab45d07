"""What is collected, from the table to the sheets."""

import csv
import datetime

import pytest

from data.plan.routes import find_uncollected
from flows.commands.check import check_plan
from tests.flows.pipeline.towns import communities, point

VAN = {"name": "van", "capacity_kg": 500, "cost_per_km": 1}
ONE_DEPOT = {"count": 1}


def stops_of(plan):
    return [stop for route in plan.routes for stop in route.stops]


def assert_load_holds(plan, capacity_kg):
    for route in plan.routes:
        on_board_kg = route.load_kg
        for stop in route.stops:
            on_board_kg += stop.pickup_kg - stop.kg
            assert stop.on_board_kg == pytest.approx(on_board_kg, abs=0.01) and on_board_kg <= capacity_kg + 0.01


def test_a_pick_up_that_no_van_holds_is_collected_in_parts(town):
    plan = town.plan(communities(2, demand_kg=200, pickup_kg=900), depots=ONE_DEPOT, trucks=[VAN])
    assert sum(stop.pickup_kg for stop in stops_of(plan)) == 1800 and sum(stop.kg for stop in stops_of(plan)) == 400
    assert_load_holds(plan, 500)
    assert check_plan(town.store(plan)).violations == []


def test_the_volume_of_what_is_collected_must_fit_too(town):
    rows = communities(4, demand_kg=10, volume_m3=0.1, pickup_m3=2)
    plan = town.plan(rows, depots=ONE_DEPOT, trucks=[VAN | {"capacity_m3": 4.5}])
    assert sorted(len(route.stops) for route in plan.routes) == [2, 2]


def test_rows_of_the_type_pickup_only_collect(town):
    first, second = communities(2, demand_kg=300, type="delivery")
    rows = [first, first | {"demand_kg": 40, "type": "Pick-up"}, second | {"type": "pickup"}]
    plan = town.plan(rows, depots=ONE_DEPOT, trucks=[VAN])
    assert [(stop.community, stop.kg, stop.pickup_kg) for stop in stops_of(plan)] == [("c1", 300, 40), ("c2", 0, 300)]
    assert plan.unserved == []


def test_after_deliveries_nothing_collected_rides_with_food(town):
    rows = communities(6, demand_kg=150, pickup_kg=100)
    plan = town.plan(rows, depots=ONE_DEPOT, trucks=[VAN], day={"pickups": "after_deliveries"})
    for route in plan.routes:
        collects = [bool(stop.pickup_kg) for stop in route.stops]
        assert collects == sorted(collects) and not any(stop.kg and stop.pickup_kg for stop in route.stops)
    assert not find_uncollected(plan.communities, plan.routes)

    def collect_first(document):
        max(document["routes"], key=lambda route: len(route["stops"]))["stops"].reverse()

    assert any("still has food on board" in text for text in check_plan(town.store(plan, collect_first)).violations)


def test_what_cannot_be_collected_is_said(town):
    rows = communities(3, demand_kg=0, pickup_kg=400)
    plan = town.plan(rows, depots=ONE_DEPOT, trucks=[VAN | {"count": 2}], search={"allow_unserved": True})
    assert any(warning.startswith("400 kg of pick-ups are left uncollected") for warning in plan.warnings)


def test_the_check_finds_a_collection_that_was_struck_out(town):
    rows = [*communities(2, demand_kg=100), {"id": "bins", **point(3, 3), "pickup_kg": 50}]

    def strike_out(document):
        for route in document["routes"]:
            route["stops"] = [stop for stop in route["stops"] if stop["kg"]]

    folder = town.store(town.plan(rows, depots=ONE_DEPOT, trucks=[VAN]), strike_out)
    assert check_plan(folder).violations == ["No truck collects all of the pick-up at bins."]


def test_the_next_day_keeps_its_collections_on_their_trucks(town):
    keys = {"depots": ONE_DEPOT, "trucks": [VAN], "day": {"pickups": "after_deliveries"}}
    rows, monday = communities(8, demand_kg=150, pickup_kg=100), datetime.date(2027, 3, 1)
    first = town.plan(rows, date=monday, **keys)
    second = town.plan(rows, date=monday + datetime.timedelta(1), previous=first, **keys)
    assert second.changes.moves == [] and second.cost <= first.cost + 1e-6


def test_the_sheet_and_the_exports_say_what_to_collect_and_what_is_on_board(town, lrp):
    town.write(communities(1, demand_kg=200, pickup_kg=70), depots=ONE_DEPOT, trucks=[VAN])
    assert lrp("plan", "town.toml", "--iterations", 50, "--out", "out").status == 0
    sheet = (town.folder / "out/sheets/truck-1-A.html").read_text("utf-8")
    assert all(text in sheet for text in ("collect 70 kg", "then 70 kg on board", "unload 70 kg"))
    (row,) = csv.DictReader((town.folder / "out/stops.csv").read_text("utf-8-sig").splitlines())
    assert (row["pickup_kg"], row["on_board_kg"]) == ("70.0", "70.0")
