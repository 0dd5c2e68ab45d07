"""What the calendar's search reads: a plain fleet, and for each customer a ladder of the amounts that it may get.

A rung of the ladder is all that a customer has been brought since the first day, when each of its goods lasts until
some moment. A delivery climbs from one rung to a higher one. So stock, storage, least stock and shelf life, of any
number of goods, come down to a lowest and a highest rung for each day.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.horizon.rationing import NO_KG, count_daily_kg, count_room_kg, find_next_chances, ration
from optimizer.model.horizon import Horizon, Stores
from optimizer.model.problem import NONE, Floats, Ints, Problem

NEIGHBOURS = 64
END_WORTH = 0.5  # of the line haul, which a kilogram that is left at the end spares a later truck
SHORT_COST = 1e3  # in line hauls, for each kilogram that a pattern leaves its customer short
_NO_WAY = 1e7


class Tables(NamedTuple):
    """Arrays are by customer, by day, or by both in this order."""

    km: NDArray[np.float32]  # by nodes
    seconds: NDArray[np.float32]
    node: Ints
    near: Ints
    stop_s: Floats
    home: Ints  # the node of the nearest depot that is open
    rung_kg: Floats  # (customer, rung)
    lowest: Ints  # at the day's end
    highest: Ints  # that the day's delivery may reach
    holding_cost: Floats
    end_worth: Floats
    visit_cost: Floats
    first_pattern: Ints  # and after the last customer, their number
    pattern_kg: Floats  # (pattern, day); below 0 without a visit
    pattern_cost: Floats
    trips: Ints  # the most on each day
    daily_kg: Floats
    supply_kg: Floats
    capacity_kg: float
    cost_per_km: float
    trip_cost: float
    most_s: float
    may_split: bool


class Ladders(NamedTuple):
    goods_kg: list[Floats]  # for each customer (rung, good)
    lowest: Ints
    highest: Ints


def build_tables(horizon: Horizon) -> tuple[Tables, list[Floats]]:
    """Give the tables, and by good first each customer's ladder, if there are stores, and then each pattern's days."""
    problem, count, days = horizon.problem, len(horizon.problem.customers), horizon.days
    truck, nodes = problem.truck_types[choose_truck(horizon)], problem.customers.node
    km = np.minimum(problem.distance_km[truck.profile], _NO_WAY, dtype=np.float32)
    most_s = min(truck.shift_s, truck.close_s - truck.open_s) - problem.handling.loading_s
    is_timed = problem.duration_s is not None and math.isfinite(most_s)
    seconds = km[:1, :1] if problem.duration_s is None or not is_timed else problem.duration_s[truck.profile]
    round_km = km[np.ix_(nodes, problem.sites.node)] + km[np.ix_(problem.sites.node, nodes)].T
    nearest = np.column_stack([np.where(own, round_km, np.inf).argmin(axis=1) for own in horizon.is_open])
    trip_cost = truck.fixed_cost / truck.max_trips
    haul_cost = (truck.cost_per_km * round_km.min(axis=1).astype(float) + trip_cost) / truck.capacity_kg
    ladders = _build_ladders(horizon, horizon.stores) if horizon.stores else None
    patterns = [(at, pattern) for at in sorted(horizon.patterns) for pattern in horizon.patterns[at]]
    filled = [_fill_pattern(horizon, ladders, at, pattern) for at, pattern in patterns]
    pattern_kg = np.array([kg.sum(axis=1) for kg, _ in filled]).reshape(-1, days)
    for row, (_, pattern) in zip(pattern_kg, patterns, strict=True):
        row[np.setdiff1d(np.arange(days), pattern) if not ladders else row <= NO_KG] = -1.0
    rung_kg = np.zeros((count, max(map(len, ladders.goods_kg)) if ladders else 1))
    for row, goods_kg in zip(rung_kg, ladders.goods_kg if ladders else (), strict=False):
        row[: len(goods_kg)] = goods_kg.sum(axis=1)
    loads = horizon.trucks @ np.array([each.capacity_kg * each.max_trips for each in problem.truck_types])
    tables = Tables(
        km=km,
        seconds=np.minimum(seconds, _NO_WAY, dtype=np.float32),
        node=nodes.copy(),
        near=_list_neighbours(km, nodes),
        stop_s=problem.stop_s + problem.handling.unloading_s_per_kg * problem.customers.demand_kg,
        home=np.ascontiguousarray(problem.sites.node[nearest]),
        rung_kg=rung_kg,
        lowest=ladders.lowest if ladders else np.zeros((count, days), int),
        highest=ladders.highest if ladders else np.zeros((count, days), int),
        holding_cost=horizon.holding_cost.copy(),
        end_worth=END_WORTH * haul_cost * horizon.goes_on,
        visit_cost=np.zeros((count, days)) if horizon.visit_cost is None else np.array(horizon.visit_cost, float),
        first_pattern=np.searchsorted([at for at, _ in patterns], np.arange(count + 1)),
        pattern_kg=pattern_kg,
        pattern_cost=SHORT_COST * haul_cost.max() * np.array([short_kg for _, short_kg in filled], float),
        trips=np.minimum(np.ceil(loads / truck.capacity_kg - NO_KG), count).astype(int),
        daily_kg=count_daily_kg(horizon),
        supply_kg=horizon.supply_kg.copy(),
        capacity_kg=float(truck.capacity_kg),
        cost_per_km=float(truck.cost_per_km),
        trip_cost=float(trip_cost),
        most_s=float(most_s) - 0.01 if is_timed else math.inf,  # the matrix has single precision
        may_split=problem.split != "never",
    )
    return tables, [*(ladders.goods_kg if ladders else ()), *(kg for kg, _ in filled)]


def choose_truck(horizon: Horizon) -> int:
    """Choose the type that stands for the fleet: the one that can carry most of the work, and at the least cost."""
    problem: Problem = horizon.problem

    def unfitness(at: int) -> tuple[float, ...]:
        truck, demand_kg = problem.truck_types[at], problem.customers.demand_kg.sum()
        carried_kg = min(horizon.trucks[:, at].max() * truck.capacity_kg * truck.max_trips, demand_kg)
        return -carried_kg, truck.cost_per_km / truck.capacity_kg

    return min(range(len(problem.truck_types)), key=unfitness)


def _list_neighbours(km: NDArray[np.float32], nodes: Ints) -> Ints:
    """List each customer, and then the nearest others."""
    near = np.empty((len(nodes), min(NEIGHBOURS, len(nodes))), int)
    for at, node in enumerate(nodes):
        away = km[node, nodes]
        away[at] = -1.0
        found = np.argpartition(away, near.shape[1] - 1)[: near.shape[1]]
        near[at] = found[np.argsort(away[found], kind="stable")]
    return near


def _build_ladders(horizon: Horizon, stores: Stores) -> Ladders:
    rations, room_kg, days = ration(horizon, stores), count_room_kg(stores), horizon.days
    lasts = np.divide(room_kg, stores.use_kg, out=np.full(room_kg.shape, np.inf), where=stores.use_kg > 0).min(axis=1)
    steps = np.select([lasts <= 3, lasts <= 6], [4, 2], 1)  # rungs in a day, so that a store has about a dozen
    covers = np.tile(np.arange(1, days + 1), (len(lasts), 1))
    if horizon.goes_on and rations.keeps_least[-1]:  # the next run could do nothing before its first chance
        covers[:, -1] = np.maximum(find_next_chances(rations.takes)[:, days - 1], days + horizon.ends_stocked)
    ladders = Ladders([], np.zeros(covers.shape, int), np.zeros(covers.shape, int))
    for at, per_day in enumerate(steps.tolist()):
        used_kg = np.cumsum(np.repeat(rations.use_kg[at], per_day, axis=0), axis=0) / per_day
        least_kg = np.repeat(rations.keeps_least, per_day)[:, None] * stores.least_kg[at]
        nothing = np.zeros((1, used_kg.shape[1]))
        needs_kg = np.vstack([nothing, np.maximum(used_kg + least_kg - stores.stock_kg[at], 0.0)])
        most_kg = room_kg[at] - stores.stock_kg[at] + np.vstack([nothing, used_kg])[: days * per_day : per_day]
        reach = (needs_kg <= np.maximum(most_kg, 0.0)[:, None] + NO_KG).all(axis=2).sum(axis=1) - 1
        rung_of = np.append(0, np.cumsum(is_higher := np.diff(needs_kg.sum(axis=1)) > NO_KG))
        ladders.goods_kg.append(needs_kg[np.append(True, is_higher)])
        ladders.highest[at] = np.where(rations.takes[at, :days], rung_of[reach], NONE)
        reachable = np.maximum.accumulate(np.maximum(ladders.highest[at], 0))
        ladders.lowest[at] = np.minimum(rung_of[covers[at] * per_day], reachable)
    return ladders


def _fill_pattern(horizon: Horizon, ladders: Ladders | None, at: int, pattern: tuple[int, ...]) -> tuple[Floats, float]:
    """Give what each visit brings to last until the next, and how many kilograms that leaves the customer short."""
    order_kg, days = horizon.problem.customers.order_kg[at], horizon.days
    brought_kg = np.zeros((days, len(order_kg)))
    if not ladders:
        brought_kg[list(pattern)] = order_kg
        return brought_kg, 0.0
    waited = pattern[0] if horizon.waits_for_visit[at] else 0  # its ladder is then that of an empty store
    goods_kg, rung, rungs = ladders.goods_kg[at], 0, np.zeros(days, int)
    totals_kg, lowest = goods_kg.sum(axis=1), ladders.lowest[at]
    for day, until in zip(pattern, (*pattern[1:], days + pattern[0]), strict=True):
        wanted_kg = totals_kg[lowest[min(until, days) - 1]] + max(until - days, 0) * order_kg.sum()
        wanted = int(np.searchsorted(totals_kg, wanted_kg + NO_KG)) - 1
        rungs[day:] = rung = max(rung, min(wanted, ladders.highest[at, day]))
    if waited and horizon.stores:
        held_kg = np.maximum(goods_kg[rungs] - goods_kg[lowest[waited - 1]] + horizon.stores.least_kg[at], 0.0)
        held_kg[:waited] = 0.0
    else:
        held_kg = goods_kg[rungs]
    short_kg = np.maximum(totals_kg[lowest] - totals_kg[rungs], 0.0)[waited:].sum()
    return np.diff(held_kg, axis=0, prepend=0.0), float(short_kg)
