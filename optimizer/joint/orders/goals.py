"""The shortfall as objectives of a program: priority by priority, the greatest wants and then the kilograms."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from optimizer.joint.orders.linear import Linear
from optimizer.joint.orders.program import Program
from optimizer.joint.orders.rations import past_want

MOST_LEVELS = 60
_PERCENT = 100.0  # wants are counted in per cent, which suits the solver's tolerances


class _Want(NamedTuple):
    """Of one order for one good: `past` plus `factor` times the column."""

    column: int
    factor: float
    past: float


def settle_shortfall(program: Program) -> None:
    """Make the shortfall as small as it can be, and hold it there."""
    problem, linear = program.problem, program.linear
    priority, order_kg, past = problem.customers.priority, problem.customers.order_kg, past_want(problem)
    ranked = sorted(program.lacking, key=lambda order: -priority[order])
    for _, group in itertools.groupby(ranked, key=lambda order: priority[order]):
        orders = list(group)
        lacking = [term for order in orders for term in program.lacking[order]]
        if program.policy.is_fair and not (linear.minimise(lacking, within=2e-4) and linear.value(lacking) < 1e-7):
            wants = [
                _Want(column, _PERCENT * factor / kg, _PERCENT * past[order])
                for order in orders
                for (column, factor), kg in zip(program.lacking[order], order_kg[order], strict=False)
                if kg > 0
            ]
            (_level_by_sums if linear.is_mixed else _level_by_duals)(linear, wants)
        linear.settle(lacking)


def _level_by_duals(linear: Linear, wants: Sequence[_Want]) -> None:
    """Lower the greatest want, hold those that keep it from going lower, and go on with the others."""
    greatest = linear.column()
    rows = {want: linear.row([(want.column, want.factor), (greatest, -1)], high=-want.past) for want in wants}
    for level in range(MOST_LEVELS):
        if not (rows and linear.minimise([(greatest, 1.0)])):
            return
        reached, duals = linear.values[greatest], linear.duals()
        for want, row in list(rows.items()):
            if abs(duals[row]) > 1e-9 or want.past >= reached - 1e-7 or level == MOST_LEVELS - 1:
                linear.drop_row(rows.pop(want))
                linear.row([(want.column, want.factor)], high=max(reached - want.past, 0) + 1e-9)


def _level_by_sums(linear: Linear, wants: Sequence[_Want]) -> None:
    """Lower the greatest want, then the sum of the two greatest, and so on (Ogryczak and Sliwinski, 2006)."""
    counts = range(1, len(wants) + 1) if len(wants) <= 6 else (1, len(wants) // 4 + 1, len(wants) // 2, len(wants))
    for count in counts:
        threshold, excesses = linear.column(), [linear.column() for _ in wants]
        for want, excess in zip(wants, excesses, strict=True):
            linear.row([(want.column, want.factor), (threshold, -1), (excess, -1)], high=-want.past)
        linear.settle([(threshold, float(count)), *((excess, 1.0) for excess in excesses)])
