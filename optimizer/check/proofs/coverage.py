"""Proofs that some customers must lie too far from their depot."""

import contextlib
import math
import time
from collections.abc import Iterator
from functools import reduce

import numpy as np

from optimizer.check.proofs.depots import certain_sites, possible_sites
from optimizer.check.proofs.obstacles import maybe_uncovered
from optimizer.check.proofs.proof import Proof
from optimizer.check.verdict import TOLERANCE_KM, TOLERANCE_S
from optimizer.model.problem import Flags, Ints, Problem
from optimizer.model.remark import Remark

DECIDING_S = 3.0  # after that the search gets its chance
ADDED_AT_ONCE = 8  # customers, in a round of row generation


def out_of_reach(problem: Problem) -> Iterator[Proof]:
    """No site at all is near enough to some customers."""
    if not _has_limit(problem):
        return
    suspects = np.arange(len(problem.customers))
    if not problem.is_dense:  # only those far from their nearest site are measured from all sites
        suspects = np.flatnonzero(maybe_uncovered(problem, problem.sites.node[possible_sites(problem)]))
    if len(suspects) and len(far := suspects[~_covers(problem, suspects).any(axis=0)]):
        yield Proof(Remark("optimizer.no_site_near"), tuple(far.tolist()))


def too_few_depots(problem: Problem) -> Iterator[Proof]:
    """Each customer has a site near enough, but no layout of `depot_count` sites has one for all."""
    if problem.depot_count is None or not problem.is_dense or not _has_limit(problem):
        return
    covers = _covers(problem, np.arange(len(problem.customers)))
    covering = Covering(certain_sites(problem)[possible_sites(problem)], problem.depot_count, DECIDING_S)
    with contextlib.suppress(Undecided):
        if covers.any(axis=0).all() and covering.layout(covers) is None:
            yield Proof(Remark("optimizer.too_few_to_cover", n=problem.depot_count))


def _has_limit(problem: Problem) -> bool:
    coverage = problem.coverage
    return bool(coverage and min(coverage.max_km, coverage.max_s) < math.inf and possible_sites(problem).any())


def _covers(problem: Problem, customers: Ints) -> Flags:
    """Whether each possible site is near enough to each of these customers."""
    assert problem.coverage
    ways = problem.ways.block(problem.sites.node[possible_sites(problem)], problem.customers.node[customers])
    limits = (problem.coverage.max_km + TOLERANCE_KM, problem.coverage.max_s + TOLERANCE_S)
    within = (
        reduce(np.minimum, (values[profile] for profile in problem.fleet_profiles)) <= limit
        for values, limit in zip(ways, limits, strict=True)
        if math.isfinite(limit)
    )
    return np.asarray(reduce(np.logical_and, within))


class Undecided(Exception):  # noqa: N818  (it is no error)
    """The time ran out."""


class Covering:
    """Layouts of at most `count` sites, among them the `certain` ones.

    The integer program holds only the customers that earlier layouts missed. If even those need too many
    sites, so do all.
    """

    def __init__(self, certain: Flags, count: int, seconds: float) -> None:
        self._certain, self._count, self._deadline = certain, count, time.monotonic() + seconds
        self._hard: list[int] = []

    def layout(self, covers: Flags) -> Ints | None:
        """Sites that cover everyone, by a table (site, customer), or None if there are none."""
        if not covers.any(axis=0).all():
            return None
        chosen = np.flatnonzero(self._certain)
        while len(completed := _greedily_completed(covers, chosen, self._count)) > self._count:
            missed = np.flatnonzero(~covers[chosen].any(axis=0))
            for _ in range(ADDED_AT_ONCE):  # the hardest to cover, and then ones that share no site with them
                if len(missed):
                    self._hard.append(int(missed[covers[:, missed].sum(axis=0).argmin()]))
                    missed = missed[~covers[np.ix_(covers[:, self._hard[-1]], missed)].any(axis=0)]
            if len(chosen := self._fewest(covers[:, self._hard])) > self._count:
                return None
        return completed

    def _fewest(self, covers: Flags) -> Ints:
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and seldom needed

        certain = np.flatnonzero(self._certain)
        covers = covers[:, ~covers[certain].any(axis=0)]
        if not covers.size:
            return certain
        distinct, sites = np.unique(covers, axis=0, return_index=True)
        if (seconds := self._deadline - time.monotonic()) <= 0:
            raise Undecided
        rows = LinearConstraint(distinct.T.astype(float), lb=1)
        options = {"time_limit": seconds, "mip_rel_gap": 0.0}
        result = milp(np.ones(len(sites)), constraints=rows, integrality=1, bounds=Bounds(0, 1), options=options)
        if result.status != 0:
            raise Undecided
        return np.union1d(certain, sites[result.x > 0.5])


def _greedily_completed(covers: Flags, chosen: Ints, count: int) -> Ints:
    """Add the site that covers most of the rest, until all are covered or there is one site too many."""
    sites, is_missed = chosen.tolist(), ~covers[chosen].any(axis=0)
    gains = covers[:, is_missed].sum(axis=1)
    while is_missed.any() and len(sites) <= count:
        sites.append(int(gains.argmax()))
        gains -= covers[:, is_missed & covers[sites[-1]]].sum(axis=1)
        is_missed &= ~covers[sites[-1]]
    return np.array(sites, dtype=np.int64)
