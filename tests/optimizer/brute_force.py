"""Tiny random problems, and every solution to them."""

import math
from itertools import combinations, permutations, product

import numpy as np

from optimizer.check import check
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour


def random_problem(seed, customers=3, sites=3):
    """Asymmetric and not metric, with shared nodes, zero demands, missing ways and every limit now and then."""
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    nodes = customers + sites
    km = random.integers(0, 10, (2, nodes, nodes)).astype(float)
    km[random.random(km.shape) < one_of(0, 0, 0.3)] = math.inf
    km[:, range(nodes), range(nodes)] = 0
    return Problem(
        distance_km=km,
        node_xy=random.random((nodes, 2)),
        customers=Customers(random.integers(nodes, size=customers), random.choice([0, 2, 3, 5, 6], customers)),
        sites=Sites(
            node=random.choice(nodes, sites, replace=False),
            capacity_kg=random.choice([2 * customers, 3 * customers, math.inf], sites),
            opening_cost=random.integers(0, 20, sites),
            required=random.random(sites) < 0.4 / sites,
        ),
        truck_types=tuple(
            TruckType(capacity, rate, one_of(0, 7), one_of(None, None, 0, 1, 2), one_of(1, 1, 2), profile=one_of(0, 1))
            for capacity, rate in ((one_of(6, 10), 3), (5, one_of(0, 2)))
        ),
        depot_count=one_of(None, 1, 2),
        max_trucks=one_of(None, 1, 2),
        split="never",
    )


def _groupings(items):
    """Every way to split items into ordered groups."""
    if not items:
        yield ()
        return
    for size in range(len(items)):
        for others in combinations(items[1:], size):
            for rest in _groupings([item for item in items[1:] if item not in others]):
                for group in permutations((items[0], *others)):
                    yield (group, *rest)


def all_solutions(problem):
    sites, types = range(len(problem.sites)), range(len(problem.truck_types))
    counts = range(1, len(sites) + 1) if problem.depot_count is None else [problem.depot_count]
    layouts = [tuple(map(OpenDepot, chosen)) for count in counts for chosen in combinations(sites, count)]
    for trips in _groupings(list(range(len(problem.customers)))):
        for days, depots in product(_groupings(trips), layouts):
            options = [
                [
                    Tour(depot, kind, day)
                    for depot, kind in product(range(len(depots)), types)
                    if len(day) <= problem.truck_types[kind].max_trips and problem.truck_types[kind].count != 0
                ]
                for day in days
            ]
            yield from (Solution(depots, tours) for tours in product(*options))


def lowest_cost(problem):
    verdicts = (check(problem, solution) for solution in all_solutions(problem))
    return min((verdict.cost for verdict in verdicts if verdict.feasible), default=math.inf)
