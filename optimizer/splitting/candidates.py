"""Tours whose loads are still open, for a program to choose from."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from optimizer.evaluate.pricer import Timing
from optimizer.evaluate.spare import site_fleet
from optimizer.model.loaded import LoadedTour, Stop
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Load, OpenDepot
from optimizer.splitting.loads import possible_sites
from optimizer.splitting.policy import Policy

Item = TypeVar("Item")

MOST_LISTED = 2500


class Candidate(NamedTuple):
    """Where the loads decide whether the tour is in time, or what its hours cost, it has `timings`.

    They fix each stop's window and the stops between which the breaks fall, and `cost` is then without the hours.
    """

    tour: LoadedTour  # the open stops bring nothing
    cost: float
    km: float
    timings: Sequence[Timing] | None
    growths: Sequence[float]  # of each trip: the room that it needs with its reserve, as a multiple of its load


def variants(
    policy: Policy, tour: LoadedTour, orders: Collection[int], shares: Sequence[float] = ()
) -> list[Candidate]:
    """The tour with the loads of `orders` open: timed as it is, and with each of `shares` of the largest loads."""
    problem, pricer, truck = policy.problem, policy.pricer, policy.problem.truck_types[tour.truck_type]

    def fill(share: float) -> LoadedTour:
        def load(stop: Stop) -> Load:
            if stop.customer not in orders:
                return stop.load
            kg = min(truck.capacity_kg, float(problem.customers.demand_kg[stop.customer]))
            return (share * kg, *(0.0 for _ in stop.load[1:]))

        return tour.with_loads(load)

    if (price := pricer.price(empty := fill(0.0))) is None:
        return []
    growths = [policy.trip_growth(trip) for trip in tour.trips]
    if not (problem.handling.unloading_s_per_kg and problem.is_timed) or (
        not truck.cost_per_hour and pricer.timed(fill(1.0))
    ):
        return [Candidate(empty, price.cost, price.km, None, growths)]
    timetables = filter(None, (pricer.timed(each) for each in (tour, *map(fill, shares))))
    distinct = {tuple(timing[1:] for timing in each.timings): each.timings for each in timetables}
    cost = price.cost - truck.cost_per_hour * price.shift_s / 3600
    return [Candidate(empty, cost, price.km, timings, growths) for timings in distinct.values()]


def drop_dominated(policy: Policy, tours: Iterable[LoadedTour], orders: Collection[int]) -> list[list[Candidate]]:
    """For each set of tours that differ only in their order, those worth a look, the cheapest first."""
    alike: dict[object, list[Candidate]] = {}
    for tour in tours:
        trips = tuple(sorted(tuple(sorted(stop.customer for stop in trip)) for trip in tour.trips))
        alike.setdefault((*tour[:3], trips), []).extend(variants(policy, tour, orders, (0.25, 0.5, 0.75, 1.0)))
    kept = []
    for candidates in alike.values():
        candidates.sort(key=lambda each: (each.cost, each.timings is not None, each.km))
        sure = (place for place, candidate in enumerate(candidates) if candidate.timings is None)
        kept.append(candidates[: next(sure, len(candidates)) + 1])
    return kept


def possible_depots(problem: Problem) -> list[OpenDepot]:
    sites, continuity = possible_sites(problem).tolist(), problem.continuity
    if problem.depot_count is not None:  # which an idle depot may make up
        sites = list(range(len(problem.sites)))
    depots = [OpenDepot(site) for site in sorted({*sites, *problem.sites.required.nonzero()[0].tolist()})]
    for existing, own in enumerate(continuity.depot_sites if continuity else ()):
        may_move = continuity and math.isfinite(continuity.move_cost)
        depots += [OpenDepot(site, existing) for site in ({own, *sites} if may_move else {own})]
    fixed = continuity.depot_sites if continuity and math.isinf(continuity.move_cost) else ()
    return [depot for depot in depots if depot.existing != NONE or depot.site not in fixed]


def empty_trucks(problem: Problem, depots: Iterable[OpenDepot]) -> Iterator[LoadedTour]:
    """A new truck of each type at each depot, and the depot's existing trucks."""
    fleet = site_fleet(problem)
    for depot, kind in itertools.product(depots, range(len(problem.truck_types))):
        if fleet[depot.site, kind] > 0:
            yield LoadedTour(depot, kind, NONE, ())
            for existing, truck in enumerate(problem.continuity.trucks if problem.continuity else ()):
                if truck.depot == depot.existing and truck.truck_type in (NONE, kind):
                    yield LoadedTour(depot, kind, existing, ())


def every_tour(problem: Problem) -> list[LoadedTour] | None:
    """None if there are too many."""
    if len(problem.customers) > 5 or len(problem.sites) > MOST_LISTED // 10:
        return None
    stops = [open_stop(problem, customer) for customer in range(len(problem.customers))]
    trips = [trip for size in range(len(stops)) for trip in itertools.permutations(stops, size + 1)]
    tours: list[LoadedTour] = []
    for truck in empty_trucks(problem, possible_depots(problem)):
        for count in range(1, problem.truck_types[truck.truck_type].max_trips + 1):
            days = (
                itertools.product(trips, repeat=count)
                if problem.is_timed
                else itertools.combinations_with_replacement(trips, count)
            )
            tours += map(truck.with_trips, itertools.islice(days, MOST_LISTED + 1))
            if len(tours) > MOST_LISTED or count > 8:
                return None
    return tours


def variations(policy: Policy, tour: LoadedTour, orders: Sequence[int]) -> Iterator[LoadedTour]:
    """The tour with up to two of `orders` taken off one trip or put on it, and with a further trip to them."""
    problem = policy.problem
    for number, trip in enumerate(tour.trips):
        on_board = [stop.customer for stop in trip if stop.customer in orders]
        others = [open_stop(problem, order) for order in orders if order not in on_board]
        for leaving, joining in itertools.product(_up_to_two(on_board), _up_to_two(others)):
            if 0 < len(leaving) + len(joining) <= 3:
                yield from reroute(
                    policy, tour, number, [stop for stop in trip if stop.customer not in leaving], joining
                )
    if len(tour.trips) < problem.truck_types[tour.truck_type].max_trips:
        for joining in _up_to_two([open_stop(problem, order) for order in orders])[1:]:
            yield from reroute(policy, tour, len(tour.trips), [], joining)


def open_stop(problem: Problem, customer: int) -> Stop:
    return Stop(customer, (0.0,) * problem.customers.order_kg.shape[1])


def _up_to_two(items: Sequence[Item]) -> list[tuple[Item, ...]]:
    return [chosen for size in range(3) for chosen in itertools.combinations(items, size)]


def reroute(
    policy: Policy, tour: LoadedTour, number: int, staying: list[Stop], joining: Sequence[Stop]
) -> Iterator[LoadedTour]:
    """Each joining stop at the nearest place of the trip at which the tour stays in time, if there is one."""
    pricer, changed = policy.pricer, tour.with_trip(number, staying or joining[:1])
    for stop in joining if staying else joining[1:]:
        places = itertools.islice(pricer.insertions(changed, number, stop), 4)
        if not (found := next((way for way in places if not policy.problem.is_timed or pricer.timed(way)), None)):
            return
        changed = found
    if changed.trips:
        yield changed
