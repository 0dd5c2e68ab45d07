"""The rules on splitting, shortage and balance: what a plan may do, and which of two plans is better."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.check import Verdict, check
from optimizer.evaluate.pricer import Pricer
from optimizer.evaluate.reserve import growth, site_growth
from optimizer.evaluate.spare import Spare
from optimizer.model.loaded import (
    NOTHING_KG,
    LoadedSolution,
    LoadedTour,
    Stop,
    Trip,
    as_load,
    goes_short,
    to_solution,
    with_loads,
    without_idle_depots,
)
from optimizer.model.problem import Flags, Floats, Problem
from optimizer.model.solution import Solution
from optimizer.splitting.loads import crumb_kg, first_parts, load_limits_kg
from optimizer.splitting.shares import first_shares_kg, is_fair
from optimizer.supply import FirstTier, SitePrices, add_supply
from optimizer.supply.tier import most_supplied_kg

RESERVE_MARGIN = 1e-3
"""A reserve is taken as a fixed share of the load, and this much more, since it shifts a little with the loads."""

WORTH_A_STOP = 1e-6
"""The share of the cost that a further stop must save. Less may be rounding in the matrices."""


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
    def shares_kg(self) -> Floats:
        return first_shares_kg(self.problem)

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

    def solution(self, plan: LoadedSolution) -> Solution:
        return add_supply(self.problem, to_solution(self.problem, plan))

    def spare(self, plan: LoadedSolution, tours: Iterable[LoadedTour]) -> Spare:
        """What `tours` leave, with reserves in the proportions of `plan`."""
        growths = site_growth(self.problem, plan.tours) * (1 + RESERVE_MARGIN * bool(self.problem.uncertainty))
        largest = max((growths[tour.depot.site] for tour in plan.tours), default=growths.max())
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

    def lawful(self, plan: LoadedSolution) -> LoadedSolution:
        """Without empty stops, parts of orders that must come whole, crumbs for those who go short, and idle depots."""
        short, demand_kg = goes_short(self.problem, plan.tours), self.problem.customers.demand_kg
        barred = short & ~self.may_get_part if short.any() else short
        largest_kg = [0.0] * len(short)
        for tour in plan.tours:
            for customer, load in tour.stops():
                largest_kg[customer] = max(largest_kg[customer], sum(load))

        def is_dropped(stop: Stop) -> bool:
            customer, kg = stop.customer, sum(stop.load)
            is_crumb = short[customer] and kg < min(self.crumb_kg[customer] - NOTHING_KG, largest_kg[customer])
            return bool(
                barred[customer] or kg <= NOTHING_KG < demand_kg[customer] or (is_crumb and not self.must_serve)
            )

        tours = []
        for tour in plan.tours:
            kept = tour.without(is_dropped)
            tours.append(kept if kept == tour or self.pricer.price(kept) else tour.with_trips([]))
        return without_idle_depots(self.problem, plan.with_tours(tours))


Rank = tuple[float, ...]


def extra_stops(verdict: Verdict) -> int:
    """How many more stops there are than customers who get anything."""
    stops = Counter(stop.customer for tour in verdict.tours for trip in tour.trips for stop in trip.stops)
    return stops.total() - len(stops)


def service(problem: Problem, verdict: Verdict) -> Rank:
    """What counts before cost: the shortfall, the stops unless orders are split to save, and the counted depots."""
    if not verdict.feasible:
        return (math.inf,)
    return (*verdict.shortfall, 0 if problem.split == "cheaper" else extra_stops(verdict), verdict.counted_depots)


def rank(problem: Problem, verdict: Verdict) -> Rank:
    """Lower is better: the service, the cost with the change cost, the stops, the trucks, the kilometres."""
    extra = extra_stops(verdict)
    cost = (verdict.cost + verdict.change_cost) * (1 + WORTH_A_STOP * extra)
    return (*service(problem, verdict), round(cost, 6), extra, verdict.trucks, round(verdict.distance_km, 6))


def best_of(problem: Problem, verdicts: Sequence[Verdict | None]) -> int | None:
    """The position of the best feasible plan, and of equals the first.

    With `balance` it has the shortest longest shift among those that cost little more than the cheapest.
    """
    plans = {index: verdict for index, verdict in enumerate(verdicts) if verdict and verdict.feasible}
    if not plans:
        return None
    cheapest = min(plans.values(), key=lambda verdict: rank(problem, verdict))
    as_cheap = [index for index, verdict in plans.items() if _is_as_good(problem, verdict, cheapest)]
    if not problem.balance:
        return as_cheap[0]
    affordable = [index for index, verdict in plans.items() if is_affordable(problem, verdict, cheapest)]
    affordable.sort(key=lambda index: rank(problem, plans[index]))
    return min([*as_cheap, *affordable], key=lambda index: round(plans[index].longest_shift_s, 1))


def is_affordable(problem: Problem, verdict: Verdict, cheapest: Verdict) -> bool:
    """Whether a plan serves as well as the cheapest, for no more than `balance` allows."""
    dearer = verdict.cost - cheapest.cost + max(verdict.change_cost - cheapest.change_cost, 0.0)
    return service(problem, verdict) <= service(problem, cheapest) and dearer <= problem.balance * cheapest.cost + 1e-6


def _is_as_good(problem: Problem, verdict: Verdict, best: Verdict) -> bool:
    """But for rounding in the matrices."""
    return (
        service(problem, verdict) <= service(problem, best)
        and verdict.cost + verdict.change_cost <= (best.cost + best.change_cost) * (1 + WORTH_A_STOP) + 1e-6
        and (extra_stops(verdict), verdict.trucks, verdict.distance_km)
        <= (extra_stops(best), best.trucks, best.distance_km * (1 + WORTH_A_STOP) + 1e-6)
    )


class Incumbent:
    def __init__(self, policy: Policy) -> None:
        self.policy, self.problem = policy, policy.problem
        self.best: tuple[Solution, Verdict] | None = None

    def offer(self, solution: Solution, *, also_equal: bool = False) -> None:
        """Keep `solution`, less what the policy forbids, if it is feasible and better."""
        verdict = check(self.problem, solution)
        if verdict.feasible and (solution.unserved or len(solution.depots) > 1):
            plan = with_loads(self.problem, solution)
            if (lawful := self.policy.lawful(plan)) != plan:
                return self.offer(self.policy.solution(lawful), also_equal=also_equal)
        new, old = rank(self.problem, verdict), rank(self.problem, self.best[1]) if self.best else (math.inf,)
        if verdict.feasible and (new < old or (also_equal and new == old)):
            self.best = solution, verdict
            self.policy.follow_supply(solution, verdict.ready_s)
        return None

    def is_news(self, solution: Solution) -> bool:
        """Whether a plan that a search has in hand is one for the caller, and beats those of earlier searches."""
        if self.policy.must_serve and solution.unserved:
            return False
        return not self.best or rank(self.problem, check(self.problem, solution)) < rank(self.problem, self.best[1])

    def serves_all(self, most_extra_stops: float = math.inf) -> bool:
        return bool(self.best and not self.best[0].unserved and extra_stops(self.best[1]) <= most_extra_stops)

    def has_splits(self) -> bool:
        return bool(self.best and extra_stops(self.best[1]))
