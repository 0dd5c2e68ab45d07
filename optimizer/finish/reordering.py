"""Puts the stops of given trips in a cheaper order. The trips may break limits, and then break none by more."""

import operator
from dataclasses import replace

import numpy as np

from optimizer.evaluate.pricer import Pricer
from optimizer.finish.sequence import MOST_TRIED, ROUNDING, list_orders_as_long
from optimizer.model.loaded import LoadedTour, to_solution, with_loads
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution

KICKS, MOST_KICKS = 20, 4_000  # for one trip, and for all together
LEAST_KICKED = 6  # stops


def reorder(problem: Problem, solution: Solution) -> Solution:
    """Iterated local search on each trip: reversals and moves of one stop, and double bridges to escape from them."""
    pricer, plan, rng = Pricer(problem), with_loads(problem, solution), np.random.default_rng(0)
    tours, kicks = [], min(KICKS, MOST_KICKS // max(sum(len(tour.trips) for tour in plan.tours), 1))
    for tour in plan.tours:
        for number, size in enumerate(map(len, tour.trips)):
            tour = _descend(pricer, tour, number)
            for _ in range(kicks if size >= LEAST_KICKED else 0):
                trip, (a, b, c) = tour.trips[number], np.sort(rng.choice(size + 1, 3, replace=False))
                kicked = tour.with_trip(number, (*trip[:a], *trip[b:c], *trip[a:b], *trip[c:]))
                tour = other if _is_better(pricer, other := _descend(pricer, kicked, number), tour) else tour
        tours.append(tour)
    return replace(to_solution(problem, plan.with_tours(tours)), supply=solution.supply)


def _descend(pricer: Pricer, tour: LoadedTour, number: int) -> LoadedTour:
    distance_km = pricer.problem.distance_km[pricer.problem.truck_types[tour.truck_type].profile]
    while len(trip := tour.trips[number]) > 1:
        nodes = pricer.nodes(tour.with_trips([trip]))
        km = np.minimum(distance_km[np.ix_(nodes, nodes)], 1e9, dtype=float)
        # A truck that does not return may gain by ending at the other end.
        orders = [*list_orders_as_long(km, may_shorten=True)[1 : 1 + MOST_TRIED, 1:-1] - 1, range(len(trip))[::-1]]
        others = (tour.with_trip(number, (trip[at] for at in order)) for order in orders)
        if not (better := next((other for other in others if _is_better(pricer, other, tour)), None)):
            break
        tour = better
    return tour


def _is_better(pricer: Pricer, tour: LoadedTour, than: LoadedTour) -> bool:
    """Kilometres decide where the cost does not: they may be free, or a truck may lack a skill."""
    (new, broken), (old, broken_before) = pricer.measure(tour), pricer.measure(than)
    saves = new.cost < old.cost * (1 - ROUNDING) or (new.cost <= old.cost and new.km < old.km * (1 - ROUNDING))
    return saves and all(map(operator.le, broken, (each + 1e-6 for each in broken_before)))
