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
from optimizer.joint.core.draft import DEPOT_VISIT
from optimizer.joint.core.limits import Shift
from optimizer.joint.core.model import Model
from optimizer.joint.core.records import Record
from optimizer.joint.core.state import HEAD, TAIL, Place, State
from optimizer.problem import NONE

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
def store_segments(model: Model, state: State, row: int) -> Shift:
    """Store the segments up to each visit of a tour and from it, and return its shift."""
    truck, visits, segments = state.now.trucks[row], state.now.visits[row], state.segments[row]
    site, last = model.sites[state.now.depots[truck.depot].site], truck.size - 1
    drive_s = model.duration_s[model.types[truck.type].profile]
    tail = visit_segment(model, site, DEPOT_VISIT, DEPOT_VISIT, True)
    _write(segments[last, HEAD], tail)
    _write(segments[last, TAIL], tail)
    for at in range(last - 1, -1, -1):
        own = visit_segment(model, site, visits[at].customer, visits[max(at - 1, 0)].customer, False)
        tail = join_times(own, drive_s[visits[at].node, visits[at + 1].node], tail)
        _write(segments[at, HEAD], own)
        _write(segments[at, TAIL], tail)
    head = _read(segments[0, HEAD])
    for at in range(1, last + 1):
        head = join_times(head, drive_s[visits[at - 1].node, visits[at].node], _read(segments[at, HEAD]))
        _write(segments[at, HEAD], head)
    return shift_of(model.rules[0], head)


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
