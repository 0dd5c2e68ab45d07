"""Finds the best place for one customer: in a trip, on a new trip, or on a new truck.

A place is first judged by `least_price`, then priced with time segments, and last, where the problem needs
it, with a timetable. Each test spares the next for most places.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.joint import params
from optimizer.joint.core.chance import uniform
from optimizer.joint.core.draft import DEPOT_VISIT
from optimizer.joint.core.fleet import has_room, has_spare
from optimizer.joint.core.limits import NO_SHIFT, STOCK, WEIGHT, Summary
from optimizer.joint.core.load import NO_LOAD, add_overload, join_loads, load_of, overload_of
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import (
    NEVER,
    change_cost,
    current_price,
    has_skills,
    is_too_full,
    least_price,
    stock_excess_kg,
    tour_price,
)
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timetable import best_shift
from optimizer.joint.core.timing import shift_with
from optimizer.joint.core.tours import current_missing_legs, current_overload
from optimizer.problem import NONE


@kernel
def nowhere(price: float) -> Place:
    return Place(min(price, NEVER), NONE, 0, NONE, NONE, False)


@kernel
def best_place(model: Model, state: State, customer: int, worth: float, thorough: bool, zone: int) -> Place:
    """The cheapest place under the price `worth`. Its depot is NONE if there is none.

    Unless `thorough`, a large fleet is searched only where it passes near, or has just been ruined.
    A `zone` other than NONE is the only depot searched.
    """
    best = nowhere(worth)
    counts, depots = state.counts[0], len(state.now.depots)
    all_trucks = thorough or counts.trucks <= params.FEW_TRUCKS
    all_depots = all_trucks or depots <= params.FEW_DEPOTS or uniform(state.dice) * depots < params.FEW_DEPOTS
    near = min(params.NEAR_CUSTOMERS, model.neighbours.shape[1])
    kg, penalty = model.customers[customer].kg, state.penalties[WEIGHT]
    counts.stamp += 1
    # The ruined trucks come first: they have room, and a good price spares looking into the others.
    for index in range(-counts.touched, counts.trucks if all_trucks else near):
        row = index
        if index < 0:
            row = state.touched[counts.touched + index]
        elif not all_trucks:
            row = state.truck_of[model.neighbours[customer, index]]
        if row == NONE or state.stamps[row] == counts.stamp:
            continue
        state.stamps[row] = counts.stamp
        truck = state.now.trucks[row]
        if index >= 0 and is_too_full(truck, kg, penalty, best.price):
            continue
        if 0 < truck.size < state.now.visits.shape[1] - 1 and (zone == NONE or zone == truck.depot):
            best = _in_truck(model, state, customer, row, best)
    for index in range(depots if all_depots else counts.touched):
        depot = index if all_depots else state.now.trucks[state.touched[index]].depot
        if zone in (NONE, depot):
            best = on_new_truck(model, state, customer, depot, best)
    return best


@kernel
def _depot_price(model: Model, state: State, customer: int, depot: int) -> float:
    """What it adds to a depot's price that it serves `customer`."""
    added_kg = stock_excess_kg(model, state, depot, customer) - state.now.depots[depot].excess_kg
    return float(state.penalties[STOCK] * added_kg)


@kernel
def _in_truck(model: Model, state: State, customer: int, row: int, best: Place) -> Place:
    """`best`, or a better place in this truck, which may become another type for it."""
    truck, visits, wanted = state.now.trucks[row], state.now.visits[row], model.customers[customer]
    base = _depot_price(model, state, customer, truck.depot) - current_price(truck, state.penalties)
    changes, needs = truck.change_cost, truck.needs | wanted.needs
    if model.rules[0].has_continuity:
        changes += change_cost(model, customer, state.now.depots[truck.depot].existing, truck.existing)
    load = join_loads(load_of(truck), load_of(wanted))
    for index in range(len(model.types)):
        truck_type = model.types[index]
        if index != truck.type:
            is_bound = truck.keeps_type or truck.trips > 1 or truck_type.profile != model.types[truck.type].profile
            if is_bound or not has_spare(model, state, truck.depot, index):
                continue
        if model.rules[0].detailed:
            if has_skills(truck_type, needs):
                best = _in_detail(model, state, customer, Place(base, row, 0, index, truck.depot, False), changes, best)
            continue
        overload = overload_of(load, truck_type)
        least = base + changes + least_price(truck_type, truck.km, 0.0, overload, state.penalties)
        if not least < best.price:
            continue
        km_to, km_from = model.km_to[truck_type.profile, wanted.node], model.km_from[truck_type.profile, wanted.node]
        shortest_km, shortest_at = (best.price - least) / truck_type.cost_per_km, 0
        for at in range(1, truck.size):
            detour_km = km_to[visits[at - 1].node] + km_from[visits[at].node] - visits[at].leg_km
            if detour_km < shortest_km and uniform(state.dice) > params.BLINK_CHANCE:
                shortest_km, shortest_at = detour_km, at
        if shortest_at:
            tour = Summary(truck.km + shortest_km, 0.0, overload, NO_SHIFT, changes, needs)
            price = base + tour_price(truck_type, tour, state.penalties)
            if price < best.price:
                best = Place(price, row, shortest_at, index, truck.depot, False)
    return best


