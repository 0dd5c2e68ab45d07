"""Finds out whether a problem that may leave customers unserved must do so, and prepares the search for it."""

import numpy as np

from optimizer.joint import params
from optimizer.joint.core.draft import Draft
from optimizer.joint.core.effort import Effort
from optimizer.joint.siting.estimate import usable_kg, wanted_kg
from optimizer.joint.siting.openings import openings, zoned
from optimizer.joint.strategy.anneal import Schedule
from optimizer.joint.strategy.annealer import Annealer
from optimizer.problem import NONE


def probe(annealer: Annealer, drafts: list[Draft], effort: Effort, rng: np.random.Generator) -> list[Draft]:
    """Try to serve everyone, unless the stock rules that out. Soft limits search better than strict ones."""
    demand_kg, capacity_kg = wanted_kg(annealer.model).sum() * (1 - 1e-9), usable_kg(annealer.model)
    drafts = [draft for draft in drafts if capacity_kg[draft.depots["site"]].sum() >= demand_kg]
    return _briefly(annealer, drafts, Schedule(hot=1.0), params.PROBE_SHARE, effort, rng)


def for_what_can_be_served(
    annealer: Annealer, first: Draft, fresh: list[Draft], effort: Effort, rng: np.random.Generator
) -> tuple[list[Draft], list[Draft]]:
    """Some strict solutions, and `fresh` mixed with sets of depots that hold only as much as those deliver.

    Where trucks or windows cause the shortage, sets that hold the whole demand have depots to spare.
    """
    model = annealer.model
    if model.rules["depot_count"][0] != NONE or len(first.depots) == len(model.sites):
        return [], fresh
    tried = _briefly(annealer, fresh, Schedule(hot=1.0, strict=True), params.SERVABLE_SHARE, effort, rng)
    served_kg = max((draft.depots["room_kg"].sum() for draft in tried), default=0.0)
    rules = model.rules.copy()
    rules["wanted_share"] = served_kg / max(model.customers["kg"].sum(), 1e-9) * (1 - 1e-9)
    smaller = openings(model._replace(rules=rules), first, len(fresh), effort, rng)
    by_turns = [drafts[rank] for rank in range(len(fresh)) for drafts in (smaller, fresh) if rank < len(drafts)]
    return tried, list({draft.sites: draft for draft in by_turns}.values())


def _briefly(
    annealer: Annealer, drafts: list[Draft], schedule: Schedule, share: float, effort: Effort, rng: np.random.Generator
) -> list[Draft]:
    """One run on each worker, for the first of `drafts`."""
    limit = effort.limit(effort.steps_in(share), effort.share_spent() + share)
    field = drafts[: effort.workers]
    return effort.map(lambda draft, rng: annealer.run(zoned(annealer.model, draft), schedule, limit, rng), field, rng)
