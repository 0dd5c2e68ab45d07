"""Measures a truck's tour, and keeps the totals over all trucks.

To change a tour: call `undo.begin_change`, edit its visits, and call `end_change`.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.draft import DEPOT_VISIT
from optimizer.joint.core.limits import (
    LIMITS,
    NO_SHIFT,
    NO_WAY,
    STOCK,
    TOUR_LIMITS,
    VOLUME,
    WEIGHT,
    Summary,
    tour_violations,
)
from optimizer.joint.core.load import (
    NO_LOAD,
    NO_OVERLOAD,
    Overload,
    add_overload,
    join_loads,
    load_of,
    overload_of,
    store_load,
)
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import change_cost, note_room, site_cost, stock_excess_kg, tour_cost
from optimizer.joint.core.records import Record
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timetable import best_shift
from optimizer.joint.core.timing import store_segments
from optimizer.problem import NONE

IN, OUT = 1, -1


@kernel
def measure(model: Model, state: State, row: int, added: int) -> None:
    """Derive everything about a tour from its depot, its truck's type and the customers of its visits.

    `added` is NONE, or the position of the only new visit, which spares a walk along it.
    """
    truck, rules = state.now.trucks[row], model.rules[0]
    if truck.size == 0:
        truck.trips, truck.cost, truck.breaks_limit = 0, 0.0, False
        store_load(truck, NO_LOAD)
        return
    truck_type, shift, missing_legs = model.types[truck.type], NO_SHIFT, 0.0
    if added == NONE:
        _walk(model, state, row)
    else:
        _add_visit(model, state, row, added)
    overload = overload_of(load_of(truck), truck_type)
    if rules.detailed:
        if truck.trips > 1:
            overload = store_trip_loads(model, state, row, truck.type)
        if rules.has_gaps:
            for at in range(1, truck.size):
                missing_legs += state.now.visits[row, at].leg_km >= rules.gap_km
        if rules.timed:
            shift = store_segments(model, state, row)
            if rules.needs_timetable:
                as_it_is = Place(0.0, row, 0, truck.type, truck.depot, False)
                shift = best_shift(model, state, NONE, as_it_is)
    tour = Summary(truck.km, missing_legs, overload, shift, truck.change_cost, truck.needs)
    truck.cost, truck.shift_s = tour_cost(truck_type, tour), shift.duration_s
    violations, total = tour_violations(truck_type, tour), 0.0
    for limit in range(TOUR_LIMITS):
        truck.violations[limit] = violations[limit]
        total += violations[limit]
    truck.breaks_limit = total > 0
    note_room(model, truck)


@kernel
def current_overload(truck: Record) -> Overload:
    return Overload(truck.violations[WEIGHT], truck.violations[VOLUME])


@kernel
def current_missing_legs(truck: Record) -> float:
    return float(truck.violations[NO_WAY])


@kernel
def _walk(model: Model, state: State, row: int) -> None:
    """Fill in the nodes and legs of a tour, and add up what does not depend on their order."""
    truck, visits = state.now.trucks[row], state.now.visits[row]
    depot, km_from = state.now.depots[truck.depot], model.km_from[model.types[truck.type].profile]
    visits[0].node = node = depot_node = model.sites[depot.site].node
    km, load, needs, trips, changes = 0.0, NO_LOAD, 0, 0, 0.0
    for at in range(1, truck.size):
        visit, previous = visits[at], node
        if visit.customer == DEPOT_VISIT:
            node, trips = depot_node, trips + 1
        else:
            customer = model.customers[visit.customer]
            node, load, needs = customer.node, join_loads(load, load_of(customer)), needs | customer.needs
            state.truck_of[visit.customer] = row
        visit.node, visit.leg_km = node, km_from[previous, node]
        km += visit.leg_km
    if model.rules[0].has_continuity:
        for at in range(1, truck.size - 1):
            if visits[at].customer != DEPOT_VISIT:
                changes += change_cost(model, visits[at].customer, depot.existing, truck.existing)
    truck.km, truck.needs, truck.trips, truck.change_cost = km, needs, trips, changes
    store_load(truck, load)


@kernel
def _add_visit(model: Model, state: State, row: int, at: int) -> None:
    """What `_walk` does, in constant time, where only visit `at` is new."""
    truck, visits = state.now.trucks[row], state.now.visits[row]
    profile, added, following = model.types[truck.type].profile, visits[at], visits[at + 1]
    customer = model.customers[added.customer]
    truck.km -= following.leg_km
    added.node, added.leg_km = customer.node, model.km_to[profile, customer.node, visits[at - 1].node]
    following.leg_km = model.km_from[profile, customer.node, following.node]
    truck.km = truck.km + added.leg_km + following.leg_km
    truck.needs |= customer.needs
    store_load(truck, join_loads(load_of(truck), load_of(customer)))
    state.truck_of[added.customer] = row
    if model.rules[0].has_continuity:
        truck.change_cost += change_cost(model, added.customer, state.now.depots[truck.depot].existing, truck.existing)


@subroutine
def store_trip_loads(model: Model, state: State, row: int, truck_type: int) -> Overload:
    """Store each trip's load at its visits, and return by how much the trips overload a truck of this type."""
    visits, overload, trip, first = state.now.visits[row], NO_OVERLOAD, NO_LOAD, 1
    for at in range(1, state.now.trucks[row].size):
        if visits[at].customer != DEPOT_VISIT:
            trip = join_loads(trip, load_of(model.customers[visits[at].customer]))
            continue
        overload = add_overload(overload, overload_of(trip, model.types[truck_type]), 1.0)
        for on_trip in range(first, at + 1):
            store_load(state.trip_loads[row, on_trip], trip)
        trip, first = NO_LOAD, at + 1
    return overload


