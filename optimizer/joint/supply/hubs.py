"""Plans the first tier. Where stock or trucks run short, it tries several ways to share the depots among the hubs."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.joint.finish.pricing import Pricer
from optimizer.joint.finish.sketch import NOTHING_KG, LoadedTour
from optimizer.joint.supply.loading import loaded
from optimizer.joint.supply.trips import Trips
from optimizer.problem import NONE, Floats, Problem

MOST_CHOICES = 8
"""If each depot choosing its first hub makes no more ways than this, all are tried."""


def supply_tours(pricer: Pricer) -> list[LoadedTour] | None:
    """`pricer` is of a first tier. None if no way is found."""
    tier, from_any = pricer.problem, Trips(pricer, NONE)
    need_kg, stock_kg = tier.customers.demand_kg, tier.sites.capacity_kg
    if not from_any.trucks:
        return None
    plans = [loaded(from_any, [(NONE, trip) for trip in from_any.planned(need_kg)])]
    out, back = np.ix_(tier.sites.node, tier.customers.node), np.ix_(tier.customers.node, tier.sites.node)
    profiles = {truck.profile for truck in tier.truck_types}
    km = np.min([tier.distance_km[profile][out] + tier.distance_km[profile][back].T for profile in profiles], axis=0)
    runs_short = (np.bincount(km.argmin(axis=0), need_kg, len(stock_kg)) > stock_kg).any()
    is_counted = any(truck.count is not None for truck in tier.truck_types) and (stock_kg < need_kg.sum()).any()
    if len(stock_kg) > 1 and (runs_short or is_counted or plans[0] is None):
        from_hub = functools.cache(functools.partial(Trips, pricer))
        for shares in {shares.tobytes(): shares for shares in _allocations(tier, np.minimum(km, 1e9))}.values():
            planned = [(hub, trip) for hub, kg in enumerate(shares) if kg.any() for trip in from_hub(hub).planned(kg)]
            plans.append(loaded(from_any, planned))

    def cost(tours: Sequence[LoadedTour]) -> float:
        return sum(price.cost if (price := pricer.price(tour)) else math.inf for tour in tours)

    found = [tours for tours in plans if tours is not None]
    return found[0] if len(found) == 1 else min(found, key=cost, default=None)


def _allocations(tier: Problem, km: Floats) -> Iterator[Floats]:
    """Kilograms by (hub, depot). Depots that would lose most by their second hub choose first."""
    hubs, depots = km.shape
    nearest = np.sort(km, axis=0)
    order = np.argsort(nearest[0] - nearest[1], kind="stable").tolist()
    if hubs**depots <= MOST_CHOICES:
        choices = list(itertools.product(range(hubs), repeat=depots))
    else:
        choices = [tuple(km.argmin(axis=0).tolist()), *((hub,) * depots for hub in range(hubs))]
    for first_hubs, may_divide in itertools.product(choices, {False, tier.split != "never"}):
        shares, left_kg = np.zeros(km.shape), tier.sites.capacity_kg.copy()
        for depot in order:
            kg = float(tier.customers.demand_kg[depot])
            for hub in dict.fromkeys([first_hubs[depot], *np.argsort(km[:, depot], kind="stable").tolist()]):
                if may_divide or kg <= left_kg[hub] + NOTHING_KG:
                    shares[hub, depot] = part_kg = max(min(kg, left_kg[hub]), 0.0)
                    kg, left_kg[hub] = kg - part_kg, left_kg[hub] - part_kg
        if shares.sum() >= tier.customers.demand_kg.sum() - NOTHING_KG:
            yield shares
