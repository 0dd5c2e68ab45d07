"""The rules on which depots open, and the limits that several trucks share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.check.reserve import reserve_kg
from optimizer.check.tolerances import TOLERANCE_KG
from optimizer.check.tracing import TracedTour
from optimizer.check.verdict import CheckedStop
from optimizer.check.violation import Rule, Violation
from optimizer.problem import Problem
from optimizer.solution import Load, Solution


class DepotLoad(NamedTuple):
    """What a depot hands out, and the reserve that it keeps."""

    kg: float
    goods_kg: Load
    volume_m3: float
    reserve_kg: float

    @property
    def growth(self) -> float:
        """The factor by which the reserve adds to each good, and to the volume."""
        return 1 + self.reserve_kg / self.kg if self.kg else 1.0


def depot_loads(problem: Problem, solution: Solution, tours: Sequence[TracedTour]) -> list[DepotLoad]:
    by_depot: list[list[CheckedStop]] = [[] for _ in solution.depots]
    for traced in tours:
        by_depot[traced.tour.depot] += (stop for _, stop in traced.stops())
    goods = range(problem.customers.order_kg.shape[1])
    return [
        DepotLoad(
            kg=math.fsum(stop.kg for stop in stops),
            goods_kg=tuple(math.fsum((stop.goods_kg or (stop.kg,))[good] for stop in stops) for good in goods),
            volume_m3=math.fsum(stop.volume_m3 for stop in stops),
            reserve_kg=reserve_kg(problem, stops),
        )
        for stops in by_depot
    ]


def depot_violations(
    problem: Problem, solution: Solution, tours: Sequence[TracedTour], loads: Sequence[DepotLoad]
) -> Iterator[Violation]:
    yield from _choice_of_sites(problem, solution)
    sent = [traced for traced in tours if traced.checked.is_sent]
    by_depot = defaultdict(list)
    for traced in sent:
        by_depot[traced.tour.depot].append(traced)
    for depot, own in sorted(by_depot.items()):
        yield from _one_depot(problem, depot, own, loads[depot])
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


def _one_depot(problem: Problem, depot: int, tours: Sequence[TracedTour], load: DepotLoad) -> Iterator[Violation]:
    sites, site = problem.sites, tours[0].site
    broken = partial(Violation, site=site, depot=depot)
    if (needed_kg := load.kg + load.reserve_kg) > (capacity_kg := float(sites.capacity_kg[site])) + TOLERANCE_KG:
        yield broken(Rule.DEPOT_CAPACITY, value=needed_kg, limit=capacity_kg)
    for good, stock_kg in enumerate(sites.stock_kg[site].tolist()):
        if (needed_kg := load.goods_kg[good] * load.growth) > stock_kg + TOLERANCE_KG:
            yield broken(Rule.DEPOT_STOCK, good=good, value=needed_kg, limit=stock_kg)
    if len(tours) > problem.site_trucks[site]:
        yield broken(Rule.DEPOT_TRUCKS, value=len(tours), limit=int(problem.site_trucks[site]))
    for truck_type, trucks in _trucks_by_type(tours) if sites.max_trucks_by_type.size else ():
        if trucks > (most := sites.max_trucks_by_type[site, truck_type]):
            yield broken(Rule.DEPOT_TYPE_COUNT, truck_type=truck_type, value=trucks, limit=int(most))


def _trucks_by_type(tours: Sequence[TracedTour]) -> list[tuple[int, int]]:
    return sorted(Counter(traced.tour.truck_type for traced in tours).items())
