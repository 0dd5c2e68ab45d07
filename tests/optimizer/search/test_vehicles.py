"""The search and the pricer agree with the checker on vehicles of every kind, and on pick-ups."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer.solve
from optimizer.check import check
from optimizer.evaluate.pricer import Pricer
from optimizer.model.budget import Budget
from optimizer.model.loaded import with_loads
from optimizer.model.problem import LAST_STOP, NONE, Continuity, TruckType, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.search.problems import (
    networked,
    on_a_line,
    solve,
    total,
    town,
    under_way,
    with_drivers,
    with_pickups,
)
from tests.optimizer.search.test_properties import SMALL, assert_checker_agrees, seeds


@given(seeds, SMALL, st.booleans())
@settings(max_examples=40)
def test_the_search_costs_vehicles_and_pick_ups_as_the_checker_does(seed, size, collects):
    problem = with_drivers(with_pickups(town(seed, *size), seed) if collects else town(seed, *size), seed)
    assert_checker_agrees(problem, 500)
    assert_checker_agrees(under_way(problem, solve(problem, 200), seed), 1000)


@pytest.mark.parametrize("seed", range(2))
def test_regions_carry_their_vehicles_starts_and_ends(seed):
    problem = with_drivers(with_pickups(town(seed, 750, 2), seed), seed)
    assert_checker_agrees(under_way(problem, solve(problem, 200), seed), 3000)


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_run_that_may_split_orders_keeps_every_vehicle_s_rules(seed):
    problem = with_drivers(with_pickups(town(seed, 15, 3), seed), seed)
    problem = replace(under_way(problem, solve(problem, 200), seed), split=("needed", "cheaper")[seed % 2])
    assert check(problem, optimizer.solve.solve(problem, budget=Budget(iterations=1500), seed=1, workers=1)).feasible


@given(seeds)
@settings(max_examples=40)
def test_the_pricer_takes_and_costs_a_tour_as_the_checker_does(seed):
    random, problem = (
        np.random.default_rng(seed),
        replace(networked(with_drivers(with_pickups(town(seed, 8, 2), seed), seed), seed), supply=None),
    )
    first = solve(problem, 50)
    problem = under_way(problem, first, seed)
    depots, pricer = tuple(replace(depot, existing=at) for at, depot in enumerate(first.depots)), Pricer(problem)
    for existing, vehicle in enumerate(problem.vehicles):
        others = [
            stop for stop in random.permutation(8).tolist() if not any(stop in v.first_stops for v in problem.vehicles)
        ]
        for stops, cut in itertools.product(range(1, 4), range(1, 3)):
            visits = (*vehicle.first_stops, *others[:stops])
            trips = tuple(filter(None, (visits[:cut], visits[cut:])))
            loads = tuple(
                tuple(tuple(random.choice([1, 0.5]) * problem.customers.order_kg[at]) for at in trip) for trip in trips
            )
            solution = Solution(depots, (Tour(vehicle.depot, vehicle.truck_type, trips, existing, loads),))
            verdict, price = check(problem, solution), pricer.price(with_loads(problem, solution).tours[0])
            assert bool(price) == all(violation.tour == NONE for violation in verdict.violations)
            if price:
                assert (price.cost, price.shift_s) == pytest.approx(
                    (verdict.tours[0].cost, verdict.tours[0].shift_s), rel=1e-5, abs=1e-2
                )


@pytest.mark.parametrize("seed", range(20))
def test_one_truck_that_collects_drives_the_best_of_all_orders(seed):
    random = np.random.default_rng(seed)
    vehicle = Vehicle(0, 0, *random.choice([NONE, 0, 1], 1).tolist())
    demand_kg, pickup_kg = random.integers(1, 9, (2, 5))
    problem = on_a_line(
        random.integers(-9, 9, 5),
        [0],
        [TruckType(max(demand_kg.sum(), pickup_kg.sum()), 1, count=1, end=int(random.choice([NONE, LAST_STOP, 2])))],
        demand_kg=demand_kg,
        columns={"pickup_kg": pickup_kg},
        continuity=Continuity((0,), (vehicle,), [NONE] * 5, pinned_truck=[0] * 5),
    )
    orders = (Solution((OpenDepot(0, 0),), (Tour(0, 0, (trip,), 0),)) for trip in itertools.permutations(range(5)))
    best = min(verdict.cost for verdict in (check(problem, each) for each in orders) if verdict.feasible)
    assert total(problem, solve(problem, 1000)) == best


def test_a_volunteer_is_sent_whose_home_lies_beyond_the_stop():
    volunteers = [TruckType(1, 1, count=1, start=1, end=1), TruckType(1, 1, count=1, end=2)]
    problem = on_a_line([10], [-3, 12, 0], volunteers, site_columns={"required": [False, False, True]}, depot_count=1)
    assert [tour.truck_type for tour in solve(problem, 100).tours] == [1]
