"""Decides which of today's tours are driven by trucks that already have a name."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from optimizer.model.problem import NONE, Continuity, Problem
from optimizer.model.solution import Solution, Tour


def recognise_trucks(problem: Problem, solution: Solution) -> Solution:
    """The same tours, each given to the existing truck of its depot and type that served most of its stops."""
    if not (continuity := problem.continuity):
        return solution
    under_way = {existing for existing, truck in enumerate(continuity.trucks) if not truck.is_ordinary}
    sent = (tour for tour in solution.tours if any(tour.trips))
    tours = [tour if tour.existing in under_way else replace(tour, existing=NONE) for tour in sent]
    tours_at, trucks_at = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for position, tour in enumerate(tours):
        tours_at[solution.depots[tour.depot].existing] += [position] if tour.existing == NONE else []
    for existing, truck in enumerate(continuity.trucks):
        trucks_at[truck.depot] += [existing] if truck.is_ordinary else []
    for depot in [depot for depot in tours_at if tours_at[depot] and trucks_at[depot]]:
        positions, trucks = tours_at[depot], trucks_at[depot]
        claims = np.array(
            [[_claim(continuity, existing, tours[position]) for existing in trucks] for position in positions]
        )
        from scipy.optimize import linear_sum_assignment  # slow to import, and most runs do without

        for row, column in zip(*linear_sum_assignment(claims, maximize=True), strict=True):
            if claims[row, column] > 0:
                tours[positions[row]] = replace(tours[positions[row]], existing=trucks[column])
    return replace(solution, tours=tuple(tours))


def _claim(continuity: Continuity, existing: int, tour: Tour) -> float:
    """A pin outweighs all familiar stops, and one such stop outweighs merely being the right type of truck."""
    if continuity.trucks[existing].truck_type not in (NONE, tour.truck_type):
        return 0.0
    customers = [customer for trip in tour.trips for customer in trip]
    pinned, familiar = (
        (column[customers] == existing).sum() for column in (continuity.pinned_truck, continuity.previous_truck)
    )
    return float((len(continuity.previous_truck) + 1) * pinned + familiar + 0.5 / len(continuity.trucks))
