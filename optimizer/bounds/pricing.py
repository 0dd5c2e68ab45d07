"""Looks for a site's trips that earn more than they cost, and proves how much all of them together can gain.

Loads count in whole units, rounded down. Where orders may be split, a trip that earns the most brings whole orders
and at most one part, and calls nowhere else, since the ways then have their shortcuts.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.bounds.labels import GAVE_PART, Labels, Offers, extend, room_for
from optimizer.bounds.memory import Memory, allows, nearest_memory, widened
from optimizer.bounds.relaxation import Relaxation
from optimizer.model.problem import NONE, Floats, Ints

UNITS, FINE_UNITS = 300, 1500  # in the largest truck
FEWEST_UNITS = 60  # in any
PART_SIZES = 25  # in a truckload
NEIGHBOURS = 7
ROUGH_NEIGHBOURS = 2  # of a first pass, backwards, that tells the second which labels are hopeless
MOST_STEPS = 2e8  # of one pass, as labels times offers
MOST_LABELS = 500_000
TRIPS_PER_TYPE = 12


class Trip(NamedTuple):
    truck_type: int
    customers: tuple[int, ...]
    shares: tuple[float, ...]  # of their orders


class Priced(NamedTuple):
    trips: list[Trip]
    gain: float  # no trips that the site can send gain more together; infinite if nothing is proven


class _Scale(NamedTuple):
    unit_kg: float
    capacity: int
    excess_kg: float  # what rounding tiny orders up adds to all orders together
    offers: Offers


class Pricer:
    """`price` is safe to ask from several threads."""

    def __init__(self, relaxed: Relaxation) -> None:
        self.relaxed = relaxed
        self._scales = [_scale(relaxed, truck_kg, UNITS) for truck_kg in relaxed.truck_kg.tolist()]
        self._memories = [
            (nearest_memory(arcs, ROUGH_NEIGHBOURS), nearest_memory(arcs, NEIGHBOURS)) for arcs in relaxed.arcs
        ]

    def refine(self) -> None:
        """Round loads less from now on, which takes longer."""
        self._scales = [_scale(self.relaxed, truck_kg, FINE_UNITS) for truck_kg in self.relaxed.truck_kg.tolist()]

    def forbid_cycles(self, trips: Sequence[Trip]) -> None:
        """Remember more, so that these trips are not found again if they come back to a customer."""
        self._memories = [
            (rough, widened(full, (trip.customers for trip in trips if trip.truck_type == kind)))
            for kind, (rough, full) in enumerate(self._memories)
        ]

    def allows(self, trip: Trip) -> bool:
        """Whether the trip is still one that could be found."""
        scale, kg = self._scales[trip.truck_type], self.relaxed.kg[list(trip.customers)]
        fits = self.relaxed.may_split or np.floor(kg / scale.unit_kg).sum() <= scale.capacity
        return bool(fits) and allows(self._memories[trip.truck_type][1], trip.customers)

    def price(self, site: int, earnings: Floats, tolls: Floats, arc_tolls: Floats | float = 0.0) -> Priced:
        """A trip earns `earnings` by customer, and pays a toll by its truck type and one on each arc."""
        relaxed, trips, per_trip, per_kg = self.relaxed, [], 0.0, 0.0
        earnings = np.where(relaxed.covers[site] & ((earnings > 0) | (not relaxed.may_split)), earnings, -math.inf)
        for kind, scale in enumerate(self._scales):
            out = relaxed.out[kind, site] + tolls[kind]
            if not (len(scale.offers.weight) and np.isfinite(out).any()):
                continue
            arcs, back = relaxed.arcs[kind] + arc_tolls, relaxed.back[kind, site]
            found, by_weight = _cheapest(kind, scale, self._memories[kind], arcs, out, back, earnings)
            trips += found
            per_trip = max(per_trip, -by_weight.min())
            per_kg = max(per_kg, -(by_weight / np.arange(1, len(by_weight) + 1)).min() / scale.unit_kg)
        if math.isinf(per_trip):
            return Priced(trips, math.inf)
        most_trips = relaxed.site_trips[site]
        rounding_kg = max(each.excess_kg + relaxed.may_split * most_trips * each.unit_kg for each in self._scales)
        return Priced(trips, min(per_trip * most_trips, per_kg * (relaxed.site_kg[site] + rounding_kg)))


def _cheapest(
    kind: int, scale: _Scale, memories: tuple[Memory, Memory], arcs: Floats, out: Floats, back: Floats, earnings: Floats
) -> tuple[list[Trip], Floats]:
    """Some trips of negative cost, and for each weight from 1 a cost that no negative trip of it undercuts."""
    offers, shape = scale.offers, (scale.capacity + 1, len(out))
    gains = earnings[offers.customer] * offers.share
    labels = room_for(min(MOST_LABELS, int(MOST_STEPS / len(gains))))
    rest, lowest, lowest_label = np.empty(shape), np.full(shape, -math.inf), np.empty(shape, np.int64)
    if not extend(arcs, back, gains, offers, memories[0], lowest, labels, rest, lowest_label):
        return [], np.array([-math.inf])
    is_complete = extend(arcs.T.copy(), out, gains, offers, memories[1], rest, labels, lowest, lowest_label)
    if not is_complete:  # the rough pass is a relaxation too
        extend(arcs, back, gains, offers, memories[0], np.full(shape, -math.inf), labels, lowest, lowest_label)
    costs = lowest + (back if is_complete else out)
    ends = np.argsort(costs[-1])[:TRIPS_PER_TYPE]
    ends = ends[costs[-1, ends] < -1e-9]
    paths = _paths(labels, lowest_label[lowest[:, ends].argmin(axis=0), ends])
    trips = [
        Trip(kind, tuple(offers.customer[path].tolist()), tuple(offers.share[path].tolist()))
        for path in (path[::-1] if is_complete else path for path in paths)
    ]
    return trips, costs[1:].min(axis=1)


def _paths(labels: Labels, ends: Ints) -> list[list[int]]:
    """The offers that led to each label, the last first."""
    paths: list[list[int]] = [[] for _ in ends]
    for path, label in zip(paths, ends.tolist(), strict=True):
        while label != NONE:
            path.append(labels.offer.item(label))
            label = labels.parent.item(label)
    return paths


def _scale(relaxed: Relaxation, truck_kg: float, most_units: int) -> _Scale:
    kg, units = relaxed.kg, max(FEWEST_UNITS, int(most_units * truck_kg / relaxed.truck_kg.max()))
    unit_kg = truck_kg / (units + 0.999)
    if not relaxed.may_split and kg.any() and (kg == kg.round()).all():
        common_kg = float(np.gcd.reduce(kg.astype(np.int64)))
        unit_kg = common_kg if 1 <= truck_kg / common_kg <= 2 * most_units else unit_kg
    weights, whole = np.floor(kg / unit_kg).astype(np.int64), np.flatnonzero(kg <= truck_kg)
    # A stop must weigh something, or a route could circle for ever. The truck grows by as much.
    tiny, capacity = int((weights == 0).sum()), int(truck_kg / unit_kg)
    columns = [(whole, np.maximum(1, weights[whole]), np.ones(len(whole)), np.zeros(len(whole), np.int64))]
    if relaxed.may_split:
        step = math.ceil(capacity / PART_SIZES)
        for below in range(0, capacity + 1, step):  # a part of more than `below` units earns as the largest such does
            able = np.flatnonzero(kg > below * unit_kg)
            shares = np.minimum(1.0, min((below + step) * unit_kg, truck_kg) / kg[able])
            columns.append((able, np.full(len(able), below + 1), shares, np.full(len(able), GAVE_PART)))
    offers = Offers(*map(np.concatenate, zip(*columns, strict=True)))
    return _Scale(unit_kg, capacity + tiny + relaxed.may_split, tiny * unit_kg, offers)
