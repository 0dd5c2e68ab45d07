"""Every way to stock a tiny problem's sites in whole kilograms that no other way beats in cost and in time."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np

from optimizer.check.driving import drive
from optimizer.check.limits import tour_violations
from optimizer.check.tracing import TracedTour
from optimizer.model.problem import Customers, Problem
from optimizer.model.solution import Tour


def ways_to_stock(problem):
    """Pairs: the problem that is left once the goods have come, and a function that gives a solution its supply."""
    supply, sites, total_kg = problem.supply, problem.sites, int(problem.customers.demand_kg.sum())
    assert not (problem.allow_unserved or problem.uncertainty or len(supply.truck_types) > 1)
    assert math.isinf(supply.truck_types[0].capacity_m3)
    tier = Problem(
        problem.distance_km,
        problem.node_xy,
        Customers(sites.node, total_kg, sites.open_s),
        supply.hubs,
        supply.truck_types,
        duration_s=problem.duration_s,
        handling=problem.handling,
        breaks=problem.breaks,
    )
    for (sent, _), labels in _fleets(tier, total_kg, supply.may_split).items():
        sent_kg = np.array(sent)
        for (_, *ready_s), tours in labels if sent_kg.sum() == total_kg else ():
            stocked = replace(
                sites,
                capacity_kg=np.minimum(sites.capacity_kg, sent_kg),
                open_s=np.maximum(sites.open_s, ready_s),
                required=sites.required | (sent_kg > 0),
            )
            yield replace(problem, sites=stocked, supply=None), partial(_between_depots, tours)


def _between_depots(tours, solution):
    position = {depot.site: index for index, depot in enumerate(solution.depots)}
    return tuple(replace(tour, trips=tuple(tuple(map(position.get, trip)) for trip in tour.trips)) for tour in tours)


def _keep(labels, figures, tours):
    """`figures` are the cost, and then when each site has its goods."""
    if not any(all(map(float.__le__, other, figures)) for other, _ in labels):
        labels[:] = [*(label for label in labels if not all(map(float.__le__, figures, label[0]))), (figures, tours)]


def _fleets(tier, total_kg, may_split):
    """By the kilograms that each site gets, and the number of trucks. Hubs are added one after the other."""
    sites, count = len(tier.customers), tier.truck_types[0].count
    found = {((0,) * sites, 0): [((0.0,) * (1 + sites), ())]}
    for hub, stock_kg in enumerate(tier.sites.capacity_kg):
        tours, merged = _tours(tier, hub, int(min(total_kg, stock_kg)), may_split), defaultdict(list)
        layer = {(*key, 0): labels for key, labels in found.items()}
        while layer:
            longer = defaultdict(list)
            for (before, trucks, taken_kg), labels in layer.items():
                for label in labels:
                    _keep(merged[before, trucks if count else 0], *label)
                for sent, options in tours.items() if trucks != count else ():
                    fits = sum(before) + sum(sent) <= total_kg and taken_kg + sum(sent) <= stock_kg
                    if fits and (may_split or not any(map(min, before, sent))):
                        key = (tuple(map(int.__add__, before, sent)), trucks + 1, taken_kg + sum(sent))
                        for (one, chosen), (other, tour) in product(labels, options):
                            _keep(longer[key], (one[0] + other[0], *map(max, one[1:], other[1:])), (*chosen, tour))
            layer = longer
        found = merged
    return found


def _tours(tier, hub, most_kg, may_split):
    truck, sites = tier.truck_types[0], range(len(tier.customers))
    trips = [
        (order, loads)
        for size in sites
        for order in permutations(sites, size + 1)
        for loads in product(range(1, most_kg + 1), repeat=size + 1)
        if sum(loads) <= min(truck.capacity_kg, most_kg)
    ]
    found = defaultdict(list)
    for day in (day for length in range(truck.max_trips) for day in product(trips, repeat=length + 1)):
        stops = [stop for order, loads in day for stop in zip(order, loads, strict=True)]
        if sum(kg for _, kg in stops) > most_kg or (not may_split and len(dict(stops)) < len(stops)):
            continue
        loads = tuple(tuple((float(kg),) for kg in loads) for _, loads in day)
        tour = Tour(hub, 0, tuple(order for order, _ in day), loads=loads)
        traced = TracedTour(0, tour, hub, truck, drive(tier, tour, hub))
        if not any(tour_violations(tier, traced)):
            left_s = {stop.customer: stop.departure_s for _, stop in traced.stops()}
            sent = tuple(sum(kg for at, kg in stops if at == site) for site in sites)
            _keep(found[sent], (traced.checked.cost, *(left_s.get(site, 0.0) for site in sites)), tour)
    return found
