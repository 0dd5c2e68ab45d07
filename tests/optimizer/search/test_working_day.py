"""Paid time, breaks, volume, goods, skills and fleets, on problems whose best solution can be seen by eye."""

import math
from dataclasses import replace

import numpy as np
import pytest

from optimizer.check.checker import check
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Breaks, Continuity, Handling, PreviousDelivery, TruckType, window_columns
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search.annealing import Schedule, anneal, complete
from optimizer.search.draft import to_draft
from optimizer.search.ways import build_model
from tests.optimizer.search.problems import on_a_line, solve, total

VAN = TruckType(capacity_kg=10, cost_per_km=1)
MINUTE = 60.0


def one_tour(problem, truck_type, trips):
    """The model and the draft of this tour from the first site."""
    model = build_model(problem)
    return model, to_draft(problem, model, Solution((OpenDepot(0),), (Tour(0, truck_type, trips),)))


def test_a_paid_wait_is_worth_a_second_truck():
    windows = window_columns([[(0, 20 * MINUTE)], [(500 * MINUTE, 520 * MINUTE)]])
    problem = on_a_line([10, 11], [0], [replace(VAN, cost_per_hour=6)], columns=windows)
    assert total(problem, solve(problem)) == pytest.approx(1.1 * (20 + 22))


def test_a_limit_on_kilometres_divides_a_tour():
    problem = on_a_line([10, -10], [0], [replace(VAN, fixed_cost=100, max_km=39.9)])
    assert total(problem, solve(problem)) == 240


def test_bulky_goods_fill_a_truck_before_their_weight_does():
    problem = on_a_line([10, 10], [0], [replace(VAN, capacity_m3=5)], columns={"volume_m3": 3})
    assert total(problem, solve(problem)) == 40


def test_a_good_comes_from_the_depot_that_has_it():
    goods, stock = {"goods_kg": [[1, 0], [0, 1]]}, {"stock_kg": [[9, 0], [9, 9]], "required": True}
    problem = on_a_line([1, 90], [100, 0], [VAN], columns=goods, site_columns=stock)
    assert total(problem, solve(problem)) == 180


def test_only_a_truck_with_the_skill_serves_a_need():
    problem = on_a_line([1, -5], [0], [VAN, TruckType(10, 3, skills=2)], columns={"needs": [2, 0]})
    assert total(problem, solve(problem)) == 6 + 10


def test_a_site_sends_only_the_trucks_that_it_has():
    fleets = {"max_trucks_by_type": [[0, 1], [1, 0]], "required": True}
    problem = on_a_line([1, 1], [0, 5], [TruckType(1, 1), TruckType(1, 2)], site_columns=fleets)
    assert total(problem, solve(problem)) == 4 + 8


def test_a_truck_changes_its_type_only_if_it_is_in_time_on_the_new_type_s_roads():
    problem = on_a_line([10], [0], [VAN], columns={"close_s": 700})
    km, duration_s = problem.distance_km[[0, 0]], problem.duration_s * [[[1]], [[9]]]
    trucks = (replace(VAN, fixed_cost=50), replace(VAN, profile=1))
    late = replace(problem, truck_types=trucks, distance_km=km, duration_s=duration_s)
    model, draft = one_tour(late, 1, ((0,),))
    # Priced on its old roads, every step would end with the tour on the slow type again.
    found = anneal(model, draft, Schedule(1.0), Clock(Budget(iterations=3), 1).limit(3), np.random.default_rng(1))
    assert (found.score.violation, found.score.cost) == (0, 70)


def test_a_customer_is_reached_by_way_of_others_where_the_matrix_has_gaps():
    problem = on_a_line(range(1, 8), [0], [VAN])
    km = np.where(np.isin(problem.distance_km, (0, 1, 7)), np.minimum(problem.distance_km, 1), math.inf)
    for allow_unserved in (False, True):
        ring = replace(problem, distance_km=km, allow_unserved=allow_unserved)
        assert total(ring, solve(ring, 5000)) == 8


def test_free_kilometres_are_still_kept_short():
    places = np.random.default_rng(1).uniform(1, 50, 12)
    problem = on_a_line([*places, *-places], [0], [TruckType(12, 0, fixed_cost=200)])
    verdict = check(problem, solve(problem, 10_000))
    assert (verdict.cost, verdict.distance_km) == (400, pytest.approx(4 * places.max()))


def test_a_shortage_opens_no_depot_for_what_cannot_be_delivered_anyway():
    sites = {"capacity_kg": 10, "opening_cost": [100, 500]}
    problem = on_a_line(
        [1, -9], [0, 9], [VAN], demand_kg=9, columns={"close_s": [9999, 5]}, site_columns=sites, allow_unserved=True
    )
    solution = solve(problem)
    assert (len(solution.depots), total(problem, solution)) == (1, 102)


def test_cheap_sites_that_are_too_far_do_not_hide_the_dear_ones_that_are_needed():
    near, far = 100 * np.arange(6), 100 * np.arange(6) + 50
    sites = {"opening_cost": [5000] * 6 + [1] * 6}
    problem = on_a_line(near + 1, [*near, *far], [replace(VAN, shift_s=10 * MINUTE)], site_columns=sites)
    assert total(problem, solve(problem, 2000)) == 6 * 5002


def test_any_depot_that_had_a_part_of_an_order_serves_it_without_a_change_cost():
    parts = (PreviousDelivery(0, 0, -1, 0.5), PreviousDelivery(0, 1, -1, 0.5))
    continuity = Continuity((0, 1, 2), (), [-1], depot_change_cost=100, previous_deliveries=parts)
    problem = on_a_line([9], [0, 7, 9], [VAN], continuity=continuity)
    assert total(problem, solve(problem)) == 4


@pytest.mark.parametrize("seed", range(150))
def test_a_tour_s_shift_is_the_checker_s_with_breaks_and_several_windows(seed):
    random = np.random.default_rng(seed)
    stops = int(random.integers(1, 7))
    opens = MINUTE * (45 * np.arange(stops)[:, None] + random.integers(-20, 120, (stops, 3))).clip(0)
    windows = [[(t, t + MINUTE * random.integers(40)) for t in row[: random.integers(4)]] for row in opens]
    problem = on_a_line(
        random.integers(30, size=stops),
        [0],
        [TruckType(10, 1, max_trips=2, cost_per_hour=60)],
        columns=window_columns(windows),
        handling=Handling(10 * MINUTE, 5 * MINUTE),
        breaks=Breaks(MINUTE * random.choice([10, 30]), MINUTE * random.choice([25, 60, 100])),
    )
    trips = tuple(filter(None, (tuple(range(stops // 2)), tuple(range(stops // 2, stops)))))
    verdict = check(problem, Solution((OpenDepot(0),), (Tour(0, 0, trips),)))
    score = complete(*one_tour(problem, 0, trips), False, Clock(Budget(iterations=1), 1), random).score
    assert (score.violation == 0) == verdict.feasible
    assert not verdict.feasible or score.cost == pytest.approx(verdict.cost)
