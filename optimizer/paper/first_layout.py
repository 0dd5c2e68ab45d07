"""How many depots to open, and one good particle to start from.

EO moves every depot at once, which from random starts finds little once there are dozens.
"""

import math

import numpy as np

from optimizer.model.budget import Clock
from optimizer.model.problem import NONE, Floats, Ints
from optimizer.paper.layouts import Terrain

CENTRING_ROUNDS = 25


def first_layout(terrain: Terrain, clock: Clock) -> Floats:
    """The points (depot, 2) of the depots that are free to move."""
    points = _balanced_points(terrain, _free_depots(terrain, clock))
    best, lowest = points, math.inf
    for _ in range(CENTRING_ROUNDS):
        if clock.cuts_short():
            break
        cost, zone = terrain.zones(terrain.sites_at(points[None])[0])
        if cost == lowest:
            break
        if cost < lowest:
            best, lowest = points, cost
        points = _centred(terrain, points, zone)
    return best


def _free_depots(terrain: Terrain, clock: Clock) -> int:
    """How many depots EO places. Without a given count, try rising ones until two in a row are no cheaper."""
    problem, fixed = terrain.problem, len(terrain.fixed)
    if problem.depot_count is not None:
        return max(min(problem.depot_count, len(problem.sites)), fixed, 1) - fixed
    held_kg = np.cumsum(np.sort(terrain.capacity_kg)[::-1])
    trucks = sum(math.inf if truck.count is None else truck.count for truck in problem.truck_types)
    most = max(int(min(len(problem.sites), fixed + len(problem.customers), trucks)), fixed, 1)
    count = min(max(int(np.searchsorted(held_kg, terrain.demand.kg.sum())) + 1, fixed), most)
    best, lowest, misses = count, math.inf, 0
    while count <= most and misses < 2:
        cost, zone = terrain.zones(terrain.sites_at(_balanced_points(terrain, count - fixed)[None])[0])
        all_placed = (zone != NONE).all()
        if cost < lowest:
            best, lowest, misses = count, cost, 0
        else:
            misses += 1
        if clock.cuts_short() and (all_placed or misses):
            break
        count += 1 + count // 8
    return best - fixed


def _balanced_points(terrain: Terrain, count: int) -> Floats:
    """Cut the area into parts of equal demand, one for each depot, and leave the fixed depots theirs."""
    total = count + len(terrain.fixed)
    points = np.array(_halve(terrain.customer_xy, terrain.demand.kg + 1e-9, total))
    for site_xy in terrain.site_xy[terrain.fixed]:
        points = np.delete(points, np.hypot(*(points - site_xy).T).argmin(), axis=0)
    return points


def _halve(xy: Floats, kg: Floats, parts: int) -> list[Floats]:
    if parts == 1 or len(xy) == 1:
        return [np.average(xy, axis=0, weights=kg)] * parts
    order = np.argsort(xy[:, xy.var(axis=0).argmax()], kind="stable")
    cut = int(np.clip(np.searchsorted(np.cumsum(kg[order]), kg.sum() * (parts // 2) / parts), 1, len(xy) - 1))
    low, high = order[:cut], order[cut:]
    return _halve(xy[low], kg[low], parts // 2) + _halve(xy[high], kg[high], parts - parts // 2)


def _centred(terrain: Terrain, points: Floats, zone: Ints) -> Floats:
    """Move each free depot towards its zone's weighted median, by Weiszfeld's steps."""
    served = zone >= len(terrain.fixed)
    depot, xy, weight = zone[served] - len(terrain.fixed), terrain.customer_xy[served], terrain.demand.weight[served]
    softening = 1e-3 * float(terrain.customer_xy.std()) + 1e-12
    points, pull = points.copy(), weight
    for _ in range(6):
        total = np.bincount(depot, pull, len(points))
        for axis in range(2):
            np.divide(np.bincount(depot, pull * xy[:, axis], len(points)), total, out=points[:, axis], where=total > 0)
        pull = weight / (np.hypot(*(xy - points[depot]).T) + softening)
    return points
