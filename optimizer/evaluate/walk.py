"""The exact walk along one tour, which knows every limit.

The search keeps sums and segments, and walks only where those are not exact. `Pricer` always walks.
"""

import math
from typing import NamedTuple

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import (
    NO_LOAD,
    NO_ROOM,
    NO_STOPS,
    Load,
    Room,
    add_loads,
    add_overload,
    add_parts,
    excess,
    join_loads,
    load_of,
    room_for,
    stop_segment,
)
from optimizer.evaluate.prices import NO_ASSIGNMENT, NO_SHIFT, SLACK_S, Assignment, Shift, Summary, assign, origin_of
from optimizer.evaluate.tables import DEPOT_VISIT, ON_TRIP, Model
from optimizer.evaluate.times import parking_s
from optimizer.evaluate.timetable import LOADING, Call, Route, advance, begin_timetables, find_best, row_of
from optimizer.model.problem import NONE
from optimizer.model.trucks import START_STEP_S

KG, M3, GOODS = range(3)


class Truck(NamedTuple):
    """Who drives a tour, and from where."""

    truck_type: int
    vehicle: int  # or NONE
    site: int
    depot: int  # the existing one there, or NONE
    open_s: float  # when it can load, which a supply may make later than the site's opening
    wants_times: bool  # else any timetable will do that costs the least, and breaks the least


@subroutine
def walk(model: Model, route: Route, size: int, truck: Truck) -> Summary:
    """Sum up the tour of the first `size` visits. It costs infinitely much if a fixed stop is out of its place."""
    rules, visits, truck_type = model.rules[0], route.visits, model.types[truck.truck_type]
    km_from, origin = model.km_from[truck_type.profile], origin_of(truck_type, model.vehicles[truck.vehicle])
    km, missing_legs, assigned, node = (
        0.0,
        0.0,
        NO_ASSIGNMENT,
        model.sites[truck.site].node if origin == NONE else origin,
    )
    (overload, collects), stops = _overload(model, route, size, truck), 0
    for at in range(size + 1):
        following = _node_at(model, route, size, truck, at, collects)
        if following != NONE:
            leg_km = km_from[node, following] if at or origin != NONE else 0.0
            km, missing_legs, node = km + leg_km, missing_legs + (leg_km >= rules.gap_km), following
        if at < size and visits[at] != DEPOT_VISIT:
            stops += 1
            if rules.assigns:
                assigned = assign(model, assigned, visits[at], truck.site, truck.depot, truck.vehicle, 1.0)
                if model.customers[visits[at]].fixed_at not in (0, at):
                    assigned = Assignment(math.inf, 0.0, 0)
    shift = _best_shift(model, route, size, truck, collects) if rules.timed and km < math.inf else NO_SHIFT
    return Summary(km, missing_legs, stops, overload, shift, assigned)


@kernel
def count_calls(model: Model, size: int, truck_type: int) -> int:
    """Return the number of a tour's last call. Visit k is call k + 1, and an end of its own is one more."""
    return size + int(model.types[truck_type].end >= 0)


@kernel
def _node_at(model: Model, route: Route, size: int, truck: Truck, at: int, collects: bool) -> int:
    """Return the node of a visit, or NONE if the truck leaves it out. After the last comes the truck's own end."""
    end = model.types[truck.truck_type].end
    if at == size:
        return int(max(end, NONE))
    if route.visits[at] != DEPOT_VISIT:
        return int(model.customers[route.visits[at]].node)
    is_left_out = (
        model.vehicles[truck.vehicle].is_loaded if at == 0 else at == size - 1 and end != NONE and not collects
    )
    return NONE if is_left_out else int(model.sites[truck.site].node)


@kernel
def _share(model: Model, route: Route, at: int) -> float:
    """Return the share of its customer's order that a stop brings."""
    kg = model.customers[route.visits[at]].kg
    return float(route.amounts[at, KG] / kg) if len(route.amounts) and kg else 1.0


