"""What one worker does in one round: it anneals its regions, one after another. This may run on another machine."""

import threading
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.joint.large import plainly, tuning
from optimizer.joint.large.local import local
from optimizer.joint.large.regions import Region
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.annealing import Schedule, anneal, complete
from optimizer.search.draft import Draft
from optimizer.search.siting.variations import vary_depots


@dataclass(frozen=True)
class Job:
    """The seconds and steps are for all its regions together."""

    regions: list[Region]
    schedule: Schedule
    seconds: float
    steps: float | None
    seed: int
    stop: threading.Event
    is_first: bool  # then the tours may break limits, so every region must be looked at, however late it is


class Done(NamedTuple):
    solutions: list[Solution]
    saved: float  # cost, where the same customers are served
    steps: int
    annealing_s: float


class _Turn:
    """A region's part of a job. Its clock starts once the region is measured, with what is left by then."""

    def __init__(self, job: Job, until: float, steps: float | None, least_steps: int) -> None:
        self._stop, self._until, self._steps, self._least_steps = job.stop, until, steps, least_steps
        self.clock: Clock | None = None

    def start(self) -> Clock:
        iterations = None if self._steps is None else max(round(self._steps), 1)
        budget = Budget(max(self._until - time.monotonic(), 0.0), iterations, self._stop)
        self.clock = Clock(budget, 1, least_steps=self._least_steps)
        return self.clock


def work(problem: Problem, job: Job) -> Done:
    started, rng, is_plain = time.monotonic(), np.random.default_rng(job.seed), plainly.is_plain(problem)
    sizes = [region.size for region in job.regions]
    solutions, saved, steps, annealing_s = [], 0.0, 0, 0.0
    for at, (region, size) in enumerate(zip(job.regions, sizes, strict=True)):
        left_s = started + job.seconds - time.monotonic()
        if not 0 < size <= tuning.LARGEST_REGION or job.stop.is_set() or (left_s <= 0 and not job.is_first):
            solutions.append(replace(region.solution, tours=()) if job.is_first else region.solution)
            continue
        until = time.monotonic() + left_s * (size / sum(sizes[at:]) if job.steps is None else 1)
        least_steps = tuning.LEAST_FIRST_STEPS * size if job.is_first else 0
        turn = _Turn(job, until, job.steps and job.steps * size / sum(sizes), least_steps)
        solution, gain = _searched(problem, region, job.schedule, turn, is_plain, rng)
        assert turn.clock
        solutions.append(solution)
        saved, steps = saved + gain, steps + turn.clock.budget.steps.total
        annealing_s += time.monotonic() - turn.clock.started
    return Done(solutions, saved, steps, annealing_s)


def _searched(
    problem: Problem, region: Region, schedule: Schedule, turn: _Turn, is_plain: bool, rng: np.random.Generator
) -> tuple[Solution, float]:
    """The region's new solution, and the cost that it saves."""
    if (
        params.PLAIN
        and is_plain
        and (done := plainly.annealed(problem, region, schedule, lambda: turn.start().limit_of(1.0), rng))
    ):
        return done
    part = local(problem, region)
    model = part.model()
    if not (draft := part.draft(model, region)):
        raise RuntimeError("a region's own depots must be allowed in it")
    given, found = _improved(part.problem, model, draft, schedule, turn.start(), rng)
    if found.score.violation > 0:  # not even a strict run could mend it
        return replace(region.solution, tours=()), 0.0
    return part.solution(found), given.score.cost - found.score.cost


def _improved(
    problem: Problem, model: Model, draft: Draft, schedule: Schedule, clock: Clock, rng: np.random.Generator
) -> tuple[Draft, Draft]:
    """The region within its limits as it came, and as it goes."""
    given = complete(model, draft, True, clock, rng)
    is_sound = given.score.is_whole
    for _ in range(2):  # a strict run drops the tours that broke a limit when they were last measured
        given = complete(model, given, True, clock, rng) if given.score.violation else given
    if not is_sound:
        return given, _mended(problem, model, draft, given, Schedule(schedule.hot), clock, rng)
    if any(truck.cost_per_km == truck.cost_per_hour == 0 and truck.count != 0 for truck in problem.truck_types):
        # Free kilometres have a token cost, which the other runs are too hot to notice.
        found = anneal(model, given, Schedule(params.COLD), clock.limit_of(0.5), rng)
        schedule = Schedule(schedule.hot * params.TIE_HOPS, cold=schedule.cold * params.TIE_HOPS)
        return given, _best(given, anneal(model, _best(given, found), schedule, clock.limit_of(0.5), rng))
    found = anneal(model, given, schedule, clock.limit_of(1.0), rng)
    return given, found if found.score.is_whole else given


def _mended(
    problem: Problem,
    model: Model,
    draft: Draft,
    best: Draft,
    schedule: Schedule,
    clock: Clock,
    rng: np.random.Generator,
) -> Draft:
    """Try to serve everyone with soft limits, which search better, then with strict ones, then from other depots."""
    strict = Schedule(max(schedule.hot, params.COLD), strict=True)
    if problem.customers.demand_kg.sum() <= problem.sites.capacity_kg[draft.depots["site"]].sum():
        found = anneal(model, draft, schedule, clock.limit_of(0.4), rng)
        best = _best(best, found, complete(model, found, True, clock, rng))
    if not best.score.is_whole:
        best = _best(best, anneal(model, best, strict, clock.limit_of(0.3), rng))
    for _ in range(tuning.DEPOT_TRIALS):
        if not best.score.is_whole and not clock.is_over() and (child := vary_depots(model, best, rng)):
            best = _best(best, anneal(model, child, strict, clock.limit_of(0.2 / tuning.DEPOT_TRIALS), rng))
    rest = clock.limit_of(max(1 - clock.share_spent(), 0.0))
    return _best(best, anneal(model, best, schedule if best.score.is_whole else strict, rest, rng))


def _best(*drafts: Draft) -> Draft:
    return min(drafts, key=lambda draft: draft.score)
