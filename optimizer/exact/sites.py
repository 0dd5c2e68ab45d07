"""Which sites the model needs, when a depot may stand anywhere on the roads."""

from dataclasses import replace

import numpy as np

from optimizer.check import check
from optimizer.model.problem import Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution

SHORTLIST = 16
RELOCATIONS_TRIED = 10


def _depot_legs_km(problem: Problem) -> Floats:
    """(site, out or back, profile, customer)"""
    sites, nodes = problem.sites.node[:, None], problem.customers.node
    legs = np.array([problem.distance_km[:, sites, nodes], problem.distance_km[:, nodes, sites]], dtype=np.float64)
    return legs.transpose(2, 0, 1, 3)


def undominated(problem: Problem) -> Ints:
    """Sites among which an optimum lies.

    A site is dropped if, however the other depots stand, a free one is as near to every customer,
    as large and as cheap.
    """
    sites = problem.sites
    depots = problem.depot_count or len(problem.customers) + int(sites.required.sum())
    legs_km = _depot_legs_km(problem).reshape(len(sites), -1)
    faults = np.column_stack([legs_km, sites.opening_cost, -sites.capacity_kg])
    kept: list[int] = []
    for site in np.lexsort(faults.T).tolist():  # a site comes after all that beat it
        if sites.required[site] or (faults[kept] <= faults[site]).all(axis=1).sum() < depots:
            kept.append(site)
    return np.sort(kept)


def shortlist(problem: Problem, sites: Ints, start: Solution | None) -> Ints:
    """The likeliest of `sites`: the start's, each customer's nearest, and the largest, cheapest and most central."""
    if len(sites) <= SHORTLIST:
        return sites
    round_trip_km = _depot_legs_km(problem)[sites].sum(axis=1).min(axis=1)
    total_km, few = round_trip_km.sum(axis=1), problem.depot_count or 3
    chosen = [
        np.flatnonzero(problem.sites.required),
        np.array([depot.site for depot in start.depots] if start else [], dtype=np.int64),
        sites[np.lexsort((total_km, -problem.sites.capacity_kg[sites]))[:few]],
        sites[np.lexsort((total_km, problem.sites.opening_cost[sites]))[:few]],
        sites[round_trip_km.argmin(axis=0)],
    ]
    return np.unique(np.concatenate(chosen))


def relocated(problem: Problem, solution: Solution) -> Solution:
    """Move each depot to the free site, of all, that suits the ends of its trips best."""
    legs_km = np.minimum(_depot_legs_km(problem), 1e12)
    for depot in range(len(solution.depots)):
        costs = problem.sites.opening_cost.copy()
        for tour in solution.tours:
            truck = problem.truck_types[tour.truck_type]
            for trip in filter(None, tour.trips if tour.depot == depot else ()):
                ends_km = legs_km[:, 0, truck.profile, trip[0]] + legs_km[:, 1, truck.profile, trip[-1]]
                costs += truck.cost_per_km * ends_km
        for site in np.argsort(costs)[:RELOCATIONS_TRIED].tolist():
            moved = replace(solution, depots=(*solution.depots[:depot], OpenDepot(site), *solution.depots[depot + 1 :]))
            if costs[site] < costs[solution.depots[depot].site] and check(problem, moved).feasible:
                solution = moved
                break
    return solution
