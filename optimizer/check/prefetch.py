"""Measures in one batch all that the checker will ask about a solution, where distances come on demand."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimizer.distances import Distances
from optimizer.problem import Floats, Ints, Problem
from optimizer.solution import Solution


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
