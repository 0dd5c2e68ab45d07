"""Costs a solution and lists every rule that it breaks.

The checker shares no code with the searches, so that it can catch their mistakes. It takes solutions
broken by hand too: an index out of range is a violation, a trip with no stop is not driven, a truck
with no stop is not sent, and a leg with no way is reported and adds nothing to the totals.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from optimizer.check.verdict import CheckedStop, CheckedTour, CheckedTrip, Kind, Verdict, Violation
from optimizer.problem import NONE, Continuity, Problem, TruckType
from optimizer.solution import Solution, Tour

__all__ = ["TOLERANCE_KG", "TOLERANCE_S", "Kind", "Verdict", "Violation", "check"]

TOLERANCE_KG = 1e-4
TOLERANCE_S = 1e-2
TOLERANCE_KM = 1e-4
TOLERANCE_M3 = 1e-6


def check(problem: Problem, solution: Solution) -> Verdict:
    violations = list(_bad_indices(problem, solution))
    tours = {
        index: _without_bad_customers(problem, tour)
        for index, tour in enumerate(solution.tours)
        if 0 <= tour.depot < len(solution.depots)
        and 0 <= solution.depots[tour.depot].site < len(problem.sites)
        and 0 <= tour.truck_type < len(problem.truck_types)
    }
    checked = [CheckedTour((), 0.0)] * len(solution.tours)
    for index, tour in tours.items():
        depot_node = int(problem.sites.node[solution.depots[tour.depot].site])
        checked[index] = _drive(problem, tour, depot_node, _best_start_s(problem, tour, depot_node))
        violations += _missing_ways(problem, tour, index, depot_node)
        violations += _tour_limits(problem, tour, index, checked[index])
    violations += _coverage(problem, solution)
    violations += _depot_choice(problem, solution)
    violations += _shared_limits(problem, solution, tours, checked)
    penalty = 0.0
    if problem.continuity:
        violations += _known_depots(problem.continuity, solution)
        violations += _known_trucks(problem.continuity, solution, tours)
        violations += _pins(problem.continuity, solution, tours)
        penalty = _penalty(problem.continuity, solution, tours)
    sites = [depot.site for depot in solution.depots if 0 <= depot.site < len(problem.sites)]
    opening_cost = float(problem.sites.opening_cost[sites].sum())
    return Verdict(
        violations,
        tuple(checked),
        opening_cost,
        penalty,
        _unserved_kg(problem, solution),
        {
            c: tuple(problem.customers.order_kg[c].tolist())
            for c in solution.unserved
            if 0 <= c < len(problem.customers)
        },
    )


def _unserved_kg(problem: Problem, solution: Solution) -> tuple[float, ...]:
    """A customer that needs nothing counts as a gram, so that leaving it out is never free."""
    customers = problem.customers
    missing_kg = dict.fromkeys(sorted(set(customers.priority.tolist()), reverse=True), 0.0)
    for customer in solution.unserved:
        if 0 <= customer < len(customers):
            missing_kg[customers.priority[customer]] += max(float(customers.demand_kg[customer]), 1e-3)
    return tuple(round(kg, 3) for kg in missing_kg.values())


def _bad_indices(problem: Problem, solution: Solution) -> Iterator[Violation]:
    customers = range(len(problem.customers))
    for index, depot in enumerate(solution.depots):
        if not 0 <= depot.site < len(problem.sites):
            yield Violation(Kind.NO_SUCH_SITE, depot=index, value=depot.site)
    for index, tour in enumerate(solution.tours):
        if not 0 <= tour.depot < len(solution.depots):
            yield Violation(Kind.NO_SUCH_DEPOT, tour=index, value=tour.depot)
        if not 0 <= tour.truck_type < len(problem.truck_types):
            yield Violation(Kind.NO_SUCH_TRUCK_TYPE, tour=index, value=tour.truck_type)
        for number, trip in enumerate(tour.trips):
            for customer in trip:
                if int(customer) not in customers:
                    yield Violation(Kind.NO_SUCH_CUSTOMER, tour=index, trip=number, value=customer)
    for customer in solution.unserved:
        if int(customer) not in customers:
            yield Violation(Kind.NO_SUCH_CUSTOMER, value=customer)


def _without_bad_customers(problem: Problem, tour: Tour) -> Tour:
    count = len(problem.customers)
    trips = tuple(tuple(int(customer) for customer in trip if 0 <= customer < count) for trip in tour.trips)
    return replace(tour, trips=trips)


def _leg(problem: Problem, truck: TruckType, origin: int, target: int) -> tuple[float, float] | None:
    """Kilometres and seconds between two nodes, or None where this truck has no way."""
    km = float(problem.distance_km[truck.profile, origin, target])
    seconds = 0.0 if problem.duration_s is None else float(problem.duration_s[truck.profile, origin, target])
    return (km, seconds) if math.isfinite(km + seconds) else None


def _drive(problem: Problem, tour: Tour, depot_node: int, start_s: float) -> CheckedTour:
    truck = problem.truck_types[tour.truck_type]
    trips = []
    for trip in tour.trips:
        trips.append(_drive_trip(problem, truck, trip, depot_node, start_s))
        start_s = trips[-1].return_s
    return CheckedTour(tuple(trips), float(truck.fixed_cost) if any(tour.trips) else 0.0)


def _drive_trip(
    problem: Problem, truck: TruckType, trip: tuple[int, ...], depot_node: int, start_s: float
) -> CheckedTrip:
    if not trip:
        return CheckedTrip(0.0, 0.0, 0.0, start_s, start_s, start_s, 0.0, ())
    customers, handling = problem.customers, problem.handling
    departure_s = clock_s = start_s + handling.loading_s
    here = depot_node
    stops: list[CheckedStop] = []
    for customer in trip:
        node = int(customers.node[customer])
        leg_km, leg_s = _leg(problem, truck, here, node) or (0.0, 0.0)
        arrival_s = clock_s + leg_s
        wait_s = max(0.0, float(customers.open_s[customer]) - arrival_s)
        parking_s = 0.0 if stops and node == here else handling.stop_s
        clock_s = arrival_s + wait_s + parking_s + handling.unloading_s_per_kg * float(customers.demand_kg[customer])
        stops.append(CheckedStop(customer, leg_km, arrival_s, wait_s, clock_s, float(customers.demand_kg[customer])))
        here = node
    return_km, return_s = _leg(problem, truck, here, depot_node) or (0.0, 0.0)
    distance_km = math.fsum(stop.leg_km for stop in stops) + return_km
    return CheckedTrip(
        load_kg=math.fsum(customers.demand_kg[list(trip)]),
        distance_km=distance_km,
        cost=truck.cost_per_km * distance_km,
        start_s=start_s,
        departure_s=departure_s,
        return_s=clock_s + return_s,
        return_km=return_km,
        stops=tuple(stops),
    )


def _best_start_s(problem: Problem, tour: Tour, depot_node: int) -> float:
    """The earliest start that gives the shortest shift, and makes no stop late, or later than it must be.

    A later start first uses up the waiting, and only then delays a stop.
    """
    waited_s, latest_s = 0.0, math.inf
    for trip in _drive(problem, tour, depot_node, 0.0).trips:
        for stop in trip.stops:
            waited_s += stop.wait_s
            slack_s = float(problem.customers.close_s[stop.customer]) - stop.arrival_s - stop.wait_s
            latest_s = min(latest_s, waited_s + max(0.0, slack_s))
    return min(waited_s, latest_s)


def _missing_ways(problem: Problem, tour: Tour, index: int, depot_node: int) -> Iterator[Violation]:
    truck = problem.truck_types[tour.truck_type]
    for number, trip in enumerate(tour.trips):
        nodes = [depot_node, *problem.customers.node[list(trip)], depot_node]
        for origin, target, customer in zip(nodes[:-1], nodes[1:], [*trip, NONE], strict=True):
            if trip and _leg(problem, truck, origin, target) is None:
                yield Violation(Kind.NO_WAY, customer, tour=index, trip=number, truck_type=tour.truck_type)


def _tour_limits(problem: Problem, tour: Tour, index: int, checked: CheckedTour) -> Iterator[Violation]:
    truck = problem.truck_types[tour.truck_type]

    def broken(kind: Kind, value: float, limit: float, trip: int = NONE, customer: int = NONE) -> Violation:
        return Violation(kind, customer, tour=index, trip=trip, truck_type=tour.truck_type, value=value, limit=limit)

    if (driven := sum(bool(trip) for trip in tour.trips)) > truck.max_trips:
        yield broken(Kind.TRIP_COUNT, driven, truck.max_trips)
    if checked.shift_s > truck.shift_s + TOLERANCE_S:
        yield broken(Kind.SHIFT, checked.shift_s, truck.shift_s)
    if checked.distance_km > truck.max_km + TOLERANCE_KM:
        yield broken(Kind.MAX_KM, checked.distance_km, truck.max_km)
    for number, trip in enumerate(checked.trips):
        if trip.load_kg > truck.capacity_kg + TOLERANCE_KG:
            yield broken(Kind.TRIP_CAPACITY, trip.load_kg, truck.capacity_kg, number)
        for stop in trip.stops:
            begin_s, close_s = stop.arrival_s + stop.wait_s, float(problem.customers.close_s[stop.customer])
            if begin_s > close_s + TOLERANCE_S:
                yield broken(Kind.LATE, begin_s, close_s, number, stop.customer)


def _coverage(problem: Problem, solution: Solution) -> Iterator[Violation]:
    served = Counter(customer for tour in solution.tours for trip in tour.trips for customer in trip)
    listed = Counter(solution.unserved)
    for customer in range(len(problem.customers)):
        times = served[customer] + listed[customer]
        if times == 0:
            yield Violation(Kind.MISSING, customer)
        elif times > 1:
            yield Violation(Kind.REPEATED, customer, value=times, limit=1)
        elif listed[customer] and not problem.allow_unserved:
            yield Violation(Kind.UNSERVED, customer)


def _depot_choice(problem: Problem, solution: Solution) -> Iterator[Violation]:
    if problem.depot_count is not None and len(solution.depots) != problem.depot_count:
        yield Violation(Kind.DEPOT_COUNT, value=len(solution.depots), limit=problem.depot_count)
    taken = set()
    for index, depot in enumerate(solution.depots):
        if depot.site in taken and 0 <= depot.site < len(problem.sites):
            yield Violation(Kind.SHARED_SITE, site=depot.site, depot=index)
        taken.add(depot.site)
    for site in problem.sites.required.nonzero()[0].tolist():
        if site not in taken:
            yield Violation(Kind.REQUIRED_SITE, site=site)


def _shared_limits(
    problem: Problem, solution: Solution, tours: dict[int, Tour], checked: list[CheckedTour]
) -> Iterator[Violation]:
    """The limits that several trucks share: a depot's stock and its trucks, and the fleet."""
    sent = {index: tour for index, tour in tours.items() if any(tour.trips)}
    loads_kg = [0.0] * len(solution.depots)
    for index, tour in sent.items():
        loads_kg[tour.depot] += checked[index].load_kg
    for depot, trucks in sorted(Counter(tour.depot for tour in sent.values()).items()):
        site = solution.depots[depot].site
        capacity_kg = float(problem.sites.capacity_kg[site])
        if loads_kg[depot] > capacity_kg + TOLERANCE_KG:
            yield Violation(Kind.DEPOT_CAPACITY, site=site, depot=depot, value=loads_kg[depot], limit=capacity_kg)
        if problem.max_trucks is not None and trucks > problem.max_trucks:
            yield Violation(Kind.DEPOT_TRUCKS, depot=depot, value=trucks, limit=problem.max_trucks)
    for truck_type, trucks in sorted(Counter(tour.truck_type for tour in sent.values()).items()):
        count = problem.truck_types[truck_type].count
        if count is not None and trucks > count:
            yield Violation(Kind.TYPE_COUNT, truck_type=truck_type, value=trucks, limit=count)


