"""Warns where one half of a limit is given without the other, so that it would silently do nothing."""

from collections.abc import Iterator, Sequence

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Community
from data.scenario import Scenario
from flows.formulate.problem import volume_m3


def unused_settings(scenario: Scenario, communities: Sequence[Community]) -> Iterator[Message]:
    given = scenario.uncertainty
    has_ranges = any(each.demand_low_kg is not None or each.demand_high_kg is not None for each in communities)
    is_uncertain = has_ranges or bool(given and given.spread)
    if is_uncertain != bool(given and (given.confidence or given.credibility)):
        yield Message("plan.no_level" if is_uncertain else "plan.no_ranges")
    roomy = [truck.name for truck in scenario.trucks if truck.capacity_m3 is None]
    without = [community for community in communities if not volume_m3(scenario, community)]
    if len(without) < len(communities) and roomy:
        yield Message("plan.trucks_without_volume", trucks=listing(roomy))
    if len(roomy) < len(scenario.trucks):
        if len(without) == len(communities):
            yield Message("plan.no_volumes")
        elif unknown := [label(community) for community in without if community.volume_m3 is None]:
            yield Message("plan.communities_without_volume", communities=listing(unknown))
