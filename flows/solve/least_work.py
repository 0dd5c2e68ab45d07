"""How much work a search must do whatever the clock says, and how much it needs for its plan to be trusted.

Both are counted in steps, since seconds say nothing on a busy machine. They grow as the default time limit does,
so the least work takes a small share of that limit at any size. But a step with breaks or many windows is a hundred
times slower than a plain one, so the processor time that the least work may take is bounded too.
"""

import time

from optimizer import solve
from optimizer.model.budget import Budget
from optimizer.model.problem import Problem

# Of all workers together, for each second of the default limit. An idle core takes up to 200,000 in a second.
LEAST_STEPS, ENOUGH_STEPS = 2_000, 8_000
ENOUGH_PER_CUSTOMER = 1_000  # which is less for the smallest problems
SUPPLY_SHARE = 0.2  # of these, since a search with a supply spends most of its time between the steps

LEAST_CPU_S, LEAST_CPU_S_IF_SHORT = 1.0, 10.0  # the second while there is no plan that serves everyone

LEAST_PAPER_ITERATIONS = 25
LEAST_PAPER_VISITS = 5_000  # iterations times customers: an iteration goes over all of them


def least_steps(problem: Problem) -> float:
    return LEAST_STEPS * solve.default_seconds(problem) * _share(problem)


def seconds_owed(limit_s: float, seconds: float, cpu_s: float, *, serves_all: bool) -> float:
    """How much longer a starved search may go on, which took `seconds` and had `cpu_s` of the processor in them."""
    due_s = max(limit_s, LEAST_CPU_S if serves_all else LEAST_CPU_S_IF_SHORT)
    return (due_s - cpu_s) * max(seconds / max(cpu_s, 1e-3), 1.0) if cpu_s < 0.75 * due_s else 0.0


def least_paper_iterations(problem: Problem) -> int:
    return min(LEAST_PAPER_ITERATIONS, LEAST_PAPER_VISITS // len(problem.customers))


def is_starved(problem: Problem, budget: Budget, workers: int, started: float) -> bool:
    """Whether the clock left a joint search that began at `started` too few steps. Few that were asked for will do."""
    enough = min(ENOUGH_STEPS * solve.default_seconds(problem), ENOUGH_PER_CUSTOMER * len(problem.customers))
    enough *= _share(problem)
    if budget.iterations is not None:
        if time.monotonic() - started < 0.9 * budget.seconds:  # a search keeps some time back for its last touches
            return False
        enough = min(enough, budget.iterations * workers / 2)
    return budget.steps.total < enough and not budget.stop.is_set()


def _share(problem: Problem) -> float:
    return SUPPLY_SHARE if problem.supply else 1.0
