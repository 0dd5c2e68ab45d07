"""The compiled searches of a contracted graph, in which every path climbs to more important vertices and descends.

A row of a table is one search upwards and one sweep down to all targets (Delling, Goldberg and Werneck, "Faster
Batched Shortest Paths in Road Networks", 2011). A single path is two searches upwards that meet.
The most important vertices are a core that was not contracted. It is searched only as far as the targets need.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo.planar import Floats
from geo.roads.compiled import entry, wide
from geo.roads.contraction import NONE, Numbers
from geo.roads.heap import drop_first, push

Table = NDArray[np.float32]

WHOLE_CORE = 2**62


class Upward(NamedTuple):
    """The edges at vertex v are those from `first[v]` up to `first[v + 1]`."""

    first: Numbers
    other: Numbers  # the vertex at the other end
    weights: Floats
    edge: Numbers
    core: int  # so many vertices, from the first


class Search(NamedTuple):
    """What one thread's searches write to. Each clears only what the one before it reached."""

    totals: Floats  # (vertex, 3): cost, metres, seconds
    came_by: Numbers  # the edge
    reached: Numbers  # its first entry counts the vertices that follow
    is_wanted: NDArray[np.bool_]
    queue_cost: Floats
    queue: Numbers


def new_search(vertices: int, edges: int) -> Search:
    room = vertices + edges + 2
    numbers = np.empty(vertices, np.int32), np.zeros(vertices + 1, np.int32), np.zeros(vertices, bool)
    return Search(np.full((vertices, 3), np.inf), *numbers, np.empty(room), np.empty(room, np.int32))


@entry
def explore(graph: Upward, search: Search, sources: Numbers, wanted: int, goal: Floats) -> int:
    """Dijkstra's algorithm to every vertex above the sources, and through the core until so many `wanted` are settled.

    If `goal` holds the totals of a search from the other end, it stops early, and returns where the two meet best.
    """
    totals, came_by, reached, is_wanted, queue_cost, queue = search
    for at in range(reached[0]):
        totals[reached[at + 1], 0] = np.inf
    size, count, best, top = wide(0), 0, np.inf, NONE
    for source in sources:
        if totals[source, 0] == np.inf:
            count += 1
            totals[source, 0] = totals[source, 1] = totals[source, 2] = 0.0
            came_by[source], reached[count] = NONE, source
            size = push(queue_cost, queue, size, 0.0, wide(source))
    while size and queue_cost[1] < best:
        cost, vertex = queue_cost[1], queue[1]
        size = drop_first(queue_cost, queue, size)
        if cost > totals[vertex, 0]:
            continue
        if len(goal) and cost + goal[vertex, 0] < best:
            best, top = cost + goal[vertex, 0], vertex
        if vertex < graph.core:
            wanted -= is_wanted[vertex]
            if wanted <= 0:
                continue
        for at in range(graph.first[vertex], graph.first[vertex + 1]):
            other, onward = graph.other[at], cost + graph.weights[at, 0]
            if onward < totals[other, 0]:
                if totals[other, 0] == np.inf:
                    count += 1
                    reached[count] = other
                for column in range(3):
                    totals[other, column] = totals[vertex, column] + graph.weights[at, column]
                came_by[other] = graph.edge[at]
                size = push(queue_cost, queue, size, onward, wide(other))
    reached[0] = count
    return top


@entry
def fill_rows(
    up: Upward,
    down: Upward,
    search: Search,
    sources: Numbers,
    swept: Numbers,
    targets: Numbers,
    km: Table,
    seconds: Table,
) -> None:
    """`swept` are the vertices above the targets, the most important first."""
    totals, first, other, weights, wanted = search.totals, down.first, down.other, down.weights, wide(0)
    while wanted < len(swept) and swept[wanted] < down.core:
        search.is_wanted[swept[wanted]] = True
        wanted += 1
    for row in range(len(sources)):
        explore(up, search, sources[row : row + 1], wanted, totals[:0])
        for vertex in swept[wanted:]:
            least, best = totals[vertex, 0], NONE
            for at in range(first[vertex], first[vertex + 1]):
                cost = totals[other[at], 0] + weights[at, 0]
                best, least = at if cost < least else best, min(cost, least)
            if best != NONE:
                for column in range(3):
                    totals[vertex, column] = totals[other[best], column] + weights[best, column]
        for column in range(len(targets)):
            is_reached = totals[targets[column], 0] < np.inf
            km[row, column] = totals[targets[column], 1] / 1000 if is_reached else np.inf
            seconds[row, column] = totals[targets[column], 2] if is_reached else np.inf
        for vertex in swept:
            totals[vertex, 0] = np.inf
    for vertex in swept[:wanted]:
        search.is_wanted[vertex] = False


@entry
def fill_pairs(
    up: Upward, down: Upward, search: Search, sources: Numbers, targets: Numbers, km: Table, seconds: Table
) -> None:
    """Pairs in a row that share their source are one row of a table."""
    first = 0
    for end in range(1, len(sources) + 1):
        if end == len(sources) or sources[end] != sources[first]:
            explore(down, search, targets[first:end], wide(0), search.totals[:0])
            swept = np.sort(search.reached[1 : search.reached[0] + 1])
            row_km, row_seconds = km[first:end].reshape(1, -1), seconds[first:end].reshape(1, -1)
            fill_rows(up, down, search, sources[first : first + 1], swept, targets[first:end], row_km, row_seconds)
            first = end


@entry
def trace(ends: Numbers, halves: Numbers, ahead: Search, behind: Search, top: int, path: Numbers) -> int:
    """Write the original edges of the path through `top` to `path`, and return their number."""
    waiting, count = len(path), 0  # a stack that grows down from the end of `path`
    vertex = top
    while behind.came_by[vertex] != NONE:
        path[count], vertex, count = behind.came_by[vertex], ends[behind.came_by[vertex], 1], count + 1
    while count:
        count, waiting = count - 1, waiting - 1
        path[waiting] = path[count]
    vertex = top
    while ahead.came_by[vertex] != NONE:
        waiting -= 1
        path[waiting], vertex = ahead.came_by[vertex], ends[ahead.came_by[vertex], 0]
    while waiting < len(path):
        edge = path[waiting]
        if halves[edge, 0] == NONE:
            path[count], count, waiting = edge, count + 1, waiting + 1
        else:
            path[waiting], path[waiting - 1], waiting = halves[edge, 1], halves[edge, 0], waiting - 1
    return count
