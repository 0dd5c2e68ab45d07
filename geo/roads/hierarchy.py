"""A contracted graph, which answers for the cheapest paths between its vertices."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from data.runtime.cores import usable_cores
from geo.planar import Floats
from geo.roads.contraction import NONE, Numbers, contract
from geo.roads.roadmap import Indices
from geo.roads.searches import WHOLE_CORE, Search, Table, Upward, explore, fill_pairs, fill_rows, new_search, trace

ROWS_PER_TASK = 64
FEWEST_PAIRS, MOST_PAIRS = 4, 400  # contracting further costs time, which only many searches repay
_NO_GOAL = np.empty((0, 3))


class Hierarchy:
    """Several threads may ask it at once."""

    def __init__(self, vertices: int, ends: NDArray[np.integer], weights: Floats, *, searches: int) -> None:
        """Prepare for about so many whole searches. Each edge has a tail and a head, and cost, metres and seconds."""
        edges, order = contract(vertices, ends, weights, min(max(searches // 2, FEWEST_PAIRS), MOST_PAIRS))
        core = np.setdiff1d(np.arange(vertices), order, assume_unique=True)
        self._number = np.empty(vertices, np.int32)  # the more important first
        self._number[np.concatenate([core, order[::-1]])] = np.arange(vertices)
        self._ends, self._halves = self._number[edges.ends], edges.halves.copy()
        tail, head = self._ends.T
        is_core = np.maximum(tail, head) < len(core)

        def upward(among: NDArray[np.bool_], lower: Numbers, upper: Numbers) -> Upward:
            edge = np.flatnonzero(among & ~edges.is_replaced)
            edge = edge[np.argsort(lower[edge], kind="stable")]
            first = np.searchsorted(lower[edge], np.arange(vertices + 1)).astype(np.int32)
            return Upward(first, upper[edge], edges.weights[edge], edge.astype(np.int32), len(core))

        self._up, self._down = upward(is_core | (head < tail), tail, head), upward(is_core | (tail < head), head, tail)
        self._idle: list[Search] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle": []}

    def fill(
        self, of_rows: Indices, of_columns: Indices, km: Table, seconds: Table, *, backwards: bool = False
    ) -> Iterator[int]:
        """Fill the tables on every core, and yield the number of rows done so far.

        `backwards`, the paths lead from the columns to the rows.
        """
        up, down = (self._down, self._up) if backwards else (self._up, self._down)
        starts, ends = self._number[of_rows], self._number[of_columns]
        with self._search() as search:
            explore(down, search, ends, 0, _NO_GOAL)
            swept = np.sort(search.reached[1 : search.reached[0] + 1])

        def fill_from(first: int) -> int:
            rows = slice(first, first + ROWS_PER_TASK)
            with self._search() as own:
                fill_rows(up, down, own, starts[rows], swept, ends, km[rows], seconds[rows])
            return min(rows.stop, len(starts))

        with ThreadPoolExecutor(usable_cores()) as pool:
            yield from pool.map(fill_from, range(0, len(starts), ROWS_PER_TASK))

    def pairs(self, sources: Indices, targets: Indices) -> Table:
        """Shape (2, pair): the kilometres and the seconds from each source to its target."""
        sides = [(self._up, self._number[sources]), (self._down, self._number[targets])]
        if 2 * len(np.unique(targets)) < len(np.unique(sources)):
            sides.reverse()
        (up, starts), (down, ends) = sides
        order, found = np.argsort(starts, kind="stable"), np.empty((2, len(ends)), np.float32)
        with self._search() as search:
            fill_pairs(up, down, search, starts[order], ends[order], found[0], found[1])
        found[:, order] = found.copy()
        return found

    def paths(self, sources: Indices, targets: Indices) -> Iterator[Numbers]:
        """For each source and its target, the edges of the cheapest path, or no edges if there is no path."""
        path = np.empty(2 * len(self._number) + 2, np.int32)
        with self._search() as ahead, self._search() as behind:
            for source, target in self._number[np.column_stack([sources, targets])][:, :, None]:
                explore(self._down, behind, target, 0, _NO_GOAL)
                top = explore(self._up, ahead, source, WHOLE_CORE, behind.totals)
                yield path[: 0 if top == NONE else trace(self._ends, self._halves, ahead, behind, top, path)].copy()

    @contextmanager
    def _search(self) -> Iterator[Search]:
        """Lend a search's arrays, since making them anew would take longer than most searches."""
        try:
            search = self._idle.pop()
        except IndexError:
            search = new_search(len(self._number), max(len(self._up.edge), len(self._down.edge)))
        yield search
        self._idle.append(search)
