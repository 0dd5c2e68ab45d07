"""The checker's timetable against every way of spending the minutes of a short day."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check.timetable import ANY_TIME, Day, Step, best_label, read_times
from optimizer.check.verdict import CheckedBreak
from optimizer.model.problem import Breaks

HOUR = 3600
LAW = Breaks(duration_s=0.5 * HOUR, after_s=4 * HOUR)


def step_times(steps, start_s, rule):
    return read_times(best_label(steps, Day(rule).begin(start_s, None), Day(rule)), rule, 0.0)


def shortest_shift(steps, breaks, last_opening=45):
    """In each tick the driver works, idles, or begins or lengthens a break."""

    @cache
    def finish(step, worked, now, stretch):
        if stretch > breaks.after_s or now > steps[step].windows_s[-1][1] or now > 130:
            return math.inf
        ends = [finish(step, worked, now + breaks.duration_s, 0)] if stretch else []
        if now < last_opening:
            ends.append(finish(step, worked, now + 1, stretch + 1))
            ends += [finish(step, worked, later, 0) for later in range(now + breaks.duration_s, last_opening + 1)]
        if worked < steps[step].work_s:
            ends.append(finish(step, worked + 1, now + 1, stretch + 1))
        elif any(opens <= now <= closes for opens, closes in steps[step].windows_s):
            ends.append(now if step + 1 == len(steps) else finish(step + 1, 0, now, stretch))
        return min(ends, default=math.inf)

    return min(finish(0, 0, start, 0) - start for start in range(last_opening + 1))


def short_day(seed):
    random = np.random.default_rng(seed)
    steps = []
    for stop in range(random.integers(1, 5)):
        edges = (6 * stop + np.sort(random.choice(22, 2 * random.integers(3), replace=False))).tolist()
        steps.append(Step(int(random.integers(8)), tuple(zip(edges[::2], edges[1::2], strict=True)) or ANY_TIME))
    return [*steps, Step(int(random.integers(1, 6)))], Breaks(int(random.integers(1, 6)), int(random.integers(3, 14)))


def breaks_of(times):
    return [taken for step in times for taken in step.breaks]


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_timetable_is_legal_and_none_is_shorter(seed):
    steps, rule = short_day(seed)
    times = step_times(steps, 0.0, rule)
    taken = breaks_of(times)
    edges = [times[0].begin_s, *(edge for one in taken for edge in (one.start_s, one.end_s)), times[-1].end_s]
    assert all(0 <= end - start <= rule.after_s for start, end in zip(edges[::2], edges[1::2], strict=True))
    assert all(one.end_s - one.start_s >= rule.duration_s for one in taken)
    assert all(first.end_s == second.begin_s for first, second in pairwise(times))
    for step, own in zip(steps, times, strict=True):
        assert own.end_s - own.begin_s >= step.work_s + sum(one.end_s - one.start_s for one in own.breaks)
    on_time = all(any(a <= own.end_s <= b for a, b in step.windows_s) for step, own in zip(steps, times, strict=True))
    assert (times[-1].end_s - times[0].begin_s if on_time else math.inf) == shortest_shift(steps, rule)


def test_a_break_that_is_made_longer_keeps_an_earlier_wait_from_making_its_stop_late():
    steps = [Step(1, [(0, 1)]), Step(10, [(16, 17)]), Step(1, [(23, 23)]), Step(3)]
    times = step_times([step._replace(allows_break=False) for step in steps], 0.0, Breaks(2, 10))
    assert [step.end_s for step in times[:3]] == [1, 17, 23]


def test_a_leg_longer_than_the_stretch_is_interrupted():
    times = step_times([Step(9 * HOUR)], 0.0, LAW)
    assert breaks_of(times) == [CheckedBreak(4 * HOUR, 4.5 * HOUR), CheckedBreak(8.5 * HOUR, 9 * HOUR)]


def test_a_break_is_taken_at_a_stop_where_that_is_as_quick():
    assert breaks_of(step_times([Step(3 * HOUR), Step(3 * HOUR)], 0.0, LAW)) == [CheckedBreak(3 * HOUR, 3.5 * HOUR)]


def test_a_break_is_taken_during_a_wait():
    steps = [Step(HOUR, [(0, HOUR)]), Step(HOUR, [(3 * HOUR, 9 * HOUR)]), Step(HOUR), Step(2 * HOUR)]
    times = step_times(steps, 0.0, LAW)
    assert (breaks_of(times), times[-1].end_s) == ([CheckedBreak(2.5 * HOUR, 3 * HOUR)], 6 * HOUR)


def test_a_short_day_has_no_break_even_with_a_long_wait():
    steps = [Step(HOUR, [(0, HOUR)]), Step(0, [(2 * HOUR, 9 * HOUR)]), Step(HOUR)]
    assert breaks_of(step_times(steps, 0.0, LAW)) == []
