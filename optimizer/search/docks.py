"""What the queues at the depots' docks add to the price of their tours.

Tours are built as if a dock were always free. Before a step is judged, the trucks of each depot that it has changed
book their loadings, in the checker's order (see check/docks.py). What their waits cost, and by how much they break the
limits of time, is the depot's queue. In a strict run, a truck that would break a limit stays at home instead.
"""

import math

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.prices import SLACK_S, TIME, tour_cost, tour_violations
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.evaluate.walk import Truck, count_calls, walk
from optimizer.model.problem import NONE
from optimizer.search.state import State, note
from optimizer.search.tours import clear, missing_weight, write_out

_NO_HURRY_S = 1e7


@kernel
def forget_queues(state: State) -> None:
    """Take the queues of the depots that this step has changed from the totals, since it may shorten them."""
    sums = state.totals.sums[0]
    for index in state.depot_log.rows[: state.depot_log.size[0]]:
        depot = state.depots[index]
        sums.cost, sums.violations[TIME] = sums.cost - depot.queue_cost, sums.violations[TIME] - depot.queue_s
        depot.queue_cost = depot.queue_s = 0.0


@subroutine
def measure_queues(model: Model, state: State, strict: bool) -> None:
    """Measure the queues of the depots that this step has changed."""
    forget_queues(state)
    for index in state.depot_log.rows[: state.depot_log.size[0]]:
        if state.depots[index].trucks + model.loadings_s.shape[1] > model.sites[state.depots[index].site].docks:
            _measure_queue(model, state, int(index), strict)


@kernel
def _measure_queue(model: Model, state: State, index: int, strict: bool) -> None:
    depot, route, booked = state.depots[index], state.route, 0
    site, sums = model.sites[depot.site], state.totals.sums[0]
    for begin_s in model.loadings_s[depot.site]:
        state.loadings_s[booked], booked = begin_s, booked + (begin_s < math.inf)
    for row in state.places[: _line_up(model, state, index)]:
        _list_taken(model, state, booked, int(site.docks))
        truck, size = state.trucks[row], write_out(model, state, row, route.visits)
        truck_type, vehicle = model.types[truck.type], model.vehicles[truck.existing]
        tour = walk(
            model, route, size, Truck(truck.type, truck.existing, depot.site, depot.existing, site.open_s, True)
        )
        cost, late_s = tour_cost(truck_type, tour) - truck.cost, tour_violations(truck_type, vehicle, tour)[TIME]
        if strict and late_s > 0 and not truck.fixed_stops:
            _send_home(model, state, row, size)
        elif cost < math.inf:
            late_s = max(late_s - truck.violations[TIME], 0.0)
            depot.queue_cost, depot.queue_s = depot.queue_cost + cost, depot.queue_s + late_s
            booked = _book(model, state, row, size, booked)
    sums.cost, sums.violations[TIME] = sums.cost + depot.queue_cost, sums.violations[TIME] + depot.queue_s
    route.taken_s[0] = math.inf


@kernel
def _line_up(model: Model, state: State, depot: int) -> int:
    """List a depot's trucks in `state.places`, the most pressed first, and count them."""
    rows, ranks, count = state.places, state.bounds, 0
    for row in range(state.counts[0].trucks):
        if state.trucks[row].size and state.trucks[row].depot == depot:
            rank, at = _rank(model, state, row), count
            while at and ranks[at - 1] > rank:
                rows[at], ranks[at], at = rows[at - 1], ranks[at - 1], at - 1
            rows[at], ranks[at], count = row, rank, count + 1
    return count


@kernel
def _rank(model: Model, state: State, row: int) -> float:
    """Return a tour's latest start in whole seconds, without waits, breaks or traffic. Its first stop breaks ties."""
    truck, visits, rules = state.trucks[row], state.route.visits, model.rules[0]
    site, size = model.sites[state.depots[truck.depot].site], write_out(model, state, row, visits)
    node, work_s, latest_s = site.node, 0.0, math.inf
    for at in range(1, size):
        following = site.node if visits[at] == DEPOT_VISIT else model.customers[visits[at]].node
        work_s += rules.loading_s * (visits[at - 1] == DEPOT_VISIT)
        work_s += model.duration_s[truck.profile, node, following] * rules.top_speed
        if visits[at] != DEPOT_VISIT:
            customer = model.customers[visits[at]]
            latest_s = min(latest_s, customer.close_s - work_s)
            work_s += customer.stop_s * (node != following) + customer.unloading_s
        node = following
    latest_s = min(latest_s, min(site.close_s, model.types[truck.type].close_s, _NO_HURRY_S) - work_s)
    return float(round(max(latest_s, -_NO_HURRY_S)) + visits[1] / len(model.customers))


@kernel
def _book(model: Model, state: State, row: int, size: int, booked: int) -> int:
    """Add the loadings of the tour that was just walked to the `booked` ones, in order, and count them all."""
    tables, begins_s, truck, index = state.route.timetables, state.loadings_s, state.trucks[row], 0
    last = count_calls(model, size, truck.type)
    start_s = tables[last, 0].clock_s - tables[last, 0].shift_s
    for call in range(last, int(model.vehicles[truck.existing].is_loaded), -1):
        timetable = tables[call, index]
        if call < size and state.route.visits[call - 1] == DEPOT_VISIT:
            begin_s, at = max(timetable.clock_s, start_s + timetable.shift_s), booked
            while at and begins_s[at - 1] > begin_s:
                begins_s[at], at = begins_s[at - 1], at - 1
            begins_s[at], booked = begin_s, booked + 1
        index = timetable.parent
    return booked


@kernel
def _list_taken(model: Model, state: State, booked: int, docks: int) -> None:
    """Write into the route when no loading may begin, because all docks would be taken before its end."""
    begins_s, taken_s, loading_s, size = state.loadings_s, state.route.taken_s, model.rules[0].loading_s, 0
    for first in range(booked - docks + 1):
        if begins_s[first + docks - 1] < begins_s[first] + loading_s - SLACK_S:
            from_s = begins_s[first + docks - 1] - loading_s
            if size == 0 or from_s > taken_s[size - 1] - SLACK_S:
                taken_s[size], size = from_s, size + 2
            taken_s[size - 1] = begins_s[first] + loading_s
    taken_s[size] = math.inf


@kernel
def _send_home(model: Model, state: State, row: int, size: int) -> None:
    """Leave the customers of the tour that is written out unserved."""
    clear(model, state, row)
    for customer in state.route.visits[:size]:
        if customer != DEPOT_VISIT:
            link = note(state.links, state.link_log, customer)
            link.truck = link.trip = NONE
            state.totals.missing_kg[model.customers[customer].level] += missing_weight(model.customers[customer])
