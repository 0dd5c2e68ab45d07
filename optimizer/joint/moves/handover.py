"""The move for re-plans, where a truck keeps its name, depot and type: it hands its whole day to another."""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import IN, OUT, book, idle_truck, measure
from optimizer.joint.core.undo import touch
from optimizer.joint.moves.reroot import hang
from optimizer.problem import NONE


@kernel
def hand_over(model: Model, state: State, customer: int, near: int) -> None:
    """Exchange days between a customer's truck and its home truck, the truck `near`, or an idle one."""
    trucks, row, draw = state.now.trucks, state.truck_of[customer], uniform(state.dice)
    other, home = near, model.customers[customer].home_truck
    if draw < 0.3 and home != NONE and NONE != state.known_truck[home] != row:
        other = state.known_truck[home]
    elif draw > 0.6 or other == row:
        depot, truck_type = trucks[near].depot, below(state.dice, len(model.types))
        other = idle_truck(state, depot, truck_type)
        if other == NONE:
            return
        touch(state, other)
        trucks[other].depot, trucks[other].type = depot, truck_type
    if _may_take(model, state, other, row) and trucks[other].trips <= model.types[trucks[row].type].max_trips:
        _exchange_days(model, state, row, other)


@kernel
def _may_take(model: Model, state: State, row: int, giver_row: int) -> bool:
    truck, giver = state.now.trucks[row], state.now.trucks[giver_row]
    kind, depot = model.types[truck.type], state.now.depots[truck.depot]
    fleet_has_one = truck.type == giver.type or state.in_use[truck.type] < kind.count
    depot_has_one = truck.depot == giver.depot or depot.trucks < model.sites[depot.site].max_trucks
    return bool(giver.trips <= kind.max_trips and (truck.size > 0 or (fleet_has_one and depot_has_one)))


@kernel
def _exchange_days(model: Model, state: State, row: int, other: int) -> None:
    truck, partner, visits = state.now.trucks[row], state.now.trucks[other], state.now.visits
    for changed in (row, other):
        touch(state, changed)
        book(model, state, changed, OUT)
    for at in range(max(truck.size, partner.size)):
        visits[row, at].customer, visits[other, at].customer = visits[other, at].customer, visits[row, at].customer
    truck.size, partner.size = partner.size, truck.size
    for changed in (row, other):
        measure(model, state, changed)
        hang(model, state, changed, state.now.trucks[changed].depot)
        book(model, state, changed, IN)
