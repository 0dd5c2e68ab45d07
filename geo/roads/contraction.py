"""Contracts a directed graph: takes out one vertex after another, and adds shortcuts that keep the cheapest paths.

The method is that of Geisberger, Sanders, Schultes and Delling, "Contraction Hierarchies" (2008).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo.roads.compiled import entry, kernel, wide
from geo.roads.heap import drop_first, push

Numbers = NDArray[np.int32]

NONE = -1
OUT, IN = 0, 1
ROOM = 4  # edges with shortcuts, for each one without
STEPS_PER_PAIR, WITNESS_STEPS = 2, 24  # vertices settled in the search for a path that makes a shortcut needless
WITNESS_QUEUE = 4096


class Edges(NamedTuple):
    """The edges that were given, and then the shortcuts."""

    ends: Numbers  # (edge, 2): tail and head
    weights: NDArray[np.float64]  # (edge, 3): the cost, which is minimized, then metres and seconds
    halves: Numbers  # (edge, 2): the edges that a shortcut stands for, or NONE
    is_replaced: NDArray[np.bool_]  # by a cheaper one between the same vertices


class _Work(NamedTuple):
    """The graph that remains, as linked lists of edges out of and into each vertex."""

    first: Numbers  # (vertex, 2)
    following: Numbers  # (edge, 2)
    degree: Numbers  # (vertex, 2)
    depth: Numbers
    cost: NDArray[np.float64]  # this and the rest serve the search for witnesses
    searched_for: Numbers
    queue_cost: NDArray[np.float64]
    queue: Numbers


def contract(
    vertices: int, ends: NDArray[np.integer], weights: NDArray[np.float64], most_pairs: int
) -> tuple[Edges, Numbers]:
    """Return the edges with shortcuts, and the vertices that were contracted, in order.

    The others form the core. A vertex stays there if over `most_pairs` pairs of edges lead through it.
    """
    room = ROOM * len(ends) + most_pairs + 1
    edges = Edges(
        np.empty((room, 2), np.int32), np.empty((room, 3)), np.full((room, 2), NONE, np.int32), np.zeros(room, bool)
    )
    edges.ends[: len(ends)], edges.weights[: len(ends)] = ends, weights
    work = _Work(
        first=np.full((vertices, 2), NONE, np.int32),
        following=np.empty((room, 2), np.int32),
        degree=np.zeros((vertices, 2), np.int32),
        depth=np.zeros(vertices, np.int32),
        cost=np.empty(vertices),
        searched_for=np.full(vertices, NONE, np.int32),
        queue_cost=np.empty(WITNESS_QUEUE + 2),
        queue=np.empty(WITNESS_QUEUE + 2, np.int32),
    )
    order, waiting = np.empty((2, vertices + 2), np.int32)
    count, done = _contract(edges, work, len(ends), most_pairs, order, np.empty(vertices + 2), waiting)
    return Edges(edges.ends[:count], edges.weights[:count], edges.halves[:count], edges.is_replaced[:count]), order[
        :done
    ]


@entry
def _contract(
    edges: Edges, work: _Work, count: int, most_pairs: int, order: Numbers, keys: NDArray[np.float64], waiting: Numbers
) -> tuple[int, int]:
    for edge in range(count):
        _link(edges, work, edge)
    size, done = wide(0), 0
    for vertex in range(len(work.depth)):
        size = push(keys, waiting, size, _priority(work, vertex), vertex)
    while size and count + most_pairs < len(edges.ends):
        key, vertex = keys[1], wide(waiting[1])
        size = drop_first(keys, waiting, size)
        if _priority(work, vertex) > key:
            size = push(keys, waiting, size, _priority(work, vertex), vertex)
        elif wide(work.degree[vertex, OUT]) * work.degree[vertex, IN] <= most_pairs:
            count = _take_out(edges, work, vertex, count)
            order[done] = vertex
            done += 1
    return count, done


@kernel
def _priority(work: _Work, vertex: int) -> float:
    """Vertices go first that add few edges, and that have had few layers taken from under them."""
    out, into = float(work.degree[vertex, OUT]), float(work.degree[vertex, IN])
    return out * into - out - into + float(work.depth[vertex])


@kernel
def _take_out(edges: Edges, work: _Work, vertex: int, count: int) -> int:
    for side in range(2):
        edge = wide(work.first[vertex, side])
        while edge != NONE:
            neighbour = edges.ends[edge, 1 - side]
            _unlink(work, edge, wide(neighbour), 1 - side)
            work.depth[neighbour] = max(work.depth[neighbour], work.depth[vertex] + 1)
            edge = wide(work.following[edge, side])

    steps = min(wide(work.degree[vertex, OUT]) * work.degree[vertex, IN] * STEPS_PER_PAIR, WITNESS_STEPS)
    longest, edge = 0.0, wide(work.first[vertex, OUT])
    while edge != NONE:
        longest, edge = max(longest, edges.weights[edge, 0]), wide(work.following[edge, OUT])
    before = wide(work.first[vertex, IN])
    while before != NONE and work.degree[vertex, OUT]:
        _search_witnesses(edges, work, before, steps, edges.weights[before, 0] + longest)
        after = wide(work.first[vertex, OUT])
        while after != NONE:
            head, cost = edges.ends[after, 1], edges.weights[before, 0] + edges.weights[after, 0]
            if work.searched_for[head] != before or work.cost[head] > cost:
                _add_shortcut(edges, work, count, before, after)
                count += 1
            after = wide(work.following[after, OUT])
        before = wide(work.following[before, IN])
    return count


@kernel
def _search_witnesses(edges: Edges, work: _Work, before: int, steps: int, most: float) -> None:
    """A few steps of Dijkstra's algorithm from the tail of an edge, up to the `most` cost."""
    source = wide(edges.ends[before, 0])
    work.cost[source], work.searched_for[source] = 0.0, before
    size = push(work.queue_cost, work.queue, wide(0), 0.0, source)
    while size and steps:
        cost, tail = work.queue_cost[1], work.queue[1]
        size = drop_first(work.queue_cost, work.queue, size)
        if cost > work.cost[tail]:
            continue
        edge, steps = work.first[tail, OUT], steps - 1
        while edge != NONE and size < WITNESS_QUEUE:
            head, onward = wide(edges.ends[edge, 1]), cost + edges.weights[edge, 0]
            if onward <= most and (work.searched_for[head] != before or onward < work.cost[head]):
                work.cost[head], work.searched_for[head] = onward, before
                size = push(work.queue_cost, work.queue, size, onward, head)
            edge = work.following[edge, OUT]


