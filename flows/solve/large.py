"""The joint search of a problem without dense matrices. Its regions run on threads, or on the runner's workers."""

import time
from collections.abc import Callable, Sequence

from data.errors import InputError
from data.i18n.message import Message
from data.runtime.progress import track
from flows.formulate.remarks import worded
from flows.runner import Item, LocalRunner, Result, Runner
from flows.solve.attempts import Attempt
from flows.solve.least_work import is_starved
from flows.solve.warm_up import load_kernels
from optimizer import solve
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution


def refuse_unsupported(problem: Problem, method: str) -> None:
    """Raise `InputError` for what needs dense matrices."""
    features = [worded(remark) for remark in solve.unsupported(problem, "joint")]
    features += [] if method == "joint" else [Message("large.method", method=method)]
    if features:
        raise InputError(Message("large.unsupported", count=len(problem.customers), features=features))


def run_large(problem: Problem, start: Solution | None, budget: Budget, seed: int, runner: Runner) -> Attempt:
    """One search, with a worker for each of the runner's slots."""

    def spread(work: Callable[[Problem, Item], Result], shared: Problem, jobs: Sequence[Item]) -> list[Result]:
        items = {f"worker {number}": (work, job) for number, job in enumerate(jobs, 1)}
        return runner.map("Regions", _with_kernels, shared, items)

    started = time.monotonic()
    with track("Joint search") as advance:
        budget = budget.renew(advance)
        solution = solve.solve(
            problem,
            starts=[start] if start else [],
            budget=budget,
            seed=seed,
            workers=runner.slots,
            spread=None if isinstance(runner, LocalRunner) else spread,
        )
    verdict, was_stopped = check(problem, solution) if solution else None, budget.stop.is_set()
    seconds, starved = time.monotonic() - started, is_starved(problem, budget, runner.slots, started)
    return Attempt("joint", None, solution, verdict, seconds, cut_short=was_stopped or starved, is_starved=starved)


def _with_kernels(problem: Problem, item: tuple[Callable[[Problem, Item], Result], Item]) -> Result:
    load_kernels(solve)
    return item[0](problem, item[1])
