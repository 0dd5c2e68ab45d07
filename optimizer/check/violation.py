"""The rules that a solution must keep, and the record of a broken one."""

from dataclasses import dataclass
from enum import StrEnum

from optimizer.problem import NONE


class Rule(StrEnum):
    """A rule. The comments name the fields of `Violation` that are set when it is broken."""

    NO_SUCH_CUSTOMER = "no_such_customer"  # value: the index; tour and trip, unless listed as unserved
    NO_SUCH_SITE = "no_such_site"  # depot; value: the index
    NO_SUCH_DEPOT = "no_such_depot"  # tour; value: the index
    NO_SUCH_TRUCK_TYPE = "no_such_truck_type"  # tour; value: the index
    MISSING = "missing"  # customer, neither served nor listed as unserved
    REPEATED = "repeated"  # customer; value: how often it is served or listed, where that is too often
    BAD_LOAD = "bad_load"  # tour: its loads do not match its stops and the goods, or one is negative
    AMOUNT = "amount"  # customer, good (NONE without goods); value: the kg that it gets; limit: its order
    SPLIT = "split"  # customer, whose order must come whole; value: its stops
    UNSERVED = "unserved"  # customer, listed as unserved where all must be served
    DEPOT_COUNT = "depot_count"  # value, limit
    SHARED_SITE = "shared_site"  # site, depot: the second one there
    REQUIRED_SITE = "required_site"  # site
    DEPOT_CAPACITY = "depot_capacity"  # depot, site; value and limit in kg
    DEPOT_TRUCKS = "depot_trucks"  # depot; value, limit
    SUPPLY_SHORT = "supply_short"  # depot; value: the kg that it is brought; limit: what it needs
    COVERAGE_KM = "coverage_km"  # tour, trip, depot, customer; value and limit in km
    COVERAGE_TIME = "coverage_time"  # tour, trip, depot, customer; value and limit in s
    DEPOT_STOCK = "depot_stock"  # depot, site, good; value and limit in kg
    DEPOT_TYPE_COUNT = "depot_type_count"  # depot, site, truck_type; value, limit
    TYPE_COUNT = "type_count"  # truck_type; value, limit
    TRIP_COUNT = "trip_count"  # tour, truck_type; value, limit
    TRIP_CAPACITY = "trip_capacity"  # tour, trip, truck_type; value and limit in kg
    TRIP_VOLUME = "trip_volume"  # tour, trip, truck_type; value and limit in m3
    SKILLS = "skills"  # tour, trip, truck_type, customer: it needs a skill that the truck lacks
    NO_WAY = "no_way"  # tour, trip, truck_type, customer: where the leg ends, or NONE at the depot
    LATE = "late"  # tour, trip, customer; value and limit in s
    LATE_RETURN = "late_return"  # tour, depot, site; value and limit in s
    SHIFT = "shift"  # tour, truck_type; value and limit in s
    MAX_KM = "max_km"  # tour, truck_type; value and limit in km
    EXISTING_DEPOT = "existing_depot"  # existing; value: the depots with its name; limit: 1, or 0 if none exists
    DEPOT_MOVED = "depot_moved"  # depot, existing, site: where it should stand
    EXISTING_TRUCK = "existing_truck"  # existing; value: the tours with its name; limit: 1, or 0 if none exists
    TRUCK_MOVED = "truck_moved"  # tour, existing
    TRUCK_RETYPED = "truck_retyped"  # tour, existing, truck_type: the one it should have
    PINNED_DEPOT = "pinned_depot"  # customer, tour, existing: the depot it is pinned to
    PINNED_TRUCK = "pinned_truck"  # customer, tour, existing: the truck it is pinned to


@dataclass(frozen=True)
class Violation:
    """A broken rule. `depot`, `tour` and `trip` are positions in the solution, the others in the problem.

    A weight or volume that is held against a capacity includes the reserve.
    """

    rule: Rule
    customer: int = NONE
    site: int = NONE
    depot: int = NONE
    tour: int = NONE
    trip: int = NONE
    truck_type: int = NONE
    existing: int = NONE
    value: float = 0.0
    limit: float = 0.0
    good: int = NONE
    # Then `tour` is in `Solution.supply`, `truck_type` in the supply's, `depot` and `site` a hub, `customer` a depot.
    in_supply: bool = False
