"""The rules on which depots open, and the limits that several trucks share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from optimizer.check.tolerances import TOLERANCE_KG
from optimizer.check.tracing import TracedTour
from optimizer.check.violation import Rule, Violation
from optimizer.problem import Problem
from optimizer.solution import Solution


def depot_violations(problem: Problem, solution: Solution, tours: Sequence[TracedTour]) -> Iterator[Violation]:
    yield from _choice_of_sites(problem, solution)
    sent = [traced for traced in tours if traced.checked.is_sent]
    by_depot = defaultdict(list)
    for traced in sent:
        by_depot[traced.tour.depot].append(traced)
    for depot, own in sorted(by_depot.items()):
        yield from _one_depot(problem, depot, own)
    for truck_type, trucks in _trucks_by_type(sent):
        count = problem.truck_types[truck_type].count
        if count is not None and trucks > count:
            yield Violation(Rule.TYPE_COUNT, truck_type=truck_type, value=trucks, limit=count)


def _choice_of_sites(problem: Problem, solution: Solution) -> Iterator[Violation]:
    if problem.depot_count is not None and len(solution.depots) != problem.depot_count:
        yield Violation(Rule.DEPOT_COUNT, value=len(solution.depots), limit=problem.depot_count)
    taken = set()
    for index, depot in enumerate(solution.depots):
        if depot.site in taken and 0 <= depot.site < len(problem.sites):
            yield Violation(Rule.SHARED_SITE, site=depot.site, depot=index)
        taken.add(depot.site)
    for site in problem.sites.required.nonzero()[0].tolist():
        if site not in taken:
            yield Violation(Rule.REQUIRED_SITE, site=site)


def _one_depot(problem: Problem, depot: int, tours: Sequence[TracedTour]) -> Iterator[Violation]:
    sites, site = problem.sites, tours[0].site
    broken = partial(Violation, site=site, depot=depot)
    loads = [load for traced in tours for trip in traced.tour.loads for load in trip]
    sent_kg = [math.fsum(good) for good in zip(*loads, strict=True)]
    if sum(sent_kg) > (capacity_kg := float(sites.capacity_kg[site])) + TOLERANCE_KG:
        yield broken(Rule.DEPOT_CAPACITY, value=sum(sent_kg), limit=capacity_kg)
    for good, stock_kg in enumerate(sites.stock_kg[site].tolist()):
        if sent_kg[good] > stock_kg + TOLERANCE_KG:
            yield broken(Rule.DEPOT_STOCK, good=good, value=sent_kg[good], limit=stock_kg)
    if len(tours) > problem.site_trucks[site]:
        yield broken(Rule.DEPOT_TRUCKS, value=len(tours), limit=int(problem.site_trucks[site]))
    for truck_type, trucks in _trucks_by_type(tours) if sites.max_trucks_by_type.size else ():
        if trucks > (most := sites.max_trucks_by_type[site, truck_type]):
            yield broken(Rule.DEPOT_TYPE_COUNT, truck_type=truck_type, value=trucks, limit=int(most))


def _trucks_by_type(tours: Sequence[TracedTour]) -> list[tuple[int, int]]:
    return sorted(Counter(traced.tour.truck_type for traced in tours).items())
