"""What is out on a plan's day, and what the plan hands on so that the operation can return to what it was."""

from data.places import Community, LonLat
from data.plan.ground import Depot
from data.plan.record import Record
from data.plan.supply import SupplyRoute
from data.scenario.outages import DateOrMoment, Kind


class Absence(Record):
    """A depot, truck or community that the plan does without."""

    kind: Kind
    id: str
    name: str = ""
    start: DateOrMoment | None = None
    end: DateOrMoment | None = None
    position: LonLat | None = None  # of a depot
    lent: dict[str, dict[str, int]] = {}  # a depot's trucks, by the depot that may use them and by type; "" is any

    @property
    def key(self) -> tuple[Kind, str]:
        return self.kind, self.id


class RegularTrip(Record):
    depot: str
    truck: str
    truck_type: str
    driver: str | None = None
    communities: list[str]
    kg: list[float]


class RegularRounds(Record):
    """The depots and trips as they were before an outage began."""

    without: list[tuple[Kind, str]] = []  # what was out even then
    cost: float
    depots: list[Depot]
    trips: list[RegularTrip]
    supply_routes: list[SupplyRoute] = []


class Memory(Record):
    """What the next plan must know, and this one's routes do not show."""

    regular: list[RegularRounds] = []  # one for each day on which an outage began, the oldest first
    away: list[Community] = []  # the places that outages name, and that are not among the plan's communities
    idle_trucks: dict[str, str] = {}  # the kind of each truck that drove before, and does not now
    resting: list[RegularTrip] = []  # the last trips of the drivers who are off duty
    morning: RegularRounds | None = None  # as they were before any re-plan within the day
    former_depots: list[str] = []
    lacked_kg: dict[str, float] = {}  # on the date before, which fair shares make up for
