"""The joint search for whole deliveries, from beginning to end."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from optimizer.check.checker import check
from optimizer.joint import large
from optimizer.joint.strategy.melting import is_large, melted
from optimizer.joint.strategy.shortage import for_what_can_be_served, probe
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.annealing import Annealer, Listener, Schedule
from optimizer.search.draft import Draft, Score, first_draft, to_draft, to_solution, without_idle_depots
from optimizer.search.race import Race, first_heat_size
from optimizer.search.rounds import Rounds
from optimizer.search.siting.openings import openings
from optimizer.search.supplied import SuppliedAnnealer
from optimizer.search.ways import build_model
from optimizer.supply import add_supply


def default_seconds(problem: Problem) -> float:
    """10 s for 85 customers, 2 minutes for 1,400, and 5 from 14,000."""
    return float(round(np.interp(len(problem.customers), (0, 20, 85, 1_400, 14_000), (1, 3, 10, 120, 300))))


def search(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """The best feasible solution found, which is no worse than any feasible start. It splits no order.

    A start may be partial or break limits. `budget.iterations` counts steps for each worker.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    with ThreadPoolExecutor(workers) as executor:
        clock, rng = Clock(budget, workers, executor), np.random.default_rng(seed)
        verdicts = [(check(problem, start), start) for start in starts]
        if not (clock.is_over() and any(verdict.feasible for verdict, _ in verdicts)):
            verdicts += [(check(problem, found), found) for found in _solutions(problem, starts, clock, rng)]
    budget.report(1.0)
    # Of equals the first, so that a start gives way only to a gain.
    verdict, best = min(verdicts, key=lambda entry: entry[0].rank, default=(None, None))
    return best if verdict and verdict.feasible else None


def may_be_plain(problem: Problem) -> bool:
    """Whether the search may need the kernels of `optimizer.plain`, however the orders are cut."""
    demand_kg, most_kg = problem.customers.demand_kg, max(truck.capacity_kg for truck in problem.truck_types)
    is_in_rounds = len(demand_kg) >= params.FEWEST_IN_ROUNDS and not problem.is_timed
    return _is_large_and_uniform(problem) or (is_in_rounds and bool(most_kg >= params.LONG_TRIP * demand_kg.mean()))


def _is_large_and_uniform(problem: Problem) -> bool:
    return len(problem.sites) == len(problem.truck_types) == 1 and len(problem.customers) > params.MOST_RACED_PLAIN


