"""Supply, coverage and reserves, as the checker sees them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check import Rule, check
from optimizer.model.problem import Coverage, Handling, Sites, Supply, TruckType, Uncertainty
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.check.test_checker import GOOD, GOODS, KM, LORRY, SPLIT, STREET, VAN, street, windows
from tests.optimizer.check.test_proofs import having, town

# The hub is 3 km from the first depot, which hands out 13 kg, and 2 km from the second, with 17 kg.
SUPPLY = Supply(Sites([3]), (TruckType(15, 10, fixed_cost=7, max_trips=2),))
STOCKED = replace(GOOD, supply=(Tour(0, 0, ((1,), (1, 0)), loads=(((15,),), ((2,), (13,)))),))


def broken(problem, solution):
    return {(violation.rule, violation.in_supply) for violation in check(problem, solution).violations}


def test_supply_is_part_of_the_cost_and_trucks_load_when_the_last_goods_have_come():
    verdict = check(street(supply=SUPPLY, handling=Handling(loading_s=100, stop_s=10)), STOCKED)
    assert verdict.feasible
    assert verdict.cost - check(STREET, GOOD).cost == verdict.supply_cost == 7 + 10 * (4 + 10)
    assert verdict.ready_s == (580 + 310, 350 + 230) == tuple(tour.trips[0].start_s for tour in verdict.tours)


def test_goods_that_come_late_make_a_stop_late():
    problem = street(customers=windows(close_s=600))
    assert (broken(problem, GOOD), broken(replace(problem, supply=SUPPLY), STOCKED)) == (set(), {(Rule.LATE, False)})


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"hubs": Sites([3], capacity_kg=29)}, Rule.DEPOT_CAPACITY),
        ({"truck_types": (TruckType(14, 1, max_trips=2),)}, Rule.TRIP_CAPACITY),
        ({"truck_types": (TruckType(15, 1, max_trips=2, capacity_m3=14),)}, Rule.TRIP_VOLUME),
        ({"truck_types": (TruckType(15, 1, max_trips=2, shift_s=800),)}, Rule.SHIFT),
        ({"may_split": False}, Rule.SPLIT),
    ],
)
def test_the_first_tier_keeps_its_own_limits(changes, rule):
    problem = street(supply=replace(SUPPLY, **changes), customers=windows(volume_m3=[6, 7, 8, 9]))
    assert broken(problem, STOCKED) == {(rule, True)}


def test_a_supply_load_is_an_even_mix_of_its_depots_goods():
    stops = check(street(supply=SUPPLY, customers=GOODS), STOCKED).supply[0].trips[1].stops
    assert [stop.goods_kg for stop in stops] == [pytest.approx((14 / 17, 20 / 17)), (3, 10)]


def test_an_idle_depot_needs_no_supply_and_a_problem_without_hubs_takes_none():
    assert check(street(supply=SUPPLY), replace(STOCKED, depots=(*GOOD.depots, OpenDepot(2)))).feasible
    assert broken(STREET, STOCKED) == {(Rule.NO_SUCH_DEPOT, True)}


def test_coverage_is_by_the_direct_way_of_the_best_profile():
    matrices = {"distance_km": np.concatenate([3 * KM, KM]), "duration_s": np.concatenate([60 * KM, 90 * KM])}
    verdict = check(street(**matrices, truck_types=(VAN, replace(LORRY, profile=1)), coverage=Coverage(2, 120)), GOOD)
    stop = verdict.tours[0].trips[1].stops[0]
    assert (verdict.feasible, stop.from_depot_km, stop.from_depot_s) == (True, 2, 120)


def test_credibility_adds_its_share_of_each_high_value_to_trips_depots_and_supply():
    problem = street(customers=windows(high_share=1.5), uncertainty=Uncertainty(0.8, "credibility"))
    verdict = check(problem, GOOD)
    assert verdict.tours[1].trips[0].reserve_kg == pytest.approx(0.6 * 8.5)
    assert verdict.depot_reserve_kg == pytest.approx((0.6 * 6.5, 0.6 * 8.5))
    assert broken(replace(problem, sites=Sites([0, 5, 3], capacity_kg=22)), GOOD) == {(Rule.DEPOT_CAPACITY, False)}
    assert broken(replace(problem, supply=SUPPLY), STOCKED) == {(Rule.SUPPLY_SHORT, False)}
    assert broken(problem, SPLIT) == {(Rule.TRIP_CAPACITY, False)}


def test_parts_of_one_order_are_not_pooled_with_each_other():
    problem = street(customers=windows(low_share=0.5, high_share=1.5), uncertainty=Uncertainty(0.9))
    assert check(problem, SPLIT).depot_reserve_kg == pytest.approx(check(problem, GOOD).depot_reserve_kg)
    cut = having(town([3, 4], uncertainty=Uncertainty(0.9)), low_share=0.5, high_share=1.5, part_of=0)
    assert one_trip(cut).reserve_kg == pytest.approx(3.5 * (1 - 0.2**0.5))


def one_trip(problem):
    stops = tuple(range(len(problem.customers)))
    return check(problem, Solution((OpenDepot(0),), (Tour(0, 0, (stops,)),))).tours[0].trips[0]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 2, 3, 5, 20]), st.sampled_from([0.5, 0.8, 0.9, 0.95, 0.99]))
def test_a_trip_suffices_as_often_as_asked_however_skewed_its_demands(seed, stops, level):
    random = np.random.default_rng(seed)
    kg, low = random.choice([100, 100, 900], stops), random.choice([0, 0.8, 0.999], stops)
    high = random.choice([1, 1.2, 3], stops)
    trip = one_trip(having(town(kg, uncertainty=Uncertainty(level)), low_share=low, high_share=high))
    days_kg = random.triangular(low * kg, kg, high * kg, (60_000, stops)).sum(axis=1)
    assert (days_kg > trip.load_kg + trip.reserve_kg).mean() <= 1 - level + 0.01
    assert trip.load_kg + trip.reserve_kg <= high @ kg + 1e-9


def test_the_reserve_grows_with_the_root_of_the_stops():
    few, many = (
        one_trip(having(town([100] * stops, uncertainty=Uncertainty(0.95)), low_share=0.8, high_share=1.2))
        for stops in (4, 16)
    )
    assert many.reserve_kg / few.reserve_kg == pytest.approx(2, rel=0.01)
