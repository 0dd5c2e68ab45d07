"""What loading gives: all that a plan is made from, but for the roads."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from data.places import Community
from data.plan import Missed, Plan
from data.plan.horizon import Horizon
from data.plan.outcomes import Report
from data.scenario import Scenario
from data.store import StoredPlan
from flows.load.inputs import Inputs, with_growth
from flows.load.provenance import Provenance


@dataclass(frozen=True, eq=False)
class Loaded:
    """The scenario and the earlier plans name communities by today's ids."""

    scenario: Scenario
    inputs: Inputs
    provenance: Provenance
    day: datetime.date
    previous: StoredPlan | None = None  # to stay close to
    graph: Any = None
    offline: bool = False
    earlier: StoredPlan | None = None  # `previous`, or else the plan of the history that is not followed
    before: StoredPlan | None = None  # the last plan for an earlier date
    journals: tuple[Path, ...] = ()  # which need not exist
    missed: tuple[Missed, ...] = ()
    away: tuple[Community, ...] = ()  # that outages name, and that are not among the day's communities
    renumbered: Mapping[str, str | None] = field(default_factory=dict)  # as `Plan.renumbered`
    former_ids: Mapping[str, str] = field(default_factory=dict)  # as `earlier` was stored, for each id that changed
    now_s: float | None = None  # of a re-plan within the day, which goes on from `previous`
    reports: tuple[Report, ...] = ()  # of that day, for it
    table: tuple[Community, ...] = ()  # of a horizon that is yet to be planned: all its communities, with their use
    horizon: Horizon | None = None  # that was planned, and of which this is a day
    is_step: bool = False  # in planning a horizon: its orders and its time limit are then not the planner's own

    @property
    def known(self) -> Plan | None:
        """The plan that has met the depots and trucks which the scenario names."""
        stored = self.previous or self.earlier
        return stored.plan if stored else None

    def grown(self, factor: float) -> "Loaded":
        """Multiply every community's demand, as `communities.growth` does."""
        section = self.scenario.communities
        section = section.model_copy(update={"growth": round(section.growth * factor, 6)})
        scenario = self.scenario.model_copy(update={"communities": section})
        return replace(self, scenario=scenario, inputs=with_growth(self.inputs, factor))
