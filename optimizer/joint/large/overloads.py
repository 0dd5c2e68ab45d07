"""Takes off a solution's trucks what no longer fits. It needs no distances, so it serves problems of any size."""

from dataclasses import replace

import numpy as np

from optimizer.joint.large import ledger
from optimizer.model.problem import Problem, TruckType
from optimizer.model.solution import Solution


def without_overloads(problem: Problem, solution: Solution) -> Solution:
    """The tours of whole deliveries, less the stops that overload a trip or overdraw a depot. Those are unserved."""
    tours = [
        replace(tour, trips=tuple(_shed(problem, problem.truck_types[tour.truck_type], trip) for trip in tour.trips))
        for tour in solution.tours
    ]
    return ledger.admitted(problem, solution.depots, tours)


def _shed(problem: Problem, truck: TruckType, trip: tuple[int, ...]) -> tuple[int, ...]:
    """Drop the smallest stop that is enough, or else the largest and look again."""
    stops, customers = list(trip), problem.customers
    while stops:
        shares = np.array(
            [customers.demand_kg[stops] / truck.capacity_kg, customers.volume_m3[stops] / truck.capacity_m3]
        )
        excess = shares.sum(axis=1, keepdims=True) - 1 - 1e-7
        if (excess <= 0).all():
            break
        size, is_enough = shares.max(axis=0), (shares >= excess).all(axis=0)
        stops.pop(int(np.where(is_enough, size, np.inf).argmin() if is_enough.any() else size.argmax()))
    return tuple(stops)
