"""The scenario: everything that a planner decides, as in the TOML file. See docs/scenario.md."""

import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

Method = Literal["joint", "paper", "exact"]
Siting = Literal["weighted", "unweighted", "both"]
Language = Literal["en", "zh"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Communities(Section):
    """One of `file`, `place`, `box` or `dataset` says where the communities come from."""

    file: Path | None = None
    place: str | None = None
    box: tuple[float, float, float, float] | None = None  # west, south, east, north
    dataset: Literal["changchun", "changchun-paper", "changchun-city", "helsinki"] | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    crs: str | None = None
    kg_per_person: PositiveFloat = 0.4


class Roads(Section):
    source: str = "osm"  # or "straight", or the path of a road file
    matrix: Path | None = None
    closures: Path | tuple["StreetClosure", ...] | None = None
    speed_kmh: PositiveFloat = 30.0  # where neither maxspeed nor a road class is known
    margin_km: PositiveFloat = 3.0
    max_walk_m: PositiveFloat = 2000.0
    overpass_urls: tuple[str, ...] | None = None
    deadline_s: PositiveFloat = 300.0
    max_age_days: NonNegativeFloat = 30.0


class StreetClosure(Section):
    """A street closed by name, on every day from `start` to `end` inclusive."""

    street: str
    start: datetime.date | None = None
    end: datetime.date | None = None


class Depots(Section):
    count: PositiveInt | None = None
    capacity_kg: PositiveFloat | None = None
    max_trucks: PositiveInt | None = None
    opening_cost: NonNegativeFloat = 0.0
    candidates: Path | None = None


class Truck(Section):
    name: str
    capacity_kg: PositiveFloat
    cost_per_km: NonNegativeFloat
    fixed_cost: NonNegativeFloat = 0.0
    count: NonNegativeInt | None = None
    max_trips: PositiveInt = 1
    shift_hours: PositiveFloat | None = None
    gross_weight_t: PositiveFloat | None = None
    height_m: PositiveFloat | None = None


class Day(Section):
    start: datetime.time = datetime.time(8)
    loading_min: NonNegativeFloat = 0.0  # before every trip
    stop_min: NonNegativeFloat = 0.0  # once for communities at one point
    unloading_min_per_t: NonNegativeFloat = 0.0


class Search(Section):
    method: Method = "joint"
    siting: Siting = "both"
    time_limit_s: PositiveFloat | None = None
    iterations: PositiveInt | None = None
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None
    allow_unserved: bool = False


class Replan(Section):
    """How a plan follows the one before it. A penalty left out is derived from that plan's cost."""

    depot_penalty: NonNegativeFloat | None = None
    truck_penalty: NonNegativeFloat | None = None
    depot_move_cost: NonNegativeFloat | None = None  # left out: depots stay
    lost_depots: tuple[str, ...] = ()
    lost_trucks: tuple[str, ...] = ()


class Pin(Section):
    community: str
    depot: str | None = None
    truck: str | None = None


class Schedule(Section):
    cron: str
    timezone: str = "UTC"


class Scenario(Section):
    name: str
    language: Language = "en"
    communities: Communities
    roads: Roads = Field(default_factory=Roads)
    depots: Depots = Field(default_factory=Depots)
    trucks: tuple[Truck, ...] = Field(min_length=1)
    day: Day = Field(default_factory=Day)
    search: Search = Field(default_factory=Search)
    replan: Replan = Field(default_factory=Replan)
    pins: tuple[Pin, ...] = ()
    schedule: Schedule | None = None
