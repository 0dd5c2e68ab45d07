"""The first tier of a problem: its tours, its cost and its prices for given depots."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.check.checker import check
from optimizer.evaluate.pricer import Pricer
from optimizer.evaluate.prices import SLACK_S
from optimizer.evaluate.reserve import site_growth
from optimizer.model.loaded import NOTHING_KG, LoadedSolution, LoadedTour, to_solution, with_loads
from optimizer.model.problem import Customers, Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.supply.prices import DirectTrips, SitePrices
from optimizer.supply.routing import supply_tours

Numbers = Sequence[float] | Floats
Sites = Sequence[int] | Ints

LATE_DELAYS_S = (150.0, 300.0, 600.0, 1_800.0)
HURRIED_DELAYS_S = (1.0, 1_000.0, 2_500.0, 6_000.0)  # tried in turn, as too few trucks cannot go everywhere at once
MOST_AIMS = 5


class Needs(NamedTuple):
    """By depot: what it must be brought, and when its trucks must begin to load at the latest."""

    sites: tuple[int, ...]
    kg: tuple[float, ...]
    m3: tuple[float, ...]
    due_s: tuple[float, ...]

    def without_hurry(self) -> "Needs":
        return self._replace(due_s=(math.inf,) * len(self.sites))


class Stocking(NamedTuple):
    cost: float
    tours: tuple[Tour, ...]  # their stops are positions among the depots
    ready_s: tuple[float, ...]
    unrested_s: tuple[float, ...]  # the same without the breaks that drivers take at a depot


class FirstTier:
    """Of a problem that has a supply. Threads may share it.

    Until the depots' own tours are known it assumes the cheapest supply, or if it `is_hurried` the earliest.
    """

    def __init__(self, problem: Problem, *, is_hurried: bool = False) -> None:
        assert problem.supply
        self.is_hurried = is_hurried
        self.problem, self.supply, customers = problem, problem.supply, problem.customers
        self._m3_per_kg = float(customers.volume_m3.sum() / max(customers.demand_kg.sum(), NOTHING_KG))
        self.stocking, self._aimed = map(functools.lru_cache(4096), (self._stocking, self._aimed_at))
        self._due_s = functools.lru_cache(4096)(self._first_due_s)

    @functools.cached_property
    def total_kg(self) -> float:
        return most_supplied_kg(self.problem)

    def cost(self, sites: Sites, need_kg: Numbers) -> float:
        """Of stocking depots on these sites with so much. Infinite if no way is found."""
        stocking = self.likely(sites, need_kg)
        return stocking.cost if stocking else math.inf

    def prices(self, sites: Sites = (), need_kg: Numbers = ()) -> SitePrices:
        """For all sites: around the supply tours of these depots, or without any before there are depots."""
        busy = np.asarray(need_kg, float) > NOTHING_KG
        sites, need_kg = np.asarray(sites, np.int64)[busy], np.asarray(need_kg, float)[busy]
        if not (len(sites) and (stocking := self.likely(sites, need_kg))):
            return self._direct.prior()
        ready_s = np.array(stocking.ready_s)[np.argsort(np.argsort(sites))]
        return self._direct.around(sites, need_kg, stocking.cost, ready_s)

    def soonest_s(self) -> Floats:
        """Return when each site could be ready at the earliest: for a small load that comes straight from a hub."""
        sites = self.problem.sites
        return self._direct.soonest_s(
            list(range(len(sites))), np.full(len(sites), self.problem.customers.demand_kg.mean())
        )

    def needs(self, solution: Solution) -> Needs:
        """Of a solution's depots."""
        problem, plan = self.problem, with_loads(self.problem, solution)
        pricer, growth = Pricer(problem), site_growth(problem, plan.tours)
        kg, m3, due_s = (
            np.zeros(len(plan.depots)),
            np.zeros(len(plan.depots)),
            np.full(len(plan.depots), math.inf),
        )
        for tour in plan.tours:
            depot, stops = plan.depots.index(tour.depot), list(tour.stops())
            kg[depot] += growth[tour.depot.site] * sum(sum(stop.load) for stop in stops)
            m3[depot] += growth[tour.depot.site] * pricer.m3(stops)
            due_s[depot] = min(due_s[depot], pricer.latest_start_s(tour))
        sites = tuple(depot.site for depot in plan.depots)
        return Needs(sites, tuple(kg.tolist()), tuple((m3 * (kg > 0)).tolist()), tuple(due_s.tolist()))

    def as_problem(self, needs: Needs) -> Problem:
        """A problem of its own, whose sites are the hubs and whose customers are these depots."""
        problem, supply, kg = self.problem, self.supply, np.array(needs.kg)
        largest_kg = max(truck.capacity_kg for truck in supply.truck_types)
        unloading_s = problem.handling.stop_s + problem.handling.unloading_s_per_kg * np.minimum(kg, largest_kg)
        sites, close_s = list(needs.sites), np.array(needs.due_s) - unloading_s
        return Problem(
            distance_km=problem.distance_km,
            duration_s=problem.duration_s,
            node_xy=problem.node_xy,
            customers=Customers(
                problem.sites.node[sites], kg, problem.sites.open_s[sites], close_s, volume_m3=np.array(needs.m3)
            ),
            sites=supply.hubs,
            truck_types=supply.truck_types,
            handling=problem.handling,
            breaks=problem.breaks,
            traffic=problem.traffic and replace(problem.traffic, most_delay_s=0.0),
            split="cheaper" if supply.may_split else "never",
        )

    @functools.cached_property
    def _direct(self) -> DirectTrips:
        count, problem = len(self.problem.sites), self.problem
        everywhere = Needs(tuple(range(count)), (0.0,) * count, (0.0,) * count, (math.inf,) * count)
        typical_kg = float(problem.customers.demand_kg.sum()) / (problem.depot_count or min(count, 3))
        return DirectTrips(self.as_problem(everywhere), self._m3_per_kg, typical_kg)

    def likely(self, sites: Sites, need_kg: Numbers) -> Stocking | None:
        """Before the depots' own tours are known. The depots are taken in the order of their sites."""
        pairs = sorted(
            (int(site), round(float(kg), 6)) for site, kg in zip(sites, need_kg, strict=True) if kg > NOTHING_KG
        )
        if not pairs:
            return Stocking(0.0, (), (), ())
        busy, kg = zip(*pairs, strict=True)
        needs = Needs(busy, kg, tuple(self._m3_per_kg * each for each in kg), self._due_s(busy))
        if self.is_hurried:
            soonest_s = self._direct.soonest_s(list(busy), np.array(kg))
            for delay_s in HURRIED_DELAYS_S:
                if stocking := self._aimed(needs._replace(due_s=tuple((soonest_s + delay_s).tolist()))):
                    return stocking
        # Not `least_late`, which serves fewer here: these due times are only a guess.
        return self.stocking(needs) or self.stocking(needs.without_hurry())

    def least_late(self, needs: Needs) -> Stocking | None:
        """One that is in time, or else as little late as is found, which soft windows may still forgive."""
        for delay_s in (0.0, *LATE_DELAYS_S, math.inf):
            if stocking := self.stocking(needs._replace(due_s=tuple(due_s + delay_s for due_s in needs.due_s))):
                return stocking
        return None

    def _first_due_s(self, sites: tuple[int, ...]) -> tuple[float, ...]:
        """When each depot must be ready, to be in time for each of the customers to whom it is the nearest."""
        problem, due_s = self.problem, np.full(len(sites), math.inf)
        if problem.is_timed and problem.duration_s is not None:
            bases, nodes = problem.sites.node[list(sites), None], problem.customers.node
            out_s = np.minimum(problem.duration_s[:, bases, nodes][problem.fleet_profiles].min(axis=0), 1e9)
            nearest, way_s = out_s.argmin(axis=0), out_s.min(axis=0)
            back_by_s = problem.sites.close_s[list(sites)][nearest] - way_s - problem.stop_s
            np.minimum.at(
                due_s, nearest, np.minimum(problem.customers.close_s, back_by_s) - way_s - problem.handling.loading_s
            )
        return tuple(due_s.tolist())

    def _stocking(self, needs: Needs) -> Stocking | None:
        """One that is in time. Where the drivers' breaks make it late, it is planned again for an earlier time."""
        due_s = aim_s = np.array(needs.due_s)
        for _ in range(MOST_AIMS):
            if not (stocking := self._aimed(needs._replace(due_s=tuple(aim_s.tolist())))):
                return None
            if not (is_late := stocking.ready_s > due_s + SLACK_S).any():
                return stocking
            aim_s = np.where(is_late, np.array(stocking.unrested_s) - 1, aim_s)
        return None

    def _aimed_at(self, needs: Needs) -> Stocking | None:
        """One that would be in time if no driver rested at a depot."""
        tours = supply_tours(pricer := Pricer(self.as_problem(needs)))
        return None if tours is None else _stocking_of(pricer, tours, is_timed=self.problem.is_timed)


