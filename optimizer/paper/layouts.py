"""The cost of a layout of depots: the objectives (25) and (26), under the depots' capacities."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from optimizer.model.problem import Floats, Ints, Problem
from optimizer.paper.assignment import Demand, assign, gather_km, new_scratch, separate

QUICK_ROUNDS, THOROUGH_ROUNDS = 6, 150  # of pricing: for a particle, and for a layout that may be kept
CELLS_AT_ONCE = 2_000_000  # depots x customers x layouts between two looks at the clock


class Terrain:
    """Costs layouts of depots for one problem. Points are planar, with the customers' centre as their origin."""

    def __init__(self, problem: Problem, *, weighted: bool) -> None:
        self.problem = problem
        customers = problem.customers
        centre = problem.node_xy[customers.node].mean(axis=0)
        self.site_xy = np.array(problem.node_xy[problem.sites.node] - centre, dtype=np.float64, order="C")
        self.order = np.argsort(-customers.demand_kg, kind="stable")
        self.customer_xy = problem.node_xy[customers.node[self.order]] - centre
        kg = customers.demand_kg[self.order]
        relative_kg = kg / kg.mean() if kg.any() else np.ones(len(kg))
        weight, price_share = (relative_kg, np.ones(len(kg))) if weighted else (np.ones(len(kg)), relative_kg)
        self.demand = Demand(customers.node[self.order], kg, weight / len(kg), price_share)

        existing = problem.continuity.depot_sites if problem.continuity else ()
        self.fixed = np.array(list(dict.fromkeys([*existing, *np.flatnonzero(problem.sites.required)])), dtype=np.int64)

        fleet = [truck for truck in problem.truck_types if truck.count != 0] or problem.truck_types
        carried_kg = (problem.max_trucks or math.inf) * max(truck.capacity_kg * truck.max_trips for truck in fleet)
        self.capacity_kg = np.minimum(problem.sites.capacity_kg, carried_kg)
        # Every full load goes the mean distance out and back. This weighs distance against opening costs.
        largest = max(fleet, key=lambda truck: truck.capacity_kg)
        self._cost_per_mean_km = 2 * max(largest.cost_per_km, 1e-6) * max(1.0, kg.sum() / largest.capacity_kg)
        self._profiles = np.unique([truck.profile for truck in fleet]).astype(np.int64)
        self._matrices = np.ascontiguousarray(problem.distance_km).view()
        self._matrices.flags.writeable = False  # one compiled form serves writable and read-only matrices
        self._tree = KDTree(self.site_xy)

    def sites_at(self, points: Floats) -> Ints:
        """The sites (layout, depot) of the fixed depots, then of the free ones at `points` (layout, depot, 2)."""
        fixed = np.tile(self.fixed, (len(points), 1))
        sites = np.hstack([fixed, self._tree.query(points)[1]], dtype=np.int64)
        all_points = np.hstack([self.site_xy[fixed], points], dtype=np.float64)
        separate(sites, all_points, self.site_xy, np.zeros(len(self.site_xy), np.int64))
        return sites

    def quick_costs(self, layouts: Ints) -> Iterator[Floats]:
        """The cost of each row of sites, a few at a time."""
        at_once = max(1, CELLS_AT_ONCE // (layouts.shape[1] * len(self.order)))
        for first in range(0, len(layouts), at_once):
            sites = layouts[first : first + at_once]
            yield self._assign(sites, self.capacity_kg[sites], QUICK_ROUNDS)[0]

    def zones(self, sites: Ints, capacity_kg: Floats | None = None) -> tuple[float, Ints]:
        """The cost of one layout, and the depot of each customer, in the order of `demand`."""
        capacity_kg = self.capacity_kg[sites] if capacity_kg is None else capacity_kg
        tries = (self._assign(sites[None], capacity_kg[None], rounds) for rounds in (QUICK_ROUNDS, THOROUGH_ROUNDS))
        return min(((float(cost[0]), zone) for cost, zone in tries), key=lambda result: result[0])

    def _assign(self, layouts: Ints, capacity_kg: Floats, rounds: int) -> tuple[Floats, Ints]:
        sites = self.problem.sites
        km = np.empty((*layouts.shape, len(self.order)), np.float32)
        gather_km(self._matrices, self._profiles, sites.node[layouts], self.demand.node, km)
        scratch, mean_km = new_scratch(len(self.order), layouts.shape[1]), np.empty(len(layouts))
        assign(self.demand, km, capacity_kg, rounds, scratch, mean_km)
        return sites.opening_cost[layouts].sum(axis=1) + self._cost_per_mean_km * mean_km, scratch.zone
