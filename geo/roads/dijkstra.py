"""Dijkstra's algorithm, compiled. Only junctions wait in the queue: the nodes between them are passed at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo.roads.compiled import entry, kernel

ENTRY_COST = 2.0**24
"""Added to the metres of a path whenever it enters roads that are for deliveries only.

It is longer than any path, so such roads are never a short cut, and the metres are the remainder.
"""
NO_TARGET = -1


class Graph(NamedTuple):
    """The arcs out of node n are those from `first_arc[n]` up to `first_arc[n + 1]`."""

    first_arc: NDArray[np.uint32]
    head: NDArray[np.uint32]
    cost: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    is_junction: NDArray[np.bool_]  # more than two segments meet here


class Search(NamedTuple):
    """What one thread's searches write to."""

    cost: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    arc_in: NDArray[np.uint32]
    queue_cost: NDArray[np.float64]  # a binary heap from position 1, with `queue_node`
    queue_node: NDArray[np.uint32]
    stack: NDArray[np.uint32]


def new_search(graph: Graph) -> Search:
    nodes, room = len(graph.is_junction), len(graph.head) + 3
    return Search(
        cost=np.empty(nodes),
        duration_s=np.empty(nodes),
        arc_in=np.empty(nodes, np.uint32),
        queue_cost=np.empty(room),
        queue_node=np.empty(room, np.uint32),
        stack=np.empty(room, np.uint32),
    )


def without_bends(graph: Graph, nodes: NDArray[np.intp]) -> tuple[Graph, NDArray[np.intp]]:
    """A graph of only the junctions and `nodes`, with the same paths between them, and the new numbers of `nodes`."""
    is_kept = graph.is_junction.copy()
    is_kept[nodes] = True
    tail = np.repeat(np.arange(len(is_kept)), np.diff(graph.first_arc))
    arcs = np.flatnonzero(is_kept[tail])
    head, cost, duration_s = _follow(graph, is_kept, tail[arcs], arcs)
    leads_on, number = is_kept[head], np.cumsum(is_kept) - 1
    first_arc = np.searchsorted(number[tail[arcs[leads_on]]], np.arange(is_kept.sum() + 1))
    shorter = Graph(
        first_arc=first_arc.astype(np.uint32),
        head=number[head[leads_on]].astype(np.uint32),
        cost=cost[leads_on],
        duration_s=duration_s[leads_on],
        is_junction=graph.is_junction[is_kept],
    )
    return shorter, number[nodes]


@entry
def explore(graph: Graph, search: Search, source: int, target: int) -> None:
    """Find the cheapest paths from `source`, until that to `target` is certain."""
    first_arc, head, arc_cost, arc_duration_s, is_junction = graph
    cost, duration_s, arc_in, queue_cost, queue_node, stack = search
    cost.fill(np.inf)
    cost[source] = duration_s[source] = 0.0
    stack[0] = source
    stacked, queued = 1, 0
    while stacked or queued:
        if stacked:
            stacked -= 1
            node = stack[stacked]
        else:
            node, least = queue_node[1], queue_cost[1]
            if target != NO_TARGET and least >= cost[target]:
                return
            queued -= 1
            _remove_first(queue_cost, queue_node, queued)
            if least > cost[node]:
                continue
        for arc in range(first_arc[node], first_arc[node + 1]):
            onward, onward_cost = head[arc], cost[node] + arc_cost[arc]
            if onward_cost < cost[onward]:
                cost[onward] = onward_cost
                duration_s[onward] = duration_s[node] + arc_duration_s[arc]
                arc_in[onward] = arc
                if is_junction[onward]:
                    queued += 1
                    _rise(queue_cost, queue_node, queued, onward_cost, onward)
                else:
                    stack[stacked] = onward
                    stacked += 1


@entry
def fill_rows(
    graph: Graph,
    search: Search,
    sources: NDArray[np.intp],
    targets: NDArray[np.intp],
    distance_km: NDArray[np.float32],
    duration_s: NDArray[np.float32],
) -> None:
    for row in range(len(sources)):
        explore(graph, search, sources[row], np.intp(NO_TARGET))  # type: ignore[arg-type]
        for column in range(len(targets)):
            cost = search.cost[targets[column]]
            if cost == np.inf:
                distance_km[row, column] = duration_s[row, column] = np.inf
            else:
                distance_km[row, column] = (cost if cost < ENTRY_COST else cost % ENTRY_COST) / 1000
                duration_s[row, column] = search.duration_s[targets[column]]


@entry
def _follow(
    graph: Graph, is_kept: NDArray[np.bool_], tails: NDArray[np.intp], arcs: NDArray[np.intp]
) -> tuple[NDArray[np.uint32], NDArray[np.float64], NDArray[np.float64]]:
    """Drive on from each arc to the next kept node or dead end. Returns that node, the cost and the time."""
    head, cost, duration_s = graph.head[arcs], graph.cost[arcs], graph.duration_s[arcs]
    for at in range(len(arcs)):
        behind = tails[at]
        while not is_kept[head[at]]:
            node = head[at]
            for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                if graph.head[arc] != behind:
                    behind, head[at] = node, graph.head[arc]
                    cost[at] += graph.cost[arc]
                    duration_s[at] += graph.duration_s[arc]
                    break
            else:
                break
    return head, cost, duration_s


@kernel
def _rise(costs: NDArray[np.float64], nodes: NDArray[np.uint32], hole: int, cost: float, node: int) -> None:
    while hole > 1 and costs[hole >> 1] > cost:
        costs[hole], nodes[hole] = costs[hole >> 1], nodes[hole >> 1]
        hole >>= 1
    costs[hole], nodes[hole] = cost, node


@kernel
def _remove_first(costs: NDArray[np.float64], nodes: NDArray[np.uint32], remaining: int) -> None:
    """Sink the hole to the bottom, which takes no unpredictable branch, and let the last entry rise from there."""
    hole = 1
    while 2 * hole <= remaining:
        child = 2 * hole + (costs[2 * hole + 1] < costs[2 * hole])
        costs[hole], nodes[hole] = costs[child], nodes[child]
        hole = child
    _rise(costs, nodes, hole, costs[remaining + 1], nodes[remaining + 1])
