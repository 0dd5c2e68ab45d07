"""Distances along the roads that are measured when they are asked for, where all of them would not fit the memory."""

from collections.abc import Iterable

import numpy as np

from geo.network import Matrices, Positions
from geo.roads.routing import Router


class RoadDistances:
    """The `Distances` of a road network. Its memory grows with the roads and the places, and not with their pairs."""

    def __init__(self, routers: Iterable[Router]) -> None:
        self._graphs = [(router.hierarchy(len(router.sources)), router.sources, router.targets) for router in routers]
        places = len(self._graphs[0][1])
        self.shape = (len(self._graphs), places, places)

    def block(self, origins: Positions, targets: Positions) -> Matrices:
        km, seconds = np.empty((2, len(self._graphs), len(origins), len(targets)), np.float32)
        for profile, (hierarchy, starts, ends) in enumerate(self._graphs):
            for _ in hierarchy.fill(starts[origins], ends[targets], km[profile], seconds[profile]):
                pass
        return Matrices(km, seconds)

    def pairs(self, origins: Positions, targets: Positions) -> Matrices:
        found = [hierarchy.pairs(starts[origins], ends[targets]) for hierarchy, starts, ends in self._graphs]
        return Matrices(*np.stack(found, axis=1))
