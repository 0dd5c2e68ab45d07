"""The search of a large problem: round after round, cut it into regions and anneal each (POPMUSIC).

A region's matrices fit the processor's cache, regions run on all cores at once, and each keeps only
what it gains.
"""

import math
from dataclasses import replace

import numpy as np

from optimizer.joint.core.effort import Effort, Limit
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import Draft
from optimizer.joint.siting.openings import zoned
from optimizer.joint.siting.resite import resited
from optimizer.joint.strategy.anneal import Schedule, anneal, completed
from optimizer.joint.strategy.regions import Region, Rows, cut, mended, part_of

REGION_SIZE = 180
STEPS_PER_ROUND = 400
"""For each customer."""

MELTING_SHARE = 0.3
MELTING_HEAT = 4.0
MELTING_STEPS = 300
"""For each customer."""

NEW_DEPOT_TRIALS = 3


def is_large(model: Model, draft: Draft) -> bool:
    """Whether regions do better than a race. With many depots they do so sooner, as no race can try their sets."""
    return len(model.customers) > (300 if len(draft.depots) >= 12 else 700)


def search_in_rounds(
    model: Model, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator
) -> Draft:
    """The best draft once the budget is spent, which is no worse than any entrant that has a score."""
    best = _melted(model, entrants, strict, effort, rng)
    steps_left = effort.steps_in(1 - effort.share_spent()) * effort.workers
    rounds_left = int(np.clip(steps_left / len(model.customers) / STEPS_PER_ROUND, 1, 400)) + 1
    while not effort.is_over() and (left := 1 - effort.share_spent()) > 0.01:
        best = _round(model, best, strict, left / max(rounds_left, 1), effort, rng)
        rounds_left -= 1
    return best


def _melted(model: Model, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator) -> Draft:
    """Anneal the likeliest entrants whole and hot, so that depots and load can cross the city."""
    scored = sorted((draft for draft in entrants if math.isfinite(draft.score.cost)), key=lambda draft: draft.score)
    fresh = [draft for draft in entrants if draft.score.cost == math.inf]
    is_replan = bool(model.rules["anchored"][0])
    likeliest = [*scored[:1], *fresh] if is_replan else [*fresh, *scored[:1]]
    field = list(enumerate(effort.filled(likeliest, effort.workers)))
    # By the clock the run ends with its share, however fast this problem's steps turn out to be.
    steps = effort.steps_in(MELTING_SHARE)
    limit = effort.limit(math.inf if effort.by_clock else steps, effort.share_spent() + MELTING_SHARE)
    hot = _tempered(MELTING_HEAT, steps / len(model.customers))

    def melt(entry: tuple[int, Draft], rng: np.random.Generator) -> Draft:
        index, draft = entry
        schedule = Schedule(hot / 4 if index % 2 == (not is_replan) else hot, strict)
        return anneal(model, zoned(model, draft), schedule, limit, rng)

    return min([*scored, *effort.map(melt, field, rng)], key=lambda draft: draft.score)


def _tempered(hot: float, steps_per_customer: float) -> float:
    """A run too short to melt starts cooler, since it could not settle again."""
    return max(hot * min(steps_per_customer / MELTING_STEPS, 1) ** 2, 0.1)


def _round(model: Model, draft: Draft, strict: bool, share: float, effort: Effort, rng: np.random.Generator) -> Draft:
    regions = cut(model, draft, int(REGION_SIZE * rng.uniform(0.7, 1.3)), rng)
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
        if rng.random() < 0.7 * (1 - progress):
            start = _with_other_depots(part.model, given, schedule, effort.limit(0.4 * steps), rng)
            steps_left = steps if start is given else 0.6 * steps
        found = anneal(part.model, start, schedule, effort.limit(steps_left), rng)
        return region, part.sites, min(given, found, key=lambda draft: draft.score)

    results = sorted(filter(None, effort.map(improve, jobs, rng)), key=lambda result: result[2].score, reverse=True)
    best_of_each = {id(result[0]): result for result in results}
    whole = completed(model, mended(draft, list(best_of_each.values())), strict, effort, rng)
    return min(whole, draft, key=lambda found: found.score)


def _with_other_depots(model: Model, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator) -> Draft:
    """The best of a few variations after a short run each, or `draft` if its depots cannot change."""
    children = [child for _ in range(NEW_DEPOT_TRIALS) if (child := resited(model, draft, rng))]
    trial = replace(limit, steps=int(limit.steps / max(len(children), 1)))
    tried = [anneal(model, child, schedule, trial, rng) for child in children]
    return min(tried, key=lambda child: child.score, default=draft)
