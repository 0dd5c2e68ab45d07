"""A search that runs beside the server, so that it outlives the page that started it."""

import datetime
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from data.errors import LrpError
from data.i18n.message import Message
from data.runtime.progress import Advance, shown_by
from flows.cancellation import Cancellation
from flows.formulate.formulation import Formulation
from optimizer.check import check
from optimizer.model.solution import Solution

log = logging.getLogger(__name__)


class Order(NamedTuple):
    """What a search was asked for, and from what."""

    revision: str  # of the draft
    inputs: str  # the stamp of the scenario and its files
    day: datetime.date
    limit_s: float | None
    follows: bool = False  # the latest plan
    is_improving: bool = False
    is_within_day: bool = False
    is_what_if: bool = False


class Job:
    """Runs `work`, which passes `watch` and `cancellation` on to the search. Any thread may read its fields."""

    def __init__(self, work: Callable[["Job"], None], order: Order) -> None:
        self.order = order
        self.steps: list[str] = []  # the labels of the work that is under way
        self.cancellation = Cancellation()
        self.share = 0.0  # of the present piece of work
        self.costs: list[tuple[float, float]] = []  # seconds since the first solution, and the cost then
        self.settled_cost = 0.0  # of the trucks that the search does not see
        self.best: tuple[Formulation, Solution] | None = None
        self.error: LrpError | None = None
        self._started, self._first_found = time.monotonic(), 0.0
        self._ended: float | None = None
        self._rank: tuple[float, ...] | None = None
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._ended is None

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._started

    def watch(self, formulation: Formulation, solution: Solution) -> None:
        """The cost that is shown is the checker's, and only of a solution that breaks no rule."""
        verdict = check(formulation.problem, solution)
        with self._lock:
            if verdict.feasible and (self._rank is None or verdict.rank < self._rank):
                self._first_found = self._first_found or time.monotonic()
                self._rank, self.best = verdict.rank, (formulation, solution)
                self.costs.append((round(time.monotonic() - self._first_found, 2), verdict.cost + self.settled_cost))

    def stop(self, wait_s: float = 0.0) -> None:
        self.cancellation.set()
        self.wait(wait_s)

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def _run(self, work: Callable[["Job"], None]) -> None:
        try:
            with shown_by(self._display):
                work(self)
        except LrpError as error:
            self.error = error
        except Exception as error:
            log.exception("The search failed.")
            self.error = LrpError(Message("app.crashed", error=repr(error)))
        finally:
            self.best, self._ended = None, time.monotonic()  # which lets go of the matrices

    @contextmanager
    def _display(self, label: str) -> Iterator[Advance]:
        def advance(share: float) -> None:
            self.share = share

        advance(0.0)
        self.steps.append(label)
        try:
            yield advance
        finally:
            self.steps.remove(label)
            if label == "Compiling":  # which is outside the time limit
                self._started = time.monotonic()
