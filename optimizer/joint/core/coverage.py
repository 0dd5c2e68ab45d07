"""How far each customer lies beyond each site's coverage."""

import math

import numpy as np
from numpy.typing import NDArray

from optimizer.model.problem import Problem

STEPS_PER_LIMIT = 50
"""A customer at twice the limit lies this many steps beyond it."""

ROWS_AT_ONCE = 256
SLACK_KM, SLACK_S = 5e-5, 5e-3
"""For the rounding of a way that is exactly as long as the limit."""


def steps_beyond(problem: Problem) -> NDArray[np.uint8]:
    """[customer, site]: 0 where the site covers the customer. Without a limit on coverage, it has no columns."""
    coverage, customers, sites = problem.coverage, problem.customers.node, problem.sites.node
    if not coverage or coverage.max_km == coverage.max_s == math.inf:
        return np.zeros((len(customers), 0), np.uint8)
    steps = np.zeros((len(customers), len(sites)), np.uint8)
    limits = ((problem.distance_km, coverage.max_km + SLACK_KM), (problem.duration_s, coverage.max_s + SLACK_S))
    for matrices, limit in limits:
        if matrices is None or limit == math.inf:
            continue
        for first in range(0, len(sites), ROWS_AT_ONCE):
            some = slice(first, first + ROWS_AT_ONCE)
            ways = (
                matrices[np.ix_(np.array(problem.fleet_profiles), sites[some], customers)].min(axis=0).T.astype(float)
            )
            beyond = np.ceil(np.clip((ways / limit - 1) * STEPS_PER_LIMIT, 0, 255))
            steps[:, some] = np.maximum(steps[:, some], beyond)
    return steps
