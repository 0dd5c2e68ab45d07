"""The move that gives one whole trip to another truck that may reload.

String removal would have to rebuild the trip stop by stop, and begin it with a dear trip to one customer.
"""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.undo import begin_change
from optimizer.search.draft import DEPOT_VISIT


@kernel
def transfer_trip(model: Model, state: State, customer: int, other: int) -> None:
    """Move the trip that serves `customer` to the truck `other`, before or after any of its own."""
    row = state.truck_of[customer]
    giver, taker = state.now.trucks[row], state.now.trucks[other]
    visits, theirs = state.now.visits[row], state.now.visits[other]
    start = end = 0
    while visits[end].customer != customer:
        start = end if visits[end].customer == DEPOT_VISIT else start
        end += 1
    while visits[end].customer != DEPOT_VISIT:
        end += 1
    length = end - start
    if row == other or taker.trips >= model.types[taker.type].max_trips or taker.size + length > len(theirs):
        return
    at = 0
    for _ in range(below(state.dice, taker.trips + 1)):
        at += 1
        while theirs[at].customer != DEPOT_VISIT:
            at += 1
    begin_change(model, state, row)
    begin_change(model, state, other)
    for index in range(taker.size + length - 1, at - 1, -1):
        moved = theirs[index - length] if index >= at + length else visits[start + index - at]
        theirs[index].customer = moved.customer
    for index in range(start, giver.size - length):
        visits[index].customer = visits[index + length].customer
    giver.size, taker.size = giver.size - length if giver.trips > 1 else 0, taker.size + length
    end_change(model, state, row)
    end_change(model, state, other)
