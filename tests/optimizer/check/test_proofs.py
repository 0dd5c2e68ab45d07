import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.formulate.remarks import worded
from optimizer.check import check, prove_infeasible, unservable
from optimizer.model.problem import (
    NONE,
    Breaks,
    Continuity,
    Coverage,
    Customers,
    Handling,
    Problem,
    Sites,
    Supply,
    TruckType,
    Uncertainty,
    Vehicle,
)
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.mixed_problems import mixed_problem, network_problem
from tests.optimizer.optimum import optimum

LORRY = TruckType(10_000, 1)


def town(demands_kg, *, trucks=(LORRY,), sites=9, capacity_kg=math.inf, close_s=math.inf, **settings):
    """Every place is 10 km and 20 minutes from every other. The sites come first."""
    nodes = sites + len(demands_kg)
    km = 10 * (1 - np.eye(nodes))[None]
    customers = Customers(np.arange(sites, nodes), demands_kg, close_s=close_s)
    return Problem(
        km,
        np.zeros((nodes, 2)),
        customers,
        Sites(np.arange(sites), capacity_kg),
        trucks,
        duration_s=120 * km,
        **settings,
    )


def pinned(**pins):
    return Continuity(depot_sites=(0, 1), trucks=(Vehicle(0, 0),), previous_depot=[NONE, NONE], **pins)


def having(problem, *, sites=None, **columns):
    return replace(
        problem, customers=replace(problem.customers, **columns), sites=replace(problem.sites, **sites or {})
    )


SHORT_OF_RICE = having(town([5, 5], sites=2), goods_kg=[[5, 0], [1, 4]], sites={"stock_kg": [[9, 1], [9, 2]]})
UNSKILLED = having(town([1, 1], trucks=(replace(LORRY, skills=1), replace(LORRY, skills=2))), needs=[1, 3])
CASES = {
    "no site is within the coverage limit": town([1], coverage=Coverage(9)),
    "within the coverage limit": town([1], coverage=Coverage(math.inf, 600)),
    "demand 9 kg, hubs hold 8 kg": town([9], supply=Supply(Sites([0, 1], 4), (LORRY,))),
    "in the supply of the depots, demand 9 kg, trucks carry 4 kg": town(
        [9], supply=Supply(Sites([0]), (TruckType(4, 1, count=1),))
    ),
    "no supply truck has a way": town([9], supply=Supply(Sites([0]), (replace(LORRY, count=0),))),
    "with the reserve for uncertain demand, demand 130 kg, depots hold 120 kg": having(
        town([100], sites=1, capacity_kg=120, uncertainty=Uncertainty(0.8, "credibility")), high_share=1.5
    ),
    "uncertain demand, no suitable truck holds a delivery of 11,368 kg": having(
        town([10_000], split="never", uncertainty=Uncertainty(0.95)), low_share=0.8, high_share=1.2
    ),
    "demand 4 kg, depots hold 3 kg": SHORT_OF_RICE,
    "has all the skills needed": UNSKILLED,
    "for those: demand 150 kg, trucks carry 100 kg": having(
        town([150, 9000], trucks=(LORRY, TruckType(100, 1, count=1, skills=1))), needs=[1, 0]
    ),
    "demand 25 m³, trucks carry 20 m³": having(
        town([1, 1], trucks=(replace(LORRY, count=2, capacity_m3=10),)), volume_m3=[20, 5]
    ),
    "no suitable truck holds a delivery of 12.5 m³": having(
        town([1], trucks=(replace(LORRY, capacity_m3=10),), split="never"), volume_m3=12.5
    ),
    "even a direct trip is up to 20 km long": town([1], trucks=(replace(LORRY, max_km=19),)),
    "trucks carry 30 t": having(
        town([45_000], sites=2), sites={"max_trucks": [1, 5], "max_trucks_by_type": [[1], [2]]}
    ),
    "no site that can open has a truck": having(town([1]), sites={"max_trucks": 0}),
    "even a direct trip takes up to 0.84 h": town(
        [1], trucks=(replace(LORRY, shift_s=2400),), breaks=Breaks(600, 1500)
    ),
    "demand 135.3 t, depots hold 120 t": town([1353.096] * 100, capacity_kg=24_000, depot_count=5),
    "demand 900 kg, depots hold 700 kg": town([100] * 9, sites=2, capacity_kg=[300, 400]),
    "demand 50 t, trucks carry 40 t": town([1000] * 50, depot_count=2, max_trucks=2),
    "demand 50 t, trucks carry 20 t": town([1000] * 50, trucks=(replace(LORRY, count=2),)),
    "demand 15 t, depots with their stock and trucks send 12 t": town(
        [1000] * 15, sites=2, capacity_kg=[2000, 50_000], max_trucks=1
    ),
    "3 deliveries weigh 6,000 kg or more, trucks carry 2 of them": town(
        [6000] * 3, trucks=(replace(LORRY, count=2),), split="never"
    ),
    "3 deliveries weigh 6,000 kg or more, depots hold 2 of them": town(
        [6000] * 3, capacity_kg=10_000, depot_count=2, split="never"
    ),
    "10 depots, but only 9 sites": town([1], depot_count=10, allow_unserved=True),
    "2 depots are required or exist already, but the number of depots is 1": town(
        [1, 1], depot_count=1, continuity=pinned()
    ),
    "the largest depot holds 500 kg": town([600, 1], capacity_kg=500, split="never"),
    "no suitable truck holds a delivery of 10,001 kg": town([10_001, 1], split="never"),
    "there is no truck of any type": town([1], trucks=(replace(LORRY, count=0),)),
    "up to 5 min late": town([1], close_s=900),
    "even a direct trip takes up to 0.67 h": town([1], trucks=(replace(LORRY, shift_s=1800),)),
    "alone take 10.00 h, all shifts together last 8.00 h": town(
        [1] * 10, trucks=(replace(LORRY, count=2, shift_s=4 * 3600),), handling=Handling(stop_s=3600)
    ),
    "5.00 h of unloading must begin in the day's first 1.00 h, too much for 2 trucks": town(
        [1] * 5, trucks=(replace(LORRY, count=2),), handling=Handling(stop_s=3600), close_s=3600
    ),
    "pinned to a truck that carries 10,000 kg, which is 2,000 kg too many": town(
        [6000] * 2, continuity=pinned(pinned_truck=0)
    ),
    "pinned to a depot that holds 700 kg": town([400] * 2, capacity_kg=700, continuity=pinned(pinned_depot=0)),
    "a truck of another": town([1, 1], continuity=pinned(pinned_depot=1, pinned_truck=0)),
}


