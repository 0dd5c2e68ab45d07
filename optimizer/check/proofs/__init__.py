"""Proofs by arithmetic that a problem has no solution. They give the facts, and no remedies.

A proof is never false: it holds however orders are split, unless splitting is forbidden, and whatever
detours the matrices allow. Finding none proves nothing.

There are proofs from the depots' and hubs' stock, the trucks' capacity, a single customer that no truck can serve,
whole orders that cannot be packed, the hours of loading and unloading, coverage, and pins. They take every
truck to go from its depot to its depot at the speed of the matrices. Where one need not, limits are lifted first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from optimizer.check.proofs.coverage import out_of_reach, too_few_depots
from optimizer.check.proofs.depots import count_conflicts, stock
from optimizer.check.proofs.fleet import (
    deadlines,
    first_tier,
    pins,
    shifts,
    stock_and_fleet,
    suitable_trucks,
    weight_and_volume,
    whole_orders,
)
from optimizer.check.proofs.obstacles import lone_proofs, obstacles
from optimizer.check.proofs.proof import Proof
from optimizer.model.columns import DEFAULT, NONE
from optimizer.model.problem import Customers, Problem
from optimizer.model.remark import Remark

__all__ = ["Proof", "prove_infeasible", "unservable"]


def prove_infeasible(problem: Problem) -> list[Proof]:
    """The plainest reasons that there are. Where customers may stay unserved, only the rules on depots can conflict."""
    conflicts = list(count_conflicts(problem))
    if conflicts or problem.allow_unserved or not problem.has_only_ordinary_vehicles:
        return conflicts
    problem = _without_doubtful_limits(problem)
    found = obstacles(problem)
    plain = [
        *lone_proofs(problem, found),
        *out_of_reach(problem),
        *too_few_depots(problem),
        *_totals(problem),
        *pins(problem),
    ]
    return plain or [
        *_totals_with_reserve(problem),
        *suitable_trucks(problem, found),
        *stock_and_fleet(problem),
        *whole_orders(problem),
        *shifts(problem),
        *deadlines(problem),
    ]


def unservable(problem: Problem) -> dict[int, Remark]:
    """The customers that no solution serves in full even if all others go without, each with the reason."""
    if not problem.has_only_ordinary_vehicles:
        return {}
    problem = _without_doubtful_limits(problem)
    proofs = [*out_of_reach(problem), *lone_proofs(problem, obstacles(problem))]
    return {customer: proof.remark for proof in proofs for customer in proof.customers}


def _without_doubtful_limits(problem: Problem) -> Problem:
    """Lift the limits that a truck may keep by ending elsewhere, or by driving faster than the matrices say."""
    if problem.top_speed > 1:
        customers = replace(problem.customers, close_s=DEFAULT, gaps_s=DEFAULT, due_s=DEFAULT)
        problem = replace(problem, customers=customers)
    elif all(truck.end == NONE for truck in problem.truck_types):
        return problem
    fleet = tuple(replace(truck, shift_s=math.inf, max_km=math.inf) for truck in problem.truck_types)
    return replace(problem, truck_types=fleet, sites=replace(problem.sites, close_s=DEFAULT))


def _totals(problem: Problem) -> list[Proof]:
    return [*stock(problem), *weight_and_volume(problem), *first_tier(problem)]


def _totals_with_reserve(problem: Problem) -> Iterator[Proof]:
    """However the customers are pooled, there must be room for their mean demands, or their credible ones."""
    if problem.uncertainty:
        larger = Customers(problem.customers.node, problem.demand_terms.mean_kg)
        sites = replace(problem.sites, stock_kg=DEFAULT)
        for proof in _totals(replace(problem, customers=larger, sites=sites, goods_m3_per_kg=(), uncertainty=None)):
            yield Proof(Remark("optimizer.with_reserve", proof=proof.remark))
