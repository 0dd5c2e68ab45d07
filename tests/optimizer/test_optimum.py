"""The brute force that other tests trust, and what the optimum must do when a limit is loosened."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check import check
from optimizer.model.problem import Sites, Supply, TruckType
from tests.optimizer.brute_force import lowest_cost, random_problem
from tests.optimizer.check.test_proofs import having, town
from tests.optimizer.mixed_problems import LOOSENINGS, mixed_problem, network_problem
from tests.optimizer.optimum import best_solution, optimum

SEEDS = st.integers(0, 10**6)


@settings(max_examples=3)
@given(SEEDS)
def test_without_splitting_it_equals_checking_every_solution(seed):
    for problem in (mixed_problem(seed, split="never", metric=False), random_problem(seed, sites=2)):
        assert optimum(problem) == pytest.approx(lowest_cost(problem))


@pytest.mark.parametrize("seed", range(6))
def test_it_keeps_coverage_and_reserves_as_checking_every_solution_does(seed):
    problem = network_problem(seed, split="never", features=("coverage", "uncertainty"))
    assert optimum(problem) == pytest.approx(lowest_cost(problem))


def test_it_pays_for_a_second_supply_truck_where_the_goods_would_come_too_late():
    supply = Supply(Sites([2]), (TruckType(2, 1, fixed_cost=100, max_trips=2),))
    problem = town([2, 2], sites=1, supply=supply)
    assert (optimum(problem), optimum(having(problem, close_s=3600))) == (100 + 40 + 30, 200 + 40 + 30)


def test_it_splits_where_that_is_cheaper_or_the_only_way():
    problem = town([2, 2, 2], sites=1, trucks=(TruckType(3, 1, fixed_cost=100),), split="cheaper")
    assert (optimum(problem), optimum(replace(problem, split="never"))) == (260, 360)
    two_vans = replace(problem, max_trucks=2)
    assert (optimum(two_vans), optimum(replace(two_vans, split="never"))) == (260, math.inf)


def test_it_shares_a_shortage_fairly():
    problem = town([2, 4], sites=1, capacity_kg=3, allow_unserved=True, shortage="fair")
    assert check(problem, best_solution(problem)).lacking_kg == {0: (1,), 1: (2,)}


@pytest.mark.parametrize("limit", LOOSENINGS)
def test_loosening_a_limit_never_raises_the_optimum(limit):
    first = 3 * list(LOOSENINGS).index(limit)
    for seed, (customers, split) in enumerate([(3, "never"), (3, "never"), (2, "cheaper")], start=first):
        problem = mixed_problem(seed, customers, split=split, metric=False, share=0.5)
        assert optimum(LOOSENINGS[limit](problem)) <= optimum(problem) + 1e-9
