"""Decides which of today's tours are driven by trucks that already have a name."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from optimizer.problem import NONE, Continuity, Problem
from optimizer.solution import Solution, Tour


def recognise_trucks(problem: Problem, solution: Solution) -> Solution:
    """The same tours, each given to the known truck of its depot and type that knows most of its stops."""
    if not (ties := problem.continuity):
        return solution
    tours = [replace(tour, known=NONE) for tour in solution.tours if any(tour.trips)]
    tours_at, trucks_at = defaultdict(list), defaultdict(list)
    for position, tour in enumerate(tours):
        tours_at[solution.depots[tour.depot].known].append(position)
    for known, truck in enumerate(ties.trucks):
        trucks_at[truck.depot].append(known)
    for depot in tours_at.keys() & trucks_at.keys():
        positions, trucks = tours_at[depot], trucks_at[depot]
        claims = np.array([[_claim(ties, known, tours[position]) for known in trucks] for position in positions])
        for row, column in zip(*linear_sum_assignment(claims, maximize=True), strict=True):
            if claims[row, column] > 0:
                tours[positions[row]] = replace(tours[positions[row]], known=trucks[column])
    return replace(solution, tours=tuple(tours))


def _claim(ties: Continuity, known: int, tour: Tour) -> float:
    """A pin outweighs all familiar stops, and one such stop outweighs merely being the right type of truck."""
    if ties.trucks[known].truck_type not in (NONE, tour.truck_type):
        return 0.0
    customers = [customer for trip in tour.trips for customer in trip]
    pinned, familiar = ((column[customers] == known).sum() for column in (ties.pinned_truck, ties.home_truck))
    return float((len(ties.home_truck) + 1) * pinned + familiar + 0.5 / len(ties.trucks))
