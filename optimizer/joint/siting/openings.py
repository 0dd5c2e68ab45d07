"""The sets of depots that the search begins with."""

import numpy as np

from optimizer.joint import params
from optimizer.joint.core.draft import DEPOT, Draft, new_depots
from optimizer.joint.core.effort import Effort
from optimizer.joint.core.model import Model
from optimizer.joint.siting.clusters import Clustering, cluster, fewest_depots, zoning
from optimizer.joint.siting.covering import covers
from optimizer.joint.siting.subsets import promising_subsets
from optimizer.problem import NONE


def openings(model: Model, first: Draft, wanted: int, effort: Effort, rng: np.random.Generator) -> list[Draft]:
    """Up to `wanted` drafts with depots and no tours, the likeliest first. Each has the depots of `first`."""
    given = first.depots["site"].tolist()
    if len(given) == len(model.sites) or NONE != model.rules["depot_count"][0] <= len(given):
        return [first]
    sets = _covering(model, given, wanted, effort, rng) if model.beyond.size else []
    if len(model.sites) <= params.SHORT_LIST:
        sets += promising_subsets(model, given, wanted, params.OPENINGS_SHARE, effort, rng)
    else:
        sets += [found.sites[len(given) :] for found in _clusterings(model, given, wanted, effort, rng)]
    sets = list({frozenset(sites): sites for sites in sets}.values())[:wanted]
    return [first._replace(depots=np.concatenate([first.depots, new_depots(sites)], dtype=DEPOT)) for sites in sets]


def with_every_site(model: Model, draft: Draft) -> Draft | None:
    """`draft` with a depot on every site of a short list, if their count is free and some are still closed.

    The estimate knows nothing of windows, skills or the like. Whatever other sets can serve, this one can.
    """
    closed = sorted(set(range(len(model.sites))) - draft.sites)
    if not closed or len(model.sites) > params.SHORT_LIST or model.rules["depot_count"][0] != NONE:
        return None
    return Draft(np.concatenate([draft.depots, new_depots(closed)], dtype=DEPOT), draft.trucks, draft.stops)


def zoned(model: Model, draft: Draft) -> Draft:
    """A draft with no tours, with a depot to try first for each customer. A re-plan has its previous depots."""
    if len(draft.trucks) or model.rules["has_continuity"][0]:
        return draft
    return draft._replace(zones=zoning(model, draft.depots["site"].tolist()).zones)


def _covering(model: Model, given: list[int], wanted: int, effort: Effort, rng: np.random.Generator) -> list[list[int]]:
    """Covers, the likeliest first. Each is also tried centred in its zones, and with the further depots that pay."""
    steps = effort.steps_in(params.COVER_SHARE)
    limit, count = effort.limit(steps, effort.share_spent() + params.COVER_SHARE), int(model.rules["depot_count"][0])
    found: list[Clustering] = []
    for cover in covers(model, given, wanted, limit, rng):
        size = len(given) + len(cover) if count == NONE else min(count, len(model.sites))
        found.append(cluster(model, given, size, limit, rng, cover))
    while count == NONE and found and not limit.is_over():
        best = min(found, key=lambda clustering: clustering.cost)
        size = min(int(params.DEPOT_COUNT_GROWTH * len(best.sites)) + 1, len(model.sites))
        found.append(cluster(model, given, size, limit, rng, best.sites[len(given) :]))
        if found[-1].cost >= best.cost:
            break
    return [each.sites[len(given) :] for each in sorted(found, key=lambda clustering: clustering.cost)]


def _clusterings(
    model: Model, given: list[int], wanted: int, effort: Effort, rng: np.random.Generator
) -> list[Clustering]:
    limit = effort.limit(0, until=effort.share_spent() + params.OPENINGS_SHARE)
    count = int(model.rules["depot_count"][0])
    if count == NONE:
        found = _over_counts(model, given, effort, rng)
        counts = [len(clustering.sites) for clustering in sorted(found, key=lambda clustering: clustering.cost)[:3]]
    else:
        found, counts = [cluster(model, given, min(count, len(model.sites)), limit, rng)], [count]
    # One clustering takes about as long as this many steps of annealing.
    steps_each = counts[0] * (300 + len(model.customers) / 20)
    for attempt in range(int(min(effort.steps_in(params.OPENINGS_SHARE) / steps_each, max(wanted, 10)))):
        if not limit.is_over():
            found.append(cluster(model, given, min(counts[attempt % len(counts)], len(model.sites)), limit, rng))
    distinct = {frozenset(clustering.sites): clustering for clustering in found}
    return sorted(distinct.values(), key=lambda clustering: clustering.cost)[:wanted]


def _over_counts(model: Model, given: list[int], effort: Effort, rng: np.random.Generator) -> list[Clustering]:
    """More and more depots, until that has twice failed to pay."""
    limit = effort.limit(0, until=effort.share_spent() + 2 * params.OPENINGS_SHARE)
    most = min(len(model.sites), len(given) + len(model.customers))
    found = [cluster(model, given, fewest_depots(model, given), limit, rng)]
    while len(found[-1].sites) < most and not limit.is_over():
        if min(clustering.cost for clustering in found[-2:]) > min(clustering.cost for clustering in found):
            break
        found.append(
            cluster(model, given, min(int(params.DEPOT_COUNT_GROWTH * len(found[-1].sites)) + 1, most), limit, rng)
        )
    return found
