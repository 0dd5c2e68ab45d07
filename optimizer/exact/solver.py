"""Solves the model within a budget, and says how far from the optimum the result can be."""

import math
from dataclasses import dataclass, field

import numpy as np

from optimizer.check import check
from optimizer.exact.arc_model import ArcModel, row_count
from optimizer.exact.program import Answer
from optimizer.exact.sites import relocated, shortlist, undominated
from optimizer.exact.trip_model import TripModel, possible_loads
from optimizer.model.budget import Budget, Clock
from optimizer.model.features import beyond
from optimizer.model.problem import Ints, Problem
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution

MAX_CUSTOMERS = 40
MAX_ROWS = 100_000  # HiGHS cannot be interrupted while it prepares a larger model
MAX_TRIPS = 60_000  # loads times sites; beyond it, the compact model gets further


@dataclass(frozen=True)
class ExactResult:
    """It speaks of solutions that serve each customer whole: the model splits no order."""

    solution: Solution | None
    bound: float  # no solution, on any of the sites, costs less; infinite if it is proven that there is none
    gap: float  # (cost - bound) / cost; infinite without a solution
    notes: list[Remark] = field(default_factory=list)  # what the user should know about the bound


def unsupported(problem: Problem) -> list[Remark]:
    """What in this problem the model cannot take. `solve_exact` refuses unless there is nothing."""
    size = Remark("optimizer.exact_too_large", count=len(problem.customers), limit=MAX_CUSTOMERS)
    return [*([size] if len(problem.customers) > MAX_CUSTOMERS else []), *beyond(problem, "exact")]


def solve_exact(problem: Problem, *, budget: Budget, seed: int = 0, start: Solution | None = None) -> ExactResult:
    """The result is no worse than a feasible `start`.

    With many sites, a shortlist is solved first, for a good solution. Only the model of all sites gives a bound.
    """
    if reasons := unsupported(problem):
        raise ValueError(f"the exact method cannot take {reasons}")
    clock = Clock(budget)
    best = start if start and check(problem, start).feasible else None
    sites = undominated(problem)
    likely = shortlist(problem, sites, best)
    fits = row_count(problem, len(sites)) <= MAX_ROWS

    def solve(on: Ints, share: float) -> Answer:
        """Solve the model on these sites for a share of the time that is left, and keep a better solution."""
        nonlocal best
        if clock.is_over():
            return Answer(None, 0.0, False)
        on = np.union1d(on, [depot.site for depot in best.depots] if best else on)
        loads = possible_loads(problem, MAX_TRIPS // len(on))
        model = TripModel(problem, on, loads) if loads else ArcModel(problem, on)
        answer = model.program.solve(clock.rest().share(share), seed, model.encode(best) if best else None)
        found = None if answer.values is None else model.decode(answer.values)
        if found and check(problem, found).feasible and _cost(problem, found) <= _cost(problem, best):
            best = relocated(problem, found)
        return answer

    notes, is_optimal = [], False
    if len(likely) < len(sites):
        is_optimal = solve(likely, 0.5 if fits else 1.0).is_final
        wording = "optimizer.shortlist_optimal" if is_optimal else "optimizer.shortlist_best_found"
        notes = [Remark(wording, listed=len(likely), sites=len(problem.sites))]
    answer = solve(sites, 1.0) if fits or not notes else Answer(None, 0.0, False)
    if answer.is_final or best is None:
        notes = []
    if not (answer.is_final or (is_optimal and not fits)):
        budget.cut_short.set()
    cost = _cost(problem, best)
    bound = min(answer.bound, cost)
    return ExactResult(best, bound, math.inf if best is None else (cost - bound) / cost if cost else 0.0, notes)


def _cost(problem: Problem, solution: Solution | None) -> float:
    return check(problem, solution).cost if solution else math.inf
