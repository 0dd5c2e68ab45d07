"""Finds the best place for one customer: in a trip, on a further trip, or on a further truck.

Legs are first listed: those beside the customer's neighbours, in the gaps that this step has made, and next to the
depot, or in a small problem all. Each gets a quick lower bound on its price, in loops that hardly branch. The most
promising is priced first, with sums and segments, and last by a walk where the vehicle needs one. That price rules out
most of the others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import NO_ROOM, Room, add_loads, add_overload, excess, join_loads, load_of, room_for
from optimizer.evaluate.prices import (
    NEVER,
    NO_ASSIGNMENT,
    NO_SHIFT,
    SLACK_S,
    TIME,
    VOLUME,
    WEIGHT,
    Assignment,
    Shift,
    Summary,
    assignment_price,
    has_skills,
    least_price,
    needs_walk,
    tour_price,
    truck_cost,
)
from optimizer.evaluate.tables import DEPOT_VISIT, ON_TRIP, Model
from optimizer.evaluate.times import join_times, shift_of, shift_without_windows, visit_segment
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search import params
from optimizer.search.depots import count_spare, depot_price, has_room
from optimizer.search.segments import head_of, own_loads, read_loads, read_times, site_of, tail_of
from optimizer.search.state import (
    State,
    count_touched,
    current_price,
    is_customer,
    start_of,
    uniform,
    visited_at,
    widen,
)
from optimizer.search.tours import (
    approach_km,
    assignment_with,
    count_stops,
    end_node,
    overload_as,
    standing_at,
    walk_as,
    walk_from,
)

NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)
_ROUGH_S = 0.1  # by how much the windows that links keep may be rounded


class Place(NamedTuple):
    """Where a customer may be put, and what that adds to the cost and the penalties."""

    price: float
    row: int  # NONE for a truck that is not out yet and has no name
    after: int  # a link, or NONE on an idle truck
    truck_type: int
    depot: int  # NONE if there is no place
    reload: int  # whether a visit to the depot comes with it, to give it a trip of its own


@kernel
def nowhere(price: float) -> Place:
    return Place(min(price, NEVER), NONE, NONE, NONE, NONE, NO_RELOAD)


@kernel
def best_place(model: Model, state: State, customer: int, worth: float, thorough: bool, zone: int) -> Place:
    """Find the cheapest place under the price `worth`. A `zone` other than NONE is the only depot searched."""
    best, counts, depots, rules = nowhere(worth), state.counts[0], len(state.depots), model.rules[0]
    everywhere, touched = thorough or counts.trucks <= rules.few_trucks, count_touched(state)
    counts.stamp += 1
    if everywhere:
        count = _list_all_legs(model, state, customer, best.price, zone)
    else:
        count = _list_near_legs(model, state, customer, best.price)
    count, first = _bound_legs(model, state, customer, count, best.price)
    for turn in range(count + (count > 0)):
        leg = np.uint32(turn - 1 if turn else first)
        if state.bounds[leg] < best.price:
            best = _on_leg(model, state, customer, state.places[leg], state.bounds[leg], best)
            state.bounds[leg] = math.inf

    for index in range(0 if not rules.reloads else counts.trucks if everywhere else touched + rules.near_customers):
        row = index if everywhere else state.links[model.neighbours[customer, max(index - touched, 0)]].truck
        row = state.truck_log.rows[index] if index < touched and not everywhere else row
        if row != NONE and state.stamps[row] != counts.stamp and zone in (NONE, state.trucks[row].depot):
            state.stamps[row] = counts.stamp
            if 0 < state.trucks[row].trips < rules.most_trips:
                best = _on_new_trip(model, state, customer, row, best)
    all_depots = everywhere or depots <= params.FEW_DEPOTS or uniform(state.dice) * depots < params.FEW_DEPOTS
    for index in range(depots if all_depots else touched):
        depot = index if all_depots else state.trucks[state.truck_log.rows[index]].depot
        if zone in (NONE, depot):
            best = on_new_truck(model, state, customer, depot, best)
    for row in state.unusual_rows:
        if state.trucks[row].size == 0 and zone in (NONE, state.trucks[row].depot):
            best = _on_idle_vehicle(model, state, customer, row, best)
    return best


@kernel
def _least_for_weight(trip: Record, kg: float, penalty: float) -> float:
    """Return the least that it costs to add `kg` to a trip, by its penalty or by a larger truck."""
    return float(max(min(penalty * (kg - trip.spare_kg), trip.upgrade_cost), 0.0))


@kernel
def _list_all_legs(model: Model, state: State, customer: int, worth: float, zone: int) -> int:
    """List in `state.places` the links that lead each leg of the trips that are not too full, and count them."""
    links, places, count = state.links, state.places, 0
    kg, penalty = model.customers[customer].kg, state.penalties[WEIGHT]
    for row in range(state.counts[0].trucks):
        truck, lead = state.trucks[row], start_of(model, row)
        for _ in range(truck.trips if zone in (NONE, truck.depot) else 0):
            trip, at = state.trips[lead], np.uint32(lead)
            for _ in range(trip.stops + 1 if _least_for_weight(trip, kg, penalty) < worth else 0):
                places[count], count, at = at, count + 1, links[at].next
            lead = trip.end
    return count


@kernel
def _list_near_legs(model: Model, state: State, customer: int, worth: float) -> int:
    """The same for the legs near a customer. Now and then it takes every truck's legs from and to the depot."""
    links, trips, places, seen = state.links, state.trips, state.places, state.seen
    counts, kg, penalty = state.counts[0], model.customers[customer].kg, state.penalties[WEIGHT]
    neighbours, stamp, count = model.neighbours[customer], counts.stamp, 0
    for rank in range(model.rules[0].near_customers):
        near = np.uint32(neighbours[rank])
        has_room = _least_for_weight(trips[links[near].trip], kg, penalty) < worth
        count = _list(places, seen, stamp, count, links[near].previous, has_room)
        count = _list(places, seen, stamp, count, near, has_room)
    for gap in state.gaps[: counts.gaps]:
        count = _list(places, seen, stamp, count, gap, links[gap].trip != NONE)
    all_trucks = counts.trucks <= params.MOST_TRUCKS_TRIED and uniform(state.dice) < params.ALL_TRUCKS_CHANCE
    for index in range(counts.trucks if all_trucks else count_touched(state)):
        row = index if all_trucks else state.truck_log.rows[index]
        lead = start_of(model, row)
        for _ in range(state.trucks[row].trips):
            has_room = _least_for_weight(trips[lead], kg, penalty) < worth
            count = _list(places, seen, stamp, count, np.uint32(lead), has_room)
            count = _list(places, seen, stamp, count, links[trips[lead].end].previous, has_room)
            lead = trips[lead].end
    return count