@pytest.mark.parametrize("expected", CASES)
def test_gives_the_numbers(expected):
    (proof,) = prove_infeasible(CASES[expected])
    assert expected in worded(proof.remark)
    assert worded(proof.remark).in_language("zh") != worded(proof.remark)


def test_says_which_good_or_skills_a_proof_concerns():
    (stock,), (skills,) = prove_infeasible(SHORT_OF_RICE), prove_infeasible(UNSKILLED)
    assert (stock.good, stock.customers, skills.skills, skills.customers) == (1, (1,), 3, (1,))


@pytest.mark.parametrize("expected", [text for text, problem in CASES.items() if problem.split == "never"])
def test_what_only_whole_orders_cannot_do_is_no_proof_where_they_may_be_split(expected):
    assert prove_infeasible(replace(CASES[expected], split="needed")) == []


def test_an_order_may_go_in_vans_when_the_lorry_that_holds_it_has_no_time():
    assert prove_infeasible(town([2500], trucks=(replace(LORRY, shift_s=60), TruckType(1000, 1)))) == []


def test_an_exact_fit_is_no_shortage():
    assert prove_infeasible(town([0.1] * 3, trucks=(TruckType(0.3, 1, count=1),), capacity_kg=0.3, depot_count=1)) == []


def test_a_shortage_is_allowed_where_customers_may_stay_unserved():
    problem = town([1, 10_001], allow_unserved=True, split="never")
    assert prove_infeasible(problem) == []
    assert list(unservable(problem)) == [1]


def test_a_customer_is_cut_off_only_if_no_detour_leads_there():
    problem = town([1, 1, 1], sites=1)
    problem.distance_km[0, 0, 2:] = math.inf
    assert prove_infeasible(problem) == []
    problem.distance_km[0, 1, 2:] = math.inf
    (proof,) = prove_infeasible(problem)
    assert proof.customers == (1, 2)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(["needed", "never"]), st.booleans(), st.sampled_from([0.3, 0.6]))
def test_no_proof_is_false(seed, split, metric, share):
    problem = mixed_problem(seed, 3 if split == "never" else 2, split=split, metric=metric, share=share)
    if prove_infeasible(problem):
        assert optimum(problem) == math.inf


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from(["needed", "never"]), st.booleans())
def test_no_proof_about_coverage_supply_or_reserves_is_false(seed, split, metric):
    problem = network_problem(seed, 3 if split == "never" else 2, split=split, metric=metric)
    if prove_infeasible(problem):
        assert optimum(problem) == math.inf


