"""How much more room than their likely weight some stops need, by the formula of `optimizer.model.uncertainty`."""

from collections.abc import Iterable

import numpy as np

from optimizer.model.loaded import LoadedTour, Stop
from optimizer.model.problem import NONE, Floats, Problem


def growth(problem: Problem, stops: Iterable[Stop]) -> float:
    """The room as a multiple of the weight."""
    if problem.uncertainty is None or not (stops := [stop for stop in stops if sum(stop.load) > 0]):
        return 1.0
    at, kg = np.array([stop.customer for stop in stops]), np.array([sum(stop.load) for stop in stops])
    terms, share, part_of = problem.demand_terms, kg / problem.customers.demand_kg[at], problem.customers.part_of[at]
    order = np.unique(np.where(part_of == NONE, -1 - at, part_of), return_inverse=True)[1]
    variance = (np.bincount(order, share * np.sqrt(terms.variance_kg2[at])) ** 2).sum()
    tail = (np.bincount(order, share * np.cbrt(terms.tail_kg3[at])) ** 3).sum()
    pooled_kg = share @ terms.mean_kg[at] + (terms.z * np.sqrt(variance) + tail / variance if variance else 0.0)
    return max(float(min(share @ terms.high_kg[at], pooled_kg) / kg.sum()), 1.0)


def lone_growth(problem: Problem) -> Floats:
    """For each order, or any part of it, when it travels alone."""
    terms, kg = problem.demand_terms, problem.customers.demand_kg
    tail_kg = np.divide(terms.tail_kg3, terms.variance_kg2, out=np.zeros(len(kg)), where=terms.variance_kg2 > 0)
    room_kg = np.minimum(terms.high_kg, terms.mean_kg + terms.z * np.sqrt(terms.variance_kg2) + tail_kg)
    return np.maximum(np.divide(room_kg, kg, out=np.ones(len(kg)), where=kg > 0), 1.0)


def site_growth(problem: Problem, tours: Iterable[LoadedTour]) -> Floats:
    """For what each site hands out. One that hands out nothing may come to serve a single order."""
    if problem.uncertainty is None:
        return np.ones(len(problem.sites))
    stops_at: dict[int, list[Stop]] = {}
    for tour in tours:
        stops_at.setdefault(tour.depot.site, []).extend(tour.stops())
    multiples = np.full(len(problem.sites), lone_growth(problem).max())
    multiples[list(stops_at)] = [growth(problem, stops) for stops in stops_at.values()]
    return multiples
