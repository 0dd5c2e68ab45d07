"""Proves, after the search and outside its time limit, how far a solution can be from the best possible."""

import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from data.runtime.progress import track
from flows.solve.attempts import Optimised
from flows.solve.warm_up import compile_kernels
from optimizer.model.budget import Budget
from optimizer.model.problem import Problem
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution

if TYPE_CHECKING:
    from optimizer.bounds import Bound


def prove_bound(problem: Problem, solution: Solution, seconds: float, workers: int, stop: threading.Event) -> "Bound":
    """The clock starts once the kernels are compiled."""
    from optimizer import bounds  # only a run that asks for a bound pays for loading it

    if stop.is_set():
        return bounds.Bound(None, (Remark("bounds.nothing_proven"),))
    compile_kernels([bounds])
    with track("Lower bound") as advance:
        return bounds.lower_bound(problem, solution, Budget(seconds, stop=stop, report=advance), workers)


def with_bound(problem: Problem, optimised: Optimised, seconds: float | None, stop: threading.Event) -> Optimised:
    """The chosen stage gets a bound, or a remark on why there is none. A higher one of its own stays."""
    best = optimised.best
    if not (seconds and best and best.solution):
        return optimised
    proven = prove_bound(problem, best.solution, seconds, optimised.workers, stop)
    bound = max((cost for cost in (proven.cost, best.bound) if cost is not None), default=None)
    bounded = replace(best, bound=bound, remarks=[*best.remarks, *(proven.remarks if bound is None else ())])
    return replace(optimised, best=bounded, attempts=[bounded if each is best else each for each in optimised.attempts])
