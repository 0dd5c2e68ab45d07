"""What keeps each truck type from serving each customer, even with nothing else to do."""

import math
from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from optimizer.check.proofs.depots import possible_sites
from optimizer.check.proofs.proof import Proof, hours, rounded_up
from optimizer.check.verdict import TOLERANCE_KG, TOLERANCE_KM, TOLERANCE_M3, TOLERANCE_S
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem, TruckType
from optimizer.model.remark import Remark

MOST_CELLS = 5_000_000  # of a block; what would need a larger one stays unproven


class Obstacle(IntEnum):
    """In the order in which they are looked for. The comments give the unit of what would clear each."""

    NO_TRUCK = 0
    SKILLS = 1
    WEIGHT = 2  # kg
    VOLUME = 3  # m3
    NO_WAY = 4
    MAX_KM = 5  # km
    WINDOW = 6  # s, the closing time
    SHIFT = 7  # s
    NOTHING = 8


class Obstacles(NamedTuple):
    """By truck type and customer."""

    first: Ints
    needed: Floats  # the least that would clear it


def obstacles(problem: Problem) -> Obstacles:
    direct = _obstacles(problem, via_customers=False)
    if not problem.is_dense:  # its bounds allow for detours already
        return direct
    # In a user's own matrix, a detour by other customers can be the shorter way, or the only one.
    is_in_doubt = (direct.first >= Obstacle.NO_WAY) & (direct.first < Obstacle.NOTHING)
    is_unlimited = [truck.count is None for truck in problem.truck_types]
    if is_in_doubt[:, ~(direct.first[is_unlimited] == Obstacle.NOTHING).any(axis=0)].any():
        return _obstacles(problem, via_customers=True)
    direct.first[is_in_doubt] = Obstacle.NOTHING  # some type without a count serves these customers anyway
    return direct


def lone_room_kg(problem: Problem) -> Floats:
    """Each order with the reserve that it needs on its own. Company never makes a load need less."""
    high_kg, mean_kg, variance, tail, z = problem.demand_terms
    pooled_kg = mean_kg + z * np.sqrt(variance) + tail / np.where(variance > 0, variance, 1.0)
    return np.maximum(problem.customers.demand_kg, np.minimum(high_kg, pooled_kg))


def least_stop_s(problem: Problem) -> Floats:
    """The time of the stop at which each customer is served, which it may share with others on its node."""
    customers = problem.customers
    shortest_s = np.full(len(problem.node_xy), math.inf)
    np.minimum.at(shortest_s, customers.node, problem.stop_s)
    is_own = (customers.service_s >= 0) & (customers.part_of == NONE)
    return np.where(is_own, problem.stop_s, shortest_s[customers.node])


def _obstacles(problem: Problem, *, via_customers: bool) -> Obstacles:
    nodes, by_type = problem.customers.node, problem.sites.max_trucks_by_type
    has_trucks = possible_sites(problem) & (problem.site_trucks >= 1)

    @cache
    def ways(profile: int, depot_nodes: tuple[int, ...]) -> list[Floats]:
        """Kilometres out and back, then seconds out and back."""
        if not problem.is_dense:
            return [*least_km(problem, profile, np.array(depot_nodes)), np.zeros(len(nodes)), np.zeros(len(nodes))]
        matrices = [problem.distance_km[profile], problem.distance_km[profile].T]
        if problem.is_timed and problem.duration_s is not None:
            matrices += [problem.duration_s[profile], problem.duration_s[profile].T]
        found = [_shortest(matrix, np.array(depot_nodes), nodes, via_customers) for matrix in matrices]
        return found + [np.zeros(len(nodes))] * (4 - len(found))

    shape = (len(problem.truck_types), len(nodes))
    first, needed = np.full(shape, Obstacle.NO_TRUCK), np.zeros(shape)
    for index, truck in enumerate(problem.truck_types):
        sites = has_trucks & (by_type[:, index] >= 1) if by_type.size else has_trucks
        if truck.count != 0 and sites.any():
            way = ways(truck.profile, tuple(problem.sites.node[sites].tolist()))
            first[index], needed[index] = _first_obstacle(problem, truck, problem.sites.open_s[sites].min(), *way)
    return Obstacles(first, needed)


