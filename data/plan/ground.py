"""Where a plan meets the roads: its stops, its depots and its closures."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from data.places import Community, LonLat
from data.plan.record import Record

Across = Literal["", "water", "railway", "motorway", "wall"]
"""What lies between a place and its stop, if anything does."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PlannedCommunity(Community):
    """A community as it was read, and the point on the road where trucks stop for it."""

    stop: LonLat
    walk_m: float = 0.0  # in a straight line
    long_walk: bool = False  # longer than roads.long_walk_m
    walk_across: Across = ""

    @property
    def has_hard_walk(self) -> bool:
        return self.long_walk or bool(self.walk_across)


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
    walk_m: float = 0.0  # from `site`, as for a community
    long_walk: bool = False
    walk_across: Across = ""

    @property
    def has_hard_walk(self) -> bool:
        return self.long_walk or bool(self.walk_across)

    @property
    def position(self) -> LonLat:
        return self.site or (self.lon, self.lat)


class Closure(Record):
    """A closure in force on the plan's day."""

    name: str
    geometry: dict[str, Any]  # GeoJSON


class Street(NamedTuple):
    """A line of the base map, which is drawn from the roads and not stored."""

    line: list[LonLat]
    rank: int  # 0 for motorways and main roads, 1 for through roads, 2 for the rest
    name: str = ""
    is_ferry: bool = False
