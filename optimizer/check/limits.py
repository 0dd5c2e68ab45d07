"""The limits that one truck must keep, those that trucks share, and the rules that link a plan to the one before."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import Generic, NamedTuple, TypeVar

from optimizer.check.driving import find_ways, reserve_kg, vehicle_of
from optimizer.check.tracing import TracedTour
from optimizer.check.verdict import (
    TOLERANCE_KG,
    TOLERANCE_KM,
    TOLERANCE_M3,
    TOLERANCE_S,
    CheckedStop,
    CheckedTour,
    CheckedTrip,
    Rule,
    Violation,
)
from optimizer.model.problem import NONE, Continuity, Problem, TruckType, Vehicle
from optimizer.model.solution import Load, Solution

Part = TypeVar("Part", CheckedTour, CheckedTrip)


class Limit(NamedTuple, Generic[Part]):
    rule: Rule
    used: Callable[[Part], float]
    allowed: Callable[[TruckType, Vehicle], float]
    tolerance: float = 0.0


TOUR_LIMITS: list[Limit[CheckedTour]] = [
    Limit(Rule.TRIP_COUNT, lambda tour: sum(bool(trip.stops) for trip in tour.trips), lambda truck, _: truck.max_trips),
    Limit(Rule.SHIFT, lambda tour: tour.shift_s, lambda truck, own: truck.shift_s - own.worked_s, TOLERANCE_S),
    Limit(Rule.MAX_KM, lambda tour: tour.distance_km, lambda truck, own: truck.max_km - own.driven_km, TOLERANCE_KM),
    Limit(
        Rule.HOURS,
        lambda tour: tour.trips[-1].return_s if tour.is_sent else 0.0,
        lambda truck, _: truck.close_s,
        TOLERANCE_S,
    ),
    Limit(
        Rule.STOP_COUNT,
        lambda tour: sum(len(trip.stops) for trip in tour.trips),
        lambda truck, _: truck.max_stops or math.inf,
    ),
]
TRIP_LIMITS: list[Limit[CheckedTrip]] = [
    Limit(Rule.TRIP_CAPACITY, lambda trip: trip.peak_kg, lambda truck, _: truck.capacity_kg, TOLERANCE_KG),
    Limit(Rule.TRIP_VOLUME, lambda trip: trip.peak_m3, lambda truck, _: truck.capacity_m3, TOLERANCE_M3),
]


def tour_violations(problem: Problem, traced: TracedTour) -> Iterator[Violation]:
    tour, truck, checked = traced.tour, traced.truck, traced.checked
    vehicle = vehicle_of(problem, tour)
    broken = partial(Violation, tour=traced.index, truck_type=tour.truck_type)
    for number, way in find_ways(problem, tour, traced.site).items():
        for leg, customer in zip_longest(
            chain(way.to_stops, way.to_depot, way.to_end, way.approach), tour.trips[number]
        ):
            if not leg.exists:
                yield broken(Rule.NO_WAY, NONE if customer is None else customer, trip=number)
    for limit in TOUR_LIMITS:
        if limit.used(checked) > limit.allowed(truck, vehicle) + limit.tolerance:
            yield broken(limit.rule, value=limit.used(checked), limit=limit.allowed(truck, vehicle))
    for number, driven in enumerate(checked.trips):
        for rule, used, allowed, tolerance in TRIP_LIMITS:
            if used(driven) > allowed(truck, vehicle) + tolerance:
                yield broken(rule, trip=number, value=used(driven), limit=allowed(truck, vehicle))
        for good, aboard_kg in enumerate(driven.aboard_kg):
            if (kg := (driven.goods_kg or (driven.load_kg,))[good]) > aboard_kg + TOLERANCE_KG:
                yield broken(
                    Rule.NOT_ABOARD, trip=number, good=good if driven.goods_kg else NONE, value=kg, limit=aboard_kg
                )
        if not problem.mixes_loads and (mixed := _find_mixed_stop(driven)):
            yield broken(Rule.MIXED_LOAD, mixed.customer, trip=number)
    for number, stop in traced.stops():
        if int(problem.customers.needs[stop.customer]) & ~truck.skills:
            yield broken(Rule.SKILLS, stop.customer, trip=number)
        begin_s, close_s = stop.arrival_s + stop.wait_s, float(problem.customers.close_s[stop.customer])
        if begin_s > close_s + TOLERANCE_S:
            yield broken(Rule.LATE, stop.customer, trip=number, value=begin_s, limit=close_s)
        if (coverage := problem.coverage) and not problem.customers.is_exempt[stop.customer]:
            far = partial(broken, customer=stop.customer, trip=number, depot=tour.depot)
            if stop.from_depot_km > coverage.max_km + TOLERANCE_KM:
                yield far(Rule.COVERAGE_KM, value=stop.from_depot_km, limit=coverage.max_km)
            if stop.from_depot_s > coverage.max_s + TOLERANCE_S:
                yield far(Rule.COVERAGE_TIME, value=stop.from_depot_s, limit=coverage.max_s)
    close_s = float(problem.sites.close_s[traced.site])
    if checked.is_sent and (back_s := checked.last_at_depot_s) > close_s + TOLERANCE_S:
        yield broken(Rule.LATE_RETURN, site=traced.site, depot=tour.depot, value=back_s, limit=close_s)


def _find_mixed_stop(trip: CheckedTrip) -> CheckedStop | None:
    """Find the first delivery after a stop that has collected something."""
    first = next((at for at, stop in enumerate(trip.stops) if stop.pickup_kg or stop.pickup_m3), len(trip.stops))
    return next((stop for stop in trip.stops[first + 1 :] if stop.kg or stop.volume_m3), None)


class DepotLoad(NamedTuple):
    """What a depot hands out, and the reserve that it keeps."""

    kg: float
    goods_kg: Load
    volume_m3: float
    reserve_kg: float

    @property
    def growth(self) -> float:
        """The factor by which the reserve adds to each good, and to the volume."""
        return 1 + self.reserve_kg / self.kg if self.kg else 1.0


def depot_loads(problem: Problem, solution: Solution, tours: Sequence[TracedTour]) -> list[DepotLoad]:
    by_depot: list[list[CheckedStop]] = [[] for _ in solution.depots]
    for traced in tours:
        by_depot[traced.tour.depot] += (
            stop for trip in traced.checked.trips if not trip.aboard_kg for stop in trip.stops
        )
    goods = range(problem.customers.order_kg.shape[1])
    return [
        DepotLoad(
            kg=math.fsum(stop.kg for stop in stops),
            goods_kg=tuple(math.fsum((stop.goods_kg or (stop.kg,))[good] for stop in stops) for good in goods),
            volume_m3=math.fsum(stop.volume_m3 for stop in stops),
            reserve_kg=reserve_kg(problem, stops),
        )
        for stops in by_depot
    ]


def depot_violations(
    problem: Problem, solution: Solution, tours: Sequence[TracedTour], loads: Sequence[DepotLoad]
) -> Iterator[Violation]:
    yield from _choice_of_sites(problem, solution)
    sent = [traced for traced in tours if traced.checked.is_sent]
    by_depot = defaultdict(list)
    for traced in sent:
        by_depot[traced.tour.depot].append(traced)
    for depot, own in sorted(by_depot.items()):
        yield from _one_depot(problem, depot, own, loads[depot])
    for truck_type, trucks in _trucks_by_type(sent):
        count = problem.truck_types[truck_type].count
        if count is not None and trucks > count:
            yield Violation(Rule.TYPE_COUNT, truck_type=truck_type, value=trucks, limit=count)


def _choice_of_sites(problem: Problem, solution: Solution) -> Iterator[Violation]:
    if problem.depot_count is not None and len(solution.depots) != problem.depot_count:
        yield Violation(Rule.DEPOT_COUNT, value=len(solution.depots), limit=problem.depot_count)
    taken = set()
    for index, depot in enumerate(solution.depots):
        if depot.site in taken and 0 <= depot.site < len(problem.sites):
            yield Violation(Rule.SHARED_SITE, site=depot.site, depot=index)
        taken.add(depot.site)
    for site in problem.sites.required.nonzero()[0].tolist():
        if site not in taken:
            yield Violation(Rule.REQUIRED_SITE, site=site)


def _one_depot(problem: Problem, depot: int, tours: Sequence[TracedTour], load: DepotLoad) -> Iterator[Violation]:
    sites, site = problem.sites, tours[0].site
    broken = partial(Violation, site=site, depot=depot)
    if (needed_kg := load.kg + load.reserve_kg) > (capacity_kg := float(sites.capacity_kg[site])) + TOLERANCE_KG:
        yield broken(Rule.DEPOT_CAPACITY, value=needed_kg, limit=capacity_kg)
    for good, stock_kg in enumerate(sites.stock_kg[site].tolist()):
        if (needed_kg := load.goods_kg[good] * load.growth) > stock_kg + TOLERANCE_KG:
            yield broken(Rule.DEPOT_STOCK, good=good, value=needed_kg, limit=stock_kg)
    if len(tours) > problem.site_trucks[site]:
        yield broken(Rule.DEPOT_TRUCKS, value=len(tours), limit=int(problem.site_trucks[site]))
    for truck_type, trucks in _trucks_by_type(tours) if sites.max_trucks_by_type.size else ():
        if trucks > (most := sites.max_trucks_by_type[site, truck_type]):
            yield broken(Rule.DEPOT_TYPE_COUNT, truck_type=truck_type, value=trucks, limit=int(most))


def _trucks_by_type(tours: Sequence[TracedTour]) -> list[tuple[int, int]]:
    return sorted(Counter(traced.tour.truck_type for traced in tours).items())


def continuity_violations(
    continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]
) -> Iterator[Violation]:
    yield from _existing_depots(continuity, solution)
    yield from _existing_trucks(continuity, solution, tours)
    yield from _first_stops(continuity, tours)
    for customer, index, depot, truck in _stops(solution, tours):
        if (pin := int(continuity.pinned_depot[customer])) not in (NONE, depot):
            yield Violation(Rule.PINNED_DEPOT, customer, tour=index, existing=pin)
        if (pin := int(continuity.pinned_truck[customer])) not in (NONE, truck):
            yield Violation(Rule.PINNED_TRUCK, customer, tour=index, existing=pin)


def change_cost(continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]) -> float:
    depots, trucks = defaultdict(set), defaultdict(set)
    for delivery in continuity.previous_deliveries:
        depots[delivery.customer].add(delivery.depot)
        trucks[delivery.customer].add(delivery.truck)
    cost = 0.0
    for customer, _, depot, truck in _stops(solution, tours):
        if _is_change(depot, {int(continuity.previous_depot[customer]), *depots[customer]}):
            cost += continuity.depot_change_cost
        if _is_change(truck, {int(continuity.previous_truck[customer]), *trucks[customer]}):
            cost += continuity.truck_change_cost
    if math.isfinite(continuity.move_cost):  # a forbidden move is a violation instead
        cost += continuity.move_cost * len(_moved_depots(continuity, solution))
    return cost


def _is_change(now: int, previous: set[int]) -> bool:
    return previous != {NONE} and now not in previous - {NONE}


def _existing_depots(continuity: Continuity, solution: Solution) -> Iterator[Violation]:
    named = Counter(depot.existing for depot in solution.depots if depot.existing != NONE)
    for existing in sorted({*named, *range(len(continuity.depot_sites))}):
        expected = int(0 <= existing < len(continuity.depot_sites))
        if named[existing] != expected:
            yield Violation(Rule.EXISTING_DEPOT, existing=existing, value=named[existing], limit=expected)
    if math.isinf(continuity.move_cost):
        for index in _moved_depots(continuity, solution):
            existing = solution.depots[index].existing
            yield Violation(Rule.DEPOT_MOVED, site=continuity.depot_sites[existing], depot=index, existing=existing)


def _moved_depots(continuity: Continuity, solution: Solution) -> list[int]:
    sites = dict(enumerate(continuity.depot_sites))
    return [index for index, depot in enumerate(solution.depots) if depot.site != sites.get(depot.existing, depot.site)]


def _existing_trucks(continuity: Continuity, solution: Solution, tours: Sequence[TracedTour]) -> Iterator[Violation]:
    trucks = dict(enumerate(continuity.trucks))
    for existing, times in Counter(tour.existing for tour in solution.tours if tour.existing != NONE).items():
        if times > (allowed := int(existing in trucks)):
            yield Violation(Rule.EXISTING_TRUCK, existing=existing, value=times, limit=allowed)
    for index, tour in ((traced.index, traced.tour) for traced in tours):
        if truck := trucks.get(tour.existing):
            if solution.depots[tour.depot].existing != truck.depot:
                yield Violation(Rule.TRUCK_MOVED, tour=index, existing=tour.existing)
            if truck.truck_type not in (NONE, tour.truck_type):
                yield Violation(Rule.TRUCK_RETYPED, tour=index, existing=tour.existing, truck_type=truck.truck_type)


def _first_stops(continuity: Continuity, tours: Sequence[TracedTour]) -> Iterator[Violation]:
    first_trips = {traced.tour.existing: next(filter(None, traced.tour.trips), ()) for traced in tours}
    for existing, vehicle in enumerate(continuity.trucks):
        trip = first_trips.get(existing, ())
        if missed := [customer for at, customer in enumerate(vehicle.first_stops) if trip[at : at + 1] != (customer,)]:
            yield Violation(Rule.FIRST_STOP, missed[0], existing=existing)


def _stops(solution: Solution, tours: Sequence[TracedTour]) -> Iterator[tuple[int, int, int, int]]:
    """Each stop's customer and tour, and the existing depot and existing truck that serve it."""
    for traced in tours:
        for _, stop in traced.stops():
            yield stop.customer, traced.index, solution.depots[traced.tour.depot].existing, traced.tour.existing
