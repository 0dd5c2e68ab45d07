"""Hands a region to `optimizer.plain`, which is several times as fast, if only loads and windows limit its trips."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.joint.large import ledger, tuning
from optimizer.joint.large.regions import Region
from optimizer.model.budget import Limit
from optimizer.model.features import BASIC, used_features
from optimizer.model.problem import Floats, Ints, Problem
from optimizer.model.solution import Solution, Tour
from optimizer.plain import Annealing, Windows
from optimizer.search import params
from optimizer.search.annealing import Schedule

# A region that serves the same customers from the same depot keeps its stock, and its trucks are counted here.
_HARMLESS = BASIC - {"TruckType.max_trips"} | {
    "Problem.distances", "Problem.allow_unserved", "Customers.priority", "Sites.stock_kg", "Sites.max_trucks",
    "Sites.max_trucks_by_type", "Customers.close_s", "Sites.close_s",
}  # fmt: skip


def is_plain(problem: Problem) -> bool:
    trucks = problem.truck_types
    if problem.is_timed and (problem.breaks or problem.customers.gaps_s.size):
        return False
    return len(trucks) == 1 and trucks[0].cost_per_km > 0 and used_features(problem) <= _HARMLESS


def annealed(
    problem: Problem, region: Region, schedule: Schedule, start: Callable[[], Limit], rng: np.random.Generator
) -> tuple[Solution, float] | None:
    """The new solution and the cost saved, or None if the region of this plain problem needs the joint kernels."""
    given, truck = region.solution, problem.truck_types[0]
    if given.unserved or len(given.depots) > 1 or (len(region.free_sites) and not region.is_shared[0]):
        return None
    stops = ledger.visits(given.tours)
    kg, nodes = problem.customers.demand_kg[stops.customer], problem.customers.node[stops.customer]
    if any(len(tour.trips) > 1 for tour in given.tours) or np.bincount(stops.tour, kg).max() > truck.capacity_kg + 1e-7:
        return None
    with_depot = np.append(nodes, problem.sites.node[given.depots[0].site])
    km, seconds = (figures[truck.profile] for figures in problem.ways.block(with_depot, with_depot))
    if km.max() == np.inf:
        return None
    spare = int(min(min(region.fleet[0], *region.limits.trucks[0]) - len(given.tours), tuning.SPARE_TRIPS))
    sizes, trip_km = [*np.bincount(stops.tour).tolist(), *[0] * spare], truck.fixed_cost / truck.cost_per_km
    windows = _windows(problem, stops.customer, given.depots[0].site, seconds) if problem.is_timed else None
    run = Annealing(
        km, problem.node_xy[nodes], kg, sizes, truck.capacity_kg, trip_km, int(rng.integers(2**62)), windows
    )
    if not run.is_in_time:
        return None
    cool(run, schedule, start())
    if not run.is_in_time:  # only where the way round by a stop is quicker than the direct one
        return given, 0.0
    tours = tuple(Tour(0, 0, (tuple(stops.customer[trip].tolist()),)) for trip in run.trips())
    return replace(given, tours=tours), -run.added_km * truck.cost_per_km


def _windows(problem: Problem, served: Ints, site: int, seconds: Floats) -> Windows:
    """Stops at one point each take their own time here, which errs on the safe side."""
    customers, sites, handling = problem.customers, problem.sites, problem.handling
    stop_s = problem.stop_s[served] + handling.unloading_s_per_kg * customers.demand_kg[served]
    return Windows(
        seconds,
        np.append(customers.open_s[served], sites.open_s[site]),
        np.append(customers.close_s[served], sites.close_s[site]),
        np.append(stop_s, handling.loading_s),
    )


def cool(run: Annealing, schedule: Schedule, limit: Limit) -> None:
    started, done = limit.clock.elapsed_s, 0
    while done < limit.steps and not limit.is_over():
        steps = int(min(params.STEPS_PER_CALL, limit.steps - done))
        run.run(steps, schedule.hot * (schedule.cold / schedule.hot) ** limit.share_done(started, done))
        limit.clock.count(steps)
        done += steps
