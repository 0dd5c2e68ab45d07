"""Good tours seen during the search, kept for set partitioning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.joint.core.draft import DEPOT_VISIT, TRUCK, stacked
from optimizer.joint.core.records import Table
from optimizer.joint.core.state import Layout

_MIX = np.uint64(0x9E3779B97F4A7C15)


class Pool(NamedTuple):
    """A hash table by customers, site, type and existing truck.

    Of two tours for one row, that of the better solution stays.
    """

    keys: NDArray[np.uint64]
    merit: NDArray[np.float64]  # the lowest total price of a solution that held the tour
    sites: NDArray[np.int32]
    trucks: Table
    stops: NDArray[np.int32]


def new_pool(rows: int, width: int) -> Pool:
    stops = np.full((rows, width), DEPOT_VISIT, np.int32)
    return Pool(
        np.zeros(rows, np.uint64), np.full(rows, np.inf), np.zeros(rows, np.int32), np.zeros(rows, TRUCK), stops
    )


@kernel
def _scrambled(number: int) -> np.uint64:
    bits = np.uint64(number + 2) * _MIX
    bits = (bits ^ (bits >> np.uint64(31))) * _MIX
    return np.uint64(bits ^ (bits >> np.uint64(29)))


@kernel
def collect(pool: Pool, layout: Layout, rows: int, merit: float) -> None:
    """Keep those tours of a solution that break no limit of their own."""
    for row in range(rows):
        truck, visits = layout.trucks[row], layout.visits[row]
        if not 0 < truck.size <= pool.stops.shape[1] or truck.breaks_limit:
            continue
        site = layout.depots[truck.depot].site
        key = _scrambled((site + 1) * 2**48 + truck.type * 2**24)
        key += _scrambled((truck.existing + 2) * 2**32)
        for at in range(1, truck.size - 1):
            key += _scrambled(visits[at].customer)
        slot = np.int64(key % np.uint64(len(pool.keys)))
        same = pool.keys[slot] == key
        if truck.cost < pool.trucks[slot].cost if same else merit < pool.merit[slot]:
            pool.keys[slot], pool.sites[slot], pool.trucks[slot] = key, site, truck
            for at in range(pool.stops.shape[1]):
                pool.stops[slot, at] = visits[at].customer if at < truck.size else DEPOT_VISIT
        pool.merit[slot] = min(pool.merit[slot], merit)


def best_tours(pools: Sequence[Pool], depots: Table, count: int) -> tuple[Table, NDArray[np.int32]]:
    """The distinct tours from these depots that stood in the best solutions: their trucks and their stops."""
    keys, merit, sites, trucks = (np.concatenate(column) for column in zip(*(pool[:4] for pool in pools), strict=True))
    rows = np.flatnonzero(np.isin(sites, depots["site"]))
    rows = rows[np.lexsort((trucks["cost"][rows], keys[rows]))]
    cheapest = np.unique(keys[rows], return_index=True)[1]
    rows = rows[cheapest[np.argsort(np.minimum.reduceat(merit[rows], cheapest), kind="stable")[:count]]]
    chosen = trucks[rows].astype(TRUCK)
    chosen["depot"] = (sites[rows, None] == depots["site"]).argmax(axis=1)
    return chosen, stacked([pool.stops for pool in pools])[rows]


def packed(pool: Pool) -> Pool:
    """Without its empty rows."""
    return Pool._make(column[np.isfinite(pool.merit)] for column in pool)
