"""Puts first the communities whose delivery failed in the previous plan: in a shortage, and on their trucks."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan.matching import with_earlier_ids
from flows.formulate.formulation import Formulation
from flows.load.loading import Loaded
from flows.solve.attempts import Optimised
from optimizer.check import check
from optimizer.problem import NONE, Problem
from optimizer.solution import OpenDepot, Solution, Tour


def with_failed_as_urgent(loaded: Loaded) -> Loaded:
    """They get a priority above all others, and keep their order among themselves."""
    if not (loaded.previous and loaded.previous.plan.failed):
        return loaded
    previous, inputs = loaded.previous.plan, loaded.inputs
    communities, failed = with_earlier_ids(inputs.communities, previous.communities), set(previous.failed)
    priorities = [community.priority for community in communities]
    rise = max(priorities) - min(priorities) + 1
    raised = [replace(each, priority=each.priority + rise) if each.id in failed else each for each in communities]
    names = listing(label(each) for each in communities if each.id in failed)
    warnings = [*inputs.warnings, Message("plan.failed_first", communities=names)] if names else inputs.warnings
    return replace(loaded, inputs=replace(inputs, communities=raised, warnings=warnings))


def with_failed_first(formulation: Formulation, optimised: Optimised) -> Optimised:
    """Each truck serves them before its other stops, wherever the checker finds that this breaks no rule."""
    best, ids = optimised.best, set(formulation.previous.failed if formulation.previous else ())
    failed = {customer for customer, community in enumerate(formulation.customers) if community.id in ids}
    if not (failed and best and best.solution):
        return optimised
    solution, verdict = best.solution, best.verdict
    if not formulation.problem.is_dense:
        tours = tuple(_cheapest_alone(formulation.problem, solution, tour, failed) for tour in solution.tours)
        if (checked := check(formulation.problem, replace(solution, tours=tours))).feasible:
            solution, verdict = replace(solution, tours=tours), checked
    for at, tour in enumerate(solution.tours if formulation.problem.is_dense else ()):
        if any(customer in failed for trip in tour.trips for customer in trip):
            before, after = solution.tours[:at], solution.tours[at + 1 :]
            tried = [replace(solution, tours=(*before, each, *after)) for each in _reordered(tour, failed)]
            checked, cheapest = min(((check(formulation.problem, s), s) for s in tried), key=lambda pair: pair[0].rank)
            if checked.feasible:
                solution, verdict = cheapest, checked
    changed = replace(best, solution=solution, verdict=verdict)
    return replace(optimised, best=changed, attempts=[changed if each is best else each for each in optimised.attempts])


def _cheapest_alone(problem: Problem, solution: Solution, tour: Tour, failed: set[int]) -> Tour:
    """A large plan takes too long to check for every order tried, and has no supply that ties its tours together."""
    customers = sorted({customer for trip in tour.trips for customer in trip})
    if failed.isdisjoint(customers):
        return tour
    part = problem.dense(np.array(customers), np.array([solution.depots[tour.depot].site]))
    lawful = []
    for each in _reordered(tour, failed):
        trips = tuple(tuple(map(customers.index, trip)) for trip in each.trips)
        verdict = check(part, Solution((OpenDepot(0),), (replace(each, depot=0, trips=trips),)))
        if all(violation.tour == NONE for violation in verdict.violations):  # the others concern the whole plan
            lawful.append((verdict.cost, each))
    return min(lawful, key=lambda entry: entry[0], default=(0.0, tour))[1]


def _reordered(tour: Tour, failed: Collection[int]) -> Iterator[Tour]:
    """With the other stops in their order or its reverse, and starting after the last failed one or from the front."""
    trips = sorted(range(len(tour.trips)), key=lambda trip: not any(stop in failed for stop in tour.trips[trip]))
    for backwards, rotated in ((False, False), (True, False), (False, True), (True, True)):
        orders = [_order(tour.trips[trip], failed, backwards, rotated) for trip in trips]
        stops = tuple(tuple(tour.trips[trip][at] for at in order) for trip, order in zip(trips, orders, strict=True))
        loads = (tuple(tour.loads[trip][at] for at in order) for trip, order in zip(trips, orders, strict=True))
        yield replace(tour, trips=stops, loads=tuple(loads) if tour.loads else ())


def _order(trip: tuple[int, ...], failed: Collection[int], backwards: bool, rotated: bool) -> list[int]:
    positions = list(range(len(trip)))
    if not any(stop in failed for stop in trip):
        return positions
    positions = positions[::-1] if backwards else positions
    first = [at for at in positions if trip[at] in failed]
    cut = positions.index(first[-1]) if rotated else 0
    return first + [at for at in positions[cut:] + positions[:cut] if at not in first]
