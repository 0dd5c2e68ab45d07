"""The ways in to places that trucks cannot reach: private roads, and doors in walls."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from geo.network import Points
from geo.planar import Floats
from geo.roads.kerb import Kerb
from geo.roads.parts import touching
from geo.roads.roadmap import Indices, Mask, RoadMap

DOORS_TRIED = 4


class Gates(NamedTuple):
    """People walk straight from a point to `aim`, and from there along a road to the gate. All lie on the plane."""

    point: Indices
    aim: Floats
    along_m: Floats
    gate: Floats


def by_private_roads(roads: RoadMap, usable: Mask, is_public: Mask, points: Points, most_m: float) -> Gates:
    """For each point, where the nearest private road, or road behind a barrier, leaves a `usable` one."""
    is_inner = ~usable & roads.each("is_street")
    group = touching(roads, is_inner)
    is_inner &= np.isin(group, group[is_inner & ~is_public])
    gates = np.flatnonzero((roads.degrees(is_inner) > 0) & (roads.degrees(usable) > 0))
    if not len(gates):
        return Gates(np.empty(0, np.intp), np.empty((0, 2)), np.empty(0), np.empty((0, 2)))
    length_m = roads.segments["length_m"]
    graph = coo_array((length_m[is_inner] + 1e-6, tuple(roads.ends[is_inner].T)), shape=(len(roads.lonlat),) * 2)
    to_gate_m, _, gate_of = dijkstra(
        graph.tocsr(), directed=False, indices=gates, min_only=True, return_predecessors=True, limit=most_m
    )

    places = Kerb(roads, is_inner & np.isfinite(to_gate_m[roads.ends]).any(axis=1)).nearest(points)
    ends = roads.ends[places.segment]
    along_m = to_gate_m[ends] + length_m[places.segment, None] * np.column_stack([places.share, 1 - places.share])
    point = np.flatnonzero(places.walk_m + along_m.min(axis=1) <= most_m)
    gate = gate_of[ends[point, along_m[point].argmin(axis=1)]]
    return Gates(point, roads.plane.to_metres(places.points[point]), along_m[point].min(axis=1), roads.xy[gate])


def by_doors(roads: RoadMap, point: Indices, xy: Floats) -> Gates:
    """The nearest few doors to each of some points."""
    doors, tried = roads.plane.to_metres(roads.doors), min(DOORS_TRIED, len(roads.doors))
    nearest = KDTree(doors).query(xy, k=tried)[1] if tried else []
    found = doors[np.array(nearest, np.intp).ravel()]
    return Gates(np.repeat(point, tried), found, np.zeros(len(found)), found)