@kernel
def _add_shortcut(edges: Edges, work: _Work, edge: int, before: int, after: int) -> None:
    edges.ends[edge, 0], edges.ends[edge, 1] = edges.ends[before, 0], edges.ends[after, 1]
    edges.halves[edge, 0], edges.halves[edge, 1] = before, after
    for column in range(3):
        edges.weights[edge, column] = edges.weights[before, column] + edges.weights[after, column]
    _link(edges, work, edge)


@kernel
def _link(edges: Edges, work: _Work, edge: int) -> None:
    """Enter an edge in the lists. Of two between the same vertices the cheaper stays, and a loop never does."""
    tail, head = wide(edges.ends[edge, 0]), wide(edges.ends[edge, 1])
    rival = wide(work.first[tail, OUT])
    while rival != NONE and edges.ends[rival, 1] != head:
        rival = wide(work.following[rival, OUT])
    if tail == head or (rival != NONE and edges.weights[rival, 0] <= edges.weights[edge, 0]):
        edges.is_replaced[edge] = True
        return
    for side in range(2):
        vertex = head if side == IN else tail
        if rival != NONE:
            edges.is_replaced[rival] = True
            _unlink(work, rival, vertex, side)
        work.following[edge, side], work.first[vertex, side] = work.first[vertex, side], edge
        work.degree[vertex, side] += 1


@kernel
def _unlink(work: _Work, edge: int, vertex: int, side: int) -> None:
    work.degree[vertex, side] -= 1
    previous = work.first[vertex, side]
    if previous == edge:
        work.first[vertex, side] = work.following[edge, side]
        return
    while work.following[previous, side] != edge:
        previous = work.following[previous, side]
    work.following[previous, side] = work.following[edge, side]
