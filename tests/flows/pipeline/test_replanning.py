import datetime
import json

import pytest

from data.errors import InfeasibleError, InputError
from flows.commands.check import check_plan
from tests.flows.pipeline.towns import DEPOTS, TRUCKS, Town, communities, depots_of, places_of, point, trucks_of

ROOMY = DEPOTS | {"capacity_kg": 9000, "max_trucks": 6}
SITES = [{"id": id_, **point(*spot)} for id_, spot in {"SW": (1, 1), "NW": (1, 5), "SE": (5, 1), "NE": (5, 5)}.items()]


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    return Town(tmp_path_factory.mktemp("yesterday")).plan(depots=ROOMY, iterations=3000)


@pytest.fixture
def today(town, yesterday):
    def plan(rows=None, *, previous=yesterday, depots=ROOMY, **changes):
        made = town.plan(rows, previous=previous, depots=depots, seed=7, **changes)
        assert check_plan(town.store(made)).violations == []
        return made

    return plan


def test_unchanged_input_changes_nothing(today, yesterday):
    plan = today()
    assert (plan.depots, plan.routes, plan.cost) == (yesterday.depots, yesterday.routes, yesterday.cost)
    assert (plan.changes.moves, plan.changes.trucks_changed, plan.changes.penalty) == ([], [], 0)


@pytest.mark.parametrize("penalty", [0.5, 3, 1000])
def test_communities_move_only_where_the_cost_falls_by_more_than_the_penalty(town, today, penalty):
    pins = [{"community": f"c{number}", "truck": f"{1 + number % 2}-{'ABC'[number % 3]}"} for number in range(1, 13)]
    poor = town.plan(depots=ROOMY, pins=pins)
    plan = today(previous=poor, replan={"depot_penalty": penalty, "truck_penalty": penalty})
    moves = plan.changes.moves
    owed = penalty * (len(moves) + sum(move.old_depot != move.new_depot for move in moves))
    assert plan.changes.penalty == pytest.approx(owed)
    assert poor.cost - plan.cost >= owed - 1e-6
    assert plan.cost == pytest.approx(10 * plan.distance_km)  # so the penalty is no part of it
    if penalty != 3:
        assert bool(moves) == (penalty < 3)


def test_new_and_removed_communities_leave_the_others_alone(today, yesterday):
    rows = [*communities()[1:], {"id": "new", **point(3, 3), "demand_kg": 10}]
    plan = today(rows, replan={"depot_penalty": 100, "truck_penalty": 100})
    assert (plan.changes.communities_added, plan.changes.communities_removed) == (["new"], ["c1"])
    assert plan.changes.moves == [] and places_of(plan) == places_of(yesterday)


def test_depots_stay_unless_a_move_is_worth_its_stated_cost(today, yesterday):
    rows = [row | {"lon": row["lon"] + 0.05} for row in communities()]
    assert places_of(today(rows)) == places_of(today(rows, replan={"depot_move_cost": 1e6})) == places_of(yesterday)
    moved = today(rows, replan={"depot_move_cost": 1})
    assert moved.changes.depots_moved == ["1", "2"]
    assert moved.cost == pytest.approx(10 * moved.distance_km)


def test_a_lost_truck_stays_lost_and_lowers_the_count(today, yesterday):
    lost, count = yesterday.routes[0].truck, len(yesterday.routes)
    changes = {"replan": {"lost_trucks": [lost]}, "trucks": [TRUCKS[0] | {"count": count, "max_trips": 2}]}
    first = today(**changes)
    for plan in (first, today(previous=first, **changes)):
        trucks = set(trucks_of(plan).values())
        assert lost not in trucks and len(trucks) < count
    assert lost in first.changes.trucks_removed


def test_a_lost_depot_is_replaced_elsewhere_under_a_new_id(today, yesterday):
    plan = today(replan={"lost_depots": ["1"]})
    assert (plan.changes.depots_removed, plan.changes.depots_added) == (["1"], ["3"])
    assert places_of(plan)["2"] == places_of(yesterday)["2"]
    assert places_of(plan)["3"] != places_of(yesterday)["1"]


def test_a_lower_count_closes_a_depot_and_a_higher_one_adds_one(today, yesterday):
    fewer, more = today(depots=ROOMY | {"count": 1}), today(depots=ROOMY | {"count": 3})
    assert places_of(fewer).items() < places_of(yesterday).items() < places_of(more).items()
    assert any("is closed" in warning for warning in fewer.warnings)


def test_a_lost_candidate_gives_way_to_another(town, today):
    first = town.plan(sites=SITES, depots=ROOMY)
    lost, kept = places_of(first)
    plan = today(previous=first, sites=SITES, replan={"lost_depots": [lost]})
    assert kept in places_of(plan) and lost not in places_of(plan) and len(plan.depots) == 2


