"""The networks that know no roads: straight lines, and the user's own distances."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from data.datasets.dataset import Dataset
from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.plan import Closure, Street
from data.scenario import Scenario
from geo.area import Box
from geo.memory import require_room_for_matrices
from geo.network import Distances, Leg, Matrices, Points, Positions, Snapped, Waypoint, all_trucks, points_of
from geo.planar import STORED_DECIMALS, Floats, great_circle_m

ROWS_AT_ONCE = 128  # bounds the memory of intermediate results
METRES_RATIO = 500  # no detour is so many times the straight line
SHORT_RATIO = 0.7  # and no road so much shorter, even between rough positions

Measure = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class _Lookup:
    """The `Distances` that functions give for any arrays of keys, which broadcast against each other."""

    keys: NDArray[Any]  # of each waypoint
    km: Measure
    speed_kmh: float
    seconds: Measure | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, len(self.keys), len(self.keys)

    def block(self, origins: Positions, targets: Positions) -> Matrices:
        km, seconds = np.empty((2, 1, len(origins), len(targets)), np.float32)
        for first in range(0, len(origins), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            km[:, rows], seconds[:, rows] = self.pairs(origins[rows, np.newaxis], targets)
        return Matrices(km, seconds)

    def pairs(self, origins: Positions, targets: Positions) -> Matrices:
        keys = self.keys[origins], self.keys[targets]
        km = self.km(*keys).astype(np.float32)
        seconds = self.seconds(*keys) if self.seconds else km * np.float32(3600 / self.speed_kmh)
        return Matrices(km[np.newaxis], seconds[np.newaxis])


class Roadless(ABC):
    """Trucks stop right at each point, drive at one speed, and are drawn as flying straight."""

    source: Message
    credits_osm = False

    def __init__(self, scenario: Scenario) -> None:
        self.warnings: list[Message] = []
        self.closures: list[Closure] = []
        self.truck_profiles = (0,) * len(all_trucks(scenario))
        self._speed_kmh = scenario.roads.speed_kmh
        if scenario.roads.closures or scenario.roads.roadblocks:
            self.warnings.append(Message("roads.closures_ignored"))
        if any(truck.gross_weight_t or truck.height_m or truck.width_m or truck.length_m for truck in scenario.trucks):
            self.warnings.append(Message("roads.limits_ignored"))

    def snap(self, points: Points, *, at_kerb: bool = False, kept: Points | None = None) -> Snapped:
        return Snapped(points.round(STORED_DECIMALS), np.zeros(len(points)), {}, across=[""] * len(points))

    def matrices(self, waypoints: Sequence[Waypoint]) -> Matrices:
        require_room_for_matrices(1, len(waypoints))
        return self.distances(waypoints).block(np.arange(len(waypoints)), np.arange(len(waypoints)))

    @abstractmethod
    def distances(self, waypoints: Sequence[Waypoint]) -> Distances: ...

    def legs(self, pairs: Sequence[tuple[Waypoint, Waypoint]], profile: int) -> list[Leg]:
        return [Leg([(start.lon, start.lat), (end.lon, end.lat)], []) for start, end in pairs]

    def streets(self) -> list[Street]:
        return []


class StraightLines(Roadless):
    source = Message("roads.source.straight")

    def depot_sites(self, stops: Points, limit: int) -> Points:
        """An even grid over the stops."""
        box = Box.around(stops)
        width_km, height_km = box.size_km
        if limit < 1 or width_km == height_km == 0:
            return np.empty((0, 2))
        columns = min(max(round(math.sqrt(limit * width_km / max(height_km, 1e-9))), 1), limit)
        lon, lat = np.meshgrid(
            np.linspace(box.west, box.east, columns + 2)[1:-1],
            np.linspace(box.south, box.north, limit // columns + 2)[1:-1],
        )
        return np.unique(np.column_stack([lon.ravel(), lat.ravel()]).round(STORED_DECIMALS), axis=0)

    def distances(self, waypoints: Sequence[Waypoint]) -> Distances:
        return _Lookup(points_of(waypoints), _great_circle_km, self._speed_kmh)


class PlaneLines(StraightLines):
    """Straight lines in the units of a published data set."""

    def __init__(self, scenario: Scenario, dataset: Dataset) -> None:
        super().__init__(scenario)
        assert dataset.plane
        self.source = Message("roads.source.plane", dataset=dataset.title())
        self._plane = dataset.plane

    def distances(self, waypoints: Sequence[Waypoint]) -> Distances:
        return _Lookup(self._plane(points_of(waypoints)), _euclidean, self._speed_kmh)


class GivenMatrix(Roadless):
    def __init__(self, scenario: Scenario, path: Path) -> None:
        from data.tables.matrix import read_travel

        super().__init__(scenario)
        self.source = Message("roads.source.matrix", file=path.name)
        self._path = path
        ids, self._km, self._seconds, notes = read_travel(scenario.roads)
        self.warnings += notes
        self._is_unit_stated = scenario.roads.matrix_unit is not None
        self._row_of = {place: row for row, place in enumerate(ids)}

    def depot_sites(self, stops: Points, limit: int) -> Points:
        return np.empty((0, 2))

    def distances(self, waypoints: Sequence[Waypoint]) -> Distances:
        if missing := dict.fromkeys(waypoint.id for waypoint in waypoints if waypoint.id not in self._row_of):
            raise InputError(Message("roads.matrix_lacks", path=self._path, ids=listing(map(repr, missing))))
        rows = np.array([self._row_of[waypoint.id] for waypoint in waypoints], dtype=np.int64)
        if not self._is_unit_stated:
            sample = rows[:ROWS_AT_ONCE]
            self._check_unit(self._km[np.ix_(sample, sample)], points_of(waypoints[:ROWS_AT_ONCE]))
        seconds = None if self._seconds is None else partial(_entries, self._seconds)
        return _Lookup(rows, partial(_entries, self._km), self._speed_kmh, seconds)

    def _check_unit(self, distance_km: NDArray[np.float32], points: Points) -> None:
        straight_km = great_circle_m(points[:, np.newaxis], points) / 1000
        apart = (straight_km > 0.3) & np.isfinite(distance_km)
        ratio = np.median(distance_km[apart] / straight_km[apart]) if apart.any() else 1.0
        if ratio > METRES_RATIO:
            raise InputError(Message("roads.matrix_in_metres", path=self._path, ratio=ratio))
        if ratio < SHORT_RATIO:
            self.warnings.append(Message("roads.matrix_too_short", path=self._path.name, ratio=ratio))


def _great_circle_km(origins: Points, targets: Points) -> Floats:
    return great_circle_m(origins, targets) / 1000


def _euclidean(origins: Floats, targets: Floats) -> Floats:
    return np.asarray(np.linalg.norm(origins - targets, axis=-1))


def _entries(matrix: NDArray[np.float32], rows: Positions, columns: Positions) -> NDArray[np.float32]:
    return matrix[rows, columns]
