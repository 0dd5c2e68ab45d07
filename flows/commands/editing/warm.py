"""Roads that remember their answers, so that an edit measures only what is new."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from data.plan import Street
from geo.network import Leg, Matrices, Network, Points, Snapped, Waypoint

_REMEMBERED_SNAPS = 64


class WarmNetwork:
    """A `Network` that answers as the one inside does."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.source, self.credits_osm = network.source, network.credits_osm
        self.warnings, self.closures, self.truck_profiles = network.warnings, network.closures, network.truck_profiles
        self._snapped: dict[object, Snapped] = {}
        self._legs: dict[tuple[tuple[Waypoint, Waypoint], int], Leg] = {}
        self._nodes: dict[Waypoint, int] = {}
        self._measured: Matrices | None = None
        self._last: tuple[list[Waypoint], Matrices] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._network, name)

    def snap(self, points: Points, *, at_kerb: bool = False, kept: Points | None = None) -> Snapped:
        key = (points.tobytes(), at_kerb, None if kept is None else kept.tobytes())
        known = self._snapped.pop(key, None)
        self._snapped[key] = known or self._network.snap(points, at_kerb=at_kerb, kept=kept)
        if len(self._snapped) > _REMEMBERED_SNAPS:
            del self._snapped[next(iter(self._snapped))]
        return self._snapped[key]

    def depot_sites(self, stops: Points, limit: int) -> Points:
        return self._network.depot_sites(stops, limit)

    def matrices(self, waypoints: Sequence[Waypoint]) -> Matrices:
        if self._last and self._last[0] == list(waypoints):
            return self._last[1]
        if self.has_measured(waypoints):
            matrices = self.among(waypoints)
        else:
            matrices = self._measured = self._network.matrices(waypoints)
            self._nodes = {waypoint: node for node, waypoint in enumerate(waypoints)}
        self._last = list(waypoints), matrices
        return matrices

    def has_measured(self, waypoints: Sequence[Waypoint]) -> bool:
        return all(waypoint in self._nodes for waypoint in waypoints)

    def among(self, waypoints: Sequence[Waypoint]) -> Matrices:
        """The matrices between a few waypoints, which push no others out of memory."""
        if not (self._measured and self.has_measured(waypoints)):
            return self._network.matrices(waypoints)
        nodes = np.array([self._nodes[waypoint] for waypoint in waypoints])
        whole = (self._measured.distance_km, self._measured.duration_s)
        return Matrices(*(matrix.take(nodes, axis=1).take(nodes, axis=2) for matrix in whole))

    def legs(self, pairs: Sequence[tuple[Waypoint, Waypoint]], profile: int) -> list[Leg]:
        if new := [pair for pair in dict.fromkeys(pairs) if (pair, profile) not in self._legs]:
            self._legs.update(zip(((pair, profile) for pair in new), self._network.legs(new, profile), strict=True))
        return [self._legs[pair, profile] for pair in pairs]

    def streets(self) -> list[Street]:
        return self._streets

    @cached_property
    def _streets(self) -> list[Street]:
        return self._network.streets()