@kernel
def book(model: Model, state: State, row: int, sign: int) -> None:
    """Add a truck to the totals (IN), or take it from them (OUT)."""
    truck, totals = state.now.trucks[row], state.now.totals[0]
    if truck.size == 0:
        return
    totals.cost += sign * truck.cost
    if truck.breaks_limit:
        for limit in range(TOUR_LIMITS):
            totals.violations[limit] += sign * truck.violations[limit]
    state.in_use[truck.type] += sign
    if state.depot_fleet.shape[1]:
        state.depot_fleet[truck.depot, truck.type] += sign
    for good in range(model.goods_kg.shape[1]):
        for at in range(1, truck.size - 1):
            customer = state.now.visits[row, at].customer
            if customer != DEPOT_VISIT:
                state.depot_goods_kg[truck.depot, good] += sign * model.goods_kg[customer, good]
    depot = state.now.depots[truck.depot]
    depot.trucks += sign
    depot.kg += sign * truck.kg
    excess_kg = stock_excess_kg(model, state, truck.depot, NONE)
    totals.violations[STOCK] += excess_kg - depot.excess_kg
    depot.excess_kg = excess_kg


@subroutine
def end_change(model: Model, state: State, row: int) -> None:
    """Measure a tour and book it in."""
    measure(model, state, row, NONE)
    book(model, state, row, IN)


@kernel
def missing_weight(customer: Record) -> float:
    """What leaving a customer unserved counts for. One that needs nothing must still be visited."""
    return float(max(customer.kg, 1e-3))


@kernel
def measure_all(model: Model, state: State) -> None:
    """Measure and total everything afresh, which also clears the rounding that steps have gathered."""
    now, totals = state.now, state.now.totals[0]
    totals.cost = 0.0
    for limit in range(LIMITS):
        totals.violations[limit] = 0.0
    for index in range(len(now.depots)):
        depot = now.depots[index]
        depot.kg, depot.excess_kg, depot.trucks = 0.0, 0.0, 0
        totals.cost += site_cost(model, depot, depot.site)
        for good in range(state.depot_goods_kg.shape[1]):
            state.depot_goods_kg[index, good] = 0.0
        for truck_type in range(state.depot_fleet.shape[1]):
            state.depot_fleet[index, truck_type] = 0
    for truck_type in range(len(state.in_use)):
        state.in_use[truck_type] = 0
    for row in range(state.counts[0].trucks):
        end_change(model, state, row)
    for level in range(len(now.missing_kg)):
        now.missing_kg[level] = 0.0
    for customer in range(len(model.customers)):
        if state.truck_of[customer] == NONE:
            now.missing_kg[model.customers[customer].level] += missing_weight(model.customers[customer])
