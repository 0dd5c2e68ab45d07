"""Changes tours, and keeps their sums, their prices and the totals up to date.

A stop is taken out or put in in constant time. A move that changes more than that writes the tour out as a row of
visits, clears its truck, and lays the new row.
"""

import math

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import (
    NO_LOAD,
    NO_ROOM,
    TOLERANCE,
    Room,
    add_loads,
    add_overload,
    excess,
    join_loads,
    load_of,
    room_for,
    store_load,
)
from optimizer.evaluate.prices import (
    LIMITS,
    TOUR_LIMITS,
    Assignment,
    Shift,
    Summary,
    assign,
    needs_walk,
    origin_of,
    tour_cost,
    tour_violations,
    truck_cost,
)
from optimizer.evaluate.tables import DEPOT_VISIT, ON_TRIP, Model
from optimizer.evaluate.times import join_times, parking_s, shift_of, shift_without_windows
from optimizer.evaluate.walk import Truck, walk
from optimizer.model.problem import LAST_STOP, NONE
from optimizer.records import Record
from optimizer.search.depots import count_truck, draw_from_depot, price_depot, site_cost
from optimizer.search.segments import ALL_RANKS, head_of, read_loads, read_times, site_of, tail_of
from optimizer.search.state import State, is_customer, note, start_of, visited_at

LEAST_WEIGHT_KG = 1e-3


@kernel
def touch(state: State, row: int) -> Record:
    """Return a truck whose tour is about to change."""
    truck = note(state.trucks, state.truck_log, row)
    state.counts[0].version += 1
    truck.version = state.counts[0].version
    return truck


@kernel
def join(model: Model, state: State, row: int, first: int, second: int) -> None:
    """Let the link `second` follow `first`, in a truck that has been touched."""
    truck, one, two = (
        state.trucks[row],
        note(state.links, state.link_log, first),
        note(state.links, state.link_log, second),
    )
    km = model.km_from[truck.profile, one.node, two.node]
    truck.km += np.float64(km) - np.float64(one.leg_km)
    if model.rules[0].detailed:
        _join_in_detail(model, state, row, first, second, km)
    one.next, one.next_node, one.leg_km, two.previous = second, two.node, km, first


@kernel
def _join_in_detail(model: Model, state: State, row: int, first: int, second: int, km: float) -> None:
    truck, one, two, rules = state.trucks[row], state.links[first], state.links[second], model.rules[0]
    if rules.has_gaps:
        truck.missing_legs += int(km >= rules.gap_km) - int(one.leg_km >= rules.gap_km)
    standing_s = two.standing_s
    if rules.timed:
        leg_s = model.duration_s[truck.profile, one.node, two.node]
        if is_customer(model, second):
            two.standing_s = standing_at(model, second, visited_at(model, first))
        truck.work_s += (np.float64(leg_s) - np.float64(one.leg_s)) + (
            np.float64(two.standing_s) - np.float64(standing_s)
        )
        one.leg_s = leg_s
        one.open_s = (
            model.customers[first].open_s + model.customers[first].unloading_s if is_customer(model, first) else 0.0
        )
        one.next_close_s = model.customers[second].close_s if is_customer(model, second) else math.inf
    if one.rank != NONE:
        truck.intact_head = min(truck.intact_head, one.rank)
    if two.rank != NONE:
        truck.intact_tail = max(truck.intact_tail, two.rank + (two.standing_s != standing_s))


@kernel
def standing_at(model: Model, customer: int, before: int) -> float:
    return float(np.float32(parking_s(model, customer, before) + model.customers[customer].unloading_s))


@kernel
def _book(model: Model, state: State, customer: int, row: int, lead: int, sign: int) -> None:
    """Add a customer to the sums of a trip, its truck and its depot (a `sign` of 1), or take it from them (-1)."""
    truck, trip = state.trucks[row], state.trips[lead]
    truck.size, trip.stops = truck.size + sign, trip.stops + sign
    truck.kg += sign * model.customers[customer].kg
    truck.walked_stops += sign * model.customers[customer].walks
    if model.rules[0].rich_loads:
        store_load(trip, add_loads(load_of(trip), load_of(model.loads[customer, ON_TRIP]), sign))
    if model.rules[0].assigns:
        truck.change_cost, truck.uncovered, truck.needs = assignment_with(model, state, row, customer, sign)
    if not trip.is_aboard:
        draw_from_depot(model, state, truck.depot, customer, sign)


@kernel
def assignment_with(model: Model, state: State, row: int, customer: int, sign: float) -> Assignment:
    truck, depot = state.trucks[row], state.depots[state.trucks[row].depot]
    assigned = Assignment(truck.change_cost, truck.uncovered, truck.needs)
    return assign(model, assigned, customer, depot.site, depot.existing, truck.existing, sign)


