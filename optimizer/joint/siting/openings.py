"""The sets of depots that the search begins with."""

import numpy as np

from optimizer.joint.core.effort import Effort
from optimizer.joint.core.model import SHORT_LIST, Model
from optimizer.joint.core.state import DEPOT, Draft, new_depots
from optimizer.joint.siting.clusters import Clustering, cluster, fewest_depots, zoning
from optimizer.joint.siting.subsets import promising_subsets
from optimizer.problem import NONE

SHARE = 0.06
"""Of the budget."""


def openings(model: Model, founding: Draft, wanted: int, effort: Effort, rng: np.random.Generator) -> list[Draft]:
    """Up to `wanted` drafts with depots and no tours, the likeliest first. Each has the depots of `founding`."""
    founded = founding.depots["site"].tolist()
    if len(founded) == len(model.sites) or NONE != model.rules["depot_count"][0] <= len(founded):
        sets: list[list[int]] = [[]]
    elif len(model.sites) <= SHORT_LIST:
        sets = promising_subsets(model, founded, wanted, SHARE, effort, rng)
    else:
        sets = [found.sites[len(founded) :] for found in _clusterings(model, founded, wanted, effort, rng)]
    return [
        founding._replace(depots=np.concatenate([founding.depots, new_depots(sites)], dtype=DEPOT)) for sites in sets
    ]


def zoned(model: Model, draft: Draft) -> Draft:
    """A draft with no tours, with a depot to try first for each customer. Ties to known depots say more."""
    if len(draft.trucks) or model.rules["anchored"][0]:
        return draft
    return draft._replace(zones=zoning(model, draft.depots["site"].tolist()).zones)


def _clusterings(
    model: Model, founded: list[int], wanted: int, effort: Effort, rng: np.random.Generator
) -> list[Clustering]:
    limit = effort.limit(0, until=effort.share_spent() + SHARE)
    count = int(model.rules["depot_count"][0])
    if count == NONE:
        found = _over_counts(model, founded, effort, rng)
        counts = [len(clustering.sites) for clustering in sorted(found, key=lambda clustering: clustering.cost)[:3]]
    else:
        found, counts = [cluster(model, founded, min(count, len(model.sites)), limit, rng)], [count]
    # One clustering takes about as long as this many steps of annealing.
    steps_each = counts[0] * (300 + len(model.customers) / 20)
    for attempt in range(int(min(effort.steps_in(SHARE) / steps_each, max(wanted, 10)))):
        if not limit.is_over():
            found.append(cluster(model, founded, min(counts[attempt % len(counts)], len(model.sites)), limit, rng))
    distinct = {frozenset(clustering.sites): clustering for clustering in found}
    return sorted(distinct.values(), key=lambda clustering: clustering.cost)[:wanted]


def _over_counts(model: Model, founded: list[int], effort: Effort, rng: np.random.Generator) -> list[Clustering]:
    """More and more depots, until that has twice failed to pay."""
    limit = effort.limit(0, until=effort.share_spent() + 2 * SHARE)
    most = min(len(model.sites), len(founded) + len(model.customers))
    found = [cluster(model, founded, fewest_depots(model, founded), limit, rng)]
    while len(found[-1].sites) < most and not limit.is_over():
        if min(clustering.cost for clustering in found[-2:]) > min(clustering.cost for clustering in found):
            break
        found.append(cluster(model, founded, min(int(1.3 * len(found[-1].sites)) + 1, most), limit, rng))
    return found
