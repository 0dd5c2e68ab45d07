"""The search of orders from beginning to end."""

from collections.abc import Sequence

from optimizer import joint
from optimizer.budget import Budget
from optimizer.check import check
from optimizer.joint.finish import finish
from optimizer.joint.orders.cuts import cut
from optimizer.joint.orders.ranking import best_of
from optimizer.problem import Problem
from optimizer.solution import Solution


def search(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """The best feasible solution found."""
    first = cut(problem)
    parts = [first.take_apart(start) for start in starts]
    found = joint.search(first.problem, starts=parts, budget=budget, seed=seed, workers=workers)
    solutions = [*starts, *([first.join(found)] if found else [])]
    if (best := best_of(problem, [check(problem, solution) for solution in solutions])) is None:
        return None
    return finish(problem, solutions[best], previous=starts[0] if starts and problem.continuity else None)
