"""Prices single tours from Python, by the search's own walk, for the splitting, the supply and the finish."""

import functools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry, is_ready, kernel
from optimizer.evaluate.prices import SLACK_S, TIME, tour_cost, tour_violations
from optimizer.evaluate.tables import DEPOT_VISIT, Model, build_tables, steps_beyond
from optimizer.evaluate.timetable import MOST_TIMETABLES, TIMETABLE, Route
from optimizer.evaluate.walk import GOODS, Truck, count_calls, walk
from optimizer.model.loaded import NOTHING_KG, LoadedTour, Stop, Trip, as_load, m3_per_kg, trip_kg
from optimizer.model.problem import NONE, Customers, Flags, Ints, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot
from optimizer.records import by_reference

_TOLERATED = (2.5 * NOTHING_KG, 0.0, 2 * SLACK_S, 0.0, 5e-5, 0.0, 0.0)  # of each limit, for rounded loads


class Timing(NamedTuple):
    """When a stop begins, counted from the start of the shift, in which of its windows, and after how many breaks."""

    elapsed_s: float
    window: float
    breaks: float


class Price(NamedTuple):
    cost: float  # with the change costs
    km: float
    start_s: float
    timings: Sequence[Timing]  # of each stop, and of the last return

    @property
    def shift_s(self) -> float:
        return self.timings[-1].elapsed_s if self.timings else 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.shift_s


class Pricer:
    """Prices the tours of one problem. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, customers = problem, problem.customers
        self.node: list[int] = customers.node.tolist()
        self.m3_per_kg = m3_per_kg(problem)
        self._bulks: list[list[float]] = self.m3_per_kg.tolist()
        self.open_s = problem.sites.open_s  # a supply makes it later
        self.weightless_m3: list[float] = np.where(customers.demand_kg > 0, 0.0, customers.volume_m3).tolist()
        self._model, self._has_volume = build_tables(problem), bool(customers.volume_m3.any())
        self._model.rules["timed"] = True  # ties are broken by the times, even where they cost nothing
        self._covered = functools.cache(lambda site: is_covered(problem, np.array([site]), slice(None))[:, 0].tolist())

    def price(self, tour: LoadedTour) -> Price | None:
        """Return None if the tour breaks a limit. Those that tours share, such as docks, do not count."""
        if not tour.trips:
            return Price(0.0, 0.0, 0.0, ())
        truck = self.problem.truck_types[tour.truck_type]
        if len(tour.trips) > truck.max_trips or not all(self.may_hold(tour.truck_type, trip) for trip in tour.trips):
            return None
        if not self.covers(tour.depot.site, (stop.customer for stop in tour.stops())):
            return None
        price, violations = self.measure(tour)
        return price if price.cost < math.inf and all(map(operator.le, violations, _TOLERATED)) else None

    def timed(self, tour: LoadedTour, open_s: float | None = None) -> Price | None:
        """Like `price`, but only the windows and the shift must be kept. `open_s` replaces the depot's opening."""
        price, violations = self._walk(tour, float(self.open_s[tour.depot.site]) if open_s is None else open_s)
        return price if price.timings and violations[TIME] <= _TOLERATED[TIME] else None

    def measure(self, tour: LoadedTour) -> tuple[Price, Sequence[float]]:
        """Return a tour's price whatever it breaks, and by how much it breaks each of its limits."""
        return self._walk(tour, float(self.open_s[tour.depot.site]))

    def latest_start_s(self, tour: LoadedTour) -> float:
        """Return the latest time at which its depot may open for the tour to be made at no more cost."""
        problem, found = self.problem, self.timed(tour)
        closes_s = problem.customers.close_s[[stop.customer for stop in tour.stops()]]
        last_s = min(float(closes_s.min()), float(problem.sites.close_s[tour.depot.site]))
        last_s = min(last_s, problem.truck_types[tour.truck_type].close_s)
        if not found or math.isinf(last_s):
            return math.inf
        truck, early_s = problem.truck_types[tour.truck_type], found.start_s
        while last_s - early_s > 0.01:
            tried = self.timed(tour, middle_s := (early_s + last_s) / 2)
            is_fine = tried and tried.cost <= found.cost + SLACK_S * truck.cost_per_hour / 3600
            early_s, last_s = (middle_s, last_s) if is_fine else (early_s, middle_s)
        return early_s + 0.01

    def may_hold(self, truck_type: int, trip: Trip) -> bool:
        """Tell whether a trip's weight alone fits, which spares most tours that do not the walk."""
        return trip_kg(trip) <= self.problem.truck_types[truck_type].capacity_kg + NOTHING_KG

    def covers(self, site: int, customers: Iterable[int]) -> bool:
        return not self.problem.coverage or all(map(self._covered(site).__getitem__, customers))

    def m3(self, stops: Sequence[Stop]) -> float:
        if not (self._has_volume and stops):
            return 0.0
        return float(sum(sum(map(operator.mul, self._bulks[at], load), self.weightless_m3[at]) for at, load in stops))

    def insertions(self, tour: LoadedTour, number: int, stop: Stop) -> Iterator[LoadedTour]:
        """The tour with `stop` at each place of one trip, the shortest detour first."""
        trip, km = tour.trips[number], self.problem.distance_km[self.problem.truck_types[tour.truck_type].profile]
        nodes, there = np.array(self.nodes(tour.with_trips([trip]))), self.node[stop.customer]
        detours = km[nodes[:-1], there] + km[there, nodes[1:]] - np.minimum(km[nodes[:-1], nodes[1:]], 1e9)
        for place in np.argsort(detours, kind="stable")[: np.isfinite(detours).sum()].tolist():
            yield tour.with_trip(number, (*trip[:place], stop, *trip[place:]))

    def additions(self, tour: LoadedTour, number: int, part: Stop) -> Iterator[LoadedTour]:
        """Like `insertions`, but where the trip stops at that customer already, the stop brings more."""
        trip = tour.trips[number]
        if there := next((stop for stop in trip if stop.customer == part.customer), None):
            more = Stop(part.customer, as_load(np.add(there.load, part.load)))
            return iter([tour.with_trip(number, (more if stop is there else stop for stop in trip))])
        return self.insertions(tour, number, part)

    def nodes(self, tour: LoadedTour) -> list[int]:
        """From the depot to the depot, with every return in between."""
        depot = int(self.problem.sites.node[tour.depot.site])
        nodes = [depot]
        for trip in tour.trips:
            nodes += [*(self.node[stop.customer] for stop in trip), depot]
        return nodes

    def _walk(self, tour: LoadedTour, open_s: float) -> tuple[Price, Sequence[float]]:
        at_depot = (0.0,) * (GOODS + len(tour.trips[0][0].load))
        visits, amounts = [DEPOT_VISIT], [at_depot]
        for trip in tour.trips:
            visits += [*(stop.customer for stop in trip), DEPOT_VISIT]
            amounts += [*((sum(stop.load), self.m3([stop]), *stop.load) for stop in trip), at_depot]
        tables = np.empty((len(visits) + 2, MOST_TIMETABLES), TIMETABLE)
        route = Route(np.array(visits, np.int32), np.array(amounts, float), tables, np.full(2, math.inf))
        depot, timings = tour.depot, np.empty((len(visits), 3))
        truck = Truck(int(tour.truck_type), int(tour.existing), int(depot.site), int(depot.existing), open_s, True)
        cost, km, start_s, count, violations = walk_tour(self._model, route, truck, timings)
        return Price(cost, km, start_s, list(map(Timing._make, timings[:count][::-1].tolist()))), violations


