"""The rules that link a solution to the previous plan, and the cost of its changes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from optimizer.check.tracing import TracedTour
from optimizer.check.violation import Rule, Violation
from optimizer.problem import NONE, Continuity
from optimizer.solution import Solution


def continuity_violations(
    continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]
) -> Iterator[Violation]:
    yield from _existing_depots(continuity, solution)
    yield from _existing_trucks(continuity, solution, tours)
    for customer, index, depot, truck in _stops(solution, tours):
        if (pin := int(continuity.pinned_depot[customer])) not in (NONE, depot):
            yield Violation(Rule.PINNED_DEPOT, customer, tour=index, existing=pin)
        if (pin := int(continuity.pinned_truck[customer])) not in (NONE, truck):
            yield Violation(Rule.PINNED_TRUCK, customer, tour=index, existing=pin)


def change_cost(continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]) -> float:
    depots, trucks = defaultdict(set), defaultdict(set)
    for delivery in continuity.previous_deliveries:
        depots[delivery.customer].add(delivery.depot)
        trucks[delivery.customer].add(delivery.truck)
    cost = 0.0
    for customer, _, depot, truck in _stops(solution, tours):
        if _is_change(depot, {int(continuity.previous_depot[customer]), *depots[customer]}):
            cost += continuity.depot_change_cost
        if _is_change(truck, {int(continuity.previous_truck[customer]), *trucks[customer]}):
            cost += continuity.truck_change_cost
    if math.isfinite(continuity.move_cost):  # a forbidden move is a violation instead
        cost += continuity.move_cost * len(_moved_depots(continuity, solution))
    return cost


def _is_change(now: int, previous: set[int]) -> bool:
    return previous != {NONE} and now not in previous - {NONE}


def _existing_depots(continuity: Continuity, solution: Solution) -> Iterator[Violation]:
    named = Counter(depot.existing for depot in solution.depots if depot.existing != NONE)
    for existing in sorted({*named, *range(len(continuity.depot_sites))}):
        expected = int(0 <= existing < len(continuity.depot_sites))
        if named[existing] != expected:
            yield Violation(Rule.EXISTING_DEPOT, existing=existing, value=named[existing], limit=expected)
    if math.isinf(continuity.move_cost):
        for index in _moved_depots(continuity, solution):
            existing = solution.depots[index].existing
            yield Violation(Rule.DEPOT_MOVED, site=continuity.depot_sites[existing], depot=index, existing=existing)


def _moved_depots(continuity: Continuity, solution: Solution) -> list[int]:
    sites = dict(enumerate(continuity.depot_sites))
    return [index for index, depot in enumerate(solution.depots) if depot.site != sites.get(depot.existing, depot.site)]


def _existing_trucks(continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]) -> Iterator[Violation]:
    trucks = dict(enumerate(continuity.trucks))
    for existing, times in Counter(tour.existing for tour in solution.tours if tour.existing != NONE).items():
        if times > (allowed := int(existing in trucks)):
            yield Violation(Rule.EXISTING_TRUCK, existing=existing, value=times, limit=allowed)
    for index, tour in ((traced.index, traced.tour) for traced in tours):
        if truck := trucks.get(tour.existing):
            if solution.depots[tour.depot].existing != truck.depot:
                yield Violation(Rule.TRUCK_MOVED, tour=index, existing=tour.existing)
            if truck.truck_type not in (NONE, tour.truck_type):
                yield Violation(Rule.TRUCK_RETYPED, tour=index, existing=tour.existing, truck_type=truck.truck_type)


def _stops(solution: Solution, tours: Sequence[TracedTour]) -> Iterator[tuple[int, int, int, int]]:
    """Each stop's customer and tour, and the existing depot and existing truck that serve it."""
    for traced in tours:
        for _, stop in traced.stops():
            yield stop.customer, traced.index, solution.depots[traced.tour.depot].existing, traced.tour.existing