@kernel
def take_out(model: Model, state: State, customer: int) -> None:
    """Take a customer from a touched truck and a noted trip. The links on either side are still to be joined."""
    link = note(state.links, state.link_log, customer)
    truck = state.trucks[link.truck]
    _book(model, state, customer, link.truck, link.trip, -1)
    truck.km, truck.work_s = truck.km - link.leg_km, truck.work_s - link.leg_s - link.standing_s
    truck.missing_legs -= link.leg_km >= model.rules[0].gap_km
    _reset(link, link.node, NONE, NONE)


@kernel
def _reset(link: Record, node: int, row: int, lead: int) -> None:
    link.node, link.truck, link.trip, link.rank = node, row, lead, NONE
    link.leg_km = link.leg_s = link.standing_s = 0.0


@kernel
def _append(model: Model, state: State, customer: int, row: int, after: int) -> None:
    lead = state.links[after].trip
    _reset(note(state.links, state.link_log, customer), model.customers[customer].node, row, lead)
    join(model, state, row, after, customer)
    _book(model, state, customer, row, lead, 1)


@kernel
def put_after(model: Model, state: State, customer: int, after: int) -> None:
    row, following = state.links[after].truck, state.links[after].next
    touch(state, row)
    note(state.trips, state.trip_log, state.links[after].trip)
    _append(model, state, customer, row, after)
    join(model, state, row, customer, following)
    measure(model, state, row, customer)


@kernel
def write_out(model: Model, state: State, row: int, visits: NDArray[np.int32]) -> int:
    """Write a tour's visits into `visits`, and count them."""
    at, size = start_of(model, row), state.trucks[row].size
    for position in range(size):
        visits[position], at = visited_at(model, at), state.links[at].next
    return int(size)


@subroutine
def clear(model: Model, state: State, row: int) -> None:
    """Make a truck idle. Its customers must be laid again, on this truck or another."""
    truck, at, sums = touch(state, row), start_of(model, row), state.totals.sums[0]
    if truck.size == 0:
        return
    for _ in range(truck.size - 1 if model.rules[0].rich_depots or truck.trips > 1 else 0):
        link = note(state.links, state.link_log, at)
        if not is_customer(model, at):
            link.truck = link.trip = NONE
        elif model.rules[0].rich_depots and not state.trips[link.trip].is_aboard:
            draw_from_depot(model, state, truck.depot, at, -1.0)
        at = link.next
    if not model.rules[0].rich_depots:
        note(state.depots, state.depot_log, truck.depot).kg -= truck.kg
    price_depot(model, state, truck.depot)
    count_truck(model, state, row, -1)
    note(state.links, state.link_log, start_of(model, row)).trip = NONE
    sums.cost -= truck.cost
    for limit in range(TOUR_LIMITS):
        sums.violations[limit] -= truck.violations[limit]
    forget(truck)


@kernel
def forget(truck: Record) -> None:
    truck.size = truck.trips = truck.walked_stops = truck.needs = 0
    truck.kg = truck.km = truck.work_s = truck.missing_legs = truck.change_cost = truck.uncovered = truck.cost = 0.0
    truck.breaks_limit, truck.intact_head, truck.intact_tail = False, NONE, ALL_RANKS
    for limit in range(TOUR_LIMITS):
        truck.violations[limit] = 0.0


@subroutine
def lay(model: Model, state: State, row: int, buffer: int, size: int) -> None:
    """Give an idle truck the tour in a row of `state.visits`, less its empty trips."""
    truck, visits, rules = touch(state, row), state.visits[buffer], model.rules[0]
    depot_node, start = site_of(model, state, row).node, start_of(model, row)
    truck.profile, last, lead = model.types[truck.type].profile, NONE, start
    truck.intact_head, truck.intact_tail = NONE, ALL_RANKS
    for at in range(1, size):
        if at == size - 1 and last == NONE:
            return
        if at == size - 1 or (visits[at] != DEPOT_VISIT and visits[at - 1] == DEPOT_VISIT):
            link = start + 1 if at == size - 1 else start if last == NONE else _find_reload(model, state)
            _add_depot_link(model, state, row, link, last, depot_node)
            last = lead = link
        if visits[at] != DEPOT_VISIT:
            _append(model, state, visits[at], row, last)
            last = visits[at]
    if truck.size:
        km = approach_km(model, model.types[truck.type], model.vehicles[truck.existing], depot_node)
        truck.km, truck.missing_legs = truck.km + km, truck.missing_legs + (km >= rules.gap_km)
        lead = start
        for _ in range(truck.trips - 1):
            _measure_trip(model, state, row, lead)
            lead = state.trips[lead].end
        count_truck(model, state, row, 1)
        measure(model, state, row, lead)


