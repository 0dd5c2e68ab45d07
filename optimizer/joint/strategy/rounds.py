"""The search of a large problem: round after round, cut it into regions and anneal each (POPMUSIC).

A region's matrices fit the processor's cache, regions run on all cores at once, and each keeps only
what it gains.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.joint import params
from optimizer.joint.core.draft import Draft
from optimizer.joint.core.effort import Effort, Limit
from optimizer.joint.core.model import Model
from optimizer.joint.siting.openings import with_every_site, zoned
from optimizer.joint.siting.resite import resited
from optimizer.joint.strategy.anneal import Schedule, anneal, completed
from optimizer.joint.strategy.annealer import Annealer
from optimizer.joint.strategy.packing import repacked
from optimizer.joint.strategy.regions import Region, Rows, cut, mended, part_of


def is_large(model: Model, draft: Draft) -> bool:
    """Whether regions do better than a race. With many depots they do so sooner, as no race can try their sets."""
    if len(model.sites) == 1:
        return len(model.customers) > params.MOST_RACED_FROM_ONE_SITE
    has_many_depots = len(draft.depots) >= params.MANY_DEPOTS
    return len(model.customers) > (
        params.MOST_RACED_WITH_MANY_DEPOTS if has_many_depots else params.MOST_RACED_CUSTOMERS
    )


def search_in_rounds(
    annealer: Annealer, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator
) -> Draft:
    """The best draft once the budget is spent, which is no worse than any entrant that has a score."""
    model, best = annealer.model, _melted(annealer, entrants, strict, effort, rng)
    if not best.score.is_whole and (widest := with_every_site(model, best)):
        best = min(best, _melted(annealer, [widest], strict, effort, rng), key=lambda draft: draft.score)
    best = min([best, *repacked(annealer, best, effort, rng)], key=lambda draft: draft.score)
    steps_left = effort.steps_in(1 - effort.share_spent()) * effort.workers
    rounds_left = int(np.clip(steps_left / len(model.customers) / params.STEPS_PER_ROUND, 1, params.MOST_ROUNDS)) + 1
    while not effort.is_over() and (left := 1 - effort.share_spent()) > 0.01:
        best = _round(annealer, best, strict, left / max(rounds_left, 1), effort, rng)
        rounds_left -= 1
    return best


def _melted(annealer: Annealer, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator) -> Draft:
    """Anneal the likeliest entrants whole and hot, so that depots and load can cross the city."""
    scored = sorted((draft for draft in entrants if math.isfinite(draft.score.cost)), key=lambda draft: draft.score)
    fresh = [draft for draft in entrants if draft.score.cost == math.inf]
    model = annealer.model
    is_replan = bool(model.rules["has_continuity"][0])
    likeliest = [*scored[:1], *fresh] if is_replan else [*fresh, *scored[:1]]
    field = list(enumerate(effort.filled(likeliest, effort.workers)))
    # By the clock the run ends with its share, however fast this problem's steps turn out to be.
    steps = effort.steps_in(params.MELTING_SHARE)
    limit = effort.limit(math.inf if effort.by_clock else steps, effort.share_spent() + params.MELTING_SHARE)
    hot = _tempered(params.MELTING_HEAT, steps / len(model.customers))
    # A re-plan's first entrant is the previous plan, which is worth keeping in shape.
    mild = hot * params.MILD_MELTING_HEAT / params.MELTING_HEAT
    heats = (mild, hot) if is_replan else (hot, mild)

    def melt(entry: tuple[int, Draft], rng: np.random.Generator) -> Draft:
        index, draft = entry
        schedule = Schedule(heats[index % 2], strict)
        return annealer.run(zoned(model, draft), schedule, limit, rng)

    return min([*scored, *effort.map(melt, field, rng)], key=lambda draft: draft.score)


def _tempered(hot: float, steps_per_customer: float) -> float:
    """A run too short to melt starts cooler, since it could not settle again."""
    return max(hot * min(steps_per_customer / params.MELTING_STEPS, 1) ** 2, params.LEAST_HEAT)


def _round(
    annealer: Annealer, draft: Draft, strict: bool, share: float, effort: Effort, rng: np.random.Generator
) -> Draft:
    size = int(params.REGION_SIZE * rng.uniform(1 - params.REGION_SPREAD, 1 + params.REGION_SPREAD))
    model = annealer.model_around(draft, keeps_supply=rng.random() < params.SUPPLY_PLAN_CHANCE)
    regions = cut(model, draft, size, rng)
    # Workers that would stand idle search a region a second time.
    jobs = effort.filled(regions, len(regions))
    steps, progress = max(effort.steps_in(share) * effort.workers / len(jobs), 1), effort.share_spent()

    def improve(region: Region, rng: np.random.Generator) -> tuple[Region, Rows, Draft] | None:
        if effort.is_over() or not len(region.customers):
            return None
        part = part_of(model, draft, region)
        given = completed(part.model, part.draft, strict, effort, rng)
        drawn = Schedule.drawn(rng, strict, given.score)
        schedule = replace(drawn, hot=_tempered(drawn.hot, steps / len(region.customers)))
        start, steps_left = given, steps
        if rng.random() < params.RESITE_CHANCE * (1 - progress):
            start = _with_other_depots(part.model, given, schedule, effort.limit(params.RESITE_SHARE * steps), rng)
            steps_left = steps if start is given else (1 - params.RESITE_SHARE) * steps
        found = anneal(part.model, start, schedule, effort.limit(steps_left), rng)
        return region, part.sites, min(given, found, key=lambda draft: draft.score)

    results = sorted(filter(None, effort.map(improve, jobs, rng)), key=lambda result: result[2].score, reverse=True)
    best_of_each = {id(result[0]): result for result in results}
    whole = annealer.completed(mended(draft, list(best_of_each.values())), strict, effort, rng)
    return min(whole, draft, key=lambda found: found.score)


def _with_other_depots(model: Model, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator) -> Draft:
    """The best of a few variations after a short run each, or `draft` if its depots cannot change."""
    children = [child for _ in range(params.NEW_DEPOT_TRIALS) if (child := resited(model, draft, rng))]
    trial = replace(limit, steps=int(limit.steps / max(len(children), 1)))
    tried = [anneal(model, child, schedule, trial, rng) for child in children]
    return min(tried, key=lambda child: child.score, default=draft)
