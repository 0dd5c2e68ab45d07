"""Plans as a dispatcher reads them: warnings, hours, breaks, volume, goods, skills and each site's own trucks."""

from collections import Counter
from pathlib import Path

import pytest

import lrp as api
from data.errors import InfeasibleError
from data.plan.changes import compare
from data.scenario.builtin import BUILTIN
from flows.commands.check import check_plan
from tests.flows.pipeline.towns import TRUCKS, point

CASES = Path(__file__).parents[2] / "cases/plans"
VAN, DEPOT, HOUR = TRUCKS[0], [{"id": "D", **point(0, 0)}], 3600


def case(name, file="scenario.toml", *, search=(), **keys):
    return api.plan(CASES / name / file, search={"iterations": 2000, "workers": 1, **dict(search)}, **keys)


def place(id_, east, north, kg=100, **columns):
    return {"id": id_, **point(east, north), "demand_kg": kg, **columns}


def violations(town, plan, edit=lambda document: None):
    return " ".join(check_plan(town.store(plan, edit)).violations)


def test_a_long_wait_is_a_warning_and_paid_time_avoids_it():
    assert any("waits 509 min at b" in warning for warning in case("idle-wait").warnings)
    van = {"name": "van", "capacity_kg": 1000, "cost_per_km": 1, "count": 2, "cost_per_hour": 20}
    paid = case("idle-wait", trucks=[van])
    assert paid.warnings == [] and paid.stops.wait_s.max() < HOUR


def test_a_day_that_runs_through_the_night_is_a_warning():
    (warning,) = case("one-truck-all-night").warnings
    assert "works 19." in warning and "+1)" in warning and "shift_hours" in warning and "balance" in warning


def test_going_short_twice_is_a_warning():
    first = case("starved-far")
    assert any(
        "km25, km30" in warning and "fair" in warning for warning in case("starved-far", previous=first).warnings
    )


def test_communities_without_ids_are_known_by_their_place():
    first = case("replan-row-ids")
    followed, apart = (case("replan-row-ids", "day2.toml", previous=previous)._plan for previous in (first, None))
    for changes in (followed.changes, compare(first._plan, apart)):
        assert (changes.moves, changes.communities_added, changes.communities_removed) == ([], [], ["1"])


def test_a_community_without_an_id_keeps_it_by_name_and_a_new_one_takes_no_old_id(town):
    def rows(**spots):
        named = [*spots.items(), ("flats", (0, 0)), ("flats", (0, 1))]  # names that all differ would be the ids
        return [{"name": name, **point(*spot), "demand_kg": 100} for name, spot in named]

    first = town.plan(rows(mill=(1, 1), farm=(2, 2), dock=(3, 3)))
    second = town.plan(rows(school=(5, 5), dock=(3, 3), mill=(1, 2)), previous=first)
    assert [each.id for each in second.communities] == ["6", "3", "1", "4", "5"]


def test_the_built_in_times_are_labelled_as_assumed():
    assert all(scenario.day.loading_min and scenario.day.stop_min for scenario in BUILTIN.values())
    assert "Our assumption: 15 min to load" in api.plan("demo", search={"iterations": 20})._plan.sources["times"]


def test_max_km_sends_a_second_truck(town):
    rows = [place("north", 0, 6), place("east", 6, 0)]  # 10.0 km in one round
    plan = town.plan(rows, sites=DEPOT, depots={}, trucks=[VAN | {"max_km": 8, "max_trips": 2}])
    assert len({route.truck for route in plan.routes}) == 2
    assert "and max_km is 5" in violations(town, plan, lambda plan: plan["settings"]["trucks"][0].update(max_km=5))


