"""What some tours leave of the limits that all tours share: stock and trucks."""

import math
from collections.abc import Iterable

import numpy as np

from optimizer.model.loaded import LoadedTour
from optimizer.model.problem import Floats, Problem


def site_stock_kg(problem: Problem) -> Floats:
    """With shape (site, good), and infinite where a good has no limit of its own."""
    shape = (len(problem.sites), problem.customers.order_kg.shape[1])
    return problem.sites.stock_kg if problem.sites.stock_kg.size else np.full(shape, math.inf)


def site_fleet(problem: Problem) -> Floats:
    """The most trucks of each type that each site could send, with shape (site, truck type)."""
    counts = [math.inf if truck.count is None else truck.count for truck in problem.truck_types]
    most: Floats = np.minimum(problem.site_trucks[:, None], counts)
    return np.minimum(most, problem.sites.max_trucks_by_type) if problem.sites.max_trucks_by_type.size else most


class Spare:
    """What is left once these tours are sent. `growth` keeps each site's reserve, and `total_kg` limits their sum."""

    def __init__(
        self, problem: Problem, tours: Iterable[LoadedTour], growth: Floats | None = None, total_kg: float = math.inf
    ) -> None:
        self.total_kg, usable = total_kg, np.ones(len(problem.sites)) if growth is None else 1 / growth
        self.site_kg, self.stock_kg = problem.sites.capacity_kg * usable, site_stock_kg(problem) * usable[:, None]
        self.site_trucks, self.site_fleet = problem.site_trucks.copy(), site_fleet(problem).copy()
        self.fleet = np.array(
            [math.inf if truck.count is None else truck.count for truck in problem.truck_types], float
        )
        self.sent: set[int] = set()  # the existing trucks among them
        self._loaded = {existing for existing, vehicle in enumerate(problem.vehicles) if vehicle.aboard_kg}
        for tour in tours:
            self.send(tour)

    def send(self, tour: LoadedTour) -> None:
        self._count(tour, -1)
        self.sent.add(tour.existing)

    def recall(self, tour: LoadedTour) -> None:
        self._count(tour, 1)
        self.sent.discard(tour.existing)

    def trucks(self, site: int, truck_type: int) -> float:
        return float(min(self.site_trucks[site], self.site_fleet[site, truck_type], self.fleet[truck_type]))

    def count_truck(self, site: int, truck_type: int, sign: int) -> None:
        """Count a truck as back (a `sign` of 1), or as sent (-1)."""
        self.site_trucks[site] += sign
        self.site_fleet[site, truck_type] += sign
        self.fleet[truck_type] += sign

    def _count(self, tour: LoadedTour, sign: int) -> None:
        if not tour.trips:
            return
        loads = [stop.load for trip in tour.trips[tour.existing in self._loaded :] for stop in trip]
        site, kg = tour.depot.site, np.sum(loads, axis=0)
        self.total_kg += sign * kg.sum()
        self.site_kg[site] += sign * kg.sum()
        self.stock_kg[site] += sign * kg
        self.count_truck(site, tour.truck_type, sign)
