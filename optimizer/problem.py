"""A location-routing problem as arrays. It is validated once, when built, and never changes.

Customers and sites stand on nodes of the matrices, and several may share one. Times are seconds
after the start of the day. An absent limit is `math.inf`, or None where it counts things.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1
"""In place of an index: no depot, truck or type."""

_DEFAULT: Any = None
"""For a column that may be left out, or be given as one value for every row."""


def _fill(record: Any, size: int, **defaults: float) -> None:
    """Turn each named field into a read-only array of `size`, of its default's type."""
    for name, default in defaults.items():
        given = getattr(record, name)
        column = np.array(np.broadcast_to(default if given is None else given, size), dtype=type(default))
        if np.isnan(column).any():
            raise ValueError(f"{type(record).__name__}.{name} holds NaN")
        column.flags.writeable = False
        object.__setattr__(record, name, column)


@dataclass(frozen=True, eq=False)
class Customers:
    """Deliveries, each made whole by one truck. Unloading must begin between `open_s` and `close_s`."""

    node: Ints
    demand_kg: Floats
    open_s: Floats = _DEFAULT
    close_s: Floats = _DEFAULT
    priority: Floats = _DEFAULT

    def __post_init__(self) -> None:
        _fill(self, len(self.node), node=0, demand_kg=0.0, open_s=0.0, close_s=math.inf, priority=0.0)
        if not (np.isfinite(self.demand_kg) & (self.demand_kg >= 0)).all():
            raise ValueError("demands must be finite and not negative")

    def __len__(self) -> int:
        return len(self.node)


@dataclass(frozen=True, eq=False)
class Sites:
    """Where a depot may open, at most one on each."""

    node: Ints
    capacity_kg: Floats = _DEFAULT
    opening_cost: Floats = _DEFAULT
    required: Flags = _DEFAULT

    def __post_init__(self) -> None:
        _fill(self, len(self.node), node=0, capacity_kg=math.inf, opening_cost=0.0, required=False)
        if (self.capacity_kg < 0).any() or (self.opening_cost < 0).any():
            raise ValueError("site capacities and opening costs must not be negative")

    def __len__(self) -> int:
        return len(self.node)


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

    def __post_init__(self) -> None:
        if self.capacity_kg <= 0 or self.max_trips < 1 or self.shift_s <= 0:
            raise ValueError("a truck needs a capacity, a trip and a shift above zero")
        if any((getattr(self, entry.name) or 0) < 0 for entry in fields(self)):
            raise ValueError("a truck's figures must not be negative")


@dataclass(frozen=True)
class Handling:
    """Time spent standing. `stop_s` is not paid again by a customer on the node of the customer before."""

    loading_s: float = 0.0  # before every trip
    stop_s: float = 0.0
    unloading_s_per_kg: float = 0.0


@dataclass(frozen=True)
class KnownTruck:
    """A truck with a name. It stays with its known depot, and keeps its type unless that is NONE."""

    depot: int
    truck_type: int


@dataclass(frozen=True, eq=False)
class Continuity:
    """Depots and trucks that exist already, and the customers' ties to them.

    Every known depot stays open. The four columns hold, per customer, a position in `depot_sites`
    or `trucks`, or NONE. Leaving a home costs a penalty; leaving a pin is not allowed.
    """

    depot_sites: tuple[int, ...]
    trucks: tuple[KnownTruck, ...]
    home_depot: Ints
    home_truck: Ints = _DEFAULT
    pinned_depot: Ints = _DEFAULT
    pinned_truck: Ints = _DEFAULT
    depot_penalty: float = 0.0
    truck_penalty: float = 0.0
    move_penalty: float = math.inf  # per known depot on another site; infinite forbids it

    def __post_init__(self) -> None:
        _fill(self, len(self.home_depot), home_depot=NONE, home_truck=NONE, pinned_depot=NONE, pinned_truck=NONE)


@dataclass(frozen=True, eq=False)
class Problem:
    """Open depots and send out trucks at the least opening, fixed and per-kilometre cost.

    The matrices have shape (profile, node, node), and are infinite where a profile has no way.
    A truck may start at any time from 0, and all its trips leave from one depot and return to it.
    """

    distance_km: Floats
    node_xy: Floats  # planar, in any one unit
    customers: Customers
    sites: Sites
    truck_types: tuple[TruckType, ...]
    depot_count: int | None = None  # exactly this many, of which some may stand idle
    max_trucks: int | None = None  # per depot
    duration_s: Floats | None = None
    handling: Handling = Handling()
    allow_unserved: bool = False  # then the most kilograms are served, by priority, before cost counts
    continuity: Continuity | None = None

    def __post_init__(self) -> None:
        nodes = len(self.node_xy)
        if self.distance_km.ndim != 3 or self.distance_km.shape[1:] != (nodes, nodes):
            raise ValueError("distance_km must have shape (profile, node, node)")
        if self.duration_s is not None and self.duration_s.shape != self.distance_km.shape:
            raise ValueError("duration_s must have the shape of distance_km")
        if not (len(self.customers) and len(self.sites) and self.truck_types):
            raise ValueError("a problem needs a customer, a site and a truck type")
        for placed in (self.customers.node, self.sites.node):
            if placed.min() < 0 or placed.max() >= nodes:
                raise ValueError("a customer or site stands on no node of the matrices")
        if max(truck.profile for truck in self.truck_types) >= len(self.distance_km):
            raise ValueError("a truck type names a profile that the matrices lack")
        if self.is_timed and self.duration_s is None:
            raise ValueError("windows and shifts need duration_s")
        if self.continuity and len(self.continuity.home_depot) != len(self.customers):
            raise ValueError("continuity must have one row per customer")

    @property
    def is_timed(self) -> bool:
        """Whether the clock can make a tour infeasible."""
        return bool(np.isfinite(self.customers.close_s).any()) or any(
            math.isfinite(truck.shift_s) for truck in self.truck_types
        )
