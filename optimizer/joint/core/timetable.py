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
from optimizer.joint.core.limits import Shift
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timing import BREAK_TOLERANCE_S, visit_segment
from optimizer.model.problem import NONE
from optimizer.records import Record, Table
from optimizer.search.draft import DEPOT_VISIT


class Timetable(NamedTuple):
    clock_s: float
    shift_s: float
    latest_start_s: float
    stretch_s: float
    latest_rest_s: float  # the latest end of the last break
    time_warp_s: float


@subroutine
def best_shift(model: Model, state: State, customer: int, place: Place) -> Shift:
    """The shift of the tour in `place.row`, driven by `place.truck_type`, with `customer` at `place` unless NONE.

    Of a late tour, the timetables with the least time warp so far are followed.
    """
    now, room = state.now, state.timetables
    rules, site = model.rules[0], model.sites[now.depots[place.depot].site]
    drive_s = model.duration_s[model.types[place.truck_type].profile]
    added = 0 if customer == NONE else 2 if place.own_trip else 1
    last = added + (0 if place.row == NONE else max(now.trucks[place.row].size - 1, 0))
    _write(room[0, 0], Timetable(site.open_s, 0.0, math.inf, 0.0, math.inf, 0.0))
    count, before, before_node, standing_s = 1, DEPOT_VISIT, site.node, rules.loading_s
    for at in range(1, last + 1):
        if at == last or (added == 2 and at == place.at):
            visited = DEPOT_VISIT
        elif added and at == place.at + added - 1:
            visited = customer
        else:
            visited = now.visits[place.row, at if at < place.at else at - added].customer
        node = site.node if visited == DEPOT_VISIT else model.customers[visited].node
        visit, work_s = visit_segment(model, site, visited, before, at == last), standing_s + drive_s[before_node, node]
        if not work_s < math.inf:
            return Shift(math.inf, math.inf)
        given, found, kept = room[(at - 1) % 2], room[at % 2], 0
        for index in range(count):
            arrived = _after_work(rules, _read(given[index]), work_s)
            kept = _enter_windows(model, arrived, visited, visit.earliest_s, visit.latest_s, found, kept)
        count, before, before_node, standing_s = kept, visited, node, visit.work_s
    shift_s = math.inf
    for index in range(count):
        shift_s = min(shift_s, room[last % 2, index].shift_s)
    return Shift(shift_s, room[last % 2, 0].time_warp_s)


@kernel
def _after_work(rules: Record, timetable: Timetable, work_s: float) -> Timetable:
    """With a break whenever the stretch is full."""
    clock_s, shift_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s = timetable
    stretch_s += work_s
    if stretch_s > rules.break_after_s + BREAK_TOLERANCE_S:
        breaks = math.ceil((stretch_s - BREAK_TOLERANCE_S) / rules.break_after_s) - 1
        stretch_s, latest_rest_s = stretch_s - breaks * rules.break_after_s, math.inf
        work_s += breaks * rules.break_s
    return Timetable(clock_s + work_s, shift_s + work_s, latest_start_s, stretch_s, latest_rest_s, time_warp_s)


@kernel
def _enter_windows(
    model: Model, arrived: Timetable, visited: int, open_s: float, last_close_s: float, found: Table, count: int
) -> int:
    """Add to `found` the ways to begin a visit: in each of its windows, at once or after a break."""
    rules, gap = model.rules[0], 0
    gaps = 0 if visited == DEPOT_VISIT else model.closed_s.shape[1] // 2
    while True:
        is_last = gap == gaps or model.closed_s[visited, 2 * gap] == math.inf
        close_s = last_close_s if is_last else model.closed_s[visited, 2 * gap]
        if is_last or arrived.clock_s <= close_s:
            may_rest = arrived.clock_s < open_s and rules.break_s > 0
            for rests in range(1 + may_rest):
                begun = _begun(_rested(rules, arrived) if rests else arrived, open_s, close_s)
                if begun.stretch_s <= rules.break_after_s + BREAK_TOLERANCE_S or not may_rest:
                    count = _keep(found, count, begun)
        # Without breaks, a window that must be waited for whatever the start is better than any later one.
        if is_last or (rules.break_s == 0 and open_s >= max(arrived.clock_s, arrived.latest_start_s + arrived.shift_s)):
            return count
        open_s, gap = model.closed_s[visited, 2 * gap + 1], gap + 1


@kernel
def _rested(rules: Record, timetable: Timetable) -> Timetable:
    clock_s, shift_s = timetable.clock_s + rules.break_s, timetable.shift_s + rules.break_s
    return Timetable(clock_s, shift_s, timetable.latest_start_s, 0.0, math.inf, timetable.time_warp_s)


@kernel
def _begun(arrived: Timetable, open_s: float, close_s: float) -> Timetable:
    clock_s = min(max(arrived.clock_s, open_s), close_s)
    shift_s = max(arrived.shift_s, clock_s - arrived.latest_start_s)
    stretch_s = max(arrived.stretch_s, clock_s - arrived.latest_rest_s)
    return Timetable(
        clock_s,
        shift_s,
        min(arrived.latest_start_s, close_s - shift_s),
        stretch_s,
        min(arrived.latest_rest_s, close_s - stretch_s),
        arrived.time_warp_s + max(arrived.clock_s - close_s, 0.0),
    )


@kernel
def _keep(found: Table, count: int, new: Timetable) -> int:
    """Add `new` to the first `count` of `found` unless one dominates it, drop those it dominates, and count again."""
    kept = 0
    for index in range(count):
        old = _read(found[index])
        if _dominates(old, new):
            return count
        if not _dominates(new, old):
            _write(found[kept], old)
            kept += 1
    if kept == len(found):
        return kept
    _write(found[kept], new)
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
        kept.clock_s, kept.shift_s, kept.latest_start_s, kept.stretch_s, kept.latest_rest_s, kept.time_warp_s
    )


@kernel
def _write(kept: Record, timetable: Timetable) -> None:
    kept.clock_s, kept.shift_s, kept.latest_start_s, kept.stretch_s, kept.latest_rest_s, kept.time_warp_s = timetable
