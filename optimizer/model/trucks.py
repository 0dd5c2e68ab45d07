"""Trucks and their drivers' time, and the link to the plan before: what exists already, and what a change costs."""

import math
from dataclasses import dataclass, fields

from optimizer.model.columns import DEFAULT, NONE, Ints, fill_columns

LAST_STOP = -2
"""In place of the node at which a truck ends: wherever it has made its last stop."""


@dataclass(frozen=True)
class TruckType:
    """Trucks that are alike. `count` is shared by all depots. A driver with a home and hours is a type of one truck.

    From a `start` of its own a truck first drives to its depot, empty. After its last stop it drives to its `end`, by
    way of the depot if it has collected anything on that trip. A shift runs from setting out to the end.
    """

    capacity_kg: float
    cost_per_km: float
    fixed_cost: float = 0.0
    count: int | None = None
    max_trips: int = 1
    shift_s: float = math.inf
    profile: int = 0  # which of the matrices it drives on
    max_km: float = math.inf  # in a whole tour
    cost_per_hour: float = 0.0  # of the whole shift, with its waits and breaks
    capacity_m3: float = math.inf
    skills: int = 0  # a bit mask
    start: int = NONE  # a node, or NONE for the depot
    end: int = NONE  # the same, or LAST_STOP
    open_s: float = 0.0  # its shift lies between these two
    close_s: float = math.inf
    max_stops: int | None = None  # in a whole tour

    def __post_init__(self) -> None:
        if (
            min(self.capacity_kg, self.capacity_m3) <= 0
            or self.max_trips < 1
            or self.shift_s <= 0
            or self.max_stops == 0
        ):
            raise ValueError("a truck needs a capacity, a trip, a stop and a shift above zero")
        if any((getattr(self, entry.name) or 0) < 0 for entry in fields(self) if entry.name not in ("start", "end")):
            raise ValueError("a truck's figures must not be negative")

    @property
    def is_timed(self) -> bool:
        return min(self.shift_s, self.close_s) < math.inf or self.cost_per_hour > 0


@dataclass(frozen=True)
class Handling:
    """Time spent standing.

    `stop_s` is not paid again by a customer on the node of the customer before. A customer's own `service_s`
    is, unless the stop before delivered a part of the same order.
    """

    loading_s: float = 0.0  # before every trip
    stop_s: float = 0.0
    unloading_s_per_kg: float = 0.0


@dataclass(frozen=True)
class Breaks:
    """At most `after_s` pass from the start of a shift, or the end of a break, to the next break or the shift's end.

    A break lasts `duration_s` or longer. It may be taken anywhere: during a wait, on the road, or in the
    middle of loading or unloading. A wait that holds no break counts as work.

    A shift that begins before the end of `between_s`, and ends after it, also has a lunch: a break that lasts
    `duration_s` from some moment in that span, or one that lasts beyond the span's end.
    """

    duration_s: float
    after_s: float = math.inf
    between_s: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not (0 < self.duration_s < math.inf and self.after_s > 0):
            raise ValueError("a break and the stretch before it must last longer than zero")


@dataclass(frozen=True)
class Traffic:
    """Speeds that change with the hour, also in the middle of a leg (Ichoua, Gendreau and Potvin, 2003).

    Trucks make the first of `speeds` until the first of `changes_s`, and so on. Each is a share of the speed in the
    matrices. A truck may start up to `most_delay_s` later to let a slow spell pass.
    """

    changes_s: tuple[float, ...]
    speeds: tuple[float, ...]
    most_delay_s: float = 3 * 3600.0

    def __post_init__(self) -> None:
        if len(self.speeds) != len(self.changes_s) + 1 or min(self.speeds) <= 0:
            raise ValueError("traffic needs a speed above zero before and after each change")
        if sorted(set(self.changes_s)) != list(self.changes_s):
            raise ValueError("the changes of speed must stand in order")


START_STEP_S = 300.0
"""With traffic or a lunch, a shift's length depends on when it starts, and starts are tried in steps of so much."""


@dataclass(frozen=True)
class Vehicle:
    """A truck with a name. It stays with its existing depot, and keeps its type unless that is NONE.

    One that is under way goes on from its own `start`, and not from its type's. It first drives to the depot and
    loads, unless it has goods aboard. Its first trip then hands out only those, and none of the depot's. Once it has
    worked, it goes on exactly at `ready_s`. What it did before counts towards its limits, and costs nothing more.
    """

    depot: int
    truck_type: int
    start: int = NONE  # a node, or NONE for the depot
    ready_s: float = 0.0
    aboard_kg: tuple[float, ...] = ()  # of each good
    worked_s: float = 0.0  # since its shift began
    unrested_s: float = 0.0  # since then, or since its last break; more, to bring the next one forward
    lunch_by_s: float = math.inf  # its lunch begins by then at the latest; 0 if it has had one
    driven_km: float = 0.0
    first_stops: tuple[int, ...] = ()  # the customers with whom its tour must begin

    def __post_init__(self) -> None:
        if min(self.ready_s, self.driven_km, self.unrested_s, self.worked_s, *self.aboard_kg) < 0:
            raise ValueError("a vehicle's figures must not be negative")
        if self.aboard_kg and not self.first_stops:
            raise ValueError("a vehicle with goods aboard must be heading for a stop")
        if self.first_stops and self.truck_type == NONE:
            raise ValueError("a vehicle that is heading for a stop has a type")

    @property
    def is_ordinary(self) -> bool:
        """Whether it has a whole day before it, as a truck without a name has."""
        return self == Vehicle(self.depot, self.truck_type)


@dataclass(frozen=True)
class PreviousDelivery:
    """One of the loads into which the previous plan split a customer's order."""

    customer: int
    depot: int
    truck: int
    kg: float


@dataclass(frozen=True, eq=False)
class Continuity:
    """Depots and trucks that exist already, and which of them served, or must serve, each customer.

    Every existing depot stays open. The four columns hold, per customer, a position in `depot_sites`
    or `trucks`, or NONE. A stop pays a change cost if the customer had a previous depot or truck, in the
    column or in `previous_deliveries`, and is now served by none of them. A pin must be kept.
    """

    depot_sites: tuple[int, ...]
    trucks: tuple[Vehicle, ...]
    previous_depot: Ints
    previous_truck: Ints = DEFAULT
    pinned_depot: Ints = DEFAULT
    pinned_truck: Ints = DEFAULT
    depot_change_cost: float = 0.0
    truck_change_cost: float = 0.0
    move_cost: float = math.inf  # per existing depot on another site; infinite forbids it
    previous_deliveries: tuple[PreviousDelivery, ...] = ()  # only needed for orders that were split

    def __post_init__(self) -> None:
        size = len(self.previous_depot)
        fill_columns(self, size, previous_depot=NONE, previous_truck=NONE, pinned_depot=NONE, pinned_truck=NONE)