def _known_depots(continuity: Continuity, solution: Solution) -> Iterator[Violation]:
    named = Counter(depot.known for depot in solution.depots if depot.known != NONE)
    for known in sorted({*named, *range(len(continuity.depot_sites))}):
        expected = int(0 <= known < len(continuity.depot_sites))
        if named[known] != expected:
            yield Violation(Kind.KNOWN_DEPOT, known=known, value=named[known], limit=expected)
    if math.isinf(continuity.move_penalty):
        for index in _moved_depots(continuity, solution):
            known = solution.depots[index].known
            yield Violation(Kind.DEPOT_MOVED, site=continuity.depot_sites[known], depot=index, known=known)


def _moved_depots(continuity: Continuity, solution: Solution) -> list[int]:
    homes = dict(enumerate(continuity.depot_sites))
    return [index for index, depot in enumerate(solution.depots) if depot.site != homes.get(depot.known, depot.site)]


def _known_trucks(continuity: Continuity, solution: Solution, tours: dict[int, Tour]) -> Iterator[Violation]:
    trucks = dict(enumerate(continuity.trucks))
    for known, times in Counter(tour.known for tour in solution.tours if tour.known != NONE).items():
        if times > (allowed := int(known in trucks)):
            yield Violation(Kind.KNOWN_TRUCK, known=known, value=times, limit=allowed)
    for index, tour in tours.items():
        if truck := trucks.get(tour.known):
            if solution.depots[tour.depot].known != truck.depot:
                yield Violation(Kind.TRUCK_MOVED, tour=index, known=tour.known)
            if truck.truck_type not in (NONE, tour.truck_type):
                yield Violation(Kind.TRUCK_RETYPED, tour=index, known=tour.known, truck_type=truck.truck_type)