@kernel
def _stop_load(model: Model, route: Route, at: int) -> Load:
    load = add_loads(NO_LOAD, load_of(model.loads[route.visits[at], ON_TRIP]), _share(model, route, at))
    m3 = route.amounts[at, M3] if len(route.amounts) else load.m3
    return Load(load.kg, m3, load.high_kg, load.mean_kg, load.variance_kg2, load.tail_kg3)


@kernel
def _overload(model: Model, route: Route, size: int, truck: Truck) -> tuple[Room, bool]:
    """Return by how much the trips overload the truck, and whether the last collects anything.

    Goods that ride with something collected, where they may not, count as an overload.
    """
    visits, overload, load, stops, first, collects = route.visits, NO_ROOM, NO_LOAD, NO_STOPS, 1, False
    for at in range(1, size):
        if visits[at] == DEPOT_VISIT:
            room = room_for(load, stops.peak_kg, stops.peak_m3)
            if first == 1 and model.vehicles[truck.vehicle].is_loaded:
                aboard_kg, lacking_kg = _aboard_kg(model, route, at, truck.vehicle)
                room = Room(max(room.kg, stops.peak_kg + aboard_kg - load.kg), room.m3)
                overload = Room(overload.kg + lacking_kg, 0.0)
            overload = add_overload(overload, room, model.types[truck.truck_type], 1.0)
            load, stops, first = NO_LOAD, NO_STOPS, at + 1
            continue
        customer, own = model.customers[visits[at]], _stop_load(model, route, at)
        if collects and at > first and own.kg + own.m3 > 0 and not model.rules[0].mixes_loads:
            overload = Room(
                overload.kg + max(min(own.kg, stops.pickup_kg), model.rules[0].mean_kg / 10, 0.01), overload.m3
            )
        stops = join_loads(stops, stop_segment(customer, own, _share(model, route, at)))
        collects = (collects and at > first) or customer.pickup_kg + customer.pickup_m3 > 0
        if own.variance_kg2 > 0 and (customer.order >= 0 or own.kg < customer.kg):
            earlier_parts = NO_LOAD
            for earlier in range(first, at):
                if model.customers[visits[earlier]].order == customer.order:
                    earlier_parts = add_parts(earlier_parts, _stop_load(model, route, earlier))
            own = add_loads(add_parts(earlier_parts, own), earlier_parts, -1.0)
        load = add_loads(load, own, 1.0)
    return overload, collects


@kernel
def _aboard_kg(model: Model, route: Route, end: int, vehicle: int) -> tuple[float, float]:
    """Return what a vehicle has aboard, and how much more the stops before visit `end` need, good by good."""
    aboard_kg = lacking_kg = 0.0
    for good in range(model.aboard_kg.shape[1]):
        kg = 0.0
        for at in range(1, end):
            kg += route.amounts[at, GOODS + good] if len(route.amounts) else model.goods_kg[route.visits[at], good]
        aboard_kg += model.aboard_kg[vehicle, good]
        lacking_kg += excess(kg, model.aboard_kg[vehicle, good])
    return aboard_kg, lacking_kg


class _Timed(NamedTuple):
    """The best timetable from one start."""

    start_s: float
    shift_s: float
    time_warp_s: float
    late_s: float


@kernel
def _best_shift(model: Model, route: Route, size: int, truck: Truck, collects: bool) -> Shift:
    """Return the best shift. If the truck `wants_times`, its timetable then stands first in the last call's row."""
    rules, truck_type, vehicle = model.rules[0], model.types[truck.truck_type], model.vehicles[truck.vehicle]
    best = _time_from(model, route, size, truck, collects, max(vehicle.ready_s, truck_type.open_s))
    if rules.is_clocked and not (vehicle.worked_s or best.time_warp_s):
        free_shift_s = 0.0 if truck_type.cost_per_hour else truck_type.shift_s
        if truck.wants_times or best.shift_s > free_shift_s:
            best = _try_later_starts(model, route, size, truck, collects, best, free_shift_s)
        if truck.wants_times:
            _time_from(model, route, size, truck, collects, best.start_s)
    return Shift(best.shift_s, best.time_warp_s, best.late_s * rules.late_cost_per_s)


