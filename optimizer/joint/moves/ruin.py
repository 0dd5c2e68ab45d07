"""Ruin by string removal (SISR; Christiaens and Vanden Berghe, 2020).

Runs of consecutive stops are cut from a few trucks that pass near one customer.
"""

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change, missing_weight
from optimizer.joint.core.undo import begin_change
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.draft import DEPOT_VISIT


@kernel
def ruin(model: Model, state: State, centre: int, stops_per_trip: float) -> None:
    """Fill `state.removed` with strings near `centre`."""
    longest = min(model.rules[0].longest_string, stops_per_trip)
    removed = model.rules[0].mean_removed
    if model.rules[0].is_small:
        removed = min(removed, max(params.REMOVED_TRIPS * stops_per_trip, params.FEWEST_REMOVED))
    strings = int(uniform(state.dice) * (4 * removed / (1 + longest) - 1) + 1)
    counts = state.counts[0]
    counts.stamp += 1
    for customer in model.neighbours[centre]:
        row = state.truck_of[customer]
        if row == NONE or state.stamps[row] == counts.stamp:
            continue
        # A truck with several trips may lose a string from each.
        if state.now.trucks[row].trips == 1 or uniform(state.dice) > params.SAME_TRUCK_CHANCE:
            state.stamps[row] = counts.stamp
        _remove_string(model, state, customer, longest)
        strings -= 1
        if strings == 0:
            break


@kernel
def retry_unserved(model: Model, state: State, centre: int) -> None:
    """Add unserved customers to `state.removed`: some near `centre`, and some from anywhere."""
    counts = state.counts[0]
    near = model.neighbours[centre]
    wanted = counts.removed + params.RETRIED_UNSERVED
    for index in range(2 * len(near)):
        customer = near[index // 2] if index % 2 == 0 else below(state.dice, len(model.customers))
        if state.truck_of[customer] != NONE:
            continue
        listed = False
        for other in range(counts.removed):
            listed |= state.removed[other] == customer
        if not listed:
            state.removed[counts.removed] = customer
            counts.removed += 1
            if counts.removed == wanted:
                break


@kernel
def _remove_string(model: Model, state: State, customer: int, longest: float) -> None:
    """Cut a string that holds `customer` from its trip. A split string leaves a gap of stops standing."""
    row, dice = state.truck_of[customer], state.dice
    truck, visits, counts = state.now.trucks[row], state.now.visits[row], state.counts[0]
    at = 1
    while visits[at].customer != customer:
        at += 1
    first, last = (1, truck.size - 2) if truck.trips == 1 else (at, at)
    while visits[first - 1].customer != DEPOT_VISIT:
        first -= 1
    while visits[last + 1].customer != DEPOT_VISIT:
        last += 1

    stops = last - first + 1
    length = min(int(uniform(dice) * min(float(stops), longest) + 1), stops)
    gap = 0
    if 1 < length < stops and uniform(dice) < params.SPLIT_CHANCE:
        gap = 1
        while length + gap < stops and uniform(dice) < params.GAP_GROWTH_CHANCE:
            gap += 1
    earliest = max(first, at - length - gap + 1)
    start = earliest + below(dice, min(at, last - length - gap + 1) - earliest + 1)
    gap_start = start + 1 + below(dice, length - 1)

    begin_change(model, state, row)
    size = start
    for index in range(start, truck.size):
        visited = visits[index].customer
        if index < start + length + gap and not gap_start <= index < gap_start + gap:
            state.truck_of[visited] = NONE
            state.now.missing_kg[model.customers[visited].level] += missing_weight(model.customers[visited])
            state.removed[counts.removed] = visited
            counts.removed += 1
        elif visited != DEPOT_VISIT or visits[size - 1].customer != DEPOT_VISIT:
            visits[size].customer = visited
            size += 1
    truck.size = size if size > 1 else 0
    end_change(model, state, row)
