import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.formulate.remarks import worded
from optimizer import paper
from optimizer.check import Rule, check
from optimizer.model.budget import Budget
from optimizer.model.problem import NONE, Continuity, Sites, TruckType
from optimizer.model.solution import OpenDepot
from optimizer.solve import unsupported
from tests.optimizer.brute_force import random_problem
from tests.optimizer.paper.towns import LARGE, SMALL, plan, scattered, town

STREET = [(km, 0) for km in range(5)]


def zoning_of(problem, weighted=True):
    return paper.site_depots(problem, weighted=weighted, budget=Budget(iterations=30), seed=0)


def test_weighting_draws_the_depot_from_the_middle_to_the_demand():
    problem = town(STREET, [100, 100, 100, 100, 5000])
    assert (zoning_of(problem, weighted=False).sites, zoning_of(problem).sites) == ((2,), (4,))


def test_a_full_depot_sends_communities_to_the_far_one():
    problem = town([*STREET, (100, 0)], [1000] * 6, depots=2, capacity_kg=3000)
    assert sorted(zoning_of(problem).zones) == [(0, 1, 2), (3, 4, 5)]


@pytest.mark.parametrize(("opening_cost", "depots"), [(10**6, 1), (1000, 2)])
def test_opening_costs_decide_the_number_of_depots(opening_cost, depots):
    problem = town([(0, 0), (1, 0), (100, 0), (101, 0)], [1000] * 4, depots=None)
    assert len(zoning_of(replace(problem, sites=Sites(np.arange(4), opening_cost=opening_cost))).depots) == depots


def test_existing_and_required_depots_stay():
    problem = town(STREET, [1000] * 5, depots=3, continuity=Continuity((0,), (), [NONE] * 5))
    zoning = zoning_of(replace(problem, sites=Sites(np.arange(5), required=np.arange(5) == 1)))
    assert zoning.depots[:2] == (OpenDepot(0, existing=0), OpenDepot(1))


def test_trucks_reload_where_one_trip_is_not_enough():
    problem = town(STREET, [4000] * 5, trucks=(replace(SMALL, count=2, max_trips=3),))
    assert check(problem, plan(problem, iterations=30)).feasible


def test_a_limited_fleet_is_shared_among_the_zones():
    problem = scattered(40, 3, trucks=(replace(LARGE, count=6), replace(SMALL, count=6)))
    assert check(problem, plan(problem, iterations=30)).feasible


def test_a_large_zone_is_routed_in_sectors():
    problem = scattered(300, 1, trucks=(TruckType(700, 1),), max_trucks=None)
    assert check(problem, plan(problem, iterations=5)).feasible


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 14), st.integers(2, 6), st.sampled_from([0, math.inf]))
def test_it_may_leave_customers_out_but_breaks_no_other_rule(seed, customers, sites, seconds):
    problem = random_problem(seed, customers, sites)
    broken = {violation.rule for violation in check(problem, plan(problem, seconds=seconds, iterations=30)).violations}
    too_many_required = problem.sites.required.sum() > (problem.depot_count or math.inf)
    assert broken <= {Rule.UNSERVED, *([Rule.DEPOT_COUNT] if too_many_required else [])}


@pytest.mark.parametrize("limit", ["seconds", "stop"])
def test_there_is_a_plan_even_with_no_time(limit):
    problem, stop = scattered(600, 20), threading.Event()
    stop.set()
    limits = {"seconds": 0} if limit == "seconds" else {"stop": stop}
    assert check(problem, plan(problem, iterations=10**9, **limits)).feasible


@pytest.mark.parametrize("seconds", [0, math.inf])
def test_each_stage_says_whether_the_time_cut_it_short(seconds):
    problem, (siting, routing) = scattered(30, 2), (Budget(seconds, iterations=30) for _ in range(2))
    paper.route_zone(
        problem, paper.site_depots(problem, weighted=True, budget=siting, seed=0), 0, budget=routing, seed=0
    )
    assert siting.cut_short.is_set() == routing.cut_short.is_set() == (seconds == 0)


def test_a_seed_gives_one_plan_and_more_iterations_a_better_one():
    problem = scattered(50, 2)
    first, again, hurried = (plan(problem, seed=3, iterations=iterations) for iterations in (100, 100, 1))
    assert first == again
    assert check(problem, first).cost < check(problem, hurried).cost


def test_says_what_it_does_not_look_at():
    problem = town(STREET, [1] * 5)
    assert unsupported(problem, "paper") == []
    demanding = replace(
        problem,
        duration_s=problem.distance_km,
        customers=replace(problem.customers, close_s=60, priority=range(5)),
        truck_types=(replace(LARGE, shift_s=60),),
        allow_unserved=True,
        continuity=Continuity((0,), (), [NONE] * 5, pinned_depot=0),
    )
    assert list(map(worded, unsupported(demanding, "paper"))) == [
        "delivery windows",
        "shift lengths",
        "priorities in a shortage",
        "pins",
    ]


def test_warming_up_leaves_nothing_to_compile():
    paper.warm_up()
    assert paper.is_compiled()


@pytest.mark.parametrize(
    ("scenario", "weighted_limit", "unweighted_limit"),
    [("changchun", 8_500, math.inf), ("changchun-paper", 22_934, 23_749)],
)
def test_changchun_is_served_within_the_expected_costs(data_dir, scenario, weighted_limit, unweighted_limit):
    problem = prepare(BUILTIN[scenario], offline=True).problem
    for weighted, limit in ((True, weighted_limit), (False, unweighted_limit)):
        solution = plan(problem, weighted=weighted, seed=1)
        verdict = check(problem, solution)
        assert verdict.feasible and len(solution.depots) == 5
        assert sum(tour.load_kg for tour in verdict.tours) == pytest.approx(135_309.6)
        assert verdict.cost < limit
