"""A benchmark instance in its own units, whatever its format."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_COMMUNITIES

Floats = NDArray[np.floating[Any]]
Rounding = Literal["round", "dimacs", "none"]

LARGE = 2000  # places; above it, whole arc costs are kept in single precision where that is exact
ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class ArcRule:
    """Turns the length of a straight line into an arc's cost."""

    rounding: Literal["none", "nearest", "down", "up"] = "none"
    factor: float = 1.0  # before rounding
    divisor: float = 1.0  # after it

    def __call__(self, lengths: Floats) -> Floats:
        scaled = self.factor * lengths
        if self.rounding != "none":
            scaled = np.ceil(scaled) if self.rounding == "up" else np.floor(scaled + 0.5 * (self.rounding == "nearest"))
        return scaled / self.divisor

    @property
    def is_whole(self) -> bool:
        return self.rounding != "none" and self.divisor == 1


@dataclass(frozen=True)
class InstanceTruck:
    """A type of truck."""

    capacity: float
    fixed_cost: float
    rate: float = 1.0
    count: int | None = None
    max_duration: float = math.inf
    max_distance: float = math.inf
    barred: frozenset[int] = frozenset()  # the customers that it may not serve


@dataclass(frozen=True)
class Vehicle:
    """One truck of a file that lists them."""

    truck_type: int
    depot: int | None = None  # where it stands, if that is given


@dataclass(frozen=True, eq=False)
class Instance:
    """A solution costs its depots' opening costs, its trucks' fixed costs, and each arc times its truck's rate.

    Driving an arc takes as long as it costs. Places are the customers, then the depots, then any hub.
    """

    xy: Floats  # of each place
    demands: Floats
    depot_capacities: Floats
    opening_costs: Floats
    trucks: tuple[InstanceTruck, ...]
    arc_rule: ArcRule = ArcRule()
    given_arc_costs: Floats | None = None
    has_fixed_depots: bool = False
    vehicles: tuple[Vehicle, ...] = ()
    windows: Floats | None = None  # (place, opens and closes)
    service_times: Floats | None = None  # of each customer
    supply_truck: InstanceTruck | None = None  # from the hub; one stop stocks a depot
    supply_arc_rule: ArcRule = ArcRule()
    depot_trucks: Floats | None = None  # the most at each depot
    pickups: Floats | None = None  # of each customer
    is_open: bool = False  # a route ends at its last customer

    def __post_init__(self) -> None:
        counted(len(self.demands), "customers")
        counted(len(self.opening_costs), "depots")
        counted(len(self.trucks), "truck_types")
        trucks = [*self.trucks, *filter(None, [self.supply_truck])]
        fleet = np.array([(truck.capacity, truck.fixed_cost, truck.rate, truck.count or 0) for truck in trucks])
        optional = [
            given.ravel()
            for given in (self.windows, self.service_times, self.depot_trucks, self.pickups)
            if given is not None
        ]
        amounts = np.concatenate([self.demands, self.opening_costs, fleet.ravel(), *optional])
        if not (np.isfinite(self.xy).all() and np.isfinite(amounts).all()):
            raise InputError(Message("instances.not_finite"))
        limits = [min(truck.capacity, truck.max_duration, truck.max_distance) for truck in trucks]
        if (amounts < 0).any() or not (self.depot_capacities >= 0).all() or min(limits) <= 0:
            raise InputError(Message("instances.negative"))

    @property
    def is_timed(self) -> bool:
        return self.windows is not None or any(math.isfinite(truck.max_duration) for truck in self.trucks)

    @property
    def precision(self) -> np.dtype[np.floating[Any]]:
        """Of `arc_costs`."""
        longest = self.arc_rule(np.hypot(*np.ptp(self.xy, axis=0)))
        is_exact = self.arc_rule.is_whole and longest < 2**24 and not self.is_timed
        return np.dtype(np.float32 if is_exact and len(self.xy) > LARGE else np.float64)

    def arc_costs(self, *, of_supply: bool = False) -> Floats:
        if self.given_arc_costs is not None:
            return self.given_arc_costs
        rule = self.supply_arc_rule if of_supply else self.arc_rule
        costs = np.empty((len(self.xy), len(self.xy)), self.precision)
        for first in range(0, len(costs), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            costs[rows] = rule(cdist(self.xy[rows], self.xy))
        return costs


def counted(number: float, things: Literal["customers", "depots", "truck_types", "vehicles"]) -> int:
    named = Message(f"instances.things.{things}")
    if number > MAX_COMMUNITIES and things != "vehicles":
        raise InputError(Message("instances.too_many", number=number, things=named, limit=MAX_COMMUNITIES))
    if not 1 <= number < 10**6 or number != int(number):
        raise InputError(Message("instances.bad_count", number=number, things=named))
    return int(number)