@kernel
def _list(
    places: NDArray[np.uint32], seen: NDArray[np.int64], stamp: int, count: int, link: np.uint32, is_wanted: bool
) -> int:
    """List a link if it is wanted and new, without a branch."""
    is_new, places[np.uint64(count)] = is_wanted & (seen[link] != stamp), link
    seen[link] = max(seen[link], stamp * is_wanted)
    return count + int(is_new)


@kernel
def _bound_legs(model: Model, state: State, customer: int, count: int, worth: float) -> tuple[int, int]:
    """Keep the listed legs whose lower bound is under `worth`. Return their number, and the one with the lowest."""
    links, trips, places, bounds = state.links, state.trips, state.places, state.bounds
    wanted, is_timed, has_gaps = model.customers[customer], model.rules[0].timed, model.rules[0].has_gaps
    km_to, km_from, kg = model.km_to[:, wanted.node], model.km_from[:, wanted.node], wanted.kg
    penalty, lateness, standing_s = state.penalties[WEIGHT], state.penalties[TIME], wanted.stop_s + wanted.unloading_s
    close_s, leave_s = wanted.close_s + _ROUGH_S, wanted.open_s + wanted.unloading_s - _ROUGH_S
    kept, first, lowest = np.uint32(0), np.uint32(0), math.inf
    for index in range(count):
        after = places[index]
        link = links[after]
        trip = trips[np.uint32(link.trip)]
        detour_km = km_to[trip.profile, link.node] + km_from[trip.profile, link.next_node] - link.leg_km
        bound = _least_for_weight(trip, kg, penalty) + trip.cost_per_km * detour_km
        if is_timed:
            bound += lateness * (max(link.open_s - close_s, 0.0) + max(leave_s - link.next_close_s, 0.0))
            bound += trip.cost_per_s * standing_s * (detour_km > 0)
        bound = -NEVER if has_gaps else bound  # a customer may mend a gap
        places[kept], bounds[kept] = after, bound
        first, lowest = kept if bound < lowest else first, min(lowest, bound)
        kept = np.uint32(kept + (bound < worth))
    return widen(int(kept)), widen(int(first))


