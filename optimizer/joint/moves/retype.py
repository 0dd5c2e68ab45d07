"""Moves that change trucks' types."""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below
from optimizer.joint.core.clock import head, lateness_s
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import DEPOT_VISIT, State
from optimizer.joint.core.tours import IN, OUT, book, excess, measure
from optimizer.joint.core.undo import touch


@kernel
def _may_become(model: Model, state: State, row: int, truck_type: int) -> bool:
    truck = state.now.trucks[row]
    return bool(truck.size > 0 and not truck.keeps_type and truck.trips <= model.types[truck_type].max_trips)


@kernel
def _set_type(model: Model, state: State, row: int, truck_type: int) -> None:
    touch(state, row)
    book(model, state, row, OUT)
    state.now.trucks[row].type = truck_type
    measure(model, state, row)
    book(model, state, row, IN)


@kernel
def cheapen_types(model: Model, state: State) -> None:
    """Give each truck that this step touched the cheapest type that is free."""
    prices = state.prices[0]
    for index in range(state.counts[0].touched):
        row = state.touched[index]
        truck, visits = state.now.trucks[row], state.now.visits[row]
        cheapest = truck.type
        lowest = truck.cost + prices.truck_excess_kg * truck.excess_kg + prices.late_s * truck.late_s
        for other in range(len(model.types)):
            kind = model.types[other]
            if other == truck.type or state.in_use[other] >= kind.count or not _may_become(model, state, row, other):
                continue
            km, excess_kg = truck.km, excess(truck.load_kg, kind.capacity_kg)
            if truck.trips > 1 or kind.profile != model.types[truck.type].profile:
                km = 0.0
                excess_kg = excess_kg if truck.trips == 1 else 0.0
                for at in range(1, truck.size):
                    km += model.km_from[kind.profile, visits[at - 1].node, visits[at].node]
                    if truck.trips > 1 and visits[at].customer == DEPOT_VISIT:
                        excess_kg += excess(state.details[row, at].trip_kg, kind.capacity_kg)
            price = kind.fixed_cost + kind.cost_per_km * km + truck.ties + prices.truck_excess_kg * excess_kg
            if model.rules[0].timed:
                price += prices.late_s * lateness_s(head(state.details[row, truck.size - 1]), kind.shift_s)
            if price < lowest:
                cheapest, lowest = other, price
        if cheapest != truck.type:
            _set_type(model, state, row, cheapest)


@kernel
def shake_type(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck a type at random. If none of it is free, exchange types with the truck `other`."""
    own, drawn = state.now.trucks[row].type, below(state.dice, len(model.types))
    if drawn != own and state.in_use[drawn] < model.types[drawn].count:
        if _may_become(model, state, row, drawn):
            _set_type(model, state, row, drawn)
        return
    theirs = state.now.trucks[other].type
    if theirs != own and _may_become(model, state, row, theirs) and _may_become(model, state, other, own):
        _set_type(model, state, row, theirs)
        _set_type(model, state, other, own)
