"""The networks that know no roads: straight lines, and the user's own distances."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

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
from geo.network import Leg, Matrices, Points, Snapped, Waypoint, all_trucks, points_of
from geo.planar import STORED_DECIMALS, Floats, great_circle_m

ROWS_AT_ONCE = 128  # bounds the memory of intermediate results
METRES_RATIO = 500  # no detour is so many times the straight line
SHORT_RATIO = 0.7  # and no road so much shorter, even between rough positions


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
        distance_km = self._distances_km(waypoints)[np.newaxis]
        return Matrices(distance_km, distance_km * np.float32(3600 / self._speed_kmh))

    def legs(self, pairs: Sequence[tuple[Waypoint, Waypoint]], profile: int) -> list[Leg]:
        return [Leg([(start.lon, start.lat), (end.lon, end.lat)], []) for start, end in pairs]

    def streets(self) -> list[Street]:
        return []

    @abstractmethod
    def _distances_km(self, waypoints: Sequence[Waypoint]) -> NDArray[np.float32]: ...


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

    def _distances_km(self, waypoints: Sequence[Waypoint]) -> NDArray[np.float32]:
        points = points_of(waypoints)
        distance_km = np.empty((len(points), len(points)), np.float32)
        for first in range(0, len(points), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            distance_km[rows] = self._between(points[rows], points)
        return distance_km

    def _between(self, origins: Points, destinations: Points) -> Floats:
        return great_circle_m(origins[:, np.newaxis], destinations) / 1000


class PlaneLines(StraightLines):
    """Straight lines in the units of a published data set."""

    def __init__(self, scenario: Scenario, dataset: Dataset) -> None:
        super().__init__(scenario)
        assert dataset.plane
        self.source = Message("roads.source.plane", dataset=dataset.title())
        self._plane = dataset.plane

    def _between(self, origins: Points, destinations: Points) -> Floats:
        return np.asarray(np.linalg.norm(self._plane(origins)[:, np.newaxis] - self._plane(destinations), axis=2))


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

    def matrices(self, waypoints: Sequence[Waypoint]) -> Matrices:
        matrices = super().matrices(waypoints)
        if self._seconds is not None:
            rows = [self._row_of[waypoint.id] for waypoint in waypoints]
            matrices.duration_s[0] = self._seconds[np.ix_(rows, rows)]
        return matrices

    def _distances_km(self, waypoints: Sequence[Waypoint]) -> NDArray[np.float32]:
        if missing := dict.fromkeys(waypoint.id for waypoint in waypoints if waypoint.id not in self._row_of):
            raise InputError(Message("roads.matrix_lacks", path=self._path, ids=listing(map(repr, missing))))
        rows = [self._row_of[waypoint.id] for waypoint in waypoints]
        distance_km = np.asarray(self._km[np.ix_(rows, rows)], dtype=np.float32)
        if not self._is_unit_stated:
            self._check_unit(distance_km[:ROWS_AT_ONCE, :ROWS_AT_ONCE], points_of(waypoints[:ROWS_AT_ONCE]))
        return distance_km

    def _check_unit(self, distance_km: NDArray[np.float32], points: Points) -> None:
        straight_km = great_circle_m(points[:, np.newaxis], points) / 1000
        apart = (straight_km > 0.3) & np.isfinite(distance_km)
        ratio = np.median(distance_km[apart] / straight_km[apart]) if apart.any() else 1.0
        if ratio > METRES_RATIO:
            raise InputError(Message("roads.matrix_in_metres", path=self._path, ratio=ratio))
        if ratio < SHORT_RATIO:
            self.warnings.append(Message("roads.matrix_too_short", path=self._path.name, ratio=ratio))
