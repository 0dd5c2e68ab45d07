"""Makes a solution safe to judge, however it was broken by hand, and drives its tours."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from optimizer.check.docks import Docks, rank_for_docks
from optimizer.check.driving import drive
from optimizer.check.verdict import CheckedStop, CheckedTour, Rule, Violation
from optimizer.model.distances import Distances
from optimizer.model.problem import Floats, Ints, Problem, TruckType
from optimizer.model.solution import Load, Solution, Tour


@dataclass(frozen=True)
class TracedTour:
    """A tour whose depot, site and truck type exist."""

    index: int  # in `Solution.tours`
    tour: Tour  # with its loads, and without customers that do not exist
    site: int
    truck: TruckType
    checked: CheckedTour

    def stops(self) -> Iterator[tuple[int, CheckedStop]]:
        """Each stop, after the number of its trip."""
        return ((number, stop) for number, trip in enumerate(self.checked.trips) for stop in trip.stops)


def trace(problem: Problem, solution: Solution, ready_s: Sequence[float] = ()) -> list[TracedTour]:
    """The tours must be `completed`. `ready_s` says when each depot has its goods, if they must be brought."""
    sound = [
        (index, tour, site)
        for index, tour in enumerate(solution.tours)
        if 0 <= tour.depot < len(solution.depots) and 0 <= tour.truck_type < len(problem.truck_types)
        if 0 <= (site := solution.depots[tour.depot].site) < len(problem.sites)
    ]
    docks, traced = {}, []
    if problem.has_queues:
        sound.sort(key=lambda entry: rank_for_docks(problem, *entry[1:]))
        docks = {site: Docks(problem, site) for _, _, site in sound}
    for index, tour, site in sound:
        checked = drive(problem, tour, site, ready_s[tour.depot] if ready_s else 0.0, docks.get(site))
        if docks:
            docks[site].book(checked)
        traced.append(TracedTour(index, tour, site, problem.truck_types[tour.truck_type], checked))
    return sorted(traced, key=lambda each: each.index)


def completed(problem: Problem, solution: Solution) -> Solution:
    """Without customers that do not exist, and with a load for every stop: the whole order, unless it has its own."""
    order_kg = list(map(tuple, problem.customers.order_kg.tolist()))
    return replace(solution, tours=tuple(_completed(problem, tour, order_kg) for tour in solution.tours))


def _completed(problem: Problem, tour: Tour, order_kg: list[Load]) -> Tour:
    has_loads = bool(tour.loads) and _loads_fit(problem, tour)
    trips, loads = [], []
    for number, trip in enumerate(tour.trips):
        kept = [at for at, customer in enumerate(trip) if 0 <= customer < len(order_kg)]
        trips.append(tuple(int(trip[at]) for at in kept))
        loads.append(
            tuple(tuple(map(float, tour.loads[number][at])) if has_loads else order_kg[trip[at]] for at in kept)
        )
    return Tour(tour.depot, tour.truck_type, tuple(trips), tour.existing, tuple(loads))


def _loads_fit(problem: Problem, tour: Tour) -> bool:
    goods = problem.customers.order_kg.shape[1]
    return list(map(len, tour.loads)) == list(map(len, tour.trips)) and all(
        len(load) == goods and all(0 <= kg < math.inf for kg in load) for trip in tour.loads for load in trip
    )


def bad_references(problem: Problem, solution: Solution) -> Iterator[Violation]:
    customers = range(len(problem.customers))
    for index, depot in enumerate(solution.depots):
        if not 0 <= depot.site < len(problem.sites):
            yield Violation(Rule.NO_SUCH_SITE, depot=index, value=depot.site)
    for index, tour in enumerate(solution.tours):
        if not 0 <= tour.depot < len(solution.depots):
            yield Violation(Rule.NO_SUCH_DEPOT, tour=index, value=tour.depot)
        if not 0 <= tour.truck_type < len(problem.truck_types):
            yield Violation(Rule.NO_SUCH_TRUCK_TYPE, tour=index, value=tour.truck_type)
        if tour.loads and not _loads_fit(problem, tour):
            yield Violation(Rule.BAD_LOAD, tour=index)
        for number, trip in enumerate(tour.trips):
            for customer in trip:
                if int(customer) not in customers:
                    yield Violation(Rule.NO_SUCH_CUSTOMER, tour=index, trip=number, value=customer)
    for customer in solution.unserved:
        if int(customer) not in customers:
            yield Violation(Rule.NO_SUCH_CUSTOMER, value=customer)


class Prefetched:
    """A source of distances that has some pairs at hand."""

    def __init__(self, source: Distances, pairs: list[tuple[int, int]]) -> None:
        self.shape, self.block, self._source = source.shape, source.block, source
        self._position = {pair: position for position, pair in enumerate(pairs)}
        self._km, self._seconds = source.pairs(*np.array(pairs, dtype=np.int64).T.copy())

    def pairs(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        try:
            positions = [self._position[pair] for pair in zip(origins.tolist(), targets.tolist(), strict=True)]
        except KeyError:
            return self._source.pairs(origins, targets)
        return self._km[:, positions], self._seconds[:, positions]


def with_legs_at_hand(problem: Problem, solution: Solution) -> Problem:
    """Each leg of a `completed` solution, and the direct way from each stop's depot."""
    if problem.distances is None:
        return problem
    nodes, site_nodes, pairs = problem.customers.node.tolist(), problem.sites.node.tolist(), set[tuple[int, int]]()
    for tour in solution.tours:
        if 0 <= tour.depot < len(solution.depots) and 0 <= (site := solution.depots[tour.depot].site) < len(site_nodes):
            for trip in filter(None, tour.trips):
                depot, stops = site_nodes[site], [nodes[customer] for customer in trip]
                pairs.update(pairwise([depot, *stops, depot]), ((depot, stop) for stop in stops))
    return replace(problem, distances=Prefetched(problem.distances, sorted(pairs))) if pairs else problem
