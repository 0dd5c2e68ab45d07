"""The walk between a place and the spot where trucks stop for it: what a plan stores of it, and its warnings."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Candidate, Community
from data.plan import Depot
from data.scenario import Scenario
from geo.network import Network, Snapped, points_of

MOST_WARNINGS = 10  # of long or hard walks; the other places are listed in one more


def walks(scenario: Scenario, snapped: Snapped) -> list[dict[str, Any]]:
    """For each place, the fields of `PlannedCommunity` and `Depot` that describe its walk."""
    return [
        {"walk_m": round(walk_m, 1), "long_walk": walk_m > scenario.roads.long_walk_m, "walk_across": across}
        for walk_m, across in zip(snapped.walk_m.tolist(), snapped.across, strict=True)
    ]


def with_walks(scenario: Scenario, network: Network, depots: Sequence[Depot]) -> list[Depot]:
    if not any(depot.site for depot in depots):
        return list(depots)
    snapped = network.snap(np.array([depot.position for depot in depots]), kept=points_of(depots))
    return [depot.model_copy(update=walk) for depot, walk in zip(depots, walks(scenario, snapped), strict=True)]


def walk_warnings(
    scenario: Scenario, places: Sequence[Community | Candidate], snapped: Snapped, sort: Literal["community", "site"]
) -> list[Message]:
    """Name the places that are served from afar, across an obstacle, or where a long truck cannot turn."""
    walk_m, across = snapped.walk_m.tolist(), snapped.across
    served = [at for at in range(len(places)) if at not in snapped.unreachable]
    hard = [
        at for at in served if across[at] or (walk_m[at] > scenario.roads.long_walk_m and at not in snapped.displaced)
    ]
    hard.sort(key=lambda at: (not across[at], -walk_m[at]))
    notes = list(snapped.displaced.items())
    for at in hard[:MOST_WARNINGS]:
        if across[at]:
            notes.append(
                (at, Message("roads.walk_across", walk_m=walk_m[at], obstacle=Message(f"roads.across.{across[at]}")))
            )
        else:
            notes.append((at, Message("roads.long_walk", walk_m=walk_m[at])))
    warnings = [Message(f"roads.about_{sort}", place=label(places[at]), text=text) for at, text in notes]
    if others := hard[MOST_WARNINGS:]:
        names = listing(label(places[at]) for at in others)
        warnings.append(
            Message("roads.more_hard_walks", n=len(others), limit_m=scenario.roads.long_walk_m, places=names)
        )
    if cramped := [label(places[at]) for at in snapped.cramped if at not in snapped.unreachable]:
        warnings.append(Message("roads.no_room_to_turn", places=listing(cramped)))
    return warnings
