"""The first step of the two-step peer: a capacitated p-median, weighted by demand, solved by HiGHS."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from optimizer.model.problem import Floats, Ints, Problem

EXACT_UP_TO = 150
"""Customers. Beyond that, assignment and recentring take turns from several random beginnings."""


def p_median(problem: Problem, seconds: float, seed: int) -> tuple[Ints, Ints]:
    """The sites, which are communities' stops, and for each customer a position among them."""
    assert problem.depot_count
    stops = np.flatnonzero(np.isin(problem.sites.node, problem.customers.node))
    demand_kg, capacity_kg = problem.customers.demand_kg, float(problem.sites.capacity_kg.min())
    costs = problem.distance_km[0][np.ix_(problem.sites.node[stops], problem.customers.node)] * demand_kg / 1000
    if len(demand_kg) <= EXACT_UP_TO:
        serves = _assignment(costs, demand_kg, capacity_kg, seconds, count=problem.depot_count)
        chosen, zones = np.unique(serves.argmax(axis=0), return_inverse=True)
        return stops[chosen], zones
    deadline, random = time.monotonic() + 0.7 * seconds, np.random.default_rng(seed)
    found: list[tuple[float, Ints]] = []
    while not found or time.monotonic() < deadline:
        drawn = random.choice(len(stops), problem.depot_count, replace=False)
        found.append(_alternate(costs, demand_kg, capacity_kg, drawn, deadline))
    chosen = min(found, key=lambda entry: entry[0])[1]
    return stops[chosen], _assignment(costs[chosen], demand_kg, capacity_kg, 0.3 * seconds).argmax(axis=0)


def _alternate(
    costs: Floats, demand_kg: Floats, capacity_kg: float, chosen: Ints, deadline: float
) -> tuple[float, Ints]:
    while True:
        shares = _assignment(costs[chosen], demand_kg, capacity_kg, np.inf, whole=False)
        centred = (shares @ costs.T).argmin(axis=1)
        if (centred == chosen).all() or len(set(centred)) < len(chosen) or time.monotonic() > deadline:
            return float((shares * costs[chosen]).sum()), chosen
        chosen = centred


def _assignment(
    costs: Floats, demand_kg: Floats, capacity_kg: float, seconds: float, count: int | None = None, whole: bool = True
) -> NDArray[Any]:
    """The share of each customer that each site serves. With `count`, only so many of the sites open."""
    sites, customers = costs.shape
    each_site = sparse.eye(sites)
    blocks = [
        [sparse.kron(np.ones((1, sites)), sparse.eye(customers)), None],
        [sparse.kron(each_site, demand_kg[None] / capacity_kg), -each_site],
    ]
    lower, upper = [np.ones(customers), np.full(sites, -np.inf)], [np.ones(customers), np.zeros(sites)]
    if count:
        blocks += [
            [None, np.ones((1, sites))],
            [sparse.eye(costs.size), -sparse.kron(each_site, np.ones((customers, 1)))],
        ]
        lower += [np.array([count]), np.full(costs.size, -np.inf)]
        upper += [np.array([count]), np.zeros(costs.size)]
    result = milp(
        np.concatenate([costs.ravel(), np.zeros(sites)]),
        constraints=LinearConstraint(sparse.bmat(blocks), np.concatenate(lower), np.concatenate(upper)),
        integrality=int(whole),
        bounds=Bounds(np.concatenate([np.zeros(costs.size), np.full(sites, 0 if count else 1)]), 1),
        options={"time_limit": seconds},
    )
    if result.x is None:
        raise RuntimeError(f"the p-median found no zones in {seconds:g} s: {result.message}")
    shares: NDArray[Any] = result.x[: costs.size].reshape(costs.shape)
    return shares
