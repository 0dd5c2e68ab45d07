"""Split orders, goods, volume, stop times, paid time and shortages, as the checker sees them."""

from dataclasses import replace

import pytest

from optimizer.check import Rule, check
from optimizer.model.problem import NONE, Handling, PreviousDelivery, Sites, Vehicle, window_columns
from optimizer.model.solution import Tour
from tests.optimizer.check.test_checker import (
    GOOD,
    GOODS,
    LORRY,
    ONE_TRIP,
    SPLIT,
    STREET,
    TWO_TRIPS,
    VAN,
    after,
    street,
    windows,
    with_tours,
)


def rules(problem, solution):
    return {violation.rule for violation in check(problem, solution).violations}


def short(first_kg, second_kg):
    """The lorry brings its two customers only so much."""
    unserved = tuple(customer for customer, kg in ((2, first_kg - 8), (3, second_kg - 9)) if kg)
    return with_tours(TWO_TRIPS, replace(ONE_TRIP, loads=(((first_kg,), (second_kg,)),)), unserved=unserved)


def test_parts_that_add_up_serve_an_order_and_volume_follows_them():
    verdict = check(street(customers=windows(volume_m3=[0, 14, 0, 0])), SPLIT)
    assert (verdict.feasible, verdict.lacking_kg) == (True, {})
    assert [(trip.load_kg, trip.volume_m3) for trip in verdict.tours[0].trips] == [(10, 8), (3, 6)]


def test_each_good_must_add_up_and_brings_its_own_volume():
    problem = street(customers=replace(GOODS, volume_m3=[0, 25, 0, 0]), goods_m3_per_kg=(10, 1))

    def divided(first, second):
        return with_tours(Tour(0, 0, ((0, 1), (1,)), loads=(((1, 5), first), (second,))), ONE_TRIP)

    verdict = check(problem, divided((2, 0), (0, 5)))
    assert verdict.feasible
    assert [(trip.goods_kg, trip.volume_m3) for trip in verdict.tours[0].trips] == [((3, 5), 20), ((0, 5), 5)]
    (wrong,) = check(problem, divided((2, 0), (1, 4))).violations
    assert (wrong.rule, wrong.customer, wrong.good, wrong.value, wrong.limit) == (Rule.AMOUNT, 1, 0, 3, 2)


def test_a_part_of_an_order_is_a_shortage():
    assert rules(STREET, short(8, 5)) == {Rule.UNSERVED}
    verdict = check(street(allow_unserved=True), short(8, 5))
    assert (verdict.feasible, verdict.lacking_kg, verdict.unserved_kg) == (True, {3: (4,)}, (4,))
    assert rules(street(allow_unserved=True, split="never"), short(8, 5)) == {Rule.AMOUNT}
    assert rules(street(allow_unserved=True, split="never", shortage="fair"), short(8, 5)) == set()


def test_fair_shares_rank_priorities_then_equal_shares_then_kilograms():
    def best(customers, *solutions):
        problem = street(customers=customers, allow_unserved=True, shortage="fair")
        return min(solutions, key=lambda solution: check(problem, solution).rank)

    equal, first, second = short(4, 4.5), short(8, 1), short(0.5, 8)
    assert best(STREET.customers, first, second, equal) == equal
    assert best(windows(priority=[0, 0, 1, 0]), second, equal, first) == first
    assert best(windows(lacked_kg=[0, 0, 0, 9]), first, equal, second) == second


def test_equal_costs_rank_by_trucks_and_then_kilometres():
    problem = street(truck_types=(replace(LORRY, cost_per_km=0, capacity_kg=99),))
    straight, zigzag = (with_tours(Tour(0, 0, (order,))) for order in ((0, 1, 2, 3), (2, 0, 3, 1)))
    two_trucks = with_tours(Tour(0, 0, ((0, 1),)), Tour(1, 0, ((2, 3),)))
    assert check(problem, straight).rank < check(problem, zigzag).rank < check(problem, two_trucks).rank


@pytest.mark.parametrize(("part_of", "seconds"), [(NONE, [100, 30]), ([NONE, NONE, 7, 7], [100, 0])])
def test_a_customers_own_stop_time_is_spared_only_after_a_part_of_the_same_order(part_of, seconds):
    problem = street(customers=windows(service_s=[0, 0, NONE, 30], part_of=part_of), handling=Handling(stop_s=100))
    stops = check(problem, GOOD).tours[1].trips[0].stops
    assert [stop.departure_s - stop.arrival_s for stop in stops] == seconds


def test_waiting_is_paid_and_the_windows_with_the_least_of_it_are_used():
    def van_tour(first_windows):
        columns = window_columns([first_windows, [(3600, 4000)], [], []])
        problem = street(customers=windows(**columns), truck_types=(replace(VAN, cost_per_hour=60), LORRY))
        return check(problem, GOOD).tours[0]

    assert van_tour([(0, 60)]).cost == pytest.approx(100 + 12 + 62)
    tour = van_tour([(0, 60), (3000, 3300), (5000, 6000)])
    assert (tour.trips[0].start_s, tour.cost) == (3240, pytest.approx(100 + 12 + 8))


def test_windows_that_overlap_become_one():
    customers = windows(**window_columns([[(5, 9), (0, 2), (1, 3)], [], [(1, 2)], []]))
    assert [customers.windows_s(customer) for customer in (0, 2)] == [[(0, 3), (5, 9)], [(1, 2)]]


def test_a_site_limits_its_own_trucks():
    both = with_tours(TWO_TRIPS, replace(ONE_TRIP, depot=0))
    assert rules(street(sites=Sites([0, 5, 3], max_trucks=[1, 2, 2])), both) == {Rule.DEPOT_TRUCKS}
    assert rules(street(sites=Sites([0, 5, 3], max_trucks=[2, 0, 0])), both) == set()


def test_any_truck_that_brought_a_part_yesterday_is_no_change():
    terms = {"trucks": (Vehicle(0, 0),) * 2, "previous_truck": [NONE, 1, NONE, NONE], "truck_change_cost": 5}
    assert check(after(**terms), GOOD).change_cost == 5
    assert check(after(**terms, previous_deliveries=(PreviousDelivery(1, 0, 0, 3),)), GOOD).change_cost == 0
