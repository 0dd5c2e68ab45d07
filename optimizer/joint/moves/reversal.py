"""The move that reverses a part of one trip (2-opt).

String removal can turn a long part around only through many worse solutions.
"""

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.undo import begin_change
from optimizer.records import Table
from optimizer.search.draft import DEPOT_VISIT


@kernel
def reverse(visits: Table, first: int, last: int) -> None:
    """Reverse the customers of these visits and all between them."""
    for offset in range((last - first + 1) // 2):
        left, right = visits[first + offset], visits[last - offset]
        left.customer, right.customer = right.customer, left.customer


@kernel
def reverse_between(model: Model, state: State, customer: int, neighbour: int) -> None:
    """Make two customers of one truck follow each other, if they are on one trip."""
    row = state.truck_of[customer]
    visits, first = state.now.visits[row], 1
    while visits[first].customer != customer and visits[first].customer != neighbour:
        first += 1
    last = first + 1
    while visits[last].customer != customer and visits[last].customer != neighbour:
        if visits[last].customer == DEPOT_VISIT:
            return
        last += 1
    begin_change(model, state, row)
    # `customer` stays where it is, so that both ways of joining the two are tried.
    stays_first = int(visits[first].customer == customer)
    reverse(visits, first + stays_first, last - 1 + stays_first)
    end_change(model, state, row)