@entry
def walk_tour(
    model: Model, route: Route, truck: Truck, timings: NDArray[np.float64]
) -> tuple[float, float, float, int, tuple[float, ...]]:
    """Return a tour's cost, kilometres, start, number of timings and violations. `timings` are filled from the end."""
    return _walk_tour(by_reference(model), by_reference(route), truck, timings)


@kernel
def _walk_tour(
    model: Model, route: Route, truck: Truck, timings: NDArray[np.float64]
) -> tuple[float, float, float, int, tuple[float, ...]]:
    size, truck_type, vehicle = len(route.visits), model.types[truck.truck_type], model.vehicles[truck.vehicle]
    tour, last = walk(model, route, size, truck), count_calls(model, size, truck.truck_type)
    start_s, count, index = 0.0, 0, 0
    for call in range(last if tour.km + tour.shift.duration_s < math.inf else 0, 0, -1):
        timetable = route.timetables[call, index]
        if call == last:
            start_s = timetable.clock_s - timetable.shift_s
        if call == last or route.visits[call - 1] != DEPOT_VISIT:
            timings[count, 0], timings[count, 1], timings[count, 2] = (
                timetable.shift_s,
                timetable.window,
                timetable.breaks,
            )
            count += 1
        index = timetable.parent
    return tour_cost(truck_type, tour), tour.km, start_s, count, tour_violations(truck_type, vehicle, tour)


def is_covered(problem: Problem, sites: Ints, customers: Ints | slice) -> Flags:
    """Tell whether a depot on each site is near enough to each customer, by (customer, site)."""
    nodes, is_exempt = problem.customers.node[customers], problem.customers.is_exempt[customers]
    steps = steps_beyond(
        problem, (problem.distance_km, problem.duration_s), nodes, is_exempt, problem.sites.node[sites]
    )
    return steps == 0 if steps.shape[1] else np.full((len(nodes), len(sites)), True)


TINY_PROBLEM = Problem(
    distance_km=1 - np.eye(2)[None],
    node_xy=np.eye(2),
    customers=Customers(np.arange(2), np.ones(2)),
    sites=Sites(np.arange(2)),
    truck_types=(TruckType(capacity_kg=1, cost_per_km=1),),
)


def is_compiled() -> bool:
    return is_ready(walk_tour)


def warm_up() -> None:
    Pricer(TINY_PROBLEM).price(LoadedTour(OpenDepot(0), 0, NONE, ((Stop(0, (1.0,)),),)))
