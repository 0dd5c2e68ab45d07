"""Prices the places for one customer in one truck, or on a new truck.

A place is first judged by `least_price`, then priced with time segments, and last, where the problem needs
it, with a timetable. Each test spares the next for most places.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.assignment import Assignment, assign, assignment_of
from optimizer.joint.core.chance import uniform
from optimizer.joint.core.depots import depot_price
from optimizer.joint.core.fleet import has_room, has_spare
from optimizer.joint.core.limits import NO_SHIFT, NO_WAY, TIME, VOLUME, WEIGHT, Summary
from optimizer.joint.core.load import NO_LOAD, Overload, add_overload, join_loads, load_of, overload_of, weight_only
from optimizer.joint.core.model import ON_TRIP, Model
from optimizer.joint.core.pricing import assignment_price, current_price, has_skills, least_price, tour_price
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timetable import best_shift
from optimizer.joint.core.timing import least_time_warps, shift_with
from optimizer.joint.core.trips import trip_load
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search import params
from optimizer.search.draft import DEPOT_VISIT


@kernel
def in_truck(model: Model, state: State, customer: int, row: int, best: Place) -> Place:
    """`best`, or a better place in this truck, which may become another type for it."""
    truck, visits, wanted = state.now.trucks[row], state.now.visits[row], model.customers[customer]
    base = depot_price(model, state, truck.depot, customer) - current_price(truck, state.penalties)
    assigned, floor = Assignment(0.0, 0.0, 0), base
    if model.rules[0].assigns:
        assigned = assign(model, assignment_of(truck), customer, state.now.depots[truck.depot], truck.existing)
        floor += assignment_price(assigned, state.penalties)
    for index in range(len(model.types)):
        truck_type = model.types[index]
        if index != truck.type and not _may_change_type(model, state, truck, index):
            continue
        if model.rules[0].detailed:
            if has_skills(truck_type, assigned.needs):
                offer = Place(base, row, 0, index, truck.depot, False)
                best = _in_each_trip(model, state, customer, offer, assigned, best)
            continue
        overload = overload_of(weight_only(truck.kg + wanted.kg), truck_type)
        least = floor + least_price(truck_type, truck.km, 0.0, overload, state.penalties)
        if not least < best.price:
            continue
        km_to, km_from = model.km_to[truck_type.profile, wanted.node], model.km_from[truck_type.profile, wanted.node]
        shortest_km, shortest_at = (best.price - least) / truck_type.cost_per_km, 0
        for at in range(1, truck.size):
            detour_km = km_to[visits[at - 1].node] + km_from[visits[at].node] - visits[at].leg_km
            if detour_km < shortest_km and uniform(state.dice) > params.BLINK_CHANCE:
                shortest_km, shortest_at = detour_km, at
        if shortest_at:
            tour = Summary(truck.km + shortest_km, 0.0, overload, NO_SHIFT, assigned)
            price = base + tour_price(truck_type, tour, state.penalties)
            if price < best.price:
                best = Place(price, row, shortest_at, index, truck.depot, False)
    return best


@kernel
def _may_change_type(model: Model, state: State, truck: Record, other: int) -> bool:
    """Only where its legs and times stay as they are. retype.py makes the other changes."""
    is_bound = truck.keeps_type or truck.trips > 1 or model.types[other].profile != model.types[truck.type].profile
    return not is_bound and has_spare(model, state, truck.depot, other)


@subroutine
def _in_each_trip(model: Model, state: State, customer: int, offer: Place, assigned: Assignment, best: Place) -> Place:
    """Try every position in the trips of `offer`'s truck, and a further trip before and after each of them."""
    row, truck_type, wanted, rules = offer.row, model.types[offer.truck_type], model.customers[customer], model.rules[0]
    truck, visits, penalties = state.now.trucks[row], state.now.visits[row], state.penalties
    km_to, km_from = model.km_to[truck_type.profile, wanted.node], model.km_from[truck_type.profile, wanted.node]
    floor, may_reload = offer.price + assignment_price(assigned, penalties), truck.trips < truck_type.max_trips
    start = end = 0
    # Even options are further trips, and odd ones the trips between them.
    for option in range(0 if may_reload else 1, 2 * truck.trips + 1, 1 if may_reload else 2):
        own_trip, start = option % 2 == 0, end
        if not own_trip:
            end = truck.size - 1 if truck.trips == 1 else start + 1
            while visits[end].customer != DEPOT_VISIT:
                end += 1
        trip = NO_LOAD if own_trip else trip_load(model, state, row, start)
        overload = overload_of(join_loads(trip, load_of(model.loads[customer, ON_TRIP]), 1.0), truck_type)
        if truck.trips > 1:
            others = Overload(truck.violations[WEIGHT], truck.violations[VOLUME])
            overload = add_overload(overload, add_overload(others, overload_of(trip, truck_type), -1.0), 1.0)
        elif own_trip:
            overload = add_overload(overload, overload_of(trip_load(model, state, row, 0), truck_type), 1.0)
        least = floor + least_price(truck_type, truck.km, truck.shift_s, overload, penalties)
        if not (least < best.price or rules.has_gaps):
            continue
        for at in range(start + (not own_trip), end + 1):
            there_km, on_km = km_to[visits[at - (not own_trip)].node], km_from[visits[at].node]
            saved_km = 0.0 if own_trip else visits[at].leg_km
            to_spare = best.price - least - truck_type.cost_per_km * (there_km + on_km - saved_km)
            if not to_spare > 0:
                continue
            if rules.timed and not own_trip:
                up_to_here_s, after_s = least_time_warps(state, row, at, wanted)
                if penalties[TIME] * up_to_here_s >= best.price - least > 0:
                    break
                if penalties[TIME] * (up_to_here_s + after_s) >= to_spare:
                    continue
            gaps = (there_km >= rules.gap_km) + (on_km >= rules.gap_km) - (saved_km >= rules.gap_km)
            km = truck.km - saved_km + there_km + on_km
            tour = Summary(km, truck.violations[NO_WAY] + gaps, overload, NO_SHIFT, assigned)
            place = Place(offer.price, row, at, offer.truck_type, offer.depot, own_trip)
            price = _price_at(model, state, customer, place, tour, best.price)
            if price < best.price and uniform(state.dice) > params.BLINK_CHANCE:
                best = Place(price, row, at, offer.truck_type, offer.depot, own_trip)
    return best


