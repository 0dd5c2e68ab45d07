"""What passes between the paper's two stages, and what neither looks at."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.problem import NONE, Problem
from optimizer.solution import OpenDepot, Solution, Tour


@dataclass(frozen=True)
class ZoneTruck:
    """A truck that a zone may send, with a load that fits its first type. It may turn into any of the others."""

    types: tuple[int, ...]
    trips: tuple[tuple[int, ...], ...]  # some may be empty


@dataclass(frozen=True)
class Zoning:
    """Depots with their zones. The fleet is shared out already, so that zones can be routed independently."""

    depots: tuple[OpenDepot, ...]
    trucks: tuple[tuple[ZoneTruck, ...], ...]  # of each zone
    customer_count: int
    left_out_kg: float
    siting_cost: float  # the objective of siting, which is no plan's cost

    @property
    def sites(self) -> tuple[int, ...]:
        return tuple(depot.site for depot in self.depots)

    @property
    def zones(self) -> tuple[tuple[int, ...], ...]:
        """The customers of each depot."""
        return tuple(customers_of(trucks) for trucks in self.trucks)


def customers_of(trucks: Iterable[ZoneTruck]) -> tuple[int, ...]:
    return tuple(sorted(customer for truck in trucks for trip in truck.trips for customer in trip))


def assemble(zoning: Zoning, tours_per_zone: Iterable[Iterable[Tour]]) -> Solution:
    """Join the zones' tours. Customers on none are listed as unserved, whether the problem allows it or not."""
    tours = tuple(tour for tours in tours_per_zone for tour in tours)
    served = {customer for tour in tours for trip in tour.trips for customer in trip}
    return Solution(zoning.depots, tours, tuple(sorted(set(range(zoning.customer_count)) - served)))


def ignored_constraints(problem: Problem) -> list[str]:
    """What the problem asks for and the paper's method does not look at. Its result may meet it by chance."""
    customers, ties = problem.customers, problem.continuity
    asked = {
        "delivery windows": np.isfinite(customers.close_s).any(),
        "shift lengths": any(math.isfinite(truck.shift_s) for truck in problem.truck_types),
        "priorities in a shortage": problem.allow_unserved and np.ptp(customers.priority) > 0,
        "pins": ties and ((ties.pinned_depot != NONE) | (ties.pinned_truck != NONE)).any(),
        "keeping communities with their depot and truck": ties
        and ((ties.home_depot != NONE) | (ties.home_truck != NONE)).any(),
    }
    return [name for name, is_asked in asked.items() if is_asked]
