"""Measures a truck's tour, and keeps the totals over all trucks.

To change a tour: call `undo.begin_change`, edit its visits, and call `end_change`.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.assignment import Assignment, assign, assignment_of
from optimizer.joint.core.depots import book_at_depot, site_cost
from optimizer.joint.core.limits import LIMITS, NO_SHIFT, TOUR_LIMITS, Shift, Summary, tour_violations
from optimizer.joint.core.load import NO_LOAD, store_load
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import note_room, tour_cost
from optimizer.joint.core.state import Place, State
from optimizer.joint.core.timetable import best_shift
from optimizer.joint.core.timing import store_segments
from optimizer.joint.core.trips import overload_as
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search.draft import DEPOT_VISIT

IN, OUT = 1, -1


@kernel
def measure(model: Model, state: State, row: int, added: int) -> None:
    """Derive everything about a tour from its depot, its truck's type and the customers of its visits.

    `added` is NONE, or the position of the only new visit, which spares a walk along the tour.
    """
    truck = state.now.trucks[row]
    if truck.size == 0:
        truck.trips, truck.kg, truck.cost, truck.breaks_limit = 0, 0.0, 0.0, False
        return
    if added == NONE:
        _walk(model, state, row)
    else:
        _add_visit(model, state, row, added)
    truck_type = model.types[truck.type]
    shift, missing_legs = _details(model, state, row, added) if model.rules[0].detailed else (NO_SHIFT, 0.0)
    tour = Summary(truck.km, missing_legs, overload_as(model, state, row, truck.type), shift, assignment_of(truck))
    truck.cost, truck.shift_s = tour_cost(truck_type, tour), shift.duration_s
    violations, total = tour_violations(truck_type, tour), 0.0
    for limit in range(TOUR_LIMITS):
        truck.violations[limit] = violations[limit]
        total += violations[limit]
    truck.breaks_limit = total > 0
    note_room(model, truck)


@subroutine
def _details(model: Model, state: State, row: int, added: int) -> tuple[Shift, float]:
    """A tour's shift, and how many of its legs are missing from the matrix."""
    truck, rules, shift, missing_legs = state.now.trucks[row], model.rules[0], NO_SHIFT, 0.0
    if rules.has_gaps:
        for at in range(1, truck.size):
            missing_legs += state.now.visits[row, at].leg_km >= rules.gap_km
    if rules.timed:
        shift = store_segments(model, state, row, added)
        if rules.needs_timetable:
            shift = best_shift(model, state, NONE, Place(0.0, row, 0, truck.type, truck.depot, False))
    return shift, missing_legs


@kernel
def _walk(model: Model, state: State, row: int) -> None:
    """Fill in the nodes and legs of a tour, and add up what does not depend on their order."""
    truck, visits = state.now.trucks[row], state.now.visits[row]
    depot, km_from = state.now.depots[truck.depot], model.km_from[model.types[truck.type].profile]
    depot_node = visits[0].node = model.sites[depot.site].node
    km, kg, trips, assigned = 0.0, 0.0, 0, Assignment(0.0, 0.0, 0)
    for at in range(1, truck.size):
        visit = visits[at]
        if visit.customer == DEPOT_VISIT:
            visit.node, trips = depot_node, trips + 1
        else:
            customer = model.customers[visit.customer]
            visit.node, kg = customer.node, kg + customer.kg
            state.truck_of[visit.customer] = row
        visit.leg_km = km_from[visits[at - 1].node, visit.node]
        km += visit.leg_km
    if model.rules[0].assigns:
        for at in range(1, truck.size - 1):
            if visits[at].customer != DEPOT_VISIT:
                assigned = assign(model, assigned, visits[at].customer, depot, truck.existing)
    truck.km, truck.kg, truck.trips = km, kg, trips
    truck.change_cost, truck.uncovered, truck.needs = assigned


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
    truck.kg += customer.kg
    state.truck_of[added.customer] = row
    if model.rules[0].assigns:
        assigned = assign(model, assignment_of(truck), added.customer, state.now.depots[truck.depot], truck.existing)
        truck.change_cost, truck.uncovered, truck.needs = assigned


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
    book_at_depot(model, state, row, sign)


@subroutine
def end_change(model: Model, state: State, row: int) -> None:
    """Measure a tour and book it in."""
    measure(model, state, row, NONE)
    book(model, state, row, IN)


@kernel
def missing_weight(customer: Record) -> float:
    """What leaving a customer unserved counts for. One that needs nothing must still be visited."""
    return float(max(customer.kg, 1e-3))


@subroutine
def measure_all(model: Model, state: State) -> None:
    """Measure and total everything afresh, which also clears the rounding that steps have gathered."""
    now, totals = state.now, state.now.totals[0]
    totals.cost = 0.0
    for limit in range(LIMITS):
        totals.violations[limit] = 0.0
    for index in range(len(now.depots)):
        depot = now.depots[index]
        store_load(depot, NO_LOAD)
        depot.trucks, depot.room_kg, depot.excess_kg, depot.supply_cost, depot.group_kg = 0, 0.0, 0.0, 0.0, 0.0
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
