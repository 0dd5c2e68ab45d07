"""Sets up the rings for some trips, and reads them back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from optimizer.compiled import is_ready
from optimizer.model.problem import Floats
from optimizer.plain import params
from optimizer.plain.links import FIGURES, LINK, TIMES, TRIP, Rings
from optimizer.plain.steps import take_steps
from optimizer.records import Table

_MOST_REMOVED = 4 * params.MEAN_REMOVED + params.LONGEST_STRING
_TOLERANCE_KG = 1e-7
_TOLERANCE_S = 1e-3


class Windows(NamedTuple):
    """By node. At the depot, `stop_s` is the loading, and every truck must be back by `close_s`."""

    seconds: Floats  # of driving, (node, node)
    open_s: Floats
    close_s: Floats
    stop_s: Floats


class Annealing:
    """Customers are numbered in the order of their trips, and the depot is the last node of `km`, which is finite.

    `stops` counts those of each trip; a trip of none may come into use. `trip_km` is what a truck costs, as a distance.
    `xy` finds neighbours more quickly than `km` does.
    """

    def __init__(
        self,
        km: Floats,
        xy: Floats | None,
        kg: Floats,
        stops: Sequence[int],
        capacity_kg: float,
        trip_km: float,
        seed: int,
        windows: Windows | None = None,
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

        ranks = list(range(1, min(params.NEIGHBOURS, count) + 1))
        near = _nearest(km[:-1, :-1]) if xy is None else KDTree(xy).query(xy, ranks)[1]
        neighbours, is_symmetric = np.array(near, np.int32), np.array_equal(km, km.T)
        hop_km = km[np.arange(count)[:, None], neighbours[:, 1 : params.HOP_NEIGHBOURS + 1]].sum(dtype=float)
        self._hop_km = hop_km / (count * params.HOP_NEIGHBOURS) or float(km[-1].mean())
        if windows:
            neighbours = _neighbours_in_time(km, windows)
            between_stops = links["leg_km"][:count][links["next"][:count] < count]
            self._hop_km = max(self._hop_km, params.LEG_HOPS * between_stops.sum() / max(len(between_stops), 1))
        self._stops_per_trip = max(count / np.count_nonzero(stops), 2.0)
        figures = np.zeros(1, FIGURES)
        figures["customers"], figures["symmetric"], figures["hop_km"] = (
            count,
            is_symmetric and not windows,
            self._hop_km,
        )
        figures["timed"], figures["near"] = bool(windows), min(params.NEAR_PLACES, count)
        figures["capacity_kg"], figures["mean_kg"], figures["trip_km"] = capacity_kg + _TOLERANCE_KG, kg.mean(), trip_km
        removed, gaps, returned = (np.zeros(_MOST_REMOVED, np.int32) for _ in range(3))
        tables = (km, km if is_symmetric else km.T.copy(), np.array(kg, float), neighbours, links, trips, figures)
        room = (removed, gaps, returned, np.zeros(_MOST_REMOVED), np.zeros((2, count), np.int32))
        seconds = np.ascontiguousarray(windows.seconds, float) if windows else np.zeros((0, 0))
        times = _times(links, count, windows) if windows else np.zeros(0, TIMES)
        self._rings = Rings(*tables, *room, np.array([seed], np.uint64), seconds, times, np.zeros(len(times), np.int32))

    @property
    def is_in_time(self) -> bool:
        """Whether the trips keep the windows. Only then may it be run."""
        times = self._rings.times
        following = self._rings.links["next"][: len(times)]
        return bool((times["leave_s"] + times["leg_s"] <= times["latest_s"][following]).all())

    def run(self, steps: int, hops: float) -> None:
        """At a temperature of so many hops."""
        # Any other type of number would compile the kernel again, inside the time limit.
        take_steps(self._rings, int(steps), float(hops * self._hop_km), float(self._stops_per_trip))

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


def _neighbours_in_time(km: Floats, windows: Windows) -> NDArray[np.int32]:
    """Each customer, then those who are near it and open at about the right time (Vidal et al., 2013)."""
    km_per_s = km[-1].sum() / max(windows.seconds[-1].sum(), 1e-9)
    open_s, close_s = (np.minimum(edge[:-1], 1e7).astype(np.float32) for edge in (windows.open_s, windows.close_s))
    apart_s = (windows.seconds[:-1, :-1] + windows.stop_s[:-1, None]).astype(np.float32)
    wait_s, late_s = open_s - apart_s - close_s[:, None], open_s[:, None] + apart_s - close_s
    far = km[:-1, :-1] + np.float32(km_per_s) * (params.WAIT_WEIGHT * wait_s.clip(0) + late_s.clip(0))
    return _nearest(far)


def _nearest(far: Floats) -> NDArray[np.int32]:
    """Each customer, then the nearest others in either direction."""
    far = np.minimum(far, far.T)
    np.fill_diagonal(far, -1.0)
    listed = min(params.NEIGHBOURS, len(far))
    near = np.argpartition(far, listed - 1)[:, :listed]
    return np.take_along_axis(near, np.argsort(np.take_along_axis(far, near, 1)), 1).astype(np.int32)


def _times(links: Table, count: int, windows: Windows) -> Table:
    """The trips' stops are numbered in order, so one pass each way times them all."""
    times, nodes, following = np.zeros(len(links), TIMES), links["node"], links["next"]
    times["open_s"], times["close_s"] = windows.open_s[nodes], windows.close_s[nodes] + _TOLERANCE_S
    times["stop_s"], times["leg_s"] = windows.stop_s[nodes], windows.seconds[nodes, nodes[following]]
    leave_s, latest_s = (times["open_s"] + times["stop_s"]).tolist(), times["close_s"].tolist()
    leg_s, stop_s = times["leg_s"].tolist(), times["stop_s"].tolist()
    for at, before in enumerate(links["previous"][:count].tolist()):
        leave_s[at] = max(leave_s[at], leave_s[before] + leg_s[before] + stop_s[at])
    for at, after in reversed(list(enumerate(following[:count].tolist()))):
        latest_s[at] = min(latest_s[at], latest_s[after] - leg_s[at] - stop_s[at])
    times["leave_s"], times["latest_s"] = leave_s, latest_s
    return times


def is_compiled() -> bool:
    return is_ready(take_steps)


def warm_up() -> None:
    Annealing(1 - np.eye(3), np.eye(2), np.ones(2), [1, 1], 2.0, 0.0, 1).run(1, 1.0)
