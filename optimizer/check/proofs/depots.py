"""Proofs from the number of depots and their stock."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.check.proofs.proof import Proof, least_room, weights
from optimizer.model.problem import Flags, Floats, Problem
from optimizer.model.remark import Remark


def certain_sites(problem: Problem) -> Flags:
    """The sites that are open in every solution."""
    certain = problem.sites.required.copy()
    if problem.continuity and math.isinf(problem.continuity.move_cost):
        certain[list(problem.continuity.depot_sites)] = True
    return certain


def possible_sites(problem: Problem) -> Flags:
    """The sites that may be open in some solution."""
    certain = certain_sites(problem)
    return certain if certain.sum() == problem.depot_count else np.ones_like(certain)


def most_depots(problem: Problem) -> int:
    return len(problem.sites) if problem.depot_count is None else problem.depot_count


def in_opening_order(problem: Problem, values: Floats) -> Floats:
    """A value of each site: those of the certain sites, then the largest."""
    return values[np.lexsort((-values, ~certain_sites(problem)))]


def greatest_sum(problem: Problem, values: Floats) -> float:
    """Of a value of each site, over the sites that can be open together."""
    return float(in_opening_order(problem, values)[: most_depots(problem)].sum())


def count_conflicts(problem: Problem) -> Iterator[Proof]:
    if (count := problem.depot_count) is None:
        return
    if count > len(problem.sites):
        yield Proof(Remark("optimizer.too_few_sites", count=count, n=len(problem.sites)))
    existing = len(problem.continuity.depot_sites) if problem.continuity else 0
    if count < (certain := max(int(certain_sites(problem).sum()), existing)):
        yield Proof(Remark("optimizer.too_many_required", required=certain, count=count))


def stock(problem: Problem) -> Iterator[Proof]:
    """The depots hold too little, in all or of one good."""
    demand_kg = problem.customers.demand_kg
    if (held_kg := greatest_sum(problem, problem.sites.capacity_kg)) < least_room(demand_kg):
        total_kg = math.fsum(demand_kg)
        yield Proof(Remark("optimizer.depots_hold", **weights(total_kg, held_kg)), lacking_kg=total_kg - held_kg)
    for good, (stock_kg, ordered_kg) in enumerate(
        zip(problem.sites.stock_kg.T, problem.customers.order_kg.T, strict=False)
    ):
        if (held_kg := greatest_sum(problem, stock_kg)) < least_room(ordered_kg):
            finding = Remark("optimizer.depots_hold", **weights(math.fsum(ordered_kg), held_kg))
            yield Proof(finding, tuple(np.flatnonzero(ordered_kg).tolist()), good)
