"""Fits the previous plan to today's orders without searching, so that no clock has a say in the result."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from optimizer.check import check
from optimizer.model.budget import Budget, Clock
from optimizer.model.loaded import with_loads
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution
from optimizer.search.annealing import Annealer
from optimizer.search.draft import to_draft, to_solution
from optimizer.search.overloads import without_overloads
from optimizer.search.supplied import SuppliedAnnealer
from optimizer.search.ways import build_model
from optimizer.splitting.cuts import Cut, cut_to
from optimizer.splitting.shares import first_shares_kg
from optimizer.supply import add_supply

TRIES = 4  # each inserts in another order


def repair(problem: Problem, start: Solution) -> Solution | None:
    """The tours of `start` with overloads shed, and what is left over inserted at least cost or put on a new truck.

    A tour that breaks another limit is taken apart. The result is still to be checked, and there is none if the
    depots of `start` will not do.
    """
    cut = _cut_as_before(problem, start)
    deliveries, model = cut.problem, build_model(cut.problem)
    if not (draft := to_draft(deliveries, model, without_overloads(deliveries, cut.take_apart(start)))):
        return None
    annealer = (SuppliedAnnealer if problem.supply else Annealer)(deliveries, model)
    clock, rng, drafts = Clock(Budget(iterations=1), 1), np.random.default_rng(0), []
    for _ in range(TRIES):
        found = annealer.complete(draft, True, clock, rng)
        # A strict run drops the tours that broke a limit when they were last measured.
        drafts.append(annealer.complete(found, True, clock, rng) if found.score.violation else found)
    best = to_solution(deliveries, min(drafts, key=lambda each: each.score))
    repaired = cut.join(add_supply(deliveries, best))
    # Yesterday's supply tours may be better than those that are worked out quickly.
    return (
        min(repaired, replace(repaired, supply=start.supply), key=lambda each: check(problem, each).rank)
        if start.supply
        else repaired
    )


def _cut_as_before(problem: Problem, start: Solution) -> Cut:
    """Each order that `start` brings in several parts, and that has not changed, stays in those parts."""
    wanted_kg, loads = first_shares_kg(problem), defaultdict(list)
    for stop in (stop for tour in with_loads(problem, start).tours for stop in tour.stops()):
        loads[stop.customer].append(np.array(stop.load))
    parts = {
        order: [load * wanted_kg[order] / np.maximum(np.sum(own, axis=0), 1e-9) for load in own]
        for order, own in loads.items()
        if len(own) > 1 and problem.split != "never" and np.allclose(np.sum(own, axis=0), wanted_kg[order], atol=1e-3)
    }
    return cut_to(problem, wanted_kg, parts)
