"""Proves that no solution which serves every order costs less than some figure.

Each step bounds the same `Relaxation`, over all sites, and its figure holds whenever it is stopped:

1. `radial`: facility location, which takes moments.
2. `lagrangian`: ng-routes, with prices found by ascent.
3. `branching`: column generation with capacity cuts, where the sites and customers are few enough.
"""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from optimizer.bounds.branching import Tree
from optimizer.bounds.labels import extend
from optimizer.bounds.lagrangian import Lagrangian, Map
from optimizer.bounds.master import Master
from optimizer.bounds.packing import adopt, settle
from optimizer.bounds.pricing import Pricer, Trip
from optimizer.bounds.radial import Radial, fill_sites
from optimizer.bounds.relaxation import Relaxation, go_via, open_to_choice, relax, with_shortcuts
from optimizer.check import Verdict, check
from optimizer.compiled import is_ready
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.model.remark import Remark
from optimizer.model.solution import OpenDepot, Solution, Tour

MOST_COSTS = 4e7  # in a relaxation's arrays
MOST_CUSTOMERS_FOR_ROUTES = 1000
MOST_CUSTOMERS_FOR_PROGRAM = 250
MOST_SITES_FOR_PROGRAM = 30
RADIAL_SHARE = 0.1  # each share is of the time that is left
HEAD_START_SHARE = 0.12  # for the ascent, where column generation follows
ASCENT_SHARE = 0.55
ASCENTS = (0.0, 0.5, 0.7, 0.85)  # the share of the schedule that each leaves out
SPARE_SHARE = 0.7  # an ascent that needs less of its time is followed by finer ones
ROUNDING = 1e-9  # the share of a cost that floating point may add to a bound


class Bound(NamedTuple):
    cost: float | None
    remarks: tuple[Remark, ...] = ()  # why there is none


def lower_bound(problem: Problem, solution: Solution, budget: Budget, workers: int = 1) -> Bound:
    """`solution` must be feasible. The bound is on `Verdict.cost`, so without change costs.

    With `split="needed"`, a solution that splits nothing shows that no split is needed, and the bound is then on
    solutions that split nothing.
    """
    clock, verdict, size = Clock(budget), check(problem, solution), len(problem.customers)
    if not verdict.feasible:
        raise ValueError("a bound needs a feasible solution")
    if verdict.lacking_kg:
        return Bound(None, (Remark("bounds.shortage"),))
    if (
        not problem.is_dense
        or len(problem.truck_types) * size * (size + 2 * len(open_to_choice(problem)[0])) > MOST_COSTS
    ):
        return Bound(None, (Remark("bounds.too_large"),))
    if not problem.has_only_round_trips or problem.top_speed > 1:  # the relaxation knows neither
        return Bound(None, (Remark("bounds.nothing_proven"),))
    if not verdict.cost:
        return Bound(0.0)
    known = list(_trips(problem, solution, verdict))
    stops = Counter(customer for trip in known for customer in trip.customers)
    relaxed = relax(problem, may_split=problem.split == "cheaper" or max(stops.values()) > 1)
    with ThreadPoolExecutor(workers) as threads:
        proven = _prove(relaxed, verdict.cost, known, clock, threads.map if workers > 1 else map)
    proven -= ROUNDING * verdict.cost
    return Bound(proven) if proven > 0 else Bound(None, (Remark("bounds.nothing_proven"),))


def _part(clock: Clock, share: float) -> Clock:
    """Start a clock for this share of the time that is left."""
    return Clock(clock.rest().share(share).renew(lambda _: clock.report(0.0)))


def _prove(relaxed: Relaxation, ceiling: float, known: list[Trip], clock: Clock, spread: Map) -> float:
    if (shortest := with_shortcuts(relaxed, clock)) is None:
        return 0.0
    (sites, size), radial = relaxed.covers.shape, Radial(shortest)
    has_routes = size <= MOST_CUSTOMERS_FOR_ROUTES
    best, prices = radial.ascend(ceiling, _part(clock, RADIAL_SHARE if has_routes else 1.0))
    if not has_routes or clock.look():
        return best
    pricer = Pricer(shortest if relaxed.may_split else relaxed)
    lagrangian = Lagrangian(pricer, prices + max(0.0, ceiling - best) / size, ceiling, known, spread)
    if sites <= MOST_SITES_FOR_PROGRAM and size <= MOST_CUSTOMERS_FOR_PROGRAM:
        lagrangian.ascend(_part(clock, HEAD_START_SHARE))
        best = max(best, lagrangian.prove(radial.values(lagrangian.prices)[0], _part(clock, HEAD_START_SHARE / 2)))
        master = Master(pricer.relaxed, ceiling)
        master.add_trips(lagrangian.listed_trips())
        return Tree(master, pricer, ceiling, spread).prove(best, clock)
    for begun in ASCENTS:
        ascent = _part(clock, ASCENT_SHARE)
        lagrangian.ascend(ascent, begun, tightens=True)
        has_time = ascent.share_spent() < SPARE_SHARE
        best = max(best, lagrangian.prove(radial.values(lagrangian.prices)[0], clock))
        if clock.look():
            break
        if has_time:
            pricer.refine()
    return best


def _trips(problem: Problem, solution: Solution, verdict: Verdict) -> Iterator[Trip]:
    kg = problem.customers.demand_kg.tolist()
    for tour, checked in zip(solution.tours, verdict.tours, strict=True):
        for stops in filter(None, (trip.stops for trip in checked.trips)):
            shares = (stop.kg / kg[stop.customer] if kg[stop.customer] else 1.0 for stop in stops)
            yield Trip(tour.truck_type, tuple(stop.customer for stop in stops), tuple(shares))


def is_compiled() -> bool:
    """Whether `warm_up` will find every kernel in memory or on disk."""
    return all(map(is_ready, (go_via, fill_sites, extend, adopt, settle)))


def warm_up() -> None:
    """Bound a tiny problem."""
    problem = Problem(
        distance_km=1 - np.eye(2)[None],
        node_xy=np.eye(2),
        customers=Customers(np.arange(2), np.ones(2)),
        sites=Sites(np.arange(1)),
        truck_types=(TruckType(capacity_kg=2, cost_per_km=1),),
    )
    lower_bound(problem, Solution((OpenDepot(0),), (Tour(0, 0, ((0, 1),)),)), Budget())
