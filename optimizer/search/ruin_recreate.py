"""Ruin and recreate (SISR; Christiaens and Vanden Berghe, 2020).

Strings of consecutive stops are cut from a few trips that pass near one customer, and the customers are put back one
by one, each where it costs least.
"""

import math

from optimizer.compiled import kernel
from optimizer.evaluate.prices import HARD, NO_WAY
from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.depots import find_idle_truck
from optimizer.search.insertion import Place, best_place, nowhere, on_new_truck, write_with
from optimizer.search.moves import set_type
from optimizer.search.state import State, below, count_touched, is_customer, note, start_of, total_price, uniform
from optimizer.search.tours import clear, join, lay, lay_again, measure, missing_weight, put_after, take_out, touch


@kernel
def ruin(model: Model, state: State, centre: int, stops_per_trip: float) -> None:
    """Fill `state.removed` with strings near `centre`."""
    longest, removed, counts = min(params.LONGEST_STRING, stops_per_trip), float(params.MEAN_REMOVED), state.counts[0]
    if model.rules[0].is_small:
        removed = min(removed, max(params.REMOVED_TRIPS * stops_per_trip, params.FEWEST_REMOVED))
    strings = int(uniform(state.dice) * (4 * removed / (1 + longest) - 1) + 1)
    counts.stamp += 1
    for customer in model.neighbours[centre]:
        row = state.links[customer].truck
        if row == NONE or state.stamps[row] == counts.stamp or model.customers[customer].fixed_at:
            continue
        # A truck with several trips may lose a string from each.
        if state.trucks[row].trips == 1 or uniform(state.dice) > params.SAME_TRUCK_CHANCE:
            state.stamps[row] = counts.stamp
        _remove_string(model, state, customer, longest)
        strings -= 1
        if strings == 0:
            break


@kernel
def _remove_string(model: Model, state: State, customer: int, longest: float) -> None:
    """Cut a string that holds `customer` from its trip. A split string leaves some stops standing in its middle."""
    links, dice, counts = state.links, state.dice, state.counts[0]
    row, trip = links[customer].truck, note(state.trips, state.trip_log, links[customer].trip)
    length, spared = min(int(uniform(dice) * min(float(trip.stops), longest) + 1), trip.stops), 0
    if 1 < length < trip.stops and uniform(dice) < params.SPLIT_CHANCE:
        spared = min(1 + int(math.log(uniform(dice)) / math.log(params.GAP_GROWTH_CHANCE)), trip.stops - length)
    at, first_spared, needs = _draw_first(model, state, customer, length + spared), 1 + below(dice, length - 1), 0
    truck, before = touch(state, row), links[at].previous
    for index in range(length + spared + 1):
        is_over = index == length + spared or not is_customer(model, at)
        if is_over or first_spared <= index < first_spared + spared:
            if links[before].next != at:
                join(model, state, row, before, at)
                state.gaps[counts.gaps], counts.gaps = before, counts.gaps + 1
            if is_over:
                break
            before = at
        else:
            take_out(model, state, at)
            state.totals.missing_kg[model.customers[at].level] += missing_weight(model.customers[at])
            state.removed[counts.removed], counts.removed = at, counts.removed + 1
            needs |= model.customers[at].needs
        at = links[at].next
    if trip.stops == 0:
        lay_again(model, state, row, truck.type)
        return
    if (
        needs and truck.size <= model.rules[0].long_trip
    ):  # a long tour keeps needs that it has lost until it is laid again
        truck.needs, at = 0, start_of(model, row)
        for _ in range(truck.size):
            truck.needs |= model.customers[at].needs if is_customer(model, at) else 0
            at = links[at].next
    measure(model, state, row, before)


@kernel
def _draw_first(model: Model, state: State, customer: int, length: int) -> int:
    """Draw the first stop of a string of this length that holds `customer`, and lies within its trip."""
    links, at, ahead = state.links, state.links[customer].next, 0
    while ahead < length - 1 and is_customer(model, at):
        at, ahead = links[at].next, ahead + 1
    at, behind, has_fixed = customer, 0, state.trucks[links[customer].truck].fixed_stops
    state.places[0] = customer
    while behind < length - 1:
        at = links[at].previous
        if not is_customer(model, at) or (has_fixed and model.customers[at].fixed_at):
            break
        behind += 1
        state.places[behind] = at
    least = min(length - 1 - ahead, behind)
    return int(state.places[least + below(state.dice, behind - least + 1)])


