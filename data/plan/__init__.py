"""The stored plan, as in plan.json. See docs/plan-format.md.

Coordinates are WGS-84, longitude first. Times are seconds after the midnight that begins the day.
"""

import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict

from data.places import Candidate, LonLat
from data.scenario import Scenario

FORMAT_VERSION = 1


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class PlannedCommunity(Record):
    """A community as it was read, and the point on the road where trucks stop for it."""

    id: str
    name: str
    lon: float
    lat: float
    demand_kg: float
    stop: LonLat
    walk_m: float = 0.0
    open_s: float | None = None
    close_s: float | None = None
    priority: float = 0.0


class Depot(Record):
    """`lon` and `lat` are the point on the road where trucks load."""

    id: str
    lon: float
    lat: float
    load_kg: float
    name: str = ""
    capacity_kg: float | None = None
    opening_cost: float = 0.0
    site: LonLat | None = None  # where it stands, if that is elsewhere: off the road, or on a closed one
    matrix_id: str | None = None  # its row in the user's distance matrix

    @property
    def position(self) -> LonLat:
        return self.site or (self.lon, self.lat)


class Stop(Record):
    """One delivery. `distance_km` and `streets` describe the leg that leads to it."""

    community: str
    kg: float
    lon: float = 0.0
    lat: float = 0.0
    arrival_s: float = 0.0
    wait_s: float = 0.0
    departure_s: float = 0.0
    distance_km: float = 0.0
    streets: list[str] = []


class Route(Record):
    """One trip, depot to depot. The cost of a truck's first trip includes its fixed cost.

    What has a default follows from the rest, and a route that is written by hand may leave it out.
    """

    depot: str
    truck: str
    truck_type: str
    trip: int = 1
    load_kg: float = 0.0
    distance_km: float = 0.0
    cost: float = 0.0
    start_s: float = 0.0  # loading begins
    departure_s: float = 0.0
    return_s: float = 0.0
    stops: list[Stop]
    return_streets: list[str] = []
    geometry: list[LonLat] = []


class Unserved(Record):
    community: str
    kg: float
    reason: str


class StageZone(Record):
    """A depot of a stage's layout, and the communities of each of its trips in order."""

    lon: float
    lat: float
    trips: list[list[str]]


class Stage(Record):
    """A method that ran. One that broke a constraint has no cost, and `note` says why."""

    method: str
    siting: str | None = None
    cost: float | None
    distance_km: float | None = None
    trucks: int | None = None
    seconds: float = 0.0
    bound: float | None = None  # exact method only
    gap: float | None = None  # (cost - bound) / cost
    chosen: bool = False
    note: str = ""
    zones: list[StageZone] = []


class Closure(Record):
    """A closure in force on the plan's day."""

    name: str
    geometry: dict[str, Any]  # GeoJSON


class Move(Record):
    """A community that changed its depot or its truck. One with several has their ids joined by commas."""

    community: str
    old_depot: str
    new_depot: str
    old_truck: str
    new_truck: str


class Changes(Record):
    """What differs from an earlier plan. `penalty` steered the search and is no part of any cost."""

    previous: str  # the name of its folder
    old_cost: float
    old_distance_km: float
    old_load_kg: float
    penalty: float = 0.0
    communities_compared: int = 0  # served in both
    moves: list[Move] = []
    communities_added: list[str] = []
    communities_removed: list[str] = []
    trucks_added: list[str] = []
    trucks_removed: list[str] = []
    trucks_changed: list[str] = []
    depots_added: list[str] = []
    depots_removed: list[str] = []
    depots_moved: list[str] = []


class Run(Record):
    """How the plan was made."""

    created: datetime.datetime
    day: datetime.date  # whose closures apply
    seed: int
    workers: int
    searches: int = 1
    time_limit_s: float | None = None
    iterations: int | None = None
    interrupted: bool = False
    versions: dict[str, str] = {}
    input_sha256: dict[str, str] = {}


class Plan(Record):
    format_version: int = FORMAT_VERSION
    scenario: str
    cost: float
    distance_km: float
    stages: list[Stage]
    depots: list[Depot]
    routes: list[Route]
    unserved: list[Unserved] = []
    warnings: list[str] = []
    sources: dict[str, str] = {}  # "communities" and "roads", each with its credit
    communities: list[PlannedCommunity]
    candidates: list[Candidate] | None = None
    trucks_out: dict[str, str] = {}  # the type of each truck in replan.lost_trucks
    closures: list[Closure] = []
    changes: Changes | None = None
    settings: Scenario
    run: Run


class Street(NamedTuple):
    """A line of the base map, which is drawn from the roads and not stored."""

    line: list[LonLat]
    rank: int  # 0 for motorways and main roads, 1 for through roads, 2 for the rest
    name: str = ""
