"""The communities that get less than their demand, and how much they do get."""

from collections import defaultdict
from typing import NamedTuple

from data.i18n.message import Message
from data.plan import Plan, PlannedCommunity


class Shortfall(NamedTuple):
    """What one community lacks."""

    community: PlannedCommunity
    kg: float
    share: float  # of its demand that it gets; 0 if no truck comes
    reasons: list[Message]


class PriorityShare(NamedTuple):
    """How the communities of one priority fare."""

    priority: float
    communities: int
    share: float  # of their demand together
    least_share: float
    greatest_share: float


def find_shortfalls(plan: Plan) -> dict[str, Shortfall]:
    """The shortfall of each community that has one, by its id."""
    entries = defaultdict(list)
    for entry in plan.unserved:
        entries[entry.community].append(entry)
    delivered_kg = dict.fromkeys(entries, 0.0)
    for stop in (stop for route in plan.routes for stop in route.stops if stop.community in entries):
        delivered_kg[stop.community] += stop.kg
    communities = {community.id: community for community in plan.communities}
    shortfalls = {}
    for id_, own in entries.items():
        kg = sum(entry.kg for entry in own)
        share = delivered_kg[id_] / (delivered_kg[id_] + kg) if delivered_kg[id_] else 0.0
        shortfalls[id_] = Shortfall(communities[id_], kg, share, list(dict.fromkeys(entry.reason for entry in own)))
    return shortfalls


def shares_by_priority(plan: Plan, shortfalls: dict[str, Shortfall]) -> list[PriorityShare]:
    """Sum up a shortage, the highest priority first."""
    groups = defaultdict(list)
    for community in plan.communities:
        if community.demand_kg > 0:
            shortfall = shortfalls.get(community.id)
            groups[community.priority].append((shortfall.share if shortfall else 1.0, community.demand_kg))
    return [
        PriorityShare(
            priority,
            len(group),
            share=sum(share * kg for share, kg in group) / sum(kg for _, kg in group),
            least_share=min(group)[0],
            greatest_share=max(group)[0],
        )
        for priority, group in sorted(groups.items(), reverse=True)
    ]
