"""A large problem on the plane: rough figures that cost nothing to look up. Regions measure the real ways."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem, TruckType
from optimizer.search import params

_PAIRS_MEASURED = 200
_HOURS_SAMPLE = 100  # so many customers around a point show which hours its depot needs


@dataclass(frozen=True, eq=False)
class Plane:
    """Lengths are in the unit of `Problem.node_xy`, unless their name says otherwise."""

    problem: Problem
    xy: Floats  # of the customers
    site_xy: Floats
    km_per_unit: float
    s_per_unit: float

    @classmethod
    def of(cls, problem: Problem, rng: np.random.Generator) -> Self:
        """The scales are the medians over some ways from customers to sites."""
        origins = rng.choice(problem.customers.node, _PAIRS_MEASURED)
        targets = rng.choice(np.concatenate([problem.sites.node, origins]), _PAIRS_MEASURED)
        xy = np.asarray(problem.node_xy, dtype=float)
        apart = lengths(xy[origins] - xy[targets])
        km, seconds = (figures.min(axis=0) for figures in problem.ways.pairs(origins, targets))
        known = (apart > 0) & (km > 0) & np.isfinite(km + seconds)
        scales = [float(np.median(each[known] / apart[known])) if known.any() else 1.0 for each in (km, seconds)]
        return cls(problem, xy[problem.customers.node], xy[problem.sites.node], *scales)

    @cached_property
    def fleet(self) -> list[TruckType]:
        """The types that have trucks."""
        return [truck for truck in self.problem.truck_types if truck.count != 0] or list(self.problem.truck_types)

    @cached_property
    def usual_type(self) -> int:
        """The one that carries a kilogram a kilometre for least. Where a count is limited, others fill in later."""
        most_kg = max(float(self.problem.customers.demand_kg.mean()), 1e-9) * params.MOST_FIRST_STOPS
        usual = min(self.fleet, key=lambda t: (self.cost_per_unit(t) / min(t.capacity_kg, most_kg), -t.capacity_kg))
        return self.problem.truck_types.index(usual)

    def cost_per_unit(self, truck: TruckType) -> float:
        return truck.cost_per_km * self.km_per_unit + truck.cost_per_hour * self.s_per_unit / 3600

    @cached_property
    def trip_share(self) -> Floats:
        """How much of a trip of the usual type each customer takes."""
        customers, truck = self.problem.customers, self.problem.truck_types[self.usual_type]
        by_load = np.maximum(customers.demand_kg / truck.capacity_kg, customers.volume_m3 / truck.capacity_m3)
        share: Floats = np.maximum(by_load, 1 / params.MOST_FIRST_STOPS)
        return share

    @cached_property
    def site_kg(self) -> Floats:
        """How much of the demand each site holds and its trucks can carry."""
        problem, sites = self.problem, self.problem.sites
        day_kg = np.array([truck.capacity_kg * truck.max_trips * (truck.count != 0) for truck in problem.truck_types])
        limits = [sites.capacity_kg, problem.site_trucks * max(day_kg.max(), 1e-9)]
        if sites.max_trucks_by_type.size:
            limits.append(sites.max_trucks_by_type[:, day_kg > 0] @ day_kg[day_kg > 0])
        if sites.stock_kg.size:
            limits.append(np.minimum(sites.stock_kg, problem.customers.order_kg.sum(axis=0)).sum(axis=1) * (1 + 1e-9))
        return np.asarray(np.min(limits, axis=0))

    @cached_property
    def day_s(self) -> float:
        """The longest that the sites are open."""
        return float((self.problem.sites.close_s - self.problem.sites.open_s).max())

    @cached_property
    def reach(self) -> float:
        """How far from its depot a customer can be, at most."""
        coverage, shift_s = self.problem.coverage, min(max(truck.shift_s for truck in self.fleet), self.day_s)
        km = min(max(truck.max_km for truck in self.fleet) / 2, coverage.max_km if coverage else math.inf)
        seconds = min(shift_s / 2, coverage.max_s if coverage else math.inf)
        return min(km / self.km_per_unit, seconds / self.s_per_unit if self.s_per_unit else math.inf)

    def is_out_of_hours(self, customers: Ints, sites: Ints) -> Flags:
        """For each pair, whether a trip to that customer alone would miss its window or the site's closing."""
        problem, way_s = self.problem, self.s_per_unit * lengths(self.xy[customers] - self.site_xy[sites])
        arrival_s = problem.sites.open_s[sites] + problem.handling.loading_s + way_s
        begin_s = np.maximum(arrival_s, problem.customers.open_s[customers])
        back_s = begin_s + problem.stop_s[customers] + way_s
        return np.asarray((begin_s > problem.customers.close_s[customers]) | (back_s > problem.sites.close_s[sites]))

    def missed_near(self, point: Floats, sites: Ints) -> Ints:
        """How many of the customers around a point each site's hours rule out, where the sites differ in them."""
        if not self.problem.has_site_hours:
            return np.zeros(len(sites), np.int64)
        around = nearest(self.customer_tree, point[None], _HOURS_SAMPLE)[1]
        return np.asarray(self.is_out_of_hours(around, sites[:, None]).sum(axis=1))

    @cached_property
    def customer_tree(self) -> KDTree:
        return KDTree(self.xy)

    @cached_property
    def site_tree(self) -> KDTree:
        return KDTree(self.site_xy)


