"""The order of a trip's stops: optimal for short trips, and by iterated local search for long ones."""

import math

import numpy as np

from optimizer.compiled import entry, kernel
from optimizer.model.budget import Clock
from optimizer.model.problem import Floats, Ints
from optimizer.paper.equilibrium import iterations_of

EXACT_STOPS = 15  # Held and Karp's table has 2^n x n cells
HURRIED_EXACT_STOPS = 9  # once the time is up
KICKS = 200
MOVES_AT_ONCE = 100_000  # between two looks at the clock
NO_WAY_KM = 1e9  # stands in for infinity, whose differences are not numbers
GAIN_KM = 1e-5  # above the rounding error of sums that hold NO_WAY_KM


def order_stops(km: Floats, clock: Clock, random: np.random.Generator) -> Ints:
    """Order the stops of `km`, whose last row and column are the depot's. No result is longer than 0, 1, 2, ..."""
    stops = len(km) - 1
    km = np.minimum(km, NO_WAY_KM, dtype=np.float32)
    if stops <= (HURRIED_EXACT_STOPS if clock.cuts_short() else EXACT_STOPS):
        order = np.empty(stops, np.int64)
        held_karp(km, np.empty((2**stops, stops)), order)
        return order
    best = _descend(km, _as_listed(stops), clock)
    for _ in range(min(KICKS, iterations_of(clock))):
        if clock.cuts_short():
            break
        head, first, second, tail = np.split(best, np.sort(random.choice(stops + 1, 3, replace=False)) + 1)
        kicked = _descend(km, np.concatenate([head, second, first, tail]), clock)
        best = min(best, kicked, key=lambda path: km[path[:-1], path[1:]].sum(dtype=np.float64))
    return best[1:-1]


def polish(km: Floats, clock: Clock) -> tuple[Ints, float]:
    """The order that local search makes of 0, 1, 2, ..., and its length."""
    path = _descend(np.minimum(km, NO_WAY_KM, dtype=np.float32), _as_listed(len(km) - 1), clock)
    return path[1:-1], float(km[path[:-1], path[1:]].sum(dtype=np.float64))


def short_order(km: Floats, clock: Clock) -> Ints:
    """A quick, short order: the nearest stop next, then local search."""
    km = np.minimum(km, NO_WAY_KM, dtype=np.float32)
    path, visited = [len(km) - 1], np.zeros(len(km), np.float32)
    for _ in range(len(km) - 1):
        visited[path[-1]] = math.inf
        path.append(int((km[path[-1]] + visited).argmin()))
    return _descend(km, np.array([*path, path[0]], np.int64), clock)[1:-1]


def _as_listed(stops: int) -> Ints:
    return np.array([stops, *range(stops), stops], np.int64)


def _descend(km: Floats, path: Ints, clock: Clock) -> Ints:
    at_once, improved = max(1, MOVES_AT_ONCE // len(path)), True
    while improved:
        improved = False
        for first in range(1, len(path) - 1, at_once):
            improved |= improve(km, path, first, min(first + at_once, len(path) - 1))
            if clock.cuts_short():
                return path
    return path


@entry
def held_karp(km: Floats, shortest: Floats, order: Ints) -> None:
    """`shortest[visited, last]` is the shortest way from the depot through the set `visited` that ends at `last`."""
    depot = stops = len(order)
    for visited in range(1, len(shortest)):
        for last in range(stops):
            before = visited & ~(1 << last)
            length = np.float64(km[depot, last]) if before == 0 else math.inf
            if 0 < before < visited:
                for previous in range(stops):
                    length = min(length, shortest[before, previous] + km[previous, last])
            shortest[visited, last] = length
    visited, following = len(shortest) - 1, depot
    for place in range(stops - 1, -1, -1):
        length = math.inf
        for last in range(stops):
            if shortest[visited, last] + km[last, following] < length:
                length, order[place] = shortest[visited, last] + km[last, following], last
        following = order[place]
        visited &= ~(1 << following)


@entry
def improve(km: Floats, path: Ints, start: int, end: int) -> bool:
    """2-opt and Or-opt from these places of a path from the depot to the depot. Says whether it got shorter."""
    improved = False
    for first in range(start, end):
        improved |= _reverse_from(km, path, first)
        for last in range(first, min(first + 3, len(path) - 1)):
            improved |= _shift(km, path, first, last)
    return improved


@kernel
def _leg(km: Floats, path: Ints, origin: int, target: int) -> float:
    return np.float64(km[path[origin], path[target]])


@kernel
def _reverse(path: Ints, first: int, last: int) -> None:
    while first < last:
        path[first], path[last] = path[last], path[first]
        first, last = first + 1, last - 1


@kernel
def _reverse_from(km: Floats, path: Ints, first: int) -> bool:
    inside_km = 0.0  # what driving the stretch backwards adds, as streets may be one-way
    for last in range(first + 1, len(path) - 1):
        inside_km += _leg(km, path, last, last - 1) - _leg(km, path, last - 1, last)
        added_km = _leg(km, path, first - 1, last) + _leg(km, path, first, last + 1) + inside_km
        if _is_gain(added_km, _leg(km, path, first - 1, first) + _leg(km, path, last, last + 1)):
            _reverse(path, first, last)
            return True
    return False


@kernel
def _shift(km: Floats, path: Ints, first: int, last: int) -> bool:
    cut_km = _leg(km, path, first - 1, first) + _leg(km, path, last, last + 1)
    bridge_km = _leg(km, path, first - 1, last + 1)
    for after in range(len(path) - 1):
        if first - 1 <= after <= last:
            continue
        added_km = bridge_km + _leg(km, path, after, first) + _leg(km, path, last, after + 1)
        if _is_gain(added_km, cut_km + _leg(km, path, after, after + 1)):
            low, middle, high = (after + 1, first, last) if after < first else (first, last + 1, after)
            _reverse(path, low, middle - 1)
            _reverse(path, middle, high)
            _reverse(path, low, high)
            return True
    return False


@kernel
def _is_gain(added_km: float, removed_km: float) -> bool:
    return added_km < removed_km * (1.0 - 1e-12) - GAIN_KM
