"""Trucks, and the rules of their drivers' time."""

import math
from dataclasses import dataclass, fields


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