@kernel
def approach_km(model: Model, truck_type: Record, vehicle: Record, depot_node: int) -> float:
    """Return the way from a truck's own start to its first loading. No link stands for it."""
    origin = origin_of(truck_type, vehicle)
    return 0.0 if origin == NONE or vehicle.is_loaded else float(model.km_from[truck_type.profile, origin, depot_node])


@kernel
def end_node(model: Model, truck_type: Record, depot_node: int) -> int:
    if truck_type.end == NONE:
        return depot_node
    return int(model.rules[0].open_node if truck_type.end == LAST_STOP else truck_type.end)


@kernel
def _add_depot_link(model: Model, state: State, row: int, index: int, last: int, depot_node: int) -> None:
    """Begin a tour, end a trip and begin the next, or end the tour."""
    truck, link, start = state.trucks[row], note(state.links, state.link_log, index), start_of(model, row)
    vehicle, node = model.vehicles[truck.existing], depot_node
    if index == start and vehicle.is_loaded and vehicle.start != NONE:
        node = vehicle.start
    elif index == start + 1:
        node = end_node(model, model.types[truck.type], depot_node)
    _reset(link, node, row, NONE if index == start + 1 else index)
    truck.size += 1
    if last != NONE:
        join(model, state, row, last, index)
        state.trips[state.links[last].trip].end = index
    if index != start + 1:
        trip = note(state.trips, state.trip_log, index)
        store_load(trip, NO_LOAD)
        trip.stops, trip.is_aboard = 0, index == start and vehicle.is_loaded
        truck.trips, truck.work_s = truck.trips + 1, truck.work_s + model.rules[0].loading_s


@kernel
def _find_reload(model: Model, state: State) -> int:
    """Find a link that is free. There are more of them than customers."""
    counts, first = state.counts[0], start_of(model, len(state.trucks))
    while state.links[first + counts.reload].truck != NONE:
        counts.reload = counts.reload + 1 if first + counts.reload + 2 < len(state.links) else 0
    return int(first + counts.reload)


@subroutine
def lay_again(model: Model, state: State, row: int, truck_type: int) -> None:
    size = write_out(model, state, row, state.visits[0])
    clear(model, state, row)
    state.trucks[row].type = truck_type
    lay(model, state, row, 0, size)


@kernel
def _measure_trip(model: Model, state: State, row: int, link: int) -> None:
    if model.rules[0].rich_loads:
        trip = state.trips[state.links[link].trip]
        peak_kg, peak_m3 = trip.kg, trip.m3
        if model.rules[0].has_pickups:
            head = read_loads(state, head_of(model, state, row, link))
            stops = join_loads(head, read_loads(state, tail_of(model, state, row, state.links[link].next)))
            peak_kg, peak_m3 = stops.peak_kg, stops.peak_m3
        trip.room_kg, trip.room_m3 = room_for(load_of(trip), peak_kg, peak_m3)


@subroutine
def measure(model: Model, state: State, row: int, link: int) -> None:
    """Price a touched truck anew, after a change to the trip of this link. It is quickest next to the change."""
    truck, rules, sums = state.trucks[row], model.rules[0], state.totals.sums[0]
    truck_type, vehicle = model.types[truck.type], model.vehicles[truck.existing]
    _measure_trip(model, state, row, link)
    if needs_walk(truck_type, vehicle) or truck.walked_stops or rules.has_parts:
        tour = walk_as(model, state, row, truck.type, write_out(model, state, row, state.route.visits))
    else:
        if rules.has_windows:
            head = read_times(state, head_of(model, state, row, link))
            tail = read_times(state, tail_of(model, state, row, state.links[link].next))
            _note_shift(truck, shift_of(rules, join_times(head, state.links[link].leg_s, tail)))
        elif rules.timed:
            _note_shift(truck, shift_without_windows(rules, site_of(model, state, row), truck.work_s))
        tour = summary_as(model, state, row, truck.type)
    cost, violations, total = tour_cost(truck_type, tour), tour_violations(truck_type, vehicle, tour), 0.0
    sums.cost += cost - truck.cost
    for limit in range(TOUR_LIMITS):
        total += violations[limit]
    if total > 0 or truck.breaks_limit:
        for limit in range(TOUR_LIMITS):
            sums.violations[limit] += violations[limit] - truck.violations[limit]
            truck.violations[limit] = violations[limit]
    truck.cost, truck.breaks_limit = cost, total > 0
    _note_shift(truck, tour.shift)
    _note_rates(model, state, row)
    price_depot(model, state, truck.depot)


@kernel
def _note_shift(truck: Record, shift: Shift) -> None:
    truck.shift_s, truck.time_warp_s, truck.late_cost = shift


@kernel
def count_stops(truck: Record) -> int:
    return int(truck.size - truck.trips - 1)


