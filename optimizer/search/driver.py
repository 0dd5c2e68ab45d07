"""The search of whole deliveries, from the first depots to the best solution."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.check import Rule, Verdict, check
from optimizer.model.budget import Clock
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.annealing import Annealer, Listener, Schedule
from optimizer.search.draft import Draft, Score, first_draft, to_draft, to_solution, without_idle_depots
from optimizer.search.packing import repack
from optimizer.search.province.plane import Plane
from optimizer.search.province.start import find_homes, lay_out
from optimizer.search.race import Race, first_heat_size
from optimizer.search.rounds import Rounds, Spread, temper
from optimizer.search.siting.estimate import usable_kg, wanted_kg
from optimizer.search.siting.openings import add_zones, openings, with_every_site
from optimizer.search.supplied import SuppliedAnnealer
from optimizer.search.ways import build_model
from optimizer.supply.tier import add_supply


class Strategy(NamedTuple):
    """The stages that a problem goes through. Whatever share of the budget they leave goes to reheating regions."""

    heats: float = 0  # of the race, after which a solution that serves everyone moves on
    whole_share: float = 0.0  # for annealing the whole problem hot, which lets depots and loads cross it
    cools_until: float = 0.0  # the share of the budget at which one long cooling ends
    cooling_heat: float = params.COOLING_HEAT
    cools_uncut: bool = False  # in one piece, and not in regions


Choose = Callable[[Problem, int, int], Strategy]
"""Gives the strategy for a problem that will have about so many depots, and for so many workers."""


def search_dense(
    problem: Problem, choose: Choose, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Solution | None:
    """Return the best feasible solution found, which is no worse than any feasible start. It splits no order."""
    verdicts = [(check(problem, start), start) for start in starts]
    if clock.is_over() and any(verdict.feasible for verdict, _ in verdicts):
        found = []
    elif problem.supply and problem.has_deadlines:
        found = list(_with_either_supply(problem, choose, starts, clock, rng))
    else:
        best = best_draft(problem, choose, starts, clock, rng)
        found = [add_supply(problem, to_solution(problem, best))] if best else []
    verdicts += [(check(problem, each), each) for each in found]
    # With traffic or queues, the checker may put a break elsewhere than the search did, and come out a little later.
    for margin_s in params.MARGINS_S if found and (problem.is_clocked or problem.has_queues) else ():
        if not _is_only_just_late(verdicts[-1][0]) or clock.budget.stop.is_set():
            break
        extra = clock.phase(params.MARGIN_SHARE, overdraw=True)
        if draft := best_draft(_with_margin(problem, margin_s), choose, [verdicts[-1][1]], extra, rng):
            solution = add_supply(problem, to_solution(problem, draft))
            verdicts.append((check(problem, solution), solution))
    # Of equals the first, so that a start gives way only to a gain.
    verdict, chosen = min(verdicts, key=lambda entry: entry[0].rank, default=(None, None))
    return chosen if verdict and verdict.feasible else None


def _is_only_just_late(verdict: Verdict) -> bool:
    of_time = (Rule.LATE, Rule.LATE_RETURN, Rule.SHIFT, Rule.HOURS)
    is_slight = (each.rule in of_time and each.value < each.limit + params.MARGINS_S[-1] for each in verdict.violations)
    return not verdict.feasible and all(is_slight)


def _with_margin(problem: Problem, margin_s: float) -> Problem:
    """Return the problem in which everything closes, and every shift ends, so much earlier."""
    customers, sites = problem.customers, problem.sites
    fleet = tuple(
        replace(truck, shift_s=max(truck.shift_s - margin_s, 1.0), close_s=max(truck.close_s - margin_s, 0.0))
        for truck in problem.truck_types
    )
    return replace(
        problem,
        customers=replace(customers, close_s=np.maximum(customers.close_s - margin_s, customers.open_s)),
        sites=replace(sites, close_s=sites.close_s - margin_s),
        truck_types=fleet,
    )


def search_province(
    problem: Problem, start: Solution | None, clock: Clock, rng: np.random.Generator, spread: Spread | None
) -> Solution | None:
    """Search a problem without matrices, in time and memory that grow about in step with it."""
    model, plane = build_model(problem), Plane.of(problem, rng)
    annealer = Annealer(problem, model, Listener(problem, model, clock.budget.found) if clock.budget.found else None)
    rounds = Rounds(annealer, clock, rng, spread, partial(find_homes, plane, model))
    best = rounds.cool(rounds.measure(lay_out(plane, model, start, rng)))
    return None if best.score.violation else to_solution(problem, without_idle_depots(model, best, even_free_ones=True))


def _with_either_supply(
    problem: Problem, choose: Choose, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Iterator[Solution]:
    """The cheapest supply may come too late for some windows. If a probe suggests so, search with the earliest too.

    Either result then gets the cheapest supply that is in time for its own tours.
    """
    scores: dict[bool, Score] = {}  # without their costs, by whether the supply was hurried
    spent = 0.0

    def search_with(is_hurried: bool, share: float) -> Iterator[Solution]:
        nonlocal spent, starts
        spent += share
        draft = best_draft(problem, choose, starts, clock.phase(share, overdraw=is_short), rng, is_hurried)
        scores[is_hurried] = draft.score._replace(cost=0.0) if draft else Score(math.inf, (), 0.0)
        if draft:
            starts = [*starts, add_supply(problem, to_solution(problem, draft))]
            yield starts[-1]

    # A search too short to divide is made once with each supply, and so may take twice its budget.
    least_steps, before = params.LEAST_PROBE_STEPS * len(problem.customers), clock.budget.steps.total
    is_short = clock.steps_in(params.SUPPLY_PROBE_SHARE) < least_steps
    share = 1.0 if is_short else params.SUPPLY_PROBE_SHARE
    yield from search_with(False, share)
    needs_hurry = False
    if not scores[False].is_whole:
        yield from search_with(True, share)
        makes_no_difference = scores[True] == scores[False] and clock.budget.steps.total - before >= 2 * least_steps
        if not (makes_no_difference or is_short or clock.is_over()):
            yield from search_with(True, params.HURRIED_SHARE)
            needs_hurry = scores[True] < scores[False] and not scores[True].is_whole
    if not (is_short or clock.is_over()):
        yield from search_with(needs_hurry, 1 - spent)


def best_draft(
    problem: Problem,
    choose: Choose,
    starts: Sequence[Solution],
    clock: Clock,
    rng: np.random.Generator,
    is_hurried: bool = False,
) -> Draft | None:
    """What the search itself holds to be best, before the checker has seen it."""
    model = build_model(problem)
    listener = Listener(problem, model, clock.budget.found) if clock.budget.found else None
    annealer = Annealer(problem, model, listener)
    if problem.supply:
        annealer = SuppliedAnnealer(problem, model, listener, is_hurried=is_hurried)
    has_ties = model.rules["has_free_km"][0]
    share = 1 - params.TIES_SHARE
    best = _cheapest(annealer, choose, starts, clock.phase(share) if has_ties else clock, rng)
    if best and has_ties and best.score.violation == 0:
        best = _shorten_free_ways(annealer, best, clock.phase(params.TIES_SHARE), rng)
    return best and without_idle_depots(model, best, even_free_ones=True)


def _cheapest(
    annealer: Annealer, choose: Choose, starts: Sequence[Solution], clock: Clock, rng: np.random.Generator
) -> Draft | None:
    problem, model = annealer.problem, annealer.model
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
        given += _probe(annealer, [*given, *fresh], clock, rng)
        strict = not any(draft.score.is_whole for draft in given)
    if strict:
        tried, fresh = _for_what_can_be_served(annealer, first, fresh, clock, rng)
        given = [*(annealer.complete(draft, True, clock, rng) for draft in given), *tried]
    # A short race tries only the first few, and no start was made with the fewest depots in mind.
    entrants = [*fresh[:1], *given, *fresh[1:]] if problem.wants_fewest_depots else [*given, *fresh]
    strategy, race = choose(problem, len(entrants[0].depots), clock.workers), Race(annealer, strict, clock, rng)
    if strategy.heats:
        best = race.run(entrants, strategy.heats)
    else:
        best = _anneal_whole(annealer, entrants, strategy.whole_share, strict, clock, rng)
    if math.isinf(strategy.heats):
        return best
    rounds = Rounds(annealer, clock, rng)
    if strategy.cools_until and best.score.is_whole:
        best = rounds.cool(best, strategy.cools_until, strategy.cooling_heat, is_uncut=strategy.cools_uncut)
    return rounds.reheat(best, strict, race.pools)


def _anneal_whole(
    annealer: Annealer, entrants: list[Draft], share: float, strict: bool, clock: Clock, rng: np.random.Generator
) -> Draft:
    """Return a draft that is no worse than any entrant with a score. While it is not whole, try harder."""
    best = _best_of_hot_runs(annealer, entrants, share, strict, clock, rng)
    if best.score.violation and (mended := annealer.complete(best, True, clock, rng)).score.is_whole:
        return mended
    if not best.score.is_whole and (widest := with_every_site(annealer.model, best)):
        best = min(
            best, _best_of_hot_runs(annealer, [widest], share, strict, clock, rng), key=lambda draft: draft.score
        )
    elif not best.score.is_whole and not strict and share < params.WHOLE_SHARE:
        best = _best_of_hot_runs(annealer, [best], params.WHOLE_SHARE, strict, clock, rng)
    return min([best, *repack(annealer, best, clock, rng)], key=lambda draft: draft.score)


def _best_of_hot_runs(
    annealer: Annealer, entrants: list[Draft], share: float, strict: bool, clock: Clock, rng: np.random.Generator
) -> Draft:
    scored = sorted((draft for draft in entrants if math.isfinite(draft.score.cost)), key=lambda draft: draft.score)
    fresh, model = [draft for draft in entrants if draft.score.cost == math.inf], annealer.model
    is_replan = bool(model.rules["has_continuity"][0])
    field = clock.fill_workers([*scored[:1], *fresh] if is_replan else [*fresh, *scored[:1]], clock.workers)
    hot, limit = temper(params.WHOLE_HEAT, clock.steps_in(share) / len(model.customers)), clock.limit_of(share)
    # A re-plan's first entrant is the previous plan, which is worth keeping in shape.
    mild = hot * params.MILD_HEAT / params.WHOLE_HEAT
    heats = (mild, hot) if is_replan else (hot, math.sqrt(hot * mild))

    def run(index: int, rng: np.random.Generator) -> Draft:
        return annealer.run(add_zones(model, field[index]), Schedule(heats[index % 2], strict), limit, rng)

    return min([*scored, *clock.map(run, range(len(field)), rng)], key=lambda draft: draft.score)


def _probe(annealer: Annealer, drafts: list[Draft], clock: Clock, rng: np.random.Generator) -> list[Draft]:
    """Try to serve everyone, unless the stock rules that out. Soft limits search better than strict ones."""
    demand_kg, capacity_kg = wanted_kg(annealer.model).sum() * (1 - 1e-9), usable_kg(annealer.model)
    drafts = [draft for draft in drafts if capacity_kg[draft.depots["site"]].sum() >= demand_kg]
    return _run_briefly(annealer, drafts, Schedule(hot=1.0), params.PROBE_SHARE, clock, rng)


def _for_what_can_be_served(
    annealer: Annealer, first: Draft, fresh: list[Draft], clock: Clock, rng: np.random.Generator
) -> tuple[list[Draft], list[Draft]]:
    """Some strict solutions, and `fresh` mixed with sets of depots that hold only as much as those deliver.

    Where trucks or windows cause the shortage, sets that hold the whole demand have depots to spare.
    """
    model = annealer.model
    if model.rules["depot_count"][0] != NONE or len(first.depots) == len(model.sites):
        return [], fresh
    tried = _run_briefly(annealer, fresh, Schedule(hot=1.0, strict=True), params.SERVABLE_SHARE, clock, rng)
    served_kg = max((draft.depots["room_kg"].sum() for draft in tried), default=0.0)
    rules = model.rules.copy()
    rules["wanted_share"] = served_kg / max(model.customers["kg"].sum(), 1e-9) * (1 - 1e-9)
    smaller = openings(model._replace(rules=rules), first, len(fresh), clock, rng)
    by_turns = [drafts[rank] for rank in range(len(fresh)) for drafts in (smaller, fresh) if rank < len(drafts)]
    return tried, list({draft.sites: draft for draft in by_turns}.values())


def _run_briefly(
    annealer: Annealer, drafts: list[Draft], schedule: Schedule, share: float, clock: Clock, rng: np.random.Generator
) -> list[Draft]:
    """One run on each worker, for the first of `drafts`."""
    limit = clock.limit(clock.steps_in(share), clock.share_spent() + share)
    field = drafts[: clock.workers]
    return clock.map(
        lambda draft, rng: annealer.run(add_zones(annealer.model, draft), schedule, limit, rng), field, rng
    )


def _shorten_free_ways(annealer: Annealer, draft: Draft, clock: Clock, rng: np.random.Generator) -> Draft:
    """Anneal at the scale of the token cost of free kilometres, which the other runs are too hot to notice."""
    schedule = Schedule(params.TIE_HOPS, not draft.score.is_whole, params.COLD * params.TIE_HOPS)
    limit = clock.limit(math.inf if clock.by_time else clock.steps_in(1.0))
    found = clock.map(lambda draft, rng: annealer.run(draft, schedule, limit, rng), [draft] * clock.workers, rng)
    return min([draft, *found], key=lambda draft: draft.score)
