"""Problems for the joint search's tests."""

import math
from dataclasses import replace

import numpy as np

from optimizer.check.checker import check
from optimizer.model.budget import Budget
from optimizer.model.problem import (
    LAST_STOP,
    NONE,
    Breaks,
    Continuity,
    Coverage,
    Customers,
    Handling,
    Problem,
    Sites,
    Supply,
    Traffic,
    TruckType,
    Uncertainty,
    Vehicle,
    window_columns,
)
from optimizer.solve import search_deliveries


def solve(problem, iterations=3000, *, starts=(), seed=1, workers=1):
    return search_deliveries(problem, starts=starts, budget=Budget(iterations=iterations), seed=seed, workers=workers)


def total(problem, solution):
    verdict = check(problem, solution)
    assert verdict.feasible, verdict.violations
    return verdict.cost + verdict.change_cost


def on_a_line(customers, sites, trucks, *, demand_kg=1.0, columns=None, site_columns=None, **rules):
    """Customers and sites at these kilometres of one road, driven at a kilometre a minute."""
    at = np.array([*customers, *sites], float)
    km = np.abs(at[:, None] - at)[None]
    return Problem(
        distance_km=km,
        duration_s=60 * km,
        node_xy=np.column_stack([at, 0 * at]),
        customers=Customers(np.arange(len(customers)), demand_kg, **(columns or {})),
        sites=Sites(np.arange(len(customers), len(at)), **(site_columns or {})),
        truck_types=tuple(trucks),
        **rules,
    )


