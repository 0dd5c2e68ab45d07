"""Finds the best place for one customer: in a trip, on a further trip, or on a further truck.

A short trip is tried at every leg. A long one is tried beside the customer's neighbours, in the gaps that this step has
made, and next to the depot. A place is first judged by its detour, then priced with sums and segments, and last, where
the vehicle needs it, by a walk. Each test spares the next for most places.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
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
from optimizer.search.tours import assignment_with, is_too_full, overload_as, standing_at, walk_as, walk_from

NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)
EVERY_LEG = -1
_lowest_bit: Any = trailing_zeros
_LISTED = 1 << 62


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
    """Find the cheapest place under the price `worth`.

    Unless `thorough`, a large fleet is mostly searched only where it passes near, or has just been ruined.
    A `zone` other than NONE is the only depot searched.
    """
    best, counts, depots, rules = nowhere(worth), state.counts[0], len(state.depots), model.rules[0]
    all_trucks = thorough or counts.trucks <= rules.few_trucks
    if not all_trucks and counts.trucks <= params.MOST_TRUCKS_TRIED:
        all_trucks = uniform(state.dice) < rules.t3
    all_depots = all_trucks or depots <= params.FEW_DEPOTS or uniform(state.dice) * depots < params.FEW_DEPOTS
    kg, penalty, touched = model.customers[customer].kg, state.penalties[WEIGHT], count_touched(state)
    for index in range(_list_trucks(model, state, customer, all_trucks)):
        row = state.listed[index]
        truck, near, state.near[row + 1] = state.trucks[row], state.near[row + 1], 0
        if truck.size and not is_too_full(truck, kg, penalty, best.price) and (zone == NONE or zone == truck.depot):
            best = _in_truck(model, state, customer, row, EVERY_LEG if thorough else near & ~_LISTED, best)
    for index in range(depots if all_depots else touched):
        depot = index if all_depots else state.trucks[state.truck_log.rows[index]].depot
        if zone in (NONE, depot):
            best = on_new_truck(model, state, customer, depot, best)
    for row in state.unusual_rows:
        if state.trucks[row].size == 0 and zone in (NONE, state.trucks[row].depot):
            best = _on_idle_vehicle(model, state, customer, row, best)
    return best


@kernel
def _list_trucks(model: Model, state: State, customer: int, all_trucks: bool) -> int:
    """List the trucks to be searched, and count them. `state.near` gets a bit for each neighbour that one serves.

    The ruined trucks come first: they have room, and a good price spares looking into the others.
    """
    listed, near, neighbours, count = (
        state.listed,
        state.near,
        model.neighbours[customer],
        np.uint32(count_touched(state)),
    )
    for index in range(count):
        listed[index], near[state.truck_log.rows[index] + 1] = state.truck_log.rows[index], _LISTED
    near[0] = _LISTED  # stands for NONE
    for rank in range(model.rules[0].near_customers):
        slot = np.uint32(state.links[np.uint32(neighbours[rank])].truck + 1)
        listed[count], count = slot - 1, np.uint32(count + (near[slot] == 0))
        near[slot] |= 1 << rank
    for row in range(state.counts[0].trucks if all_trucks else 0):
        listed[count], count = row, np.uint32(count + (near[row + 1] == 0))
    return widen(int(count))


@kernel
def _in_truck(model: Model, state: State, customer: int, row: int, near: int, best: Place) -> Place:
    """Return `best`, or a better place in this truck, which may become another type for it."""
    truck, rules, penalties = state.trucks[row], model.rules[0], state.penalties
    drawing, assigned = depot_price(model, state, truck.depot, customer), NO_ASSIGNMENT
    base, assigning = drawing - current_price(truck, penalties), 0.0
    if rules.assigns:
        assigned = assignment_with(model, state, row, customer, 1.0)
        assigning = assignment_price(assigned, penalties)
    for index in range(len(model.types)):
        truck_type = model.types[index]
        if (index != truck.type and not _may_change_type(model, state, truck, index)) or not has_skills(
            truck_type, assigned.needs
        ):
            continue
        lead = start_of(model, row)
        for _ in range(truck.trips):
            trip = state.trips[lead]
            offer = Place(base - drawing if trip.is_aboard else base, row, lead, index, truck.depot, NO_RELOAD)
            overload = _overload_with(model, state, customer, row, trip, truck_type)
            least = offer.price + assigning + least_price(truck_type, truck.km, truck.shift_s, overload, penalties)
            if least < best.price or rules.has_gaps:
                best = _in_trip(model, state, customer, offer, least, overload, assigned, near, best)
            lead = trip.end
        if truck.trips < truck_type.max_trips:
            offer = Place(base, row, NONE, index, truck.depot, RELOAD_BEFORE)
            best = _on_new_trip(model, state, customer, offer, assigned, best)
    return best


@kernel
def _may_change_type(model: Model, state: State, truck: Record, other: int) -> bool:
    """Only where its legs and times stay as they are. moves.py makes the other changes."""
    is_bound = truck.keeps_type or truck.trips > 1 or model.types[other].profile != truck.profile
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


@kernel
def _in_trip(
    model: Model,
    state: State,
    customer: int,
    offer: Place,
    least: float,
    overload: Room,
    assigned: Assignment,
    near: int,
    best: Place,
) -> Place:
    """Try the trip that `offer.after` leads. `least` is the price of a place there without a detour."""
    links, rules, truck_type, row = state.links, model.rules[0], model.types[offer.truck_type], offer.row
    wanted, profile, rate = model.customers[customer], truck_type.profile, truck_type.cost_per_km
    km_to, km_from = model.km_to[profile, wanted.node], model.km_from[profile, wanted.node]
    count, following = state.trips[offer.after].stops + 1, np.uint32(offer.after)
    is_far = near == 0 and state.counts[0].trucks > rules.few_trucks
    is_long = near != EVERY_LEG and (count > rules.long_trip or is_far)
    if is_long:
        count = _list_places(model, state, customer, offer.after, near)
    most_km = (best.price - least) / rate if not rules.has_gaps else math.inf
    for index in range(count):
        after = widen(int(state.places[index] if is_long else following))
        link = links[after]
        following, detour_km = link.next, km_to[link.node] + km_from[link.next_node] - link.leg_km
        if not detour_km < most_km:
            continue
        price = least + rate * detour_km
        if rules.has_windows:
            most_s = (best.price - price) / state.penalties[TIME] if not rules.has_gaps else math.inf
            up_to_here_s, time_warp_s = _least_time_warps(model, state, customer, row, after, most_s)
            if not is_long and not rules.has_gaps and state.penalties[TIME] * up_to_here_s >= best.price - least > 0:
                break
            if time_warp_s > most_s:
                continue
        place = Place(offer.price, row, after, offer.truck_type, offer.depot, NO_RELOAD)
        if rules.detailed:
            price = _price_at(model, state, customer, place, overload, assigned, best.price)
        if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
            best = Place(price, row, after, offer.truck_type, offer.depot, NO_RELOAD)
            most_km = (price - least) / rate if not rules.has_gaps else math.inf
    return best


@kernel
def _list_places(model: Model, state: State, customer: int, lead: int, near: int) -> int:
    """List in `state.places` the links of a long trip that are worth trying, and count them."""
    links, places, neighbours, count = state.links, state.places, model.neighbours[customer], np.uint64(0)
    while near:
        neighbour, near = np.uint32(neighbours[_lowest_bit(near)]), near & (near - 1)
        places[count], places[count + np.uint64(1)] = neighbour, links[neighbour].previous
        count += np.uint64(2 * (links[neighbour].trip == lead))
    for index in range(state.counts[0].gaps):
        places[count] = state.gaps[index]
        count += np.uint64(links[state.gaps[index]].trip == lead)
    places[count], places[count + np.uint64(1)] = lead, links[state.trips[lead].end].previous
    return widen(int(count)) + 2


@kernel
def _least_time_warps(
    model: Model, state: State, customer: int, row: int, after: int, most_s: float
) -> tuple[float, float]:
    """Return two lower bounds for a tour with `customer` after a link. The first can only grow along the tour.

    The second looks beyond the customer only while it is within `most_s`.
    """
    link, wanted, drive_s = state.links[after], model.customers[customer], model.duration_s[state.trucks[row].profile]
    head = read_times(state, head_of(model, state, row, after))
    ready_s = head.earliest_s + head.duration_s - head.time_warp_s
    up_to_here_s, arrival_s = (
        head.time_warp_s + max(ready_s - wanted.close_s, 0.0),
        ready_s + drive_s[link.node, wanted.node],
    )
    time_warp_s = head.time_warp_s + max(arrival_s - wanted.close_s, 0.0) - 2 * SLACK_S
    # Stops on one node may save their time for parking, and so become less late.
    if time_warp_s <= most_s and link.node != wanted.node and link.next_node != wanted.node:
        tail = read_times(state, tail_of(model, state, row, link.next))
        left_s = min(max(arrival_s, wanted.open_s), wanted.close_s) + wanted.stop_s + wanted.unloading_s
        time_warp_s += tail.time_warp_s + max(left_s + drive_s[wanted.node, link.next_node] - tail.latest_s, 0.0)
    return up_to_here_s - 2 * SLACK_S, time_warp_s


@subroutine
def _on_new_trip(model: Model, state: State, customer: int, offer: Place, assigned: Assignment, best: Place) -> Place:
    """Try a trip of its own before the truck's first, and after each."""
    row, truck_type, penalties = offer.row, model.types[offer.truck_type], state.penalties
    truck, load, wanted = state.trucks[row], load_of(model.loads[customer, ON_TRIP]), model.customers[customer]
    room = room_for(load, max(load.kg, wanted.pickup_kg), max(load.m3, wanted.pickup_m3))
    overload = add_overload(overload_as(model, state, row, offer.truck_type), room, truck_type, 1.0)
    depot_node, least = site_of(model, state, row).node, offer.price + assignment_price(assigned, penalties)
    km = model.km_to[truck.profile, wanted.node, depot_node] + model.km_from[truck.profile, wanted.node, depot_node]
    km = km if model.vehicles[truck.existing].is_ordinary else 0.0
    least += least_price(truck_type, truck.km + km, truck.shift_s, overload, penalties)
    after = lead = start_of(model, row)
    for number in range(truck.trips + 1):
        if not least < best.price:
            break
        reload = RELOAD_BEFORE if number else RELOAD_AFTER
        place = Place(offer.price, row, after, offer.truck_type, offer.depot, reload)
        price = _price_at(model, state, customer, place, overload, assigned, best.price)
        if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
            best = Place(price, row, after, offer.truck_type, offer.depot, reload)
        if number < truck.trips:
            lead = state.trips[lead].end
            after = state.links[lead].previous
    return best


@subroutine
def _price_at(
    model: Model, state: State, customer: int, place: Place, overload: Room, assigned: Assignment, worth: float
) -> float:
    """Return `place.price` plus the price of the tour with `customer` there. From `worth` up, it may be a lower bound."""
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
    tour = Summary(truck.km - link.leg_km + there_km + on_km + reload_km, missing_legs, overload, shift, assigned)
    price = place.price + tour_price(truck_type, vehicle, tour, state.penalties)
    if price < worth and vehicle.walks:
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
        km = model.km_to[truck_type.profile, node, depot_node] + model.km_from[truck_type.profile, node, depot_node]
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