def test_pins_hold_against_the_cost(today, yesterday):
    here, there = ([id_ for id_, depot in depots_of(yesterday).items() if depot == number] for number in "12")
    truck = trucks_of(yesterday)[here[0]]
    pins = [{"community": here[0], "depot": "2"}, {"community": there[0], "truck": truck}]
    plan = today(pins=pins)
    assert depots_of(plan)[here[0]] == "2" and trucks_of(plan)[there[0]] == truck


def test_pins_work_in_a_first_plan(today):
    pins = [{"community": "c1", "truck": "2-C"}, {"community": "c2", "truck": "2-C"}, {"community": "c3", "depot": "1"}]
    plan = today(previous=None, pins=pins)
    assert (trucks_of(plan)["c1"], trucks_of(plan)["c2"], depots_of(plan)["c3"]) == ("2-C", "2-C", "1")
    assert depots_of(today(previous=None, sites=SITES, pins=[{"community": "c1", "depot": "NE"}]))["c1"] == "NE"


def test_wrong_pins_are_explained(today):
    with pytest.raises(InputError, match=r"depot 9, which does not exist\. Try 1, 2"):
        today(pins=[{"community": "c1", "depot": "9"}])
    with pytest.raises(InputError, match="community nobody"):
        today(previous=None, pins=[{"community": "nobody", "depot": "1"}])
    with pytest.raises(InfeasibleError, match="pinned to a truck that carries 1,500 kg"):
        today(pins=[{"community": f"c{number}", "truck": "1-A"} for number in range(1, 7)])
    assert any("ignored" in warning for warning in today(pins=[{"community": "nobody", "depot": "1"}]).warnings)


def test_the_papers_method_keeps_depots_and_ids(today, yesterday):
    plan = today(method="paper")
    assert places_of(plan) == places_of(yesterday)
    assert set(trucks_of(plan).values()) & set(trucks_of(yesterday).values())


def test_a_plan_of_another_region_is_refused(today):
    with pytest.raises(InputError, match="no depot within 50 km"):
        today([row | {"lat": row["lat"] - 5} for row in communities()])


def test_routes_avoid_a_street_only_while_it_is_closed(town, today):
    rows = [{"id": "a", **point(5.5, 3), "demand_kg": 100}]
    files = {"streets": True, "sites": [{"id": "D", **point(0.5, 3)}], "depots": {}, "roads": {"closures": "x.geojson"}}

    def close_until(day):
        closure = {"type": "Point", "coordinates": list(point(2.5, 3).values())}
        feature = {"type": "Feature", "geometry": closure, "properties": {"name": "works", "end": str(day)}}
        (town.folder / "x.geojson").write_text(json.dumps(feature))

    close_until(datetime.date.today() - datetime.timedelta(days=2))
    straight = town.plan(rows, **files)
    close_until(datetime.date.today() + datetime.timedelta(days=2))
    around = town.plan(rows, previous=straight, **files)
    assert (straight.closures, straight.routes[0].stops[0].streets) == ([], ["Row 3"])
    assert [closure.name for closure in around.closures] == ["works"]
    assert around.distance_km - straight.distance_km == pytest.approx(4 * 0.556, abs=0.01)  # a block out and in, twice


def test_a_depot_on_a_closed_street_loads_nearby_and_then_returns(town):
    rows = [{"id": "a", **point(3.2, 3), "demand_kg": 1500}, {"id": "b", **point(3.2, 0), "demand_kg": 100}]
    usual = town.plan(rows[:1], streets=True, depots={"count": 1})
    closed = town.plan(rows[1:], previous=usual, streets=True, depots={"count": 1}, roads={"closures": ["Row 3"]})
    reopened = town.plan(rows, previous=closed, streets=True, depots={"count": 1})
    loading_lon = [plan.depots[0].lon for plan in (usual, closed, reopened)]
    assert loading_lon == pytest.approx([point(east, 3)["lon"] for east in (3.2, 3, 3.2)])
    assert places_of(usual) == places_of(closed) == places_of(reopened)


def test_a_community_that_a_closure_cuts_off_is_named(town):
    rows = [{"id": "cut", **point(3.5, 3), "demand_kg": 100}, {"id": "fine", **point(0.5, 0), "demand_kg": 100}]
    roads = {"closures": ["Row 3"], "max_extra_walk_m": 50}
    with pytest.raises(InfeasibleError, match="cut: the closure 'Row 3' cuts it off"):
        town.plan(rows, streets=True, roads=roads)
