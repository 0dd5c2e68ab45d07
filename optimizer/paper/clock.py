"""Measures the time and the iterations of the paper's searches against their budget."""

import time
from dataclasses import dataclass, field, replace

from optimizer.budget import Budget

POPULATION = 50
ITERATIONS = 1000


@dataclass(frozen=True)
class Clock:
    budget: Budget
    started: float = field(default_factory=time.monotonic)

    @property
    def iterations(self) -> int:
        return ITERATIONS if self.budget.iterations is None else self.budget.iterations

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started

    @property
    def expired(self) -> bool:
        """Ask only when there is work left: a yes marks the budget as cut short."""
        is_over = self.budget.stop.is_set() or self.elapsed_s >= self.budget.seconds
        if is_over:
            self.budget.cut_short.set()
        return is_over

    def until(self, seconds: float) -> "Clock":
        """The same clock, ending `seconds` after its start."""
        return replace(self, budget=replace(self.budget, seconds=seconds))

    def lap(self, iterations: int) -> "Clock":
        """The same clock for a part of the search, whose progress is not reported."""
        return replace(self, budget=replace(self.budget, iterations=iterations, report=Budget().report))

    def report(self, iteration: int) -> None:
        self.budget.report(min(1.0, max(iteration / self.iterations, self.elapsed_s / max(self.budget.seconds, 1e-9))))