def town(seed, customers, sites, *, allow_unserved=True):
    """Asymmetric distances, times unrelated to them, and each kind of limit now and then.

    Unless it may leave customers unserved, it is sure to have a solution: no stock or fleet is short, and its
    first type of truck can serve any customer alone, from any site.
    """
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def scarce(*choices):
        """The first choice sets no limit."""
        return one_of(*choices) if allow_unserved else choices[0]

    xy = 10 * random.random((customers + sites, 2))
    gaps = xy[:, None] - xy
    km = np.linalg.norm(gaps, axis=2) + 0.5 * np.maximum(gaps[..., 0], 0)
    slowness = random.uniform(40, 120, (2, len(xy)))
    demand_kg, open_s = random.integers(0, 10, customers), 600.0 * random.integers(12, size=customers)
    windows = random.integers(one_of(1, 1, 2, 3), size=customers)
    rice_kg = random.integers(demand_kg + 1)
    depots = min(sites, 1 + customers // one_of(10, 25))
    stock_kg = scarce(math.inf, 1.3, 0.8) * (demand_kg.sum() + 9) / depots
    trucks = [
        TruckType(
            capacity_kg,
            cost_per_km,
            fixed_cost=one_of(0, 20),
            count=count,
            max_trips=one_of(1, 3),
            shift_s=one_of(math.inf, 3 * 3600),
            profile=one_of(0, 1),
            max_km=one_of(math.inf, math.inf, 45),
            cost_per_hour=one_of(0, 0, 0, 15),
            capacity_m3=one_of(math.inf, math.inf, 0.8 * capacity_kg + 6),
            skills=skills,
        )
        for capacity_kg, cost_per_km, count, skills in (
            (40, 3, scarce(None, 1 + customers // 30), 3),
            (15, 2, one_of(None, 2), 1),
        )
    ]
    problem = Problem(
        distance_km=np.stack([km, 1.2 * km]),
        duration_s=km * (slowness[:, :, None] + slowness[:, None]) / 2,
        node_xy=xy,
        customers=Customers(
            random.integers(customers, size=customers),
            demand_kg,
            priority=random.integers(3, size=customers),
            volume_m3=demand_kg * random.uniform(0.2, 2, customers),
            service_s=random.choice([NONE, one_of(NONE, 300)], customers),
            needs=random.integers(one_of(1, 1, 3), size=customers),
            goods_kg=np.column_stack([rice_kg, demand_kg - rice_kg]),
            **window_columns(
                [
                    [(start_s + 7200 * k, start_s + 7200 * k + 3600) for k in range(count)]
                    for start_s, count in zip(open_s, windows, strict=True)
                ]
            ),
        ),
        sites=Sites(
            np.arange(customers, customers + sites),
            capacity_kg=stock_kg,
            opening_cost=random.integers(10, 60, sites),
            required=np.arange(sites) < one_of(0, 1),
            stock_kg=one_of(None, stock_kg * random.uniform(0.4, 0.7, (sites, 2))),
            max_trucks_by_type=scarce(None, None, random.integers(5, size=(sites, 2))),
        ),
        truck_types=tuple(trucks),
        depot_count=one_of(None, depots),
        max_trucks=scarce(None, 6),
        handling=Handling(one_of(0, 600), one_of(0, 120), 5),
        breaks=one_of(None, None, Breaks(900, 3000)),
        allow_unserved=allow_unserved,
    )
    open_s = scarce(0, 0, 1800 * random.integers(4, size=sites))
    close_s = scarce(math.inf, math.inf, 3600 * random.integers(2, 8, sites))
    return replace(problem, sites=replace(problem.sites, open_s=open_s, close_s=close_s))


def networked(problem, seed):
    """A `town` with coverage, uncertain demand or a supply, or several. It has a solution if the town has."""
    random = np.random.default_rng([seed, 1])
    customers, sites = problem.customers, problem.sites
    has_coverage, is_uncertain, has_supply = random.permutation([True, *(random.random(2) < 0.3)])
    if has_coverage:
        km = problem.distance_km[problem.fleet_profiles[0]][np.ix_(sites.node, customers.node)]
        problem = replace(problem, coverage=Coverage(max(km.min(axis=0).max(), 4)), depot_count=None)
    if is_uncertain:
        shares = {
            "low_share": random.uniform(0.5, 1, len(customers)),
            "high_share": random.uniform(1, 1.5, len(customers)),
        }
        uncertainty = Uncertainty(0.95, random.choice(["confidence", "credibility"]))
        problem = replace(problem, customers=replace(customers, **shares), uncertainty=uncertainty)
    if has_supply:
        lorry = TruckType(max(customers.demand_kg.sum() / 3, 20), 4, fixed_cost=10)
        handling = replace(problem.handling, unloading_s_per_kg=0)
        problem = replace(problem, supply=Supply(Sites(sites.node[:1]), (lorry,)), handling=handling)
    return problem


def following(problem, solution, **terms):
    """The continuity of a re-plan to `solution`."""
    previous_depot, previous_truck = np.full((2, len(problem.customers)), NONE)
    for index, tour in enumerate(solution.tours):
        for trip in tour.trips:
            previous_depot[list(trip)], previous_truck[list(trip)] = tour.depot, index
    trucks = tuple(Vehicle(tour.depot, tour.truck_type) for tour in solution.tours)
    return Continuity(tuple(depot.site for depot in solution.depots), trucks, previous_depot, previous_truck, **terms)


def with_pickups(problem, seed):
    """About half of the customers have something to be collected, which any truck can take."""
    random, customers = np.random.default_rng([seed, 2]), problem.customers
    pickup_kg = random.integers(10, size=len(customers)) * (random.random(len(customers)) < 0.5)
    return replace(problem, customers=replace(customers, pickup_kg=pickup_kg, pickup_m3=0.5 * pickup_kg))


def with_drivers(problem, seed):
    """Each type of truck has a home, an end, hours or a most number of stops, now and then."""
    random = np.random.default_rng([seed, 4])

    def with_driver(truck):
        home = int(random.integers(len(problem.node_xy)))
        ends = {"start": int(random.choice([NONE, home])), "end": int(random.choice([NONE, home, LAST_STOP]))}
        hours = {"open_s": random.choice([0, 0, 1800.0]), "close_s": random.choice([math.inf, math.inf, 5 * 3600])}
        return replace(truck, **ends, **hours, max_stops=random.choice([None, None, 3]))

    return replace(problem, truck_types=tuple(map(with_driver, problem.truck_types)))


def with_day(problem, seed, features=None):
    """With some of traffic, a lunch, docks, windows that may be missed, and pick-ups only after the deliveries."""
    random, customers = np.random.default_rng([seed, 5]), problem.customers
    features = features or [
        name for name in ("traffic", "lunch", "docks", "late", "backhauls") if random.random() < 0.4
    ]
    if "traffic" in features:
        speeds = tuple(random.choice([0.4, 0.7, 1, 1.25], 4).tolist())
        problem = replace(problem, traffic=Traffic((1500.0, 4000.0, 9000.0), speeds))
    if "lunch" in features:
        problem = replace(problem, breaks=replace(problem.breaks or Breaks(900), between_s=(3600.0, 5400.0)))
    if "docks" in features:
        sites = replace(problem.sites, docks=random.integers(1, 3, len(problem.sites)))
        problem = replace(problem, sites=sites, handling=replace(problem.handling, loading_s=600))
    if "late" in features:
        windows = [
            [(start, min(end, start + 900)) for start, end in customers.windows_s(at)] for at in range(len(customers))
        ]
        customers = replace(customers, **window_columns(windows, np.full(len(customers), 3000.0)))
        problem = replace(problem, customers=customers, late_cost_per_s=0.01)
    return replace(problem, mixes_loads="backhauls" not in features)


def under_way(problem, solution, seed):
    """The problem in which the trucks of `solution` are vehicles of every kind. Their fixed stops can be kept."""
    random, verdict, vehicles = np.random.default_rng([seed, 3]), check(problem, solution), []
    for tour, driven in zip(solution.tours, verdict.tours, strict=True):
        vehicle = Vehicle(
            tour.depot, tour.truck_type, int(random.choice([NONE, random.integers(len(problem.node_xy))]))
        )
        vehicle = replace(vehicle, ready_s=random.choice([0, 900.0]), driven_km=random.choice([0, 3.0]))
        if random.random() < 0.5:
            vehicle = replace(vehicle, worked_s=1200.0, unrested_s=random.choice([0, 1200.0]))
        if random.random() < 0.4:
            trip, stop = driven.trips[0], driven.trips[0].stops[0]
            aboard_kg = trip.goods_kg or (trip.load_kg,)
            at_stop = {"start": int(problem.customers.node[stop.customer]), "ready_s": stop.arrival_s + stop.wait_s}
            vehicle = Vehicle(
                tour.depot, tour.truck_type, **at_stop, aboard_kg=aboard_kg, worked_s=1.0, first_stops=(stop.customer,)
            )
        vehicles.append(vehicle)
    return replace(problem, continuity=replace(following(problem, solution), trucks=tuple(vehicles)))
