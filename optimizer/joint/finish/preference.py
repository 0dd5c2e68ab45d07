"""What a dispatcher prefers in a tour, among tours of equal cost."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optimizer.joint.finish.pricing import Price, Pricer
from optimizer.joint.finish.sketch import LoadedTour

ROUNDING = 3e-7
"""The share by which two sums of the same legs can differ, since the matrices hold float32."""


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
