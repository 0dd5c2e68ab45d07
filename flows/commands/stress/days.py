"""Simulates days with triangular demands on a plan's own routes. It shares no code with the search or the checker.

A truck leaves full. When it runs out at a stop, it drives to its depot, reloads, and comes back to that stop.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from data.clock import HOUR_S
from data.plan import Plan, Route
from data.plan.stress import SimulatedDays, TripRisk
from flows.formulate.problem import demand_range

Floats = NDArray[np.float64]

_SLACK_KG = 1e-3
_LISTED_TRIPS = 20


class Detour(NamedTuple):
    """From a stop to its depot and back."""

    km: float
    seconds: float


def simulate(
    plan: Plan, detours: Mapping[tuple[str, str], Detour], *, spread: float, days: int, seed: int, together: bool
) -> SimulatedDays:
    """`detours` are by truck and community. With `together`, one draw a day moves every demand."""
    ratios = _Ratios(plan, spread, days, seed, together)
    routes = [route for route in plan.routes if route.stops]
    extra_cost, is_short_day, risks, short_as_loaded = np.zeros(days), np.zeros(days, bool), [], 0.0
    for route in routes:
        handed_kg = np.cumsum([stop.kg * ratios.of(stop.community) for stop in route.stops], axis=0)
        loads = np.maximum(1, np.ceil((handed_kg - _SLACK_KG) / _room_kg(plan, route)))
        reloads = np.diff(loads, axis=0, prepend=1)
        extra_cost += _reload_costs(plan, route, detours) @ reloads
        is_short_day |= loads[-1] > 1
        short_as_loaded += (handed_kg[-1] > route.load_kg + route.reserve_kg + _SLACK_KG).mean()
        risks.append(TripRisk(truck=route.truck, trip=route.trip, short_share=(loads[-1] > 1).mean()))
    lacking_kg = np.array([_lacking_kg(plan, depot.id, routes, ratios) for depot in plan.depots])
    unserved_kg, trips = lacking_kg.sum(axis=0), max(1, len(routes))
    return SimulatedDays(
        short_trip_share=sum(risk.short_share for risk in risks) / trips,
        short_as_loaded_share=short_as_loaded / trips,
        short_day_share=is_short_day.mean(),
        short_depot_share=(lacking_kg > _SLACK_KG).mean(),
        extra_cost=extra_cost.mean(),
        extra_cost_p95=np.quantile(extra_cost, 0.95),
        unserved_kg=unserved_kg.mean(),
        unserved_kg_p95=np.quantile(unserved_kg, 0.95),
        trips=sorted(risks, key=lambda risk: -risk.short_share)[:_LISTED_TRIPS],
        extra_cost_quantiles=np.quantile(extra_cost, np.linspace(0, 1, 21)).tolist(),
    )


class _Ratios:
    """Each day's demand of a community, as a multiple of the planned one. All parts of an order move alike."""

    def __init__(self, plan: Plan, spread: float, days: int, seed: int, together: bool) -> None:
        self._communities = {community.id: (row, community) for row, community in enumerate(plan.communities)}
        self._spread, self._seed, self._together, self.days = spread, seed, together, days

    def of(self, id_: str) -> Floats:
        """Drawn anew from the community's own seed, so that a large plan's days never lie in memory at once."""
        row, community = self._communities[id_]
        share = np.random.default_rng([self._seed, 0 if self._together else row + 1]).random(self.days)
        (low, high), likely = demand_range(community, self._spread), community.demand_kg
        if not likely:  # it only has something to collect
            return np.ones(self.days)
        rising = low + np.sqrt(share * (high - low) * (likely - low))
        falling = high - np.sqrt((1 - share) * (high - low) * (high - likely))
        return np.asarray(np.where(share * (high - low) < likely - low, rising, falling) / likely)


def _room_kg(plan: Plan, route: Route) -> float:
    """What the truck holds of this trip's mix of goods, by weight and by volume."""
    truck = next(truck for truck in plan.settings.trucks if truck.name == route.truck_type)
    by_volume = (
        route.load_kg * truck.capacity_m3 / route.volume_m3 if truck.capacity_m3 and route.volume_m3 else math.inf
    )
    return min(truck.capacity_kg, by_volume)


def _reload_costs(plan: Plan, route: Route, detours: Mapping[tuple[str, str], Detour]) -> Floats:
    truck = next(truck for truck in plan.settings.trucks if truck.name == route.truck_type)
    km, seconds = np.array([detours[route.truck, stop.community] for stop in route.stops]).T
    hours = (seconds + 60 * plan.settings.day.loading_min) / HOUR_S
    return np.asarray(truck.cost_per_km * km + truck.cost_per_hour * hours)


def _lacking_kg(plan: Plan, depot_id: str, routes: list[Route], ratios: _Ratios) -> Floats:
    """What a depot cannot hand out on each day: of its whole stock, or of the stocks of its goods."""
    depot = next(depot for depot in plan.depots if depot.id == depot_id)
    stock_kg = math.inf if depot.capacity_kg is None else depot.capacity_kg
    if plan.settings.supply:
        supplied = (stop.kg for route in plan.supply_routes for stop in route.stops if stop.depot == depot_id)
        stock_kg = min(stock_kg, sum(supplied))
    stocks_kg = next((site.goods_kg for site in plan.candidates or () if site.id == depot_id), {})
    asked_kg, asked_of = np.zeros(ratios.days), {good: np.zeros(ratios.days) for good in stocks_kg}
    for stop in (stop for route in routes if route.depot == depot_id for stop in route.stops):
        ratio = ratios.of(stop.community)
        asked_kg += stop.kg * ratio
        for good in stocks_kg:
            asked_of[good] += stop.goods_kg.get(good, 0.0) * ratio
    of_goods = sum(np.maximum(0.0, asked_of[good] - kg) for good, kg in stocks_kg.items())
    return np.asarray(np.maximum(np.maximum(0.0, asked_kg - stock_kg), of_goods))
