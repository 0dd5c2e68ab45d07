"""Proofs from the number of depots and from their stock."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.check.proofs.proof import Proof, least_room, raise_to, rounded_up, weights, with_remedies
from optimizer.problem import Flags, Floats, Problem
from optimizer.remark import Remark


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
    demand_kg, capacity_kg, depots = problem.customers.demand_kg, problem.sites.capacity_kg, most_depots(problem)
    total_kg = math.fsum(demand_kg)
    if (held_kg := greatest_sum(problem, capacity_kg)) < least_room(demand_kg):
        if np.ptp(in_opening_order(problem, capacity_kg)[:depots]) == 0:
            whole_kg = demand_kg.max() if problem.split == "never" else 0.0
            larger = raise_to("capacity_kg", rounded_up(max(total_kg / max(depots, 1), whole_kg)))
        else:
            larger = Remark("optimizer.raise_capacities", kg=rounded_up(total_kg - held_kg))
        finding = Remark("optimizer.depots_hold", **weights(total_kg, held_kg))
        yield Proof(with_remedies(finding, [_more_depots(problem, capacity_kg, demand_kg), larger]))
    for good, (stock_kg, ordered_kg) in enumerate(
        zip(problem.sites.stock_kg.T, problem.customers.order_kg.T, strict=False)
    ):
        if (held_kg := greatest_sum(problem, stock_kg)) < least_room(ordered_kg):
            finding = Remark("optimizer.depots_hold", **weights(math.fsum(ordered_kg), held_kg))
            larger = Remark("optimizer.raise_stock", kg=rounded_up(math.fsum(ordered_kg) - held_kg))
            remark = with_remedies(finding, [_more_depots(problem, stock_kg, ordered_kg), larger])
            yield Proof(remark, tuple(np.flatnonzero(ordered_kg).tolist()), good)


def _more_depots(problem: Problem, held_kg: Floats, demand_kg: Floats) -> Remark:
    enough = int(np.searchsorted(np.cumsum(in_opening_order(problem, held_kg)), least_room(demand_kg))) + 1
    if enough > len(held_kg):
        return Remark("optimizer.add_candidates")
    return Remark("optimizer.add_depots", n=enough - most_depots(problem))