@kernel
def _try_later_starts(
    model: Model, route: Route, size: int, truck: Truck, collects: bool, earliest: _Timed, free_shift_s: float
) -> _Timed:
    """Try the ends of slow spells too, and put each start off while the truck is done no later, as the checker does."""
    best, last, latest_s, speeds = earliest, earliest, math.inf, model.speeds
    for spell in range(len(speeds)):
        if spell:
            start_s = speeds[spell - 1, 0] - model.rules[0].loading_s
            if not (speeds[spell, 1] > speeds[spell - 1, 1] and last.start_s < start_s <= latest_s):
                continue
            if best.shift_s <= free_shift_s:
                break
            last = _time_from(model, route, size, truck, collects, start_s)
            if last.time_warp_s or last.late_s > earliest.late_s + 1:
                break
        first, fine, too_late, count = last, 0, math.ceil(last.shift_s / START_STEP_S) + 1, 1
        while fine + 1 < too_late:
            tried = _time_from(model, route, size, truck, collects, first.start_s + count * START_STEP_S)
            is_done = tried.start_s + tried.shift_s <= first.start_s + first.shift_s + 1
            if is_done and not tried.time_warp_s and tried.late_s <= earliest.late_s + 1:
                last, fine = tried, count
            else:
                too_late = count
            count = (fine + 1 + too_late) // 2
        if spell == 0:
            best, latest_s = last, last.start_s + model.rules[0].most_delay_s
        elif last.shift_s < best.shift_s - 1:
            best = last
    return best


@subroutine
def _time_from(model: Model, route: Route, size: int, truck: Truck, collects: bool, start_s: float) -> _Timed:
    """Find the best timetable that starts no sooner than `start_s`, or by the clock, as soon as it can from then."""
    visits, site, vehicle = route.visits, model.sites[truck.site], model.vehicles[truck.vehicle]
    truck_type, calls = model.types[truck.truck_type], count_calls(model, size, truck.truck_type)
    origin, count, standing_s = origin_of(truck_type, vehicle), 1, 0.0
    node = site.node if origin == NONE else origin
    if origin == NONE and not (vehicle.worked_s or vehicle.is_loaded):
        start_s, gap = max(start_s, truck.open_s), 0
        while route.taken_s[gap] < start_s - SLACK_S:
            start_s, gap = max(start_s, route.taken_s[gap + 1]), gap + 2
    begin_timetables(model.rules[0], route.timetables[0], start_s, vehicle)
    for at in range(calls):
        visited, open_s, close_s, driving_s, stays_s = visits[at] if at < size else DEPOT_VISIT, 0.0, math.inf, 0.0, 0.0
        following = _node_at(model, route, size, truck, at, collects)
        if following != NONE:
            if len(model.duration_s) and (at or origin != NONE):
                driving_s = model.duration_s[truck_type.profile, node, following]
            node = following
            if visited != DEPOT_VISIT:
                customer = model.customers[visited]
                open_s, close_s = customer.open_s, customer.close_s
                stays_s = parking_s(model, visited, visits[at - 1]) + customer.unloading_s * _share(model, route, at)
            elif at < size - 1:
                visited, open_s, close_s, stays_s = LOADING, truck.open_s, site.close_s, model.rules[0].loading_s
            elif at < size:
                close_s = site.close_s
        if not driving_s < math.inf:
            return _Timed(start_s, math.inf, math.inf, 0.0)
        close_s = min(close_s, truck_type.close_s) if at == calls - 1 else close_s
        call = Call(standing_s, float(driving_s), int(visited), open_s, close_s)
        count, standing_s = advance(model, route, at + 1, count, call), stays_s
    last = route.timetables[row_of(route, calls)]
    last[0] = last[find_best(last, count)]
    return _Timed(start_s, last[0].shift_s, last[0].time_warp_s, last[0].late_s)
