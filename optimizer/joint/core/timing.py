"""Windows, shifts and paid time, in constant time for each insertion.

A time segment sums up consecutive visits, and segments join associatively (Vidal et al., 2013). So a tour
keeps the segment up to each visit and the one from it. A truck that comes too late travels back in time to
the window's end, and that time warp is the violation.

Segments know one window for each customer, and breaks only by their number. Where that is not exact they give
a lower bound, and timetable.py has the last word.
"""

import math
from typing import NamedTuple

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.limits import Shift
from optimizer.joint.core.load import TOLERANCE
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import HEAD, TAIL, Place, State
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search.draft import DEPOT_VISIT

BREAK_TOLERANCE_S = 1e-3


class TimeSegment(NamedTuple):
    duration_s: float  # the shortest, with the waits that no start avoids
    work_s: float  # without waits
    time_warp_s: float
    earliest_s: float  # the starts that achieve both
    latest_s: float


@kernel
def join_times(first: TimeSegment, drive_s: float, second: TimeSegment) -> TimeSegment:
    reached_s = first.duration_s - first.time_warp_s + drive_s
    wait_s = max(second.earliest_s - reached_s - first.latest_s, 0.0)
    time_warp_s = max(first.earliest_s + reached_s - second.latest_s, 0.0)
    return TimeSegment(
        first.duration_s + drive_s + wait_s + second.duration_s,
        first.work_s + drive_s + second.work_s,
        first.time_warp_s + second.time_warp_s + time_warp_s,
        max(second.earliest_s - reached_s, first.earliest_s) - wait_s,
        min(second.latest_s - reached_s, first.latest_s) + time_warp_s,
    )


@kernel
def shift_of(rules: Record, tour: TimeSegment) -> Shift:
    """The shift of a whole tour, with the fewest breaks that its work needs."""
    duration_s = tour.duration_s
    if tour.work_s > rules.break_after_s:
        breaks = math.ceil((tour.work_s - BREAK_TOLERANCE_S) / rules.break_after_s) - 1
        duration_s = max(duration_s, tour.work_s + breaks * rules.break_s)
    return Shift(duration_s, tour.time_warp_s)


@kernel
def visit_segment(model: Model, site: Record, visited: int, before: int, is_last: bool) -> TimeSegment:
    """One visit alone, given the visit before it."""
    if visited == DEPOT_VISIT:
        if is_last:
            return TimeSegment(0.0, 0.0, 0.0, 0.0, site.close_s)
        return TimeSegment(model.rules[0].loading_s, model.rules[0].loading_s, 0.0, site.open_s, math.inf)
    customer = model.customers[visited]
    standing_s = customer.unloading_s + customer.stop_s
    if before != DEPOT_VISIT and model.customers[before].node == customer.node:
        is_parked = customer.shares_stops or model.customers[before].order == customer.order
        standing_s = customer.unloading_s if is_parked else standing_s
    return TimeSegment(standing_s, standing_s, 0.0, customer.open_s, customer.close_s)


@kernel
def _read(kept: Record) -> TimeSegment:
    return TimeSegment(kept.duration_s, kept.work_s, kept.time_warp_s, kept.earliest_s, kept.latest_s)


@kernel
def _write(kept: Record, segment: TimeSegment) -> None:
    kept.duration_s, kept.work_s, kept.time_warp_s, kept.earliest_s, kept.latest_s = segment