@kernel
def _on_leg(model: Model, state: State, customer: int, after: int, bound: float, best: Place) -> Place:
    """Return `best`, or the place after this link if that is better. The truck may become another type for it."""
    link, rules, penalties = state.links[after], model.rules[0], state.penalties
    row = widen(link.truck)
    truck, trip, node = state.trucks[row], state.trips[link.trip], model.customers[customer].node
    detour_km = (
        model.km_to[truck.profile, node, link.node] + model.km_from[truck.profile, node, link.next_node] - link.leg_km
    )
    if rules.has_windows and not rules.has_gaps:
        spare = best.price - trip.cost_per_km * detour_km + penalties[TIME] * truck.violations[TIME]
        if _is_too_late(model, state, customer, row, after, spare):
            return best
    base, assigned = 0.0 if trip.is_aboard else depot_price(model, state, truck.depot, customer), NO_ASSIGNMENT
    if base + bound >= best.price:
        return best
    if rules.assigns:
        assigned = assignment_with(model, state, row, customer, 1.0)
    base -= current_price(truck, penalties)
    for index in range(len(model.types)):
        truck_type = model.types[index]
        if index != truck.type and not _may_change_type(model, state, truck, index):
            continue
        overload = _overload_with(model, state, customer, row, trip, truck_type)
        price = base + assignment_price(assigned, penalties)
        price += least_price(truck_type, truck.km + detour_km, truck.shift_s, overload, penalties)
        if (price < best.price or rules.has_gaps) and has_skills(truck_type, assigned.needs):
            if rules.detailed:
                place = Place(base, row, after, index, truck.depot, NO_RELOAD)
                price = _price_at(model, state, customer, place, overload, assigned, best.price)
            if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
                best = Place(price, row, after, index, truck.depot, NO_RELOAD)
    return best


@kernel
def _is_too_late(model: Model, state: State, customer: int, row: int, after: int, spare: float) -> bool:
    """Tell whether the time warp of a tour with `customer` after a link is sure to cost more than `spare`."""
    link, wanted, drive_s = state.links[after], model.customers[customer], model.duration_s[state.trucks[row].profile]
    head, penalty = read_times(state, head_of(model, state, row, after)), state.penalties[TIME]
    arrival_s = head.earliest_s + head.duration_s - head.time_warp_s + drive_s[link.node, wanted.node]
    time_warp_s = head.time_warp_s + max(arrival_s - wanted.close_s, 0.0) - 2 * SLACK_S
    # Stops on one node may save their time for parking, and so become less late.
    if penalty * time_warp_s <= spare and link.node != wanted.node and link.next_node != wanted.node:
        tail = read_times(state, tail_of(model, state, row, link.next))
        left_s = min(max(arrival_s, wanted.open_s), wanted.close_s) + wanted.stop_s + wanted.unloading_s
        time_warp_s += tail.time_warp_s + max(left_s + drive_s[wanted.node, link.next_node] - tail.latest_s, 0.0)
    return bool(penalty * time_warp_s > spare)


