"""Kernels that share the customers out among depots of limited capacity.

This is a generalised assignment problem, solved by Lagrangian relaxation: a depot that too many customers
would choose gets a price, the multiplier of its capacity, which rises until they about fit.
The customers then choose for good, the heaviest first, among the depots that still have room.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.compiled import entry, kernel
from optimizer.model.problem import NONE, Floats, Ints

SHORTLIST = 8  # prices are settled among each customer's nearest depots
UNPLACED_KM = 1e7  # what a customer with no depot counts for


class Demand(NamedTuple):
    """The customers, the heaviest first."""

    node: Ints
    kg: Floats
    weight: Floats  # in the objective; they sum to 1
    price_share: Floats  # kg per weight, about 1: how much a depot's price matters beside its distance


class Scratch(NamedTuple):
    near: Ints  # (customer, rank)
    near_km: Floats
    price_km: Floats
    load_kg: Floats
    zone: Ints  # the result: each customer's depot, or NONE


def new_scratch(customers: int, depots: int) -> Scratch:
    shortlists = (customers, min(SHORTLIST, depots))
    return Scratch(
        near=np.zeros(shortlists, np.int64),
        near_km=np.empty(shortlists),
        price_km=np.empty(depots),
        load_kg=np.empty(depots),
        zone=np.empty(customers, np.int64),
    )


@entry
def gather_km(matrices: Floats, profiles: Ints, depot_nodes: Ints, customer_nodes: Ints, km: Floats) -> None:
    """Fill `km` (layout, depot, customer) with the shortest way out that any of `profiles` has."""
    for layout in range(len(depot_nodes)):
        for depot in range(depot_nodes.shape[1]):
            origin = depot_nodes[layout, depot]
            for customer in range(len(customer_nodes)):
                shortest = math.inf
                for profile in profiles:
                    shortest = min(shortest, matrices[profile, origin, customer_nodes[customer]])
                km[layout, depot, customer] = shortest


@entry
def separate(sites: Ints, points: Floats, site_xy: Floats, taken: Ints) -> None:
    """Where two depots of a layout share a site, send the later one to the free site nearest to its point."""
    for layout in range(len(sites)):
        for depot in range(sites.shape[1]):
            if taken[sites[layout, depot]]:
                nearest = math.inf
                for site in range(len(site_xy)):
                    across = site_xy[site, 0] - points[layout, depot, 0]
                    along = site_xy[site, 1] - points[layout, depot, 1]
                    if not taken[site] and across * across + along * along < nearest:
                        nearest = across * across + along * along
                        sites[layout, depot] = site
            taken[sites[layout, depot]] = 1
        for depot in range(sites.shape[1]):
            taken[sites[layout, depot]] = 0


@entry
def assign(demand: Demand, km: Floats, capacity_kg: Floats, rounds: int, scratch: Scratch, mean_km: Floats) -> None:
    """Give the weighted mean distance of each layout. `scratch.zone` keeps the zones of the last."""
    for layout in range(len(km)):
        typical_km = _shortlist(km[layout], scratch)
        _settle_prices(demand, capacity_kg[layout], rounds, typical_km, scratch)
        mean_km[layout] = _choose(demand, km[layout], capacity_kg[layout], scratch)


@kernel
def _shortlist(km: Floats, scratch: Scratch) -> float:
    """List each customer's nearest depots, and give the mean distance to the very nearest."""
    near, near_km = scratch.near, scratch.near_km
    customers, length = near.shape
    for customer in range(customers):
        for rank in range(length):
            near_km[customer, rank] = math.inf
    for depot in range(len(km)):
        for customer in range(customers):
            distance, rank = km[depot, customer], length - 1
            if distance < near_km[customer, rank]:
                while rank and distance < near_km[customer, rank - 1]:
                    near[customer, rank] = near[customer, rank - 1]
                    near_km[customer, rank] = near_km[customer, rank - 1]
                    rank -= 1
                near[customer, rank], near_km[customer, rank] = depot, distance
    total_km = 0.0
    for customer in range(customers):
        if near_km[customer, 0] < math.inf:
            total_km += near_km[customer, 0]
    return total_km / len(near)


@kernel
def _settle_prices(demand: Demand, capacity_kg: Floats, rounds: int, typical_km: float, scratch: Scratch) -> None:
    """Subgradient steps, ever shorter, on the multipliers of the depots' capacities."""
    price_km, load_kg = scratch.price_km, scratch.load_kg
    for depot in range(len(price_km)):
        price_km[depot] = 0.0
    for done in range(rounds):
        for depot in range(len(load_kg)):
            load_kg[depot] = 0.0
        for customer in range(len(demand.kg)):
            choice, lowest = 0, math.inf
            for rank in range(scratch.near.shape[1]):
                if scratch.near_km[customer, rank] >= lowest:
                    break
                depot = scratch.near[customer, rank]
                offer = scratch.near_km[customer, rank] + price_km[depot] * demand.price_share[customer]
                if offer < lowest:
                    choice, lowest = depot, offer
            if lowest < math.inf:
                load_kg[choice] += demand.kg[customer]
        step_km, settled = typical_km * (1.0 - done / rounds), True
        for depot in range(len(load_kg)):
            excess = min(1.0, load_kg[depot] / (capacity_kg[depot] + 1e-9) - 1.0)
            price_km[depot] = max(0.0, price_km[depot] + 0.7 * step_km * excess)
            settled = settled and price_km[depot] == 0.0
        if settled:
            return


@kernel
def _choose(demand: Demand, km: Floats, capacity_kg: Floats, scratch: Scratch) -> float:
    load_kg, zone = scratch.load_kg, scratch.zone
    for depot in range(len(load_kg)):
        load_kg[depot] = 0.0
    for customer in range(len(zone)):
        zone[customer] = _best_with_room(demand, customer, demand.price_share[customer], km, capacity_kg, scratch)
        if zone[customer] != NONE:
            load_kg[zone[customer]] += demand.kg[customer]
    mean_km = 0.0
    for customer in range(len(zone)):
        if zone[customer] == NONE:
            mean_km += UNPLACED_KM / len(zone)
            continue
        # Without prices, move it to a nearer depot that has room left.
        load_kg[zone[customer]] -= demand.kg[customer]
        nearer = _best_with_room(demand, customer, 0.0, km, capacity_kg, scratch)
        if nearer != NONE:
            zone[customer] = nearer
        load_kg[zone[customer]] += demand.kg[customer]
        mean_km += demand.weight[customer] * km[zone[customer], customer]
    return mean_km


@kernel
def _best_with_room(
    demand: Demand, customer: int, price_share: float, km: Floats, capacity_kg: Floats, scratch: Scratch
) -> int:
    choice, lowest = NONE, math.inf
    for rank in range(scratch.near.shape[1]):
        if scratch.near_km[customer, rank] >= lowest:
            return choice
        depot = scratch.near[customer, rank]
        offer = scratch.near_km[customer, rank] + scratch.price_km[depot] * price_share
        if offer < lowest and scratch.load_kg[depot] + demand.kg[customer] <= capacity_kg[depot]:
            choice, lowest = depot, offer
    if choice == NONE:
        for depot in range(len(km)):
            if scratch.load_kg[depot] + demand.kg[customer] <= capacity_kg[depot] and km[depot, customer] < lowest:
                choice, lowest = depot, km[depot, customer]
    return choice
