"""The scenario as a whole."""

from typing import Literal

from pydantic import (
    Field,
    PositiveInt,
)

from data.i18n.catalogue import Language
from data.limits import MAX_HORIZON_DAYS
from data.scenario.fleet import Day, Depots, Good, Roster, Traffic, Truck
from data.scenario.network import Supply, Uncertainty
from data.scenario.outages import Outage
from data.scenario.outputs import EXTRAS, Extra, Outputs
from data.scenario.roads import Roads
from data.scenario.search import Pin, Replan, Search
from data.scenario.section import Section
from data.scenario.tables import Communities


class Schedule(Section):
    cron: str
    timezone: str = "UTC"
    plan_for: Literal["today", "tomorrow"] = "today"
    notify: tuple[str, ...] = Field(default=(), exclude=True, repr=False)  # may hold secrets, so no plan stores it
    keep_plans: PositiveInt | None = None


class Horizon(Section):
    days: int = Field(ge=1, le=MAX_HORIZON_DAYS)


class Scenario(Section):
    name: str
    language: Language = "en"
    note: str = ""  # shown with every plan's warnings
    communities: Communities = Field(default_factory=Communities)
    roads: Roads = Field(default_factory=Roads)
    depots: Depots = Field(default_factory=Depots)
    trucks: tuple[Truck, ...] = Field(min_length=1)
    roster: Roster | None = None
    goods: tuple[Good, ...] = ()
    supply: Supply | None = None
    uncertainty: Uncertainty | None = None
    horizon: Horizon | None = None
    day: Day = Field(default_factory=Day)
    traffic: tuple[Traffic, ...] = ()
    search: Search = Field(default_factory=Search)
    replan: Replan = Field(default_factory=Replan)
    pins: tuple[Pin, ...] = ()
    outages: tuple[Outage, ...] = ()
    outputs: Outputs = Field(default_factory=Outputs)
    schedule: Schedule | None = None

    @property
    def possible_extras(self) -> tuple[Extra, ...]:
        """Straight lines and a user's matrix make no graph."""
        dataset = self.communities.published
        is_roadless = self.roads.matrix or self.roads.source == "straight" or (dataset and dataset.plane)
        return tuple(extra for extra in EXTRAS if not (extra == "roads" and is_roadless))
