"""Decides, before any routing, how much of its use each customer can be given on each day."""

import heapq
from typing import NamedTuple

import numpy as np

from optimizer.model.horizon import DAYS_BEYOND, Horizon, Stores
from optimizer.model.problem import Flags, Floats, Ints

NO_KG = 1e-6


class Rations(NamedTuple):
    use_kg: Floats  # (customer, day, good), also for the days beyond
    keeps_least: Flags  # (day,): whether there is enough for the least stocks
    takes: Flags  # (customer, day): it takes deliveries, and a truck can come


def ration(horizon: Horizon, stores: Stores) -> Rations:
    """In a shortage the least stocks go first. Then the lowest priority goes without, and among equals each in turn."""
    daily_kg, takes = count_daily_kg(horizon), stores.takes.copy()
    takes[:, : horizon.days] &= daily_kg > 0
    use_kg, until = _use_with_full_stores(stores, takes, horizon.days), find_next_chances(takes)
    customers, supply_kg = np.arange(len(use_kg)), np.zeros(horizon.days)
    for day in range(horizon.days):
        supply_kg[day] = min(horizon.supply_kg[day], daily_kg[day] + (supply_kg[day - 1] if day else 0.0))

    def count_needs_kg(day: int, least_kg: Floats | float) -> Floats:
        """What each must have been brought by this day, to last until its next chance."""
        used_kg = np.cumsum(use_kg, axis=1)[customers, np.minimum(until[:, day], horizon.days) - 1]
        has_chance = np.any(takes[:, : day + 1], axis=1, keepdims=True)
        return np.where(has_chance, np.maximum(used_kg + least_kg - stores.stock_kg, 0.0), 0.0)

    fits = np.array([count_needs_kg(day, stores.least_kg).sum() <= kg + NO_KG for day, kg in enumerate(supply_kg)])
    short_days = horizon.short_days + (use_kg[:, : horizon.days] < stores.use_kg[:, None] - NO_KG).any(axis=2).sum(1)
    for day in np.flatnonzero(~fits).tolist():
        needs_kg = count_needs_kg(day, 0.0)
        excess_kg, priority = needs_kg.sum() - supply_kg[day], horizon.problem.customers.priority
        heapq.heapify(turns := [(priority[at], short_days[at], at) for at in np.flatnonzero(needs_kg.any(axis=1))])
        while excess_kg > NO_KG and turns:
            at = heapq.heappop(turns)[-1]
            fed = np.flatnonzero(use_kg[at, : min(until[at, day], horizon.days)] @ (needs_kg[at] > NO_KG) > 0)
            if len(fed):
                spared_kg = np.minimum(use_kg[at, fed[-1]], needs_kg[at])
                use_kg[at, fed[-1]] -= spared_kg
                needs_kg[at] -= spared_kg
                excess_kg, short_days[at] = excess_kg - spared_kg.sum(), short_days[at] + 1
                heapq.heappush(turns, (priority[at], short_days[at], at))
    fits = np.logical_and.accumulate(fits[::-1])[::-1]
    return Rations(use_kg, np.append(fits, [fits[-1]] * DAYS_BEYOND), takes)


def count_daily_kg(horizon: Horizon) -> Floats:
    """Give the most that each day's depots and trucks can send out."""
    problem = horizon.problem
    loads_kg = np.array([truck.capacity_kg * truck.max_trips for truck in problem.truck_types])
    sites_kg = np.minimum(problem.sites.capacity_kg, problem.site_trucks * loads_kg.max())
    daily_kg: Floats = np.minimum(np.where(horizon.is_open, sites_kg, 0.0).sum(axis=1), horizon.trucks @ loads_kg)
    return daily_kg


def count_room_kg(stores: Stores) -> Floats:
    """Give the most that a store may hold after a delivery, if nothing is to spoil."""
    room_kg: Floats = np.minimum(stores.storage_kg, np.minimum(stores.shelf_days, 1e6) * stores.use_kg)
    return room_kg


def find_next_chances(takes: Flags) -> Ints:
    """Give for each customer and day the next later day on which it takes a delivery, or the number of days."""
    span = takes.shape[1]
    later = np.column_stack([np.where(takes, np.arange(span), span)[:, 1:], np.full(len(takes), span)])
    return np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]


def _use_with_full_stores(stores: Stores, takes: Flags, days: int) -> Floats:
    """Take out the use that no delivery can meet, because a store is too small to last through its closed days."""
    use_kg, held_kg = np.repeat(stores.use_kg[:, None], takes.shape[1], axis=1), stores.stock_kg
    room_kg = count_room_kg(stores)
    for day in range(days):
        held_kg = np.where(takes[:, day, None], np.maximum(held_kg, room_kg), held_kg)
        use_kg[:, day] = np.minimum(held_kg, stores.use_kg)
        held_kg = held_kg - use_kg[:, day]
    return use_kg
