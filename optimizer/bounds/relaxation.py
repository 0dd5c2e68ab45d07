"""A simpler problem, in which every solution of the real one is feasible and costs no more.

It keeps trips, their weights, skills, coverage, the number and capacity of depots, and the numbers of trucks.
It drops the clock, volumes, stocks, `max_km`, reserves, pins and the first tier. A trip pays its share of a truck
that makes all its trips, and the hours of driving and handling, but not of waiting.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.check.verdict import TOLERANCE_KG, TOLERANCE_KM, TOLERANCE_S
from optimizer.compiled import entry
from optimizer.model.budget import Clock
from optimizer.model.problem import Flags, Floats, Ints, Problem, TruckType

STEPS_BETWEEN_LOOKS = 5e7  # at the clock


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Costs are infinite where a truck type has no way, or may not go."""

    arcs: Floats  # (type, customer, next customer)
    out: Floats  # (type, site, first customer), with what a trip costs wherever it goes
    back: Floats  # (type, site, last customer)
    covers: Flags  # (site, customer)
    kg: Floats
    may_split: bool
    truck_kg: Floats  # by type
    trips_per_truck: Floats
    fleet: Floats  # trucks of each type
    opening_cost: Floats  # by site
    required: Flags
    site_kg: Floats  # finite, as is the next
    site_trips: Floats
    site_trucks: Floats
    site_fleet: Floats  # (site, type)
    fewest_depots: int
    most_depots: int


def open_to_choice(problem: Problem) -> tuple[Ints, Flags]:
    """The sites on which a depot may stand, and which of them must have one."""
    required = problem.sites.required.copy()
    if problem.continuity and math.isinf(problem.continuity.move_cost):
        required[list(problem.continuity.depot_sites)] = True
    sites = np.flatnonzero(required) if required.sum() == problem.depot_count else np.arange(len(required))
    return sites, required[sites]


def relax(problem: Problem, *, may_split: bool) -> Relaxation:
    (sites, required), trucks = open_to_choice(problem), problem.truck_types
    kg = problem.customers.demand_kg.astype(float)
    truck_kg = np.array([truck.capacity_kg + TOLERANCE_KG for truck in trucks])
    trips = np.array([truck.max_trips for truck in trucks], float)
    fleet = np.array([math.inf if truck.count is None else truck.count for truck in trucks], float)
    by_type = problem.sites.max_trucks_by_type[sites] if problem.sites.max_trucks_by_type.size else math.inf
    site_trucks = problem.site_trucks[sites]
    site_fleet = np.minimum(np.minimum(by_type, fleet), site_trucks[:, None])
    site_kg = np.minimum(problem.sites.capacity_kg[sites], kg.sum()) + TOLERANCE_KG
    # Loads can be shifted until a depot has no more trips with room to spare than there are customers.
    useful_trips = len(kg) + may_split * np.ceil(site_kg / truck_kg.min())
    site_trips = np.minimum.reduce([useful_trips, site_trucks * trips.max(), site_fleet @ trips])
    site_kg = np.minimum(site_kg, site_trips * min(truck_kg.max(), site_kg.max()))
    costs = [_costs(problem, truck, problem.sites.node[sites], may_split) for truck in trucks]
    arcs, out, back = (np.ascontiguousarray(np.stack(part)) for part in zip(*costs, strict=True))
    out[site_fleet.T == 0] = math.inf
    needed = int(np.searchsorted(np.cumsum(np.sort(site_kg)[::-1]), kg.sum() - TOLERANCE_KG * len(kg))) + 1
    return Relaxation(
        arcs=arcs,
        out=out,
        back=back,
        covers=_covers(problem, problem.sites.node[sites]),
        kg=kg,
        may_split=may_split,
        truck_kg=np.minimum(truck_kg, kg.sum() + TOLERANCE_KG),
        trips_per_truck=trips,
        fleet=fleet,
        opening_cost=problem.sites.opening_cost[sites].astype(float),
        required=required,
        site_kg=site_kg,
        site_trips=site_trips,
        site_trucks=site_trucks,
        site_fleet=site_fleet,
        fewest_depots=problem.depot_count or min(needed, len(sites)),
        most_depots=problem.depot_count or len(sites),
    )


def with_shortcuts(relaxed: Relaxation, clock: Clock) -> Relaxation | None:
    """Every way costs the least that a way past other customers does, so that leaving out a stop never costs more.

    None if the time runs out.
    """
    arcs, out, back = relaxed.arcs.copy(), relaxed.out.copy(), relaxed.back.copy()
    for own, first, last in zip(arcs, out, back, strict=True):
        if not (_shorten(own, own, clock) and _shorten(first, own, clock) and _shorten(last, own.T.copy(), clock)):
            return None
        np.fill_diagonal(own, math.inf)
    return replace(relaxed, arcs=arcs, out=out, back=back)


def _shorten(ways: Floats, arcs: Floats, clock: Clock) -> bool:
    step = math.ceil(STEPS_BETWEEN_LOOKS / ways.size)
    for first in range(0, len(arcs), step):
        if clock.look():
            return False
        go_via(ways, arcs, first, min(first + step, len(arcs)))
    return True


@entry
def go_via(ways: Floats, arcs: Floats, first: int, end: int) -> None:
    """Steps of Floyd and Warshall's method."""
    for via in range(first, end):
        onward = arcs[via]
        for origin in range(len(ways)):
            row, there = ways[origin], ways[origin, via]
            for target in range(len(onward)):
                cost = there + onward[target]
                row[target] = cost if cost < row[target] else row[target]


def _costs(problem: Problem, truck: TruckType, sites: Ints, may_split: bool) -> tuple[Floats, Floats, Floats]:
    customers, per_s = problem.customers, truck.cost_per_hour / 3600

    def driving(origins: Ints, targets: Ints) -> Floats:
        km, seconds = (values[truck.profile].astype(float) for values in problem.ways.block(origins, targets))
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(km + seconds), truck.cost_per_km * km + per_s * seconds, math.inf)

    unloading = per_s * problem.handling.unloading_s_per_kg * customers.demand_kg * (not may_split)
    serving = np.where(customers.needs & ~truck.skills, math.inf, unloading)
    stopping, moves = per_s * problem.stop_s, customers.node[:, None] != customers.node
    arcs = driving(customers.node, customers.node) + serving + stopping * moves
    np.fill_diagonal(arcs, math.inf)
    trip = truck.fixed_cost / truck.max_trips + per_s * problem.handling.loading_s
    return arcs, trip + driving(sites, customers.node) + serving + stopping, driving(customers.node, sites).T


def _covers(problem: Problem, sites: Ints) -> Flags:
    if problem.coverage is None:
        return np.ones((len(sites), len(problem.customers)), bool)
    direct = problem.ways.block(sites, problem.customers.node)
    km, seconds = (values[problem.fleet_profiles].min(axis=0).astype(float) for values in direct)
    coverage = problem.coverage
    return np.asarray((km <= coverage.max_km + TOLERANCE_KM) & (seconds <= coverage.max_s + TOLERANCE_S))