def _stocking_of(pricer: Pricer, tours: Sequence[LoadedTour], *, is_timed: bool) -> Stocking:
    """`pricer` is of a first tier, and the tours keep its limits."""
    tier, cost, rests = pricer.problem, 0.0, pricer.problem.is_clocked
    unrested_s = [0.0] * len(tier.customers)
    for tour in tours:
        price = pricer.price(tour)
        assert price
        cost, rests = cost + price.cost, rests or any(timing.breaks for timing in price.timings)
        for (depot, (kg,)), timing in zip(tour.stops(), price.timings, strict=False):
            unloading_s = tier.handling.stop_s + tier.handling.unloading_s_per_kg * kg
            unrested_s[depot] = max(unrested_s[depot], price.start_s + timing.elapsed_s + unloading_s)
    hubs = tuple(map(OpenDepot, range(len(tier.sites))))
    plain = to_solution(tier, LoadedSolution(hubs, tuple(tours))).tours
    loads = (tuple(tuple(stop.load for stop in trip) for trip in tour.trips) for tour in tours)
    routes = tuple(replace(tour, loads=own) for tour, own in zip(plain, loads, strict=True))
    ready_s = _ready_with_breaks(tier, Solution(hubs, routes)) if is_timed and rests else unrested_s
    return Stocking(cost, routes, tuple(ready_s), tuple(unrested_s))


