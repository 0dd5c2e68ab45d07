"""How much a search may spend, and the clock by which it shares that out among phases, runs and threads.

With `iterations`, work is planned in steps and the time can only cut it short, so the result is repeatable.
Otherwise work is planned in seconds.
"""

import copy
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np

from optimizer.model.solution import Solution

ASSUMED_STEPS_PER_S = 150_000  # until the speed has been measured

Item = TypeVar("Item")
Result = TypeVar("Result")


class Tally:
    """Counts the steps that a search takes, on all its threads."""

    def __init__(self) -> None:
        self.total, self._lock = 0, threading.Lock()

    def add(self, steps: int) -> None:
        with self._lock:
            self.total += steps


def report_nothing(share: float) -> None:
    """Stand in for a progress bar."""


@dataclass(frozen=True)
class Budget:
    """A search ends at whichever limit comes first, or as soon as `stop` is set, with its best so far.

    `seconds` counts from the call that receives the budget. A method with a natural end sets `cut_short` if the time
    or `stop` made it skip some work. Only the two limits travel to another machine.
    """

    seconds: float = math.inf
    iterations: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    report: Callable[[float], None] = report_nothing  # the share done, from 0 to 1
    found: Callable[[Solution], None] | None = None  # called now and then with the best solution so far
    cut_short: threading.Event = field(default_factory=threading.Event)
    steps: Tally = field(default_factory=Tally)  # taken so far, under this budget and all its shares

    def __reduce__(self) -> tuple[Any, ...]:
        return Budget, (self.seconds, self.iterations)

    def renew(self, report: Callable[[float], None] = report_nothing) -> "Budget":
        """Return the same limits for a search that counts its own steps."""
        return Budget(self.seconds, self.iterations, self.stop, report, self.found)

    def share(self, share: float) -> Self:
        """Return this share of the seconds."""
        return replace(self, seconds=share * self.seconds)

    def each_of(self, items: int, slots: int) -> Self:
        """Return the budget for one of `items` that run `slots` at a time."""
        return self.share(1 / max(1, math.ceil(items / slots)))

    def counted(self, iterations: int) -> Self:
        """Return a budget of so many iterations, or the fewer that were asked for, however long they take."""
        return replace(self, seconds=math.inf, iterations=min(iterations, self.iterations or iterations))


