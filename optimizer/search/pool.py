"""Good tours seen during the search, kept for set partitioning: a pool for each run, and an archive of all regions'."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.model.problem import NONE, Ints
from optimizer.records import Table
from optimizer.search import params
from optimizer.search.draft import TRUCK, Draft, stack_stops
from optimizer.search.state import State
from optimizer.search.tours import write_out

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


def pool_for(drafts: Sequence[Draft]) -> Pool:
    """An empty pool for tours like theirs."""
    return new_pool(params.POOL_ROWS, 5 + max((draft.stops.shape[1] for draft in drafts), default=0))


@kernel
def _scramble(number: int) -> np.uint64:
    bits = np.uint64(number + 2) * _MIX
    bits = (bits ^ (bits >> np.uint64(31))) * _MIX
    return np.uint64(bits ^ (bits >> np.uint64(29)))


@subroutine
def collect(model: Model, state: State, pool: Pool, merit: float) -> None:
    """Keep those of the current tours that break no limit of their own."""
    for row in range(state.counts[0].trucks):
        truck, visits = state.trucks[row], state.visits[0]
        if not 0 < truck.size <= pool.stops.shape[1] or truck.breaks_limit:
            continue
        site = state.depots[truck.depot].site
        key = _scramble((site + 1) * 2**48 + truck.type * 2**24)
        key += _scramble((truck.existing + 2) * 2**32)
        for at in range(1, write_out(model, state, row, visits) - 1):
            key += _scramble(visits[at])
        slot = np.int64(key % np.uint64(len(pool.keys)))
        same = pool.keys[slot] == key
        if truck.cost < pool.trucks[slot].cost if same else merit < pool.merit[slot]:
            pool.keys[slot], pool.sites[slot], pool.trucks[slot] = key, site, truck
            for at in range(pool.stops.shape[1]):
                pool.stops[slot, at] = visits[at] if at < truck.size else DEPOT_VISIT
        pool.merit[slot] = min(pool.merit[slot], merit)


def keys_of(pool: Pool) -> NDArray[np.uint64]:
    """The keys that `collect` would give these tours, for a pool whose customers and sites have new numbers."""
    scrambled, trucks = _scramble.py_func, pool.trucks  # type: ignore[attr-defined]
    keys = scrambled((pool.sites.astype(np.int64) + 1) * 2**48 + trucks["type"] * 2**24)
    keys += scrambled((trucks["existing"] + 2) * 2**32)
    at = np.arange(pool.stops.shape[1])
    return np.asarray(keys + scrambled(pool.stops).sum(axis=1, where=(at > 0) & (at < trucks["size"][:, None] - 1)))


def distinct(pools: Sequence[Pool], count: int, sites: NDArray[np.int64] | None = None) -> Pool:
    """The `count` tours that stood in the best solutions, each in its cheapest order. `sites` admits only theirs."""
    keys, merit, roots, trucks = (np.concatenate(column) for column in zip(*(pool[:4] for pool in pools), strict=True))
    rows = np.arange(len(keys)) if sites is None else np.flatnonzero(np.isin(roots, sites))
    rows = rows[np.lexsort((trucks["cost"][rows], keys[rows]))]
    cheapest = np.unique(keys[rows], return_index=True)[1]
    merit = np.minimum.reduceat(merit[rows], cheapest)
    best = np.argsort(merit, kind="stable")[:count]
    rows, stops = rows[cheapest[best]], stack_stops([pool.stops for pool in pools])
    return Pool(keys[rows], merit[best], roots[rows], trucks[rows].astype(TRUCK), stops[rows])


def best_tours(pools: Sequence[Pool], depots: Table, count: int) -> tuple[Table, NDArray[np.int32]]:
    """The distinct tours from these depots that stood in the best solutions: their trucks and their stops."""
    chosen = distinct(pools, count, depots["site"])
    chosen.trucks["depot"] = (chosen.sites[:, None] == depots["site"]).argmax(axis=1)
    return chosen.trucks, chosen.stops


def rebase(pool: Pool, cost: float) -> Pool:
    """With merits counted from the cost of a solution, so that those of different regions can be compared."""
    return pool._replace(merit=pool.merit - cost)


def drop_empty_rows(pool: Pool) -> Pool:
    """Without its empty rows."""
    return rows_of(pool, np.isfinite(pool.merit))


def rows_of(pool: Pool, rows: NDArray[np.intp] | NDArray[np.bool_]) -> Pool:
    return Pool._make(column[rows] for column in pool)


class Find(NamedTuple):
    """The `rebased` pool of a run on some of the customers and sites."""

    pool: Pool
    customers: Ints
    sites: Ints


class Archive:
    """A pool in the numbers of the whole problem, which gives a region all the tours ever found within it."""

    def __init__(self, customers: int, sites: int) -> None:
        self._customers, self._sites, self._pool = customers, sites, new_pool(0, 2)

    def within(self, customers: Ints, sites: Ints) -> Pool:
        """The tours that serve only these customers from these sites, numbered by their positions among them."""
        position = _positions(customers, self._customers)
        pool = rows_of(self._pool, position[self._pool.stops[:, 1]] != NONE)
        own = pool._replace(sites=_positions(sites, self._sites)[pool.sites], stops=position[pool.stops])
        is_within = (own.sites != NONE) & ((own.stops == NONE) == (pool.stops == DEPOT_VISIT)).all(axis=1)
        return _renew_keys(rows_of(own, is_within))

    def add(self, finds: list[Find]) -> None:
        """The best tours stay."""
        pools = [self._pool]
        width = max(pool.stops.shape[1] for pool in (*pools, *(find.pool for find in finds)))
        room = min(params.ARCHIVED_PER_CUSTOMER * self._customers, params.ARCHIVE_CELLS // width)
        for pool, customers, sites in finds:
            best = rows_of(pool, np.argsort(pool.merit, kind="stable")[: room // len(finds)])
            stops = np.append(customers, DEPOT_VISIT).astype(np.int32)[best.stops]
            pools.append(_renew_keys(best._replace(sites=sites[best.sites].astype(np.int32), stops=stops)))
        self._pool = distinct(pools, room)


def _positions(chosen: Ints, count: int) -> NDArray[np.int32]:
    """With one more at the end, which a visit to the depot looks up."""
    positions = np.full(count + 1, NONE, np.int32)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _renew_keys(pool: Pool) -> Pool:
    return pool._replace(keys=keys_of(pool))
