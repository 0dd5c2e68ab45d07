"""The scenario: everything that a planner decides, as in the TOML file. See docs/scenario.md."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
)

from data.clock import DAY_S, seconds_of

Method = Literal["joint", "paper", "exact"]
Siting = Literal["weighted", "unweighted", "both"]
Language = Literal["en", "zh"]

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")


def _crs_name(given: str) -> str:
    """One spelling for each system: wgs84, gcj02, bd09 or EPSG:nnnn."""
    name = re.sub(r"[\s:_-]", "", given).lower()
    name = {"epsg4326": "wgs84", "4326": "wgs84", "bd09ll": "bd09"}.get(name, name)
    if code := re.fullmatch(r"(?:epsg)?([0-9]{4,6})", name):
        return f"EPSG:{code[1]}"
    if name not in ("wgs84", "gcj02", "bd09"):
        raise ValueError('must be "wgs84" (GPS), "gcj02" (Amap, Tencent), "bd09" (Baidu) or a code like "EPSG:32651"')
    return name


def _time_of_day(given: object) -> datetime.time:
    try:
        seconds = seconds_of(given)
    except ValueError:
        seconds = DAY_S
    if seconds >= DAY_S:
        raise ValueError('must be a time of day from "00:00" to "23:59"')
    return (datetime.datetime.min + datetime.timedelta(seconds=seconds)).time()


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_doubtful_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take true for 1, and "10.000" for 10."""
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("cannot be true or false")
        if isinstance(value, str) and str(info.field_name).endswith(("_kg", "cost")) and _GROUPED.fullmatch(value):
            raise ValueError("is ambiguous. Write a number without quotes or thousands separators")
        return value


class TableSection(Section):
    """How to read the section's table, where the file does not say so itself."""

    sheet: str | None = None
    columns: dict[str, str] = {}
    crs: Annotated[str, AfterValidator(_crs_name)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class Communities(TableSection):
    """One of `file`, `place`, `box` or `dataset` says where the communities come from."""

    file: Path | None = None
    place: str | None = None
    box: tuple[float, float, float, float] | None = None  # west, south, east, north
    dataset: Literal["changchun", "changchun-paper", "changchun-city", "helsinki"] | None = None
    kg_per_person: PositiveFloat = 0.4
    max_gap_km: PositiveFloat = 50.0  # a point further than this from the rest is taken for a mistake


class StreetClosure(Section):
    """A street closed by name, on every day from `start` to `end` inclusive."""

    street: str
    start: datetime.date | None = None
    end: datetime.date | None = None


class Roads(Section):
    source: str = "osm"  # or "straight", or the path of a road file
    matrix: Path | None = None
    matrix_sheet: str | None = None
    closures: Path | tuple[StreetClosure, ...] | None = None
    speed_kmh: PositiveFloat = 30.0  # where neither maxspeed nor a road class is known
    margin_km: PositiveFloat = 3.0
    max_walk_m: PositiveFloat = 2000.0
    max_extra_walk_m: NonNegativeFloat = 250.0  # beyond the usual stop, when a closure or a weight limit bars it
    overpass_urls: tuple[str, ...] | None = None
    nominatim_url: str | None = None
    deadline_s: PositiveFloat = 300.0
    max_age_days: NonNegativeFloat = 30.0


class Depots(TableSection):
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
    start: Annotated[datetime.time, BeforeValidator(_time_of_day)] = datetime.time(8)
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
    note: str = ""  # shown with every plan's warnings
    communities: Communities = Field(default_factory=Communities)
    roads: Roads = Field(default_factory=Roads)
    depots: Depots = Field(default_factory=Depots)
    trucks: tuple[Truck, ...] = Field(min_length=1)
    day: Day = Field(default_factory=Day)
    search: Search = Field(default_factory=Search)
    replan: Replan = Field(default_factory=Replan)
    pins: tuple[Pin, ...] = ()
    schedule: Schedule | None = None