@kernel
def _may_change_type(model: Model, state: State, truck: Record, other: int) -> bool:
    """Only where its legs and times stay as they are. moves.py makes the other changes."""
    is_bound = truck.keeps_type or truck.trips > 1 or model.types[other].kind != model.types[truck.type].kind
    return not is_bound and count_spare(model, state, truck.depot, other) > 0


@kernel
def _overload_with(model: Model, state: State, customer: int, row: int, trip: Record, truck_type: Record) -> Room:
    """Return a truck's overload with `customer` on one trip. With pick-ups it is the least that this can be."""
    if not model.rules[0].rich_loads:
        return Room(excess(state.trucks[row].kg + model.customers[customer].kg, truck_type.capacity_kg), 0.0)
    load = add_loads(load_of(trip), load_of(model.loads[customer, ON_TRIP]), 1.0)
    room = room_for(load, load.kg, load.m3)
    room = Room(max(room.kg, trip.room_kg), max(room.m3, trip.room_m3))
    return add_overload(_overload_of_others(state.trucks[row], trip, truck_type), room, truck_type, 1.0)


@kernel
def _overload_of_others(truck: Record, trip: Record, truck_type: Record) -> Room:
    if truck.trips == 1 or not truck.breaks_limit:
        return NO_ROOM
    total = Room(truck.violations[WEIGHT], truck.violations[VOLUME])
    return add_overload(total, Room(trip.room_kg, trip.room_m3), truck_type, -1.0)


@subroutine
def _on_new_trip(model: Model, state: State, customer: int, row: int, best: Place) -> Place:
    """Try a trip of its own before the truck's first, and after each."""
    truck, penalties, wanted = state.trucks[row], state.penalties, model.customers[customer]
    depot_node, load = site_of(model, state, row).node, load_of(model.loads[customer, ON_TRIP])
    km = model.km_to[truck.profile, wanted.node, depot_node] + model.km_from[truck.profile, wanted.node, depot_node]
    is_round_trip = model.vehicles[truck.existing].is_ordinary and model.types[truck.type].end == NONE
    km = km if is_round_trip and not model.rules[0].has_gaps else 0.0
    for index in range(len(model.types)):
        truck_type = model.types[index]
        if truck_type.cost_per_km * km >= best.price or truck.trips >= truck_type.max_trips:
            continue
        assigned = assignment_with(model, state, row, customer, 1.0)
        if not (
            (index == truck.type or _may_change_type(model, state, truck, index))
            and has_skills(truck_type, assigned.needs)
        ):
            continue
        room = room_for(load, max(load.kg, wanted.pickup_kg), max(load.m3, wanted.pickup_m3))
        overload = add_overload(overload_as(model, state, row, index), room, truck_type, 1.0)
        base = depot_price(model, state, truck.depot, customer) - current_price(truck, penalties)
        least = base + assignment_price(assigned, penalties)
        least += least_price(truck_type, truck.km + km, truck.shift_s, overload, penalties)
        after = lead = start_of(model, row)
        for number in range(truck.trips + 1 if least < best.price else 0):
            place = Place(base, row, after, index, truck.depot, RELOAD_BEFORE if number else RELOAD_AFTER)
            price = _price_at(model, state, customer, place, overload, assigned, best.price)
            if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
                best = Place(price, row, after, index, truck.depot, place.reload)
            if number < truck.trips:
                lead = state.trips[lead].end
                after = state.links[lead].previous
    return best


