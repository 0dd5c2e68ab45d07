"""Upper limits on what the depots and the fleet can deliver, by arithmetic alone."""

import math

import numpy as np

from optimizer.joint.finish.reserve import growth
from optimizer.joint.finish.sketch import Stop, m3_per_kg
from optimizer.joint.finish.spare import site_fleet, site_stock_kg
from optimizer.joint.supply.tier import most_supplied_kg
from optimizer.problem import Floats, Ints, Problem


def possible_sites(problem: Problem) -> Ints:
    """The sites on which a depot may stand."""
    certain = problem.sites.required.copy()
    if problem.continuity and math.isinf(problem.continuity.move_cost):
        certain[list(problem.continuity.depot_sites)] = True
    return np.flatnonzero((certain | (certain.sum() != problem.depot_count)) & (problem.site_trucks > 0))


def fleet_counts(problem: Problem) -> list[float]:
    """The most trucks of each type at all depots together."""
    return [
        min(math.inf if truck.count is None else truck.count, _at_best_sites(problem, column))
        for truck, column in zip(problem.truck_types, site_fleet(problem).T, strict=True)
    ]


def limits(problem: Problem) -> tuple[Floats, Floats]:
    """Weight, volume and each good: what a kilogram uses of it, by (limit, customer, good), and how much there is."""
    order_kg, stock_kg = problem.customers.order_kg, site_stock_kg(problem)
    trips = np.array([truck.max_trips for truck in problem.truck_types])
    site_kg, fleet_kg = _carried(problem, trips * [truck.capacity_kg for truck in problem.truck_types])
    site_m3, fleet_m3 = _carried(problem, trips * [truck.capacity_m3 for truck in problem.truck_types])
    site_kg = np.minimum.reduce([site_kg, problem.sites.capacity_kg, stock_kg.sum(axis=1)])
    goods = [np.broadcast_to(good, order_kg.shape) for good in np.eye(order_kg.shape[1])]
    available = [
        min(fleet_kg, _at_best_sites(problem, site_kg), most_supplied_kg(problem)),
        min(fleet_m3, _at_best_sites(problem, site_m3)),
    ]
    available += [_at_best_sites(problem, np.minimum(column, site_kg)) for column in stock_kg.T]
    # No reserve is smaller than that of all orders pooled.
    pooled = growth(problem, map(Stop, range(len(order_kg)), order_kg)) if problem.uncertainty else 1.0
    return np.array([np.ones(order_kg.shape), m3_per_kg(problem), *goods]), np.array(available) / pooled


def could_supply(problem: Problem, kg: Floats) -> bool:
    """Whether arithmetic allows these kilograms, by (customer, good), to be delivered."""
    uses, available = limits(problem)
    return bool(((uses * kg).sum(axis=(1, 2)) <= available + 1e-6).all())


def has_no_shared_limit(problem: Problem) -> bool:
    """Whether an order that could be served alone can be served whatever the others get."""
    if problem.supply or (
        problem.uncertainty and np.isfinite([problem.sites.capacity_kg.min(), site_stock_kg(problem).min()]).any()
    ):
        return False
    sites = possible_sites(problem)
    is_local = problem.is_timed or problem.coverage or any(math.isfinite(truck.max_km) for truck in problem.truck_types)
    is_unlimited = np.isinf(site_fleet(problem)[sites]).all() and not (problem.depot_count and is_local)
    least_stock_kg = site_stock_kg(problem)[sites].min(axis=0, initial=math.inf)
    return bool(
        is_unlimited
        and (problem.sites.capacity_kg[sites] >= problem.customers.demand_kg.sum()).all()
        and (least_stock_kg >= problem.customers.order_kg.sum(axis=0)).all()
    )


def _carried(problem: Problem, per_truck: Floats) -> tuple[Floats, float]:
    """What the trucks of each site, and the whole fleet, can carry in a day."""
    fleet, counts = site_fleet(problem), np.array(fleet_counts(problem))
    per_truck_there = np.where(fleet > 0, per_truck, 0.0)
    by_trucks = per_truck_there.max(axis=1) * np.where(fleet.any(axis=1), problem.site_trucks, 0.0)
    by_types = (per_truck_there * fleet).sum(axis=1)
    return np.minimum(by_trucks, by_types), float((np.where(counts > 0, per_truck, 0.0) * counts).sum())


def _at_best_sites(problem: Problem, per_site: Floats) -> float:
    return float(np.sort(per_site[possible_sites(problem)])[::-1][: problem.depot_count].sum())
