"""Sets up the rings for some trips, and reads them back."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from optimizer.compiled import is_ready
from optimizer.plain import params
from optimizer.plain.links import FIGURES, LINK, TRIP, Rings
from optimizer.plain.steps import take_steps
from optimizer.problem import Floats

_MOST_REMOVED = 4 * params.MEAN_REMOVED + params.LONGEST_STRING
_TOLERANCE_KG = 1e-7


class Annealing:
    """Customers are numbered in the order of their trips, and the depot is the last node of `km`, which is finite.

    `stops` counts those of each trip; a trip of none may come into use. `trip_km` is what a truck costs, as a distance.
    """

    def __init__(
        self, km: Floats, xy: Floats, kg: Floats, stops: Sequence[int], capacity_kg: float, trip_km: float, seed: int
    ) -> None:
        count, km = len(kg), np.ascontiguousarray(km, np.float32)
        trip, ends = np.repeat(np.arange(len(stops)), stops), np.cumsum(stops)
        links, trips = np.zeros(count + len(stops), LINK), np.zeros(len(stops), TRIP)
        links["trip"], links["node"] = np.append(trip, range(len(stops))), np.minimum(range(len(links)), count)
        for number, (size, end) in enumerate(zip(stops, ends.tolist(), strict=True)):
            ring = np.append(count + number, np.arange(end - size, end))
            links["next"][ring], links["previous"][ring] = np.roll(ring, -1), np.roll(ring, 1)
        links["leg_km"] = km[links["node"], links["node"][links["next"]]]
        trips["stops"], trips["kg"] = stops, np.bincount(trip, kg, len(stops))

        _, near = KDTree(xy).query(xy, list(range(1, min(params.NEIGHBOURS, count) + 1)))
        neighbours, is_symmetric = np.array(near, np.int32), np.array_equal(km, km.T)
        hop_km = km[np.arange(count)[:, None], neighbours[:, 1 : params.HOP_NEIGHBOURS + 1]].sum(dtype=float)
        self._hop_km = hop_km / (count * params.HOP_NEIGHBOURS) or float(km[-1].mean())
        self._stops_per_trip = max(count / np.count_nonzero(stops), 2.0)
        figures = np.zeros(1, FIGURES)
        figures["customers"], figures["symmetric"], figures["hop_km"] = count, is_symmetric, self._hop_km
        figures["capacity_kg"], figures["mean_kg"], figures["trip_km"] = capacity_kg + _TOLERANCE_KG, kg.mean(), trip_km
        removed, gaps, returned = (np.zeros(_MOST_REMOVED, np.int32) for _ in range(3))
        tables = (km, km if is_symmetric else km.T.copy(), np.array(kg, float), neighbours, links, trips, figures)
        room = (removed, gaps, returned, np.zeros(_MOST_REMOVED), np.zeros((2, count), np.int32))
        self._rings = Rings(*tables, *room, np.array([seed], np.uint64))

    def run(self, steps: int, hops: float) -> None:
        """At a temperature of so many hops."""
        take_steps(self._rings, steps, hops * self._hop_km, self._stops_per_trip)

    @property
    def added_km(self) -> float:
        return float(self._rings.figures["km"][0])

    def trips(self) -> list[list[int]]:
        """Those that have stops."""
        following, count = self._rings.links["next"].tolist(), len(self._rings.kg)
        trips = [[first] for first in following[count:] if first < count]
        for trip in trips:
            while following[trip[-1]] < count:
                trip.append(following[trip[-1]])
        return trips


def is_compiled() -> bool:
    return is_ready(take_steps)


def warm_up() -> None:
    Annealing(1 - np.eye(3), np.eye(2), np.ones(2), [1, 1], 2.0, 0.0, 1).run(1, 1.0)
