"""The time that a step of the proof may take."""

import time
from dataclasses import dataclass, field, replace

from optimizer.budget import Budget


@dataclass(frozen=True)
class Clock:
    budget: Budget
    seconds: float
    started: float = field(default_factory=time.monotonic)
    first_started: float = field(default_factory=time.monotonic)  # of the whole budget

    @property
    def left_s(self) -> float:
        return max(0.0, self.seconds - (time.monotonic() - self.started))

    @property
    def share_used(self) -> float:
        return min(1.0, (time.monotonic() - self.started) / max(self.seconds, 1e-9))

    def part(self, share: float) -> "Clock":
        """This share of what is left, from now."""
        return replace(self, seconds=share * self.left_s, started=time.monotonic())

    def is_over(self) -> bool:
        """It also reports the progress."""
        self.budget.report(min(1.0, (time.monotonic() - self.first_started) / max(self.budget.seconds, 1e-9)))
        return self.budget.stop.is_set() or not self.left_s
