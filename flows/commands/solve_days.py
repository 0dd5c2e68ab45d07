"""Solves a published instance with several days."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from data.datasets.instances.several_days import SeveralDays
from data.errors import InfeasibleError
from data.i18n.message import Message
from optimizer import solve
from optimizer.check import check
from optimizer.check.stores import SLACK_KG, follow_stores
from optimizer.horizon.amounts import refine_amounts
from optimizer.horizon.calendar import search_calendar
from optimizer.model.budget import Budget, Clock
from optimizer.model.horizon import DAYS_BEYOND, Calendar, Horizon, Stores
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution

CALENDAR_SHARE = 0.9


def solve_days(
    given: SeveralDays, problem: Problem, path: Path, budget: Budget, seed: int, workers: int
) -> dict[str, Any]:
    """Give the cost and the routes, each with its day from 1 and its quantities. `problem` is that of one day."""
    horizon, clock = _build_horizon(given, problem), Clock(budget)
    calendar = search_calendar(horizon, budget=clock.take(CALENDAR_SHARE), seed=seed, workers=workers)
    calendar = refine_amounts(horizon, calendar) if horizon.stores else calendar
    cost, routes, visits = _price_stock(given, horizon, calendar), [], [list[int]() for _ in calendar.brought_kg]
    for day, trips in enumerate(calendar.trips):
        if not (due := sorted(stop for tour in trips.tours for stop in tour.trips[0])):
            continue
        kg, own = calendar.brought_kg[due, day, 0], problem.dense(np.array(due), np.zeros(1, int))
        own, position = (
            replace(own, customers=replace(own.customers, demand_kg=kg)),
            {stop: at for at, stop in enumerate(due)},
        )
        tours = (replace(tour, trips=(tuple(map(position.__getitem__, tour.trips[0])),)) for tour in trips.tours)
        start, share = Solution(trips.depots, tuple(tours)), (1 - CALENDAR_SHARE) / horizon.days
        found = solve.solve(own, starts=[start], budget=clock.take(share, overdraw=True), seed=seed, workers=workers)
        cost += verdict.cost if found and (verdict := check(own, found)).feasible else math.inf
        for stops in (list(tour.trips[0]) for tour in (found.tours if found else ()) if tour.trips):
            customers = [due[stop] for stop in stops]
            routes.append(
                {"day": day + 1, "depot": 0, "truck_type": 0, "customers": customers, "quantities": kg[stops].tolist()}
            )
            for customer in customers:
                visits[customer].append(day)
    if math.isinf(cost) or any(tuple(visits[at]) not in patterns for at, patterns in given.patterns.items()):
        raise InfeasibleError(Message("instances.none_found", path=path))
    return {"cost": cost, "routes": routes}


def _build_horizon(given: SeveralDays, problem: Problem) -> Horizon:
    trucks = np.full((given.days, 1), float(problem.truck_types[0].count or 0))
    horizon = (
        Horizon(problem, np.ones((given.days, 1), bool), trucks, patterns=given.patterns) if given.patterns else None
    )
    if given.stores is None:
        assert horizon
        return horizon
    (stock, inflow, holding_cost), (stock_kg, storage_kg, least_kg, holding) = (
        given.supplier,
        given.stores.T[:, :, None],
    )
    takes = np.ones((len(stock_kg), given.days + DAYS_BEYOND), bool)
    return Horizon(
        *(problem, np.ones((given.days, 1), bool), trucks),
        Stores(problem.customers.order_kg, stock_kg, storage_kg, least_kg, np.array([math.inf]), takes),
        supply_kg=stock + inflow * np.arange(1, given.days + 1),
        holding_cost=holding[:, 0] - holding_cost,
    )


def _price_stock(given: SeveralDays, horizon: Horizon, calendar: Calendar) -> float:
    """Give the cost of holding all stock, which is infinite if any store or the supplier's breaks a limit."""
    if given.stores is None or not horizon.stores:
        return 0.0
    levels = follow_stores(horizon.stores, calendar.brought_kg)
    supplier_kg = horizon.supply_kg - np.cumsum(calendar.brought_kg.sum(axis=(0, 2)))
    is_low = (levels.left_kg < horizon.stores.least_kg[:, None] - SLACK_KG).any() or supplier_kg.min() < -SLACK_KG
    if levels.faults or levels.lacking_kg.any() or is_low:
        return math.inf
    return float(given.stores[:, 3] @ levels.left_kg.sum(axis=(1, 2)) + given.supplier[2] * supplier_kg.sum())
