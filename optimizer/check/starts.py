"""Chooses when a tour starts.

Where the same work takes as long at any hour, timetable.py finds the best start itself. With traffic or a lunch, it is
given one start after another: the earliest, and the ends of slow spells. Each is then put off, in steps, for as long as
the truck is done no later. No start may make the truck later at a stop.
"""

import functools
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from optimizer.check.timetable import (
    ANY_TIME,
    NO_BREAKS,
    Day,
    Label,
    Step,
    Times,
    Windows,
    best_label,
    find_label,
    read_times,
)
from optimizer.model.problem import Problem
from optimizer.model.trucks import START_STEP_S


class Start(NamedTuple):
    """What bounds a tour's start."""

    earliest_s: float
    loading_s: Windows  # when it can load, if it starts with that
    unrested_s: float | None  # of a driver who is at work already, and so cannot start later
    free_shift_s: float  # a shift up to so long costs nothing, and is no reason to wait for a slow spell to pass
    lunch_by_s: float = math.inf

    def from_time(self, clock_s: float) -> float:
        """Return the first moment, from this one on, at which the tour can start."""
        spans = (span for span in self.loading_s if clock_s <= span[1] or span is self.loading_s[-1])
        return max(clock_s, next(spans, (0.0,))[0])


def find_times(problem: Problem, steps: Sequence[Step], start: Start) -> list[Times]:
    """Return the times of each step in the best timetable."""
    if problem.breaks or problem.traffic or any(step.windows_s != ANY_TIME for step in steps):
        breaks = problem.breaks or NO_BREAKS
        if breaks.between_s and start.lunch_by_s < breaks.between_s[1]:
            breaks = replace(breaks, between_s=(min(breaks.between_s[0], start.lunch_by_s), start.lunch_by_s))
        day = Day(breaks, problem.traffic, problem.is_clocked)
        return list(_find_best_times(tuple(steps), start, day, problem.handling.loading_s))
    times, clock_s = [], start.from_time(start.earliest_s)
    for step in steps:
        times.append(Times(clock_s, clock_s + step.work_s, clock_s + step.work_s))
        clock_s += step.work_s
    return times


@functools.lru_cache(2048)  # a run checks most of its tours again and again
def _find_best_times(steps: tuple[Step, ...], start: Start, day: Day, loading_s: float) -> list[Times]:
    earliest_s = start.from_time(start.earliest_s)
    first = day.begin(earliest_s, start.unrested_s)
    label = find_label(steps, first, day)
    if label and day.is_clocked and start.unrested_s is None:
        label = _try_later_starts(steps, label, start, day, loading_s)
    return read_times(label or best_label(steps, first, day), day.breaks, start.unrested_s or 0.0)


def _try_later_starts(steps: Sequence[Step], earliest: Label, start: Start, day: Day, loading_s: float) -> Label:
    @functools.cache
    def start_at(clock_s: float) -> Label | None:
        label = find_label(steps, day.begin(start.from_time(clock_s), None), day)
        return label if label and label.late_s <= earliest.late_s + 1 else None

    def put_off(label: Label) -> Label:
        def is_too_late(count: int) -> bool:
            later = start_at(label.earliest_s + count * START_STEP_S)
            return not later or later.clock_s > label.clock_s + 1

        if is_too_late(1):
            return label
        count = bisect_left(range(math.ceil(label.duration_s / START_STEP_S) + 1), True, 2, key=is_too_late) - 1
        return start_at(label.earliest_s + count * START_STEP_S) or label

    best = last = put_off(earliest)
    if traffic := day.traffic:
        latest_s = best.earliest_s + traffic.most_delay_s
        for change_s, before, after in zip(traffic.changes_s, traffic.speeds, traffic.speeds[1:], strict=False):
            if after > before and last.earliest_s < change_s - loading_s <= latest_s:
                if best.duration_s <= start.free_shift_s or not (label := start_at(change_s - loading_s)):
                    break
                last = put_off(label)
                best = last if last.duration_s < best.duration_s - 1 else best
    return best
