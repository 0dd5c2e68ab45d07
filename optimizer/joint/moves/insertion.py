"""Finds the best place for one customer: in a trip, on a new trip, or on a new truck."""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import uniform
from optimizer.joint.core.limits import WEIGHT
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import NEVER, is_too_full
from optimizer.joint.core.state import Place, State
from optimizer.joint.moves.places import in_truck, on_new_truck
from optimizer.model.problem import NONE
from optimizer.search import params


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
    all_trucks = thorough or counts.trucks <= model.rules[0].few_trucks
    all_depots = all_trucks or depots <= params.FEW_DEPOTS or uniform(state.dice) * depots < params.FEW_DEPOTS
    near, neighbours = model.rules[0].near_customers, model.neighbours[customer]
    kg, penalty = model.customers[customer].kg, state.penalties[WEIGHT]
    counts.stamp += 1
    # The ruined trucks come first: they have room, and a good price spares looking into the others.
    for index in range(-counts.touched, counts.trucks if all_trucks else near):
        row = index
        if index < 0:
            row = state.touched[counts.touched + index]
        elif not all_trucks:
            row = state.truck_of[neighbours[index]]
        if row == NONE or state.stamps[row] == counts.stamp:
            continue
        state.stamps[row] = counts.stamp
        truck = state.now.trucks[row]
        if index >= 0 and is_too_full(truck, kg, penalty, best.price):
            continue
        if 0 < truck.size < state.now.visits.shape[1] - 1 and (zone == NONE or zone == truck.depot):
            best = in_truck(model, state, customer, row, best)
    for index in range(depots if all_depots else counts.touched):
        depot = index if all_depots else state.now.trucks[state.touched[index]].depot
        if zone in (NONE, depot):
            best = on_new_truck(model, state, customer, depot, best)
    return best
