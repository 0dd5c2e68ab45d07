"""What a truck's day costs, and the totals over all trucks.

To change a truck: `undo.touch` it, `book` it out, edit its visits, `measure` it, and `book` it in.
"""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.clock import time_visits
from optimizer.joint.core.model import Model, Record
from optimizer.joint.core.state import DEPOT_VISIT, TOLERANCE, State
from optimizer.problem import NONE

IN, OUT = 1, -1


@kernel
def excess(load: float, capacity: float) -> float:
    return load - capacity if load > capacity + TOLERANCE else 0.0


@kernel
def tie_penalty(rules: Record, customer: Record, known_depot: int, known_truck: int) -> float:
    """What serving a customer from this depot and truck adds. Infinite against a pin."""
    if customer.pinned_depot != NONE and customer.pinned_depot != known_depot:
        return math.inf
    if customer.pinned_truck != NONE and customer.pinned_truck != known_truck:
        return math.inf
    penalty = 0.0
    if customer.home_depot != NONE and customer.home_depot != known_depot:
        penalty += rules.depot_penalty
    if customer.home_truck != NONE and customer.home_truck != known_truck:
        penalty += rules.truck_penalty
    return penalty


@kernel
def site_cost(model: Model, depot: Record, site: int) -> float:
    moved = depot.home_site != NONE and depot.home_site != site
    return float(model.sites[site].opening_cost + (model.rules[0].move_penalty if moved else 0.0))


@kernel
def measure(model: Model, state: State, row: int) -> None:
    """Derive everything about a truck from its depot, its type and the customers of its visits."""
    truck, visits, rules = state.now.trucks[row], state.now.visits[row], model.rules[0]
    truck.trips = 0
    truck.load_kg = truck.km = truck.ties = truck.cost = truck.excess_kg = truck.late_s = 0.0
    if truck.size == 0:
        return
    kind, depot = model.types[truck.type], state.now.depots[truck.depot]
    km_from = model.km_from[kind.profile]
    depot_node = model.sites[depot.site].node
    visits[0].node = node = depot_node
    km, trip_kg, trip_start = 0.0, 0.0, 1
    for at in range(1, truck.size):
        visit, previous = visits[at], node
        if visit.customer == DEPOT_VISIT:
            node = depot_node
            truck.trips += 1
            truck.load_kg += trip_kg
            truck.excess_kg += excess(trip_kg, kind.capacity_kg)
            if len(state.details):
                for on_trip in range(trip_start, at + 1):
                    state.details[row, on_trip].trip_kg = trip_kg
            trip_kg, trip_start = 0.0, at + 1
        else:
            customer = model.customers[visit.customer]
            node = customer.node
            trip_kg += customer.demand_kg
            state.truck_of[visit.customer] = row
            if rules.anchored:
                truck.ties += tie_penalty(rules, customer, depot.known, truck.known)
        visit.node, visit.leg_km = node, km_from[previous, node]
        km += visit.leg_km
    truck.km = km
    truck.cost = kind.fixed_cost + kind.cost_per_km * km + truck.ties
    if rules.timed:
        truck.late_s = time_visits(model, state, row)


@kernel
def measure_added(model: Model, state: State, row: int, at: int) -> None:
    """`measure` in constant time, where visit `at` is new to a truck with one trip and no clock."""
    truck, visits, rules = state.now.trucks[row], state.now.visits[row], model.rules[0]
    kind, added, following = model.types[truck.type], visits[at], visits[at + 1]
    customer = model.customers[added.customer]
    truck.km -= following.leg_km
    added.node, added.leg_km = customer.node, model.km_to[kind.profile, customer.node, visits[at - 1].node]
    following.leg_km = model.km_from[kind.profile, customer.node, following.node]
    truck.km = truck.km + added.leg_km + following.leg_km
    truck.load_kg += customer.demand_kg
    truck.excess_kg = excess(truck.load_kg, kind.capacity_kg)
    state.truck_of[added.customer] = row
    if rules.anchored:
        truck.ties += tie_penalty(rules, customer, state.now.depots[truck.depot].known, truck.known)
    truck.cost = kind.fixed_cost + kind.cost_per_km * truck.km + truck.ties


@kernel
def book(model: Model, state: State, row: int, sign: int) -> None:
    """Add a truck to the totals (IN), or take it from them (OUT)."""
    truck, totals = state.now.trucks[row], state.now.totals[0]
    if truck.size == 0:
        return
    depot = state.now.depots[truck.depot]
    capacity_kg = model.sites[depot.site].capacity_kg
    totals.depot_excess_kg -= excess(depot.load_kg, capacity_kg)
    depot.load_kg += sign * truck.load_kg
    totals.depot_excess_kg += excess(depot.load_kg, capacity_kg)
    depot.trucks += sign
    state.in_use[truck.type] += sign
    totals.cost += sign * truck.cost
    totals.truck_excess_kg += sign * truck.excess_kg
    totals.late_s += sign * truck.late_s


@kernel
def idle_truck(state: State, depot: int, truck_type: int) -> int:
    """The row for a further truck: a known one if it suits, or NONE if the tables are full."""
    trucks, counts = state.now.trucks, state.counts[0]
    for row in range(len(trucks)):
        truck = trucks[row]
        if truck.size == 0 and (truck.known == NONE or (truck.depot == depot and truck.type == truck_type)):
            counts.trucks = max(counts.trucks, row + 1)
            return row
    return NONE


@kernel
def missing_weight(customer: Record) -> float:
    """A customer that needs nothing must still be visited."""
    return float(max(customer.demand_kg, 1e-3))


@kernel
def take_stock(model: Model, state: State) -> None:
    """Measure and total everything afresh, which also clears the rounding that steps have gathered."""
    now, totals = state.now, state.now.totals[0]
    totals.cost = totals.truck_excess_kg = totals.depot_excess_kg = totals.late_s = 0.0
    for depot in now.depots:
        depot.load_kg, depot.trucks = 0.0, 0
        totals.cost += site_cost(model, depot, depot.site)
    for kind in range(len(state.in_use)):
        state.in_use[kind] = 0
    for row in range(state.counts[0].trucks):
        measure(model, state, row)
        book(model, state, row, IN)
    for level in range(len(now.missing_kg)):
        now.missing_kg[level] = 0.0
    for customer in range(len(model.customers)):
        if state.truck_of[customer] == NONE:
            now.missing_kg[model.customers[customer].level] += missing_weight(model.customers[customer])


@kernel
def breach(amount: float) -> float:
    """A total of excess or lateness, without the rounding that sums leave behind."""
    return 0.0 if amount < TOLERANCE / 2 else amount


@kernel
def fines(totals: Record, prices: Record) -> float:
    return float(
        prices.truck_excess_kg * breach(totals.truck_excess_kg)
        + prices.depot_excess_kg * breach(totals.depot_excess_kg)
        + prices.late_s * breach(totals.late_s)
    )


@kernel
def priced(totals: Record, prices: Record) -> float:
    """What the annealing minimises."""
    return float(totals.cost + fines(totals, prices))