def _first_obstacle(
    problem: Problem, truck: TruckType, start_s: float, out_km: Floats, back_km: Floats, out_s: Floats, back_s: Floats
) -> tuple[Ints, Floats]:
    customers, handling = problem.customers, problem.handling
    # A part of an order can be as small as need be.
    is_whole = (problem.split == "never") | (customers.demand_kg == 0)
    kg, m3 = customers.demand_kg * is_whole, customers.volume_m3 * is_whole
    room_kg = lone_room_kg(problem) * is_whole
    begin_s = np.maximum(start_s + _with_breaks_s(problem, handling.loading_s + out_s), customers.open_s)
    work_s = handling.loading_s + out_s + least_stop_s(problem) + handling.unloading_s_per_kg * kg + back_s
    shift_s, km = _with_breaks_s(problem, work_s), out_km + back_km
    tests = {
        Obstacle.SKILLS: (customers.needs & ~truck.skills != 0, 0.0),
        Obstacle.WEIGHT: (room_kg > truck.capacity_kg + TOLERANCE_KG, room_kg),
        Obstacle.VOLUME: (m3 > truck.capacity_m3 + TOLERANCE_M3, m3),
        Obstacle.NO_WAY: (np.isinf(km + work_s), 0.0),
        Obstacle.MAX_KM: (km > truck.max_km + TOLERANCE_KM, km),
        Obstacle.WINDOW: (begin_s > customers.close_s + TOLERANCE_S, begin_s),
        Obstacle.SHIFT: (shift_s > truck.shift_s + TOLERANCE_S, shift_s),
    }
    failed, needed = zip(*tests.values(), strict=True)
    return np.select(failed, list(tests), Obstacle.NOTHING), np.select(failed, needed)


def _with_breaks_s(problem: Problem, work_s: Floats) -> Floats:
    if not (breaks := problem.breaks) or math.isinf(breaks.after_s):
        return work_s
    due = np.maximum(0, np.ceil(work_s / (breaks.after_s + TOLERANCE_S)) - 1)
    return np.asarray(work_s + due * breaks.duration_s)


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


def lone_proofs(problem: Problem, found: Obstacles) -> Iterator[Proof]:
    """One for each reason. A customer's reason is the obstacle of the truck type that gets furthest."""
    yield from _too_heavy_for_a_depot(problem)
    furthest = found.first.max(axis=0)
    needed = np.where(found.first == furthest, found.needed, np.inf).min(axis=0)
    for obstacle in sorted(set(furthest.tolist()) - {Obstacle.NOTHING}):
        stuck = np.flatnonzero(furthest == obstacle)
        if obstacle == Obstacle.SKILLS:
            needs = problem.customers.needs[stuck]
            for skills in np.unique(needs).tolist():
                yield Proof(Remark("optimizer.no_skill"), tuple(stuck[needs == skills].tolist()), skills=skills)
        else:
            yield Proof(_reason(problem, Obstacle(obstacle), stuck, needed[stuck]), tuple(stuck.tolist()))


def _too_heavy_for_a_depot(problem: Problem) -> Iterator[Proof]:
    demand_kg, held_kg = lone_room_kg(problem), problem.sites.capacity_kg[possible_sites(problem)].max(initial=0)
    if problem.split == "never" and len(heavy := np.flatnonzero(demand_kg > held_kg + TOLERANCE_KG)):
        kg = rounded_up(demand_kg.max())
        finding = Remark("optimizer.too_heavy_for_depots", kg=kg, held_kg=held_kg)
        yield Proof(_noting_reserve(problem, finding), tuple(heavy.tolist()))


def _noting_reserve(problem: Problem, remark: Remark) -> Remark:
    return Remark("optimizer.with_reserve", proof=remark) if problem.uncertainty else remark


def _reason(problem: Problem, obstacle: Obstacle, stuck: Ints, needed: Floats) -> Remark:
    match obstacle:
        case Obstacle.NO_TRUCK if all(truck.count == 0 for truck in problem.truck_types):
            return Remark("optimizer.no_truck")
        case Obstacle.NO_TRUCK:
            return Remark("optimizer.no_truck_at_sites")
        case Obstacle.WEIGHT:
            return _noting_reserve(problem, Remark("optimizer.too_heavy", kg=rounded_up(needed.max())))
        case Obstacle.VOLUME:
            return Remark("optimizer.too_bulky", m3=rounded_up(needed.max(), 2))
        case Obstacle.MAX_KM:
            return Remark("optimizer.too_far", km=rounded_up(needed.max(), 1))
        case Obstacle.WINDOW:
            return Remark(
                "optimizer.too_late", minutes=rounded_up((needed - problem.customers.close_s[stuck]).max() / 60)
            )
        case Obstacle.SHIFT:
            return Remark("optimizer.too_long", hours=hours(needed.max()))
        case _:
            return Remark("optimizer.no_way")