@kernel
def _price_at(model: Model, state: State, customer: int, place: Place, untimed: Summary, worth: float) -> float:
    """`place.price` plus the price of the tour with `customer` there. From `worth` up, it may be a lower bound."""
    truck_type, rules = model.types[place.truck_type], model.rules[0]
    km, missing_legs, overload, shift, assigned = untimed
    if rules.timed:
        shift = shift_with(model, state, customer, place)
    price = place.price + tour_price(truck_type, Summary(km, missing_legs, overload, shift, assigned), state.penalties)
    if price < worth and rules.timed and rules.needs_timetable:
        tour = Summary(km, missing_legs, overload, best_shift(model, state, customer, place), assigned)
        price = place.price + tour_price(truck_type, tour, state.penalties)
    return price


@kernel
def on_new_truck(model: Model, state: State, customer: int, depot: int, best: Place) -> Place:
    """`best`, or a further truck from this depot if that is cheaper."""
    if not has_room(model, state, depot):
        return best
    node, depot_node = model.customers[customer].node, model.sites[state.now.depots[depot].site].node
    for index in range(len(model.types)):
        truck_type = model.types[index]
        km = model.km_to[truck_type.profile, node, depot_node] + model.km_from[truck_type.profile, node, depot_node]
        if truck_type.fixed_cost + truck_type.cost_per_km * km < best.price and has_spare(model, state, depot, index):
            place = _alone(model, state, customer, depot, index, best.price)
            best = place if place.price < best.price else best
    return best


@subroutine
def _alone(model: Model, state: State, customer: int, index: int, type_index: int, worth: float) -> Place:
    """The place on a further truck of this depot and type: the customer's own, if that stands idle there."""
    wanted, depot, truck_type = model.customers[customer], state.now.depots[index], model.types[type_index]
    existing = wanted.previous_truck if wanted.pinned_truck == NONE else wanted.pinned_truck
    row = NONE if existing == NONE else int(state.existing_truck[existing])
    if row != NONE:
        truck = state.now.trucks[row]
        if truck.size or truck.depot != index or (truck.type != type_index and truck.keeps_type):
            row = NONE
    assigned = assign(model, Assignment(0.0, 0.0, 0), customer, depot, NONE if row == NONE else existing)
    there_km = model.km_to[truck_type.profile, wanted.node, model.sites[depot.site].node]
    back_km = model.km_from[truck_type.profile, wanted.node, model.sites[depot.site].node]
    missing_legs = float((there_km >= model.rules[0].gap_km) + (back_km >= model.rules[0].gap_km))
    overload = overload_of(load_of(model.loads[customer, ON_TRIP]), truck_type)
    tour = Summary(0.0 + there_km + back_km, missing_legs, overload, NO_SHIFT, assigned)
    place = Place(depot_price(model, state, index, customer), NONE, 0, type_index, index, True)
    return Place(_price_at(model, state, customer, place, tour, worth), row, 0, type_index, index, True)
