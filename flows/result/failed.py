"""Puts first the communities whose last delivery failed, in a shortage and on their trucks, and says where it did."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Route
from data.plan.missed import failed_ids
from flows.formulate.formulation import Formulation
from flows.solve.attempts import Optimised
from optimizer.check import check
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Load, OpenDepot, Solution, Tour

_BY_RANK = ("plan.failed_first", "signing.failed_first_on_trip", "signing.failed_not_first", "signing.failed_unserved")

Key = TypeVar("Key")


class _Stop(NamedTuple):
    customer: int
    load: Load | None  # None for its whole order


Trips = tuple[tuple[_Stop, ...], ...]
Pricer = Callable[[Trips], float | None]


def with_failed_as_urgent(formulation: Formulation) -> Formulation:
    """Give them a priority above all others, in the problem alone, so that no plan stores it."""
    if not (failed := _failed_customers(formulation)):
        return formulation
    problem = formulation.problem
    priority = problem.customers.priority.astype(float)
    priority[list(failed)] += np.ptp(priority) + 1
    return replace(formulation, problem=replace(problem, customers=replace(problem.customers, priority=priority)))


def with_failed_first(formulation: Formulation, optimised: Optimised) -> Optimised:
    """Have each truck serve them as early as the checker allows: first in its day, or else first on their trip."""
    best, failed = optimised.best, _failed_customers(formulation)
    if not (failed and best and best.solution):
        return optimised
    problem, solution = formulation.problem, best.solution
    for at, tour in enumerate(best.solution.tours):
        if not failed.isdisjoint(itertools.chain(*tour.trips)):
            solution = _with_trips(solution, at, _earliest(_trips_of(tour), failed, _pricer(problem, solution, at)))
    if not (verdict := check(problem, solution)).feasible:
        return optimised
    changed = replace(best, solution=solution, verdict=verdict)
    return replace(optimised, best=changed, attempts=[changed if each is best else each for each in optimised.attempts])


def failed_warnings(formulation: Formulation, routes: Sequence[Route]) -> Iterator[Message]:
    """Say which of them come first on these routes, which stand truck by truck, and which do not."""
    failed = failed_ids(formulation.loaded.missed, formulation.day)
    ranks = dict.fromkeys(failed, len(_BY_RANK) - 1)
    for _, trips in itertools.groupby(routes if failed else (), key=lambda route: route.truck):
        for id_, rank, _ in _ranks([[stop.community for stop in trip.stops] for trip in trips], failed):
            ranks[id_] = min(ranks[id_], rank)
    for rank, id_ in enumerate(_BY_RANK):
        if names := [label(each) for each in formulation.communities if ranks.get(each.id) == rank]:
            yield Message(id_, communities=listing(names))


def _failed_customers(formulation: Formulation) -> set[int]:
    ids = failed_ids(formulation.loaded.missed, formulation.day)
    return {customer for customer, community in enumerate(formulation.customers) if community.id in ids}


def _ranks(trips: Iterable[Iterable[Key]], failed: Collection[Key]) -> Iterator[tuple[Key, int, int]]:
    """Each failed stop, its rank (0 if it leads the day, 1 if only its trip, else 2), and the others before it."""
    others = 0
    for trip in trips:
        on_earlier_trips = others
        for stop in trip:
            if stop in failed:
                yield stop, 0 if not others else 1 if others == on_earlier_trips else 2, others
            else:
                others += 1


def _lateness(trips: Trips, failed: Collection[int]) -> tuple[int, int, int]:
    """How many failed stops do not lead the day, how many do not lead their trip, and how many others precede them."""
    ranks = list(_ranks(([stop.customer for stop in trip] for trip in trips), failed))
    return sum(rank > 0 for _, rank, _ in ranks), sum(rank > 1 for _, rank, _ in ranks), sum(n for *_, n in ranks)


def _earliest(trips: Trips, failed: Collection[int], price: Pricer) -> Trips:
    """Try all failed stops at the front at once, then move them forward one by one for as long as any can be."""
    trips = _first_lawful(_all_in_front(trips, failed), trips, failed, price) or trips
    while earlier := _first_lawful(_one_forward(trips, failed), trips, failed, price):
        trips = earlier
    return trips


def _first_lawful(choices: Iterable[Trips], trips: Trips, failed: Collection[int], price: Pricer) -> Trips | None:
    """Of the lawful choices that serve failed stops earlier than `trips` does, the earliest, and then the cheapest."""
    lateness, by_lateness = _lateness(trips, failed), defaultdict(list)
    for choice in choices if any(lateness) else ():
        by_lateness[_lateness(choice, failed)].append(choice)
    for level in sorted(level for level in by_lateness if level < lateness):
        if lawful := [(cost, each) for each in by_lateness[level] if (cost := price(each)) is not None]:
            return min(lawful, key=lambda pair: pair[0])[1]
    return None


def _all_in_front(trips: Trips, failed: Collection[int]) -> Iterator[Trips]:
    """With the other stops in their order or its reverse, and starting after the last failed one or from the front."""
    ahead = sorted(trips, key=lambda trip: not any(stop.customer in failed for stop in trip))
    for order, backwards, rotated in itertools.product((ahead, trips), (False, True), (False, True)):
        yield tuple(_led_by_failed(trip, failed, backwards, rotated) for trip in order)


def _led_by_failed(
    trip: tuple[_Stop, ...], failed: Collection[int], backwards: bool, rotated: bool
) -> tuple[_Stop, ...]:
    stops = trip[::-1] if backwards else trip
    if not (first := [at for at, stop in enumerate(stops) if stop.customer in failed]):
        return trip
    cut = first[-1] if rotated else 0
    return (*(stops[at] for at in first), *(stop for stop in stops[cut:] + stops[:cut] if stop.customer not in failed))


def _one_forward(trips: Trips, failed: Collection[int]) -> Iterator[Trips]:
    """Each failed stop at each earlier place, and its trip, led by it, before each earlier trip."""
    for number, trip in enumerate(trips):
        for at, stop in ((at, stop) for at, stop in enumerate(trip) if stop.customer in failed):
            rest = (*trips[:number], trip[:at] + trip[at + 1 :], *trips[number + 1 :])
            for target, host in enumerate(rest[: number + 1]):
                if target == number or all(other.customer != stop.customer for other in host):
                    for place in range(1 + (at if target == number else len(host))):
                        moved = (*rest[:target], (*host[:place], stop, *host[place:]), *rest[target + 1 :])
                        yield tuple(filter(None, moved))
                if target < number:
                    yield (*rest[:target], (stop, *rest[number]), *rest[target:number], *rest[number + 1 :])


def _pricer(problem: Problem, solution: Solution, at: int) -> Pricer:
    """Make the function that prices another order of one tour, and gives None if it breaks a rule.

    A large plan takes too long to check for every order tried, and has no supply that ties its tours together.
    """
    tour = solution.tours[at]
    customers = sorted(set(itertools.chain(*tour.trips)))
    site = solution.depots[tour.depot].site
    is_whole = problem.is_dense or not problem.has_only_round_trips  # a part lacks the homes
    part = None if is_whole else problem.dense(np.array(customers), np.array([site]))

    @cache
    def price(trips: Trips) -> float | None:
        if part is None:
            verdict = check(problem, _with_trips(solution, at, trips))
            return verdict.cost if verdict.feasible else None
        own = tuple(tuple(_Stop(customers.index(stop.customer), stop.load) for stop in trip) for trip in trips)
        verdict = check(part, _with_trips(Solution((OpenDepot(0),), (replace(tour, depot=0),)), 0, own))
        is_lawful = all(violation.tour == NONE for violation in verdict.violations)  # the others concern the whole plan
        return verdict.cost if is_lawful else None

    return price


def _trips_of(tour: Tour) -> Trips:
    return tuple(
        tuple(_Stop(customer, tour.loads[number][at] if tour.loads else None) for at, customer in enumerate(trip))
        for number, trip in enumerate(tour.trips)
    )


def _with_trips(solution: Solution, at: int, trips: Trips) -> Solution:
    tour = solution.tours[at]
    loads = tuple(tuple(stop.load or () for stop in trip) for trip in trips) if tour.loads else ()
    tour = replace(tour, trips=tuple(tuple(stop.customer for stop in trip) for trip in trips), loads=loads)
    return replace(solution, tours=(*solution.tours[:at], tour, *solution.tours[at + 1 :]))
