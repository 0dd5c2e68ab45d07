"""Proofs that some customers must lie too far from their depot, with the least limit that would do."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from optimizer.check.proofs.covering import Covering, Undecided
from optimizer.check.proofs.depots import certain_sites, most_depots, possible_sites
from optimizer.check.proofs.on_demand import maybe_uncovered
from optimizer.check.proofs.proof import Proof, raise_to, rounded_up, with_remedies
from optimizer.check.tolerances import TOLERANCE_KM, TOLERANCE_S
from optimizer.problem import Flags, Floats, Ints, Problem
from optimizer.remark import Remark

DECIDING_S = 3.0  # after that the search gets its chance
EXPLAINING_S = 8.0


class Measure(NamedTuple):
    key: str  # in the scenario
    unit: float  # of the key, in that of `values`
    values: Floats  # (possible site, customer)
    limit: float  # with its tolerance

    @property
    def covers(self) -> Flags:
        return self.values <= self.limit


def out_of_reach(problem: Problem) -> Iterator[Proof]:
    """No site at all is near enough to some customers."""
    if not problem.is_dense:
        yield from _out_of_reach_on_demand(problem)
    elif measures := _measures(problem):
        covers = _covered_by_all(measures)
        if len(far := np.flatnonzero(~covers.any(axis=0))):
            remedies, _ = _larger_limits(measures, _covering(problem, EXPLAINING_S))
            remedies.append(Remark("optimizer.add_nearer_site"))
            yield Proof(with_remedies(Remark("optimizer.no_site_near"), remedies), tuple(far.tolist()))


def _out_of_reach_on_demand(problem: Problem) -> Iterator[Proof]:
    """Only the customers that are far from their nearest site are measured from all sites."""
    if not problem.coverage or not len(sites := problem.sites.node[possible_sites(problem)]):
        return
    if len(suspects := np.flatnonzero(maybe_uncovered(problem, sites))):
        measures = _measures(problem, suspects)
        if len(far := suspects[~_covered_by_all(measures).any(axis=0)]):
            any_number = Covering(np.ones(len(sites), bool), len(sites), EXPLAINING_S)
            remedies = [*_larger_limits(measures, any_number)[0], Remark("optimizer.add_nearer_site")]
            yield Proof(with_remedies(Remark("optimizer.no_site_near"), remedies), tuple(far.tolist()))


def too_few_depots(problem: Problem) -> Iterator[Proof]:
    """Each customer has a site near enough, but no layout of `depot_count` sites has one for all."""
    if problem.depot_count is None or not problem.is_dense or not (measures := _measures(problem)):
        return
    covers = _covered_by_all(measures)
    try:
        if not covers.any(axis=0).all() or _covering(problem, DECIDING_S).layout(covers) is not None:
            return
    except Undecided:
        return
    remedies, is_covered = _larger_limits(measures, _covering(problem, EXPLAINING_S))
    remedies.append(_more_depots(problem, covers))
    remark = with_remedies(Remark("optimizer.too_few_to_cover", n=problem.depot_count), remedies)
    yield Proof(remark, tuple(np.flatnonzero(~is_covered).tolist()))


def _measures(problem: Problem, customers: Ints | slice = slice(None)) -> list[Measure]:
    if not (coverage := problem.coverage) or not possible_sites(problem).any():
        return []
    km, seconds = problem.ways.block(problem.sites.node[possible_sites(problem)], problem.customers.node[customers])
    limits = (
        ("max_km", 1.0, km, coverage.max_km + TOLERANCE_KM),
        ("max_minutes", 60.0, seconds, coverage.max_s + TOLERANCE_S),
    )
    return [
        Measure(key, unit, reduce(np.minimum, (values[profile] for profile in problem.fleet_profiles)), limit)
        for key, unit, values, limit in limits
        if math.isfinite(limit)
    ]


def _covered_by_all(measures: list[Measure]) -> Flags:
    return reduce(np.logical_and, (measure.covers for measure in measures))


def _covering(problem: Problem, seconds: float, extra: int = 0) -> Covering:
    return Covering(certain_sites(problem)[possible_sites(problem)], most_depots(problem) + extra, seconds)


def _larger_limits(measures: list[Measure], covering: Covering) -> tuple[list[Remark], Flags]:
    """The least value of each limit that would do alone, or else of both, and whom its layout covers as things are."""
    covers, remedies, layouts = _covered_by_all(measures), [], []
    for measure in measures:
        others = [other for other in measures if other is not measure]
        values = np.where(_covered_by_all(others), measure.values, math.inf) if others else measure.values
        radius = covering.radius(values, measure.limit)
        if math.isfinite(radius.enough):
            key = f"depots.{measure.key}"
            value, least = _shown(radius.enough / measure.unit), _shown(radius.least / measure.unit)
            perhaps_less = Remark("optimizer.raise_to_or_less", key=key, value=value, least=least)
            remedies.append(raise_to(key, value) if least == value else perhaps_less)
            layouts.append(radius.sites)
    if not remedies and len(measures) == 2:
        radius = covering.radius(np.maximum(*(measure.values / measure.limit for measure in measures)), 1.0)
        if math.isfinite(radius.enough):
            km, minutes = (_shown(radius.enough * measure.limit / measure.unit) for measure in measures)
            remedies.append(Remark("optimizer.raise_both_limits", km=km, minutes=minutes))
        layouts.append(radius.sites)
    sites = next((sites for sites in layouts if sites is not None), slice(None))
    return remedies, np.asarray(covers[sites].any(axis=0))


def _shown(limit: float) -> float:
    """Single precision must not round 2.4 up to 2.41."""
    return rounded_up(limit - TOLERANCE_KM / 2, 2)


def _more_depots(problem: Problem, covers: Flags) -> Remark:
    try:
        for extra in range(1, min(len(covers), 6)):
            if _covering(problem, DECIDING_S / 2, extra).layout(covers) is not None:
                return Remark("optimizer.add_depots", n=extra)
    except Undecided:
        pass
    return Remark("optimizer.leave_count_out")