@subroutine
def store_segments(model: Model, state: State, row: int, added: int) -> Shift:
    """Store the segments up to each visit of a tour and from it, and return its shift.

    Unless `added` is NONE, only that visit is new, so the segments that do not hold it stay valid.
    """
    truck, visits, segments = state.now.trucks[row], state.now.visits[row], state.segments[row]
    site, last = model.sites[state.now.depots[truck.depot].site], truck.size - 1
    drive_s = model.duration_s[model.types[truck.type].profile]
    if added == NONE:
        _write(segments[0, HEAD], visit_segment(model, site, DEPOT_VISIT, DEPOT_VISIT, False))
        _write(segments[last, TAIL], visit_segment(model, site, DEPOT_VISIT, DEPOT_VISIT, True))
        to_head, to_tail = 1, last - 1
    else:
        for at in range(last, added, -1):
            segments[at, TAIL] = segments[at - 1, TAIL]
        to_head, to_tail = added, min(added + 1, last - 1)
    head, tail = _read(segments[to_head - 1, HEAD]), _read(segments[to_tail + 1, TAIL])
    # Both directions advance in one loop, since each join must wait for the one before it.
    while to_head <= last or to_tail >= 0:
        if to_head <= last:
            visit, before = visits[to_head], visits[to_head - 1]
            own = visit_segment(model, site, visit.customer, before.customer, to_head == last)
            head = join_times(head, drive_s[before.node, visit.node], own)
            _write(segments[to_head, HEAD], head)
        if to_tail >= 0:
            own = visit_segment(model, site, visits[to_tail].customer, visits[max(to_tail - 1, 0)].customer, False)
            tail = join_times(own, drive_s[visits[to_tail].node, visits[to_tail + 1].node], tail)
            _write(segments[to_tail, TAIL], tail)
        to_head, to_tail = to_head + 1, to_tail - 1
    return shift_of(model.rules[0], head)


@kernel
def least_time_warps(state: State, row: int, at: int, customer: Record) -> tuple[float, float]:
    """Lower bounds for a tour with `customer` before visit `at`: up to the customer, and after it.

    The first can only grow with `at`.
    """
    head, tail = state.segments[row, at - 1, HEAD], state.segments[row, at, TAIL]
    ready_s = head.earliest_s + head.duration_s - head.time_warp_s
    begun_s = min(max(ready_s, customer.open_s), customer.close_s)
    up_to_here_s = head.time_warp_s + max(ready_s - customer.close_s, 0.0)
    after_s = tail.time_warp_s + max(begun_s + customer.unloading_s - tail.latest_s, 0.0)
    # A stop on the customer's node may save its time for parking, and so become less late.
    is_parked = state.now.visits[row, at].node == customer.node
    return up_to_here_s - TOLERANCE, 0.0 if is_parked else after_s


@kernel
def shift_with(model: Model, state: State, customer: int, place: Place) -> Shift:
    """The shift of a tour with `customer` put at `place`."""
    site, row, at = model.sites[state.now.depots[place.depot].site], place.row, place.at
    drive_s, node = model.duration_s[model.types[place.truck_type].profile], model.customers[customer].node
    before, before_node = DEPOT_VISIT, site.node
    if place.own_trip:
        head = visit_segment(model, site, DEPOT_VISIT, DEPOT_VISIT, False)
        if at > 0:
            arrival_s = drive_s[state.now.visits[row, at - 1].node, site.node]
            head = join_times(_read(state.segments[row, at - 1, HEAD]), arrival_s, head)
    else:
        before, before_node = state.now.visits[row, at - 1].customer, state.now.visits[row, at - 1].node
        head = _read(state.segments[row, at - 1, HEAD])
    head = join_times(head, drive_s[before_node, node], visit_segment(model, site, customer, before, False))

    if row == NONE:
        tail, tail_node = visit_segment(model, site, DEPOT_VISIT, customer, True), site.node
    else:
        following = state.now.visits[row, at]
        tail, tail_node = _read(state.segments[row, at, TAIL]), following.node
        if following.customer != DEPOT_VISIT and tail_node in (node, before_node):
            # The stop that follows may gain or lose its time for parking.
            own = visit_segment(model, site, following.customer, customer, False)
            onward_s = drive_s[tail_node, state.now.visits[row, at + 1].node]
            tail = join_times(own, onward_s, _read(state.segments[row, at + 1, TAIL]))
    return shift_of(model.rules[0], join_times(head, drive_s[node, tail_node], tail))