class Clock:
    """A budget while it is being spent. It ends nothing until `least_steps` are taken."""

    def __init__(self, budget: Budget, workers: int = 1, executor: Executor | None = None, least_steps: int = 0):
        self.budget, self.workers, self._executor = budget, workers, executor
        self.started = time.monotonic()
        self._steps, self._least_steps, self._share_taken = 0, least_steps, 0.0
        self.speed: float = ASSUMED_STEPS_PER_S  # of each worker
        self._lock = threading.Lock()

    @property
    def by_time(self) -> bool:
        return self.budget.iterations is None

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started

    def seconds_left(self) -> float:
        return max(self.budget.seconds - self.elapsed_s, 0.0)

    def is_over(self) -> bool:
        return self.budget.stop.is_set() or self.is_past(self.budget.seconds)

    def is_past(self, seconds: float) -> bool:
        return self._steps >= self._least_steps and self.elapsed_s >= seconds

    def cuts_short(self) -> bool:
        """Tell whether it is over although work is left, and mark the budget if so."""
        if is_over := self.is_over():
            self.budget.cut_short.set()
        return is_over

    def look(self) -> bool:
        """Report the progress, and tell whether it is over."""
        self.report(0.0)
        return self.is_over()

    def report(self, share: float) -> None:
        """Report this share of the work as done, or the share of the time if that is more."""
        self.budget.report(min(max(share, self._share_of_time()), 1.0))

    def count(self, steps: int) -> None:
        """Count a run's steps. Every run counts, so that a budget of steps runs out even if runs take none."""
        with self._lock:
            self._steps += max(steps, 1)
        self.budget.steps.add(steps)
        self.report(self.share_spent())

    def share_spent(self) -> float:
        """Return the share of the time that has passed, or of the steps that were counted or given to phases."""
        if self.budget.iterations is None:
            return self._share_of_time()
        return self._share_taken + self._steps / max(self.budget.iterations * self.workers, 1)

    def share_left(self) -> float:
        return 0.0 if self.is_over() else max(1 - self.share_spent(), 0.0)

    def steps_in(self, share: float) -> float:
        """Return how many steps each worker can take in this share of the whole budget."""
        if self.budget.iterations is not None:
            return share * self.budget.iterations
        return share * self.budget.seconds * self.speed

    def take(self, share: float, *, overdraw: bool = False) -> Budget:
        """Give a phase its share of the whole budget, but no more than is left unless it may `overdraw`."""
        whole, done = self.budget, 1 - self.share_left()
        share = share if overdraw else min(share, 1 - done)
        self._share_taken += share
        return replace(
            whole,
            seconds=share and share * whole.seconds if self.by_time or overdraw else self.seconds_left(),
            iterations=whole.iterations and max(round(share * whole.iterations), 1),
            report=lambda part: whole.report(min(done + share * part, 1.0)),
        )

    def phase(self, share: float, *, overdraw: bool = False) -> "Clock":
        """Start the clock of a phase that takes this share, on the same workers."""
        clock = Clock(self.take(share, overdraw=overdraw), self.workers, self._executor)
        clock.speed = self.speed
        return clock

    def rest(self) -> Budget:
        """Return the budget with the seconds that are left."""
        return replace(self.budget, seconds=self.seconds_left())

    def alter(self, **changes: Any) -> "Clock":
        """Return a clock with the same start, whose budget has these changes."""
        clock = copy.copy(self)
        clock.budget = replace(self.budget, **changes)
        return clock

    def limit(self, steps: float, until: float = 1.0) -> "Limit":
        """Return the limit for a run of `steps` that must be over when the share `until` of the budget is."""
        until_s = min(until, 1.0) * self.budget.seconds if self.by_time else self.budget.seconds
        return Limit(self, steps if math.isinf(steps) else int(steps), until_s)

    def limit_of(self, share: float) -> "Limit":
        """Return the limit for a run that takes this share of the budget from now on, however quick its steps are."""
        return self.limit(math.inf if self.by_time else self.steps_in(share), self.share_spent() + share)

    def fill_workers(self, items: Sequence[Item], least: int) -> list[Item]:
        """Return at least `least` of these items, repeated in turn until every worker has equally many."""
        return [items[index % len(items)] for index in range(math.ceil(least / self.workers) * self.workers)]

    def map(
        self,
        work: Callable[[Item, np.random.Generator], Result],
        items: Sequence[Item],
        rng: np.random.Generator,
        *,
        measures_speed: bool = True,
    ) -> list[Result]:
        """Do the work on all workers. Each item gets random numbers of its own."""
        started, steps = time.monotonic(), self._steps
        spread = self._executor.map if self._executor and self.workers > 1 else map
        results = list(spread(work, items, rng.spawn(len(items))))
        if measures_speed and self._steps - steps > len(items):
            self.speed = (self._steps - steps) / self.workers / (time.monotonic() - started)
        return results

    def _share_of_time(self) -> float:
        return self.elapsed_s / max(self.budget.seconds, 1e-9)


@dataclass(frozen=True)
class Limit:
    """Where one run ends: after so many steps, or so long after its clock's start."""

    clock: Clock
    steps: float
    until_s: float

    def is_over(self) -> bool:
        return self.clock.budget.stop.is_set() or self.clock.is_past(self.until_s)

    def seconds_left(self) -> float:
        return self.until_s - self.clock.elapsed_s

    def share_done(self, begun_s: float, steps_done: int) -> float:
        """Return how far a run has come that began at `begun_s` on the clock."""
        by_time = (self.clock.elapsed_s - begun_s) / max(self.until_s - begun_s, 1e-9) if self.clock.by_time else 0.0
        return min(max(steps_done / max(self.steps, 1), by_time), 1.0)
