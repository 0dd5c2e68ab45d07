"""Combination-VRP, the control of the paper's Table 9: fix the loads of equal trucks first, and route them afterwards.

The paper does not say how it fixes them, so both textbook ways are here. The problem has one truck type.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution, Tour
from optimizer.paper.daca import zone_km
from optimizer.paper.experiments import with_stops_ordered
from optimizer.paper.stop_order import polish
from optimizer.paper.zoning import ZoneTruck, Zoning, assemble, customers_of

Trucks = tuple[ZoneTruck, ...]


def packed_by_weight(problem: Problem, zoning: Zoning) -> Zoning:
    """First-fit decreasing, which is blind to distance."""
    kg = problem.customers.demand_kg
    heaviest_first = (sorted(customers, key=lambda customer: -kg[customer]) for customers in zoning.zones)
    return replace(zoning, trucks=tuple(_first_fit(problem, customers) for customers in heaviest_first))


def packed_by_sweep(problem: Problem, zoning: Zoning) -> Zoning:
    """Gillett and Miller's sweep round each depot, from the start and in the direction that suit it best."""
    zones = zip(zoning.sites, zoning.zones, strict=True)
    return replace(zoning, trucks=tuple(_best_sweep(problem, site, list(customers)) for site, customers in zones))


def routed(problem: Problem, zoning: Zoning, *, seed: int) -> Solution:
    """Keep the loads, and give each truck its shortest route."""
    tours = (
        [Tour(zone, 0, truck.trips) for truck in trucks if any(truck.trips)]
        for zone, trucks in enumerate(zoning.trucks)
    )
    return with_stops_ordered(problem, assemble(zoning, tours), seed=seed)


def _best_sweep(problem: Problem, site: int, customers: list[int]) -> Trucks:
    offset = problem.node_xy[problem.customers.node[customers]] - problem.node_xy[problem.sites.node[site]]
    circle = np.array(customers)[np.argsort(np.arctan2(offset[:, 1], offset[:, 0]))]
    sweeps = (np.roll(circle[::turn], shift).tolist() for turn in (1, -1) for shift in range(len(circle)))

    def faults(trucks: Trucks) -> tuple[int, float]:
        trips = (truck.trips[0] for truck in trucks)
        km = sum(polish(zone_km(problem, site, trip)[0], Clock(Budget()))[1] for trip in trips if trip)
        return len(customers) - len(customers_of(trucks)), km

    return min((_first_fit(problem, sweep) for sweep in sweeps), key=faults, default=())


def _first_fit(problem: Problem, customers: Iterable[int]) -> Trucks:
    """A customer that fits no truck is left out."""
    kg, capacity_kg = problem.customers.demand_kg, problem.truck_types[0].capacity_kg
    loads: list[list[int]] = [[] for _ in range(problem.max_trucks or len(kg))]
    for customer in customers:
        for load in loads:
            if kg[[*load, customer]].sum() <= capacity_kg:
                load.append(customer)
                break
    return tuple(ZoneTruck((0,), (tuple(load),)) for load in loads)
