"""Shortest paths for one vehicle between the nodes of a road map."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from data.runtime.cores import usable_cores
from geo.network import Leg
from geo.planar import STORED_DECIMALS
from geo.roads import dijkstra
from geo.roads.roadmap import Indices, RoadMap
from geo.roads.rules import Vehicle

ROWS_PER_TASK = 32


class Router:
    def __init__(self, roads: RoadMap, vehicle: Vehicle, default_speed_kmh: float) -> None:
        is_open, is_through = roads.open_to(vehicle), roads.through_for(vehicle)
        forward, backward = np.flatnonzero(is_open), np.flatnonzero(is_open & roads.segments["two_way"])
        tail, head = np.vstack([roads.ends[forward], roads.ends[backward, ::-1]]).T
        order = np.argsort(tail, kind="stable")
        segment, tail, head = np.concatenate([forward, backward])[order], tail[order], head[order]

        length_m, speed_kmh = roads.segments["length_m"][segment], roads.segments["speed_kmh"][segment]
        leaves_through_roads = ~is_through[segment] & (roads.degrees(is_through)[tail] > 0)
        self._roads, self._tail, self._street = roads, tail, roads.segments["street"][segment]
        self._graph = dijkstra.Graph(
            first_arc=np.searchsorted(tail, np.arange(len(roads.lonlat) + 1)).astype(np.uint32),
            head=head.astype(np.uint32),
            cost=length_m + dijkstra.ENTRY_COST * leaves_through_roads,
            duration_s=3.6 * length_m / np.where(np.isfinite(speed_kmh), speed_kmh, default_speed_kmh),
            is_junction=roads.degrees(is_open) > 2,
        )

    def fill(self, nodes: Indices, distance_km: NDArray[np.float32], duration_s: NDArray[np.float32]) -> Iterator[int]:
        """Fill the square matrices between `nodes` on every core, and yield the number of rows done so far."""
        graph, nodes = dijkstra.without_bends(self._graph, nodes)

        def fill_from(first: int) -> int:
            rows = slice(first, first + ROWS_PER_TASK)
            dijkstra.fill_rows(
                graph, dijkstra.new_search(graph), nodes[rows], nodes, distance_km[rows], duration_s[rows]
            )
            return min(rows.stop, len(nodes))

        with ThreadPoolExecutor(usable_cores()) as pool:
            yield from pool.map(fill_from, range(0, len(nodes), ROWS_PER_TASK))

    def legs(self, pairs: Indices) -> Iterator[Leg]:
        """The path between each pair of nodes. Where there is none, the two nodes alone."""
        search = dijkstra.new_search(self._graph)
        for source, target in pairs.tolist():
            dijkstra.explore(self._graph, search, source, target)
            arcs, node = [], target
            while node != source and search.cost[target] < np.inf:
                arcs.append(search.arc_in[node])
                node = self._tail[arcs[-1]]
            arcs.reverse()
            nodes = [*self._tail[arcs], target] if arcs else [source, target]
            points = self._roads.lonlat[nodes].round(STORED_DECIMALS).tolist()
            names = (self._roads.street_name(street) for street, _ in groupby(self._street[arcs].tolist()))
            yield Leg([(lon, lat) for lon, lat in points], [name for name, _ in groupby(filter(None, names))])
