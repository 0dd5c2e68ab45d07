"""Shares one budget out among several searches."""

import time
from dataclasses import replace

from optimizer.budget import Budget


class Spending:
    """With `iterations` the shares are counted in steps, and the clock can only cut them short."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self._started, self._taken = budget, time.monotonic(), 0.0

    def seconds_left(self) -> float:
        return max(self._started + self.budget.seconds - time.monotonic(), 0.0)

    def is_over(self) -> bool:
        return self.budget.stop.is_set() or self.seconds_left() <= 0

    def share_left(self) -> float:
        if self.is_over():
            return 0.0
        return self.seconds_left() / self.budget.seconds if self.budget.iterations is None else max(1 - self._taken, 0)

    def take(self, share: float, *, overdraw: bool = False) -> Budget:
        """A share of the whole, but no more than is left unless `overdraw`."""
        budget, done = self.budget, 1 - self.share_left()
        share = share if overdraw else min(share, 1 - done)
        self._taken += share
        is_by_share = budget.iterations is None or overdraw
        return replace(
            budget,
            seconds=share * budget.seconds if is_by_share else self.seconds_left(),
            iterations=budget.iterations and max(round(share * budget.iterations), 1),
            report=lambda part: budget.report(min(done + share * part, 1.0)),
        )
