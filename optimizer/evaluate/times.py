"""Windows, shifts and paid time, in constant time for each insertion.

A time segment sums up consecutive visits, and segments join associatively (Vidal et al., 2013). A truck that comes
too late travels back in time to the window's end, and that time warp is the violation.

Segments know one window for each customer, breaks only by their number, and no traffic or price for lateness. Where
that is not exact they give a lower bound, and timetable.py has the last word.
"""

import math
from typing import NamedTuple

from optimizer.compiled import kernel
from optimizer.evaluate.prices import SLACK_S, Shift, origin_of
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.model.problem import NONE
from optimizer.records import Record, record


class TimeSegment(NamedTuple):
    duration_s: float  # the shortest, with the waits that no start avoids
    work_s: float  # without waits
    time_warp_s: float
    earliest_s: float  # the starts that achieve both
    latest_s: float


TIME_SEGMENT = record(floats=" ".join(TimeSegment._fields))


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
        breaks = math.ceil((tour.work_s - SLACK_S) / rules.break_after_s) - 1
        duration_s = max(duration_s, tour.work_s + breaks * rules.break_s)
    return Shift(duration_s, tour.time_warp_s, 0.0)


@kernel
def shift_without_windows(rules: Record, site: Record, work_s: float) -> Shift:
    """Return the shift of so much work from the moment at which the depot opens."""
    duration_s = shift_of(rules, TimeSegment(work_s, work_s, 0.0, 0.0, 0.0)).duration_s
    return Shift(duration_s, max(site.open_s + duration_s - site.close_s, 0.0), 0.0)


@kernel
def parking_s(model: Model, customer: int, before: int) -> float:
    """Return the time for a stop without its unloading, given the visit before it."""
    own = model.customers[customer]
    if before != DEPOT_VISIT and model.customers[before].node == own.node:
        return 0.0 if own.shares_stops or model.customers[before].order == own.order else float(own.stop_s)
    return float(own.stop_s)


@kernel
def visit_segment(place: Record, standing_s: float) -> TimeSegment:
    """Return the segment of one visit to a customer, or of one loading at a site."""
    return TimeSegment(standing_s, standing_s, 0.0, place.open_s, place.close_s)


@kernel
def start_segment(model: Model, site: Record, truck_type: Record, vehicle: Record) -> TimeSegment:
    """Return a tour's segment up to the moment at which it leaves for its first stop."""
    origin, ready_s = origin_of(truck_type, vehicle), max(vehicle.ready_s, truck_type.open_s)
    setting_out = TimeSegment(0.0, 0.0, 0.0, ready_s, ready_s if vehicle.worked_s else math.inf)
    approach_s = 0.0 if origin == NONE else model.duration_s[truck_type.profile, origin, site.node]
    if vehicle.is_loaded:
        return setting_out
    return join_times(setting_out, approach_s, visit_segment(site, model.rules[0].loading_s))


@kernel
def end_segment(site: Record, truck_type: Record) -> TimeSegment:
    close_s = min(site.close_s if truck_type.end == NONE else math.inf, truck_type.close_s)
    return TimeSegment(0.0, 0.0, 0.0, 0.0, close_s)
