"""The calls that a community needs, each of which is one of the optimizer's customers.

A pick-up comes with the delivery. But where it may not ride with food, or no truck can hold it, it is collected at
calls of its own, in equal parts.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label
from data.plan import PlannedCommunity, Stop
from data.scenario import Scenario
from flows.formulate.fleet import lacking_skills
from optimizer.model.problem import NONE

MOST_LOADS = 200  # of one pick-up; more point to a wrong unit


def list_calls(scenario: Scenario, communities: Iterable[PlannedCommunity]) -> list[PlannedCommunity]:
    """List each community, and after it a copy without a demand for each further call that collects."""
    calls = []
    for community in communities:
        loads = _count_loads(scenario, community) if community.has_pickup else 0
        is_apart = bool(loads and community.demand_kg and scenario.day.pickups == "after_deliveries")
        if loads <= 1 and not is_apart:
            calls.append(community)
            continue
        part = replace(community, pickup_kg=community.pickup_kg / loads, pickup_m3=community.pickup_m3 / loads)
        calls.append(replace(community, pickup_kg=0.0, pickup_m3=0.0) if is_apart else part)
        calls += [part.without_delivery()] * (loads - 1 + is_apart)
    return calls


def count_collections(scenario: Scenario, community: PlannedCommunity) -> int:
    """Count the community's calls that only collect."""
    return sum(not call.demand_kg for call in list_calls(scenario, [community])) if community.has_pickup else 0


def _count_loads(scenario: Scenario, community: PlannedCommunity) -> int:
    able = [truck for truck in scenario.trucks if truck.count != 0 and not lacking_skills(community, truck.skills)]
    shares = (
        max(community.pickup_kg / truck.capacity_kg, community.pickup_m3 / (truck.capacity_m3 or math.inf))
        for truck in able or scenario.trucks
    )
    if (loads := max(math.ceil(min(shares) - 1e-9), 1)) > MOST_LOADS:
        raise InputError(Message("fleet.absurd_pickup", community=label(community), loads=loads))
    return 1 if scenario.search.split == "never" else loads


class CallFinder:
    """Tells which of the calls each stop of a stored plan makes. One that only collects is made once."""

    def __init__(self, calls: Sequence[PlannedCommunity]) -> None:
        self._deliveries = {call.id: at for at, call in enumerate(calls) if call.demand_kg}
        self._collections = defaultdict[str, list[int]](list)
        for at, call in enumerate(calls):
            if not call.demand_kg:
                self._collections[call.id].append(at)

    def take(self, stop: Stop) -> int:
        """Return the call's position, or NONE."""
        if stop.kg:
            return self._deliveries.get(stop.community, NONE)
        return left.pop(0) if (left := self._collections.get(stop.community)) else NONE
