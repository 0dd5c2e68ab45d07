"""What the trucks do, and what they leave undone."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from data.places import Community, LonLat
from data.plan.messages import Text
from data.plan.record import Record
from data.scenario.fleet import EndsAt


def name_kind(truck_type: str, driver: str | None) -> str:
    """Name what a truck is one of: its type, or for one of the roster, its type and driver."""
    return f"{truck_type}, {driver}" if driver else truck_type


class Stop(Record):
    """One delivery, or with no `kg` a stop that only collects. `distance_km` and `streets` are of the way to it."""

    community: str
    kg: float
    lon: float = 0.0
    lat: float = 0.0
    arrival_s: float = 0.0
    wait_s: float = 0.0
    departure_s: float = 0.0
    distance_km: float = 0.0
    streets: list[str] = []
    ferries: list[str] = []  # their names, which may be empty
    fords: list[str] = []  # the names of their roads, likewise
    from_depot_km: float | None = None  # by the direct way, which coverage limits
    from_depot_s: float | None = None
    volume_m3: float | None = None
    goods_kg: dict[str, float] = {}  # by the good's name; adds up to kg
    pickup_kg: float = 0.0
    pickup_m3: float = 0.0
    on_board_kg: float | None = None  # on leaving
    late_s: float = 0.0
    # Of a stop that lies in the past, whose other keys say what happened:
    status: Literal["", "assumed", "delivered", "partial", "failed"] = ""
    planned_kg: float | None = None
    planned_pickup_kg: float | None = None  # if there was another amount to collect
    planned_s: float | None = None  # its departure
    reported_s: float | None = None
    reported_on: int | None = None  # the revision of the sheet

    @property
    def is_reported(self) -> bool:
        return self.status not in ("", "assumed")

    @property
    def late_min(self) -> int:
        """Rounded up, but for the first second."""
        return math.ceil(max(self.late_s - 1, 0) / 60)


class Break(Record):
    """A driver's rest: on the way, at a stop or at the depot."""

    start_s: float
    end_s: float


class Ban(Record):
    """A street that a trip drives, or turns from, at a time when that is banned."""

    street: str
    at_s: float


class Commute(Record):
    """The way between a driver's home and the depot."""

    start_s: float
    end_s: float
    distance_km: float
    streets: list[str] = []
    ferries: list[str] = []
    fords: list[str] = []


class Route(Record):
    """One trip. A truck's first includes its fixed cost and any way from home, and its last any way home.

    What has a default follows from the rest, and a route that is written by hand may leave it out.
    """

    depot: str
    truck: str
    truck_type: str
    driver: str | None = None  # of the roster
    trip: int = 1
    load_kg: float = 0.0
    distance_km: float = 0.0
    cost: float = 0.0
    start_s: float = 0.0  # loading begins
    departure_s: float = 0.0
    return_s: float = 0.0  # it is where it `ends_at`
    volume_m3: float | None = None
    goods_kg: dict[str, float] = {}
    reserve_kg: float = 0.0  # to take along on top of load_kg, for demand that is higher than expected
    time_cost: float = 0.0  # the part of cost that pays for hours
    breaks: list[Break] = []
    stops: list[Stop]
    return_streets: list[str] = []
    return_ferries: list[str] = []
    return_fords: list[str] = []
    seasonal_roads: list[str] = []
    bans: list[Ban] = []
    geometry: list[LonLat] = []
    pickup_kg: float = 0.0
    late_cost: float = 0.0  # the part of cost that pays for missed windows
    dock: int | None = None  # from 1
    home: LonLat | None = None  # on the road
    from_home: Commute | None = None
    ends_at: EndsAt = "depot"
    to_home: Commute | None = None  # from the depot, where it has left what it collected
    # After a re-plan within the day:
    surplus_kg: dict[str, float] = {}  # loaded beside `load_kg`, and for no stop; by good, whose name may be empty
    resumes_s: float | None = None  # it has turned round, and goes on from its last past stop then
    return_depot: str | None = None  # in place of its own, which is out
    broke_down_s: float | None = None

    @property
    def kind(self) -> str:
        return name_kind(self.truck_type, self.driver)

    @property
    def peak_kg(self) -> float:
        """The most that is on board on any leg."""
        return max([self.load_kg, *(stop.on_board_kg or 0.0 for stop in self.stops if self.pickup_kg)])

    @property
    def sets_out_s(self) -> float:
        return self.from_home.start_s if self.from_home else self.start_s

    @property
    def back_s(self) -> float:
        """When it is back at the depot, or if it does not return there, when it ends."""
        return self.to_home.start_s if self.to_home else self.return_s

    @property
    def commutes(self) -> list[Commute]:
        return [way for way in (self.from_home, self.to_home) if way]


class Unserved(Record):
    community: str
    kg: float
    reason: Text


def find_uncollected(communities: Iterable[Community], routes: Iterable[Route]) -> dict[str, float]:
    """Give the kilograms that these costed routes leave at each community whose pick-up they do not wholly take."""
    waiting = {community.id: community for community in communities if community.has_pickup}
    kg, m3 = Counter[str](), Counter[str]()
    for stop in (stop for route in routes for stop in route.stops if stop.community in waiting) if waiting else ():
        kg.update({stop.community: stop.pickup_kg})
        m3.update({stop.community: stop.pickup_m3})
    return {
        id_: round(each.pickup_kg - kg[id_], 6)
        for id_, each in waiting.items()
        if each.pickup_kg > kg[id_] + 0.01 or each.pickup_m3 > m3[id_] + 1e-4
    }
