"""The good tours of earlier rounds, so that a region is recombined from all that were ever found within it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.tables import DEPOT_VISIT
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.pool import Pool, distinct, keys_of, new_pool, rows_of
from optimizer.search.regions import Rows


class Find(NamedTuple):
    """The `rebased` pool of a run on some of the customers and sites."""

    pool: Pool
    customers: Rows
    sites: Rows


class Archive:
    """A pool in the numbers of the whole problem."""

    def __init__(self, customers: int, sites: int) -> None:
        self._customers, self._sites, self._pool = customers, sites, new_pool(0, 2)

    def within(self, customers: Rows, sites: Rows) -> Pool:
        """The tours that serve only these customers from these sites, numbered by their positions among them."""
        position = _positions(customers, self._customers)
        pool = rows_of(self._pool, position[self._pool.stops[:, 1]] != NONE)
        own = pool._replace(sites=_positions(sites, self._sites)[pool.sites], stops=position[pool.stops])
        is_within = (own.sites != NONE) & ((own.stops == NONE) == (pool.stops == DEPOT_VISIT)).all(axis=1)
        return _rekeyed(rows_of(own, is_within))

    def add(self, finds: list[Find]) -> None:
        """The best tours stay."""
        pools = [self._pool]
        width = max(pool.stops.shape[1] for pool in (*pools, *(find.pool for find in finds)))
        room = min(params.ARCHIVED_PER_CUSTOMER * self._customers, params.ARCHIVE_CELLS // width)
        for pool, customers, sites in finds:
            best = rows_of(pool, np.argsort(pool.merit, kind="stable")[: room // len(finds)])
            stops = np.append(customers, DEPOT_VISIT).astype(np.int32)[best.stops]
            pools.append(_rekeyed(best._replace(sites=sites[best.sites].astype(np.int32), stops=stops)))
        self._pool = distinct(pools, room)


def _positions(chosen: Rows, count: int) -> NDArray[np.int32]:
    """With one more at the end, which a visit to the depot looks up."""
    positions = np.full(count + 1, NONE, np.int32)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _rekeyed(pool: Pool) -> Pool:
    return pool._replace(keys=keys_of(pool))
