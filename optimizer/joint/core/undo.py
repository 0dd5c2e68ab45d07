"""The undo log and the best solution so far. Both copy only the trucks that changed."""

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import Layout, State
from optimizer.joint.core.timing import store_segments
from optimizer.joint.core.tours import IN, OUT, book
from optimizer.joint.core.trips import store_trip_loads
from optimizer.model.problem import NONE
from optimizer.search.draft import DEPOT_VISIT


@kernel
def copy_truck(source: Layout, target: Layout, row: int) -> None:
    target.trucks[row] = source.trucks[row]
    for at in range(source.trucks[row].size):
        target.visits[row, at] = source.visits[row, at]


@kernel
def copy_totals(source: Layout, target: Layout) -> None:
    target.totals[0] = source.totals[0]
    for level in range(len(source.missing_kg)):
        target.missing_kg[level] = source.missing_kg[level]


@kernel
def touch(state: State, row: int) -> None:
    """Note that this step changes a truck."""
    truck, counts = state.now.trucks[row], state.counts[0]
    if not truck.touched:
        truck.touched = True
        state.touched[counts.touched] = row
        counts.touched += 1


@kernel
def begin_change(model: Model, state: State, row: int) -> None:
    """Touch a truck and book it out."""
    touch(state, row)
    book(model, state, row, OUT)


@kernel
def commit(state: State, accepted: Layout, unsaved: NDArray[np.int32]) -> None:
    """Make this step part of the accepted solution."""
    counts = state.counts[0]
    for index in range(counts.touched):
        row = state.touched[index]
        truck = state.now.trucks[row]
        truck.touched = False
        if not truck.unsaved:
            truck.unsaved = True
            unsaved[counts.unsaved] = row
            counts.unsaved += 1
        copy_truck(state.now, accepted, row)
    copy_totals(state.now, accepted)
    counts.touched, counts.removed, counts.moved_depot = 0, 0, NONE


@kernel
def roll_back(model: Model, state: State, accepted: Layout) -> None:
    """Return to the accepted solution."""
    counts = state.counts[0]
    if counts.moved_depot != NONE:
        state.now.depots[counts.moved_depot].site = counts.moved_from
    for index in range(counts.removed):
        state.truck_of[state.removed[index]] = NONE
    for index in range(counts.touched):
        row = state.touched[index]
        truck = state.now.trucks[row]
        unsaved = truck.unsaved
        book(model, state, row, OUT)
        copy_truck(accepted, state.now, row)
        truck.unsaved = unsaved
        book(model, state, row, IN)
        for at in range(1, truck.size - 1):
            if state.now.visits[row, at].customer != DEPOT_VISIT:
                state.truck_of[state.now.visits[row, at].customer] = row
        if model.rules[0].rich_loads:
            store_trip_loads(model, state, row, truck.type)
        if truck.size and model.rules[0].timed:
            store_segments(model, state, row, NONE)
    copy_totals(accepted, state.now)
    counts.touched, counts.removed, counts.moved_depot = 0, 0, NONE


@kernel
def save(state: State, best: Layout, unsaved: NDArray[np.int32]) -> None:
    """Make the accepted solution the best."""
    counts = state.counts[0]
    for index in range(counts.unsaved):
        state.now.trucks[unsaved[index]].unsaved = False
        copy_truck(state.now, best, unsaved[index])
    for depot in range(len(best.depots)):
        best.depots[depot] = state.now.depots[depot]
    copy_totals(state.now, best)
    counts.unsaved = 0
