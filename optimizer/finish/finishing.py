"""Breaks ties between plans of equal cost: fewer trucks at each depot, an earlier finish, then each tour's order."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.check.checker import check
from optimizer.evaluate.pricer import Price, Pricer
from optimizer.finish.sequence import ROUNDING, Judge, resequence
from optimizer.model.loaded import NOTHING_KG, LoadedTour, Stop, to_solution, trip_kg, with_loads, without_idle_depots
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour

LEAST_SECONDS = 0.3  # which finishes a town, however short its search
MOST_TAKERS = 8
MOST_PLACES = 4
MOST_STOPS = 6
"""A longer trip is handed over whole or not at all."""


def finish(
    problem: Problem, solution: Solution, *, previous: Solution | None = None, seconds: float = math.inf
) -> Solution:
    """The same deliveries from the same depots at no more cost, but for rounding in the matrices.

    It prefers fewer trucks, fewer kilometres, the order of stops in `previous`, an earlier finish, urgent
    stops first, and goods dropped on the way out. A solution that breaks a rule comes back as it is. After
    `seconds` of processor time, the remaining tours get only their previous order.
    """
    deadline = time.thread_time() + max(seconds, LEAST_SECONDS)

    def has_time() -> bool:
        return time.thread_time() < deadline

    plan, pricer = with_loads(problem, solution), Pricer(problem)
    if problem.supply:
        pricer.open_s, sites = pricer.open_s.copy(), [depot.site for depot in solution.depots]
        pricer.open_s[sites] = np.maximum(pricer.open_s[sites], check(problem, solution).ready_s)
    before = {tour.existing: tour for tour in (previous.tours if previous else ()) if tour.existing != NONE}
    judge = Judge(pricer, {truck: _places(tour) for truck, tour in before.items()})
    at_depot: dict[OpenDepot, list[LoadedTour]] = defaultdict(list)
    done: list[LoadedTour] = []
    for tour in plan.tours:
        (at_depot[tour.depot] if pricer.price(tour) else done).append(tour)
    for tours in at_depot.values():
        if len(tours) > 1:
            tours = with_fewer_trucks(pricer, tours, has_time)
        if problem.balance:
            tours = _unless_longer(pricer, tours, at_depot[tours[0].depot])
        free = []
        for tour in tours:
            if kept := _as_before(judge, tour, before.get(tour.existing)):
                done.append(kept)
            else:
                free.append(tour)
        evened = with_earlier_finish(pricer, free, has_time) if len(free) > 1 else free
        finished = [resequence(judge, tour) if has_time() else tour for tour in evened]
        done += _unless_longer(pricer, finished, free) if problem.balance else finished
    done.sort(key=lambda tour: plan.depots.index(tour.depot))
    changed = plan.with_tours(done)
    if not solution.supply:  # whose stops are positions among the depots
        changed = without_idle_depots(problem, changed)
    if changed == plan:
        return solution
    result = replace(to_solution(problem, changed), supply=solution.supply)
    verdict = check(problem, result)
    if problem.has_queues and verdict.cost > check(problem, solution).cost * (1 + ROUNDING):  # by other waits for docks
        return solution
    return result if verdict.feasible else solution


def _places(tour: Tour) -> dict[int, int]:
    return {customer: place for place, customer in enumerate(c for trip in tour.trips for c in trip)}


def _as_before(judge: Judge, tour: LoadedTour, before: Tour | None) -> LoadedTour | None:
    """The tour in its previous order, if it has the same stops and its new order saves nothing."""
    if not before or sorted(stop.customer for stop in tour.stops()) != sorted(c for trip in before.trips for c in trip):
        return None
    waiting = defaultdict(list)
    for stop in tour.stops():
        waiting[stop.customer].append(stop)
    kept = tour.with_trips([waiting[customer].pop(0) for customer in trip] for trip in before.trips)
    old, new = judge.merits(kept), judge.merits(tour)
    return kept if old and new and not new._replace(reordered=old.reordered + 1).beats(old) else None


def _unless_longer(pricer: Pricer, tours: list[LoadedTour], given: list[LoadedTour]) -> list[LoadedTour]:
    """`given`, if `tours` would undo the balance that was paid for."""
    new_s, old_s = (max((p.shift_s for p in map(pricer.price, each) if p), default=0.0) for each in (tours, given))
    return tours if new_s <= old_s + 0.1 else given


def with_fewer_trucks(pricer: Pricer, tours: Sequence[LoadedTour], has_time: Callable[[], bool]) -> list[LoadedTour]:
    """Keep at home each truck whose stops the others can take over, the lightest first."""
    fleet = _Fleet(pricer, tours)
    for giver in sorted(range(len(tours)), key=lambda index: sum(map(trip_kg, tours[index].trips))):
        if has_time():
            fleet.dissolve(giver)
    return [tour for tour in fleet.tours if tour.trips]


def with_earlier_finish(pricer: Pricer, tours: Sequence[LoadedTour], has_time: Callable[[], bool]) -> list[LoadedTour]:
    """Let the truck that is back last hand over or exchange trips, for as long as that helps."""
    fleet = _Fleet(pricer, tours)
    for _ in range(sum(len(tour.trips) for tour in tours)):
        if not (has_time() and fleet.relieve_the_last()):
            break
    return fleet.tours


class _Fleet:
    """The tours must be feasible."""

    def __init__(self, pricer: Pricer, tours: Sequence[LoadedTour]) -> None:
        self.pricer, self.tours, self.types = pricer, list(tours), pricer.problem.truck_types
        self.prices = [price for tour in tours if (price := pricer.price(tour))]
        self.room_kg = np.array([self._room_kg(tour) for tour in tours])

    def dissolve(self, giver: int) -> None:
        """Whole trips go where a truck may make another, and else stop by stop."""
        tour, spare = self.tours[giver], self.prices[giver].cost * (1 + ROUNDING) + 1e-9
        if sum(map(trip_kg, tour.trips)) > self.room_kg.sum() - self.room_kg[giver] + NOTHING_KG:
            return
        changed: dict[int, tuple[LoadedTour, Price]] = {}
        waiting = list(tour.trips)
        while waiting:
            stops = waiting.pop()
            if offer := min(self._offers(giver, stops, changed), key=lambda offer: offer[:2], default=None):
                if (spare := spare - offer[0]) < -ROUNDING * offer[3].cost:
                    return
                changed[offer[1]] = offer[2:]
            elif 1 < len(stops) <= MOST_STOPS:
                waiting += sorted(((stop,) for stop in stops), key=trip_kg)
            else:
                return
        # A real saving is the search's to find: the finish must not flatter a method.
        if (
            spare <= 3 * ROUNDING * sum(self.prices[index].cost for index in (giver, *changed)) + 2e-9
            or not self.prices[giver].km
        ):
            self._apply({**changed, giver: (tour.with_trips([]), Price(0.0, 0.0, 0.0, ()))})

    def relieve_the_last(self) -> bool:
        ends_s = [price.end_s for price in self.prices]
        last = int(np.argmax(ends_s))
        for other in [index for index in np.argsort(ends_s).tolist() if index != last][:MOST_TAKERS]:
            before = self.prices[last], self.prices[other]
            for pair in _exchanges(self.tours[last], self.tours[other]):
                first, second = map(self.pricer.price, pair)
                if (
                    first
                    and second
                    and max(first.end_s, second.end_s) < ends_s[last] - 1
                    and first.cost + second.cost <= sum(price.cost for price in before) * (1 + ROUNDING)
                    and first.km + second.km <= sum(price.km for price in before) * (1 + ROUNDING)
                ):
                    self._apply({last: (pair[0], first), other: (pair[1], second)})
                    return True
        return False

    def _offers(
        self, giver: int, stops: Sequence[Stop], changed: dict[int, tuple[LoadedTour, Price]]
    ) -> Iterator[tuple[float, int, LoadedTour, Price]]:
        """What it costs each of the roomiest trucks to take these stops, and its tour then."""
        takers = np.flatnonzero(self.room_kg >= trip_kg(stops) - NOTHING_KG)
        for taker in takers[np.argsort(-self.room_kg[takers], kind="stable")][:MOST_TAKERS].tolist():
            tour, before = changed.get(taker) or (self.tours[taker], self.prices[taker])
            if taker != giver and tour.trips:
                for way in self._ways_to_add(tour, stops):
                    if price := self.pricer.price(way):
                        yield price.cost - before.cost, taker, way, price

    def _ways_to_add(self, tour: LoadedTour, stops: Sequence[Stop]) -> Iterator[LoadedTour]:
        for number, trip in enumerate(tour.trips):
            if not self.pricer.may_hold(tour.truck_type, (*trip, *stops)):
                continue
            if len(stops) == 1:
                yield from itertools.islice(self.pricer.insertions(tour, number, stops[0]), MOST_PLACES)
            else:
                yield from (tour.with_trip(number, joined) for joined in ((*stops, *trip), (*trip, *stops)))
        if len(tour.trips) < self.types[tour.truck_type].max_trips:
            for number in {0, len(tour.trips) // 2, len(tour.trips)}:
                yield tour.with_trips([*tour.trips[:number], stops, *tour.trips[number:]])

    def _apply(self, changed: dict[int, tuple[LoadedTour, Price]]) -> None:
        for index, (tour, price) in changed.items():
            self.tours[index], self.prices[index], self.room_kg[index] = tour, price, self._room_kg(tour)

    def _room_kg(self, tour: LoadedTour) -> float:
        truck = self.types[tour.truck_type]
        return min(truck.capacity_kg * truck.max_trips - sum(map(trip_kg, tour.trips)), 1e15) if tour.trips else -1e-3


def _exchanges(late: LoadedTour, other: LoadedTour) -> Iterator[tuple[LoadedTour, LoadedTour]]:
    if len(late.trips) + len(other.trips) == 2 and late.truck_type == other.truck_type:
        return
    for number, trip in enumerate(late.trips):
        yield late.with_trip(number, ()), other.with_trips([*other.trips, trip])
        yield late.with_trip(number, ()), other.with_trips([trip, *other.trips])
        for place, taken in enumerate(other.trips):
            yield late.with_trip(number, taken), other.with_trip(place, trip)