def _ready_with_breaks(tier: Problem, routes: Solution) -> list[float]:
    """A break may fall at several places in a shift of one length, and the checker's choice is the one that counts."""
    unhurried = replace(tier, customers=replace(tier.customers, close_s=np.full(len(tier.customers), math.inf)))
    ready_s = [0.0] * len(tier.customers)
    for stop in (stop for tour in check(unhurried, routes).tours for trip in tour.trips for stop in trip.stops):
        ready_s[stop.customer] = max(ready_s[stop.customer], stop.departure_s)
    return ready_s


def most_supplied_kg(problem: Problem) -> float:
    """What the hubs hold and their trucks can carry."""
    if not (supply := problem.supply):
        return math.inf
    carried = (
        math.inf if t.count is None else t.count and t.count * t.max_trips * t.capacity_kg for t in supply.truck_types
    )
    return min(float(supply.hubs.capacity_kg.sum()), sum(carried))


def add_supply(problem: Problem, solution: Solution) -> Solution:
    """With supply tours that bring its depots what they need, in time for their own tours if that can be.

    It has none if no way to stock them is found, and the checker then says so.
    """
    if not (problem.supply and solution.depots):
        return solution
    tier = FirstTier(problem)
    needs = tier.needs(solution)
    stocking = tier.least_late(needs)
    return replace(solution, supply=stocking.tours if stocking else ())
