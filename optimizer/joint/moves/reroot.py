"""Moves that give whole tours to another depot, or to the same depot on another site.

A trip is taken as a ring of customers, and the depot is spliced in where it costs least.
"""

import math

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.depots import site_cost, supply_cost
from optimizer.joint.core.fleet import has_room
from optimizer.joint.core.limits import COVERAGE
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.joint.core.tours import end_change
from optimizer.joint.core.undo import begin_change, touch
from optimizer.joint.moves.reversal import reverse
from optimizer.model.problem import NONE
from optimizer.records import Table
from optimizer.search import params
from optimizer.search.draft import DEPOT_VISIT


@kernel
def _best_splice(model: Model, visits: Table, profile: int, first: int, node: int) -> tuple[float, int, int]:
    """For the trip that begins at visit `first`: the least detour to `node`, the stop after it, the trip's end."""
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
def _splicing_cost(model: Model, state: State, row: int, site: int) -> float:
    """What a tour pays for its detours to a depot on `site`, and for its coverage. It only ranks sites."""
    truck, node, km, end, uncovered = state.now.trucks[row], model.sites[site].node, 0.0, 0, 0.0
    for at in range(1, truck.size if model.beyond.shape[1] else 0):
        customer = state.now.visits[row, at].customer
        uncovered += 0 if customer == DEPOT_VISIT else model.beyond[customer, site]
    while end < truck.size - 1:
        detour_km, _, end = _best_splice(model, state.now.visits[row], model.types[truck.type].profile, end + 1, node)
        km += detour_km
    return float(km * model.types[truck.type].cost_per_km + state.penalties[COVERAGE] * uncovered)


@subroutine
def splice_depot(model: Model, state: State, row: int, depot: int) -> None:
    """Give a tour that is booked out to `depot`, and begin each of its trips at the best stop."""
    truck, visits = state.now.trucks[row], state.now.visits[row]
    truck.depot = depot
    # Windows often fix the order of the stops.
    if model.rules[0].timed and uniform(state.dice) > params.TURN_CHANCE:
        return
    node, profile, end = model.sites[state.now.depots[depot].site].node, model.types[truck.type].profile, 0
    for at in range(1, truck.size):  # after a handover, the nodes and legs are still those of the other tour
        visits[at].node = node if visits[at].customer == DEPOT_VISIT else model.customers[visits[at].customer].node
        visits[at].leg_km = model.km_from[profile, visits[at - 1].node, visits[at].node] if at > 1 else 0.0
    while end < truck.size - 1:
        first = end + 1
        _, opening, end = _best_splice(model, visits, profile, first, node)
        # Three reversals rotate the trip.
        for low, high in ((first, opening - 1), (opening, end - 1), (first, end - 1)):
            reverse(visits, low, high)


@kernel
def reroot(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck to the depot of the truck `other`, perhaps in exchange for it, or to any depot."""
    truck, partner = state.now.trucks[row], state.now.trucks[other]
    source, target = truck.depot, partner.depot
    exchange = source != target and partner.existing == NONE and uniform(state.dice) < params.EXCHANGE_CHANCE
    if source == target and len(state.now.depots) > 1:
        target = below(state.dice, len(state.now.depots))
    if truck.existing != NONE or not (exchange or has_room(model, state, target)):
        target, exchange = source, False
    for moved, to in ((row, target), (other, source)):
        begin_change(model, state, moved)
        splice_depot(model, state, moved, to)
        end_change(model, state, moved)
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
    for _ in range(params.SITES_TRIED):
        row = state.touched[below(state.dice, counts.touched)]
        at = 0 if uniform(state.dice) < params.NEAR_DEPOT_CHANCE else below(state.dice, now.trucks[row].size)
        rank = int(uniform(state.dice) ** 2 * model.near_sites.shape[1])
        site = int(model.near_sites[now.visits[row, at].node, rank])
        taken = model.sites[site].max_trucks < depot.trucks
        for open_depot in now.depots:
            taken |= open_depot.site == site
        if taken:
            continue
        price = site_cost(model, depot, site) + supply_cost(depot, model.sites[site], depot.room_kg)
        for touched in range(counts.touched):
            price += _splicing_cost(model, state, state.touched[touched], site)
        if price < lowest:
            best_site, lowest = site, price
    if best_site == NONE:
        return

    now.totals[0].cost += site_cost(model, depot, best_site) - site_cost(model, depot, depot.site)
    counts.moved_depot, counts.moved_from, depot.site = index, depot.site, best_site
    for touched in range(counts.touched):
        begin_change(model, state, state.touched[touched])
        splice_depot(model, state, state.touched[touched], index)
        end_change(model, state, state.touched[touched])
