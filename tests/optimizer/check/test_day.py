"""Traffic, lunch, docks and late windows, on a street whose figures are plain to see."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.check import Rule, check
from optimizer.model.problem import Breaks, Handling, Sites, Traffic, window_columns
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.check.test_checker import GOOD, LORRY, VAN, street, windows

OUT_AND_BACK = Solution((OpenDepot(0),), (Tour(0, 1, ((2,),)),), unserved=(0, 1, 3))  # four minutes each way


def drive(lorry=LORRY, **changes):
    verdict = check(street(allow_unserved=True, truck_types=(VAN, lorry), **changes), OUT_AND_BACK)
    assert verdict.feasible, verdict.violations
    return verdict.tours[0].trips[0]


def test_the_speed_changes_in_the_middle_of_a_leg():
    trip = drive(traffic=Traffic((120.0, 400.0), (1.0, 0.5, 2.0)))
    assert (trip.stops[0].arrival_s, trip.return_s) == (120 + 240, 400 + 110)


@given(st.lists(st.sampled_from([0.1, 0.5, 1, 3]), min_size=4, max_size=4), st.integers(0, 900), st.integers(0, 900))
def test_who_leaves_later_never_arrives_earlier(speeds, first_s, more_s):
    traffic = Traffic((100.0, 450.0, 700.0), tuple(speeds))
    early, late = (drive(replace(LORRY, open_s=at_s), traffic=traffic) for at_s in (first_s, first_s + more_s))
    assert early.stops[0].arrival_s <= late.stops[0].arrival_s + 1e-6


def test_a_truck_that_is_paid_by_the_hour_lets_the_rush_pass():
    rush = Traffic((600.0,), (0.25, 1.0))
    assert drive(traffic=rush).start_s == 0
    paid = drive(replace(LORRY, cost_per_hour=60), traffic=rush)
    assert (paid.start_s, paid.return_s) == (600, 600 + 480)


@pytest.mark.parametrize(("between_s", "count"), [((100.0, 300.0), 1), ((100.0, 500.0), 0)])
def test_lunch_begins_within_its_span_unless_the_shift_is_over_by_then(between_s, count):
    trip = drive(breaks=Breaks(60, between_s=between_s))
    assert len(trip.breaks) == count and trip.return_s == 480 + 60 * count
    assert all(between_s[0] <= rest.start_s <= between_s[1] for rest in trip.breaks)


def test_lateness_is_priced_up_to_its_limit():
    def closing_at(due_s):
        columns = window_columns([[], [], [(0, due_s)], []], np.full(4, 100.0))
        return {"customers": windows(**columns), "late_cost_per_s": 2.0}

    trip = drive(**closing_at(200))
    assert (trip.stops[0].late_s, trip.late_cost, trip.cost) == (40, 80, 80 + 5 * 8)
    too_late = check(street(allow_unserved=True, **closing_at(139)), OUT_AND_BACK)
    assert [violation.rule for violation in too_late.violations] == [Rule.LATE]


@pytest.mark.parametrize(("docks", "loadings_s"), [(1, [0, 600, 1200]), (2, [0, 0, 600]), (3, [0, 0, 0])])
def test_no_more_trucks_load_at_once_than_there_are_docks(docks, loadings_s):
    three = Solution(GOOD.depots[:1], tuple(Tour(0, 1, (trip,)) for trip in ((0,), (1,), (2, 3))))
    problem = street(sites=Sites([0, 5, 3], docks=docks), handling=Handling(loading_s=600))
    assert sorted(tour.trips[0].loading_s for tour in check(problem, three).tours) == loadings_s
    pressed = check(replace(problem, customers=windows(close_s=[9999, 720, 9999, 9999])), three)
    assert pressed.feasible and pressed.tours[1].trips[0].loading_s == 0
