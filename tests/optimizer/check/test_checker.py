import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.check import Rule, check
from optimizer.model.problem import (
    NONE,
    Continuity,
    Coverage,
    Customers,
    Handling,
    Problem,
    Sites,
    Supply,
    TruckType,
    Vehicle,
)
from optimizer.model.solution import OpenDepot, Solution, Tour

# A street with a node at every kilometre, driven at one kilometre a minute.
KM = np.abs(np.subtract.outer(np.arange(6.0), np.arange(6.0)))[None]
VAN, LORRY = TruckType(10, 2, fixed_cost=100, max_trips=2), TruckType(30, 5)
STREET = Problem(
    distance_km=KM,
    node_xy=np.column_stack([np.arange(6.0), np.zeros(6)]),
    customers=Customers(node=[1, 2, 4, 4], demand_kg=[6, 7, 8, 9]),
    sites=Sites(node=[0, 5, 3], opening_cost=[1000, 2000, 4000]),
    truck_types=(VAN, LORRY),
    duration_s=60 * KM,
)
TWO_TRIPS, ONE_TRIP = Tour(0, 0, ((0,), (1,)), existing=0), Tour(1, 1, ((2, 3),))
GOOD = Solution((OpenDepot(0, existing=0), OpenDepot(1)), (TWO_TRIPS, ONE_TRIP))
YESTERDAY = Continuity(depot_sites=(0,), trucks=(Vehicle(0, 0),), previous_depot=[0, 0, NONE, NONE])
GOODS = replace(STREET.customers, goods_kg=[[1, 5], [2, 5], [3, 5], [4, 5]])
SPLIT = Solution(
    GOOD.depots,
    (Tour(0, 0, ((0, 1), (1,)), 0, loads=(((6,), (4,)), ((3,),))), ONE_TRIP),
)


def street(**changes):
    return replace(STREET, **changes)


def windows(**columns):
    return replace(STREET.customers, **columns)


def after(**changes):
    return street(continuity=replace(YESTERDAY, **changes))


def with_tours(*tours, unserved=()):
    return Solution(GOOD.depots, tours, unserved)


def with_depots(*depots):
    return Solution(depots, GOOD.tours)


def without_way(origin, target):
    km = KM.copy()
    km[0, origin, target] = math.inf
    return street(distance_km=km)


def test_costs_openings_each_truck_once_and_kilometres():
    verdict = check(after(), GOOD)
    assert verdict.feasible
    assert verdict.distance_km == (2 + 4) + 2
    assert verdict.cost == 3000 + 100 + 2 * 6 + 5 * 2
    assert verdict.change_cost == 0
    assert [trip.load_kg for tour in verdict.tours for trip in tour.trips] == [6, 7, 17]


