"""How a plan came about: the methods that ran, the run, and what changed since the plan before."""

import datetime

from data.plan.ground import Depot
from data.plan.messages import NO_TEXT, Text
from data.plan.record import Record

Curve = list[tuple[int, float]]
"""How a search converged: its best cost at the first iteration, at some that lowered it, and at the last."""


class StageRoute(Record):
    """One trip of a paper's stage, which is one row of its zone's DACA matrix."""

    truck: str
    truck_type: str
    driver: str | None = None
    trip: int = 1
    communities: list[str]  # in the order of the visits
    kg: list[float]  # for each of them, as are the next two
    arrival_s: list[float]
    goods_kg: list[dict[str, float]] = []  # if there are goods
    start_s: float
    return_s: float
    distance_km: float
    cost: float
    line: str = ""  # its way along the streets, as an encoded polyline


class StageZone(Record):
    """A depot of a stage's layout, and the communities of each of its trips in order."""

    lon: float
    lat: float
    trips: list[list[str]]
    # Older and huge plans have none of the following, and only the paper's stages have the last two.
    depot: Depot | None = None
    cost: float | None = None  # of opening the depot, and of its trips
    routes: list[StageRoute] = []
    curve: Curve = []  # of BiEO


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
    unserved_kg: float = 0.0
    cut_short: bool = False  # by a limit or by Ctrl-C, before the method had run its course
    note: Text = NO_TEXT
    zones: list[StageZone] = []
    curve: Curve = []  # of EO, in a paper's stage


class Move(Record):
    """A community that changed its depot or its truck. One with several has their ids joined by commas."""

    community: str
    old_depot: str
    new_depot: str
    old_truck: str
    new_truck: str


class Call(Record):
    """What to tell a driver after a re-plan within the day."""

    truck: str
    driver: str | None = None
    phone: str = ""
    orders: list[Text]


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
    account: list[Text] = []  # all of it in words; older plans have none
    calls: list[Call] = []


class Run(Record):
    """How the plan was made."""

    created: datetime.datetime
    day: datetime.date  # the delivery date
    revision: int = 1  # among the plans for that date
    now_s: float | None = None  # of a re-plan within the day
    is_what_if: bool = False  # then it says nothing of what its date got
    seed: int
    workers: int
    searches: int = 1
    time_limit_s: float | None = None
    iterations: int | None = None
    interrupted: bool = False
    versions: dict[str, str] = {}
    input_sha256: dict[str, str] = {}
