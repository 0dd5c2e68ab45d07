"""Moves that change trucks' types."""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.assignment import assignment_of
from optimizer.joint.core.chance import below
from optimizer.joint.core.fleet import has_spare
from optimizer.joint.core.limits import NO_SHIFT, NO_WAY, Summary
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import current_price, has_skills, tour_price
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timetable import best_shift
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.trips import overload_as
from optimizer.joint.core.undo import begin_change
from optimizer.model.problem import NONE


@subroutine
def cheapen_types(model: Model, state: State) -> None:
    """Give each truck that this step touched the cheapest type that is free."""
    for index in range(state.counts[0].touched):
        row = state.touched[index]
        truck = state.now.trucks[row]
        cheapest, lowest = truck.type, current_price(truck, state.penalties)
        for other in range(len(model.types)):
            if (
                other != truck.type
                and _may_become(model, state, row, other)
                and has_spare(model, state, truck.depot, other)
            ):
                price = _price_as(model, state, row, other, lowest)
                if price < lowest:
                    cheapest, lowest = other, price
        if cheapest != truck.type:
            _set_type(model, state, row, cheapest)


@kernel
def shake_type(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck a type at random. If none of it is free, exchange types with the truck `other`."""
    truck, drawn = state.now.trucks[row], below(state.dice, len(model.types))
    own, theirs = truck.type, state.now.trucks[other].type
    if drawn != own and has_spare(model, state, truck.depot, drawn):
        if _may_become(model, state, row, drawn):
            _set_type(model, state, row, drawn)
    elif theirs != own and _may_become(model, state, row, theirs) and _may_become(model, state, other, own):
        _set_type(model, state, row, theirs)
        _set_type(model, state, other, own)


@kernel
def _may_become(model: Model, state: State, row: int, other: int) -> bool:
    truck, truck_type = state.now.trucks[row], model.types[other]
    is_free = truck.size > 0 and not truck.keeps_type
    return bool(is_free and truck.trips <= truck_type.max_trips and has_skills(truck_type, truck.needs))


@kernel
def _price_as(model: Model, state: State, row: int, other: int, worth: float) -> float:
    """The price of a tour driven by another type, on that type's roads. From `worth` up, it may be a lower bound."""
    truck, visits, truck_type = state.now.trucks[row], state.now.visits[row], model.types[other]
    km, missing_legs = truck.km, truck.violations[NO_WAY]
    if truck_type.profile != model.types[truck.type].profile:
        km = missing_legs = 0.0
        for at in range(1, truck.size):
            leg_km = model.km_from[truck_type.profile, visits[at - 1].node, visits[at].node]
            km, missing_legs = km + leg_km, missing_legs + (leg_km >= model.rules[0].gap_km)
    overload, assigned = overload_as(model, state, row, other), assignment_of(truck)
    price = tour_price(truck_type, Summary(km, missing_legs, overload, NO_SHIFT, assigned), state.penalties)
    if price < worth and model.rules[0].timed:
        shift = best_shift(model, state, NONE, Place(0.0, row, 0, other, truck.depot, False))
        price = tour_price(truck_type, Summary(km, missing_legs, overload, shift, assigned), state.penalties)
    return price


@kernel
def _set_type(model: Model, state: State, row: int, truck_type: int) -> None:
    begin_change(model, state, row)
    state.now.trucks[row].type = truck_type
    end_change(model, state, row)
