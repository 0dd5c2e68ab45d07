"""Words what the optimizer has to say about the choices made in a shortage."""

from collections.abc import Sequence

from data.i18n.message import Message
from data.i18n.phrases import label, listing, sentences
from data.places import Community
from flows.formulate.remarks import worded
from optimizer.joint import orders
from optimizer.problem import Problem
from optimizer.solution import Solution


def shortage_warnings(problem: Problem, solution: Solution, customers: Sequence[Community]) -> list[Message]:
    """`customers` stand in the problem's order."""
    if not problem.is_dense:
        return []
    return [
        sentences(worded(remark), Message("orders.concerns", communities=listing(label(customers[at]) for at in whom)))
        for remark, whom in orders.findings(problem, solution)
    ]
