"""What the proofs can afford to ask where distances come on demand: a little for each customer, more for a few."""

import numpy as np
from scipy.spatial import KDTree

from optimizer.problem import Flags, Floats, Ints, Problem

MOST_CELLS = 5_000_000  # of a block; what would need a larger one stays unproven


def nearest_site_nodes(problem: Problem, site_nodes: Ints) -> Ints:
    """For each customer, as the crow flies."""
    _, nearest = KDTree(problem.node_xy[site_nodes]).query(problem.node_xy[problem.customers.node])
    return np.asarray(site_nodes[nearest])


def least_km(problem: Problem, profile: int, site_nodes: Ints) -> list[Floats]:
    """Lower bounds on the ways out and back: infinite for customers that are cut off, and zero for the others."""
    nodes, nearest = problem.customers.node, nearest_site_nodes(problem, site_nodes)
    bounds = []
    for is_out in (True, False):
        km = problem.ways.pairs(*((nearest, nodes) if is_out else (nodes, nearest)))[0][profile]
        island = _island(problem, profile, np.setdiff1d(nodes[np.isinf(km)], site_nodes), site_nodes, is_out)
        bounds.append(np.where(np.isin(nodes, island), np.inf, 0.0))
    return bounds


def _island(problem: Problem, profile: int, suspects: Ints, site_nodes: Ints, is_out: bool) -> Ints:
    """The suspects to which no way leads from any other node, or from which none leads to one."""
    nodes = np.union1d(problem.customers.node, site_nodes)
    if not 0 < len(suspects) * len(nodes) <= MOST_CELLS:
        return suspects[:0]
    km = (
        problem.ways.block(nodes, suspects)[0][profile] if is_out else problem.ways.block(suspects, nodes)[0][profile].T
    )
    has_way = np.isfinite(km)
    while (is_linked := has_way[~np.isin(nodes, suspects)].any(axis=0)).any():
        suspects, has_way = suspects[~is_linked], has_way[:, ~is_linked]
    return suspects


def maybe_uncovered(problem: Problem, site_nodes: Ints) -> Flags:
    """As many of the customers beyond the coverage of their nearest site as a block can hold, the furthest first."""
    assert problem.coverage
    both = problem.ways.pairs(nearest_site_nodes(problem, site_nodes), problem.customers.node)
    km, seconds = (values[problem.fleet_profiles].min(axis=0) for values in both)
    is_beyond = (km > problem.coverage.max_km) | (seconds > problem.coverage.max_s)
    is_beyond[np.argsort(np.where(is_beyond, -km, 1.0))[MOST_CELLS // len(site_nodes) :]] = False
    return np.asarray(is_beyond)
