import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from optimizer.check import check
from optimizer.model.problem import Handling, Sites, Supply
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.supply import FirstTier, add_supply
from tests.optimizer.splitting.problems import on_a_plane, scattered, van


def network(depots, need_kg, lorries, hubs=((0, 0),), *, stock_kg=None, may_split=True, columns=None, **rules):
    """A customer stands at each depot. Also the plan in which each is served from there."""
    count = len(depots)
    problem = on_a_plane(depots, need_kg, [van(1e9)], [*depots, *hubs], columns=columns, **rules)
    supply = Supply(Sites(problem.sites.node[count:], stock_kg), tuple(lorries), may_split)
    plan = Solution(tuple(map(OpenDepot, range(count))), tuple(Tour(at, 0, ((at,),)) for at in range(count)))
    return replace(problem, sites=Sites(problem.sites.node[:count]), supply=supply), plan


def stocked(problem, plan):
    verdict = check(problem, add_supply(problem, plan))
    assert verdict.feasible, verdict.violations
    return verdict


def trips(verdict):
    return sorted(
        sorted((stop.customer, round(stop.kg)) for stop in trip.stops) for tour in verdict.supply for trip in tour.trips
    )


def test_full_loads_go_direct_and_the_rests_share_a_tour():
    verdict = stocked(*network([10, 11], [2300, 400], [van()]))
    assert trips(verdict) == [[(0, 300), (1, 400)], [(0, 1000)], [(0, 1000)]] and verdict.supply_cost == 62


def test_each_load_takes_the_type_that_is_cheapest_for_it():
    assert trips(stocked(*network([10], 5400, [van(), van(5000, 2)]))) == [[(0, 400)], [(0, 5000)]]


def test_a_hub_that_runs_out_keeps_its_stock_for_the_depots_that_have_no_other_near():
    verdict = stocked(*network([-5, 9], 1000, [van()], [0, 20], stock_kg=[1000, math.inf]))
    assert verdict.supply_cost == 10 + 22


def test_a_tight_fleet_divides_a_depots_load():
    assert len(stocked(*network([10, 11, 12], 650, [van(count=2)])).supply) == 2
    problem, plan = network([10, 11, 12], 650, [van(count=2)], may_split=False)
    assert (
        FirstTier(problem).cost(range(3), [650] * 3) == math.inf
        and not check(problem, add_supply(problem, plan)).feasible
    )


def test_a_depot_whose_tours_cannot_wait_is_stocked_first():
    lorry = van(count=1, max_trips=2)
    for hurried in (0, 1):
        close_s = np.where(np.arange(2) == hurried, 15 * 60, math.inf)
        assert stocked(*network([10, -10], 900, [lorry], columns={"close_s": close_s})).ready_s[hurried] == 600


def test_prices_rise_with_the_distance_and_with_scarce_stock():
    problem, _ = network([2, 10, 19], 1000, [van()], [0, 20], stock_kg=[1500, math.inf])
    prior, around = FirstTier(problem).prices(), FirstTier(problem).prices([0, 1], [2000, 500])
    assert prior.per_kg == pytest.approx([0.004, 0.02, 0.002]) and prior.ready_s.tolist() == [120, 600, 60]
    assert around.per_kg == pytest.approx([0.036, 0.02, 0.002])


@settings(max_examples=10, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(0, 10_000), st.integers(1, 14))
def test_the_checker_passes_the_tours_at_the_cost_and_times_that_were_promised(seed, count):
    random = np.random.default_rng(seed)
    need_kg = random.integers(0, 2500, count) + 1.0
    lorries = [van(2000, 2, fixed_cost=30, max_trips=3, shift_s=7200, count=2), van(cost_per_hour=20, capacity_m3=1.5)]
    problem, plan = network(
        scattered(count, seed), need_kg, lorries, scattered(2, seed + 1), stock_kg=0.6 * need_kg.sum(),
        columns={"volume_m3": need_kg / 500}, handling=Handling(300, 120, 0.2),
    )  # fmt: skip
    tier, verdict = FirstTier(problem), stocked(problem, plan)
    assert verdict.supply_cost == pytest.approx(tier.cost(range(count), need_kg))
    assert verdict.ready_s == pytest.approx(tier.prices(range(count), need_kg).ready_s)