@subroutine
def _price_at(
    model: Model, state: State, customer: int, place: Place, overload: Room, assigned: Assignment, worth: float
) -> float:
    """Return `place.price` plus the tour's price with `customer` there. From `worth` up, it may be a lower bound."""
    row, rules, link, node = place.row, model.rules[0], state.links[place.after], model.customers[customer].node
    truck, truck_type = state.trucks[row], model.types[place.truck_type]
    vehicle, km_from = model.vehicles[truck.existing], model.km_from[truck.profile]
    # The legs from `link` to the depot if it reloads first, to the customer, to the depot if it reloads then, and on.
    depot_node = site_of(model, state, row).node if place.reload else node
    there, on = (
        depot_node if place.reload == RELOAD_BEFORE else link.node,
        depot_node if place.reload == RELOAD_AFTER else link.next_node,
    )
    reload_km = km_from[link.node, there] if place.reload == RELOAD_BEFORE else np.float32(0.0)
    reload_km = km_from[on, link.next_node] if place.reload == RELOAD_AFTER else reload_km
    there_km, on_km, missing_legs = model.km_to[truck.profile, node, there], km_from[node, on], truck.missing_legs
    if rules.has_gaps:
        missing_legs += int(there_km >= rules.gap_km) + int(on_km >= rules.gap_km) + int(reload_km >= rules.gap_km)
        missing_legs -= link.leg_km >= rules.gap_km
    if rules.has_pickups and not place.reload:
        overload = _overload_at(model, state, customer, place)
    shift = _shift_at(model, state, customer, place, there, on) if rules.timed else NO_SHIFT
    km, shift = truck.km - link.leg_km + there_km + on_km + reload_km, Shift(shift[0], shift[1], truck.late_cost)
    tour = Summary(km, missing_legs, count_stops(truck) + 1, overload, shift, assigned)
    price = place.price + tour_price(truck_type, vehicle, tour, state.penalties)
    if price < worth and (needs_walk(truck_type, vehicle) or truck.walked_stops or model.customers[customer].walks):
        tour = walk_as(
            model, state, row, place.truck_type, write_with(model, state, customer, place, state.route.visits)
        )
        price = place.price + tour_price(truck_type, vehicle, tour, state.penalties)
    return price


@kernel
def _overload_at(model: Model, state: State, customer: int, place: Place) -> Room:
    link, truck_type = state.links[place.after], model.types[place.truck_type]
    trip, head = state.trips[link.trip], read_loads(state, head_of(model, state, place.row, place.after))
    stops = join_loads(
        join_loads(head, own_loads(model, customer)), read_loads(state, tail_of(model, state, place.row, link.next))
    )
    room = room_for(
        add_loads(load_of(trip), load_of(model.loads[customer, ON_TRIP]), 1.0), stops.peak_kg, stops.peak_m3
    )
    return add_overload(_overload_of_others(state.trucks[place.row], trip, truck_type), room, truck_type, 1.0)


@kernel
def _shift_at(model: Model, state: State, customer: int, place: Place, there: int, on: int) -> Shift:
    row, rules, link, wanted = place.row, model.rules[0], state.links[place.after], model.customers[customer]
    drive_s, site, following = (
        model.duration_s[state.trucks[row].profile],
        site_of(model, state, row),
        state.links[link.next],
    )
    before = DEPOT_VISIT if place.reload else visited_at(model, place.after)
    added = visit_segment(wanted, standing_at(model, customer, before))
    there_s, on_s, standing_s = drive_s[there, wanted.node], drive_s[wanted.node, on], following.standing_s
    if place.reload == RELOAD_BEFORE:
        added, there_s = join_times(visit_segment(site, rules.loading_s), there_s, added), drive_s[link.node, there]
    elif place.reload == RELOAD_AFTER:
        added, on_s = join_times(added, on_s, visit_segment(site, rules.loading_s)), drive_s[on, link.next_node]
    elif is_customer(model, link.next) and link.next_node in (wanted.node, link.node):
        standing_s = standing_at(model, link.next, customer)  # it may gain or lose its time for parking
    if not rules.has_windows:
        work_s = state.trucks[row].work_s - link.leg_s - following.standing_s + standing_s
        return shift_without_windows(rules, site, work_s + there_s + added.work_s + on_s)
    head = join_times(read_times(state, head_of(model, state, row, place.after)), there_s, added)
    tail = read_times(
        state, tail_of(model, state, row, link.next if standing_s == following.standing_s else following.next)
    )
    if standing_s != following.standing_s:
        tail = join_times(visit_segment(model.customers[link.next], standing_s), following.leg_s, tail)
    return shift_of(rules, join_times(head, on_s, tail))


