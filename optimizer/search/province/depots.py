"""The first depots of a large problem, in about linear time.

A short list of sites is ranked as in a small problem, on a sample of the customers. Otherwise the customers are cut
into cells of equal demand, and a depot moves to the middle of each zone on the plane (Lloyd).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Ints, Sites
from optimizer.model.solution import OpenDepot
from optimizer.search import params
from optimizer.search.draft import first_draft
from optimizer.search.province.plane import Plane, cells, lengths, middles, nearest, price_depots
from optimizer.search.siting.openings import openings
from optimizer.search.ways import build_model

_QUICK_PRICE_ROUNDS = 8


class _Layout(NamedTuple):
    cost: float
    sites: list[int]


def first_depots(plane: Plane, rng: np.random.Generator) -> tuple[OpenDepot, ...]:
    """The existing depots, those on required sites, and as many others as are asked for or seem to pay."""
    problem, count = plane.problem, plane.problem.depot_count
    existing = list(problem.continuity.depot_sites) if problem.continuity else []
    given = list(dict.fromkeys([*existing, *np.flatnonzero(problem.sites.required).tolist()]))
    if len(given) >= min(len(problem.sites), count or math.inf):
        sites = given
    elif len(problem.sites) <= params.SAMPLED_SITES:
        sites = _from_sample(plane, given, rng)
        sites = sites if count else _covering(plane, sites, math.inf)
    elif count:
        sites = _layout(plane, _covering(plane, given, count), count, params.CENTRING_PASSES, rng).sites
    else:
        sites = _cheapest_layout(plane, given, rng)
    return (*(OpenDepot(site, index) for index, site in enumerate(existing)), *map(OpenDepot, sites[len(existing) :]))


def _from_sample(plane: Plane, given: list[int], rng: np.random.Generator) -> list[int]:
    problem, every = plane.problem, np.arange(len(plane.site_xy))
    sample = rng.permutation(len(plane.xy))[: params.SAMPLE]
    part, total_kg = problem.dense(sample, every, depot_count=problem.depot_count), problem.customers.demand_kg.sum()
    share = part.customers.demand_kg.sum() / total_kg if total_kg else 1.0
    sites = Sites(part.sites.node, plane.site_kg * share, part.sites.opening_cost * share, np.isin(every, given))
    if problem.has_site_hours:
        sites = replace(sites, open_s=part.sites.open_s, close_s=part.sites.close_s)
    part = replace(part, sites=sites, max_trucks=None)
    found = openings(build_model(part), first_draft(part), 1, Clock(Budget(iterations=params.SAMPLE_STEPS), 1), rng)
    chosen = found[0].depots["site"].tolist() if found else every.tolist()
    return list(dict.fromkeys([*given, *chosen]))[: problem.depot_count]


def _cheapest_layout(plane: Plane, given: list[int], rng: np.random.Generator) -> list[int]:
    """More and more depots, until that fails to pay or each would have less than a trip to make."""
    total_kg, others_kg = plane.problem.customers.demand_kg.sum(), np.sort(np.delete(plane.site_kg, given))[::-1]
    lacking_kg = total_kg / params.FULLEST - plane.site_kg[given].sum()
    fewest = len(given) + int(np.searchsorted(np.cumsum(others_kg), lacking_kg)) + (lacking_kg > 0)
    trucks = sum(math.inf if truck.count is None else truck.count for truck in plane.fleet)
    most = int(max(min(len(plane.site_xy), plane.trip_share.sum(), trucks), min(fewest, len(plane.site_xy)), 1))
    fixed = _covering(plane, given, math.inf)
    count = max(min(fewest, most), len(fixed), 1)
    best = _layout(plane, fixed, count, 2, rng)
    while count < most:
        count = min(int(params.COUNT_GROWTH * count) + 1, most)
        if (layout := _layout(plane, fixed, count, 2, rng)).cost >= best.cost:
            break
        best = layout
    return min(best, _layout(plane, fixed, len(best.sites), params.CENTRING_PASSES, rng)).sites


def _covering(plane: Plane, given: list[int], most: float) -> list[int]:
    """`given`, and further sites while a customer is out of every depot's reach. They stay where they are."""
    radius, sites = params.REACH_SHARE * plane.reach, list(given)
    if radius >= lengths(np.ptp(plane.xy, axis=0)) + lengths(np.ptp(plane.site_xy, axis=0)) and len(plane.site_xy) > 1:
        return sites
    tree, is_open = KDTree(plane.xy), np.ones(len(plane.xy), bool)
    if sites:
        is_open = nearest(KDTree(plane.site_xy[sites]), plane.xy, 1)[0][:, 0] > radius
    apart, closest = (column[:, 0] for column in nearest(plane.site_tree, plane.xy, 1))
    taken = set(sites)
    for customer in np.argsort(plane.xy[:, 0], kind="stable").tolist():
        if is_open[customer] and apart[customer] <= plane.reach and len(sites) < most:
            # Of the sites in reach, the one nearest to the middle of those who still lack a depot.
            around = np.array(tree.query_ball_point(plane.xy[customer], min(2 * radius, 1e300)))
            options = np.array([closest[customer], *plane.site_tree.query_ball_point(plane.xy[customer], radius)])
            site = int(
                options[lengths(plane.site_xy[options] - plane.xy[around[is_open[around]]].mean(axis=0)).argmin()]
            )
            is_open[tree.query_ball_point(plane.site_xy[site], radius)] = False
            sites += [] if site in taken else [site]
            taken.add(site)
    return sites