@kernel
def summary_as(model: Model, state: State, row: int, truck_type: int) -> Summary:
    """Sum up a tour from what its truck keeps, for a type of the same kind."""
    truck, assigned = (
        state.trucks[row],
        Assignment(state.trucks[row].change_cost, state.trucks[row].uncovered, state.trucks[row].needs),
    )
    overload, shift = (
        overload_as(model, state, row, truck_type),
        Shift(truck.shift_s, truck.time_warp_s, truck.late_cost),
    )
    return Summary(truck.km, truck.missing_legs, count_stops(truck), overload, shift, assigned)


@kernel
def overload_as(model: Model, state: State, row: int, truck_type: int) -> Room:
    """Return by how much a tour's trips overload a truck of this type."""
    if not model.rules[0].rich_loads:
        return Room(excess(state.trucks[row].kg, model.types[truck_type].capacity_kg), 0.0)
    overload, lead = NO_ROOM, start_of(model, row)
    for _ in range(state.trucks[row].trips):
        trip = state.trips[lead]
        overload, lead = (
            add_overload(overload, Room(trip.room_kg, trip.room_m3), model.types[truck_type], 1.0),
            trip.end,
        )
    return overload


@kernel
def walk_as(model: Model, state: State, row: int, truck_type: int, size: int) -> Summary:
    """Walk the tour in `state.route` with this truck as a certain type."""
    return walk_from(model, state, state.trucks[row].depot, truck_type, state.trucks[row].existing, size)


@kernel
def walk_from(model: Model, state: State, depot: int, truck_type: int, vehicle: int, size: int) -> Summary:
    site = state.depots[depot].site
    return walk(
        model,
        state.route,
        size,
        Truck(truck_type, vehicle, site, state.depots[depot].existing, model.sites[site].open_s, False),
    )


@kernel
def _note_rates(model: Model, state: State, row: int) -> None:
    """Store in a measured truck's trips what an insertion's first bound needs, so that it reads no other record."""
    truck, upgraded, lead = state.trucks[row], math.inf, start_of(model, row)
    own = model.types[truck.type]
    for index in range(len(model.types) if truck.trips == 1 else 0):
        if model.types[index].capacity_kg > own.capacity_kg:
            upgraded = min(
                upgraded, 0.0 if truck.breaks_limit else truck_cost(model.types[index], truck.km, truck.shift_s)
            )
    for _ in range(truck.trips):
        trip = note(state.trips, state.trip_log, lead)
        trip.spare_kg = max(own.capacity_kg - (trip.kg if model.rules[0].rich_loads else truck.kg), 0.0) + TOLERANCE
        trip.upgrade_cost, trip.cost_per_km = upgraded + truck.change_cost - truck.cost, own.cost_per_km
        # A stop may fall into a wait that is paid anyway.
        trip.cost_per_s = 0.0 if model.rules[0].has_windows else own.cost_per_hour * (1 / 3600)
        trip.profile, lead = truck.profile, trip.end


@kernel
def missing_weight(customer: Record) -> float:
    """What leaving a customer unserved counts for. One that needs nothing must still be visited."""
    return float(max(customer.kg, LEAST_WEIGHT_KG))


@subroutine
def lay_all(model: Model, state: State, stops: NDArray[np.int32], is_fresh: bool) -> None:
    """Lay every tour anew, which also clears the rounding that steps have gathered. A fresh run has them in `stops`."""
    sums = state.totals.sums[0]
    sums.cost = 0.0
    for limit in range(LIMITS):
        sums.violations[limit] = 0.0
    for index in range(len(state.depots)):
        depot = state.depots[index]
        store_load(depot, NO_LOAD)
        depot.trucks, depot.room_kg, depot.excess_kg, depot.supply_cost, depot.group_kg = 0, 0.0, 0.0, 0.0, 0.0
        depot.queue_cost = depot.queue_s = 0.0
        sums.cost += site_cost(model, depot, depot.site)
    for index in range(len(state.goods)):
        state.goods[index].amount = 0.0
    for index in range(len(state.fleet)):
        state.fleet[index].amount = 0.0
    for row in range(state.counts[0].trucks):
        truck, lead = state.trucks[row], start_of(model, row)
        size = truck.size if is_fresh else write_out(model, state, row, state.visits[0])
        for at in range(size if is_fresh else 0):
            state.visits[0, at] = stops[row, at]
        for _ in range(0 if is_fresh else truck.trips):
            state.links[lead].truck, state.links[lead].trip, lead = NONE, NONE, state.trips[lead].end
        forget(truck)
        lay(model, state, row, 0, size)
    for level in range(len(state.totals.missing_kg)):
        state.totals.missing_kg[level] = 0.0
    for customer in range(len(model.customers)):
        if state.links[customer].truck == NONE:
            state.totals.missing_kg[model.customers[customer].level] += missing_weight(model.customers[customer])
