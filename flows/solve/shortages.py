"""Words what the optimizer has to say about the choices made in a shortage."""

from collections.abc import Sequence

from data.i18n.message import Message
from data.i18n.phrases import label, listing, sentences
from data.places import Community
from flows.formulate.remarks import worded
from optimizer import splitting
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution


def shortage_warnings(problem: Problem, solution: Solution, customers: Sequence[Community]) -> list[Message]:
    """`customers` stand in the problem's order."""
    if not problem.is_dense:
        return []
    return [
        sentences(worded(remark), Message("orders.concerns", communities=listing(label(customers[at]) for at in whom)))
        for remark, whom in splitting.findings(problem, solution)
    ]