def test_hours_are_paid_with_their_breaks(town):
    rows = [place(f"c{number}", number, 1, service_min=50) for number in range(1, 5)]
    day = {"break_min": 30, "break_after_hours": 2}
    plan = town.plan(rows, sites=DEPOT, depots={"max_trucks": 1}, day=day, trucks=[VAN | {"cost_per_hour": 40}])
    (route,) = plan.routes
    (rest,) = route.breaks
    assert rest.end_s - rest.start_s == pytest.approx(1800)
    assert max(rest.start_s - route.start_s, route.return_s - rest.end_s) <= 2 * HOUR + 0.2
    assert route.time_cost == pytest.approx(40 * (route.return_s - route.start_s) / HOUR, abs=0.01)
    assert plan.cost == pytest.approx(10 * plan.distance_km + route.time_cost) and violations(town, plan) == ""


def test_volume_fills_a_truck_before_weight_does(town):
    rows = [place(id_, 1, 1, volume_m3=4) for id_ in "ab"]
    plan = town.plan(rows, sites=DEPOT, depots={}, trucks=[VAN | {"capacity_m3": 5}])
    assert [route.volume_m3 for route in plan.routes] == [4, 4]
    assert "4 m³, over" in violations(town, plan, lambda plan: plan["settings"]["trucks"][0].update(capacity_m3=3))
    assert "no capacity_m3" in town.plan(rows, sites=DEPOT, depots={}).warnings[0]


def test_each_good_comes_from_a_depot_that_has_it(town):
    rows = [{"id": "a", **point(3, 0), "rice_kg": 300, "water_kg": 500}]
    sites = [{"id": "R", **point(0, 0), "rice_kg": 1000, "water_kg": 0}, {"id": "W", **point(6, 0), "rice_kg": 0}]
    plan = town.plan(rows, sites=sites, depots={}, goods=[{"name": "rice"}, {"name": "water"}])
    loads = {route.depot: route.stops[0].goods_kg for route in plan.routes}
    assert loads == {"R": {"rice": 300, "water": 0}, "W": {"rice": 0, "water": 500}} and violations(town, plan) == ""
    swapped = violations(town, plan, lambda plan: plan["routes"][0]["stops"][0].update(goods_kg={"water": 300}))
    assert "800 kg of water, and needs 500 kg" in swapped and "over its stock of 0 kg" in swapped


def test_a_need_is_met_by_a_truck_with_that_skill(town):
    rows = [place("clinic", 1, 1, needs="Cold"), place("school", 1, 2)]
    fleet = [VAN, {"name": "fridge", "capacity_kg": 100, "cost_per_km": 30, "skills": ["cold"]}]
    plan = town.plan(rows, sites=DEPOT, depots={}, trucks=fleet)
    assert {route.stops[0].community: route.truck_type for route in plan.routes} == {
        "clinic": "fridge",
        "school": "van",
    }
    assert "lacks what it needs" in violations(town, plan, lambda plan: plan["settings"]["trucks"][1].update(skills=[]))
    with pytest.raises(InfeasibleError, match=r"(?i)cold: .*This concerns clinic"):
        town.plan([*rows, place("x", 2, 2, needs="lift")], sites=DEPOT, depots={}, trucks=[VAN | {"skills": ["lift"]}])


def test_a_missed_window_is_made_up_in_the_next(town):
    (route,) = town.plan([place("a", 6, 6, window="7-8:01; 14-16")], sites=DEPOT, depots={}).routes
    assert route.stops[0].arrival_s + route.stops[0].wait_s == pytest.approx(14 * HOUR, abs=0.2)


def test_a_site_sends_only_the_trucks_that_it_has(town):
    rows = [place(f"c{number}", 0, 1, 1500) for number in range(5)]
    sites = [
        {"id": "near", **point(0, 0), "max_trucks": 3, "trucks_van": 1},
        {"id": "far", **point(6, 6), "max_trucks": "", "trucks_van": ""},
    ]
    fleet = [VAN, VAN | {"name": "lorry", "cost_per_km": 11}]
    plan = town.plan(rows, sites=sites, depots={"max_trucks": 2}, trucks=fleet)
    sent = Counter((route.depot, route.truck_type) for route in plan.routes)
    assert sent == {("near", "van"): 1, ("near", "lorry"): 2, ("far", "van"): 2}
