"""Checks the first tier as a problem of its own, whose sites are the hubs and whose customers are the depots."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.check.limits import DepotLoad
from optimizer.check.orders import received
from optimizer.check.tracing import completed
from optimizer.check.verdict import TOLERANCE_KG, CheckedTour, Rule, Verdict, Violation
from optimizer.model.problem import Customers, Problem, Supply
from optimizer.model.solution import OpenDepot, Solution


class Supplied(NamedTuple):
    violations: list[Violation]
    tours: tuple[CheckedTour, ...]
    ready_s: tuple[float, ...]  # of each depot


def check_supply(
    problem: Problem, solution: Solution, loads: Sequence[DepotLoad], check: Callable[[Problem, Solution], Verdict]
) -> Supplied:
    """A depot may get more than it needs. A stop without a load of its own brings just that."""
    if problem.supply is None or not solution.depots:
        strays = [Violation(Rule.NO_SUCH_DEPOT, tour=index, in_supply=True) for index in range(len(solution.supply))]
        return Supplied(strays, (CheckedTour((), 0.0),) * len(solution.supply), (0.0,) * len(solution.depots))
    tier = _first_tier(problem, problem.supply, solution, loads)
    routes = Solution(tuple(map(OpenDepot, range(len(tier.sites)))), solution.supply)
    needed_kg, brought_kg = tier.customers.demand_kg, received(tier, completed(tier, routes)).kg[:, 0]
    verdict = check(tier, routes)
    violations = [
        replace(violation, in_supply=True)
        for violation in verdict.violations
        if violation.rule not in (Rule.MISSING, Rule.AMOUNT, Rule.REPEATED)
    ]
    stops = [stop for tour in verdict.tours for trip in tour.trips for stop in trip.stops]
    ready_s, calls = [0.0] * len(loads), [0] * len(loads)
    for stop in stops:
        ready_s[stop.customer] = max(ready_s[stop.customer], stop.departure_s)
        calls[stop.customer] += 1
    for depot, (needed, brought) in enumerate(zip(needed_kg.tolist(), brought_kg.tolist(), strict=True)):
        if brought < needed - TOLERANCE_KG * max(1, calls[depot]):
            violations.append(Violation(Rule.SUPPLY_SHORT, depot=depot, value=brought, limit=needed))
        if calls[depot] > 1 and not problem.supply.may_split:
            violations.append(Violation(Rule.SPLIT, depot, value=calls[depot], limit=1, in_supply=True))
    return Supplied(violations, tuple(_with_goods(problem, tour, loads) for tour in verdict.tours), tuple(ready_s))


def _first_tier(problem: Problem, supply: Supply, solution: Solution, loads: Sequence[DepotLoad]) -> Problem:
    sites = np.clip([depot.site for depot in solution.depots], 0, len(problem.sites) - 1)
    return Problem(
        distance_km=problem.distance_km,
        duration_s=problem.duration_s,
        node_xy=problem.node_xy,
        customers=Customers(
            problem.sites.node[sites],
            np.array([load.kg + load.reserve_kg for load in loads]),
            open_s=problem.sites.open_s[sites],
            volume_m3=np.array([load.volume_m3 * load.growth if load.kg else 0.0 for load in loads]),
        ),
        sites=supply.hubs,
        truck_types=supply.truck_types,
        handling=problem.handling,
        breaks=problem.breaks,
        traffic=problem.traffic and replace(problem.traffic, most_delay_s=0.0),
        distances=problem.distances,
    )


def _with_goods(problem: Problem, tour: CheckedTour, loads: Sequence[DepotLoad]) -> CheckedTour:
    if not problem.customers.goods_kg.size:
        return tour

    def mix(depot: int, kg: float) -> tuple[float, ...]:
        return tuple(good_kg * kg / (loads[depot].kg or 1.0) for good_kg in loads[depot].goods_kg)

    trips = (
        replace(trip, stops=tuple(replace(stop, goods_kg=mix(stop.customer, stop.kg)) for stop in trip.stops))
        for trip in tour.trips
    )
    return replace(tour, trips=tuple(trips))
