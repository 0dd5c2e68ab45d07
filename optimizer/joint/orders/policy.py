"""The rules on splitting and shortage, as the steps of the search need them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.joint.finish.pricing import Pricer
from optimizer.joint.finish.reserve import growth, site_growth
from optimizer.joint.finish.sketch import (
    NOTHING_KG,
    LoadedTour,
    Sketch,
    Stop,
    Trip,
    as_load,
    goes_short,
    to_solution,
    without_idle_depots,
)
from optimizer.joint.finish.spare import Spare
from optimizer.joint.orders.loads import crumb_kg, first_parts, load_limits_kg
from optimizer.joint.orders.rations import first_rations, is_fair
from optimizer.joint.supply import FirstTier, SitePrices, supplied
from optimizer.joint.supply.tier import most_supplied_kg
from optimizer.problem import Flags, Floats, Problem
from optimizer.solution import Solution

RESERVE_MARGIN = 1e-3
"""A reserve is taken as a fixed share of the load, and this much more, since it shifts a little with the loads."""


class Policy:
    """`problem` lets orders go short even where all must be served, so that unfinished plans can be compared."""

    def __init__(self, problem: Problem) -> None:
        self.must_serve, self.is_fair = not problem.allow_unserved, is_fair(problem)
        if self.must_serve:
            customers = replace(problem.customers, priority=np.zeros(len(problem.customers)))
            problem = replace(problem, customers=customers, allow_unserved=True, shortage="whole")
        self.prices: SitePrices | None = FirstTier(problem).prices() if problem.supply else None
        if self.prices:
            capacity_kg = np.minimum(problem.sites.capacity_kg, self.prices.capacity_kg)
            problem = replace(problem, sites=replace(problem.sites, capacity_kg=capacity_kg))
        self.problem, self.crumb_kg = problem, crumb_kg(problem)

    @cached_property
    def pricer(self) -> Pricer:
        pricer = Pricer(self.problem)
        if self.prices:
            pricer.open_s = np.maximum(pricer.open_s, self.prices.ready_s)
        return pricer

    @cached_property
    def rations(self) -> Floats:
        return first_rations(self.problem)

    @cached_property
    def may_get_part(self) -> Flags:
        """Without fair shares, only an order that trucks and depots are too small for may be filled in part."""
        flags = np.full(len(self.crumb_kg), self.is_fair or (self.must_serve and self.problem.split != "never"))
        if not flags.all():
            flags[list(first_parts(self.problem, self.problem.customers.order_kg))] = True
        return flags

    def follow_supply(self, solution: Solution, ready_s: tuple[float, ...]) -> None:
        """Take a plan's times at which its depots are stocked as those to expect."""
        if self.prices:
            all_ready_s = self.prices.ready_s.copy()
            all_ready_s[[depot.site for depot in solution.depots]] = ready_s
            self.pricer.open_s = np.maximum(self.problem.sites.open_s, all_ready_s)

    def solution(self, sketch: Sketch) -> Solution:
        return supplied(self.problem, to_solution(self.problem, sketch))

    def spare(self, sketch: Sketch, tours: Iterable[LoadedTour]) -> Spare:
        """What `tours` leave, with reserves in the proportions of `sketch`."""
        growths = site_growth(self.problem, sketch.tours) * (1 + RESERVE_MARGIN * bool(self.problem.uncertainty))
        largest = max((growths[tour.depot.site] for tour in sketch.tours), default=growths.max())
        return Spare(self.problem, tours, growths, most_supplied_kg(self.problem) / largest)

    def trip_growth(self, trip: Trip) -> float:
        """A stop that brings nothing yet counts with its whole order."""
        if not self.problem.uncertainty:
            return 1.0
        order_kg = self.problem.customers.order_kg
        stops = [stop if any(stop.load) else Stop(stop.customer, as_load(order_kg[stop.customer])) for stop in trip]
        return growth(self.problem, stops) * (1 + RESERVE_MARGIN * (len(stops) > 1))

    def within_reach(self, customers: Flags) -> Flags:
        """Those of these customers to whom some truck could bring something."""
        reached = customers.copy()
        reached[customers] = load_limits_kg(self.problem, np.flatnonzero(customers)).any(axis=1)
        return reached

    def lawful(self, sketch: Sketch) -> Sketch:
        """Without empty stops, parts of orders that must come whole, crumbs for those who go short, and idle depots."""
        short, demand_kg = goes_short(self.problem, sketch.tours), self.problem.customers.demand_kg
        barred = short & ~self.may_get_part if short.any() else short
        largest_kg = [0.0] * len(short)
        for tour in sketch.tours:
            for customer, load in tour.stops():
                largest_kg[customer] = max(largest_kg[customer], sum(load))

        def is_dropped(stop: Stop) -> bool:
            customer, kg = stop.customer, sum(stop.load)
            is_crumb = short[customer] and kg < min(self.crumb_kg[customer] - NOTHING_KG, largest_kg[customer])
            return bool(
                barred[customer] or kg <= NOTHING_KG < demand_kg[customer] or (is_crumb and not self.must_serve)
            )

        tours = []
        for tour in sketch.tours:
            kept = tour.without(is_dropped)
            tours.append(kept if kept == tour or self.pricer.price(kept) else tour.with_trips([]))
        return without_idle_depots(self.problem, sketch.with_tours(tours))
