"""Proofs by arithmetic that a problem has no solution, each with the smallest change that would lift it.

A proof is never false: it holds however orders are split, unless splitting is forbidden, and whatever
detours the matrices allow. Finding none proves nothing, and a remedy lifts only its own proof.
"""

from optimizer.check.proofs import depots, fleet, hours, packing, pins
from optimizer.check.proofs.lone import lone_proofs
from optimizer.check.proofs.obstacles import obstacles
from optimizer.check.proofs.proof import Proof
from optimizer.problem import Problem
from optimizer.remark import Remark

__all__ = ["Proof", "prove_infeasible", "unservable"]


def prove_infeasible(problem: Problem) -> list[Proof]:
    """The plainest reasons that there are. Where customers may stay unserved, only the rules on depots can conflict."""
    conflicts = list(depots.count_conflicts(problem))
    if conflicts or problem.allow_unserved:
        return conflicts
    found = obstacles(problem)
    plain = [
        *lone_proofs(problem, found),
        *depots.stock(problem),
        *fleet.weight_and_volume(problem),
        *pins.pins(problem),
    ]
    return plain or [
        *fleet.suitable_trucks(problem, found),
        *fleet.stock_and_fleet(problem),
        *packing.whole_orders(problem),
        *hours.shifts(problem),
        *hours.deadlines(problem),
    ]


def unservable(problem: Problem) -> dict[int, Remark]:
    """The customers that no solution serves in full even if all others go without, each with the reason."""
    proofs = lone_proofs(problem, obstacles(problem))
    return {customer: proof.remark for proof in proofs for customer in proof.customers}
