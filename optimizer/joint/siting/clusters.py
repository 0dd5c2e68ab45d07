"""Promising depots among many sites: scatter them, then move each to the middle of its zone (Lloyd)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint import params
from optimizer.joint.core.effort import Limit
from optimizer.joint.core.model import Model
from optimizer.joint.siting.estimate import (
    Estimate,
    cost_per_km,
    estimate,
    opening_costs,
    reach_km,
    serving_costs,
    usable_kg,
    wanted_kg,
)


class Clustering(NamedTuple):
    cost: float
    sites: list[int]  # the given ones first
    zones: NDArray[np.int32]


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
    sites = _large_enough(model, _scattered(model, [*given, *seeds][: max(count, len(given))], count, rng), len(given))
    tried: list[Clustering] = []
    while not tried or (len(tried) < params.CLUSTER_PASSES and sites != tried[-1].sites and not limit.is_over()):
        cost, zones = zoning(model, sites)
        tried.append(Clustering(cost + opening_costs(model)[sites].sum(), sites, zones))
        sites = _large_enough(model, _centred(model, sites, len(given), zones, rng), len(given))
    return min(tried, key=lambda clustering: clustering.cost)


def fewest_depots(model: Model, given: list[int]) -> int:
    """How many it takes to hold the demand, as far as the sites can."""
    capacity_kg = usable_kg(model)
    largest_first = np.concatenate([capacity_kg[given], np.sort(np.delete(capacity_kg, given))[::-1]])
    needed = int(np.searchsorted(np.cumsum(largest_first), wanted_kg(model).sum() * (1 - 1e-12))) + 1
    return min(max(needed, len(given)), len(model.sites))


def _scattered(model: Model, given: list[int], count: int, rng: np.random.Generator) -> list[int]:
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


def _centred(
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
