"""Problems and readings for the tests of orders."""

from collections import defaultdict

import numpy as np

import optimizer.solve
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Customers, Problem, Sites, TruckType


def van(capacity_kg=1000, cost_per_km=1, **limits):
    return TruckType(capacity_kg, cost_per_km, **limits)


def on_a_plane(customers, demand_kg, trucks, sites=((0, 0),), *, columns=None, site_columns=None, **rules):
    """Places are points, or kilometres along one road. Trucks drive a kilometre a minute."""
    xy = np.array([place if np.ndim(place) else (place, 0) for place in (*customers, *sites)], float)
    km = np.linalg.norm(xy[:, None] - xy, axis=2)[None].astype(np.float32)
    return Problem(
        distance_km=km,
        duration_s=60 * km,
        node_xy=xy,
        customers=Customers(np.arange(len(customers)), demand_kg, **(columns or {})),
        sites=Sites(np.arange(len(customers), len(xy)), **(site_columns or {})),
        truck_types=tuple(trucks),
        **rules,
    )


def scattered(count, seed=0, middle=(0, 0), spread=10):
    return (middle + np.random.default_rng(seed).uniform(-spread, spread, (count, 2))).tolist()


def solve(problem, iterations=1500, *, starts=(), seed=1, workers=1):
    return optimizer.solve.solve(
        problem, starts=starts, budget=Budget(iterations=iterations), seed=seed, workers=workers
    )


def judged(problem, iterations=1500, **options):
    verdict = check(problem, solve(problem, iterations, **options))
    assert verdict.feasible, verdict.violations
    return verdict


def parts(verdict):
    """The kilograms of each customer's stops, the largest first."""
    kg = defaultdict(list)
    for stop in (stop for tour in verdict.tours for trip in tour.trips for stop in trip.stops):
        kg[stop.customer] = sorted([*kg[stop.customer], round(stop.kg, 3)], reverse=True)
    return kg


def shares(problem, verdict):
    got = parts(verdict)
    return np.array([sum(got[customer]) for customer in range(len(problem.customers))]) / problem.customers.demand_kg