def _solutions(
    problem: Problem, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Iterator[Solution]:
    """A large plain problem goes on region by region, once a solution serves everyone."""
    if _is_large_and_uniform(problem) and large.is_plain(problem):
        share = params.BEFORE_PLAIN_SHARE
        first = best_draft(problem, starts, clock.phase(share), rng)
        clock, starts = clock.phase(1 - share), [*starts, *([to_solution(problem, first)] if first else [])]
        if first and first.score.is_whole:
            yield starts[-1]
            seed = int(rng.integers(2**62))
            found = large.search(problem, start=starts[-1], budget=clock.budget, seed=seed, workers=clock.workers)
            yield from filter(None, [found])
            return
    if problem.supply and problem.has_deadlines:
        yield from _with_either_supply(problem, starts, clock, rng)
    elif best := best_draft(problem, starts, clock, rng):
        yield add_supply(problem, to_solution(problem, best))


def _with_either_supply(
    problem: Problem, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Iterator[Solution]:
    """The cheapest supply may come too late for some windows. If a probe suggests so, search with the earliest too.

    Either result then gets the cheapest supply that is in time for its own tours.
    """
    scores: dict[bool, Score] = {}  # without their costs, by whether the supply was hurried
    spent = 0.0

    def search_with(is_hurried: bool, share: float) -> Iterator[Solution]:
        nonlocal spent, starts
        spent += share
        draft = best_draft(problem, starts, clock.phase(share, overdraw=is_short), rng, is_hurried)
        scores[is_hurried] = draft.score._replace(cost=0.0) if draft else Score(math.inf, (), 0.0)
        if draft:
            starts = [*starts, add_supply(problem, to_solution(problem, draft))]
            yield starts[-1]

    # A search too short to divide is made once with each supply, and so may take twice its budget.
    least_steps, before = params.LEAST_PROBE_STEPS * len(problem.customers), clock.budget.steps.total
    is_short = clock.steps_in(params.SUPPLY_PROBE_SHARE) < least_steps
    share = 1.0 if is_short else params.SUPPLY_PROBE_SHARE
    yield from search_with(False, share)
    if not scores[False].is_whole:
        yield from search_with(True, share)
        makes_no_difference = scores[True] == scores[False] and clock.budget.steps.total - before >= 2 * least_steps
        if not (makes_no_difference or is_short):
            yield from search_with(True, params.HURRIED_SHARE)
    if not is_short:
        yield from search_with(False, 1 - spent)


def best_draft(
    problem: Problem, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator, is_hurried: bool = False
) -> Draft | None:
    """What the search itself holds to be best, before the checker has seen it."""
    model = build_model(problem)
    listener = Listener(problem, model, clock.budget.found) if clock.budget.found else None
    annealer = Annealer(model, listener)
    if problem.supply:
        annealer = SuppliedAnnealer(problem, model, listener, is_hurried=is_hurried)
    annealer.problem = problem
    has_ties = any(truck.cost_per_km == truck.cost_per_hour == 0 and truck.count != 0 for truck in problem.truck_types)
    share = 1 - params.TIES_SHARE
    best = _cheapest(problem, annealer, starts, clock.phase(share) if has_ties else clock, rng)
    if best and has_ties and best.score.violation == 0:
        best = _shortened(annealer, best, clock.phase(params.TIES_SHARE), rng)
    return best and without_idle_depots(model, best, even_free_ones=True)


def _cheapest(
    problem: Problem, annealer: Annealer, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Draft | None:
    model = annealer.model
    given = [draft for start in starts if (draft := to_draft(problem, model, start))]
    given = [annealer.complete(draft, False, clock, rng) for draft in given]
    if clock.is_over() and (whole := [draft for draft in given if draft.score.is_whole]):
        return min(whole, key=lambda draft: draft.score)
    first = first_draft(problem)
    fresh = openings(model, first, first_heat_size(model, clock), clock, rng)
    if not (given or fresh):
        return None
    strict = False
    if problem.allow_unserved:
        given += probe(annealer, [*given, *fresh], clock, rng)
        strict = not any(draft.score.is_whole for draft in given)
    if strict:
        tried, fresh = for_what_can_be_served(annealer, first, fresh, clock, rng)
        given = [*(annealer.complete(draft, True, clock, rng) for draft in given), *tried]
    # A short race tries only the first few, and no start was made with the fewest depots in mind.
    entrants = [*fresh[:1], *given, *fresh[1:]] if problem.wants_fewest_depots else [*given, *fresh]
    if is_large(model, entrants[0]):
        return Rounds(annealer, strict, clock, rng).run(melted(annealer, entrants, strict, clock, rng))
    race = Race(annealer, strict, clock, rng)
    if len(model.customers) < params.FEWEST_IN_ROUNDS:
        return race.run(entrants)
    best = race.run(entrants, params.HEATS_BEFORE_ROUNDS if len(model.sites) > 1 else params.HEATS_FROM_ONE_SITE)
    return Rounds(annealer, strict, clock, rng).run(best, race.pools)


def _shortened(annealer: Annealer, draft: Draft, clock: Clock, rng: np.random.Generator) -> Draft:
    """Anneal at the scale of the token cost of free kilometres, which the other runs are too hot to notice."""
    schedule = Schedule(params.TIE_HOPS, not draft.score.is_whole, params.COLD * params.TIE_HOPS)
    limit = clock.limit(math.inf if clock.by_time else clock.steps_in(1.0))
    found = clock.map(lambda draft, rng: annealer.run(draft, schedule, limit, rng), [draft] * clock.workers, rng)
    return min([draft, *found], key=lambda draft: draft.score)
