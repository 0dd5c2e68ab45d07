"""The paper's second stage: BiEO loads one zone's trucks. Their stops are then put in the best order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.budget import Budget
from optimizer.paper.bieo import bieo, first_population
from optimizer.paper.clock import Clock
from optimizer.paper.daca import as_rows, build_daca, settle, zone_km
from optimizer.paper.stop_order import order_stops, short_order
from optimizer.paper.zoning import ZoneTruck, Zoning, customers_of
from optimizer.problem import NONE, Problem
from optimizer.solution import Tour

MATRIX_CELLS = 2000  # a zone with a larger matrix is routed in sectors
SEARCH_SHARE = 0.8  # of the time; the rest is for ordering stops


def route_zone(problem: Problem, zoning: Zoning, zone: int, *, budget: Budget, seed: int) -> tuple[Tour, ...]:
    """The tours of one zone. None is overloaded, and none drives where it has no way."""
    clock = Clock(budget)
    random = np.random.default_rng([seed, zone])
    sectors = [trucks for trucks in _sectors(zoning.trucks[zone]) if customers_of(trucks)]
    tours: list[Tour] = []
    for done, trucks in enumerate(sectors):
        seconds = (budget.seconds - clock.elapsed_s) / (len(sectors) - done)
        share = replace(budget, seconds=seconds, report=budget.report if len(sectors) == 1 else Budget().report)
        tours += _route(problem, zone, zoning.depots[zone].site, trucks, Clock(share), random)
        budget.report((done + 1) / len(sectors))
    return tuple(tours)


def _sectors(trucks: Sequence[ZoneTruck]) -> Iterator[list[ZoneTruck]]:
    """Runs of trucks, which were loaded sweeping round the depot."""
    sector: list[ZoneTruck] = []
    for truck in trucks:
        if sector and (len(sector) + 1) * len(truck.trips) * len(customers_of([*sector, truck])) > MATRIX_CELLS:
            yield sector
            sector = []
        sector.append(truck)
    yield sector


def _route(
    problem: Problem, zone: int, site: int, trucks: list[ZoneTruck], clock: Clock, random: np.random.Generator
) -> Iterator[Tour]:
    search_clock = clock.until(SEARCH_SHARE * clock.budget.seconds)
    # BiEO costs a trip in the order of the columns, so they follow one short tour of all the customers.
    customers = np.array(customers_of(trucks))
    columns = customers[short_order(zone_km(problem, site, customers.tolist()).min(axis=0), search_clock)]
    daca = build_daca(problem, site, trucks, columns.tolist())
    population = first_population(daca, trucks, columns.tolist(), random)
    best = bieo(daca, population, search_clock).position[None] if len(daca.load_kg) > 1 else population[:1]
    settle(daca, best)
    row_of = as_rows(daca, best)[0]
    for truck, rows in enumerate(np.arange(len(daca.load_kg)).reshape(len(trucks), -1)):
        if (truck_type := int(daca.truck_type[truck])) != NONE:
            trips = []
            for row in np.intersect1d(rows, row_of):
                stops = columns[row_of == row]
                km = zone_km(problem, site, stops.tolist())[problem.truck_types[truck_type].profile]
                trips.append(tuple(stops[order_stops(km, clock, random)].tolist()))
            yield Tour(zone, truck_type, tuple(trips))
