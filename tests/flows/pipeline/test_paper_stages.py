"""The paper's method in full, what a plan keeps of it, and its result as a plan of its own."""

import itertools
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer.solve
from data.errors import InfeasibleError, InputError
from data.scenario import Search
from data.scenario.file import load_scenario
from data.store import open_plan
from flows.commands.check import check_plan, loaded_from
from flows.commands.stage import stage_result
from flows.formulate.formulation import prepare
from flows.result.publishing import publish_into
from flows.result.stages import MOST_CURVE_POINTS, thin_curve
from flows.solve import stages
from flows.solve.paper_stages import is_quick_in_full
from flows.solve.stages import optimise
from optimizer import paper
from optimizer.model.budget import Clock
from optimizer.solve import default_seconds
from tests.flows.pipeline.towns import TRUCKS, communities, point


def stage_of(folder, siting="weighted"):
    stored = open_plan(folder)
    return stage_result(stored.plan, loaded_from(stored, offline=True), siting)


@pytest.fixture
def joint_seconds(monkeypatch):
    """What the joint search is granted, on a machine so slow that the paper's clock always shows an hour."""
    granted, search = [], optimizer.solve.search_deliveries

    def briefly(*arguments, budget, **keywords):
        granted.append(budget.seconds)
        return search(*arguments, budget=replace(budget, iterations=5), **keywords)

    monkeypatch.setattr(optimizer.solve, "search_deliveries", briefly)
    for stage in (paper.siting, paper.routing):
        monkeypatch.setattr(stage, "Clock", type("SlowClock", (Clock,), {"elapsed_s": 3600.0}))
    return granted


def test_changchun_gets_every_iteration_on_a_slow_machine_and_the_joint_search_its_share(
    data_dir, joint_seconds, monkeypatch
):
    monkeypatch.setattr(stages, "PAPER_SHARE", 0.001)  # which they overrun on any machine
    problem = prepare(load_scenario("changchun")).problem
    *papers, last = optimise(problem, Search(workers=1)).attempts
    for attempt in papers:
        curves = [attempt.convergence.siting, *attempt.convergence.zones.values()]
        assert not attempt.cut_short and [len(curve) for curve in curves] == [1000] * 6
        assert last.verdict.cost - 0.01 <= attempt.verdict.cost <= sum(curve[-1] for curve in curves[1:]) + 0.01
    assert joint_seconds[0] == pytest.approx(default_seconds(problem), rel=0.03)


def test_a_limit_that_the_user_set_holds_for_the_papers_stages_too(town, joint_seconds):
    attempts = optimise(prepare(load_scenario(town.write())).problem, Search(time_limit_s=2, workers=1)).attempts
    assert attempts[0].cut_short and attempts[1].cut_short


@pytest.mark.parametrize(
    ("count", "depots", "is_quick"), [(40, 5, True), (300, 5, False), (90, 40, False), (90, 1, False)]
)
def test_size_decides_whether_the_paper_runs_in_full(town, count, depots, is_quick):
    problem = prepare(load_scenario(town.write(communities(count), depots={"count": depots}))).problem
    assert is_quick_in_full(problem) == is_quick


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.integers(1, 9999), max_size=200), st.integers(0, 3))
def test_a_stored_curve_is_a_short_part_of_the_true_one_with_both_its_ends(costs, unknown):
    costs = [math.inf] * unknown + sorted(costs, reverse=True)
    curve = thin_curve(costs)
    assert len(curve) <= MOST_CURVE_POINTS and all(costs[iteration - 1] == cost for iteration, cost in curve)
    assert all(one[0] < other[0] for one, other in itertools.pairwise(curve))
    assert (curve[0][0], curve[-1][0]) == (unknown + 1, len(costs)) if costs[unknown:] else curve == []


SITES = [{"id": f"s{at}", "name": f"Yard {at}", **point(at, at + 0.03), "opening_cost": 9 + at} for at in range(5)]
KINDS = {
    "streets": {"streets": True, "trucks": [*TRUCKS, {"name": "cart", "capacity_kg": 700, "cost_per_km": 3}]},
    "sites": {"sites": SITES, "streets": True},
    "split": {"rows": [*communities(6), {"id": "big", **point(3, 3), "demand_kg": 2500}]},
    "reloads": {"depots": {"count": 2, "max_trucks": 1}, "trucks": [TRUCKS[0] | {"max_trips": 4, "fixed_cost": 5}]},
    "goods": {
        "rows": [
            {key: value for key, value in row.items() if key != "demand_kg"}
            for row in communities(8, rice_kg=300, oil_kg=90)
        ],
        "goods": [{"name": "rice"}, {"name": "oil"}],
    },
    "short": {"depots": {"count": 2, "capacity_kg": 2000}, "search": {"allow_unserved": True}},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_stage_is_a_plan_that_can_be_written_and_checked(town, kind):
    plan = town.plan(**KINDS[kind])
    for stage in plan.stages:
        assert sum(zone.cost for zone in stage.zones) == pytest.approx(stage.cost)
    stage, result = plan.stages[1], stage_of(town.store(plan), "unweighted")
    own = result.plan
    assert own.cost == pytest.approx(stage.cost) and [(each.siting, each.chosen) for each in own.stages] == [
        ("unweighted", True)
    ]
    assert sorted([stop.community for stop in route.stops] for route in own.routes) == sorted(
        trip for zone in stage.zones for trip in zone.trips
    )
    assert sum(entry.kg for entry in own.unserved) == pytest.approx(stage.unserved_kg)
    assert all(route.geometry and route.return_s >= route.departure_s > 0 for route in own.routes)
    findings = check_plan(publish_into(town.folder / "own", result))
    assert not findings.violations and not findings.is_stale


def test_a_stage_brings_its_own_supply(town):
    hubs = town.table("hubs.csv", [{"id": "H", **point(0, 0)}]).name
    plan = town.plan(supply={"sources": hubs, "trucks": [{"name": "lorry", "capacity_kg": 3000, "cost_per_km": 15}]})
    own = stage_of(town.store(plan)).plan
    assert own.cost == pytest.approx(plan.stages[0].cost)
    assert sum(route.load_kg for route in own.supply_routes) == pytest.approx(
        sum(row["demand_kg"] for row in communities())
    )


def test_a_stage_of_a_replan_keeps_the_depots_ids(town):
    first = town.plan(depots={"count": 3})
    second = town.plan(previous=first, depots={"count": 3}, replan={"lost_depots": ["2"]})
    own = stage_of(town.store(second)).plan
    assert own.cost == pytest.approx(second.stages[0].cost) and own.changes is None
    assert {"1", "3"} <= {depot.id for depot in own.depots} and "2" not in {depot.id for depot in own.depots}


def test_a_stage_that_cannot_be_a_plan_says_why(town):
    plan = town.plan(search={"siting": "weighted"})

    def as_of_old(document):
        for zone in document["stages"][0]["zones"]:
            del zone["depot"], zone["routes"], zone["cost"], zone["curve"]

    for siting, edit, error, words in [
        ("best", lambda _: None, InputError, 'Choose "weighted" or "unweighted"'),
        ("unweighted", lambda _: None, InputError, "no unweighted stage"),
        ("weighted", as_of_old, InputError, "Plan again"),
        ("weighted", lambda plan: plan["stages"][0].update(cost=None, note="Late."), InfeasibleError, "plan. Late."),
        ("weighted", lambda plan: plan["communities"][0].update(demand_kg=1), InfeasibleError, "(?s)edited.*Court 1"),
    ]:
        with pytest.raises(error, match=words):
            stage_of(town.store(plan, edit), siting)
