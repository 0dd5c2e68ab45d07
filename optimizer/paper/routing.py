"""The paper's second stage: BiEO loads one zone's trucks. Their stops are then put in the best order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.budget import Budget, Clock, report_nothing
from optimizer.model.problem import NONE, Floats, Ints, Problem
from optimizer.model.solution import Tour
from optimizer.paper.bieo import bieo, first_population
from optimizer.paper.daca import build_daca, read_trucks, zone_km
from optimizer.paper.equilibrium import POPULATION, iterations_of
from optimizer.paper.stop_order import order_stops, polish, short_order
from optimizer.paper.zoning import ZoneTruck, Zoning, customers_of

MATRIX_CELLS = 2000  # a zone with a larger matrix is routed in sectors
SEARCH_SHARE = 0.8  # of the time; the rest is for ordering stops
LAP_ITERATIONS = 25  # by then BiEO's particles have about become alike


class Routing(NamedTuple):
    """One zone's tours, and how BiEO came to them."""

    tours: tuple[Tour, ...]
    curve: tuple[float, ...]  # the cost of the best loads after each iteration, before the last ordering of stops


class _Loading(NamedTuple):
    cost: float  # infinite if a loaded truck cannot go
    trucks: list[ZoneTruck]
    types: list[int]  # the one that each truck takes, or NONE
    curve: Floats  # the best cost after each iteration that led here


def route_zone(problem: Problem, zoning: Zoning, zone: int, *, budget: Budget, seed: int) -> Routing:
    """The tours of one zone. None is overloaded, and none drives where it has no way."""
    clock, site = Clock(budget), zoning.sites[zone]
    random = np.random.default_rng([seed, zone])
    sectors = [trucks for trucks in _sectors(zoning.trucks[zone]) if customers_of(trucks)]
    tours: list[Tour] = []
    curves = []
    for done, trucks in enumerate(sectors):
        seconds = (budget.seconds - clock.elapsed_s) / (len(sectors) - done)
        share = replace(budget, seconds=seconds, report=budget.report if len(sectors) == 1 else report_nothing)
        sector_clock = Clock(share)
        best = _search(problem, site, trucks, sector_clock.alter(seconds=SEARCH_SHARE * seconds), random)
        curves.append(best.curve)
        for truck, truck_type in zip(best.trucks, best.types, strict=True):
            if truck_type != NONE:
                tour = Tour(zone, truck_type, tuple(filter(None, truck.trips)))
                tours.append(in_best_order(problem, site, tour, sector_clock, random))
        budget.report((done + 1) / len(sectors))
    iterations = max(map(len, curves), default=0)
    padded = [np.pad(curve, (0, iterations - len(curve)), "edge") for curve in curves]
    return Routing(tuple(tours), tuple(np.sum(padded, axis=0).tolist()) if curves else ())


def in_best_order(problem: Problem, site: int, tour: Tour, clock: Clock, random: np.random.Generator) -> Tour:
    profile = problem.truck_types[tour.truck_type].profile
    orders = ((trip, order_stops(zone_km(problem, site, trip)[profile], clock, random)) for trip in tour.trips)
    return replace(tour, trips=tuple(tuple(trip[stop] for stop in order) for trip, order in orders))


def _sectors(trucks: Sequence[ZoneTruck]) -> Iterator[list[ZoneTruck]]:
    """Split a zone's trucks into groups whose matrix is small enough. Neighbours in the list serve nearby stops."""
    sector: list[ZoneTruck] = []
    for truck in trucks:
        if sector and (len(sector) + 1) * len(truck.trips) * len(customers_of([*sector, truck])) > MATRIX_CELLS:
            yield sector
            sector = []
        sector.append(truck)
    yield sector


def _search(
    problem: Problem, site: int, trucks: list[ZoneTruck], clock: Clock, random: np.random.Generator
) -> _Loading:
    """Run BiEO in laps. It has no mutation, so each lap starts from the best loads and new random particles.

    BiEO costs a trip in the order of the columns, so the columns follow one short tour of all the customers,
    which each lap enters at another place.
    """
    customers = np.array(customers_of(trucks))
    tour = customers[short_order(zone_km(problem, site, customers.tolist()).min(axis=0), clock)]
    best = _lap(problem, site, trucks, tour, _for_lap(clock, min(LAP_ITERATIONS, iterations_of(clock))), random)
    curves = [best.curve]
    has_choice = len(trucks) * len(trucks[0].trips) > 1
    for done in range(LAP_ITERATIONS, iterations_of(clock) if has_choice else 0, LAP_ITERATIONS):
        if clock.cuts_short():
            break
        clock.report(done / iterations_of(clock))
        columns = np.roll(tour, random.integers(len(tour)))
        lap_clock = _for_lap(clock, min(LAP_ITERATIONS, iterations_of(clock) - done))
        found = _lap(problem, site, best.trucks, columns, lap_clock, random)
        curves.append(found.curve)
        best = found if found.cost < best.cost else best
    return best._replace(curve=np.minimum.accumulate(np.concatenate(curves)))


def _for_lap(clock: Clock, iterations: int) -> Clock:
    return clock.alter(iterations=iterations, report=report_nothing)


def _lap(
    problem: Problem, site: int, trucks: list[ZoneTruck], columns: Ints, clock: Clock, random: np.random.Generator
) -> _Loading:
    daca = build_daca(problem, site, trucks, columns.tolist())
    size = 1 if clock.cuts_short() else POPULATION  # with no time to search, the loads stay as they are
    found = bieo(daca, first_population(daca, trucks, columns.tolist(), random, size), clock)
    clock.budget.steps.add(len(found.curve))
    cost, loaded, types = 0.0, [], []
    for truck, (truck_type, trips) in zip(trucks, read_trucks(daca, found.position), strict=True):
        if truck_type != NONE:
            kind = problem.truck_types[truck_type]
            cost += kind.fixed_cost
            for stops in filter(len, trips):
                nodes = np.append(stops, len(columns))
                order, km = polish(daca.km[kind.profile][nodes[:, None], nodes], clock)
                stops[:] = stops[order]
                cost += kind.cost_per_km * km
        elif any(map(len, trips)):
            cost = math.inf
        loaded.append(ZoneTruck(truck.types, tuple(tuple(columns[stops].tolist()) for stops in trips)))
        types.append(truck_type)
    return _Loading(cost, loaded, types, np.append(found.curve[:-1], cost))
