"""What some tours leave of the limits that all tours share: stock and trucks."""

import math
from collections.abc import Iterable

import numpy as np

from optimizer.joint.finish.sketch import LoadedTour
from optimizer.joint.orders.totals import site_fleet, site_stock_kg
from optimizer.problem import Problem


class Spare:
    """What is left once these tours are sent."""

    def __init__(self, problem: Problem, tours: Iterable[LoadedTour]) -> None:
        self.site_kg, self.stock_kg = problem.sites.capacity_kg.copy(), site_stock_kg(problem).copy()
        self.site_trucks, self.site_fleet = problem.site_trucks.copy(), site_fleet(problem).copy()
        self.fleet = np.array(
            [math.inf if truck.count is None else truck.count for truck in problem.truck_types], float
        )
        self.sent: set[int] = set()  # the existing trucks among them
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

    def _count(self, tour: LoadedTour, sign: int) -> None:
        if not tour.trips:
            return
        site, kg = tour.depot.site, np.sum([stop.load for stop in tour.stops()], axis=0)
        self.site_kg[site] += sign * kg.sum()
        self.stock_kg[site] += sign * kg
        self.site_trucks[site] += sign
        self.site_fleet[site, tour.truck_type] += sign
        self.fleet[tour.truck_type] += sign