BROKEN = {
    Rule.NO_SUCH_CUSTOMER: (STREET, with_tours(TWO_TRIPS, Tour(1, 1, ((2, -1, 3),)))),
    Rule.NO_SUCH_SITE: (STREET, with_depots(OpenDepot(0), OpenDepot(3))),
    Rule.NO_SUCH_DEPOT: (STREET, with_tours(TWO_TRIPS, replace(ONE_TRIP, depot=-1))),
    Rule.NO_SUCH_TRUCK_TYPE: (STREET, with_tours(TWO_TRIPS, replace(ONE_TRIP, truck_type=2))),
    Rule.MISSING: (street(allow_unserved=True), with_tours(TWO_TRIPS)),
    Rule.REPEATED: (street(allow_unserved=True), with_tours(*GOOD.tours, unserved=(0,))),
    Rule.UNSERVED: (STREET, with_tours(TWO_TRIPS, unserved=(2, 3))),
    Rule.DEPOT_COUNT: (street(depot_count=3), GOOD),
    Rule.SHARED_SITE: (STREET, with_depots(OpenDepot(0), OpenDepot(0))),
    Rule.REQUIRED_SITE: (street(sites=Sites([0, 5, 3], required=[False, False, True])), GOOD),
    Rule.DEPOT_CAPACITY: (street(sites=Sites([0, 5, 3], capacity_kg=16.999)), GOOD),
    Rule.DEPOT_TRUCKS: (street(max_trucks=1), with_tours(TWO_TRIPS, replace(ONE_TRIP, depot=0))),
    Rule.TYPE_COUNT: (street(truck_types=(VAN, replace(LORRY, count=0))), GOOD),
    Rule.TRIP_COUNT: (STREET, with_tours(TWO_TRIPS, Tour(1, 1, ((2,), (3,))))),
    Rule.TRIP_CAPACITY: (STREET, with_tours(Tour(0, 0, ((0, 1),)), ONE_TRIP)),
    Rule.NO_WAY: (without_way(4, 5), GOOD),
    Rule.LATE: (street(customers=windows(close_s=[999, 239, 999, 999])), GOOD),
    Rule.SHIFT: (street(truck_types=(replace(VAN, shift_s=359), LORRY)), GOOD),
    Rule.MAX_KM: (street(truck_types=(replace(VAN, max_km=5.9), LORRY)), GOOD),
    Rule.EXISTING_DEPOT: (after(depot_sites=(0, 2)), GOOD),
    Rule.DEPOT_MOVED: (after(depot_sites=(2,)), GOOD),
    Rule.EXISTING_TRUCK: (after(), with_tours(Tour(0, 0, ((0,),), 0), Tour(0, 0, ((1,),), 0), ONE_TRIP)),
    Rule.TRUCK_MOVED: (after(), with_tours(replace(TWO_TRIPS, depot=1), ONE_TRIP)),
    Rule.TRUCK_RETYPED: (after(trucks=(Vehicle(0, 1),)), GOOD),
    Rule.NOT_ABOARD: (after(trucks=(Vehicle(0, 0, aboard_kg=(5.9,), first_stops=(0,)),)), GOOD),
    Rule.FIRST_STOP: (after(trucks=(Vehicle(0, 0, first_stops=(1,)),)), GOOD),
    Rule.PINNED_DEPOT: (after(pinned_depot=[0, 0, 0, NONE]), GOOD),
    Rule.PINNED_TRUCK: (after(pinned_truck=[0, 0, 0, NONE]), GOOD),
    Rule.BAD_LOAD: (STREET, with_tours(TWO_TRIPS, replace(ONE_TRIP, loads=(((8,),),)))),
    Rule.AMOUNT: (STREET, with_tours(TWO_TRIPS, replace(ONE_TRIP, loads=(((8,), (8.9,)),)))),
    Rule.SPLIT: (street(split="never"), SPLIT),
    Rule.DEPOT_STOCK: (street(customers=GOODS, sites=Sites([0, 5, 3], stock_kg=[[3, 9.9], [7, 10], [0, 0]])), GOOD),
    Rule.DEPOT_TYPE_COUNT: (street(sites=Sites([0, 5, 3], max_trucks_by_type=[[1, 0], [1, 0], [1, 1]])), GOOD),
    Rule.TRIP_VOLUME: (
        street(customers=windows(volume_m3=1), truck_types=(VAN, replace(LORRY, capacity_m3=1.9))),
        GOOD,
    ),
    Rule.SKILLS: (street(customers=windows(needs=[0, 0, 1, 3]), truck_types=(VAN, replace(LORRY, skills=5))), GOOD),
    Rule.COVERAGE_KM: (street(coverage=Coverage(max_km=1.9)), GOOD),
    Rule.COVERAGE_TIME: (street(coverage=Coverage(max_km=2, max_s=119)), GOOD),
    Rule.SUPPLY_SHORT: (street(supply=Supply(Sites([3]), (LORRY,))), replace(GOOD, supply=(Tour(0, 0, ((0,),)),))),
    Rule.LATE_RETURN: (street(sites=Sites([0, 5, 3], open_s=100, close_s=459)), GOOD),
    Rule.HOURS: (street(truck_types=(replace(VAN, open_s=100, close_s=459), LORRY)), GOOD),
    Rule.STOP_COUNT: (street(truck_types=(replace(VAN, max_stops=1), LORRY)), GOOD),
    Rule.MIXED_LOAD: (street(customers=windows(pickup_kg=[0, 0, 1, 0]), mixes_loads=False), GOOD),
}


