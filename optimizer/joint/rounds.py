"""The search of a large problem: round after round, cut it into regions and anneal each (POPMUSIC).

A region's matrices fit the processor's cache, regions run on all cores at once, and each keeps only
what it gains.
"""

import math

import numpy as np

from optimizer.joint.anneal import Schedule, anneal, completed
from optimizer.joint.effort import Effort, Limit
from optimizer.joint.model import Model
from optimizer.joint.openings import SHORT_LIST, zoned
from optimizer.joint.regions import Region, Rows, cut, mended, part_of
from optimizer.joint.resite import resited
from optimizer.joint.state import Draft
from optimizer.joint.tuning import T


def is_large(model: Model, draft: Draft) -> bool:
    """Whether regions do better than a race. With many depots they do so sooner, as no race can try their sets."""
    return len(model.customers) > (T.large_many if len(draft.depots) >= 12 else T.large)


def search_in_rounds(
    model: Model, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator
) -> Draft:
    best = _best_beginning(model, entrants, strict, effort, rng)
    rounds = int(
        np.clip(effort.steps_in(1 - effort.share_spent()) * effort.workers / len(model.customers) / T.rsteps, 6, 400)
    )
    done = 0
    while not effort.is_over() and (left := 1 - effort.share_spent()) > 0.005:
        share = left / max(rounds - done, 1)
        best = _round(model, best, strict, share, effort, rng)
        done += 1
        if T.log:
            print(done, rounds, f"{effort.share_spent():.2f}", best.score, len(best.depots), flush=True)
    return best


def _best_beginning(
    model: Model, entrants: list[Draft], strict: bool, effort: Effort, rng: np.random.Generator
) -> Draft:
    """Anneal the likeliest entrants whole, so that load can flow across the city."""
    scored = [draft for draft in entrants if math.isfinite(draft.score.cost)]
    fresh = [draft for draft in entrants if draft.score.cost == math.inf]
    best_given = sorted(scored, key=lambda draft: draft.score)[:1]
    field = [*best_given, *fresh] if model.rules["anchored"][0] or not fresh else [*fresh, *best_given]
    field = field[
        : max(effort.workers, int(effort.steps_in(T.begin) * effort.workers / len(model.customers) / T.begin_steps))
    ]
    turns = math.ceil(len(field) / effort.workers)
    limit = effort.limit(effort.steps_in(T.begin) / turns, effort.share_spent() + 1.5 * T.begin)
    schedule = Schedule(T.bhot, T.cold, len(model.sites) > SHORT_LIST, strict)
    found = effort.map(
        lambda job: anneal(model, zoned(model, job[0]), schedule, limit, job[1]),
        zip(field, rng.spawn(len(field)), strict=True),
    )
    if T.log:
        print([d.score for d in found], effort.share_spent())
    return min([*scored, *found], key=lambda draft: draft.score)


def _round(model: Model, draft: Draft, strict: bool, share: float, effort: Effort, rng: np.random.Generator) -> Draft:
    regions = cut(model, draft, int(T.region * rng.uniform(0.7, 1.3)), rng)
    steps_per_customer = effort.steps_in(share) * effort.workers / len(model.customers)
    turns = math.ceil(len(regions) / effort.workers)
    progress = effort.share_spent()
    hot = T.rhot * (T.rhot_end / T.rhot) ** progress

    def improve(job: tuple[Region, np.random.Generator]) -> tuple[Region, Rows, Draft] | None:
        region, rng = job
        if effort.is_over() or not len(region.customers):
            return None
        part = part_of(model, draft, region)
        steps = max(steps_per_customer * len(model.customers) / turns / effort.workers, 1)
        found = _improved(
            part.model,
            part.draft,
            Schedule(hot, T.cold, len(model.sites) > SHORT_LIST, strict),
            effort.limit(steps),
            rng,
            progress,
        )
        return (region, part.sites, found) if found else None

    results = effort.map(improve, zip(regions, rng.spawn(len(regions)), strict=True))
    whole = completed(model, mended(draft, [result for result in results if result]), strict, effort, rng)
    return min(whole, draft, key=lambda found: found.score)


def _improved(
    model: Model, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator, progress: float
) -> Draft | None:
    """A better solution to one region, if a run finds one. Some runs begin from the best of a few other depots."""
    effort = limit.effort
    start = given = completed(model, draft, schedule.strict, effort, rng)
    steps = limit.steps
    if rng.random() < T.rmove * (1 - progress):
        children = [child for _ in range(T.rchildren) if (child := resited(model, given, rng))]
        trial = effort.limit(0.4 * steps / max(len(children), 1))
        tried = [anneal(model, child, schedule, trial, rng) for child in children]
        start = min(tried, key=lambda child: child.score, default=given)
        steps -= trial.steps * len(children)
    found = anneal(model, start, schedule, effort.limit(steps), rng)
    return found if found.score <= given.score else None
