"""Trucks and their drivers' time, and the link to the plan before: what exists already, and what a change costs."""

import math
from dataclasses import dataclass, fields

from optimizer.model.columns import DEFAULT, NONE, Ints, fill_columns


@dataclass(frozen=True)
class TruckType:
    """`count` is shared by all depots. A shift runs from the first loading to the last return."""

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

    def __post_init__(self) -> None:
        if min(self.capacity_kg, self.capacity_m3) <= 0 or self.max_trips < 1 or self.shift_s <= 0:
            raise ValueError("a truck needs a capacity, a trip and a shift above zero")
        if any((getattr(self, entry.name) or 0) < 0 for entry in fields(self)):
            raise ValueError("a truck's figures must not be negative")

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.shift_s) or self.cost_per_hour > 0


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
    """

    duration_s: float
    after_s: float

    def __post_init__(self) -> None:
        if not (0 < self.duration_s < math.inf and self.after_s > 0):
            raise ValueError("a break and the stretch before it must last longer than zero")


@dataclass(frozen=True)
class ExistingTruck:
    """A truck with a name. It stays with its existing depot, and keeps its type unless that is NONE."""

    depot: int
    truck_type: int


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
    trucks: tuple[ExistingTruck, ...]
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