@pytest.mark.parametrize("rule", Rule)
def test_each_rule_is_enforced_on_its_own(rule):
    assert {violation.rule for violation in check(*BROKEN[rule]).violations} == {rule}


def test_a_violation_carries_its_place_and_numbers():
    (late,) = check(*BROKEN[Rule.LATE]).violations
    assert (late.customer, late.tour, late.trip, late.value, late.limit) == (1, 0, 1, 240, 239)


def test_limits_met_within_the_tolerances_pass():
    problem = street(
        sites=Sites([0, 5, 3], capacity_kg=17 - 5e-5),
        customers=windows(close_s=[999, 240 - 5e-3, 999, 999]),
        truck_types=(replace(VAN, shift_s=360 - 5e-3), LORRY),
    )
    assert check(problem, GOOD).feasible


def test_a_truck_drives_on_its_own_profile():
    problem = street(
        distance_km=np.concatenate([KM, 3 * KM]), duration_s=None, truck_types=(VAN, replace(LORRY, profile=1))
    )
    assert [tour.distance_km for tour in check(problem, GOOD).tours] == [6, 6]


def test_idle_trucks_and_empty_trips_cost_and_count_nothing():
    padded = with_tours(replace(TWO_TRIPS, trips=((0,), (), (1,))), ONE_TRIP, Tour(1, 0, ((),)), Tour(1, 0, ()))
    verdict = check(street(max_trucks=1), padded)
    assert verdict.feasible
    assert verdict.cost == check(STREET, GOOD).cost


def test_customers_at_one_point_share_the_time_of_a_stop():
    verdict = check(street(handling=Handling(loading_s=600, stop_s=100, unloading_s_per_kg=1)), GOOD)
    (trip,) = verdict.tours[1].trips
    assert trip.departure_s == 600
    assert [(stop.arrival_s, stop.departure_s) for stop in trip.stops] == [(660, 768), (768, 777)]
    first, second = verdict.tours[0].trips
    assert (second.start_s, second.departure_s) == (first.return_s, first.return_s + 600)


@pytest.mark.parametrize(("first_closes_s", "start_s", "wait_s"), [(math.inf, 760, 0), (360, 300, 460), (10, 0, 760)])
def test_a_truck_starts_as_late_as_it_may_to_spare_waiting(first_closes_s, start_s, wait_s):
    # Started at 0, it would reach its stops at 60 and 240.
    problem = street(customers=windows(open_s=[0, 1000, 0, 0], close_s=[first_closes_s, 2000, 2000, 2000]))
    first, second = check(problem, GOOD).tours[0].trips
    assert (first.start_s, second.stops[0].wait_s) == (start_s, wait_s)


def test_change_costs_stay_out_of_the_cost():
    problem = after(
        depot_sites=(2,),
        previous_depot=[0, 0, 0, 0],
        previous_truck=[0, NONE, 0, NONE],
        depot_change_cost=1,
        truck_change_cost=10,
        move_cost=100,
    )
    verdict = check(problem, GOOD)
    assert verdict.feasible
    assert (verdict.change_cost, verdict.cost) == (2 * 1 + 10 + 100, check(STREET, GOOD).cost)


INDEX = st.integers(-2, 5)
TRIPS = st.lists(st.lists(INDEX, max_size=3).map(tuple), max_size=3).map(tuple)


@given(
    st.lists(st.builds(OpenDepot, INDEX, INDEX), max_size=3),
    st.lists(st.builds(Tour, INDEX, INDEX, TRIPS, INDEX), max_size=4),
    st.lists(INDEX, max_size=2),
)
def test_any_jumble_gets_a_verdict(depots, tours, unserved):
    verdict = check(replace(without_way(0, 1), continuity=YESTERDAY), Solution(depots, tours, unserved))
    assert len(verdict.tours) == len(tours)
    assert math.isfinite(verdict.cost + verdict.change_cost)
