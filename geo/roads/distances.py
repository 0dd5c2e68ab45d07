"""Distances along the roads that are measured when they are asked for, where all of them would not fit the memory."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from geo.network import Matrices, Positions
from geo.planar import Floats
from geo.roads.hierarchy import Hierarchy
from geo.roads.roadmap import Indices
from geo.roads.routing import Router

BULK_SHARE = 0.9  # of a block's targets
OUTLIER_TIMES = 1.5  # as far from the origins as the bulk


class RoadDistances:
    """The `Distances` of a road network. Its memory grows with the roads and the places, and not with their pairs."""

    def __init__(self, routers: Iterable[Router], xy: Floats) -> None:
        """`xy` are the places on a plane."""
        self._xy = xy
        self._graphs = [(router.hierarchy(len(router.sources)), router.sources, router.targets) for router in routers]
        places = len(self._graphs[0][1])
        self.shape = (len(self._graphs), places, places)

    def block(self, origins: Positions, targets: Positions) -> Matrices:
        """A search ends at its furthest target, so a few far ones, such as depots, get searches of their own."""
        found = np.empty((2, len(self._graphs), len(origins), len(targets)), np.float32)
        if not found.size:
            return Matrices(*found)
        metres = np.linalg.norm(self._xy[targets] - np.median(self._xy[origins], axis=0), axis=1)
        is_far = metres > OUTLIER_TIMES * np.quantile(metres, BULK_SHARE)
        is_far |= len(targets) < len(origins) / 2
        for profile, (hierarchy, starts, ends) in enumerate(self._graphs):
            tables = found[:, profile]
            tables[:, :, ~is_far] = _table(hierarchy, starts[origins], ends[targets[~is_far]], backwards=False)
            tables[:, :, is_far] = _table(hierarchy, ends[targets[is_far]], starts[origins], backwards=True).swapaxes(
                1, 2
            )
        return Matrices(*found)

    def pairs(self, origins: Positions, targets: Positions) -> Matrices:
        found = [hierarchy.pairs(starts[origins], ends[targets]) for hierarchy, starts, ends in self._graphs]
        return Matrices(*np.stack(found, axis=1))


def _table(hierarchy: Hierarchy, of_rows: Indices, of_columns: Indices, *, backwards: bool) -> NDArray[np.float32]:
    tables = np.empty((2, len(of_rows), len(of_columns)), np.float32)
    if tables.size:
        list(hierarchy.fill(of_rows, of_columns, tables[0], tables[1], backwards=backwards))
    return tables