def _layout(plane: Plane, fixed: list[int], count: int, passes: int, rng: np.random.Generator) -> _Layout:
    """`count` depots, of which the first are the `fixed` ones, with an estimate of their cost."""
    problem, everyone, count = plane.problem, np.arange(len(plane.xy)), min(count, len(plane.site_xy))
    truck, kg = problem.truck_types[plane.usual_type], problem.customers.demand_kg
    rate = 2 * plane.trip_share * max(plane.cost_per_unit(truck), 1e-12)
    zone = cells(plane.xy, kg + 1e-9, count, rng)
    centres = middles(plane.xy, rate, zone, count)
    is_free = np.ones(count, bool)
    for site in fixed:  # each takes the place of the nearest cell
        is_free[np.where(is_free, lengths(centres - plane.site_xy[site]), np.inf).argmin()] = False
    centres, loads_kg, pulls = centres[is_free], *(np.bincount(zone, each, count)[is_free] for each in (kg, rate))
    tried = []
    for _ in range(passes if is_free.any() else 1):
        sites = np.array(_large_enough(plane, _place(plane, fixed, centres, loads_kg, pulls), len(fixed)))
        near, offers = price_depots(plane, everyone, sites, plane.site_kg[sites], _QUICK_PRICE_ROUNDS)
        zone = near[everyone, offers.argmin(axis=1)]
        apart, zone_kg = lengths(plane.xy - plane.site_xy[sites[zone]]), np.bincount(zone, kg, count)
        # What overflows a depot is taken for twice as far away, and each depot leaves half a truck empty.
        overflow = np.maximum(zone_kg - plane.site_kg[sites], 0).sum() / max(kg.sum(), 1e-9)
        fixed_cost = problem.sites.opening_cost[sites].sum() + count * truck.fixed_cost / 2
        tried.append(_Layout(float(rate @ apart * (1 + 2 * overflow) + fixed_cost), sites.tolist()))
        # Weiszfeld's weights lead to the median, where plain ones would lead to the mean.
        moved = middles(plane.xy, rate / (apart + 0.3 * apart.mean() + 1e-12), zone, count)
        has_zone = np.bincount(zone, minlength=count) > 0
        centres = np.where(has_zone[:, None], moved, plane.site_xy[sites])[len(fixed) :]
        loads_kg, pulls = zone_kg[len(fixed) :], np.bincount(zone, rate, count)[len(fixed) :]
    return min(tried)


def _place(plane: Plane, fixed: list[int], centres: np.ndarray, loads_kg: np.ndarray, pulls: np.ndarray) -> list[int]:
    """A free site near each centre: one whose hours suit, then one that holds its load, and then the cheapest."""
    sites, is_taken = list(fixed), np.zeros(len(plane.site_xy), bool)
    is_taken[fixed] = True
    for centre, load_kg, pull, near in zip(
        centres, loads_kg, pulls, nearest(plane.site_tree, centres, params.CENTRE_SITES)[1], strict=True
    ):
        is_enough = not (is_taken[near] | (plane.missed_near(centre, near) > 0)).all()
        free: Ints = near[~is_taken[near]] if is_enough else np.flatnonzero(~is_taken)
        # A depot off the middle comes nearer to some customers as it leaves others.
        cost = plane.problem.sites.opening_cost[free] + 0.5 * pull * lengths(plane.site_xy[free] - centre)
        is_small = plane.site_kg[free] < min(load_kg, np.median(plane.site_kg[free]))
        sites.append(int(free[np.lexsort((cost, is_small, plane.missed_near(centre, free)))[0]]))
        is_taken[sites[-1]] = True
    return sites


def _large_enough(plane: Plane, sites: list[int], fixed: int) -> list[int]:
    """While they hold too little, the smallest depot moves to the nearest site that is much larger."""
    chosen, site_kg, total_kg = np.array(sites), plane.site_kg, plane.problem.customers.demand_kg.sum()
    is_free = ~np.isin(np.arange(len(site_kg)), chosen)
    while len(chosen) > fixed and site_kg[chosen].sum() * params.FULLEST < total_kg:
        smallest = fixed + int(site_kg[chosen[fixed:]].argmin())
        larger = np.flatnonzero(is_free & (site_kg > site_kg[chosen[smallest]]))
        if not len(larger):
            break
        larger = larger[site_kg[larger] >= np.median(site_kg[larger])]
        is_free[chosen[smallest]] = True
        chosen[smallest] = larger[lengths(plane.site_xy[larger] - plane.site_xy[chosen[smallest]]).argmin()]
        is_free[chosen[smallest]] = False
    return list(chosen.tolist())
