"""The brute force splits into whole kilograms, so finer parts can beat it. It has no rule against needless parts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from optimizer.check import check
from optimizer.splitting.policy import Policy, extra_stops
from tests.optimizer.mixed_problems import LOOSENINGS, mixed_problem, network_problem
from tests.optimizer.optimum import cheapest_solutions, optimum
from tests.optimizer.splitting.problems import solve

SEEDS = st.integers(0, 10_000)


def some(count):
    return settings(max_examples=count, derandomize=True, deadline=None, phases=[Phase.generate])


def found(problem):
    solution = solve(problem, 400)
    verdict = solution and check(problem, solution)
    assert not verdict or verdict.feasible
    return verdict


def cost(verdict):
    return verdict.cost if verdict else math.inf


def is_in_whole_kilograms(verdict):
    stops = (stop for tour in verdict.tours for trip in tour.trips for stop in trip.stops)
    return all(abs(kg - round(kg)) < 1e-4 for stop in stops for kg in (stop.kg, *stop.goods_kg))


def assert_cheapest(problem):
    verdict, least = found(problem), optimum(problem)
    assert cost(verdict) <= least + 1e-3
    assert not verdict or cost(verdict) >= least - 1e-3 or not is_in_whole_kilograms(verdict)


def assert_split_only_if_needed(problem):
    verdict, whole = found(problem), optimum(replace(problem, split="never"))
    if whole < math.inf:
        assert (cost(verdict), extra_stops(verdict)) == (pytest.approx(whole), 0)
    else:
        assert verdict or optimum(problem) == math.inf


def assert_least_shortfall(problem):
    verdict, may_get_part = found(problem), Policy(problem).may_get_part
    rivals = [
        rival
        for rival in (check(problem, solution) for solution in cheapest_solutions(problem))
        if all(may_get_part[c] or sum(kg) == problem.customers.demand_kg[c] for c, kg in rival.lacking_kg.items())
    ]
    best = min(rivals, key=lambda rival: rival.rank)
    assert (verdict.shortfall, verdict.cost) <= (best.shortfall, best.cost + 1e-3)


def shortage_of(seed, rule):
    problem = mixed_problem(seed)
    customers = replace(problem.customers, priority=np.random.default_rng(seed).integers(2, size=3))
    sites = replace(problem.sites, capacity_kg=np.minimum(problem.sites.capacity_kg, [2, 3]))
    return replace(problem, customers=customers, sites=sites, allow_unserved=True, shortage=rule)


@some(8)
@given(SEEDS, st.booleans())
def test_cheaper_equals_the_brute_force(seed, metric):
    assert_cheapest(mixed_problem(seed, metric=metric))


@some(8)
@given(SEEDS)
def test_needed_finds_a_plan_whenever_there_is_one_and_splits_only_then(seed):
    assert_split_only_if_needed(mixed_problem(seed, split="needed"))


@some(8)
@given(SEEDS, st.sampled_from(["whole", "fair"]))
def test_a_shortage_is_as_small_as_the_brute_force_makes_it(seed, rule):
    assert_least_shortfall(shortage_of(seed, rule))


@some(6)
@given(SEEDS, st.sampled_from(sorted(LOOSENINGS)))
def test_loosening_a_limit_or_adding_a_type_never_costs_more(seed, limit):
    problem = mixed_problem(seed)
    assert cost(found(LOOSENINGS[limit](problem))) <= cost(found(problem)) + 1e-3


@some(6)
@given(SEEDS)
def test_coverage_supply_and_reserves_cost_no_more_than_the_brute_force_finds(seed):
    problem = network_problem(seed, split="cheaper")
    assert cost(found(problem)) <= optimum(problem) + 1e-3
