"""The quick forms of two benchmarks: the search has not got worse, and finds plans that are known to exist."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import lrp
import optimizer.solve
from benchmarks.families import GENERATED
from benchmarks.planted import find_lacking_kg, plant
from benchmarks.release import STORED_COSTS, measure_loss, search_quickly
from benchmarks.release_worker import from_plain, to_plain
from optimizer.check import check
from optimizer.evaluate.pricer import walk_tour
from optimizer.finish import finish, finishing
from optimizer.model.budget import Budget
from optimizer.search.siting.estimate import assign_zones
from optimizer.search.steps import take_steps
from optimizer.search.ways import list_nearest
from optimizer.supply import FirstTier, add_supply


@pytest.mark.parametrize("family", GENERATED)
def test_a_family_costs_no_more_than_it_did(family):
    """After a change that `benchmarks.release` has passed, `--store` renews the costs."""
    assert not measure_loss(search_quickly(family), json.loads(STORED_COSTS.read_bytes())[family]).fails


@pytest.mark.parametrize(
    ("costs", "fails"),
    [([101, 101.1, 100.9], True), ([100.05] * 3, False), ([103, 98, 101], False), ([90, 90, math.inf], True)],
)
def test_a_loss_counts_above_a_thousandth_and_two_standard_errors(costs, fails):
    assert measure_loss(costs, [100] * 3).fails == fails


def test_a_problem_and_a_plan_travel_whole_to_another_release():
    problem, solution, _ = plant(1, ["supply", "windows", "breaks", "coverage"])
    assert check(*from_plain(to_plain((problem, solution)))).cost == check(problem, solution).cost


@pytest.mark.parametrize("seed", range(6))
def test_everyone_is_served_whom_a_planted_plan_serves(seed):
    assert find_lacking_kg(plant(seed).problem, iterations=100_000) == 0


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_supply_comes_early_enough_for_tight_windows(seed):
    assert find_lacking_kg(plant(seed, ["supply", "windows", "breaks"]).problem, iterations=100_000) == 0


def test_a_search_that_is_stopped_at_a_plan_it_showed_returns_one(monkeypatch):
    problem, solution, _ = plant(3, ["windows"])
    budget = Budget(iterations=100, found=lambda _: budget.stop.set())
    monkeypatch.setattr(optimizer.solve, "search_deliveries", lambda *_, budget, **__: budget.found(solution))
    assert check(problem, optimizer.solve.solve(problem, budget=budget, seed=1, workers=1)).feasible


def test_a_milk_run_gives_way_to_direct_supply_trips():
    path = Path(__file__).parents[1] / "cases/plans/supply-breaks-windows-none-found/scenario.toml"
    plan = lrp.plan(path, search={"iterations": 20_000, "workers": 1})
    assert plan.unserved.empty and len(plan.supply_routes) > 1


@pytest.mark.parametrize("seed", range(3))
def test_the_search_counts_a_supply_drivers_breaks_as_the_checker_does(seed):
    problem, solution, _ = plant(seed, ["supply", "breaks", "hours"])
    loads_kg = [tour.loads[0][0][0] for tour in solution.supply]
    stocking = FirstTier(problem, is_hurried=True).likely([0, 1, 2], loads_kg)
    assert stocking.ready_s == pytest.approx(check(problem, solution).ready_s) != stocking.unrested_s


def test_a_finish_without_time_keeps_the_plan_as_it_is(monkeypatch):
    problem, solution, _ = plant(2, ["shifts", "reloads"])
    assert set(finish(problem, solution).tours) != set(solution.tours)
    monkeypatch.setattr(finishing, "LEAST_SECONDS", 0)
    assert set(finish(problem, solution, seconds=0).tours) == set(solution.tours)


def test_the_warm_up_compiles_the_only_form_of_each_kernel():
    optimizer.solve.warm_up()
    for features in (["windows", "breaks", "supply"], ["coverage", "reloads"]):
        problem = plant(1, features).problem
        assert optimizer.solve.solve(problem, budget=Budget(iterations=300), seed=1, workers=1)
    assert [len(kernel.signatures) for kernel in (take_steps, walk_tour, list_nearest, assign_zones)] == [1] * 4


def test_a_supply_that_cannot_be_on_time_comes_before_the_soft_windows_close():
    problem, solution, features = plant(341)
    assert {"lateness", "supply"} <= set(features)
    assert check(problem, add_supply(problem, replace(solution, supply=()))).feasible
