"""Cheapest paths in a contracted graph, where each climbs to more important vertices and then descends.

A row of a table is one search upwards and one sweep down to all targets (Delling, Goldberg and Werneck, "Faster
Batched Shortest Paths in Road Networks", 2011). A single path is two searches upwards that meet.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from data.runtime.cores import usable_cores
from geo.planar import Floats
from geo.roads.compiled import entry
from geo.roads.contraction import NONE, Numbers, contract
from geo.roads.heap import drop_first, push
from geo.roads.roadmap import Indices

Table = NDArray[np.float32]

ROWS_PER_TASK = 64
FEWEST_PAIRS, MOST_PAIRS = 4, 400  # contracting further costs time, which only many searches repay
_NO_GOAL = np.empty((0, 3))


class _Upward(NamedTuple):
    """The edges at vertex v are those from `first[v]` up to `first[v + 1]`."""

    first: Numbers
    other: Numbers  # the vertex at the other end
    weights: Floats
    edge: Numbers


class _Search(NamedTuple):
    """What one thread's searches write to."""

    totals: Floats  # (vertex, 3): cost, metres, seconds
    came_by: Numbers  # the edge
    reached: Numbers  # its first entry counts the vertices that follow
    queue_cost: Floats
    queue: Numbers


class Hierarchy:
    def __init__(self, vertices: int, ends: NDArray[np.integer], weights: Floats, *, searches: int) -> None:
        """Prepare for about so many whole searches. Each edge has a tail and a head, and cost, metres and seconds."""
        most_pairs = min(max(searches // 2, FEWEST_PAIRS), MOST_PAIRS)
        edges, order = contract(vertices, ends.astype(np.int32), weights, most_pairs)
        core = np.setdiff1d(np.arange(vertices), order, assume_unique=True)
        self._number = np.empty(vertices, np.int32)  # the more important first
        self._number[np.concatenate([core, order[::-1]])] = np.arange(vertices)
        self._ends, self._halves = self._number[edges.ends], edges.halves
        tail, head = self._ends.T
        is_up = (head < tail) | (head < len(core))

        def upward(among: NDArray[np.bool_], lower: Numbers, upper: Numbers) -> _Upward:
            edge = np.flatnonzero(among & ~edges.is_replaced)
            edge = edge[np.argsort(lower[edge], kind="stable")].astype(np.int32)
            first = np.searchsorted(lower[edge], np.arange(vertices + 1)).astype(np.int32)
            return _Upward(first, upper[edge], edges.weights[edge], edge)

        self._forward, self._backward = upward(is_up, tail, head), upward(~is_up, head, tail)

    def fill(self, sources: Indices, targets: Indices, distance_km: Table, duration_s: Table) -> Iterator[int]:
        """Fill the tables on every core, and yield the number of rows done so far."""
        starts, ends = self._number[sources], self._number[targets]
        search = self._new_search(self._backward)
        _explore(self._backward, search, ends, _NO_GOAL)
        swept = np.sort(search.reached[1 : search.reached[0] + 1])
        firsts = range(0, len(starts), max(ROWS_PER_TASK, len(starts) // 50))

        def fill_from(first: int) -> int:
            rows, own = slice(first, first + firsts.step), self._new_search(self._forward)
            _fill_rows(
                self._forward, self._backward, own, starts[rows], swept, ends, distance_km[rows], duration_s[rows]
            )
            return min(rows.stop, len(starts))

        with ThreadPoolExecutor(usable_cores()) as pool:
            yield from pool.map(fill_from, firsts)

    def paths(self, sources: Indices, targets: Indices) -> Iterator[list[int] | None]:
        """For each source and its target, the edges of the cheapest path, if there is one."""
        ahead, behind = self._new_search(self._forward), self._new_search(self._backward)
        for source, target in self._number[np.column_stack([sources, targets])][:, :, None]:
            _explore(self._backward, behind, target, _NO_GOAL)
            _explore(self._forward, ahead, source, behind.totals)
            reached = behind.reached[1 : behind.reached[0] + 1]
            costs = ahead.totals[reached, 0] + behind.totals[reached, 0]
            if costs.min() == np.inf:
                yield None
            else:
                top = reached[costs.argmin()]
                up, down = list(self._back(ahead, top, 0)), list(self._back(behind, top, 1))
                yield self._unpacked(up[::-1] + down)

    def _new_search(self, graph: _Upward) -> _Search:
        vertices = len(self._number)
        room = vertices + len(graph.edge) + 2
        numbers = np.empty(vertices, np.int32), np.zeros(vertices + 1, np.int32)
        return _Search(np.full((vertices, 3), np.inf), *numbers, np.empty(room), np.empty(room, np.int32))

    def _back(self, search: _Search, vertex: int, end: int) -> Iterator[int]:
        while (edge := int(search.came_by[vertex])) != NONE:
            yield edge
            vertex = self._ends[edge, end]

    def _unpacked(self, edges: list[int]) -> list[int]:
        path = np.array(edges, np.int32)
        while (is_shortcut := self._halves[path, 0] != NONE).any():
            halves = self._halves[path]
            halves[~is_shortcut, 0] = path[~is_shortcut]
            path = halves[halves != NONE]
        return list(path.tolist())


@entry
def _explore(graph: _Upward, search: _Search, sources: Numbers, goal: Floats) -> None:
    """Dijkstra's algorithm to every vertex above the sources, or until the best way to a goal is certain.

    `goal` is empty, or holds the totals from each vertex down to a target.
    """
    totals, came_by, reached, queue_cost, queue = search
    for at in range(reached[0]):
        totals[reached[at + 1], 0] = np.inf
    size, count, best = np.int64(0), 0, np.inf
    for source in sources:
        if totals[source, 0] == np.inf:
            count += 1
            totals[source, 0] = totals[source, 1] = totals[source, 2] = 0.0
            came_by[source], reached[count] = NONE, source
            size = push(queue_cost, queue, size, 0.0, np.int64(source))
    while size and queue_cost[1] < best:
        cost, vertex = queue_cost[1], queue[1]
        size = drop_first(queue_cost, queue, size)
        if cost > totals[vertex, 0]:
            continue
        if len(goal):
            best = min(best, cost + goal[vertex, 0])
        for at in range(graph.first[vertex], graph.first[vertex + 1]):
            other, onward = graph.other[at], cost + graph.weights[at, 0]
            if onward < totals[other, 0]:
                if totals[other, 0] == np.inf:
                    count += 1
                    reached[count] = other
                for column in range(3):
                    totals[other, column] = totals[vertex, column] + graph.weights[at, column]
                came_by[other] = graph.edge[at]
                size = push(queue_cost, queue, size, onward, np.int64(other))
    reached[0] = count


@entry
def _fill_rows(
    forward: _Upward,
    backward: _Upward,
    search: _Search,
    sources: Numbers,
    swept: Numbers,
    targets: Numbers,
    distance_km: Table,
    duration_s: Table,
) -> None:
    totals, (first, other, weights, _) = search.totals, backward
    for row in range(len(sources)):
        for vertex in swept:
            totals[vertex, 0] = np.inf
        _explore(forward, search, sources[row : row + 1], totals[:0])
        for vertex in swept:
            least, best = totals[vertex, 0], NONE
            for at in range(first[vertex], first[vertex + 1]):
                cost = totals[other[at], 0] + weights[at, 0]
                best, least = at if cost < least else best, min(cost, least)
            if best != NONE:
                for column in range(3):
                    totals[vertex, column] = totals[other[best], column] + weights[best, column]
        for column in range(len(targets)):
            is_reached = totals[targets[column], 0] < np.inf
            distance_km[row, column] = totals[targets[column], 1] / 1000 if is_reached else np.inf
            duration_s[row, column] = totals[targets[column], 2] if is_reached else np.inf
