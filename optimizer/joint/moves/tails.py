"""The move that lets two trucks exchange the ends of their tours (2-opt*).

String removal changes a few stops at a time, and rarely finds this where trips are long.
"""

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.undo import begin_change


@kernel
def exchange_tails(model: Model, state: State, customer: int, successor: int) -> None:
    """Let `successor` and the rest of its trip follow `customer`, whose own rest takes their place."""
    row, other = state.truck_of[customer], state.truck_of[successor]
    truck, partner = state.now.trucks[row], state.now.trucks[other]
    if row == other or truck.trips > 1 or partner.trips > 1:
        return
    visits, theirs = state.now.visits[row], state.now.visits[other]
    cut = their_cut = 1
    while visits[cut - 1].customer != customer:
        cut += 1
    while theirs[their_cut].customer != successor:
        their_cut += 1
    tail, their_tail = truck.size - cut, partner.size - their_cut
    if max(cut, their_cut) + max(tail, their_tail) > len(visits):
        return
    for changed in (row, other):
        begin_change(model, state, changed)
    for offset in range(max(tail, their_tail)):
        mine, yours = visits[cut + offset], theirs[their_cut + offset]
        mine.customer, yours.customer = yours.customer, mine.customer
    truck.size = cut + their_tail
    partner.size = their_cut + tail if their_cut + tail > 2 else 0
    for changed in (row, other):
        end_change(model, state, changed)
