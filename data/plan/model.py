"""The plan as a whole."""

import datetime
from typing import Annotated

from pydantic import Field

from data.i18n.message import Message
from data.places import Candidate, Community, Driver
from data.plan.advice import Advice
from data.plan.given import Given
from data.plan.ground import Closure, Depot, PlannedCommunity
from data.plan.history import Changes, Run, Stage
from data.plan.horizon import Horizon
from data.plan.messages import Text
from data.plan.missed import Missed
from data.plan.outages import Absence, Memory
from data.plan.record import Record
from data.plan.routes import Route, Unserved
from data.plan.supply import Hub, SupplyRoute
from data.scenario import Scenario
from data.tables.findings import Understanding

FORMAT_VERSION = 1
_SHORTAGES = ("advice.shortage", "horizon.runs_out")


class Plan(Record):
    format_version: int = FORMAT_VERSION
    scenario: str
    cost: float
    distance_km: float
    stages: list[Stage]
    depots: list[Depot]
    routes: list[Route]
    supply_routes: list[SupplyRoute] = []
    unserved: list[Unserved] = []
    advice: list[Advice] = []  # against a shortage
    failed: list[str] = []  # the communities whose delivery was later marked as failed
    warnings: list[Text] = []
    sources: dict[str, Text] = {}  # "communities" and "roads", each with its credit; "times" if we assumed them
    credits_osm: bool = False  # whether the roads or the communities come from OpenStreetMap
    tables: list[Understanding] = []  # what was understood of the communities' table, and of the sites'
    communities: list[PlannedCommunity]
    candidates: list[Candidate] | None = None
    roster: list[Driver] = []  # on duty or not
    hubs: list[Hub] = []
    out: list[Absence] = []
    trucks_out: dict[str, str] = {}  # the type of each truck that is out
    missed: list[Missed] = []
    renumbered: dict[str, str | None] = {}  # today's id for each that the scenario's file has otherwise; None if gone
    memory: Memory = Memory()
    closures: list[Closure] = []
    changes: Changes | None = None
    given: Given | None = None  # if the routes are not ours
    horizon: Horizon | None = None  # then all else is about its first day
    day_number: Annotated[int, Field(exclude=True)] = 1  # only `on_day` gives another
    settings: Scenario
    run: Run

    @property
    def shortage(self) -> Message | None:
        """The first warning of a plan that leaves someone short: by how much, and why."""
        return next((warning for warning in self.warnings if warning.id in _SHORTAGES), None)

    @property
    def resting(self) -> list[Community]:
        """The communities of its horizon that get nothing on this day."""
        return self.horizon.list_resting({each.id for each in self.communities}) if self.horizon else []

    def date_of(self, day: int) -> datetime.date:
        return self.run.day + datetime.timedelta(days=day - self.day_number)

    def on_day(self, day: int) -> "Plan":
        """Give a day of the horizon, from 1, as a plan to draw or check. A later one is only an outlook."""
        if day == 1 or not self.horizon:
            return self
        later = self.horizon.later[day - 2]
        run = self.run.model_copy(update={"day": self.date_of(day), "now_s": None, "is_what_if": True})
        keys: dict[str, object] = {
            "stages": [],
            "unserved": [],
            "advice": [],
            "failed": [],
            "missed": [],
            "changes": None,
        }
        warnings = [Message("horizon.outlook", day=self.run.day), *later.warnings]
        return self.model_copy(update=dict(later) | keys | {"run": run, "day_number": day, "warnings": warnings})
