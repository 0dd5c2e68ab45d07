"""The joint search from beginning to end."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from optimizer.budget import Budget
from optimizer.check.checker import check
from optimizer.joint.core.effort import Effort
from optimizer.joint.core.model import Model, build_model
from optimizer.joint.core.state import Draft
from optimizer.joint.core.translate import founding_draft, to_draft, to_solution
from optimizer.joint.siting.estimate import usable_kg
from optimizer.joint.siting.openings import openings, zoned
from optimizer.joint.strategy.anneal import Schedule, anneal, completed
from optimizer.joint.strategy.race import Race, first_heat_size
from optimizer.joint.strategy.rounds import is_large, search_in_rounds
from optimizer.problem import Problem
from optimizer.solution import Solution

PROBE_SHARE = 0.1


def default_seconds(problem: Problem) -> float:
    """10 s for 85 customers, 2 minutes for 1,400, and 5 from 14,000."""
    return float(round(np.interp(len(problem.customers), (0, 20, 85, 1_400, 14_000), (1, 3, 10, 120, 300))))


def search(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """The best feasible solution found, which is no worse than any feasible start.

    A start may be partial or break limits. `budget.iterations` counts steps for each worker.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    with ThreadPoolExecutor(workers) as executor:
        effort, rng = Effort(budget, workers, executor), np.random.default_rng(seed)
        verdicts = [(check(problem, start), start) for start in starts]
        if not (effort.is_over() and any(verdict.feasible for verdict, _ in verdicts)):
            found = _best_draft(problem, build_model(problem), starts, effort, rng)
            solutions = [to_solution(problem, found)] if found else []
            verdicts += [(check(problem, solution), solution) for solution in solutions]
    budget.report(1.0)
    # Of equals the first, so that a start gives way only to a gain.
    verdict, best = min(verdicts, key=lambda entry: entry[0].rank, default=(None, None))
    return best if verdict and verdict.feasible else None


def _best_draft(
    problem: Problem, model: Model, starts: Sequence[Solution], effort: Effort, rng: np.random.Generator
) -> Draft | None:
    given = [draft for start in starts if (draft := to_draft(problem, model, start))]
    given = [completed(model, draft, False, effort, rng) for draft in given]
    if effort.is_over() and (whole := [draft for draft in given if draft.score.is_whole]):
        return min(whole, key=lambda draft: draft.score)
    fresh = openings(model, founding_draft(problem), first_heat_size(model, effort), effort, rng)
    if not (given or fresh):
        return None
    strict = False
    if problem.allow_unserved:
        probed = _probe(model, [*given, *fresh], effort, rng)
        strict = not any(draft.score.is_whole for draft in probed)
        given = [*given, *probed]
        if strict:
            given = [completed(model, draft, True, effort, rng) for draft in given]
    entrants = [*given, *fresh]
    if is_large(model, entrants[0]):
        return search_in_rounds(model, entrants, strict, effort, rng)
    return Race(model, strict, effort, rng).run(entrants)


def _probe(model: Model, drafts: list[Draft], effort: Effort, rng: np.random.Generator) -> list[Draft]:
    """Try to serve everyone, unless the stock rules that out. Soft limits search better than strict ones."""
    demand_kg = model.customers["demand_kg"].sum()
    drafts = [draft for draft in drafts if usable_kg(model)[draft.depots["site"]].sum() >= demand_kg]
    limit = effort.limit(effort.steps_in(PROBE_SHARE), effort.share_spent() + PROBE_SHARE)
    schedule, field = Schedule(hot=1.0), drafts[: effort.workers]
    return effort.map(lambda draft, rng: anneal(model, zoned(model, draft), schedule, limit, rng), field, rng)
