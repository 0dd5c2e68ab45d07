"""Cuts a large solution into regions of neighbouring tours, which can be searched apart, and joins them again.

A depot that several regions use stays where it is. Each of them may use as much of it as now, and a share of what
is spare. So does each with the fleet. Whatever the regions do, the whole then keeps its limits.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from optimizer.joint.large import ledger, tuning
from optimizer.joint.large.ledger import Ledger, Visits
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search.province.plane import Plane, cells, groups, middles, nearest, zones


class Region(NamedTuple):
    """Customers, sites and existing trucks have their numbers in the whole problem."""

    solution: Solution  # its `unserved` are waiting for a place here
    homes: Ints  # for each of those: the position of the depot to try first
    is_shared: Flags  # by depot
    limits: Ledger  # by depot
    fleet: Floats  # the most trucks of each type
    free_sites: Ints  # that no other region may take
    idle_trucks: list[int]  # existing ones

    @property
    def size(self) -> int:
        return len(self.homes) + sum(len(trip) for tour in self.solution.tours for trip in tour.trips)


def cut(
    plane: Plane, solution: Solution, homes: Ints | None, workers: int, rng: np.random.Generator, growth: float = 1.0
) -> list[Region]:
    """Every depot and tour is in a region, which is `growth` times as large as usual.

    `homes` gives the unserved their depots, in the first round.
    """
    problem, tours, depots = plane.problem, solution.tours, solution.depots
    stops, sites = ledger.visits(tours), np.array([depot.site for depot in depots])
    depot_of = np.array([tour.depot for tour in tours], np.int64)
    used, limits = ledger.of_tours(problem, tours, stops), ledger.of_depots(problem, depots)
    spare = Ledger(*(most - ledger.totals(own, depot_of, len(depots)) for most, own in zip(limits, used, strict=True)))
    waiting, homes = _waiting(plane, solution, homes, spare, rng)
    of_tour, of_waiting, of_depot = _grouped(plane, sites, depot_of, stops, waiting, homes, workers, growth, rng)
    count = 1 + int(max(each.max(initial=0) for each in (of_tour, of_waiting, of_depot)))

    # A row for each depot in each region that has it.
    keys = np.concatenate([of_tour, of_waiting, of_depot]) * len(depots)
    keys += np.concatenate([depot_of, homes, np.arange(len(depots))])
    pairs = np.unique(keys[keys >= 0])
    tour_row, waiting_row, _ = np.split(np.searchsorted(pairs, keys), np.cumsum([len(tours), len(waiting)]))
    row_region, row_depot = np.divmod(pairs, len(depots))
    own = Ledger(*(ledger.totals(each, tour_row, len(pairs)) for each in used))
    claim_kg = ledger.totals(ledger.order_kg(problem)[waiting] + 1e-6, waiting_row, len(pairs))
    allowed, is_shared = Ledger(*(each[row_depot] for each in limits)), np.bincount(row_depot)[row_depot] > 1
    rows_of_depot = groups(row_depot, len(depots))
    for depot in np.unique(row_depot[is_shared]).tolist():
        rows = rows_of_depot[depot]
        for good, spare_kg in enumerate(spare.kg[depot]):
            weights = _weights(claim_kg[rows, good], own.kg[rows, good], spare_kg)
            allowed.kg[rows, good] = own.kg[rows, good] + ledger.shared_out(np.array([spare_kg]), weights)[:, 0]
        weights = _weights(claim_kg[rows, 0], own.kg[rows, 0])
        allowed.trucks[rows] = own.trucks[rows] + ledger.shared_out(spare.trucks[depot], weights, rng)
    fleet = ledger.totals(own.trucks[:, 1:], row_region, count)
    claimed, held = (ledger.totals(kg, row_region, count)[:, 0] for kg in (claim_kg, own.kg))
    weights = _weights(claimed, held)
    fleet += ledger.shared_out(ledger.fleet_counts(problem) - fleet.sum(axis=0), weights, rng)

    of_customer = np.full(len(plane.xy), NONE)
    of_customer[stops.customer], of_customer[waiting] = of_tour[stops.tour], of_waiting
    of_site = of_customer[plane.customer_at_site]
    of_site[sites] = NONE
    idle_trucks = _idle_trucks(problem, solution, [row_region[rows] for rows in rows_of_depot], count, rng)
    regions = []
    lots = (groups(labels, count) for labels in (row_region, of_tour, of_waiting, of_site))
    for index, (rows, its_tours, its_waiting, free_sites) in enumerate(zip(*lots, strict=True)):
        if len(rows):
            part = Solution(
                tuple(depots[depot] for depot in row_depot[rows].tolist()),
                tuple(replace(tours[at], depot=int(tour_row[at] - rows[0])) for at in its_tours.tolist()),
                tuple(waiting[its_waiting].tolist()),
            )
            its_limits = Ledger(np.maximum(allowed.kg[rows], 0), allowed.trucks[rows])
            its_homes = waiting_row[its_waiting] - rows[0]
            regions.append(
                Region(part, its_homes, is_shared[rows], its_limits, fleet[index], free_sites, idle_trucks[index])
            )
    return regions


def joined(problem: Problem, parts: Sequence[Solution]) -> Solution:
    """One solution of those of all regions."""
    positions: dict[OpenDepot, int] = {}
    tours: list[Tour] = []
    for part in parts:
        at = [positions.setdefault(depot, len(positions)) for depot in part.depots]
        tours += [replace(tour, depot=at[tour.depot]) for tour in part.tours]
    return ledger.with_unserved(problem, list(positions), tours)


def _weights(claim_kg: Floats, own_kg: Floats, spare_kg: float = 0.0) -> Floats:
    """What is spare goes mostly where customers are waiting. What is left of a stock after that goes by size."""
    by_size = (own_kg + claim_kg + 1e-9) / (own_kg + claim_kg + 1e-9).sum()
    rest_kg = spare_kg - claim_kg.sum() if math.isfinite(spare_kg) else 0.0
    return np.asarray(claim_kg + by_size * (rest_kg if rest_kg > 0 else tuning.EVEN_SHARE * claim_kg.sum() + 1e-9))


def _waiting(
    plane: Plane, solution: Solution, homes: Ints | None, spare: Ledger, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The unserved customers that this round tries to place, and a depot for each."""
    problem, waiting = plane.problem, np.array(solution.unserved, np.int64)
    sites = np.array([depot.site for depot in solution.depots])
    if not len(waiting):
        return waiting, waiting
    if homes is not None:
        waiting = waiting[homes[waiting] != NONE]
        return waiting, homes[waiting]
    most = max((len(plane.xy) - len(waiting)) // 2, tuning.MOST_REGION)
    waiting = waiting[np.lexsort((rng.random(len(waiting)), -problem.customers.priority[waiting]))[:most]]
    # By turns a depot with room, the nearest, where others may make room, and any, in case the plane misleads.
    near = nearest(KDTree(plane.site_xy[sites]), plane.xy[waiting], tuning.NEAR_DEPOTS)[1]
    with_room, draw = zones(plane, waiting, sites, np.maximum(spare.kg[:, 0], 0)), rng.random(len(waiting))
    homes = np.where((with_room != NONE) & (draw < 0.5), with_room, near[:, 0])
    nearby = near[np.arange(len(waiting)), rng.integers(near.shape[1], size=len(waiting))]
    strays = rng.integers(len(sites), size=len(waiting)) if math.isinf(plane.reach) else nearby
    return waiting, np.where(draw > 1 - tuning.STRAY_CHANCE, np.where(draw > 0.9, strays, nearby), homes)


def _grouped(
    plane: Plane,
    sites: Ints,
    depot_of: Ints,
    stops: Visits,
    waiting: Ints,
    homes: Ints,
    workers: int,
    growth: float,
    rng: np.random.Generator,
) -> tuple[Ints, Ints, Ints]:
    """The region of each tour, each waiting customer, and each depot that is not cut apart."""
    tours, depots = len(depot_of), len(sites)
    stops_per_tour = len(stops.tour) / tours if tours else 1 / plane.trip_share.mean()
    size = min(max(tuning.TOURS_PER_REGION * stops_per_tour, tuning.LEAST_REGION), tuning.MOST_REGION)
    size = min(size * growth, tuning.LARGEST_REGION / 2) * rng.uniform(0.8, 1.2)
    depot = np.concatenate([depot_of[stops.tour], homes])
    is_small = np.bincount(depot, minlength=depots) <= tuning.SMALL_DEPOT_SHARE * size

    # A unit is a small depot with all that it has, or else a tour, or a waiting customer.
    unit = np.concatenate([np.arange(depots), depot_of, homes])
    unit = np.where(is_small[unit], unit, np.arange(len(unit)))
    units, of_stop = len(unit), np.concatenate([unit[depots + stops.tour], unit[depots + tours :]])
    stop_xy, weights = plane.xy[np.concatenate([stops.customer, waiting])], np.bincount(of_stop, minlength=units)
    xy = middles(stop_xy, np.ones(len(of_stop)), of_stop, units)
    if rng.random() < tuning.ANY_STOP_CHANCE:
        order = rng.permutation(len(of_stop))
        xy[of_stop[order]] = stop_xy[order]
    xy[:depots] = plane.site_xy[sites]
    counts = np.flatnonzero((weights > 0) | np.pad(is_small, (0, units - depots)))
    count = max(round(len(of_stop) / size), 1)
    region = np.full(units, NONE)
    # No worker stands idle, unless that takes regions of less than half the least size.
    count = min(math.ceil(count / workers) * workers, max(2 * len(of_stop) // tuning.LEAST_REGION, count))
    region[counts] = cells(xy[counts], weights[counts] + 1e-9, count, rng)
    of_depot, of_tour, of_waiting = np.split(region[unit], [depots, depots + tours])
    return of_tour, of_waiting, of_depot


def _idle_trucks(
    problem: Problem, solution: Solution, regions_of_depot: list[Ints], count: int, rng: np.random.Generator
) -> list[list[int]]:
    """For each region. Each existing truck that is not out goes to one of those that have its depot."""
    idle: list[list[int]] = [[] for _ in range(count)]
    position = {depot.existing: at for at, depot in enumerate(solution.depots)}
    out = {tour.existing for tour in solution.tours}
    for existing, truck in enumerate(problem.continuity.trucks if problem.continuity else ()):
        if existing not in out:
            idle[rng.choice(regions_of_depot[position[truck.depot]])].append(existing)
    return idle
