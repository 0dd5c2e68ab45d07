"""The shortest shift of a tour with drivers' breaks, or with several windows at a customer.

One pass over the tour follows every partial timetable that no other dominates. Each says when a visit can
begin at the earliest (`clock_s`), and how long the shift and the stretch since the last break are by then. A wait
is first taken up by a later start, or a longer last break, as far as the earlier windows allow. So at a time t
from `clock_s` on, the shift is max(`shift_s`, t - `latest_start_s`), and the stretch is
max(`stretch_s`, t - `latest_rest_s`).

A break is taken when the stretch is full, wherever the truck then is, or on arrival at a customer who is still
closed. No other moment can give a shorter shift.
"""

import math
from typing import NamedTuple

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.prices import SLACK_S
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.model.problem import NONE
from optimizer.records import Record, Table, record

MOST_TIMETABLES = 16  # that are followed at once


class Timetable(NamedTuple):
    clock_s: float
    shift_s: float
    latest_start_s: float
    stretch_s: float
    latest_rest_s: float  # the latest end of the last break
    time_warp_s: float
    breaks: float  # so far


# Each also knows which window it entered, and which of those at the visit before it continues.
TIMETABLE = record(ints="window parent", floats=" ".join(Timetable._fields))


@kernel
def begin_timetables(found: Table, ready_s: float, vehicle: Record) -> None:
    """Write the one timetable with which a tour begins."""
    latest_s = ready_s if vehicle.worked_s else math.inf
    stretch_s = float(vehicle.unrested_s)
    _write(found[0], Timetable(ready_s, 0.0, latest_s, stretch_s, latest_s - stretch_s, 0.0, 0.0), 0, NONE)


@subroutine
def advance(
    model: Model, tables: Table, call: int, count: int, work_s: float, visited: int, open_s: float, close_s: float
) -> int:
    """Take the `count` timetables of the call before through some work to this call, and count those that result.

    `tables` has a row for each call, or fewer, which are then used in turn.
    """
    given, found, kept = tables[(call - 1) % len(tables)], tables[call % len(tables)], 0
    for parent in range(count):
        arrived = _after_work(model.rules[0], _read(given[parent]), work_s)
        kept = _enter_windows(model, arrived, parent, visited, open_s, close_s, found, kept)
    return kept


@kernel
def find_shortest(found: Table, count: int) -> int:
    """Find the timetable with the shortest shift, and of equals the earliest. All have the same time warp."""
    best = 0
    for index in range(1, count):
        longer_s = found[index].shift_s - found[best].shift_s
        if longer_s < -SLACK_S or (longer_s <= SLACK_S and found[index].clock_s < found[best].clock_s):
            best = index
    return best


@kernel
def _after_work(rules: Record, timetable: Timetable, work_s: float) -> Timetable:
    """Do some work, with a break whenever the stretch is full."""
    clock_s, shift_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s, breaks = timetable
    stretch_s += work_s
    if stretch_s > rules.break_after_s + SLACK_S:
        due = math.ceil((stretch_s - SLACK_S) / rules.break_after_s) - 1
        stretch_s, latest_rest_s, breaks = stretch_s - due * rules.break_after_s, math.inf, breaks + due
        work_s += due * rules.break_s
    return Timetable(clock_s + work_s, shift_s + work_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s, breaks)


@kernel
def _enter_windows(
    model: Model,
    arrived: Timetable,
    parent: int,
    visited: int,
    open_s: float,
    last_close_s: float,
    found: Table,
    count: int,
) -> int:
    """Add to `found` the ways to begin a visit: in each of its windows, at once or after a break."""
    rules, gap = model.rules[0], 0
    gaps = 0 if visited == DEPOT_VISIT else model.closed_s.shape[1] // 2
    while True:
        is_last = gap == gaps or model.closed_s[visited, 2 * gap] == math.inf
        close_s = last_close_s if is_last else model.closed_s[visited, 2 * gap]
        if is_last or arrived.clock_s <= close_s + SLACK_S:
            may_rest = arrived.clock_s < open_s and rules.break_s > 0
            for rests in range(1 + may_rest):
                begun = _begun(_rested(rules, arrived) if rests else arrived, open_s, close_s)
                if begun.stretch_s <= rules.break_after_s + SLACK_S or not may_rest:
                    count = _keep(found, count, begun, gap, parent)
        # Without breaks, a window that must be waited for whatever the start is better than any later one.
        if is_last or (rules.break_s == 0 and open_s >= max(arrived.clock_s, arrived.latest_start_s + arrived.shift_s)):
            return count
        open_s, gap = model.closed_s[visited, 2 * gap + 1], gap + 1


@kernel
def _rested(rules: Record, timetable: Timetable) -> Timetable:
    clock_s, shift_s = timetable.clock_s + rules.break_s, timetable.shift_s + rules.break_s
    return Timetable(
        clock_s, shift_s, timetable.latest_start_s, 0.0, math.inf, timetable.time_warp_s, timetable.breaks + 1
    )


@kernel
def _begun(arrived: Timetable, open_s: float, close_s: float) -> Timetable:
    late_s = arrived.clock_s - close_s if arrived.clock_s > close_s + SLACK_S else 0.0
    clock_s = max(arrived.clock_s, open_s) - late_s
    shift_s = max(arrived.shift_s, clock_s - arrived.latest_start_s)
    stretch_s = max(arrived.stretch_s, clock_s - arrived.latest_rest_s)
    return Timetable(
        clock_s,
        shift_s,
        min(arrived.latest_start_s, close_s - shift_s),
        stretch_s,
        min(arrived.latest_rest_s, close_s - stretch_s),
        arrived.time_warp_s + late_s,
        arrived.breaks,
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
    )


@kernel
def _write(kept: Record, timetable: Timetable, window: int, parent: int) -> None:
    kept.clock_s, kept.shift_s, kept.latest_start_s, kept.stretch_s, kept.latest_rest_s = timetable[:5]
    kept.time_warp_s, kept.breaks, kept.window, kept.parent = timetable.time_warp_s, timetable.breaks, window, parent
