import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from optimizer.check import check
from optimizer.evaluate.pricer import Pricer
from optimizer.finish import finish
from optimizer.model.loaded import with_loads
from optimizer.model.problem import Continuity, Handling, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.mixed_problems import mixed_problem
from tests.optimizer.splitting.problems import on_a_plane, scattered, van

SQUARE = [(0, 3), (3, 3), (3, 0)]


def plan(*tours):
    return Solution((OpenDepot(0),), tuple(Tour(0, 0, trips) for trips in tours))


def finished(problem, *tours):
    return sorted(tour.trips for tour in finish(problem, plan(*tours)).tours)


@settings(max_examples=25, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.permutations(range(12)), st.integers(0, 11))
def test_goods_are_dropped_on_the_way_out_despite_rounding_in_the_matrix(stops, turn):
    problem = on_a_plane([(0.37 * km, 0.71 * km) for km in range(1, 13)], 50, [van()])
    out_and_back = (*sorted(stops[:turn]), *sorted(stops[turn:], reverse=True))
    assert finished(problem, (out_and_back,)) == [(tuple(range(12)),)]


def test_urgent_stops_and_trips_come_first():
    problem = on_a_plane(SQUARE, [900, 50, 50], [van(max_trips=3)], columns={"priority": [0, 0, 1]})
    assert finished(problem, ((0, 1, 2),)) == [((2, 1, 0),)]
    assert finished(problem, ((0,), (1, 2))) == [((2, 1), (0,))]


def test_an_earlier_finish_counts_before_the_load():
    problem = on_a_plane(SQUARE, [900, 50, 50], [van()], columns={"open_s": [3600, 0, 0]})
    assert finished(problem, ((0, 1, 2),)) == [((2, 1, 0),)]


def test_no_van_is_sent_to_drive_nowhere():
    assert finished(on_a_plane([0, 5], 400, [van()]), ((0,),), ((1,),)) == [((0, 1),)]
    assert len(finished(on_a_plane([0, 5], 900, [van(max_trips=2)]), ((0,),), ((1,),))) == 1
    assert len(finished(on_a_plane([0, 5], 900, [van()]), ((0,),), ((1,),))) == 2


def test_trips_are_spread_over_the_trucks_that_go_out_anyway():
    problem = on_a_plane([10, -10, 1, -1], 900, [van(max_trips=2)])
    assert check(problem, finish(problem, plan(((0,), (1,)), ((2,), (3,))))).finish_s == 22 * 60


def test_free_kilometres_are_not_wasted():
    problem = on_a_plane(SQUARE, 10, [van(cost_per_km=0, fixed_cost=9)])
    assert check(problem, finish(problem, plan(((1, 0, 2),)))).distance_km == 12


def test_the_finish_does_not_undo_a_balance():
    problem = on_a_plane([5, -5], 400, [van()], handling=Handling(stop_s=600))
    assert [len(finished(replace(problem, balance=share), ((0,),), ((1,),))) for share in (0, 0.1)] == [1, 2]


@pytest.mark.parametrize(
    ("yesterday", "today"),
    [((0, 1, 2), (0, 1, 2)), ((2, 1, 0), (2, 1, 0)), ((1, 0, 2), (0, 1, 2)), ((2, 1), (2, 1, 0))],
)
def test_a_truck_keeps_its_order_unless_a_change_saves_something(yesterday, today):
    problem = on_a_plane(SQUARE, [900, 50, 50], [van()], continuity=Continuity((0,), (Vehicle(0, 0),), [0] * 3))
    previous, *found = (
        Solution((OpenDepot(0, 0),), (Tour(0, 0, (trip,), 0),)) for trip in (yesterday, (0, 1, 2), (2, 1, 0))
    )
    assert finish(problem, found[0], previous=previous).tours[0].trips == (today,)
    assert len(yesterday) < 3 or yesterday[0] == 1 or finish(problem, found[1], previous=previous) == previous


def test_the_finish_keeps_every_delivery_and_the_cost():
    problem = on_a_plane(np.round(scattered(60, spread=3)), 90, [van(max_trips=2, shift_s=9000)])
    given = plan(*((tuple(range(first, first + 6)),) for first in range(0, 60, 6)))
    before, after = check(problem, given), check(problem, finish(problem, given))
    assert after.feasible and after.cost <= before.cost * (1 + 1e-6) and after.cost >= before.cost * (1 - 1e-6)


@settings(max_examples=25, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(0, 10_000))
def test_the_pricer_agrees_with_the_checker(seed):
    problem = mixed_problem(seed, share=0.5, metric=seed % 2 == 0)
    sites = replace(problem.sites, capacity_kg=None, stock_kg=None, required=False, max_trucks_by_type=None)
    problem = replace(problem, sites=sites, depot_count=None, allow_unserved=True)
    for kind, (a, b, c) in itertools.product(range(2), itertools.permutations(range(3))):
        for trips, unserved in ((((a, b, c),), ()), (((a, b), (c,)), ()), (((a, b),), (c,))):
            solution = Solution((OpenDepot(0),), (Tour(0, kind, trips),), unserved)
            verdict, price = check(problem, solution), Pricer(problem).price(with_loads(problem, solution).tours[0])
            assert verdict.feasible == (price is not None)
            if price:
                assert (price.cost, price.shift_s) == pytest.approx((verdict.tours[0].cost, verdict.longest_shift_s))
