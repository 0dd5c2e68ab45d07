"""The least late, and then the shortest, shift of a tour with breaks, traffic, or several windows at a visit.

One pass over the tour follows every partial timetable that no other dominates. Each says when a visit can
begin at the earliest (`clock_s`), and how long the shift and the stretch since the last break are by then. A wait
is first taken up by a later start, or a longer last break, as far as the earlier windows allow. So at a time t
from `clock_s` on, the shift is max(`shift_s`, t - `latest_start_s`), and the stretch is
max(`stretch_s`, t - `latest_rest_s`). Where the day `is_clocked`, nothing may move to another hour, and both are fixed.

A break is taken when the stretch is full or the span for lunch ends, wherever the truck then is, or on arrival at a
customer who is still closed. Without traffic, no other moment can give a shorter shift.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.evaluate.prices import SLACK_S
from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.records import Record, Table, record

MOST_TIMETABLES = 16  # that are followed at once

LOADING = -2
"""In place of a customer: a visit to the depot that needs a dock."""


class Route(NamedTuple):
    """A tour written out, and room to work in."""

    visits: NDArray[np.int32]
    amounts: NDArray[np.float64]  # [visit, KG, M3, or GOODS + good]; without rows, each stop gets its whole order
    timetables: Table  # [call, timetable]; or two rows, which the calls use in turn
    taken_s: NDArray[np.float64]  # from and until when no loading may begin, by turns, and then infinity


class Call(NamedTuple):
    """A visit, and the work that leads to it from the beginning of the one before."""

    standing_s: float
    driving_s: float
    visited: int
    open_s: float
    close_s: float


class Timetable(NamedTuple):
    clock_s: float
    shift_s: float
    latest_start_s: float
    stretch_s: float
    latest_rest_s: float  # the latest end of the last break
    time_warp_s: float
    breaks: float  # so far
    late_s: float
    lunch_by_s: float  # when it must begin, or 0 if none is owed


# Each also knows which window it entered, and which of those at the visit before it continues.
TIMETABLE = record(ints="window parent", floats=" ".join(Timetable._fields))


@kernel
def begin_timetables(rules: Record, found: Table, ready_s: float, vehicle: Record) -> None:
    """Write the one timetable with which a tour begins."""
    latest_s, stretch_s = ready_s if vehicle.worked_s or rules.is_clocked else math.inf, float(vehicle.unrested_s)
    lunch_by_s = min(rules.lunch_until_s, vehicle.lunch_by_s)
    lunch_by_s = lunch_by_s if ready_s < lunch_by_s else 0.0
    _write(
        found[0], Timetable(ready_s, 0.0, latest_s, stretch_s, latest_s - stretch_s, 0.0, 0.0, 0.0, lunch_by_s), 0, NONE
    )


@kernel
def row_of(route: Route, call: int) -> int:
    return call if call < len(route.timetables) else call & 1


@kernel
def advance(model: Model, route: Route, number: int, count: int, call: Call) -> int:
    """Take the `count` timetables of the call before to the call with this number, and count those that result."""
    given, found, kept = route.timetables[row_of(route, number - 1)], route.timetables[row_of(route, number)], 0
    for parent in range(count):
        if model.rules[0].is_clocked:
            arrived = _after_work_by_clock(model, _read(given[parent]), call)
        else:
            arrived = _after_work(model.rules[0], _read(given[parent]), call.standing_s + call.driving_s)
        kept = _enter_windows(model, route, arrived, parent, call, found, kept)
    return kept


@kernel
def find_best(found: Table, count: int) -> int:
    """Find the least late timetable, and of those the shortest and then the earliest. All have the same time warp."""
    best = 0
    for index in range(1, count):
        later_s, longer_s = found[index].late_s - found[best].late_s, found[index].shift_s - found[best].shift_s
        is_shorter = longer_s < -SLACK_S or (longer_s <= SLACK_S and found[index].clock_s < found[best].clock_s)
        if later_s < -SLACK_S or (later_s <= SLACK_S and is_shorter):
            best = index
    return best


@kernel
def _after_work(rules: Record, timetable: Timetable, work_s: float) -> Timetable:
    """Do some work, with a break whenever the stretch is full."""
    clock_s, shift_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s, breaks, late_s, _ = timetable
    stretch_s += work_s
    if stretch_s > rules.break_after_s + SLACK_S:
        due = math.ceil((stretch_s - SLACK_S) / rules.break_after_s) - 1
        stretch_s, latest_rest_s, breaks = stretch_s - due * rules.break_after_s, math.inf, breaks + due
        work_s += due * rules.break_s
    clock_s, shift_s = clock_s + work_s, shift_s + work_s
    return Timetable(clock_s, shift_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s, breaks, late_s, 0.0)


@kernel
def _after_work_by_clock(model: Model, timetable: Timetable, call: Call) -> Timetable:
    """The same piece by piece, at the speed of each hour and with a lunch."""
    clock_s, shift_s, latest_start_s, stretch_s, _, time_warp_s, breaks, late_s, lunch_by_s = timetable
    rules, spell = model.rules[0], 0
    for is_driving in range(2):
        work_s = call.driving_s if is_driving else call.standing_s
        while work_s > 0:
            while model.speeds[spell, 0] <= clock_s:
                spell += 1
            until_s, speed = (model.speeds[spell, 0], model.speeds[spell, 1]) if is_driving else (math.inf, 1.0)
            needed_s, lunch_s = work_s / speed, lunch_by_s if lunch_by_s else math.inf
            due_s = max(min(rules.break_after_s - stretch_s, lunch_s - clock_s), 0.0)
            if needed_s > due_s + SLACK_S and due_s <= until_s - clock_s:
                work_s, clock_s = work_s - due_s * speed, clock_s + due_s + rules.break_s
                lunch_by_s *= not _is_lunch(rules, clock_s - rules.break_s, clock_s)
                stretch_s, breaks = 0.0, breaks + 1
            elif needed_s > until_s - clock_s:
                work_s, stretch_s, clock_s = (
                    work_s - (until_s - clock_s) * speed,
                    stretch_s + until_s - clock_s,
                    until_s,
                )
            else:
                work_s, stretch_s, clock_s = 0.0, stretch_s + needed_s, clock_s + needed_s
    shift_s += clock_s - timetable.clock_s
    return Timetable(
        clock_s, shift_s, latest_start_s, stretch_s, clock_s - stretch_s, time_warp_s, breaks, late_s, lunch_by_s
    )


@kernel
def _is_lunch(rules: Record, from_s: float, until_s: float) -> bool:
    return bool(until_s + SLACK_S >= max(from_s, rules.lunch_from_s) + rules.break_s or until_s > rules.lunch_until_s)


@kernel
def _enter_windows(
    model: Model, route: Route, arrived: Timetable, parent: int, call: Call, found: Table, count: int
) -> int:
    """Add to `found` the ways to begin a visit: in each of its windows, at once, after a break, or after lunch."""
    rules, gap, open_s, is_stop = model.rules[0], 0, call.open_s, call.visited >= 0
    gaps_s = model.closed_s[call.visited] if is_stop else route.taken_s
    while True:
        is_last = 2 * gap == len(gaps_s) or gaps_s[2 * gap] == math.inf or not (is_stop or call.visited == LOADING)
        close_s = call.close_s if is_last else min(gaps_s[2 * gap], call.close_s)
        if is_last or max(arrived.clock_s, open_s) <= close_s + SLACK_S:
            due_s = model.due_s[call.visited, gap] if is_stop and model.due_s.shape[1] else math.inf
            may_rest = arrived.clock_s < open_s and (rules.break_after_s < math.inf or arrived.lunch_by_s > 0)
            may_stay = arrived.lunch_by_s > 0 and arrived.clock_s < rules.lunch_from_s < open_s
            for rests in range(1 + may_rest + may_stay):
                idle_s = rules.lunch_from_s - arrived.clock_s if rests == 2 else 0.0
                begun = _begun(_rested(rules, arrived, idle_s, open_s) if rests else arrived, open_s, due_s, close_s)
                misses_lunch = 0 < begun.lunch_by_s < begun.clock_s - SLACK_S
                if not may_rest or (begun.stretch_s <= rules.break_after_s + SLACK_S and not misses_lunch):
                    count = _keep(found, count, begun, gap, parent)
            # Without breaks, a window that must be waited for whatever the start is better than any later one.
            if is_last or (
                rules.break_s == 0 and open_s >= max(arrived.clock_s, arrived.latest_start_s + arrived.shift_s)
            ):
                return count
        open_s, gap = max(open_s, gaps_s[2 * gap + 1]), gap + 1


@kernel
def _rested(rules: Record, before: Timetable, idle_s: float, open_s: float) -> Timetable:
    """Take a break that is longer by `idle_s`, and lasts until `open_s` in any case."""
    clock_s, shift_s = before.clock_s + idle_s + rules.break_s, before.shift_s + idle_s + rules.break_s
    lunch_by_s = before.lunch_by_s * (not _is_lunch(rules, before.clock_s, max(clock_s, open_s)))
    latest_start_s, time_warp_s = before.latest_start_s, before.time_warp_s
    return Timetable(
        clock_s, shift_s, latest_start_s, 0.0, math.inf, time_warp_s, before.breaks + 1, before.late_s, lunch_by_s
    )


@kernel
def _begun(arrived: Timetable, open_s: float, due_s: float, close_s: float) -> Timetable:
    clock_s = max(arrived.clock_s, open_s)
    shift_s = max(arrived.shift_s, clock_s - arrived.latest_start_s)
    stretch_s = max(arrived.stretch_s, clock_s - arrived.latest_rest_s)
    time_warp_s = clock_s - close_s if clock_s > close_s + SLACK_S else 0.0
    clock_s -= time_warp_s
    last_s = min(close_s, max(due_s, clock_s))  # it is not made any later for a shorter shift
    return Timetable(
        clock_s,
        shift_s,
        min(arrived.latest_start_s, last_s - shift_s),
        stretch_s,
        min(arrived.latest_rest_s, last_s - stretch_s),
        arrived.time_warp_s + time_warp_s,
        arrived.breaks,
        arrived.late_s + (clock_s - due_s if clock_s > due_s + SLACK_S else 0.0),
        arrived.lunch_by_s,
    )


@kernel
def _keep(found: Table, count: int, new: Timetable, window: int, parent: int) -> int:
    """Add `new` to the first `count` of `found` unless one dominates it, drop those it dominates, and count again."""
    kept = 0
    for index in range(count):
        old = _read(found[index])
        if _dominates(old, new):
            return count
        if not _dominates(new, old):
            found[kept] = found[index]
            kept += 1
    if kept == len(found):
        return kept
    _write(found[kept], new, window, parent)
    return kept + 1


@kernel
def _dominates(first: Timetable, second: Timetable) -> bool:
    if first.time_warp_s != second.time_warp_s:
        return first.time_warp_s < second.time_warp_s
    return (
        (first.clock_s <= second.clock_s)
        & (first.shift_s <= second.shift_s)
        & (first.latest_start_s >= second.latest_start_s)
        & (first.stretch_s <= second.stretch_s)
        & (first.latest_rest_s >= second.latest_rest_s)
        & (first.late_s <= second.late_s)
        & (first.lunch_by_s <= second.lunch_by_s)
    )


@kernel
def _read(kept: Record) -> Timetable:
    return Timetable(
        kept.clock_s,
        kept.shift_s,
        kept.latest_start_s,
        kept.stretch_s,
        kept.latest_rest_s,
        kept.time_warp_s,
        kept.breaks,
        kept.late_s,
        kept.lunch_by_s,
    )


@kernel
def _write(kept: Record, timetable: Timetable, window: int, parent: int) -> None:
    kept.clock_s, kept.shift_s, kept.latest_start_s, kept.stretch_s, kept.latest_rest_s = timetable[:5]
    kept.time_warp_s, kept.breaks, kept.late_s, kept.lunch_by_s = timetable[5:]
    kept.window, kept.parent = window, parent
