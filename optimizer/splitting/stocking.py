"""Improves the supply tours of a finished plan, by searching the first tier as a problem of its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from optimizer.check import check
from optimizer.finish import finish
from optimizer.model.loaded import NOTHING_KG, with_loads
from optimizer.model.problem import Problem
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.splitting.policy import rank
from optimizer.supply import FirstTier
from optimizer.supply.tier import Needs


def with_better_supply(
    problem: Problem, solution: Solution, search: Callable[[Problem, Sequence[Solution]], Solution | None]
) -> Solution:
    """The depots' own tours stay as they are."""
    first_tier = FirstTier(problem)
    needs = first_tier.needs(solution)
    if not (busy := np.flatnonzero(np.array(needs.kg) > NOTHING_KG).tolist()):
        return solution
    tier = first_tier.as_problem(Needs(*(tuple(column[depot] for depot in busy) for column in needs)))  # type: ignore[arg-type]
    tier = replace(tier, sites=replace(tier.sites, required=np.full(len(tier.sites), True)))
    hubs, customer_of = tuple(map(OpenDepot, range(len(tier.sites)))), {depot: at for at, depot in enumerate(busy)}
    is_known = all(depot in customer_of for tour in solution.supply for trip in tour.trips for depot in trip)
    starts = [Solution(hubs, tuple(_renumber(tour, customer_of.__getitem__) for tour in solution.supply))] * is_known
    if not (found := search(tier, starts)):
        return solution
    tours = [
        Tour(
            tour.depot.site,
            tour.truck_type,
            tuple(tuple(busy[stop.customer] for stop in trip) for trip in tour.trips),
            loads=tuple(tuple(stop.load for stop in trip) for trip in tour.trips),
        )
        for tour in with_loads(tier, finish(tier, found)).tours
    ]
    return min(solution, replace(solution, supply=tuple(tours)), key=lambda plan: _rank(problem, plan))


def _rank(problem: Problem, solution: Solution) -> tuple[float, ...]:
    """Of equally cheap supplies the earlier. The given one wins a tie, so that it stays the same from day to day."""
    verdict = check(problem, solution)
    return (*rank(problem, verdict), round(sum(verdict.ready_s), 1))


def _renumber(tour: Tour, number: Callable[[int], int]) -> Tour:
    return replace(tour, trips=tuple(tuple(map(number, trip)) for trip in tour.trips))
