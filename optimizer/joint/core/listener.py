"""Tells a caller of the best solution so far, while the search goes on."""

import math
import threading
import time
from collections.abc import Callable

from optimizer.joint.core.draft import Draft, Score, without_idle_depots
from optimizer.joint.core.model import Model
from optimizer.joint.core.translate import to_solution
from optimizer.joint.supply import supplied
from optimizer.problem import Problem
from optimizer.solution import Solution

EVERY_S = 1.0


class Listener:
    """Calls `found` with ever better feasible solutions, at most once in `EVERY_S`. Runs on any thread may offer."""

    def __init__(self, problem: Problem, model: Model, found: Callable[[Solution], None]) -> None:
        self._problem, self._model, self._found = problem, model, found
        self._best_score = Score(math.inf, (), math.inf)
        self._untold: Draft | None = None
        self._due = time.monotonic()
        self._lock = threading.Lock()

    def offer(self, score: Score, draft: Callable[[], Draft], *, is_final: bool) -> None:
        """Take note of a run's best. Before the run's end, its `draft` is made only if it can be told at once."""
        with self._lock:
            is_due = time.monotonic() >= self._due
            if (is_due or is_final) and score.violation == 0 and score < self._best_score:
                self._best_score, self._untold = score, draft()
            if is_due and self._untold:
                told, self._untold = without_idle_depots(self._model, self._untold, even_free_ones=True), None
                self._found(supplied(self._problem, to_solution(self._problem, told)))
                self._due = time.monotonic() + EVERY_S