@subroutine
def _in_detail(model: Model, state: State, customer: int, offer: Place, changes: float, best: Place) -> Place:
    """Try every position of `offer`'s truck, and then a further trip before and after each of its trips."""
    row, truck_type, wanted = offer.row, model.types[offer.truck_type], model.customers[customer]
    truck, visits, gap_km = state.now.trucks[row], state.now.visits[row], model.rules[0].gap_km
    km_to, km_from = model.km_to[truck_type.profile, wanted.node], model.km_from[truck_type.profile, wanted.node]
    before = current_overload(truck) if truck.trips > 1 else overload_of(load_of(truck), truck_type)
    overload, least, may_reload = before, 0.0, truck.trips < truck_type.max_trips
    for option in range(1, 2 * truck.size if may_reload else truck.size):
        own_trip = option >= truck.size
        at = option - truck.size if own_trip else option
        previous, following = visits[at if own_trip else at - 1], visits[at]
        if previous.customer == DEPOT_VISIT:
            trip = NO_LOAD if own_trip else load_of(state.trip_loads[row, at]) if truck.trips > 1 else load_of(truck)
            overload = add_overload(before, overload_of(trip, truck_type), -1.0)
            overload = add_overload(overload, overload_of(join_loads(trip, load_of(wanted)), truck_type), 1.0)
            least = offer.price + changes + least_price(truck_type, truck.km, truck.shift_s, overload, state.penalties)
            if not (least < best.price or may_reload or truck.trips > 1 or model.rules[0].has_gaps):
                break
        elif own_trip:
            continue
        there_km, on_km, saved_km = km_to[previous.node], km_from[following.node], 0.0 if own_trip else following.leg_km
        detour_km = there_km + on_km - saved_km
        if not least + truck_type.cost_per_km * detour_km < best.price:
            continue
        missing_legs = current_missing_legs(truck) + (there_km >= gap_km) + (on_km >= gap_km) - (saved_km >= gap_km)
        tour = Summary(truck.km + detour_km, missing_legs, overload, NO_SHIFT, changes, 0)
        place = Place(offer.price, row, at, offer.truck_type, offer.depot, own_trip)
        price = _price_at(model, state, customer, place, tour, best.price)
        if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
            best = Place(price, row, at, offer.truck_type, offer.depot, own_trip)
    return best


@kernel
def _price_at(model: Model, state: State, customer: int, place: Place, untimed: Summary, worth: float) -> float:
    """`place.price` plus the price of the tour with `customer` there. From `worth` up, it may be a lower bound."""
    truck_type, rules = model.types[place.truck_type], model.rules[0]
    km, missing_legs, overload, shift, changes, needs = untimed
    if rules.timed:
        shift = shift_with(model, state, customer, place)
    tour = Summary(km, missing_legs, overload, shift, changes, needs)
    price = place.price + tour_price(truck_type, tour, state.penalties)
    if price < worth and rules.timed and rules.needs_timetable:
        shift = best_shift(model, state, customer, place)
        tour = Summary(km, missing_legs, overload, shift, changes, needs)
        price = place.price + tour_price(truck_type, tour, state.penalties)
    return price


@kernel
def on_new_truck(model: Model, state: State, customer: int, depot: int, best: Place) -> Place:
    """`best`, or a further truck from this depot if that is cheaper."""
    if not has_room(model, state, depot):
        return best
    wanted, rules, node = model.customers[customer], model.rules[0], model.sites[state.now.depots[depot].site].node
    for index in range(len(model.types)):
        truck_type = model.types[index]
        there_km = model.km_to[truck_type.profile, wanted.node, node]
        back_km = model.km_from[truck_type.profile, wanted.node, node]
        if not truck_type.fixed_cost + truck_type.cost_per_km * (there_km + back_km) < best.price:
            continue
        if not has_spare(model, state, depot, index):
            continue
        row, changes = NONE, 0.0
        if rules.has_continuity:
            row = _own_idle_truck(model, state, customer, depot, index)
            existing = NONE if row == NONE else state.now.trucks[row].existing
            changes = change_cost(model, customer, state.now.depots[depot].existing, existing)
        missing_legs = float((there_km >= rules.gap_km) + (back_km >= rules.gap_km))
        overload = overload_of(load_of(wanted), truck_type)
        tour = Summary(0.0 + there_km + back_km, missing_legs, overload, NO_SHIFT, changes, wanted.needs)
        place = Place(_depot_price(model, state, customer, depot), NONE, 0, index, depot, True)
        price = _price_at(model, state, customer, place, tour, best.price)
        if price < best.price:
            best = Place(price, row, 0, index, depot, True)
    return best


@kernel
def _own_idle_truck(model: Model, state: State, customer: int, depot: int, truck_type: int) -> int:
    """The row of the customer's own truck, if that stands idle at this depot and can be of this type."""
    wanted = model.customers[customer]
    existing = wanted.previous_truck if wanted.pinned_truck == NONE else wanted.pinned_truck
    row = NONE if existing == NONE else int(state.existing_truck[existing])
    if row == NONE:
        return NONE
    truck = state.now.trucks[row]
    suits = truck.size == 0 and truck.depot == depot and (truck.type == truck_type or not truck.keeps_type)
    return row if suits else NONE