def planted(seed):
    """A random solution, and the problem whose every limit is just what that solution uses."""
    random = np.random.default_rng(seed)
    customers, depots, nodes = random.integers(1, 25), random.integers(1, 4), random.integers(4, 20)
    km = random.random((2, nodes, nodes)) * random.choice([0, 1, 1000]) * (1 - np.eye(nodes))
    kg = random.choice(random.uniform(0.1, 900, random.integers(1, 9)), customers) * (random.random(customers) < 0.9)
    loose = Problem(
        km.astype(np.float32),
        np.zeros((nodes, 2)),
        Customers(
            random.integers(nodes, size=customers),
            kg,
            open_s=random.choice([0, 0, 500], customers),
            volume_m3=random.random(customers),
            service_s=random.choice([NONE, random.choice([NONE, 0, 900])], customers),
            goods_kg=kg[:, None] * random.dirichlet([1, 1], customers),
        ),
        Sites(random.permutation(nodes)[: depots + random.integers(2)]),
        (LORRY, replace(LORRY, profile=1)),
        duration_s=km.astype(np.float32),
        handling=Handling(*random.choice([0, 300], 2), random.choice([0, 0.5])),
        breaks=random.choice([None, Breaks(300, 1000)]),
        split=random.choice(["never", "needed"]),
    )
    truck_of, trip_of = (random.integers(random.integers(1, most), size=customers) for most in (9, 4))
    tours = []
    for existing, truck in enumerate(np.unique(truck_of)):
        trips = (tuple(np.flatnonzero((truck_of == truck) & (trip_of == trip)).tolist()) for trip in range(3))
        tours.append(Tour(int(random.integers(depots)), int(random.integers(2)), tuple(filter(None, trips)), existing))
    if loose.split != "never":
        tours = _halved(loose, tours)
    solution = Solution(tuple(OpenDepot(depot, depot) for depot in range(depots)), tuple(tours))
    return _tightened(loose, solution, random), solution


def _halved(problem, tours):
    """Each tour is driven twice, with half of every order that weighs something."""
    half_kg, weighs = problem.customers.goods_kg / 2, problem.customers.demand_kg > 0
    again = [replace(t, trips=tuple(tuple(c for c in trip if weighs[c]) for trip in t.trips)) for t in tours]
    return [
        replace(tour, existing=existing, loads=tuple(tuple(tuple(half_kg[c]) for c in trip) for trip in tour.trips))
        for existing, tour in enumerate([*tours, *(tour for tour in again if any(tour.trips))])
    ]


def _tightened(problem, solution, random):
    driven = list(zip(solution.tours, check(problem, solution).tours, strict=True))
    close_s, pins = np.zeros(len(problem.customers)), np.zeros((2, len(problem.customers)), int)
    needs, (stock_kg, fleet) = np.zeros(len(close_s), int), np.zeros((2, len(problem.sites), 2))
    for tour, checked in driven:
        for stop in (stop for trip in checked.trips for stop in trip.stops):
            close_s[stop.customer] = max(close_s[stop.customer], stop.arrival_s + stop.wait_s)
            pins[:, stop.customer] = tour.depot, tour.existing if problem.split == "never" else NONE
            needs[stop.customer] = 1 << tour.truck_type
            stock_kg[tour.depot] += stop.goods_kg
        fleet[tour.depot, tour.truck_type] += 1
    types = []
    for kind, truck in enumerate(problem.truck_types):
        own = [checked for tour, checked in driven if tour.truck_type == kind]
        capacity_kg = max([0.1, *(trip.load_kg for tour in own for trip in tour.trips)])
        trips, shift_s = max([1, *(len(tour.trips) for tour in own)]), max([0.1, *(tour.shift_s for tour in own)])
        capacity_m3 = max([0.1, *(trip.volume_m3 for tour in own for trip in tour.trips)])
        sizes = {"capacity_kg": capacity_kg, "capacity_m3": capacity_m3, "skills": 1 << kind}
        max_km = max([0, *(tour.distance_km for tour in own)])
        types.append(replace(truck, count=len(own), max_trips=trips, shift_s=shift_s, max_km=max_km, **sizes))
    depot_of = [tour.depot for tour in solution.tours]
    limits = {"stock_kg": stock_kg, "max_trucks": fleet.sum(axis=1), "max_trucks_by_type": fleet}
    return replace(
        problem,
        customers=replace(problem.customers, close_s=close_s, needs=needs),
        sites=replace(problem.sites, capacity_kg=stock_kg.sum(axis=1), **limits),
        truck_types=tuple(types),
        depot_count=len(solution.depots),
        max_trucks=int(np.bincount(depot_of).max()),
        continuity=Continuity(
            tuple(range(len(solution.depots))),
            tuple(Vehicle(tour.depot, tour.truck_type) for tour in solution.tours),
            *np.where(random.random((4, len(close_s))) < random.choice([0, 0.5, 1]), np.vstack([pins, pins]), NONE),
            move_cost=random.choice([1, math.inf]),
        ),
    )


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_a_problem_that_only_just_has_a_solution_is_never_refused(seed):
    problem, solution = planted(seed)
    assert check(problem, solution).feasible
    assert prove_infeasible(problem) == []
