"""Takes off a solution's trucks what no longer fits. It needs no distances, so it serves problems of any size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.evaluate.spare import Spare
from optimizer.model.problem import Problem, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour


def without_overloads(problem: Problem, solution: Solution) -> Solution:
    """The tours of whole deliveries, less the stops that overload a trip or overdraw a depot. Those are unserved."""
    tours = [
        replace(tour, trips=tuple(_shed(problem, problem.truck_types[tour.truck_type], trip) for trip in tour.trips))
        for tour in solution.tours
    ]
    return admit(problem, solution.depots, tours)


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


def admit(problem: Problem, depots: tuple[OpenDepot, ...], tours: Sequence[Tour]) -> Solution:
    """Keep the tours that the shared limits leave room for, in their order. One that overdraws a stock is cut short."""
    spare, kept, is_left = Spare(problem, ()), [], np.ones(len(problem.customers), bool)
    room_kg = np.column_stack([spare.site_kg, spare.stock_kg])
    kg = np.column_stack([problem.customers.demand_kg, problem.customers.order_kg])
    for tour in tours:
        site, trips = depots[tour.depot].site, []
        for trip in tour.trips if spare.trucks(site, tour.truck_type) >= 1 else ():
            fits = int((np.cumsum(kg[list(trip)], axis=0) <= room_kg[site] + 1e-7).all(axis=1).sum())
            room_kg[site] -= kg[list(trip[:fits])].sum(axis=0)
            is_left[list(trip[:fits])] = False
            trips += [trip[:fits]] if fits else []
        if trips:
            spare.count_truck(site, tour.truck_type, -1)
            kept.append(replace(tour, trips=tuple(trips), loads=()))
    return Solution(depots, tuple(kept), tuple(np.flatnonzero(is_left).tolist()))
