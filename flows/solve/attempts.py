"""What one stage of the optimising comes back with."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flows.solve.recognition import recognise_trucks
from optimizer import splitting
from optimizer.check import Verdict, check
from optimizer.model.problem import Problem
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution


@dataclass(frozen=True)
class Convergence:
    """The best cost after each iteration of the paper's searches."""

    siting: Sequence[float] = ()
    zones: Mapping[int, Sequence[float]] = field(default_factory=dict)  # by the site of the zone's depot


@dataclass(frozen=True)
class Attempt:
    """A method's solution with the checker's verdict on it. It has neither if the method found none."""

    method: str
    siting: str | None = None
    solution: Solution | None = None
    verdict: Verdict | None = None
    seconds: float = 0.0
    bound: float | None = None  # no solution costs less
    cut_short: bool = False
    remarks: Sequence[Remark] = ()
    is_starved: bool = False  # the clock allowed it too little work for its result to be trusted
    convergence: Convergence = field(default_factory=Convergence)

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


def best_of(problem: Problem, attempts: Sequence[Attempt]) -> Attempt:
    """The first of the best, or the very first if none is feasible."""
    return attempts[splitting.best_of(problem, [attempt.verdict for attempt in attempts]) or 0]


@dataclass(frozen=True)
class Optimised:
    """Every stage that ran, in order, and the feasible one that is to be the plan."""

    attempts: list[Attempt]
    best: Attempt | None
    time_limit_s: float | None
    workers: int
    searches: int
    interrupted: bool

    @property
    def is_starved(self) -> bool:
        return any(attempt.is_starved for attempt in self.attempts)
