"""The sets of depots that the search begins with, ranked by an estimate.

A short list of sites is annealed. Among many, depots are scattered, and each moves to the middle of its zone (Lloyd).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.tables import Model
from optimizer.model.budget import Clock, Limit
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.draft import DEPOT, Draft, new_depots
from optimizer.search.siting.covering import covers
from optimizer.search.siting.estimate import (
    Estimate,
    cost_per_km,
    estimate,
    opening_costs,
    reach_km,
    serving_costs,
    usable_kg,
    wanted_kg,
)

_CHANGES = ((1, 1), (1, 1), (1, 1), (1, 0), (0, 1), (2, 1), (1, 2), (2, 2))
"""How many sites a move closes and opens."""


class Clustering(NamedTuple):
    cost: float
    sites: list[int]  # the given ones first
    zones: NDArray[np.int32]


def openings(model: Model, first: Draft, wanted: int, clock: Clock, rng: np.random.Generator) -> list[Draft]:
    """Up to `wanted` drafts with depots and no tours, the likeliest first. Each has the depots of `first`."""
    given = first.depots["site"].tolist()
    if len(given) == len(model.sites) or NONE != model.rules["depot_count"][0] <= len(given):
        return [first]
    sets = _covering(model, given, wanted, clock, rng) if model.beyond.size else []
    if len(model.sites) <= params.SHORT_LIST:
        sets += promising_subsets(model, given, wanted, params.OPENINGS_SHARE, clock, rng)
    else:
        sets += [found.sites[len(given) :] for found in _clusterings(model, given, wanted, clock, rng)]
    sets = list({frozenset(sites): sites for sites in sets}.values())[:wanted]
    return [first._replace(depots=np.concatenate([first.depots, new_depots(sites)], dtype=DEPOT)) for sites in sets]


def with_every_site(model: Model, draft: Draft) -> Draft | None:
    """`draft` with a depot on every site of a short list, if their count is free and some are still closed.

    The estimate knows nothing of windows, skills or the like. Whatever other sets can serve, this one can.
    """
    closed = sorted(set(range(len(model.sites))) - draft.sites)
    if not closed or len(model.sites) > params.SHORT_LIST or model.rules["depot_count"][0] != NONE:
        return None
    return Draft(np.concatenate([draft.depots, new_depots(closed)], dtype=DEPOT), draft.trucks, draft.stops)


def add_zones(model: Model, draft: Draft) -> Draft:
    """A draft with no tours, with a depot to try first for each customer. A re-plan has its previous depots."""
    if len(draft.trucks) or model.rules["has_continuity"][0]:
        return draft
    return draft._replace(zones=zoning(model, draft.depots["site"].tolist()).zones)


def _covering(model: Model, given: list[int], wanted: int, clock: Clock, rng: np.random.Generator) -> list[list[int]]:
    """Covers, the likeliest first. Each is also tried centred in its zones, and with the further depots that pay."""
    steps = clock.steps_in(params.COVER_SHARE)
    limit, count = clock.limit(steps, clock.share_spent() + params.COVER_SHARE), int(model.rules["depot_count"][0])
    found: list[Clustering] = []
    for cover in covers(model, given, wanted, limit, rng):
        size = len(given) + len(cover) if count == NONE else min(count, len(model.sites))
        found.append(cluster(model, given, size, limit, rng, cover))
    while count == NONE and found and not limit.is_over():
        best = min(found, key=lambda clustering: clustering.cost)
        size = min(int(params.DEPOT_COUNT_GROWTH * len(best.sites)) + 1, len(model.sites))
        found.append(cluster(model, given, size, limit, rng, best.sites[len(given) :]))
        if found[-1].cost >= best.cost:
            break
    return [each.sites[len(given) :] for each in sorted(found, key=lambda clustering: clustering.cost)]


def _clusterings(
    model: Model, given: list[int], wanted: int, clock: Clock, rng: np.random.Generator
) -> list[Clustering]:
    limit = clock.limit(0, until=clock.share_spent() + params.OPENINGS_SHARE)
    count = int(model.rules["depot_count"][0])
    if count == NONE:
        found = _over_counts(model, given, clock, rng)
        counts = [len(clustering.sites) for clustering in sorted(found, key=lambda clustering: clustering.cost)[:3]]
    else:
        found, counts = [cluster(model, given, min(count, len(model.sites)), limit, rng)], [count]
    # One clustering takes about as long as this many steps of annealing.
    steps_each = counts[0] * (300 + len(model.customers) / 20)
    for attempt in range(int(min(clock.steps_in(params.OPENINGS_SHARE) / steps_each, max(wanted, 10)))):
        if not limit.is_over():
            found.append(cluster(model, given, min(counts[attempt % len(counts)], len(model.sites)), limit, rng))
    distinct = {frozenset(clustering.sites): clustering for clustering in found}
    return sorted(distinct.values(), key=lambda clustering: clustering.cost)[:wanted]


def _over_counts(model: Model, given: list[int], clock: Clock, rng: np.random.Generator) -> list[Clustering]:
    """More and more depots, until that has twice failed to pay."""
    limit = clock.limit(0, until=clock.share_spent() + 2 * params.OPENINGS_SHARE)
    most = min(len(model.sites), len(given) + len(model.customers))
    found = [cluster(model, given, fewest_depots(model, given), limit, rng)]
    while len(found[-1].sites) < most and not limit.is_over():
        if min(clustering.cost for clustering in found[-2:]) > min(clustering.cost for clustering in found):
            break
        found.append(
            cluster(model, given, min(int(params.DEPOT_COUNT_GROWTH * len(found[-1].sites)) + 1, most), limit, rng)
        )
    return found


def promising_subsets(
    model: Model, given: list[int], wanted: int, share: float, clock: Clock, rng: np.random.Generator
) -> list[list[int]]:
    """Up to `wanted` lists of sites to open beside the `given` ones, the likeliest first."""
    search, weights = _SubsetSearch(model, given, rng), params.DRIVING_WEIGHTS
    # One estimate takes about as long as this many steps of annealing.
    steps_each = 5 + len(model.customers) * len(model.sites) / 1000
    moves = int(
        np.clip(
            clock.steps_in(share) / params.SUBSET_SWEEPS / steps_each, 20, min(8 * len(model.sites) ** 2 + 20, 4000)
        )
    )
    moves = min(moves, 2 * 2 ** min(len(search.free), 20))  # a very short list has few sets
    limit = clock.limit(0, until=clock.share_spent() + share)
    rankings: list[list[frozenset[int]]] = []
    while not rankings or (len(rankings) < params.SUBSET_SWEEPS and not limit.is_over()):
        # Runs too short to find their way from a random set carry on from the best.
        start = rankings[-1][0] if rankings and moves < len(model.sites) ** 2 else None
        rankings.append(search.sweep(start, weights[len(rankings) % len(weights)], moves))
    by_turns = (ranking[rank] for rank in range(wanted) for ranking in rankings[-len(weights) :] if rank < len(ranking))
    return [sorted(chosen) for chosen in dict.fromkeys(by_turns)][:wanted]


class _SubsetSearch:
    def __init__(self, model: Model, given: list[int], rng: np.random.Generator) -> None:
        self.given, self.rng = given, rng
        self.free = [site for site in range(len(model.sites)) if site not in given]
        self.costs = serving_costs(model, np.arange(len(model.sites)), slice(None), cost_per_km(model))
        self.opening_cost, self.capacity_kg = opening_costs(model).tolist(), usable_kg(model)
        self.demand_kg = wanted_kg(model)
        self.total_kg = float(self.demand_kg.sum())
        count = int(model.rules["depot_count"][0])
        self.count = None if count == NONE else min(max(count - len(given), 0), len(self.free))
        # A set that holds too little ranks behind all that hold enough.
        self.shortage_cost = 2 * (float(self.costs.max(axis=0).sum()) + sum(self.opening_cost)) + 1
        self.estimates: dict[frozenset[int], tuple[float, float]] = {}

    def sweep(self, start: frozenset[int] | None, weight: float, moves: int) -> list[frozenset[int]]:
        """Anneal once, and rank every set met so far."""
        size = self.count if self.count is not None else self.rng.integers(len(self.free)) // 2 + 1
        current = frozenset(self.rng.permutation(self.free)[:size].tolist()) if start is None else start
        cost = self.cost(current, weight)
        for move, draws in enumerate(self.rng.random((moves, 4)).tolist()):
            changed = self.neighbour(current, *draws[:3])
            changed_cost = self.cost(changed, weight)
            heat = params.SUBSET_HEAT * (1 - move / moves) * (cost if cost < self.shortage_cost else 0.0)
            if changed_cost <= cost - heat * math.log(1 - draws[3]):
                current, cost = changed, changed_cost
        ranked = sorted(self.estimates, key=lambda chosen: self.cost(chosen, weight))
        return [chosen for chosen in ranked if self.cost(chosen, weight) < self.shortage_cost] or ranked[:10]

    def neighbour(self, chosen: frozenset[int], kind: float, first: float, second: float) -> frozenset[int]:
        """One site swapped. With a free count, also one opened, one closed, or two traded for one."""
        opened, closed = sorted(chosen), [site for site in self.free if site not in chosen]
        closing, opening = (1, 1) if self.count is not None else _CHANGES[int(kind * len(_CHANGES))]
        for sites, times, draw in ((opened, closing, first), (closed, opening, second)):
            for _ in range(min(times, len(sites))):
                position, draw = divmod(draw * len(sites), 1)
                chosen ^= {sites.pop(int(position))}
        return chosen

    def cost(self, chosen: frozenset[int], weight: float) -> float:
        if chosen not in self.estimates:
            if self.count not in (None, len(chosen)) or not (chosen or self.given):
                return math.inf
            self.estimates[chosen] = self.parts([*self.given, *chosen])
        fixed, driving = self.estimates[chosen]
        return fixed + weight * driving

    def parts(self, sites: list[int]) -> tuple[float, float]:
        """The cost of opening, and of driving."""
        rows = np.array(sites, np.int64)
        capacity_kg, fixed = self.capacity_kg[rows], sum(self.opening_cost[site] for site in sites)
        lacking = 1 - capacity_kg.sum() / max(self.total_kg, 1e-9)
        if lacking > 1e-9:
            return fixed + self.shortage_cost * (1 + 100 * lacking), float(self.costs[rows].min(axis=0).sum())
        return fixed, estimate(self.costs, rows, self.demand_kg, capacity_kg, params.SUBSET_PRICE_ROUNDS).cost


def zoning(model: Model, sites: list[int]) -> Estimate:
    """Which of the depots on these sites should serve each customer."""
    demand_kg, capacity_kg = wanted_kg(model), usable_kg(model)[sites]
    if 0 < capacity_kg.sum() < demand_kg.sum():
        capacity_kg *= demand_kg.sum() / capacity_kg.sum()
    costs = serving_costs(model, np.array(sites), slice(None), cost_per_km(model))
    return estimate(costs, np.arange(len(sites)), demand_kg, capacity_kg, params.CLUSTER_PRICE_ROUNDS)


def cluster(
    model: Model, given: list[int], count: int, limit: Limit, rng: np.random.Generator, seeds: Sequence[int] = ()
) -> Clustering:
    """`count` depots in all, of which the `given` ones stay where they are, and the next begin on the `seeds`."""
    sites = _large_enough(model, _scatter(model, [*given, *seeds][: max(count, len(given))], count, rng), len(given))
    tried: list[Clustering] = []
    while not tried or (len(tried) < params.CLUSTER_PASSES and sites != tried[-1].sites and not limit.is_over()):
        cost, zones = zoning(model, sites)
        tried.append(Clustering(cost + opening_costs(model)[sites].sum(), sites, zones))
        sites = _large_enough(model, _centre(model, sites, len(given), zones, rng), len(given))
    return min(tried, key=lambda clustering: clustering.cost)


def fewest_depots(model: Model, given: list[int]) -> int:
    """How many it takes to hold the demand, as far as the sites can."""
    capacity_kg = usable_kg(model)
    largest_first = np.concatenate([capacity_kg[given], np.sort(np.delete(capacity_kg, given))[::-1]])
    needed = int(np.searchsorted(np.cumsum(largest_first), wanted_kg(model).sum() * (1 - 1e-12))) + 1
    return min(max(needed, len(given)), len(model.sites))


def _scatter(model: Model, given: list[int], count: int, rng: np.random.Generator) -> list[int]:
    """Each further depot opens beside a customer, drawn by what it costs to serve from the depots so far."""
    sites, rate = list(given), cost_per_km(model).astype(np.float64)
    is_free = np.ones(len(model.sites), bool)
    is_free[sites] = False
    km = reach_km(model, np.array(sites), slice(None)).min(axis=0) if sites else None
    while len(sites) < count:
        pull = rate if km is None else rate * km + 1e-12
        near = model.near_sites[model.customers["node"][rng.choice(len(pull), p=pull / pull.sum())]]
        sites.append(int(near[is_free[near]][0] if is_free[near].any() else rng.choice(np.flatnonzero(is_free))))
        is_free[sites[-1]] = False
        added_km = reach_km(model, np.array(sites[-1:]), slice(None))[0]
        km = added_km if km is None else np.minimum(km, added_km)
    return sites


def _centre(
    model: Model, sites: list[int], fixed: int, zones: NDArray[np.int32], rng: np.random.Generator
) -> list[int]:
    rate, capacity_kg, demand_kg = cost_per_km(model), usable_kg(model), wanted_kg(model)
    centred, opening = np.array(sites), opening_costs(model)
    is_free = np.ones(len(model.sites), bool)
    is_free[centred] = False
    for depot in range(fixed, len(sites)):
        members = np.flatnonzero(zones == depot)
        near = np.unique(model.near_sites[model.customers["node"][members], :4])
        near = near[is_free[near] & (capacity_kg[near] >= min(demand_kg[members].sum(), capacity_kg[sites[depot]]))]
        options = np.append(sites[depot], rng.permutation(near)[: params.CLUSTER_SITES_TRIED])
        costs = serving_costs(model, options, members, rate).sum(axis=1) + opening[options]
        centred[depot] = options[costs.argmin()]
        is_free[sites[depot]], is_free[centred[depot]] = True, False
    return list(centred.tolist())


def _large_enough(model: Model, sites: list[int], fixed: int) -> list[int]:
    """While they hold too little, the smallest depot moves to the nearest larger site."""
    capacity_kg, total_kg, sites = usable_kg(model), wanted_kg(model).sum(), list(sites)
    while len(sites) > fixed and capacity_kg[sites].sum() < total_kg:
        smallest = fixed + int(capacity_kg[sites[fixed:]].argmin())
        larger = np.setdiff1d(np.flatnonzero(capacity_kg > capacity_kg[sites[smallest]]), sites)
        if not len(larger):
            break
        nodes = model.sites["node"]
        sites[smallest] = int(larger[model.km_from[0, nodes[sites[smallest]], nodes[larger]].argmin()])
    return sites
