"""Puts a tour's trips and stops in the order that a dispatcher prefers, among those of equal cost."""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.pricer import Price, Pricer
from optimizer.model.loaded import LoadedTour
from optimizer.model.problem import Floats, Ints

ROUNDING = 3e-7
"""The share by which two sums of the same legs can differ, since the matrices hold float32."""

MOST_TRIED = 12
"""Orders of one trip that are priced in full before it is left as it is."""

MOST_CELLS = 200_000
EFFORT_PER_STOP = 20_000
"""A trip of n stops is searched at most this / n times, as each search takes n squared steps."""


class Merits(NamedTuple):
    """In the order in which they count. Less is better."""

    cost: float
    km: float
    reordered: float  # how often a stop follows one that it came before in the previous plan
    end_s: float
    urgent_s: float  # the stops' times, weighted by urgency
    carried_kg_km: float

    def beats(self, other: "Merits") -> bool:
        for mine, theirs, least in zip(self, other, _NOTICEABLE, strict=True):
            if abs(mine - theirs) > max(least, ROUNDING * abs(theirs)):
                return mine < theirs
        return False


_NOTICEABLE = Merits(cost=1e-9, km=1e-6, reordered=0.5, end_s=1.0, urgent_s=1.0, carried_kg_km=1e-3)


class Judge:
    """`places` gives, for each existing truck, where each customer stood in its previous tour."""

    def __init__(self, pricer: Pricer, places: Mapping[int, Mapping[int, int]]) -> None:
        self.pricer, self.places = pricer, places
        level = np.unique(pricer.problem.customers.priority, return_inverse=True)[1]
        # A stop outweighs many of the next lower priority, and the lowest priority has no weight.
        self.urgency = np.where(level > 0, 30.0 ** (level * min(1, 4 / max(level.max(), 1)) - 1), 0.0)

    def merits(self, tour: LoadedTour) -> Merits | None:
        if (price := self.pricer.price(tour)) is None:
            return None
        place = self.places.get(tour.existing, {})
        places = [place[stop.customer] for stop in tour.stops() if stop.customer in place]
        reordered = sum(later < earlier for earlier, later in itertools.pairwise(places))
        return Merits(price.cost, price.km, reordered, price.end_s, self._urgent_s(tour, price), self._carried(tour))

    def _urgent_s(self, tour: LoadedTour, price: Price) -> float:
        begins_s = [price.start_s + timing.elapsed_s for timing in price.timings[:-1]]
        return float(self.urgency[[stop.customer for stop in tour.stops()]] @ begins_s)

    def _carried(self, tour: LoadedTour) -> float:
        problem, total = self.pricer.problem, 0.0
        km = problem.distance_km[problem.truck_types[tour.truck_type].profile]
        for trip in tour.trips:
            nodes = self.pricer.nodes(tour.with_trips([trip]))
            total += float(np.cumsum(km[nodes[:-2], nodes[1:-1]], dtype=float) @ [sum(stop.load) for stop in trip])
        return total


