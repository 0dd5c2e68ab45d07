"""The trips found so far, which all sites share."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optimizer.bounds.packing import Columns
from optimizer.bounds.pricing import Trip
from optimizer.bounds.relaxation import Relaxation
from optimizer.model.problem import Ints


class Pool:
    def __init__(self, relaxed: Relaxation) -> None:
        self.relaxed = relaxed
        self.trips: list[Trip] = []
        self._numbers: dict[Trip, int] = {}
        (first, truck_type, row), (inner_cost, norm, amount, leg_cost) = np.zeros((3, 1), np.int64), np.zeros((4, 1))
        self.columns = Columns(first, truck_type, inner_cost, norm, row, amount, leg_cost)

    def add(self, trips: Iterable[Trip]) -> Ints:
        """Returns their numbers."""
        return np.array([self._numbers[trip] if trip in self._numbers else self._add(trip) for trip in trips], np.int64)

    def retire(self, is_kept: Callable[[Trip], bool], cost: float) -> Ints:
        """Give the other trips a cost at which no site takes them. Returns their numbers."""
        numbers = np.array([self._numbers.pop(trip) for trip in list(self._numbers) if not is_kept(trip)], np.int64)
        self.columns.inner_cost[numbers] = cost
        return numbers

    def from_site(self, number: int, site: int) -> Trip:
        """The trip, begun at the stop that suits the site best."""
        (kind, customers, shares), relaxed = self.trips[number], self.relaxed
        legs = self.columns.leg_cost[self.columns.first[number] :][: len(customers)]
        if np.isinf(legs).any():
            return self.trips[number]
        entering = relaxed.out[kind, site, list(customers)] + relaxed.back[kind, site, np.roll(customers, 1)]
        at = int((entering - legs).argmin())
        return Trip(kind, customers[at:] + customers[:at], shares[at:] + shares[:at])

    def _add(self, trip: Trip) -> int:
        (kind, customers, shares), relaxed, number = trip, self.relaxed, len(self.trips)
        self.trips.append(trip)
        self._numbers[trip] = number
        legs = [relaxed.arcs.item(kind, customers[at - 1], customer) for at, customer in enumerate(customers)]
        load = sum(relaxed.kg.item(each) * share for each, share in zip(customers, shares, strict=True))
        load /= max(relaxed.truck_kg.tolist())
        norm = sum(visits**2 for visits in Counter(customers).values()) + load**2 + 1
        old, size = self.columns, len(relaxed.kg)
        begin = old.first.item(number)
        self.columns = Columns(
            first=_written(old.first, number + 1, [begin + len(customers) + 2]),
            truck_type=_written(old.truck_type, number, [kind]),
            inner_cost=_written(old.inner_cost, number, [sum(legs[1:])]),
            norm=_written(old.norm, number, [norm]),
            row=_written(old.row, begin, [*customers, size, size + 1]),
            amount=_written(old.amount, begin, [*shares, load, 1.0]),
            leg_cost=_written(old.leg_cost, begin, [*legs, 0.0, 0.0]),
        )
        return number


def _written(array: NDArray[Any], at: int, values: list[ArrayLike]) -> NDArray[Any]:
    if at + len(values) > len(array):
        array = np.resize(array, 2 * (at + len(values)))
    array[at : at + len(values)] = values
    return array
