"""The limits that one truck must keep. A new limit on a sum is one more entry in a table here."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from optimizer.check.driving import legs
from optimizer.check.tolerances import TOLERANCE_KG, TOLERANCE_KM, TOLERANCE_M3, TOLERANCE_S
from optimizer.check.tracing import TracedTour
from optimizer.check.verdict import CheckedTour, CheckedTrip
from optimizer.check.violation import Rule, Violation
from optimizer.problem import NONE, Problem, TruckType

Part = TypeVar("Part", CheckedTour, CheckedTrip)


class Limit(NamedTuple, Generic[Part]):
    rule: Rule
    used: Callable[[Part], float]
    allowed: Callable[[TruckType], float]
    tolerance: float = 0.0


TOUR_LIMITS: list[Limit[CheckedTour]] = [
    Limit(Rule.TRIP_COUNT, lambda tour: sum(bool(trip.stops) for trip in tour.trips), lambda truck: truck.max_trips),
    Limit(Rule.SHIFT, lambda tour: tour.shift_s, lambda truck: truck.shift_s, TOLERANCE_S),
    Limit(Rule.MAX_KM, lambda tour: tour.distance_km, lambda truck: truck.max_km, TOLERANCE_KM),
]
TRIP_LIMITS: list[Limit[CheckedTrip]] = [
    Limit(
        Rule.TRIP_CAPACITY, lambda trip: trip.load_kg + trip.reserve_kg, lambda truck: truck.capacity_kg, TOLERANCE_KG
    ),
    Limit(Rule.TRIP_VOLUME, lambda trip: trip.volume_m3 * trip.growth, lambda truck: truck.capacity_m3, TOLERANCE_M3),
]


def tour_violations(problem: Problem, traced: TracedTour) -> Iterator[Violation]:
    tour, truck, checked = traced.tour, traced.truck, traced.checked
    broken = partial(Violation, tour=traced.index, truck_type=tour.truck_type)
    for number, trip in enumerate(tour.trips):
        for leg, customer in zip(legs(problem, truck, traced.site, trip), [*trip, NONE], strict=False):
            if not leg.exists:
                yield broken(Rule.NO_WAY, customer, trip=number)
    for limit in TOUR_LIMITS:
        if limit.used(checked) > limit.allowed(truck) + limit.tolerance:
            yield broken(limit.rule, value=limit.used(checked), limit=limit.allowed(truck))
    for number, driven in enumerate(checked.trips):
        for rule, used, allowed, tolerance in TRIP_LIMITS:
            if used(driven) > allowed(truck) + tolerance:
                yield broken(rule, trip=number, value=used(driven), limit=allowed(truck))
    for number, stop in traced.stops():
        if int(problem.customers.needs[stop.customer]) & ~truck.skills:
            yield broken(Rule.SKILLS, stop.customer, trip=number)
        begin_s, close_s = stop.arrival_s + stop.wait_s, float(problem.customers.close_s[stop.customer])
        if begin_s > close_s + TOLERANCE_S:
            yield broken(Rule.LATE, stop.customer, trip=number, value=begin_s, limit=close_s)
        if coverage := problem.coverage:
            far = partial(broken, customer=stop.customer, trip=number, depot=tour.depot)
            if stop.from_depot_km > coverage.max_km + TOLERANCE_KM:
                yield far(Rule.COVERAGE_KM, value=stop.from_depot_km, limit=coverage.max_km)
            if stop.from_depot_s > coverage.max_s + TOLERANCE_S:
                yield far(Rule.COVERAGE_TIME, value=stop.from_depot_s, limit=coverage.max_s)
    close_s = float(problem.sites.close_s[traced.site])
    if checked.is_sent and (back_s := checked.trips[-1].return_s) > close_s + TOLERANCE_S:
        yield broken(Rule.LATE_RETURN, site=traced.site, depot=tour.depot, value=back_s, limit=close_s)
