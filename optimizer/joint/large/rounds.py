"""Anneals a large solution in rounds. Each cuts it into new regions, and is a little cooler than the last."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from optimizer.joint.large import tuning
from optimizer.joint.large.regions import Region, cut, joined
from optimizer.joint.large.work import Done, Job, work
from optimizer.model.budget import Budget
from optimizer.model.problem import Ints, Problem
from optimizer.model.solution import Solution
from optimizer.search.annealing import Schedule
from optimizer.search.province.plane import Plane

Spread = Callable[[Callable[[Problem, Job], Done], Problem, Sequence[Job]], list[Done]]
"""Calls a function with the problem and each job, all at once, and keeps their order. All three pickle."""


class Rounds:
    """`now` keeps every limit once the first round is over, but may leave customers unserved."""

    def __init__(
        self, plane: Plane, start: Solution, budget: Budget, workers: int, spread: Spread, rng: np.random.Generator
    ) -> None:
        self.plane, self.budget, self.workers, self.spread, self.rng = plane, budget, workers, spread, rng
        self.now = self.best = start
        self._started, self._share_taken = time.monotonic(), 0.0
        self._dearer = 0.0  # than `best`
        self._setup_s, self._speed = 0.0, 0.0

    def run(self, homes: Ints) -> Solution:
        """`homes` has a depot for each customer that is to be placed in the first round."""
        self._round(tuning.FIRST_SHARE, Schedule(tuning.LEAST_HEAT), homes=homes)
        self._mend()
        begun = self._spent()
        steps = self._steps_left() / len(self.plane.xy)
        # A previous plan is worth keeping in shape, so a re-plan never goes on from a worse solution.
        is_replan = self.plane.problem.continuity is not None
        hot = max(tuning.HOT * min(steps / tuning.FULL_HEAT_STEPS, 1) ** 0.5, tuning.LEAST_HEAT)
        rounds = min(steps / tuning.STEPS_PER_ROUND, tuning.MOST_ROUNDS)
        if self.budget.iterations is None:
            rounds = min(rounds, tuning.SETUP_SHARE * self._seconds_left() / max(self._setup_s, 1e-6))
        for left in range(max(int(rounds), 2), 0, -1):
            if self._is_over() or (spent := self._spent()) >= 1:
                break
            share = (1 - spent) / left
            first, last = (hot * (tuning.COLD / hot) ** ((at - begun) / (1 - begun)) for at in (spent, spent + share))
            forgets_at = tuning.FORGETS_AT if left > 1 else math.inf
            self._round(share, Schedule(first) if is_replan else Schedule(first, cold=last, forgets_at=forgets_at))
        self._mend()
        return self.best

    def _mend(self) -> None:
        """Short rounds for the unserved, until two in a row place none.

        Where all must be served they go on and may overrun, in ever larger regions, which gather more spare room.
        """
        failures, must_serve = 0, not self.plane.problem.allow_unserved
        for _ in range(tuning.MOST_MENDINGS):
            waiting = len(self.now.unserved)
            gives_up = not must_serve and (failures == 2 or self._spent() >= 0.99)
            if not waiting or gives_up or self.budget.stop.is_set():
                return
            self._round(tuning.MENDING_SHARE, Schedule(tuning.LEAST_HEAT), only_mends=True, growth=2.0**failures)
            failures = 0 if len(self.now.unserved) < waiting else failures + 1

    def _round(
        self,
        share: float,
        schedule: Schedule,
        *,
        homes: Ints | None = None,
        only_mends: bool = False,
        growth: float = 1.0,
    ) -> None:
        started, problem, budget = time.monotonic(), self.plane.problem, self.budget
        regions = cut(self.plane, self.now, homes, self.workers, self.rng, growth)
        resting = [region.solution for region in regions if only_mends and not region.solution.unserved]
        lots = _dealt([region for region in regions if region.solution.unserved or not only_mends], self.workers)
        cutting_s = time.monotonic() - started
        seconds = share * budget.seconds if budget.iterations is None or only_mends else self._seconds_left()
        seconds -= 0.0 if only_mends else 2 * cutting_s
        steps, seeds = budget.iterations and share * budget.iterations, self.rng.integers(2**62, size=len(lots))
        jobs = [
            Job(lot, schedule, seconds, steps, seed, budget.stop, homes is not None)
            for lot, seed in zip(lots, seeds.tolist(), strict=True)
        ]
        done = self.spread(work, problem, jobs) if jobs else []
        before, self.now = self.now, joined(problem, [*resting, *(part for each in done for part in each.solutions)])
        self._share_taken += share
        budget.steps.add(sum(each.steps for each in done))
        if homes is not None:
            self._setup_s = time.monotonic() - started - max(each.annealing_s for each in done)
            self._speed = sum(each.steps / max(each.annealing_s, 1e-9) for each in done)
        self._dearer -= sum(each.saved for each in done)
        if homes is not None or self._dearer <= 0 or self.now.unserved != before.unserved:
            self.best, self._dearer = self.now, 0.0
            if budget.found and (problem.allow_unserved or not self.best.unserved):
                budget.found(self.best)
        budget.report(min(self._spent(), 1.0))

    def _seconds_left(self) -> float:
        return self._started + self.budget.seconds - time.monotonic()

    def _is_over(self) -> bool:
        return self.budget.stop.is_set() or self._seconds_left() <= 0

    def _spent(self) -> float:
        if self.budget.iterations is not None:
            return self._share_taken
        return (time.monotonic() - self._started) / max(self.budget.seconds, 1e-9)

    def _steps_left(self) -> float:
        if self.budget.iterations is not None:
            return (1 - self._share_taken) * self.budget.iterations * self.workers
        return max(self._seconds_left(), 0.0) * self._speed


def _dealt(regions: list[Region], workers: int) -> list[list[Region]]:
    """A lot for each worker, of about equally many customers."""
    lots: list[list[Region]] = [[] for _ in range(min(workers, len(regions)))]
    for at, region in enumerate(sorted(regions, key=lambda region: -region.size)):
        turn, seat = divmod(at, len(lots))
        lots[-1 - seat if turn % 2 else seat].append(region)
    return lots
