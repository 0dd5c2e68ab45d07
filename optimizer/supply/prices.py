"""What it costs to stock a depot on each site, as a fixed part and a part for each kilogram."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from optimizer import mip
from optimizer.evaluate.spare import site_fleet
from optimizer.model.problem import Floats, Ints, Problem

PART_LOAD_SHARE = 0.3
"""Of a direct trip: what a depot adds beyond its kilograms, before any supply tour is known."""


class SitePrices(NamedTuple):
    """By site. `opening` is infinite where no supply truck can come."""

    opening: Floats
    per_kg: Floats
    ready_s: Floats  # when its own trucks can begin to load
    capacity_kg: Floats  # the most that it can be brought


class DirectTrips:
    """A full truck's trip from each hub to each site and back. `tier` has a customer for every site."""

    def __init__(self, tier: Problem, m3_per_kg: float, typical_kg: float) -> None:
        self.tier, handling, hubs, sites = tier, tier.handling, tier.sites, tier.customers.node
        shape = (len(tier.truck_types), len(hubs), len(sites))
        cost, load_kg, ready_s, day_kg = (
            np.full(shape, math.inf),
            np.zeros(shape),
            np.full(shape, math.inf),
            np.zeros(shape),
        )
        self._parked_s = np.full(len(sites), math.inf)
        seconds = np.zeros_like(tier.distance_km[:, :1, :1]) if tier.duration_s is None else tier.duration_s
        for kind, (truck, fleet) in enumerate(zip(tier.truck_types, site_fleet(tier).T, strict=True)):
            out, back = np.ix_(hubs.node, sites), np.ix_(sites, hubs.node)
            km = tier.distance_km[truck.profile][out] + tier.distance_km[truck.profile][back].T
            times = np.broadcast_to(seconds[truck.profile], tier.distance_km.shape[1:])
            can_go = np.isfinite(km) & (km <= truck.max_km) & ((fleet > 0) & (hubs.capacity_kg > 0))[:, None]
            out_s = np.where(can_go, times[out], 0.0) + handling.loading_s + handling.stop_s
            trip_s, day_s = (
                out_s + np.where(can_go, times[back].T, 0.0),
                np.minimum(truck.shift_s, hubs.close_s - hubs.open_s)[:, None],
            )
            can_go &= trip_s <= day_s
            full_kg = min(truck.capacity_kg, truck.capacity_m3 / m3_per_kg if m3_per_kg else math.inf, 1e12)
            in_time_kg = (day_s - trip_s) / handling.unloading_s_per_kg if handling.unloading_s_per_kg else math.inf
            kg = load_kg[kind] = np.where(can_go, np.minimum(full_kg, in_time_kg), 0.0)
            hours = (trip_s + handling.unloading_s_per_kg * np.minimum(kg, typical_kg)) / 3600
            driving = truck.cost_per_km * np.where(can_go, km, 0.0) + truck.cost_per_hour * hours
            cost[kind] = np.where(kg > 0, driving + truck.fixed_cost / truck.max_trips, math.inf)
            parked_s = np.maximum(hubs.open_s[:, None] + out_s, tier.customers.open_s + handling.stop_s)
            self._parked_s = np.minimum(self._parked_s, np.where(kg > 0, parked_s, math.inf).min(axis=0))
            unloaded_s = parked_s + handling.unloading_s_per_kg * np.minimum(kg, typical_kg)
            ready_s[kind] = np.where(kg > 0, unloaded_s, math.inf)
            day_kg[kind] = kg * np.minimum(fleet, 1e9)[:, None] * truck.max_trips
        self.cost, self.ready_s = cost.min(axis=(0, 1)), ready_s.min(axis=(0, 1))
        self.per_kg_by_hub = (cost / np.maximum(load_kg, 1e-9)).min(axis=0)
        one_load_kg = np.minimum(load_kg.max(axis=0), hubs.capacity_kg[:, None]).max(axis=0)
        all_loads_kg = np.minimum(day_kg.sum(axis=0), hubs.capacity_kg[:, None]).sum(axis=0)
        self.capacity_kg = (
            one_load_kg if tier.split == "never" else np.where(all_loads_kg < 1e9, all_loads_kg, math.inf)
        )

    def soonest_s(self, sites: list[int], need_kg: Floats) -> Floats:
        """When each of these sites could be ready, if trucks came straight to it."""
        first_load_kg = np.minimum(need_kg, max(truck.capacity_kg for truck in self.tier.truck_types))
        return np.asarray(self._parked_s[sites] + self.tier.handling.unloading_s_per_kg * first_load_kg)

    def prior(self) -> SitePrices:
        return self._prices(PART_LOAD_SHARE * self.cost, self.per_kg_by_hub.min(axis=0), self.ready_s)

    def around(self, sites: Ints, need_kg: Floats, cost: float, ready_s: Floats) -> SitePrices:
        """Prices that add up to the true `cost` of these depots. The fixed part is less near another depot."""
        tier, nodes = self.tier, self.tier.customers.node
        per_kg = (self.per_kg_by_hub + self._scarcity(sites, need_kg)[:, None]).min(axis=0)
        truck = min(tier.truck_types, key=lambda truck: truck.cost_per_km)
        km = np.minimum(tier.distance_km[truck.profile][np.ix_(nodes[sites], nodes)], 1e9).astype(float)
        km[range(len(sites)), sites] = 1e9
        calling = np.minimum(self.cost, 2 * truck.cost_per_km * km.min(axis=0) + 0.1 * self.cost)
        beyond_kg = cost - np.minimum(self.per_kg_by_hub.min(axis=0)[sites], 1e9) @ need_kg
        share = float(np.clip(beyond_kg / max(np.minimum(calling[sites], 1e12).sum(), 1e-9), 0.05, 1.0))
        # A depot that moves a little is stocked about when it was.
        later_s = np.maximum(ready_s - np.minimum(self.ready_s[sites], ready_s), 0)[km.argmin(axis=0)]
        all_ready_s = self.ready_s + later_s
        all_ready_s[sites] = ready_s
        return self._prices(share * calling, per_kg, all_ready_s)

    def _prices(self, opening: Floats, per_kg: Floats, ready_s: Floats) -> SitePrices:
        is_reached = np.isfinite(self.cost)
        return SitePrices(
            opening, np.where(is_reached, per_kg, 0.0), np.where(is_reached, ready_s, 0.0), self.capacity_kg
        )

    def _scarcity(self, sites: Ints, need_kg: Floats) -> Floats:
        """What a further kilogram of stock at each hub would save: the duals of the transport problem."""
        costs, stock_kg = np.minimum(self.per_kg_by_hub[:, sites], 1e6), self.tier.sites.capacity_kg
        if (np.bincount(costs.argmin(axis=0), need_kg, len(stock_kg)) <= stock_kg).all():
            return np.zeros(len(stock_kg))
        hubs, depots = np.eye(len(stock_kg)), np.eye(len(sites))
        leaving, arriving = np.repeat(hubs, len(sites), axis=1), np.tile(depots, len(stock_kg))
        lower = np.append(np.full(len(stock_kg), -np.inf), need_kg)
        upper = np.append(np.minimum(stock_kg, need_kg.sum() + 1), need_kg)
        highs = mip.load_program(costs.ravel(), csr_matrix(np.vstack([leaving, arriving])), (lower, upper), (0, np.inf))
        mip.run(highs, math.inf)
        duals = np.array(highs.getSolution().row_dual[: len(stock_kg)])
        return -duals if mip.is_optimal(highs) else np.zeros(len(stock_kg))
