"""Compiles the method's kernels ahead of a timed run. The baselines' are compiled when first used."""

import numpy as np

from optimizer.compiled import is_ready
from optimizer.model.budget import Budget
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.paper import assignment, daca, equilibrium, stop_order
from optimizer.paper.routing import route_zone
from optimizer.paper.siting import site_depots

_ENTRIES = (
    assignment.assign,
    assignment.gather_km,
    assignment.separate,
    daca.settle_all,
    equilibrium.move,
    equilibrium.remember,
    equilibrium.seed_kernels,
    stop_order.held_karp,
    stop_order.improve,
)


def is_compiled() -> bool:
    """Whether `warm_up` will find every kernel in memory or on disk."""
    return all(map(is_ready, _ENTRIES))


def warm_up() -> None:
    """Plan a tiny problem, with matrices of either precision."""
    budget = Budget(iterations=2)
    for precision in ("float32", "float64"):
        problem = Problem(
            distance_km=1 - np.eye(2, dtype=precision)[None],
            node_xy=np.eye(2),
            customers=Customers(np.arange(2), np.ones(2)),
            sites=Sites(np.arange(2)),
            truck_types=(TruckType(capacity_kg=1, cost_per_km=1),),
            depot_count=1,
        )
        route_zone(problem, site_depots(problem, weighted=True, budget=budget, seed=0), 0, budget=budget, seed=0)
