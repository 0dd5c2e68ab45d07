"""The time and load segments up to each link (its head) and from it on (its tail), computed where asked for.

The accepted tours keep theirs, and each of their links has its `rank` there. A step leaves the heads before its first
change intact, and the tails after its last. Those in between are worked out afresh, and hold until the truck's
`version` changes. So only a step that is kept walks along the whole tour.

A time segment spans a tour, and a load segment a trip. Both stand at the same index of their tables.
"""

import numpy as np

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import NO_STOPS, LoadSegment, join_loads, load_of, stop_segment
from optimizer.evaluate.tables import ON_TRIP, Model
from optimizer.evaluate.times import TimeSegment, end_segment, join_times, start_segment, visit_segment
from optimizer.records import Record
from optimizer.search.state import State, is_customer, start_of

HEAD, TAIL = 0, 1
ALL_RANKS = 2**30


@kernel
def has_segments(model: Model) -> bool:
    return bool(model.rules[0].has_windows or model.rules[0].has_pickups)


@kernel
def head_of(model: Model, state: State, row: int, link: int) -> int:
    """Return the index of the segments up to and including a link."""
    if 0 <= state.links[link].rank <= state.trucks[row].intact_head:
        return 2 * link + HEAD
    return _extend_heads(model, state, row, link)


@kernel
def tail_of(model: Model, state: State, row: int, link: int) -> int:
    """Return the index of the segments from a link on."""
    if state.links[link].rank >= state.trucks[row].intact_tail:
        return 2 * link + TAIL
    return _extend_tails(model, state, row, link)


@kernel
def read_times(state: State, index: int) -> TimeSegment:
    kept = state.times[np.uint64(index)]
    return TimeSegment(kept.duration_s, kept.work_s, kept.time_warp_s, kept.earliest_s, kept.latest_s)


@kernel
def read_loads(state: State, index: int) -> LoadSegment:
    kept = state.loads[np.uint64(index)]
    return LoadSegment(kept.delivery_kg, kept.pickup_kg, kept.peak_kg, kept.delivery_m3, kept.pickup_m3, kept.peak_m3)


@subroutine
def keep_segments(model: Model, state: State, row: int) -> None:
    """Make a tour's segments those of an accepted one."""
    truck, links, start = state.trucks[row], state.links, start_of(model, row)
    ahead, back = start, start + 1
    # Both directions advance in one loop, since each join must wait for the one before it.
    for rank in range(truck.size):
        if not 0 <= links[ahead].rank <= truck.intact_head:
            _write_head(model, state, row, ahead, 2 * links[ahead].previous + HEAD, 2 * ahead + HEAD)
        _write_tail(model, state, row, back, 2 * links[back].next + TAIL, 2 * back + TAIL)
        links[ahead].rank, ahead, back = rank, links[ahead].next, links[back].previous
    truck.intact_head, truck.intact_tail = ALL_RANKS, 0


@subroutine
def _extend_heads(model: Model, state: State, row: int, link: int) -> int:
    truck, links, fresh, start = state.trucks[row], state.links, 2 * len(state.links), start_of(model, row)
    at = link
    while not (0 <= links[at].rank <= truck.intact_head or state.versions[2 * at + HEAD] == truck.version):
        if at == start:
            _write_head(model, state, row, start, 0, fresh + 2 * start + HEAD)
            state.versions[2 * start + HEAD] = truck.version
        else:
            at = links[at].previous
    index = 2 * at + HEAD + (0 if 0 <= links[at].rank <= truck.intact_head else fresh)
    while at != link:
        at = links[at].next
        _write_head(model, state, row, at, index, fresh + 2 * at + HEAD)
        index, state.versions[2 * at + HEAD] = fresh + 2 * at + HEAD, truck.version
    return index


@subroutine
def _extend_tails(model: Model, state: State, row: int, link: int) -> int:
    truck, links, fresh, end = state.trucks[row], state.links, 2 * len(state.links), start_of(model, row) + 1
    at = link
    while not (links[at].rank >= truck.intact_tail or state.versions[2 * at + TAIL] == truck.version):
        if at == end:
            _write_tail(model, state, row, end, 0, fresh + 2 * end + TAIL)
            state.versions[2 * end + TAIL] = truck.version
        else:
            at = links[at].next
    index = 2 * at + TAIL + (0 if links[at].rank >= truck.intact_tail else fresh)
    while at != link:
        at = links[at].previous
        _write_tail(model, state, row, at, index, fresh + 2 * at + TAIL)
        index, state.versions[2 * at + TAIL] = fresh + 2 * at + TAIL, truck.version
    return index


@kernel
def _write_head(model: Model, state: State, row: int, link: int, before: int, index: int) -> None:
    """Write a link's head, from the head at the index `before`."""
    if model.rules[0].has_windows:
        truck = state.trucks[row]
        if link == start_of(model, row):
            times = start_segment(
                model, site_of(model, state, row), model.types[truck.type], model.vehicles[truck.existing]
            )
        else:
            leg_s = state.links[state.links[link].previous].leg_s
            times = join_times(read_times(state, before), leg_s, _own_times(model, state, row, link))
        _write_times(state, index, times)
    if model.rules[0].has_pickups:
        is_stop = is_customer(model, link)
        _write_loads(
            state, index, join_loads(read_loads(state, before), own_loads(model, link)) if is_stop else NO_STOPS
        )


@kernel
def _write_tail(model: Model, state: State, row: int, link: int, after: int, index: int) -> None:
    """Write a link's tail, from the tail at the index `after`."""
    if model.rules[0].has_windows:
        times = _own_times(model, state, row, link)
        if link != start_of(model, row) + 1:
            times = join_times(times, state.links[link].leg_s, read_times(state, after))
        _write_times(state, index, times)
    if model.rules[0].has_pickups:
        is_stop = is_customer(model, link)
        _write_loads(
            state, index, join_loads(own_loads(model, link), read_loads(state, after)) if is_stop else NO_STOPS
        )


@kernel
def site_of(model: Model, state: State, row: int) -> Record:
    return model.sites[state.depots[state.trucks[row].depot].site]


@kernel
def _own_times(model: Model, state: State, row: int, link: int) -> TimeSegment:
    if is_customer(model, link):
        return visit_segment(model.customers[link], state.links[link].standing_s)
    if link == start_of(model, row) + 1:
        return end_segment(site_of(model, state, row), model.types[state.trucks[row].type])
    return visit_segment(site_of(model, state, row), model.rules[0].loading_s)


@kernel
def own_loads(model: Model, customer: int) -> LoadSegment:
    return stop_segment(model.customers[customer], load_of(model.loads[customer, ON_TRIP]), 1.0)


@kernel
def _write_times(state: State, index: int, segment: TimeSegment) -> None:
    kept = state.times[np.uint64(index)]
    kept.duration_s, kept.work_s, kept.time_warp_s, kept.earliest_s, kept.latest_s = segment


@kernel
def _write_loads(state: State, index: int, segment: LoadSegment) -> None:
    kept = state.loads[np.uint64(index)]
    kept.delivery_kg, kept.pickup_kg, kept.peak_kg, kept.delivery_m3, kept.pickup_m3, kept.peak_m3 = segment
