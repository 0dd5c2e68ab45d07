"""The move for trucks that are bound to their depot and type: one hands its whole tour to another.

Trucks are bound so in a re-plan, and where each site has a fleet of its own.
"""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.fleet import has_room, has_spare, idle_truck
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.undo import begin_change, touch
from optimizer.joint.moves.reroot import splice_depot
from optimizer.model.problem import NONE
from optimizer.search import params


@kernel
def hand_over(model: Model, state: State, customer: int, near: int) -> None:
    """Exchange tours between a customer's truck and its previous truck, the truck `near`, or an idle one."""
    trucks, row, draw = state.now.trucks, state.truck_of[customer], uniform(state.dice)
    other, previous = near, model.customers[customer].previous_truck
    if draw < params.TO_PREVIOUS_CHANCE and previous != NONE and NONE != state.existing_truck[previous] != row:
        other = state.existing_truck[previous]
    elif draw > 1 - params.TO_IDLE_CHANCE or other == row:
        depot, truck_type = trucks[near].depot, below(state.dice, len(model.types))
        other = idle_truck(state, depot, truck_type)
        if other == NONE:
            return
        touch(state, other)
        trucks[other].depot, trucks[other].type = depot, truck_type
    if _may_take(model, state, other, row) and trucks[other].trips <= model.types[trucks[row].type].max_trips:
        _exchange_tours(model, state, row, other)


@kernel
def _may_take(model: Model, state: State, row: int, giver_row: int) -> bool:
    truck, giver = state.now.trucks[row], state.now.trucks[giver_row]
    fleet_has_one = truck.type == giver.type or has_spare(model, state, truck.depot, truck.type)
    depot_has_one = truck.depot == giver.depot or has_room(model, state, truck.depot)
    may_drive = giver.trips <= model.types[truck.type].max_trips
    return bool(may_drive and (truck.size > 0 or (fleet_has_one and depot_has_one)))


@kernel
def _exchange_tours(model: Model, state: State, row: int, other: int) -> None:
    truck, partner, visits = state.now.trucks[row], state.now.trucks[other], state.now.visits
    begin_change(model, state, row)
    begin_change(model, state, other)
    for at in range(max(truck.size, partner.size)):
        visits[row, at].customer, visits[other, at].customer = visits[other, at].customer, visits[row, at].customer
    truck.size, partner.size = partner.size, truck.size
    for changed in (row, other):
        splice_depot(model, state, changed, state.now.trucks[changed].depot)
        end_change(model, state, changed)
