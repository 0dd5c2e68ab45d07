"""Recreate: put the removed customers back one by one, each where it costs least."""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.fleet import idle_truck
from optimizer.joint.core.limits import NO_WAY
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import HARD, total_price
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.tours import IN, book, measure, missing_weight
from optimizer.joint.core.undo import begin_change
from optimizer.joint.moves.insertion import best_place, nowhere
from optimizer.joint.moves.places import on_new_truck
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.draft import DEPOT_VISIT


@kernel
def recreate(model: Model, state: State, ceiling: float, thorough: bool, strict: bool) -> bool:
    """Place `state.removed`. Gives up, and returns False, once the total price must pass `ceiling`."""
    for index in range(state.counts[0].removed):
        customer = state.removed[index]
        if strict and model.rules[0].has_gaps and not thorough:
            # A chain of customers that are reached only by way of each other begins with a missing leg.
            state.penalties[NO_WAY] = HARD * below(state.dice, 2)
        place, zone = nowhere(math.inf), state.zones[customer] if thorough else NONE
        if index == 0 and not thorough and uniform(state.dice) < params.NEW_TRUCK_CHANCE:
            place = on_new_truck(model, state, customer, _nearby_depot(model, state, customer), place)
        worth = ceiling - total_price(state) if ceiling < math.inf else ceiling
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
    draw = below(state.dice, most_urgent + (params.MOST_URGENT_FIRST if model.rules[0].timed else 0))
    if draw < heaviest and not by_priority:
        return
    depot = state.now.trucks[state.touched[0]].depot if state.counts[0].touched else 0
    depot_node = model.sites[state.now.depots[depot].site].node
    for index in range(count):
        customer = model.customers[removed[index]]
        key = 0.0
        if draw >= most_urgent:
            key = customer.close_s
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
def _nearby_depot(model: Model, state: State, customer: int) -> int:
    """The nearest of a few depots drawn at random."""
    depots, node = state.now.depots, model.customers[customer].node
    nearest, nearest_km = 0, math.inf
    for _ in range(min(2 * len(depots), 4 * params.FEW_DEPOTS)):
        depot = below(state.dice, len(depots))
        km = model.km_to[0, node, model.sites[depots[depot].site].node]
        if km < nearest_km:
            nearest, nearest_km = depot, km
    return nearest


@kernel
def _insert(model: Model, state: State, customer: int, place: Place) -> bool:
    row = place.row if place.row != NONE else idle_truck(state, place.depot, place.truck_type)
    if row == NONE:
        return False
    truck, visits = state.now.trucks[row], state.now.visits[row]
    begin_change(model, state, row)
    truck.depot, truck.type = place.depot, place.truck_type
    if truck.size == 0:
        truck.size, visits[0].customer = 1, DEPOT_VISIT
    added = 2 if place.own_trip else 1
    for at in range(truck.size - 1, place.at - 1, -1):
        visits[at + added] = visits[at]
    visits[place.at + added - 1].customer = customer
    truck.size += added
    measure(model, state, row, NONE if place.own_trip else place.at)
    book(model, state, row, IN)
    state.now.missing_kg[model.customers[customer].level] -= missing_weight(model.customers[customer])
    return True
