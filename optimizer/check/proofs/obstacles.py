"""Customers that no truck could serve, even with nothing else to do."""

import math
from enum import IntEnum

import numpy as np

from optimizer.check.tolerances import TOLERANCE_KG, TOLERANCE_S
from optimizer.problem import Flags, Floats, Ints, Problem, TruckType


class Obstacle(IntEnum):
    """What stops a truck type from serving a customer, in the order in which it is looked for."""

    NO_TRUCK = 0
    WEIGHT = 1
    NO_WAY = 2
    WINDOW = 3
    SHIFT = 4
    NOTHING = 5


def certain_sites(problem: Problem) -> Flags:
    """The sites that are open in every solution."""
    certain = problem.sites.required.copy()
    if problem.continuity and math.isinf(problem.continuity.move_penalty):
        certain[list(problem.continuity.depot_sites)] = True
    return certain


def possible_sites(problem: Problem) -> Flags:
    """The sites that may be open in some solution."""
    certain = certain_sites(problem)
    return certain if certain.sum() == problem.depot_count else np.ones_like(certain)


def obstacles(problem: Problem) -> tuple[Ints, Floats]:
    """For each customer, the obstacle of the type that gets furthest, and the least that would clear it.

    That is a capacity in kg, or a closing time or a shift in s.
    """
    found, needed = _obstacles(problem, via_customers=False)
    if np.isin(found, (Obstacle.NO_WAY, Obstacle.WINDOW, Obstacle.SHIFT)).any():
        # In a user's own matrix, a detour by another customer can be the shorter way, or the only one.
        return _obstacles(problem, via_customers=True)
    return found, needed


def _obstacles(problem: Problem, *, via_customers: bool) -> tuple[Ints, Floats]:
    matrices = problem.duration_s if problem.is_timed and problem.duration_s is not None else problem.distance_km
    depot_nodes, nodes = problem.sites.node[possible_sites(problem)], problem.customers.node
    fleet = [truck for truck in problem.truck_types if truck.count != 0]
    ways = {
        profile: [_shortest(way, depot_nodes, nodes, via_customers) for way in (matrices[profile], matrices[profile].T)]
        for profile in {truck.profile for truck in fleet}
    }
    found, needed = np.full(len(nodes), Obstacle.NO_TRUCK), np.zeros(len(nodes))
    for truck in fleet:
        obstacle, need = _obstacle(problem, truck, *ways[truck.profile])
        is_better = (obstacle > found) | ((obstacle == found) & (need < needed))
        found[is_better], needed[is_better] = obstacle[is_better], need[is_better]
    return found, needed


def _obstacle(problem: Problem, truck: TruckType, out: Floats, back: Floats) -> tuple[Ints, Floats]:
    """`out` and `back` are seconds if the problem is timed. If not, it only matters that they are finite."""
    customers, handling = problem.customers, problem.handling
    begin_s = np.maximum(handling.loading_s + out, customers.open_s)
    shift_s = handling.loading_s + out + handling.stop_s + handling.unloading_s_per_kg * customers.demand_kg + back
    failed = [
        customers.demand_kg > truck.capacity_kg + TOLERANCE_KG,
        np.isinf(out + back),
        begin_s > customers.close_s + TOLERANCE_S,
        shift_s > truck.shift_s + TOLERANCE_S,
    ]
    kinds = [Obstacle.WEIGHT, Obstacle.NO_WAY, Obstacle.WINDOW, Obstacle.SHIFT]
    return np.select(failed, kinds, Obstacle.NOTHING), np.select(failed, [customers.demand_kg, 0.0, begin_s, shift_s])


def _shortest(matrix: Floats, sources: Ints, targets: Ints, via_targets: bool) -> Floats:
    """The length from the nearest source to each target: directly, or by Dijkstra's method through the targets."""
    nodes = np.setdiff1d(targets, sources)
    length = np.full(len(nodes), math.inf)
    for source in sources:
        np.minimum(length, matrix[source, nodes], out=length)
    settled = np.zeros(len(nodes))
    for _ in range(len(nodes) if via_targets else 0):
        nearest = (length + settled).argmin()
        settled[nearest] = math.inf
        np.minimum(length, length[nearest] + matrix[nodes[nearest], nodes].astype(np.float64), out=length)
    by_node = np.zeros(len(matrix))
    by_node[nodes] = length
    return by_node[targets]
