"""What one stage of the optimising is allowed, and what it comes back with."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from flows.cancellation import Stop
from flows.solve.recognition import recognise_trucks
from optimizer.budget import Budget
from optimizer.check.checker import Verdict, check
from optimizer.problem import Problem
from optimizer.solution import Solution


@dataclass(frozen=True)
class Allowance:
    """A `Budget` and a seed, in a form that can be sent to another machine."""

    seconds: float
    iterations: int | None
    seed: int
    stop: Stop

    def share(self, share: float) -> Self:
        return replace(self, seconds=share * self.seconds)

    def less_time_since(self, started: float) -> Self:
        return replace(self, seconds=max(0.0, self.seconds - (time.monotonic() - started)))

    def each_of(self, items: int, slots: int) -> Self:
        """For one of `items` that run `slots` at a time."""
        return self.share(1 / max(1, math.ceil(items / slots)))

    def budget(self, report: Callable[[float], None] = lambda share: None) -> Budget:
        return Budget(self.seconds, self.iterations, self.stop, report)


@dataclass(frozen=True)
class Attempt:
    """A method's solution with the checker's verdict on it. It has neither if the method found none."""

    method: str
    siting: str | None = None
    solution: Solution | None = None
    verdict: Verdict | None = None
    seconds: float = 0.0
    bound: float | None = None  # no solution costs less
    notes: Sequence[str] = field(default_factory=list)

    @property
    def is_feasible(self) -> bool:
        return self.verdict is not None and self.verdict.feasible

    @property
    def rank(self) -> tuple[float, ...]:
        return self.verdict.rank if self.verdict else (math.inf,)


def judge(problem: Problem, solution: Solution | None, method: str, siting: str | None = None) -> Attempt:
    if solution is None:
        return Attempt(method, siting)
    solution = recognise_trucks(problem, solution)
    return Attempt(method, siting, solution, check(problem, solution))


@dataclass(frozen=True)
class Optimised:
    """Every stage that ran, in order."""

    attempts: list[Attempt]
    time_limit_s: float | None
    workers: int
    searches: int
    interrupted: bool

    @property
    def best(self) -> Attempt | None:
        """Of equals the last, which started from the others."""
        best = min(reversed(self.attempts), key=lambda attempt: attempt.rank)
        return best if best.is_feasible else None
