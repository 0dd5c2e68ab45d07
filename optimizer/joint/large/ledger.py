"""The limits that tours share, and how much of each a solution uses."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.problem import NONE, Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour


class Visits(NamedTuple):
    """Every stop of some tours, in order."""

    tour: Ints
    customer: Ints


class Ledger(NamedTuple):
    """Amounts of what is shared."""

    kg: Floats  # (row, 1 + good): in all, and then of each good whose stock is limited
    trucks: Floats  # (row, 1 + type): in all, and then of each type


def visits(tours: Sequence[Tour]) -> Visits:
    customers = np.array([customer for tour in tours for trip in tour.trips for customer in trip], np.int64)
    return Visits(np.repeat(np.arange(len(tours)), [sum(map(len, tour.trips)) for tour in tours]), customers)


def order_kg(problem: Problem) -> Floats:
    """By customer, in the columns of `Ledger.kg`."""
    customers = problem.customers
    return np.column_stack([customers.demand_kg, customers.order_kg[:, : problem.sites.stock_kg.shape[1]]])


def totals(rows: Floats, labels: Ints, count: int) -> Floats:
    """The sum of the rows with each label."""
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T]).astype(float)


def of_tours(problem: Problem, tours: Sequence[Tour], stops: Visits) -> Ledger:
    trucks = np.zeros((len(tours), 1 + len(problem.truck_types)))
    trucks[:, 0] = trucks[np.arange(len(tours)), [1 + tour.truck_type for tour in tours]] = 1
    return Ledger(totals(order_kg(problem)[stops.customer], stops.tour, len(tours)), trucks)


def of_depots(problem: Problem, depots: Sequence[OpenDepot]) -> Ledger:
    """Their limits."""
    sites, rows = problem.sites, [depot.site for depot in depots]
    by_type = sites.max_trucks_by_type[rows]
    by_type = by_type if by_type.size else np.full((len(rows), len(problem.truck_types)), math.inf)
    return Ledger(
        np.column_stack([sites.capacity_kg[rows], sites.stock_kg[rows]]),
        np.column_stack([problem.site_trucks[rows], by_type]),
    )


def fleet_counts(problem: Problem) -> Floats:
    return np.array([math.inf if truck.count is None else truck.count for truck in problem.truck_types], float)


def admitted(problem: Problem, depots: tuple[OpenDepot, ...], tours: Sequence[Tour]) -> Solution:
    """The tours that the shared limits leave room for, in their order. One that overdraws a stock is cut short."""
    (room_kg, room_trucks), fleet, kg = of_depots(problem, depots), fleet_counts(problem), order_kg(problem)
    kept = []
    for tour in tours:
        columns = [0, 1 + tour.truck_type]
        if min(fleet[tour.truck_type], *room_trucks[tour.depot, columns]) < 1:
            continue
        trips = []
        for trip in tour.trips:
            fits = int((np.cumsum(kg[list(trip)], axis=0) <= room_kg[tour.depot] + 1e-7).all(axis=1).sum())
            room_kg[tour.depot] -= kg[list(trip[:fits])].sum(axis=0)
            trips += [trip[:fits]] if fits else []
        if trips:
            room_trucks[tour.depot, columns] -= 1
            fleet[tour.truck_type] -= 1
            kept.append(replace(tour, trips=tuple(trips), loads=()))
    return with_unserved(problem, depots, kept)


def with_unserved(problem: Problem, depots: Sequence[OpenDepot], tours: Sequence[Tour]) -> Solution:
    is_left = np.ones(len(problem.customers), bool)
    is_left[visits(tours).customer] = False
    return Solution(tuple(depots), tuple(tours), tuple(np.flatnonzero(is_left).tolist()))


def without_idle_depots(problem: Problem, solution: Solution) -> Solution:
    """Without the depots that send no truck and need not be open. One always stays."""
    busy = {tour.depot for tour in solution.tours} or {0}
    kept = [
        at
        for at, depot in enumerate(solution.depots)
        if at in busy or problem.depot_count or depot.existing != NONE or problem.sites.required[depot.site]
    ]
    position = {at: new for new, at in enumerate(kept)}
    tours = tuple(replace(tour, depot=position[tour.depot]) for tour in solution.tours)
    return replace(solution, depots=tuple(solution.depots[at] for at in kept), tours=tours)


def shared_out(spare: Floats, weights: Floats, rng: np.random.Generator | None = None) -> Floats:
    """Each of `spare` in proportion to `weights`, by (weight, spare). With `rng`, in whole numbers that add up."""
    is_limited = np.isfinite(spare)
    passed = np.append(0, np.cumsum(weights) / weights.sum())[:, None] * np.where(is_limited, spare, 0)
    if rng:
        passed = np.floor(passed + rng.uniform(1e-6, 1 - 1e-6, len(spare)))
    return np.where(is_limited, np.diff(passed, axis=0), math.inf)
