"""Shares a depot's docks among its trucks.

The trucks book one after another, the most pressed first. Each takes its best timetable among the times at which those
before it have left a dock free. A loading holds its dock for `Handling.loading_s`, also if the driver rests meanwhile.
"""

import math
from bisect import insort
from itertools import pairwise

import numpy as np

from optimizer.check.verdict import CheckedTour
from optimizer.model.problem import Problem
from optimizer.model.solution import Tour

_NO_HURRY_S = 1e7


class Docks:
    """The loadings that are booked at one site."""

    def __init__(self, problem: Problem, site: int) -> None:
        self._count, self._loading_s = problem.sites.docks.item(site), problem.handling.loading_s
        self._begins_s: list[float] = [*filter(math.isfinite, problem.sites.loadings_s[site].tolist())]

    def book(self, tour: CheckedTour) -> None:
        for trip in tour.trips:
            if trip.stops and not trip.aboard_kg:
                insort(self._begins_s, trip.loading_s)

    def find_free_s(self, open_s: float, close_s: float) -> tuple[tuple[float, float], ...]:
        """List the spans within these hours in which a loading may begin. The last may begin after the hours."""
        free_s, skipped = [], int(min(self._count - 1, len(self._begins_s)))
        for first_s, last_s in zip(self._begins_s, self._begins_s[skipped:], strict=False):
            if last_s < first_s + self._loading_s - 1e-3:  # all docks are then taken at once
                if open_s <= (until_s := min(last_s - self._loading_s, close_s)) + 1e-3:
                    free_s.append((open_s, max(open_s, until_s)))
                open_s = max(open_s, first_s + self._loading_s)
        return (*free_s, (open_s, close_s))


def rank_for_docks(problem: Problem, tour: Tour, site: int) -> tuple[float, int]:
    """Rank a tour by its latest start without waits, breaks or traffic, and then by its first customer."""
    truck, customers, handling = problem.truck_types[tour.truck_type], problem.customers, problem.handling
    depot, work_s, latest_s = problem.sites.node.item(site), 0.0, math.inf
    for trip, loads in zip(tour.trips, tour.loads, strict=True):
        nodes = np.array([depot, *customers.node[list(trip)].tolist(), depot], np.int64)
        legs_s = problem.ways.pairs(nodes[:-1], nodes[1:])[1][truck.profile].tolist()
        work_s += handling.loading_s * bool(trip)
        for customer, load, leg_s, (before, node) in zip(trip, loads, legs_s, pairwise(nodes), strict=False):
            work_s += leg_s
            latest_s = min(latest_s, customers.close_s.item(customer) - work_s)
            work_s += problem.stop_s.item(customer) * (before != node) + handling.unloading_s_per_kg * sum(load)
        work_s += legs_s[-1]
    latest_s = min(latest_s, min(problem.sites.close_s.item(site), truck.close_s, _NO_HURRY_S) - work_s)
    return round(max(latest_s, -_NO_HURRY_S)), next((trip[0] for trip in tour.trips if trip), 0)
