"""Moves that hang whole trips on another depot, or on the same depot at another site.

A trip is taken as a ring of customers, and the depot is spliced in where it costs least.
"""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import DEPOT_VISIT, State
from optimizer.joint.core.tours import IN, OUT, book, measure, site_cost
from optimizer.joint.core.undo import touch
from optimizer.problem import NONE

SITES_TRIED = 6


@kernel
def _splice(model: Model, state: State, row: int, first: int, node: int) -> tuple[float, int, int]:
    """For the trip that begins at visit `first`: the least detour to `node`, the stop after it, the trip's end."""
    visits, profile = state.now.visits[row], model.types[state.now.trucks[row].type].profile
    km_to, km_from = model.km_to[profile, node], model.km_from[profile, node]
    least_km, opening, at = math.inf, first, first + 1
    while visits[at].customer != DEPOT_VISIT:
        detour_km = km_to[visits[at - 1].node] + km_from[visits[at].node] - visits[at].leg_km
        if detour_km < least_km:
            least_km, opening = detour_km, at
        at += 1
    last_node, first_node = visits[at - 1].node, visits[first].node
    detour_km = km_to[last_node] + km_from[first_node] - model.km_from[profile, last_node, first_node]
    return (float(detour_km), first, at) if detour_km <= least_km else (least_km, opening, at)


@kernel
def _hanging_cost(model: Model, state: State, row: int, node: int) -> float:
    """What the detours to a depot on `node` cost, over all of a truck's trips."""
    truck, km, end = state.now.trucks[row], 0.0, 0
    while end < truck.size - 1:
        detour_km, _, end = _splice(model, state, row, end + 1, node)
        km += detour_km
    return float(km * model.types[truck.type].cost_per_km)


@kernel
def hang(model: Model, state: State, row: int, depot: int) -> None:
    """Root a truck that is booked out at `depot`."""
    truck, visits = state.now.trucks[row], state.now.visits[row]
    node, end = model.sites[state.now.depots[depot].site].node, 0
    # Windows often fix the order of the stops.
    turns = not model.rules[0].timed or uniform(state.dice) < 0.5
    while turns and end < truck.size - 1:
        first = end + 1
        _, opening, end = _splice(model, state, row, first, node)
        for low, high in ((first, opening - 1), (opening, end - 1), (first, end - 1)):
            for offset in range((high - low + 1) // 2):
                left, right = visits[low + offset], visits[high - offset]
                left.customer, right.customer = right.customer, left.customer
    truck.depot = depot
    measure(model, state, row)


@kernel
def reroot(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck to the depot of the truck `other`, perhaps in exchange for it, or to any depot."""
    truck, partner = state.now.trucks[row], state.now.trucks[other]
    source, target = truck.depot, partner.depot
    exchange = source != target and partner.known == NONE and uniform(state.dice) < 0.5
    if source == target and len(state.now.depots) > 1:
        target = below(state.dice, len(state.now.depots))
    depot = state.now.depots[target]
    if truck.known != NONE or (not exchange and depot.trucks >= model.sites[depot.site].max_trucks):
        target, exchange = source, False
    for moved, to in ((row, target), (other, source)):
        touch(state, moved)
        book(model, state, moved, OUT)
        hang(model, state, moved, to)
        book(model, state, moved, IN)
        if not exchange:
            break


@kernel
def shift_depot(model: Model, state: State, customer: int) -> None:
    """Move a customer's depot to the best of a few free sites near the depot or its customers."""
    now, counts = state.now, state.counts[0]
    index = now.trucks[state.truck_of[customer]].depot
    depot = now.depots[index]
    if not depot.movable or model.sites[depot.site].required:
        return
    for row in range(counts.trucks):
        if now.trucks[row].depot == index and now.trucks[row].size:
            touch(state, row)

    best_site, lowest = NONE, math.inf
    for _ in range(SITES_TRIED):
        row = state.touched[below(state.dice, counts.touched)]
        anchor = 0 if uniform(state.dice) < 0.4 else below(state.dice, now.trucks[row].size)
        rank = int(uniform(state.dice) ** 2 * model.near_sites.shape[1])
        site = int(model.near_sites[now.visits[row, anchor].node, rank])
        taken = model.sites[site].max_trucks < depot.trucks
        for open_depot in now.depots:
            taken |= open_depot.site == site
        if taken:
            continue
        price = site_cost(model, depot, site)
        for touched in range(counts.touched):
            price += _hanging_cost(model, state, state.touched[touched], model.sites[site].node)
        if price < lowest:
            best_site, lowest = site, price
    if best_site == NONE:
        return

    for touched in range(counts.touched):
        book(model, state, state.touched[touched], OUT)
    now.totals[0].cost += site_cost(model, depot, best_site) - site_cost(model, depot, depot.site)
    counts.moved_depot, counts.moved_from, depot.site = index, depot.site, best_site
    for touched in range(counts.touched):
        hang(model, state, state.touched[touched], index)
        book(model, state, state.touched[touched], IN)
