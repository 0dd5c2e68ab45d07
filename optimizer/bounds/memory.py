"""Which customers an ng-route remembers at each stop. Any choice gives a valid bound, and a larger one a better."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.problem import Floats, Ints

MOST_STATES = 1_000_000  # of labels, over all customers
MOST_REMEMBERED = 12


class Memory(NamedTuple):
    neighbours: Ints  # (customer, rank), padded with the customer itself
    bit: Ints  # (customer, other): the other's bit in a label at the customer, or 0


def nearest_memory(arcs: Floats, size: int) -> Memory:
    return _memory(np.argsort(np.minimum(arcs, arcs.T), axis=1, kind="stable")[:, :size].tolist())


def widened(memory: Memory, routes: Iterable[Sequence[int]]) -> Memory:
    """A memory that also forbids the cycles of these routes, in their order, as far as there is room."""
    most = min(int(np.log2(MOST_STATES / len(memory.bit))) - 1, MOST_REMEMBERED)
    lists = [[other for other in row if other != own] for own, row in enumerate(memory.neighbours.tolist())]
    for route in routes:
        for again, between in _cycles(route):
            forgetful = {stop for stop in between if again not in lists[stop]}
            if all(len(lists[stop]) < most for stop in forgetful):
                for stop in forgetful:
                    lists[stop].append(again)
    return _memory(lists)


def allows(memory: Memory, route: Sequence[int]) -> bool:
    return not any(memory.bit[between, again].all() for again, between in _cycles(route))


def _cycles(route: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """Each customer that the route comes back to, with the stops since."""
    seen_at: dict[int, int] = {}
    for at, stop in enumerate(route):
        if stop in seen_at:
            yield stop, list(route[seen_at[stop] + 1 : at])
        seen_at[stop] = at


def _memory(lists: list[list[int]]) -> Memory:
    width, bit = max(map(len, lists)), np.zeros((len(lists), len(lists)), np.int64)
    for own, row in enumerate(lists):
        bit[own, row] = 2 << np.arange(len(row))
    return Memory(np.array([row + [own] * (width - len(row)) for own, row in enumerate(lists)], np.int64), bit)
