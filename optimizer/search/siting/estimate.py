"""What a set of depots will roughly cost, before anything is routed.

Each customer pays its share of a full truck's way there and back. Depots that would overflow charge
a price per kilogram, and the best prices found give a Lagrangian bound on the capacitated assignment.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry
from optimizer.evaluate.tables import Model
from optimizer.model.problem import Flags
from optimizer.search import params
from optimizer.search.ways import round_trip_km

UNREACHABLE_KM = 1e7


class Estimate(NamedTuple):
    cost: float
    zones: NDArray[np.int32]  # per customer: a position among the depots


def cost_per_km(model: Model) -> NDArray[np.float32]:
    """Per customer: what a kilometre of the round trip to its depot costs."""
    types, demand_kg = _usable_types(model), model.customers["kg"]
    mean_kg = max(demand_kg.mean(), 1e-9)
    share_kg = (1 - params.EVEN_COST_SHARE) * demand_kg + params.EVEN_COST_SHARE * mean_kg
    trip_kg = np.minimum(types["capacity_kg"], mean_kg * min(params.MOST_STOPS_PER_TRIP, len(demand_kg)))
    per_km = types["cost_per_km"] + types["cost_per_hour"] * model.rules["hop_s"][0] / model.rules["hop_km"][0] / 3600
    per_kg_km = max((per_km / trip_kg).mean() * model.rules["wanted_share"][0], 1e-12)
    rate: NDArray[np.float32] = (share_kg * per_kg_km).astype(np.float32)
    return rate


def reach_km(model: Model, sites: NDArray[np.integer], customers: NDArray[np.integer] | slice) -> NDArray[np.float32]:
    """Round trips, [site, customer], all finite. Those beyond a site's coverage or outside its hours are very long."""
    km = round_trip_km(model, model.sites["node"][sites], model.customers["node"][customers])
    if model.beyond.size:
        km += np.float32(UNREACHABLE_KM / 1000) * model.beyond[np.ix_(np.arange(len(model.beyond))[customers], sites)].T
    if model.rules[0]["site_hours"]:
        km += np.float32(UNREACHABLE_KM / 1000) * _is_out_of_hours(model, sites, customers)
    return np.minimum(km, UNREACHABLE_KM, out=km)


def _is_out_of_hours(model: Model, sites: NDArray[np.integer], customers: NDArray[np.integer] | slice) -> Flags:
    """[site, customer]: whether a trip to that customer alone would miss its window or the site's closing."""
    site, customer = model.sites[sites][:, None], model.customers[customers]
    out_s = model.duration_s[:, site["node"], customer["node"]].min(axis=0)
    back_s = model.duration_s[:, customer["node"], site["node"]].min(axis=0)
    begin_s = np.maximum(site["open_s"] + model.rules[0]["loading_s"] + out_s, customer["open_s"])
    return np.asarray((begin_s > customer["close_s"]) | (begin_s + customer["stop_s"] + back_s > site["close_s"]))


def serving_costs(
    model: Model, sites: NDArray[np.integer], customers: NDArray[np.integer] | slice, rate: NDArray[np.float32]
) -> NDArray[np.float32]:
    """[site, customer]: the customer's share of the driving, at the `rate` of `cost_per_km`, and of the supply."""
    costs = reach_km(model, sites, customers) * rate[customers]
    if (per_kg := model.sites["supply_cost_per_kg"][sites]).any():
        costs += per_kg[:, None] * model.customers["kg"][customers] * model.rules["wanted_share"][0]
    return costs


def opening_costs(model: Model) -> NDArray[np.float64]:
    """Per site, with the fixed part of stocking it."""
    costs: NDArray[np.float64] = model.sites["opening_cost"] + model.sites["supply_cost"]
    return costs


def usable_kg(model: Model) -> NDArray[np.float64]:
    """Per site: how much of the demand it holds and its trucks can carry."""
    types = _usable_types(model)
    most_kg = model.sites["max_trucks"] * (types["capacity_kg"] * types["max_trips"]).max()
    if model.site_fleet.size:
        most_kg = np.minimum(most_kg, model.site_fleet @ (model.types["capacity_kg"] * model.types["max_trips"]))
    if model.stock_kg.size:
        most_kg = np.minimum(
            most_kg,
            np.minimum(model.stock_kg, model.goods_kg.sum(axis=0) * max(model.rules["wanted_share"][0], 1)).sum(axis=1)
            * (1 + 1e-9),
        )
    usable: NDArray[np.float64] = np.minimum(model.sites["capacity_kg"], most_kg)
    return usable


def wanted_kg(model: Model) -> NDArray[np.float64]:
    """Per customer: the demand that depots are chosen for. That is more with a reserve, and less in a shortage."""
    wanted: NDArray[np.float64] = model.customers["kg"] * model.rules["wanted_share"][0]
    return wanted


def estimate(
    costs: NDArray[np.float32],
    rows: NDArray[np.int64],
    demand_kg: NDArray[np.float64],
    capacity_kg: NDArray[np.float64],
    rounds: int,
) -> Estimate:
    """For the depots on these `rows` of `costs[site, customer]`."""
    zones, lowest = np.zeros(len(demand_kg), np.int32), np.zeros(len(demand_kg), np.float32)
    scratch = np.zeros((4, len(rows)))
    return Estimate(assign_zones(costs, rows, demand_kg, capacity_kg, rounds, zones, lowest, scratch), zones)


@entry
def assign_zones(
    costs: NDArray[np.float32],
    rows: NDArray[np.int64],
    demand_kg: NDArray[np.float64],
    capacity_kg: NDArray[np.float64],
    rounds: int,
    zones: NDArray[np.int32],
    lowest: NDArray[np.float32],
    scratch: NDArray[np.float64],
) -> float:
    """Each price has its own step, which grows while the depot stays too full or too empty and else halves."""
    prices, steps, loads_kg, trends = scratch[0], scratch[1], scratch[2], scratch[3]
    bound = -math.inf
    for turn in range(rounds):
        for depot in range(len(rows)):
            row, price = costs[rows[depot]], prices[depot]
            loads_kg[depot] = 0.0
            for customer in range(len(zones)):
                offer = np.float32(row[customer] + price * demand_kg[customer])
                better = depot == 0 or offer < lowest[customer]
                lowest[customer] = offer if better else lowest[customer]
                zones[customer] = depot if better else zones[customer]
        total = total_kg = 0.0
        for customer in range(len(zones)):
            loads_kg[zones[customer]] += demand_kg[customer]
            total, total_kg = total + lowest[customer], total_kg + demand_kg[customer]
        settled, first_step = True, 0.1 * total / max(total_kg, 1e-9)
        for depot in range(len(rows)):
            total -= prices[depot] * min(capacity_kg[depot], total_kg)
            trend = 1.0 if loads_kg[depot] > capacity_kg[depot] else -1.0 if prices[depot] > 0 else 0.0
            growth = 1.25 if trend * trends[depot] > 0 else 0.5 if trend * trends[depot] < 0 else 1.0
            steps[depot] = first_step if turn == 0 else steps[depot] * growth
            prices[depot], trends[depot] = max(prices[depot] + trend * steps[depot], 0.0), trend
            settled &= trend == 0
        bound = max(bound, total)
        if settled:
            break
    return bound


def _usable_types(model: Model) -> NDArray[np.void]:
    usable = model.types[model.types["count"] > 0]
    return usable if len(usable) else model.types