@kernel
def write_with(model: Model, state: State, customer: int, place: Place, visits: NDArray[np.int32]) -> int:
    """Write out the tour that would have `customer` at `place`, and count its visits."""
    if place.after == NONE:
        visits[0], visits[1], visits[2] = DEPOT_VISIT, customer, DEPOT_VISIT
        return 3
    at, size = start_of(model, place.row), 0
    for _ in range(state.trucks[place.row].size):
        visits[size], size = visited_at(model, at), size + 1
        if at == place.after:
            visits[size] = visits[size + 1] = DEPOT_VISIT
            visits[size + (place.reload == RELOAD_BEFORE)] = customer
            size += 2 if place.reload else 1
        at = state.links[at].next
    return size


@kernel
def on_new_truck(model: Model, state: State, customer: int, depot: int, best: Place) -> Place:
    """Return `best`, or a further truck from this depot if that is cheaper."""
    if not has_room(model, state, depot):
        return best
    node, depot_node = model.customers[customer].node, model.sites[state.depots[depot].site].node
    for index in range(len(model.types)):
        truck_type = model.types[index]
        km = approach_km(model, truck_type, model.vehicles[NONE], depot_node)
        km += model.km_to[truck_type.profile, node, depot_node]
        km += model.km_from[truck_type.profile, node, end_node(model, truck_type, depot_node)]
        if truck_cost(truck_type, km, 0.0) < best.price and count_spare(model, state, depot, index) > 0:
            best = _alone(model, state, customer, Place(0.0, NONE, NONE, index, depot, NO_RELOAD), best)
    return best


@kernel
def _on_idle_vehicle(model: Model, state: State, customer: int, row: int, best: Place) -> Place:
    truck = state.trucks[row]
    for index in range(len(model.types) if has_room(model, state, truck.depot) else 0):
        if (index == truck.type or not truck.keeps_type) and count_spare(model, state, truck.depot, index) > 0:
            best = _alone(model, state, customer, Place(0.0, row, NONE, index, truck.depot, NO_RELOAD), best)
    return best


@subroutine
def _alone(model: Model, state: State, customer: int, offer: Place, best: Place) -> Place:
    """Try an idle truck. One without a name becomes the customer's own, if that stands idle at the depot."""
    wanted, row, truck_type = model.customers[customer], offer.row, model.types[offer.truck_type]
    if not has_skills(truck_type, wanted.needs):
        return best
    if row == NONE:
        row = state.vehicle_rows[wanted.previous_truck if wanted.pinned_truck == NONE else wanted.pinned_truck]
        own = state.trucks[row]
        is_free = own.size == 0 and own.depot == offer.depot and (own.type == offer.truck_type or not own.keeps_type)
        row = row if is_free and model.vehicles[own.existing].is_ordinary else NONE
    vehicle, size = (
        NONE if row == NONE else state.trucks[row].existing,
        write_with(model, state, customer, offer, state.route.visits),
    )
    tour = walk_from(model, state, offer.depot, offer.truck_type, vehicle, size)
    price = depot_price(model, state, offer.depot, customer)
    price += tour_price(truck_type, model.vehicles[vehicle], tour, state.penalties)
    return Place(price, row, NONE, offer.truck_type, offer.depot, NO_RELOAD) if price < best.price else best
