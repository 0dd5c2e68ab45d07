"""The rules on splitting and shortage, as the steps of the search need them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.joint.finish.pricing import Pricer
from optimizer.joint.finish.sketch import NOTHING_KG, Sketch, Stop, goes_short, without_idle_depots
from optimizer.joint.orders.loads import crumb_kg, first_parts, load_limits_kg
from optimizer.joint.orders.rations import first_rations, is_fair
from optimizer.problem import Flags, Floats, Problem


class Policy:
    """`problem` lets orders go short even where all must be served, so that unfinished plans can be compared."""

    def __init__(self, problem: Problem) -> None:
        self.must_serve, self.is_fair = not problem.allow_unserved, is_fair(problem)
        if self.must_serve:
            customers = replace(problem.customers, priority=np.zeros(len(problem.customers)))
            problem = replace(problem, customers=customers, allow_unserved=True, shortage="whole")
        self.problem, self.crumb_kg = problem, crumb_kg(problem)

    @cached_property
    def pricer(self) -> Pricer:
        return Pricer(self.problem)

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
