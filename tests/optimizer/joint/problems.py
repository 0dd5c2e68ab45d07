"""Problems for the joint search's tests."""

import math

import numpy as np

from optimizer import joint
from optimizer.budget import Budget
from optimizer.check.checker import check
from optimizer.problem import NONE, Continuity, Customers, Handling, KnownTruck, Problem, Sites, TruckType


def solve(problem, iterations=3000, *, starts=(), seed=1, workers=1):
    return joint.search(problem, starts=starts, budget=Budget(iterations=iterations), seed=seed, workers=workers)


def total(problem, solution):
    verdict = check(problem, solution)
    assert verdict.feasible, verdict.violations
    return verdict.cost + verdict.penalty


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


def town(seed, customers, sites):
    """Asymmetric distances, and each feature of the working day now and then. It may have no solution."""
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    xy = 10 * random.random((customers + sites, 2))
    gaps = xy[:, None] - xy
    km = np.linalg.norm(gaps, axis=2) + 0.5 * np.maximum(gaps[..., 0], 0)
    km = np.stack([km, 1.2 * km])
    demand_kg, open_s = random.integers(0, 10, customers), 600.0 * random.integers(12, size=customers)
    has_window = random.random(customers) < one_of(0, 0.5)
    depots = min(sites, 1 + customers // one_of(10, 25))
    return Problem(
        distance_km=km,
        duration_s=90 * km,
        node_xy=xy,
        customers=Customers(
            random.integers(customers, size=customers),
            demand_kg,
            np.where(has_window, open_s, 0),
            np.where(has_window, open_s + 3600, math.inf),
            random.integers(3, size=customers),
        ),
        sites=Sites(
            np.arange(customers, customers + sites),
            capacity_kg=one_of(math.inf, 1.3, 0.8) * (demand_kg.sum() + 9) / depots,
            opening_cost=random.integers(10, 60, sites),
            required=np.arange(sites) < one_of(0, 1),
        ),
        truck_types=tuple(
            TruckType(kg, rate, one_of(0, 20), count, one_of(1, 3), one_of(math.inf, 3 * 3600), one_of(0, 1))
            for kg, rate, count in ((40, 3, one_of(None, 1 + customers // 30)), (15, 2, one_of(None, 2)))
        ),
        depot_count=one_of(None, depots),
        max_trucks=one_of(None, 6),
        handling=Handling(one_of(0, 600), one_of(0, 120), 5),
        allow_unserved=True,
    )


def following(problem, solution, **terms):
    """The ties of a re-plan to `solution`."""
    home_depot, home_truck = np.full((2, len(problem.customers)), NONE)
    for index, tour in enumerate(solution.tours):
        for trip in tour.trips:
            home_depot[list(trip)], home_truck[list(trip)] = tour.depot, index
    trucks = tuple(KnownTruck(tour.depot, tour.truck_type) for tour in solution.tours)
    return Continuity(tuple(depot.site for depot in solution.depots), trucks, home_depot, home_truck, **terms)