def lengths(offsets: Floats) -> Floats:
    return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]))


def nearest(tree: KDTree, xy: Floats, count: int) -> tuple[Floats, Ints]:
    """The distances and positions of up to `count` points of the tree, by (point of `xy`, rank)."""
    apart, found = tree.query(xy, list(range(1, min(count, tree.n) + 1)))
    return np.asarray(apart), np.asarray(found, dtype=np.int64)


def middles(xy: Floats, weights: Floats, labels: Ints, count: int) -> Floats:
    """The weighted mean of the points with each label."""
    sums = np.column_stack([np.bincount(labels, weights * column, count) for column in xy.T])
    return np.asarray(sums / np.maximum(np.bincount(labels, weights, count), 1e-300)[:, None])


def cells(xy: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Label the points with at most `count` compact cells of about equal weight, by cuts in random directions."""
    labels, done = np.zeros(len(xy), np.int64), 0
    waiting = [(np.arange(len(xy)), min(count, len(xy)))]
    while waiting:
        members, wanted = waiting.pop()
        if wanted <= 1:
            labels[members], done = done, done + 1
            continue
        angle = rng.uniform(0, math.pi)
        along = xy[members] @ np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        members = members[np.argsort(along[:, along.var(axis=0).argmax()], kind="stable")]
        first, passed = max(round(wanted * rng.uniform(0.35, 0.65)), 1), np.cumsum(weights[members])
        cut = int(np.abs(passed - passed[-1] * first / wanted).argmin()) + 1
        cut = min(max(cut, first), len(members) - (wanted - first))
        waiting += [(members[:cut], first), (members[cut:], wanted - first)]
    return labels


def price_depots(plane: Plane, customers: Ints, sites: Ints, room_kg: Floats, rounds: int) -> tuple[Ints, Floats]:
    """Each customer's nearest depots, and their distances plus the prices that turn customers away from full ones.

    A price has its own step, which grows while its depot stays too full or too empty and else halves.
    """
    apart, near = nearest(KDTree(plane.site_xy[sites]), plane.xy[customers], params.NEAR_DEPOTS)
    kg, rows = plane.problem.customers.demand_kg[customers], np.arange(len(customers))
    if 0 < room_kg.sum() < kg.sum():
        room_kg = room_kg * kg.sum() / room_kg.sum()
    apart = np.where(apart > np.maximum(plane.reach, apart[:, :1]), np.inf, apart)
    first_step = 0.1 * apart[:, 0].mean() + 1e-12
    if plane.problem.has_site_hours:
        is_missed = plane.is_out_of_hours(customers[:, None], sites[near]) | np.isinf(apart)
        apart = np.where(is_missed & ~is_missed.all(axis=1, keepdims=True), np.inf, apart)
    prices, trends, steps = np.zeros(len(sites)), np.zeros(len(sites)), np.full(len(sites), first_step)
    best = np.inf, apart
    for _ in range(rounds):
        offers = apart + prices[near]
        excess_kg = np.bincount(near[rows, offers.argmin(axis=1)], kg, len(sites)) - room_kg
        best = min(best, (np.maximum(excess_kg, 0).sum(), offers), key=lambda entry: entry[0])
        if best[0] == 0:
            break
        trend = np.where(excess_kg > 0, 1.0, -1.0 * (prices > 0))
        steps *= np.select([trend * trends > 0, trend * trends < 0], [1.25, 0.5], 1.0)
        steps = np.clip(steps, first_step / 100, first_step * 10)
        prices, trends = np.maximum(prices + trend * steps, 0), trend
    return near, best[1]


def zones(plane: Plane, customers: Ints, sites: Ints, room_kg: Floats) -> Ints:
    """For each customer a position in `sites`, or NONE if no depot has room for it.

    The most urgent choose first, and of those the ones that would lose most by their second choice.
    """
    near, offers = price_depots(plane, customers, sites, room_kg, params.PRICE_ROUNDS)
    ranks = np.argsort(offers, axis=1, kind="stable")
    near, offers = np.take_along_axis(near, ranks, 1), np.take_along_axis(offers, ranks, 1)
    near[np.isinf(offers)] = NONE
    columns, regret = plane.problem.customers, offers[:, :2].max(axis=1) - offers[:, 0]
    kg, left_kg = columns.demand_kg[customers].tolist(), [*(room_kg + 1e-9).tolist(), -np.inf]
    chosen, depot_xy, most_kg = np.full(len(customers), NONE), plane.site_xy[sites], np.inf
    for row in np.lexsort((-regret, -columns.priority[customers])).tolist():
        depot = next((depot for depot in near[row].tolist() if left_kg[depot] >= kg[row]), NONE)
        if depot == NONE and kg[row] <= most_kg:
            room, apart = np.array(left_kg[:-1]), lengths(depot_xy - plane.xy[customers[row]])
            apart[room < kg[row]], most_kg = np.inf, room.max()
            depot = int(apart.argmin()) if apart.min() < plane.reach else NONE
        chosen[row] = depot
        left_kg[depot] -= kg[row]
    return chosen
