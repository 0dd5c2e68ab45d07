"""What `lrp study` found, as in study.json."""

import datetime
from typing import Literal

from data.plan.messages import NO_TEXT, Text
from data.plan.record import Record
from data.plan.stress import DepotLoss

STUDY_FILE = "study.json"

Kind = Literal["given", "given_depots", "count", "kept"]
"""Today's routes; today's depots with routes of ours; so many depots where they are best; the recommended ones."""


class Site(Record):
    """Where a depot stands."""

    id: str
    name: Text
    lon: float
    lat: float
    load_kg: float = 0.0
    options: int = 0  # how many of those of the kind "count" have a depot here


class StudyOption(Record):
    """One without a plan has no figures, and a `reason`."""

    kind: Kind
    depots: int
    growth: float
    folder: str = ""  # of its plan, beside study.json
    reason: Text = NO_TEXT
    cost: float | None = None
    noise: float = 0.0  # by how much one search misses that cost
    is_tied: bool = False  # the cheapest of its growth, or one that cannot be told from it
    distance_km: float = 0.0
    trucks: int = 0
    hours: float = 0.0  # of all trucks together
    coverage: float = 0.0  # the share of the demand that comes from within `Study.coverage_km`
    worst_served: Text | None = None  # the community that gets the least share of its demand, or else the farthest
    worst_share: float = 1.0
    worst_km: float | None = None
    unserved_kg: float = 0.0
    broken_rules: int = 0
    sites: list[Site] = []


class Study(Record):
    scenario: str
    day: datetime.date
    recommendation: list[Text]  # three sentences
    recommended: int | None  # the number of depots, for the least growth
    tie: list[int]  # the numbers that cannot be told apart there, if there are several
    growths: list[float]
    has_depot_costs: bool
    coverage_km: float
    options: list[StudyOption]
    losses: list[DepotLoss]  # of the recommended depots, the worst first
    common_sites: list[Site]  # that nearly every option chooses
    common_within_m: float
    assumptions: list[Text]

    def find(self, kind: Kind, growth: float, depots: int | None = None) -> StudyOption | None:
        same = (each for each in self.options if (each.kind, each.growth) == (kind, growth))
        return next((each for each in same if depots in (None, each.depots)), None)

    @property
    def choice(self) -> StudyOption | None:
        return self.find("count", self.growths[0], self.recommended) if self.recommended else None
