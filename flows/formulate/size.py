"""Which problems are too large for dense matrices, and who is cut off in those."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from data.scenario import Scenario
from geo.network import Distances
from optimizer.model.problem import Flags, Floats, Ints, TruckType
from optimizer.solve import MOST_DENSE

_CELLS_AT_ONCE = 2_000_000


def is_large(scenario: Scenario, communities: int) -> bool:
    """Whether distances are measured on demand. A user's matrix is dense already."""
    return communities > MOST_DENSE and not scenario.roads.matrix


def is_reached(distances: Distances, xy: Floats, fleet: Sequence[TruckType], stops: Ints, sites: Ints) -> Flags:
    """Whether some truck can go from a site to each stop and back. Most stops need to ask only their nearest site."""
    profiles = sorted({truck.profile for truck in fleet})
    nearest = sites[KDTree(xy[sites]).query(xy[stops])[1]]
    km = distances.pairs(nearest, stops).distance_km + distances.pairs(stops, nearest).distance_km
    reached: Flags = np.isfinite(km[profiles]).any(axis=0)
    if len(others := np.flatnonzero(~reached)):
        for rows in np.array_split(others, min(1 + len(others) * len(sites) // _CELLS_AT_ONCE, len(others))):
            km = distances.block(sites, stops[rows]).distance_km + distances.block(stops[rows], sites).distance_km.mT
            reached[rows] = np.isfinite(km[profiles]).any(axis=(0, 1))
    return reached
