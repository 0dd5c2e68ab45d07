"""Finds out whether a problem that may leave customers unserved must do so, and prepares the search for it."""

import numpy as np

from optimizer.model.budget import Clock
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.annealing import Annealer, Schedule
from optimizer.search.draft import Draft
from optimizer.search.siting.estimate import usable_kg, wanted_kg
from optimizer.search.siting.openings import add_zones, openings


def probe(annealer: Annealer, drafts: list[Draft], clock: Clock, rng: np.random.Generator) -> list[Draft]:
    """Try to serve everyone, unless the stock rules that out. Soft limits search better than strict ones."""
    demand_kg, capacity_kg = wanted_kg(annealer.model).sum() * (1 - 1e-9), usable_kg(annealer.model)
    drafts = [draft for draft in drafts if capacity_kg[draft.depots["site"]].sum() >= demand_kg]
    return _briefly(annealer, drafts, Schedule(hot=1.0), params.PROBE_SHARE, clock, rng)


def for_what_can_be_served(
    annealer: Annealer, first: Draft, fresh: list[Draft], clock: Clock, rng: np.random.Generator
) -> tuple[list[Draft], list[Draft]]:
    """Some strict solutions, and `fresh` mixed with sets of depots that hold only as much as those deliver.

    Where trucks or windows cause the shortage, sets that hold the whole demand have depots to spare.
    """
    model = annealer.model
    if model.rules["depot_count"][0] != NONE or len(first.depots) == len(model.sites):
        return [], fresh
    tried = _briefly(annealer, fresh, Schedule(hot=1.0, strict=True), params.SERVABLE_SHARE, clock, rng)
    served_kg = max((draft.depots["room_kg"].sum() for draft in tried), default=0.0)
    rules = model.rules.copy()
    rules["wanted_share"] = served_kg / max(model.customers["kg"].sum(), 1e-9) * (1 - 1e-9)
    smaller = openings(model._replace(rules=rules), first, len(fresh), clock, rng)
    by_turns = [drafts[rank] for rank in range(len(fresh)) for drafts in (smaller, fresh) if rank < len(drafts)]
    return tried, list({draft.sites: draft for draft in by_turns}.values())


def _briefly(
    annealer: Annealer, drafts: list[Draft], schedule: Schedule, share: float, clock: Clock, rng: np.random.Generator
) -> list[Draft]:
    """One run on each worker, for the first of `drafts`."""
    limit = clock.limit(clock.steps_in(share), clock.share_spent() + share)
    field = drafts[: clock.workers]
    return clock.map(
        lambda draft, rng: annealer.run(add_zones(annealer.model, draft), schedule, limit, rng), field, rng
    )
