"""A solution in the form that is easiest to edit: every stop has its load, and every tour its depot."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem
from optimizer.model.solution import Load, OpenDepot, Solution, Tour

NOTHING_KG = 2e-5


class Stop(NamedTuple):
    customer: int
    load: Load


Trip = tuple[Stop, ...]


class LoadedTour(NamedTuple):
    depot: OpenDepot
    truck_type: int
    existing: int
    trips: tuple[Trip, ...]

    def stops(self) -> Iterator[Stop]:
        return (stop for trip in self.trips for stop in trip)

    def with_trips(self, trips: Iterable[Iterable[Stop]]) -> "LoadedTour":
        """The same truck on these trips, less the empty ones."""
        return LoadedTour(self.depot, self.truck_type, self.existing, tuple(filter(None, map(tuple, trips))))

    def with_loads(self, load_of: Callable[[Stop], Load]) -> "LoadedTour":
        return self.with_trips([Stop(stop.customer, load_of(stop)) for stop in trip] for trip in self.trips)

    def without(self, is_dropped: Callable[[Stop], object]) -> "LoadedTour":
        return self.with_trips([stop for stop in trip if not is_dropped(stop)] for trip in self.trips)

    def with_trip(self, number: int, trip: Iterable[Stop]) -> "LoadedTour":
        """With one trip replaced."""
        return self.with_trips([*self.trips[:number], trip, *self.trips[number + 1 :]])


class LoadedSolution(NamedTuple):
    depots: tuple[OpenDepot, ...]
    tours: tuple[LoadedTour, ...]

    def with_tours(self, tours: Iterable[LoadedTour]) -> "LoadedSolution":
        """The same depots with these tours, less the empty ones."""
        return LoadedSolution(self.depots, tuple(tour for tour in tours if tour.trips))


def with_loads(problem: Problem, solution: Solution) -> LoadedSolution:
    orders = problem.customers.order_kg.tolist()
    tours = []
    for tour in solution.tours:
        loads = tour.loads or [[tuple(orders[customer]) for customer in trip] for trip in tour.trips]
        truck = LoadedTour(solution.depots[tour.depot], tour.truck_type, tour.existing, ())
        tours.append(truck.with_trips(map(Stop, *trip) for trip in zip(tour.trips, loads, strict=True)))
    return LoadedSolution(solution.depots, ()).with_tours(tours)


def to_solution(problem: Problem, plan: LoadedSolution) -> Solution:
    """A tour whose stops all get their whole order carries no loads."""
    orders = problem.customers.order_kg.tolist()
    position = {depot: index for index, depot in enumerate(plan.depots)}
    tours = []
    for tour in plan.tours:
        trips = tuple(tuple(stop.customer for stop in trip) for trip in tour.trips)
        is_whole = all(list(stop.load) == orders[stop.customer] for stop in tour.stops())
        loads = () if is_whole else tuple(tuple(stop.load for stop in trip) for trip in tour.trips)
        tours.append(Tour(position[tour.depot], tour.truck_type, trips, tour.existing, loads))
    return Solution(plan.depots, tuple(tours), tuple(np.flatnonzero(goes_short(problem, plan.tours)).tolist()))


def received(problem: Problem, tours: Sequence[LoadedTour]) -> tuple[Floats, Ints]:
    """The kilograms that each customer gets of each good, and in how many stops."""
    kg = np.zeros(problem.customers.order_kg.shape)
    stops = [stop for tour in tours for stop in tour.stops()]
    customers = np.array([stop.customer for stop in stops], dtype=np.int64)
    if stops:
        np.add.at(kg, customers, [stop.load for stop in stops])
    return kg, np.bincount(customers, minlength=len(kg))


def goes_short(problem: Problem, tours: Sequence[LoadedTour]) -> Flags:
    kg, stops = received(problem, tours)
    short: Flags = (stops == 0) | (kg < problem.customers.order_kg - NOTHING_KG).any(axis=1)
    return short


def without_idle_depots(problem: Problem, plan: LoadedSolution) -> LoadedSolution:
    """Close the depots that send no truck, where the problem allows it."""
    if problem.depot_count is not None:
        return plan
    busy = {tour.depot for tour in plan.tours}
    depots = [d for d in plan.depots if d in busy or d.existing != NONE or problem.sites.required[d.site]]
    return LoadedSolution(tuple(depots), plan.tours)


def as_load(kg: Floats) -> Load:
    return tuple(np.round(kg, 7).tolist())


def m3_per_kg(problem: Problem) -> Floats:
    """With shape (customer, good)."""
    order_kg = problem.customers.order_kg
    bulk: Floats = np.divide(problem.goods_m3, order_kg, out=np.zeros(order_kg.shape), where=order_kg > 0)
    return bulk


def trip_kg(trip: Sequence[Stop]) -> float:
    return sum(sum(stop.load) for stop in trip)
