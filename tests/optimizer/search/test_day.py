"""The search on days with drivers, pick-ups, traffic, lunch, docks and late windows, in any mix."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer.solve
from benchmarks import rush_hours
from benchmarks.dispatch import Day, generated
from optimizer.check import check
from optimizer.model.budget import Budget
from tests.optimizer.brute_force import lowest_cost
from tests.optimizer.mixed_problems import mixed_problem
from tests.optimizer.search.problems import town, with_day, with_drivers, with_pickups
from tests.optimizer.search.test_properties import seeds


def search(problem, iterations):
    return optimizer.solve.solve(problem, budget=Budget(iterations=iterations), seed=1, workers=1)


def tiny_day(seed):
    random, problem = np.random.default_rng([seed, 6]), mixed_problem(seed, 3, split="never", share=0.15)
    customers = replace(problem.customers, pickup_kg=random.choice([0, 0, 1, 3], 3))
    return with_day(with_drivers(replace(problem, customers=customers), seed), seed)


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_brute_force(seed):
    problem = tiny_day(seed)
    found = search(problem, 3000)
    assert (check(problem, found).cost if found else math.inf) == pytest.approx(lowest_cost(problem))


@given(seeds, st.sampled_from([(6, 3), (25, 5)]))
@settings(max_examples=30)
def test_the_checker_passes_whatever_it_finds(seed, size):
    problem = with_day(with_drivers(with_pickups(town(seed, *size, allow_unserved=True), seed), seed), seed)
    assert check(problem, search(problem, 500)).feasible


def test_no_stop_is_late_in_a_simulation_as_some_are_if_the_rush_is_ignored():
    real = rush_hours.with_rush_hours(generated(Day(60, 1, 25, 1), np.random.default_rng(0)))
    knowing, ignoring = (
        rush_hours.plan_and_drive(assumed, real, Budget(iterations=3000), 1, 1)[1]
        for assumed in (real, replace(real, traffic=None))
    )
    assert knowing == 0 < ignoring
