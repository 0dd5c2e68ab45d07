"""The search of a large problem from beginning to end."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from optimizer.joint.large import ledger, tuning
from optimizer.joint.large.deliveries import deliveries
from optimizer.joint.large.overloads import without_overloads
from optimizer.joint.large.rounds import Rounds, Spread
from optimizer.joint.large.support import unsupported
from optimizer.joint.large.work import Done, Job
from optimizer.model.budget import Budget
from optimizer.model.problem import NONE, Ints, Problem
from optimizer.model.solution import Solution
from optimizer.search.province.depots import first_depots
from optimizer.search.province.plane import Plane, zones
from optimizer.search.province.savings import first_tours

__all__ = ["Spread", "search"]


def search(
    problem: Problem,
    *,
    start: Solution | None = None,
    budget: Budget,
    seed: int,
    workers: int,
    spread: Spread | None = None,
) -> Solution | None:
    """The best solution found, still to be checked. Time and memory grow about in step with the customers.

    `start` may be partial or break limits. `budget.iterations` counts steps for each worker. The workers are threads,
    unless `spread` sends their jobs elsewhere.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    if features := unsupported(problem):
        raise ValueError(f"the search of large problems cannot plan with {features}")
    started, rng, cut = time.monotonic(), np.random.default_rng(seed), deliveries(problem)
    plane = Plane.of(cut.problem, rng)
    first, homes = _first_solution(plane, start and cut.take_apart(start), rng)

    def of_orders(solution: Solution) -> Solution:
        return cut.join(ledger.without_idle_depots(cut.problem, solution))

    reserve_s = min(tuning.CHECK_S_PER_CUSTOMER * len(plane.xy), 0.05 * budget.seconds)
    seconds, listener = max(budget.seconds - reserve_s - (time.monotonic() - started), 0.0), budget.found
    rest = replace(budget, seconds=seconds, found=listener and (lambda solution: listener(of_orders(solution))))
    best = Rounds(plane, first, rest, workers, spread or _on_threads, rng).run(homes)
    budget.report(1.0)
    return of_orders(best) if problem.allow_unserved or not best.unserved else None


def _first_solution(plane: Plane, start: Solution | None, rng: np.random.Generator) -> tuple[Solution, Ints]:
    """Depots and tours within the limits that tours share, and a depot for each other customer that may find room."""
    problem = plane.problem
    if start and _has_lawful_depots(problem, start):
        solution = without_overloads(problem, start)
    else:
        solution = ledger.with_unserved(problem, first_depots(plane, rng), ())
    sites, waiting = np.array([depot.site for depot in solution.depots]), np.array(solution.unserved, np.int64)
    homes, stops = np.full(len(plane.xy), NONE), ledger.visits(solution.tours)
    homes[stops.customer] = np.array([tour.depot for tour in solution.tours], np.int64)[stops.tour]
    if len(waiting):
        loads_kg = np.bincount(homes[stops.customer], problem.customers.demand_kg[stops.customer], len(sites))
        homes[waiting] = zones(plane, waiting, sites, np.maximum(plane.site_kg[sites] - loads_kg, 0))
    if not solution.tours:
        tours = first_tours(plane, sites, homes)
        # A fleet that is too small for them runs out everywhere alike, and last for the most urgent.
        urgency = [problem.customers.priority[list(tour.trips[0])].mean() for tour in tours]
        order = np.lexsort((rng.random(len(tours)), np.negative(urgency)))
        solution = ledger.admitted(problem, solution.depots, [tours[at] for at in order.tolist()])
    return solution, homes


def _has_lawful_depots(problem: Problem, start: Solution) -> bool:
    sites, existing = (
        {depot.site for depot in start.depots},
        problem.continuity.depot_sites if problem.continuity else (),
    )
    kept = sorted((depot.existing, depot.site) for depot in start.depots if depot.existing != NONE)
    return (
        0 < len(sites) == len(start.depots)
        and problem.depot_count in (None, len(sites))
        and sites.issuperset(np.flatnonzero(problem.sites.required).tolist())
        and kept == list(enumerate(existing))
    )


def _on_threads(work: Callable[[Problem, Job], Done], problem: Problem, jobs: Sequence[Job]) -> list[Done]:
    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(lambda job: work(problem, job), jobs))
