"""What `optimizer.check.checker` says about a solution: its cost, its timetable and the rules it breaks."""

import math
from dataclasses import dataclass
from enum import StrEnum

from optimizer.problem import NONE


class Kind(StrEnum):
    """A rule. The comments name the fields of `Violation` that are set when it is broken."""

    NO_SUCH_CUSTOMER = "no_such_customer"  # value: the index; tour and trip, unless listed as unserved
    NO_SUCH_SITE = "no_such_site"  # depot; value: the index
    NO_SUCH_DEPOT = "no_such_depot"  # tour; value: the index
    NO_SUCH_TRUCK_TYPE = "no_such_truck_type"  # tour; value: the index
    MISSING = "missing"  # customer, neither served nor listed as unserved
    REPEATED = "repeated"  # customer; value: how often it is served or listed
    UNSERVED = "unserved"  # customer, listed as unserved where all must be served
    DEPOT_COUNT = "depot_count"  # value, limit
    SHARED_SITE = "shared_site"  # site, depot: the second one there
    REQUIRED_SITE = "required_site"  # site
    DEPOT_CAPACITY = "depot_capacity"  # depot, site; value and limit in kg
    DEPOT_TRUCKS = "depot_trucks"  # depot; value, limit
    TYPE_COUNT = "type_count"  # truck_type; value, limit
    TRIP_COUNT = "trip_count"  # tour, truck_type; value, limit
    TRIP_CAPACITY = "trip_capacity"  # tour, trip, truck_type; value and limit in kg
    NO_WAY = "no_way"  # tour, trip, truck_type, customer: where the leg ends, or NONE at the depot
    LATE = "late"  # tour, trip, customer; value and limit in s
    SHIFT = "shift"  # tour, truck_type; value and limit in s
    MAX_KM = "max_km"  # tour, truck_type; value and limit in km
    KNOWN_DEPOT = "known_depot"  # known; value: how many depots bear its name; limit: 1, or 0 if there is none such
    DEPOT_MOVED = "depot_moved"  # depot, known, site: where it should stand
    KNOWN_TRUCK = "known_truck"  # known; value: how many tours bear its name; limit: 1, or 0 if there is none such
    TRUCK_MOVED = "truck_moved"  # tour, known
    TRUCK_RETYPED = "truck_retyped"  # tour, known, truck_type: the one it should have
    PINNED_DEPOT = "pinned_depot"  # customer, tour, known: the depot it is pinned to
    PINNED_TRUCK = "pinned_truck"  # customer, tour, known: the truck it is pinned to


@dataclass(frozen=True)
class Violation:
    """A broken rule. `depot`, `tour` and `trip` are positions in the solution, the others in the problem."""

    kind: Kind
    customer: int = NONE
    site: int = NONE
    depot: int = NONE
    tour: int = NONE
    trip: int = NONE
    truck_type: int = NONE
    known: int = NONE
    value: float = 0.0
    limit: float = 0.0


@dataclass(frozen=True)
class CheckedStop:
    customer: int
    leg_km: float  # from the stop before, or from the depot
    arrival_s: float
    wait_s: float
    departure_s: float


@dataclass(frozen=True)
class CheckedTrip:
    load_kg: float
    distance_km: float
    cost: float  # of driving; the fixed cost belongs to the tour
    start_s: float  # loading begins
    departure_s: float
    return_s: float
    return_km: float
    stops: tuple[CheckedStop, ...]


@dataclass(frozen=True)
class CheckedTour:
    trips: tuple[CheckedTrip, ...]
    fixed_cost: float

    @property
    def cost(self) -> float:
        return self.fixed_cost + sum(trip.cost for trip in self.trips)

    @property
    def distance_km(self) -> float:
        return sum(trip.distance_km for trip in self.trips)

    @property
    def load_kg(self) -> float:
        return sum(trip.load_kg for trip in self.trips)

    @property
    def shift_s(self) -> float:
        return self.trips[-1].return_s - self.trips[0].start_s if self.trips else 0.0


@dataclass(frozen=True)
class Verdict:
    """`tours` and their trips stand in the solution's order. A tour that cannot be traced has no trips."""

    violations: list[Violation]
    tours: tuple[CheckedTour, ...]
    opening_cost: float
    penalty: float  # for breaking continuity; never part of the cost
    unserved_kg: tuple[float, ...]  # of each priority, the highest first

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: first the demand that is served, then the cost with the penalty for changes."""
        return (*self.unserved_kg, round(self.cost + self.penalty, 6)) if self.feasible else (math.inf,)

    @property
    def cost(self) -> float:
        return self.opening_cost + sum(tour.cost for tour in self.tours)

    @property
    def distance_km(self) -> float:
        return sum(tour.distance_km for tour in self.tours)
