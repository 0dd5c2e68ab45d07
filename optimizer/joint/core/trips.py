"""The loads of a tour's trips. Where weight in one trip is all there is to know, the truck's own field serves."""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.load import (
    NO_LOAD,
    NO_OVERLOAD,
    Load,
    Overload,
    add_overload,
    join_loads,
    join_parts,
    load_of,
    overload_of,
    store_load,
    weight_only,
)
from optimizer.joint.core.model import ON_TRIP, Model
from optimizer.joint.core.state import State
from optimizer.search.draft import DEPOT_VISIT


@kernel
def trip_load(model: Model, state: State, row: int, start: int) -> Load:
    """The load of the trip that leaves the depot at visit `start`."""
    if model.rules[0].rich_loads:
        return load_of(state.trip_loads[row, start])
    return weight_only(state.now.trucks[row].kg)


@kernel
def overload_as(model: Model, state: State, row: int, truck_type: int) -> Overload:
    """By how much a tour's trips overload a truck of this type. It also stores their loads."""
    if model.rules[0].rich_loads:
        return store_trip_loads(model, state, row, truck_type)
    return overload_of(weight_only(state.now.trucks[row].kg), model.types[truck_type])


@subroutine
def store_trip_loads(model: Model, state: State, row: int, truck_type: int) -> Overload:
    visits, overload, trip, start = state.now.visits[row], NO_OVERLOAD, NO_LOAD, 0
    for at in range(1, state.now.trucks[row].size):
        customer = visits[at].customer
        if customer == DEPOT_VISIT:
            overload = add_overload(overload, overload_of(trip, model.types[truck_type]), 1.0)
            store_load(state.trip_loads[row, start], trip)
            trip, start = NO_LOAD, at
            continue
        own, order = load_of(model.loads[customer, ON_TRIP]), model.customers[customer].order
        if order >= 0 and own.variance_kg2 > 0:
            earlier_parts = NO_LOAD
            for earlier in range(start + 1, at):
                if model.customers[visits[earlier].customer].order == order:
                    earlier_parts = join_parts(earlier_parts, load_of(model.loads[visits[earlier].customer, ON_TRIP]))
            own = join_loads(join_parts(earlier_parts, own), earlier_parts, -1.0)
        trip = join_loads(trip, own, 1.0)
    return overload
