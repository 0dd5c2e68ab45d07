"""The first solution of a large problem, which is annealed whole and hot so that depots and load can cross the city."""

import math

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.model.budget import Clock
from optimizer.search import params
from optimizer.search.annealing import Annealer, Schedule
from optimizer.search.draft import Draft
from optimizer.search.packing import repack
from optimizer.search.siting.openings import add_zones, with_every_site


def is_large(model: Model, draft: Draft) -> bool:
    """Whether regions do better than a race. With many depots they do so sooner, as no race can try their sets."""
    if len(model.sites) == 1:
        return len(model.customers) > params.MOST_RACED_FROM_ONE_SITE
    has_many_depots = len(draft.depots) >= params.MANY_DEPOTS
    return len(model.customers) > (
        params.MOST_RACED_WITH_MANY_DEPOTS if has_many_depots else params.MOST_RACED_CUSTOMERS
    )


def melted(annealer: Annealer, entrants: list[Draft], strict: bool, clock: Clock, rng: np.random.Generator) -> Draft:
    """A draft that is no worse than any entrant that has a score."""
    best = _best_melt(annealer, entrants, strict, clock, rng)
    if not best.score.is_whole and (widest := with_every_site(annealer.model, best)):
        best = min(best, _best_melt(annealer, [widest], strict, clock, rng), key=lambda draft: draft.score)
    return min([best, *repack(annealer, best, clock, rng)], key=lambda draft: draft.score)


def _best_melt(
    annealer: Annealer, entrants: list[Draft], strict: bool, clock: Clock, rng: np.random.Generator
) -> Draft:
    scored = sorted((draft for draft in entrants if math.isfinite(draft.score.cost)), key=lambda draft: draft.score)
    fresh = [draft for draft in entrants if draft.score.cost == math.inf]
    model = annealer.model
    is_replan = bool(model.rules["has_continuity"][0])
    likeliest = [*scored[:1], *fresh] if is_replan else [*fresh, *scored[:1]]
    field = list(enumerate(clock.filled(likeliest, clock.workers)))
    steps, limit = clock.steps_in(params.MELTING_SHARE), clock.limit_of(params.MELTING_SHARE)
    hot = tempered(params.MELTING_HEAT, steps / len(model.customers))
    # A re-plan's first entrant is the previous plan, which is worth keeping in shape.
    mild = hot * params.MILD_MELTING_HEAT / params.MELTING_HEAT
    heats = (mild, hot) if is_replan else (hot, math.sqrt(hot * mild))

    def melt(entry: tuple[int, Draft], rng: np.random.Generator) -> Draft:
        index, draft = entry
        schedule = Schedule(heats[index % 2], strict)
        return annealer.run(add_zones(model, draft), schedule, limit, rng)

    return min([*scored, *clock.map(melt, field, rng)], key=lambda draft: draft.score)


def tempered(hot: float, steps_per_customer: float) -> float:
    """A run too short to melt starts cooler, since it could not settle again."""
    return max(hot * min(steps_per_customer / params.MELTING_STEPS, 1) ** 2, params.LEAST_HEAT)
