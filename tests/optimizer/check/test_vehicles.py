"""Vehicles that do not go from depot to depot, and pick-ups, on a street whose figures are plain to see."""

from dataclasses import replace

import pytest

from optimizer.check.checker import check
from optimizer.check.verdict import Rule
from optimizer.model.problem import LAST_STOP, NONE, Breaks, Handling, Sites, Vehicle
from tests.optimizer.check.test_checker import GOOD, LORRY, ONE_TRIP, VAN, after, windows, with_tours


def driven_by(problem=None, end=NONE, **vehicle):
    """The van's tour: from the depot at 0 to kilometre 1, back, to kilometre 2 and back."""
    problem, continuity = problem or after(), after(trucks=(Vehicle(0, 0, **vehicle),)).continuity
    van, lorry = problem.truck_types
    return check(replace(problem, continuity=continuity, truck_types=(replace(van, end=end), lorry)), GOOD)


def rules(verdict):
    return [violation.rule for violation in verdict.violations]


@pytest.mark.parametrize(
    ("vehicle", "km"),
    [
        ({"start": 3}, 3 + 6),
        ({"end": 5}, 4 + 3),
        ({"end": LAST_STOP}, 4),
        ({"start": 3, "aboard_kg": (6,), "first_stops": (0,)}, 2 + 1 + 4),
    ],
)
def test_a_vehicle_pays_for_the_ways_from_its_start_and_to_its_end(vehicle, km):
    verdict = driven_by(**vehicle)
    assert verdict.feasible and (verdict.tours[0].distance_km, verdict.tours[0].shift_s) == (km, 60 * km)


@pytest.mark.parametrize(("pickup_kg", "end", "km"), [([1, 0], 5, 7), ([0, 1], 5, 6 + 5), ([0, 1], LAST_STOP, 6)])
def test_what_the_last_trip_collects_goes_to_the_depot_first(pickup_kg, end, km):
    problem = replace(after(), customers=windows(pickup_kg=[*pickup_kg, 0, 0]))
    assert driven_by(problem, end=end).tours[0].distance_km == km


def test_goods_aboard_are_not_taken_from_the_depot_and_need_no_loading():
    problem = replace(after(), sites=Sites([0, 5, 3], capacity_kg=[7, 17, 0]), handling=Handling(loading_s=600))
    assert rules(driven_by(problem)) == [Rule.DEPOT_CAPACITY]
    verdict = driven_by(problem, aboard_kg=(6,), first_stops=(0,))
    assert verdict.feasible and verdict.tours[0].shift_s == 600 + 6 * 60


def test_what_it_has_done_before_counts_towards_its_limits_and_costs_nothing():
    problem = replace(after(), truck_types=(replace(VAN, max_km=10, shift_s=1000, cost_per_hour=3600), LORRY))
    verdict = driven_by(problem, driven_km=4, worked_s=640)
    assert verdict.feasible and verdict.cost == driven_by(problem).cost
    assert rules(driven_by(problem, driven_km=4.1, worked_s=641)) == [Rule.SHIFT, Rule.MAX_KM]


def test_only_a_driver_who_has_not_begun_can_start_later():
    problem = replace(after(), customers=windows(open_s=[1000, 0, 0, 0]))
    assert driven_by(problem, ready_s=100).tours[0].trips[0].start_s == 940
    assert driven_by(problem, ready_s=100, worked_s=1).tours[0].trips[0].start_s == 100


def test_the_next_break_is_due_from_the_last():
    problem = replace(after(), breaks=Breaks(300, 500))
    assert driven_by(problem, worked_s=900, unrested_s=140).tours[0].shift_s == 360
    assert driven_by(problem, worked_s=900, unrested_s=141).tours[0].shift_s == 660


def test_a_depot_s_hours_bind_a_vehicle_only_while_it_is_there():
    problem = replace(after(), sites=Sites([0, 5, 3], open_s=[500, 0, 0], close_s=[620, 999, 999]))
    verdict = driven_by(problem, start=3, end=5)
    assert verdict.feasible and verdict.tours[0].trips[0].start_s == 320 and verdict.finish_s == 920
    assert rules(driven_by(problem, start=3, end=5, ready_s=321)) == [Rule.LATE_RETURN]


@pytest.mark.parametrize(("trip", "peak_kg"), [((2, 3), 9 + 25), ((3, 2), 25)])
def test_the_load_must_fit_on_every_leg(trip, peak_kg):
    problem = replace(after(), customers=windows(pickup_kg=[0, 0, 25, 0]))
    verdict = check(problem, with_tours(GOOD.tours[0], replace(ONE_TRIP, trips=(trip,))))
    assert verdict.tours[1].trips[0].peak_kg == peak_kg and verdict.feasible == (peak_kg <= 30)
