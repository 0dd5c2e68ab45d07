"""Compiles the search's kernels ahead of a timed run."""

import numpy as np

from optimizer.compiled import is_ready
from optimizer.joint.search import search
from optimizer.model.budget import Budget
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.search.siting.estimate import assign_zones
from optimizer.search.steps import take_steps
from optimizer.search.ways import list_nearest


def is_compiled() -> bool:
    """Whether `warm_up` will find every kernel in memory or on disk."""
    return all(map(is_ready, (assign_zones, list_nearest, take_steps)))


def warm_up() -> None:
    """Search a tiny problem. One set of kernels serves every kind of problem."""
    problem = Problem(
        distance_km=1 - np.eye(2)[None],
        node_xy=np.eye(2),
        customers=Customers(np.arange(2), np.ones(2)),
        sites=Sites(np.arange(2)),
        truck_types=(TruckType(capacity_kg=1, cost_per_km=1),),
    )
    search(problem, budget=Budget(iterations=1), seed=0, workers=1)