def _visits(solution: Solution, tours: dict[int, Tour]) -> Iterator[tuple[int, int, int, int]]:
    """Each served customer with its tour, and the known depot and known truck that serve it."""
    for index, tour in tours.items():
        for trip in tour.trips:
            for customer in trip:
                yield customer, index, solution.depots[tour.depot].known, tour.known


def _pins(continuity: Continuity, solution: Solution, tours: dict[int, Tour]) -> Iterator[Violation]:
    for customer, index, depot, truck in _visits(solution, tours):
        if (pin := int(continuity.pinned_depot[customer])) not in (NONE, depot):
            yield Violation(Kind.PINNED_DEPOT, customer, tour=index, known=pin)
        if (pin := int(continuity.pinned_truck[customer])) not in (NONE, truck):
            yield Violation(Kind.PINNED_TRUCK, customer, tour=index, known=pin)


def _penalty(continuity: Continuity, solution: Solution, tours: dict[int, Tour]) -> float:
    penalty = 0.0
    for customer, _, depot, truck in _visits(solution, tours):
        if continuity.home_depot[customer] not in (NONE, depot):
            penalty += continuity.depot_penalty
        if continuity.home_truck[customer] not in (NONE, truck):
            penalty += continuity.truck_penalty
    if math.isfinite(continuity.move_penalty):  # a forbidden move is a violation instead
        penalty += continuity.move_penalty * len(_moved_depots(continuity, solution))
    return penalty