@kernel
def retry_unserved(model: Model, state: State, centre: int) -> None:
    """Add unserved customers to `state.removed`: some near `centre`, and some from anywhere."""
    counts = state.counts[0]
    near = model.neighbours[centre]
    wanted = counts.removed + params.RETRIED_UNSERVED
    for index in range(2 * len(near)):
        customer = near[index // 2] if index % 2 == 0 else below(state.dice, len(model.customers))
        if state.links[customer].truck != NONE:
            continue
        listed = False
        for other in range(counts.removed):
            listed |= state.removed[other] == customer
        if not listed:
            state.removed[counts.removed] = customer
            counts.removed += 1
            if counts.removed == wanted:
                break


@kernel
def order_removed(model: Model, state: State, by_priority: bool) -> None:
    """Sort `state.removed` at random, or heaviest, farthest, nearest or most urgent first."""
    removed, count = state.removed, state.counts[0].removed
    for index in range(1, count):
        other = below(state.dice, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    heaviest = params.AT_RANDOM
    farthest = heaviest + params.HEAVIEST_FIRST
    nearest = farthest + params.FARTHEST_FIRST
    most_urgent = nearest + params.NEAREST_FIRST
    draw = below(state.dice, most_urgent + (params.BY_WINDOW if model.rules[0].has_windows else 0))
    if draw < heaviest and not by_priority:
        return
    depot = state.trucks[state.truck_log.rows[0]].depot if count_touched(state) else 0
    depot_node = model.sites[state.depots[depot].site].node
    for index in range(count):
        customer = model.customers[removed[index]]
        key = 0.0
        if draw >= most_urgent:
            by_window = (customer.close_s, customer.close_s - customer.open_s, customer.open_s, -customer.close_s)
            key = by_window[(draw - most_urgent) // 2]
        elif draw >= farthest:
            key = model.km_from[0, depot_node, customer.node] * (1.0 if draw >= nearest else -1.0)
        elif draw >= heaviest:
            key = -customer.kg
        moving, at = removed[index], index
        while at > 0:
            ahead = model.customers[removed[at - 1]].level - customer.level if by_priority else 0
            if ahead < 0 or (ahead == 0 and state.keys[at - 1] <= key):
                break
            removed[at], state.keys[at] = removed[at - 1], state.keys[at - 1]
            at -= 1
        removed[at], state.keys[at] = moving, key


@kernel
def recreate(model: Model, state: State, ceiling: float, reserved: float, thorough: bool, strict: bool) -> bool:
    """Place `state.removed`. Give up, and return False, once the total price is likely to pass `ceiling`.

    Each customer who still waits is taken to add `reserved`.
    """
    for index in range(state.counts[0].removed):
        customer = state.removed[index]
        if strict and model.rules[0].has_gaps and not thorough:
            # A chain of customers that are reached only by way of each other begins with a missing leg.
            state.penalties[NO_WAY] = HARD * below(state.dice, 2)
        place, zone = nowhere(math.inf), state.zones[customer] if thorough else NONE
        if index == 0 and not thorough and uniform(state.dice) < params.NEW_TRUCK_CHANCE:
            place = on_new_truck(model, state, customer, _nearby_depot(model, state, customer), place)
        worth = ceiling - total_price(state) if ceiling < math.inf else ceiling
        worth -= (state.counts[0].removed - 1 - index) * reserved
        while place.depot == NONE:
            place = best_place(model, state, customer, worth, thorough, zone)
            if zone == NONE:
                break
            zone = NONE
        placed = place.depot != NONE and _insert(model, state, customer, place)
        if not placed and ceiling < math.inf:
            return False
    return True


@kernel
def _nearby_depot(model: Model, state: State, customer: int) -> int:
    """The nearest of a few depots drawn at random."""
    depots, node = state.depots, model.customers[customer].node
    nearest, nearest_km = 0, math.inf
    for _ in range(min(2 * len(depots), 4 * params.FEW_DEPOTS)):
        depot = below(state.dice, len(depots))
        km = model.km_to[0, node, model.sites[depots[depot].site].node]
        if km < nearest_km:
            nearest, nearest_km = depot, km
    return nearest


@kernel
def _insert(model: Model, state: State, customer: int, place: Place) -> bool:
    row = place.row if place.row != NONE else find_idle_truck(model, state, place.depot, place.truck_type)
    if row == NONE:
        return False
    if place.after == NONE or place.reload:
        size = write_with(model, state, customer, place, state.visits[0])
        clear(model, state, row)
        state.trucks[row].depot, state.trucks[row].type = place.depot, place.truck_type
        lay(model, state, row, 0, size)
    else:
        if place.truck_type != state.trucks[row].type:
            set_type(model, state, row, place.truck_type)
        put_after(model, state, customer, place.after)
    state.totals.missing_kg[model.customers[customer].level] -= missing_weight(model.customers[customer])
    return True
