"""Coverage, uncertain demand and the supply of depots."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check import check
from optimizer.model.problem import Coverage, Customers, Problem, Sites, Supply, TruckType, Uncertainty
from tests.optimizer.mixed_problems import network_problem
from tests.optimizer.optimum import best_solution
from tests.optimizer.search.problems import networked, on_a_line, solve, total, town

VAN = TruckType(capacity_kg=10, cost_per_km=1)


def with_hub(problem, site, lorry):
    """The hub stands where this site does."""
    return replace(problem, supply=Supply(Sites(problem.sites.node[[site]]), (lorry,)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("opening_cost", [0, 10_000])
def test_coverage_opens_as_few_depots_as_it_takes(seed, opening_cost):
    xy = 20 * np.random.default_rng(seed).random((30 + 12, 2))
    km = np.linalg.norm(xy[:, None] - xy, axis=2)
    limit = 1.1 * km[30:, :30].min(axis=0).max()
    sites = Sites(np.arange(30, 42), opening_cost=opening_cost)
    problem = Problem(km[None], xy, Customers(np.arange(30), 2.0), sites, (VAN,), coverage=Coverage(limit))
    covers = (chosen for count in range(1, 13) for chosen in combinations(km[30:, :30] <= limit, count))
    assert len(solve(problem).depots) == len(next(chosen for chosen in covers if np.any(chosen, axis=0).all()))


def test_coverage_opens_further_depots_where_those_in_reach_hold_too_little():
    stock = {"capacity_kg": 2}
    problem = on_a_line([0, 0, 0, 50], range(-40, 60), [VAN], site_columns=stock, coverage=Coverage(max_km=5))
    assert len(solve(problem).depots) == 3


def test_a_reserve_is_pooled_over_a_trip():
    # One demand of 1 ± 0.5 needs 1.34 to suffice 95% of the time. Eight need 8.95 together, and not 10.7.
    shares = {"low_share": 0.5, "high_share": 1.5}
    problem = on_a_line([10] * 8, [0], [replace(VAN, capacity_kg=9)], columns=shares, uncertainty=Uncertainty(0.95))
    assert total(problem, solve(problem)) == 20
    smaller = replace(problem, truck_types=(replace(VAN, capacity_kg=8.9),))
    assert total(smaller, solve(smaller)) == 40


def test_parts_of_one_order_pool_nothing():
    columns = {"low_share": 0.5, "high_share": 1.5, "part_of": 0}
    problem = on_a_line([10] * 8, [0], [VAN], columns=columns, uncertainty=Uncertainty(0.95))
    assert total(problem, solve(problem)) == 40


@pytest.mark.parametrize(("lorry_cost_per_km", "site"), [(1, 1), (5, 0)])
def test_a_depot_stands_near_its_hub_if_the_supply_is_the_dearer_way(lorry_cost_per_km, site):
    problem = on_a_line([50, 50], [0, 40], [VAN], demand_kg=8, depot_count=1)
    solution = solve(with_hub(problem, 0, TruckType(20, lorry_cost_per_km)))
    assert [depot.site for depot in solution.depots] == [site]


def test_a_customer_goes_to_a_further_depot_if_that_saves_a_supply_truck():
    places = [-30, -30, 30, 30, 30, 1]
    problem = on_a_line(places, [-30, 30, 0], [VAN], site_columns={"required": [True, True, False]}, depot_count=2)
    problem = with_hub(problem, 2, TruckType(3, 2))
    assert total(problem, solve(problem, 6000)) == 2 * 120 + 62


def test_a_depot_is_not_used_where_its_goods_come_too_late():
    windows, stock = {"close_s": 60 * 60}, {"opening_cost": [100, 0]}
    problem = on_a_line([50], [0, 58], [VAN], columns=windows, site_columns=stock)
    problem = with_hub(problem, 0, TruckType(20, 0.01))
    assert total(problem, solve(problem)) == 200


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_brute_force_with_coverage_and_reserves(seed):
    problem = network_problem(seed, 4, split="never", features=("coverage", "uncertainty"))
    best, found = best_solution(problem), solve(problem, 5000)
    assert (found is None) == (best is None)
    assert best is None or total(problem, found) == pytest.approx(total(problem, best))


@given(st.integers(0, 10**6), st.sampled_from([(6, 3), (25, 5), (30, 80), (30, 80), (750, 70)]), st.booleans())
@settings(max_examples=20)
def test_a_town_with_these_limits_gets_a_solution_that_the_checker_passes(seed, size, allow_unserved):
    problem = town(seed, *size, allow_unserved=allow_unserved)
    problem = replace(problem, customers=replace(problem.customers, close_s=np.inf, gaps_s=None))
    problem = networked(problem, seed)
    assert check(problem, solve(problem, max(3000, 12 * size[0]))).feasible
