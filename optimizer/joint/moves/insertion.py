"""Where one customer is best put: into a trip, on a new trip, or on a new truck."""

from typing import NamedTuple

from optimizer.compiled import kernel
from optimizer.joint.core.chance import uniform
from optimizer.joint.core.clock import day_with, lateness_s, lone_lateness_s
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import DEPOT_VISIT, State
from optimizer.joint.core.tours import excess, tie_penalty
from optimizer.problem import NONE

BLINK_CHANCE = 0.01
"""How often a better place is overlooked, so that equal ruins are not recreated equally."""

NEVER = 1e20
"""No place is taken at this price. Limits are made hard by pricing them above it."""

FEW_TRUCKS = 32
FEW_DEPOTS = 16
NEAR_CUSTOMERS = 24


class Place(NamedTuple):
    price: float
    row: int  # NONE for a truck that is not out yet
    at: int  # before this visit
    truck_type: int
    depot: int
    own_trip: bool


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
    all_trucks = thorough or counts.trucks <= FEW_TRUCKS
    all_depots = all_trucks or depots <= FEW_DEPOTS or uniform(state.dice) * depots < FEW_DEPOTS
    near = min(NEAR_CUSTOMERS, model.neighbours.shape[1])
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
        if 0 < truck.size < state.now.visits.shape[1] - 1 and (zone == NONE or zone == truck.depot):
            best = _in_truck(model, state, customer, row, best)
    for index in range(depots if all_depots else counts.touched):
        depot = index if all_depots else state.now.trucks[state.touched[index]].depot
        if zone in (NONE, depot):
            best = on_new_truck(model, state, customer, depot, best)
    return best


@kernel
def _depot_fine(model: Model, state: State, depot: int, added_kg: float) -> float:
    load_kg, capacity_kg = state.now.depots[depot].load_kg, model.sites[state.now.depots[depot].site].capacity_kg
    return float(
        state.prices[0].depot_excess_kg * (excess(load_kg + added_kg, capacity_kg) - excess(load_kg, capacity_kg))
    )


@kernel
def _in_truck(model: Model, state: State, customer: int, row: int, best: Place) -> Place:
    """`best`, or a better place in this truck, which may become another type for it."""
    truck, visits, prices = state.now.trucks[row], state.now.visits[row], state.prices[0]
    own, wanted = model.types[truck.type], model.customers[customer]
    base = _depot_fine(model, state, truck.depot, wanted.demand_kg)
    if model.rules[0].anchored:
        base += tie_penalty(model.rules[0], wanted, state.now.depots[truck.depot].known, truck.known)
    for index in range(len(model.types)):
        kind, price = model.types[index], base
        if index != truck.type:
            if truck.keeps_type or truck.trips > 1 or kind.profile != own.profile or state.in_use[index] >= kind.count:
                continue
            price += kind.fixed_cost - own.fixed_cost + (kind.cost_per_km - own.cost_per_km) * truck.km
        if len(state.details):
            best = _with_details(model, state, customer, Place(price, row, 0, index, truck.depot, False), best)
            continue
        price += prices.truck_excess_kg * (excess(truck.load_kg + wanted.demand_kg, kind.capacity_kg) - truck.excess_kg)
        if not price < best.price:
            continue
        km_to, km_from = model.km_to[kind.profile, wanted.node], model.km_from[kind.profile, wanted.node]
        shortest_km, shortest_at = (best.price - price) / max(kind.cost_per_km, 1e-12), 0
        for at in range(1, truck.size):
            detour_km = km_to[visits[at - 1].node] + km_from[visits[at].node] - visits[at].leg_km
            if detour_km < shortest_km and uniform(state.dice) > BLINK_CHANCE:
                shortest_km, shortest_at = detour_km, at
        if shortest_at:
            best = Place(price + kind.cost_per_km * shortest_km, row, shortest_at, index, truck.depot, False)
    return best


@kernel
def _with_details(model: Model, state: State, customer: int, offer: Place, best: Place) -> Place:
    """Every position of `offer`'s truck, with the clock and with reloads."""
    row, kind, wanted, prices = offer.row, model.types[offer.truck_type], model.customers[customer], state.prices[0]
    truck, visits, details = state.now.trucks[row], state.now.visits[row], state.details[row]
    km_to, km_from = model.km_to[kind.profile, wanted.node], model.km_from[kind.profile, wanted.node]
    base = offer.price
    if offer.truck_type != truck.type:
        base += prices.truck_excess_kg * (excess(truck.load_kg, kind.capacity_kg) - truck.excess_kg)
    if not base < best.price:
        return best
    for option in range(1, 2 * truck.size):
        own_trip, at = option >= truck.size, option % truck.size
        if own_trip:
            if truck.trips >= kind.max_trips:
                break
            if visits[at].customer != DEPOT_VISIT:
                continue
            trip_kg, detour_km = 0.0, km_to[visits[at].node] + km_from[visits[at].node]
        else:
            trip_kg = details[at].trip_kg
            detour_km = km_to[visits[at - 1].node] + km_from[visits[at].node] - visits[at].leg_km
        overload_kg = excess(trip_kg + wanted.demand_kg, kind.capacity_kg) - excess(trip_kg, kind.capacity_kg)
        price = base + kind.cost_per_km * detour_km + prices.truck_excess_kg * overload_kg
        if price < best.price and model.rules[0].timed:
            day = day_with(model, state, row, at, customer, own_trip)
            price += prices.late_s * (lateness_s(day, kind.shift_s) - truck.late_s)
        if price < best.price and uniform(state.dice) > BLINK_CHANCE:
            best = Place(price, row, at, offer.truck_type, offer.depot, own_trip)
    return best


@kernel
def on_new_truck(model: Model, state: State, customer: int, depot: int, best: Place) -> Place:
    """`best`, or a further truck from this depot if that is cheaper."""
    site = model.sites[state.now.depots[depot].site]
    if state.now.depots[depot].trucks >= site.max_trucks:
        return best
    wanted, rules, prices = model.customers[customer], model.rules[0], state.prices[0]
    base = _depot_fine(model, state, depot, wanted.demand_kg)
    for index in range(len(model.types)):
        kind = model.types[index]
        if state.in_use[index] >= kind.count:
            continue
        km = model.km_to[kind.profile, wanted.node, site.node] + model.km_from[kind.profile, wanted.node, site.node]
        price = base + kind.fixed_cost + kind.cost_per_km * km
        price += prices.truck_excess_kg * excess(wanted.demand_kg, kind.capacity_kg)
        if not price < best.price:
            continue
        if rules.timed:
            price += prices.late_s * lone_lateness_s(model, kind, site.node, customer)
        row = NONE
        if rules.anchored:
            row = _own_idle_truck(model, state, customer, depot, index)
            known = NONE if row == NONE else state.now.trucks[row].known
            price += tie_penalty(rules, wanted, state.now.depots[depot].known, known)
        if price < best.price:
            best = Place(price, row, 0, index, depot, True)
    return best


@kernel
def _own_idle_truck(model: Model, state: State, customer: int, depot: int, truck_type: int) -> int:
    """The row of the customer's own truck, if that stands idle at this depot and can be of this type."""
    wanted = model.customers[customer]
    known = wanted.home_truck if wanted.pinned_truck == NONE else wanted.pinned_truck
    row = NONE if known == NONE else int(state.known_truck[known])
    if row == NONE:
        return NONE
    truck = state.now.trucks[row]
    suits = truck.size == 0 and truck.depot == depot and (truck.type == truck_type or not truck.keeps_type)
    return row if suits else NONE
