"""What holds for every problem."""

import importlib
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import joint
from optimizer.budget import Budget
from optimizer.check.checker import check
from optimizer.exact import solve_exact
from optimizer.joint.core.translate import to_solution
from optimizer.problem import NONE, Sites, TruckType
from tests.optimizer.joint.problems import following, solve, total, town

driver = importlib.import_module("optimizer.joint.search")
seeds = st.integers(0, 10**6)
# A race on a list of sites and among many, and rounds with shared depots and with whole ones.
SMALL = st.sampled_from([(1, 1), (6, 3), (25, 5), (30, 80)])
LARGE = st.sampled_from([(750, 2), (750, 150)])


def own_best(problem, iterations, starts=()):
    """What the search believes, before the checker has a say."""
    drafts, real = [], driver._best_draft
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "_best_draft", lambda *given: drafts.append(real(*given)))
        solve(problem, iterations, starts=starts, workers=2)
    return drafts[0]


def assert_checker_agrees(problem, draft):
    assert draft.score.violation == 0
    assert total(problem, to_solution(problem, draft)) == pytest.approx(draft.score.cost, rel=1e-5)


@given(seeds, SMALL)
@settings(max_examples=60)
def test_the_checker_passes_and_costs_the_same_whatever_the_race_finds(seed, size):
    problem = town(seed, *size)
    assert_checker_agrees(problem, own_best(problem, 1500))


@given(seeds, LARGE)
@settings(max_examples=8)
def test_the_checker_passes_and_costs_the_same_whatever_the_rounds_find(seed, size):
    problem = town(seed, *size)
    assert_checker_agrees(problem, own_best(problem, 5000))


@given(seeds, st.one_of(SMALL, SMALL, LARGE), st.sampled_from([math.inf, 3.0]))
@settings(max_examples=20)
def test_a_re_plan_keeps_its_pins_and_pays_its_penalties(seed, size, move_penalty):
    problem = town(seed, *size)
    first = solve(problem, 300)
    ties = following(problem, first, depot_penalty=2.0, truck_penalty=1.0, move_penalty=move_penalty)
    pinned = np.random.default_rng(seed).random(size[0]) < 0.2
    ties = replace(ties, pinned_truck=np.where(pinned, ties.home_truck, NONE))
    problem = replace(problem, continuity=ties)
    assert_checker_agrees(problem, own_best(problem, 3000))


@pytest.mark.parametrize("seed", range(12))
def test_it_reaches_the_exact_optimum(seed):
    problem = town(seed, 8, 3)
    problem = replace(
        problem,
        customers=replace(problem.customers, open_s=0.0, close_s=math.inf),
        sites=replace(problem.sites, capacity_kg=0.7 * problem.customers.demand_kg.sum() + 9),
        truck_types=(TruckType(20, 3, 5, count=1), TruckType(12, 2, profile=1)),
        depot_count=(None, 2)[seed % 2],
        allow_unserved=False,
    )
    optimum = solve_exact(problem, budget=Budget(60))
    assert optimum.gap < 1e-6
    assert total(problem, solve(problem, 30_000)) == pytest.approx(optimum.bound)


@given(seeds, SMALL)
@settings(max_examples=15)
def test_it_never_returns_worse_than_it_was_given(seed, size):
    problem = town(seed, *size)
    problem = replace(problem, sites=Sites(problem.sites.node), max_trucks=None, truck_types=(TruckType(30, 1),))
    good = solve(problem)
    assert total(problem, solve(problem, 1, starts=[good], seed=2)) <= total(problem, good)


@pytest.mark.parametrize(("size", "iterations"), [((40, 6), 60_000), ((40, 90), 10_000), ((750, 150), 5000)])
def test_the_same_seed_iterations_and_workers_give_the_same_solution(size, iterations):
    problem = town(3, *size)
    assert solve(problem, iterations, workers=3) == solve(problem, iterations, workers=3)


@pytest.mark.parametrize("size", [(40, 6), (750, 150)])
def test_told_to_stop_it_returns_its_best_so_far(size):
    problem, stop = town(3, *size), threading.Event()
    budget = Budget(iterations=10**12, stop=stop, report=lambda share: stop.set())
    assert check(problem, joint.search(problem, budget=budget, seed=1, workers=2)).feasible


def test_the_default_time_limit_grows_with_the_problem():
    limits = [joint.default_seconds(town(1, customers, 2)) for customers in (10, 100, 1000)]
    assert 0 < limits[0] < limits[1] < limits[2]