def resequence(judge: Judge, tour: LoadedTour) -> LoadedTour:
    if (merits := judge.merits(tour)) is None:
        return tour
    for _ in range(2 if len(tour.trips) > 1 else 1):
        for number in range(len(tour.trips)):
            for _ in range(max(EFFORT_PER_STOP // len(tour.trips[number]), 1)):
                if not (better := _first_better(judge, _stop_orders(judge, tour, number), merits)):
                    break
                tour, merits = better
        for _ in range(len(tour.trips) ** 2):
            if not (better := _first_better(judge, _trip_orders(tour), merits)):
                break
            tour, merits = better
    return tour


def _first_better(judge: Judge, tours: Iterator[LoadedTour], merits: Merits) -> tuple[LoadedTour, Merits] | None:
    for tour in tours:
        if (found := judge.merits(tour)) and found.beats(merits):
            return tour, found
    return None


def _trip_orders(tour: LoadedTour) -> Iterator[LoadedTour]:
    """Each trip moved forward, by up to four places."""
    trips = tour.trips
    for first, moved in itertools.combinations(range(len(trips)), 2):
        if moved - first <= 4:
            yield tour.with_trips([*trips[:first], trips[moved], *trips[first:moved], *trips[moved + 1 :]])


def _stop_orders(judge: Judge, tour: LoadedTour, number: int) -> Iterator[LoadedTour]:
    """The most promising of the orders that are one move away and no dearer to drive."""
    problem, trip = judge.pricer.problem, tour.trips[number]
    if len(trip) < 2:
        return
    truck, nodes = problem.truck_types[tour.truck_type], judge.pricer.nodes(tour.with_trips([trip]))
    km = np.minimum(problem.distance_km[truck.profile][np.ix_(nodes, nodes)], 1e9, dtype=float)
    orders = list_orders_as_long(km, may_shorten=not truck.cost_per_km)
    if len(orders) == 1:
        return
    customers = np.array([stop.customer for stop in trip])
    stops, legs = orders[:, 1:-1] - 1, (orders[:, :-1], orders[:, 1:])
    so_far_km = np.cumsum(km[legs], axis=1)
    seconds = km if problem.duration_s is None else problem.duration_s[truck.profile][np.ix_(nodes, nodes)]
    standing_s = (
        problem.stop_s[customers] + problem.handling.unloading_s_per_kg * problem.customers.demand_kg[customers]
    )
    is_driven = np.not_equal(*(np.array(nodes)[end] for end in legs))
    so_far_s = np.cumsum(seconds[legs] + is_driven * np.append(0.0, [*standing_s, 0.0])[legs[0]], axis=1)
    place = judge.places.get(tour.existing, {})
    places = np.array([place.get(customer, -1) for customer in customers.tolist()])[stops]
    estimates = np.column_stack([
        so_far_km[:, -1],
        (np.diff(places[places >= 0].reshape(len(orders), -1), axis=1) < 0).sum(axis=1),
        so_far_s[:, -1],
        (so_far_s[:, :-1] * judge.urgency[customers][stops]).sum(axis=1),
        (so_far_km[:, :-1] * np.array([sum(stop.load) for stop in trip])[stops]).sum(axis=1),
    ])  # fmt: skip
    gains = estimates[1:] - estimates[0]
    gains[np.abs(gains) <= np.maximum(ROUNDING * estimates[0], (1e-6, 0.5, 1.0, 1.0, 1e-3))] = 0
    # Waiting is not estimated, so with windows an order that promises nothing may still end earlier.
    may_wait = problem.customers.open_s[[stop.customer for stop in tour.stops()]].any()
    for row in np.lexsort(gains.T[::-1])[:MOST_TRIED].tolist():
        if may_wait or gains[row].tolist() < [0] * 5:
            yield tour.with_trip(number, (trip[index] for index in stops[row + 1].tolist()))


def list_orders_as_long(km: Floats, *, may_shorten: bool) -> Ints:
    """Rows of positions from depot to depot: the present order, and those as long with one stretch reversed or one
    stop moved."""
    size = len(km)
    ahead, back = np.diagonal(km, 1), np.diagonal(km, -1)
    turning = np.append(0.0, np.cumsum(back - ahead))
    first, last = np.arange(1, size - 1)[:, None], np.arange(1, size - 1)
    reversing = km[:-2, 1:-1] + km[1:-1, 2:] - ahead[:-1, None] - ahead[1:] + turning[last] - turning[first]
    leaving = np.diagonal(km, 2) - ahead[:-1] - ahead[1:]
    entering = km[:-1, 1:-1].T + km[1:-1, 1:] - ahead  # by stop and leg
    moving = leaving[:, None] + np.where(last > first, entering[:, 1:], entering[:, :-1])
    tolerance = ROUNDING * ahead.sum() + 1e-9
    changes = np.array([np.where(last > first, reversing, np.inf), np.where(abs(last - first) > 1, moving, np.inf)])
    is_move, start, end = np.nonzero((changes <= tolerance) & (may_shorten | (changes >= -tolerance)))
    # Where there are too many, the shortest and then the most far-reaching are kept.
    kept = np.lexsort((-abs(end - start), changes[is_move, start, end].round(4)))[: MOST_CELLS // size]
    is_move, start, end, place = is_move[kept, None], start[kept, None] + 1, end[kept, None] + 1, np.arange(size)
    moved = np.where(place == end, start, place + np.sign(end - start))
    is_touched = (np.minimum(start, end) <= place) & (place <= np.maximum(start, end))
    return np.vstack([place, np.where(is_touched, np.where(is_move, moved, start + end - place), place)])
