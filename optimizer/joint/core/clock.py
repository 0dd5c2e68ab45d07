"""Windows and shifts in constant time per insertion.

A span sums up consecutive visits: how long they take, how late they must be, and the earliest and
latest start that achieve this. Spans join associatively (Vidal et al., 2013), so a truck keeps the
span up to each visit and from it.
"""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model, Record
from optimizer.joint.core.state import DEPOT_VISIT, TOLERANCE, State

Span = tuple[float, float, float, float]


@kernel
def join(first: Span, drive_s: float, second: Span) -> Span:
    first_s, first_late_s, first_earliest_s, first_latest_s = first
    second_s, second_late_s, second_earliest_s, second_latest_s = second
    reached_s = first_s - first_late_s + drive_s
    wait_s = max(second_earliest_s - reached_s - first_latest_s, 0.0)
    late_s = max(first_earliest_s + reached_s - second_latest_s, 0.0)
    return (
        first_s + drive_s + wait_s + second_s,
        first_late_s + second_late_s + late_s,
        max(second_earliest_s - reached_s, first_earliest_s) - wait_s,
        min(second_latest_s - reached_s, first_latest_s) + late_s,
    )


@kernel
def lateness_s(day: Span, shift_s: float) -> float:
    late_s = day[1] + max(day[0] - shift_s, 0.0)
    return 0.0 if late_s < TOLERANCE else late_s


@kernel
def _span_of(model: Model, visited: int, before: int, last: bool) -> Span:
    """One visit alone, given the visit before it."""
    rules = model.rules[0]
    if visited == DEPOT_VISIT:
        return (0.0 if last else rules.loading_s, 0.0, 0.0, math.inf)
    customer = model.customers[visited]
    parked = before != DEPOT_VISIT and model.customers[before].node == customer.node
    standing_s = customer.demand_kg * rules.unloading_s_per_kg + (0.0 if parked else rules.stop_s)
    return (standing_s, 0.0, customer.open_s, customer.close_s)


@kernel
def head(detail: Record) -> Span:
    return (detail.head_s, detail.head_late_s, detail.head_earliest_s, detail.head_latest_s)


@kernel
def _tail(detail: Record) -> Span:
    return (detail.tail_s, detail.tail_late_s, detail.tail_earliest_s, detail.tail_latest_s)


@kernel
def time_visits(model: Model, state: State, row: int) -> float:
    """Store a truck's spans, and return how late it is."""
    truck = state.now.trucks[row]
    visits, details, last = state.now.visits[row], state.details[row], truck.size - 1
    drive_s = model.duration_s[model.types[truck.type].profile]
    span = (0.0, 0.0, 0.0, math.inf)
    for at in range(last, -1, -1):
        own = _span_of(model, visits[at].customer, visits[max(at - 1, 0)].customer, at == last)
        span = own if at == last else join(own, drive_s[visits[at].node, visits[at + 1].node], span)
        detail = details[at]
        detail.tail_s, detail.tail_late_s, detail.tail_earliest_s, detail.tail_latest_s = span
        detail.head_s, detail.head_late_s, detail.head_earliest_s, detail.head_latest_s = own
    for at in range(1, last + 1):
        detail = details[at]
        span = join(head(details[at - 1]), drive_s[visits[at - 1].node, visits[at].node], head(detail))
        detail.head_s, detail.head_late_s, detail.head_earliest_s, detail.head_latest_s = span
    return lateness_s(span, model.types[truck.type].shift_s)


@kernel
def day_with(model: Model, state: State, row: int, at: int, customer: int, own_trip: bool) -> Span:
    """A truck's day with `customer` put before visit `at`. For a trip of its own, that visit is to the depot."""
    truck = state.now.trucks[row]
    visits, details, last = state.now.visits[row], state.details[row], truck.size - 1
    drive_s = model.duration_s[model.types[truck.type].profile]
    node, following = model.customers[customer].node, visits[at]
    if own_trip:
        before = following
        span = (model.rules[0].loading_s, 0.0, 0.0, math.inf)
        if at > 0:
            span = join(head(details[at - 1]), drive_s[visits[at - 1].node, following.node], span)
    else:
        before = visits[at - 1]
        span = head(details[at - 1])
    span = join(span, drive_s[before.node, node], _span_of(model, customer, before.customer, False))
    # The visit that follows may gain or lose its time for parking.
    span = join(span, drive_s[node, following.node], _span_of(model, following.customer, customer, at == last))
    if at < last:
        span = join(span, drive_s[following.node, visits[at + 1].node], _tail(details[at + 1]))
    return span


@kernel
def lone_lateness_s(model: Model, kind: Record, depot_node: int, customer: int) -> float:
    """How late a truck is that serves only `customer`."""
    drive_s, node = model.duration_s[kind.profile], model.customers[customer].node
    loading = (model.rules[0].loading_s, 0.0, 0.0, math.inf)
    span = join(loading, drive_s[depot_node, node], _span_of(model, customer, DEPOT_VISIT, False))
    return lateness_s(join(span, drive_s[node, depot_node], (0.0, 0.0, 0.0, math.inf)), kind.shift_s)
