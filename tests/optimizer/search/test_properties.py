"""What holds for every problem."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check.checker import check
from optimizer.exact import solve_exact
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE, Customers, Problem, Sites, TruckType
from optimizer.search.draft import to_solution
from optimizer.search.driver import best_draft
from optimizer.solve import choose_strategy, default_seconds, search_deliveries
from tests.optimizer.mixed_problems import mixed_problem
from tests.optimizer.optimum import best_solution
from tests.optimizer.search.problems import following, solve, total, town

seeds = st.integers(0, 10**6)
# A race on a list of sites and among many, and rounds with shared depots and with whole ones.
SMALL = st.sampled_from([(1, 1), (6, 3), (25, 5), (30, 80)])
LARGE = st.sampled_from([(750, 2), (750, 150)])


def assert_checker_agrees(problem, iterations):
    """With what the search itself believes. Where nobody may be left out, a feasible solution serves everyone."""
    draft = best_draft(problem, choose_strategy, (), Clock(Budget(iterations=iterations), 2), np.random.default_rng(1))
    assert draft.score.violation == 0
    assert total(problem, to_solution(problem, draft)) == pytest.approx(draft.score.cost, rel=1e-5)


@given(seeds, SMALL, st.booleans())
@settings(max_examples=60)
def test_the_checker_passes_and_costs_the_same_whatever_the_race_finds(seed, size, allow_unserved):
    assert_checker_agrees(town(seed, *size, allow_unserved=allow_unserved), 1500)


@given(seeds, LARGE, st.booleans())
@settings(max_examples=6)
def test_the_checker_passes_and_costs_the_same_whatever_the_rounds_find(seed, size, allow_unserved):
    assert_checker_agrees(town(seed, *size, allow_unserved=allow_unserved), 4000)


@given(seeds, SMALL)
@settings(max_examples=20)
def test_it_leaves_nobody_out_who_can_be_served_though_it_may(seed, size):
    problem = replace(town(seed, *size, allow_unserved=False), allow_unserved=True)
    assert solve(problem, 1500).unserved == ()


@given(seeds, st.one_of(SMALL, SMALL, LARGE), st.sampled_from([math.inf, 3.0]))
@settings(max_examples=10)
def test_a_re_plan_keeps_its_pins_and_pays_for_its_changes(seed, size, move_cost):
    problem = town(seed, *size)
    terms = {"depot_change_cost": 2.0, "truck_change_cost": 1.0, "move_cost": move_cost}
    continuity = following(problem, solve(problem, 300), **terms)
    pinned = np.random.default_rng(seed).random(size[0]) < 0.2
    continuity = replace(continuity, pinned_truck=np.where(pinned, continuity.previous_truck, NONE))
    assert_checker_agrees(replace(problem, continuity=continuity), 3000)


@pytest.mark.parametrize("seed", range(60))
def test_it_equals_the_brute_force_whatever_the_mix_of_limits(seed):
    problem = mixed_problem(seed, 4, split="never", metric=seed % 3 > 0, share=(0.3, 0.5)[seed % 2])
    problem = replace(problem, allow_unserved=seed % 5 < 2)
    best, found = best_solution(problem), solve(problem, 8000)
    assert (found is None) == (best is None)
    if best and best.tours:
        assert check(problem, found).unserved_kg == check(problem, best).unserved_kg
        assert total(problem, found) == pytest.approx(total(problem, best))


@pytest.mark.parametrize("seed", range(12))
def test_it_reaches_the_exact_optimum(seed):
    drawn = town(seed, 8, 3)
    demand_kg, sites = drawn.customers.demand_kg, drawn.sites
    problem = Problem(
        distance_km=drawn.distance_km,
        node_xy=drawn.node_xy,
        customers=Customers(drawn.customers.node, demand_kg),
        sites=Sites(sites.node, 0.7 * demand_kg.sum() + 9, sites.opening_cost, sites.required),
        truck_types=(TruckType(20, 3, 5, count=1), TruckType(12, 2, profile=1)),
        depot_count=(None, 2)[seed % 2],
        max_trucks=drawn.max_trucks,
    )
    optimum = solve_exact(problem, budget=Budget(60))
    assert optimum.gap < 1e-6
    assert total(problem, solve(problem, 30_000)) == pytest.approx(optimum.bound)


@given(seeds, SMALL)
@settings(max_examples=15)
def test_it_never_returns_worse_than_it_was_given(seed, size):
    problem = town(seed, *size, allow_unserved=False)
    good = solve(problem)
    assert total(problem, solve(problem, 1, starts=[good], seed=2)) <= total(problem, good)


@pytest.mark.parametrize(("size", "iterations"), [((40, 6), 30_000), ((40, 90), 10_000), ((750, 150), 5000)])
def test_the_same_seed_iterations_and_workers_give_the_same_solution(size, iterations):
    problem = town(3, *size)
    assert solve(problem, iterations, workers=3) == solve(problem, iterations, workers=3)


@pytest.mark.parametrize("size", [(40, 6), (750, 150)])
def test_told_to_stop_it_returns_its_best_so_far(size):
    problem, stop, shares = town(3, *size), threading.Event(), []
    budget = Budget(iterations=10**6, stop=stop, report=lambda share: (shares.append(share), stop.set()))
    assert check(problem, search_deliveries(problem, budget=budget, seed=1, workers=2)).feasible
    assert max(shares[:-1]) < 0.1


@pytest.mark.parametrize("size", [(40, 6), (750, 150)])
def test_a_listener_hears_of_ever_better_feasible_solutions(size, monkeypatch):
    monkeypatch.setattr("optimizer.search.annealing.EVERY_S", 0.0)
    problem, heard = town(4, *size, allow_unserved=False), []
    best = search_deliveries(problem, budget=Budget(iterations=5000, found=heard.append), seed=1, workers=1)
    costs = [total(problem, solution) for solution in heard]
    assert costs[0] > costs[-1] == pytest.approx(total(problem, best), rel=1e-5)


def test_the_default_time_limit_grows_with_the_problem():
    limits = [default_seconds(town(1, customers, 2)) for customers in (10, 100, 1000)]
    assert 0 < limits[0] < limits[1] < limits[2]
