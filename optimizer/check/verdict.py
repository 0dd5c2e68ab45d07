"""What the checker says about a solution: its cost, its timetable and the rules that it breaks."""

import math
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate

from optimizer.model.problem import NONE
from optimizer.model.solution import Load

TOLERANCE_KG = 1e-4
TOLERANCE_M3 = 1e-6
TOLERANCE_KM = 1e-4
TOLERANCE_S = 1e-2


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
    HOURS = "hours"  # tour, truck_type; value: when it ends; limit: when its hours do
    STOP_COUNT = "stop_count"  # tour, truck_type; value, limit
    MIXED_LOAD = "mixed_load"  # tour, trip, truck_type, customer: the first whose goods ride with something collected
    SHIFT = "shift"  # tour, truck_type; value and limit in s
    MAX_KM = "max_km"  # tour, truck_type; value and limit in km
    EXISTING_DEPOT = "existing_depot"  # existing; value: the depots with its name; limit: 1, or 0 if none exists
    DEPOT_MOVED = "depot_moved"  # depot, existing, site: where it should stand
    EXISTING_TRUCK = "existing_truck"  # existing; value: the tours with its name; limit: 1, or 0 if none exists
    TRUCK_MOVED = "truck_moved"  # tour, existing
    TRUCK_RETYPED = "truck_retyped"  # tour, existing, truck_type: the one it should have
    NOT_ABOARD = "not_aboard"  # tour, trip, truck_type, good; value: the kg that it hands out; limit: those aboard
    FIRST_STOP = "first_stop"  # existing, customer: the first of its fixed stops that is not in its place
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


@dataclass(frozen=True)
class CheckedBreak:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class CheckedStop:
    customer: int
    leg_km: float  # from the stop before, or from the depot
    arrival_s: float
    wait_s: float  # until unloading begins, with any break that is taken meanwhile
    departure_s: float
    kg: float = 0.0
    goods_kg: Load = ()  # empty in a problem without goods
    volume_m3: float = 0.0
    from_depot_km: float = 0.0  # by the direct way, as `Coverage` measures it
    from_depot_s: float = 0.0
    pickup_kg: float = 0.0
    pickup_m3: float = 0.0
    late_s: float = 0.0  # within the hard limit or not


@dataclass(frozen=True)
class CheckedTrip:
    load_kg: float
    distance_km: float
    cost: float  # of its kilometres, hours and lateness; the fixed cost belongs to the tour
    start_s: float  # loading begins, or the truck sets out from its own start
    departure_s: float
    return_s: float
    return_km: float  # from the last stop to the depot, or to the truck's own end
    stops: tuple[CheckedStop, ...]
    breaks: tuple[CheckedBreak, ...] = ()
    time_cost: float = 0.0  # the part of `cost` that pays for the time from `start_s` to `return_s`
    reserve_kg: float = 0.0  # on board beside `load_kg`, for uncertain demand
    aboard_kg: Load = ()  # the goods that a vehicle had loaded before, if it hands out those
    late_cost: float = 0.0
    loading_s: float = 0.0  # when loading begins
    approach_km: float = 0.0  # from the truck's own start to the depot
    arrival_s: float = 0.0  # there
    at_depot_s: float | None = None  # when it is back there, unless it drives straight to its own end
    onward_km: float = 0.0  # the part of `return_km` that leads to its own end

    @property
    def on_board_kg(self) -> list[float]:
        """What is on board on leaving the depot, and on leaving each stop."""
        leaving_kg = max(self.load_kg + self.reserve_kg, sum(self.aboard_kg))
        return list(accumulate((stop.pickup_kg - stop.kg for stop in self.stops), initial=leaving_kg))

    @property
    def peak_kg(self) -> float:
        return max(self.on_board_kg)

    @property
    def peak_m3(self) -> float:
        leaving_m3 = self.volume_m3 * self.growth
        return max(accumulate((stop.pickup_m3 - stop.volume_m3 for stop in self.stops), initial=leaving_m3))

    @property
    def growth(self) -> float:
        """The factor by which the reserve adds to the load, and so to its volume."""
        return 1 + self.reserve_kg / self.load_kg if self.load_kg else 1.0

    @property
    def volume_m3(self) -> float:
        return math.fsum(stop.volume_m3 for stop in self.stops)

    @property
    def goods_kg(self) -> Load:
        return tuple(map(math.fsum, zip(*(stop.goods_kg for stop in self.stops), strict=True)))


@dataclass(frozen=True)
class CheckedTour:
    trips: tuple[CheckedTrip, ...]
    fixed_cost: float
    last_at_depot_s: float = 0.0  # when it last arrives there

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

    @property
    def is_sent(self) -> bool:
        return any(trip.stops for trip in self.trips)


@dataclass(frozen=True)
class Verdict:
    """`tours` and their trips stand in the solution's order. A tour that cannot be traced has no trips."""

    violations: list[Violation]
    tours: tuple[CheckedTour, ...]
    opening_cost: float
    change_cost: float  # for departing from the previous plan; never part of the cost
    unserved_kg: tuple[float, ...]  # of each priority, the highest first
    lacking_kg: dict[int, Load]  # what each customer that goes short lacks
    shortfall: tuple[float, ...]  # how badly demand is missed, by the problem's rule for shortages
    supply: tuple[CheckedTour, ...] = ()  # as `Solution.supply`; a stop's `customer` is a depot
    depot_reserve_kg: tuple[float, ...] = ()  # of each depot, pooled over all its stops
    ready_s: tuple[float, ...] = ()  # when each depot has all its goods
    counted_depots: int = 0  # all of them where the problem wants the fewest, and otherwise none

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better: shortfall, counted depots, cost with change cost, trucks, kilometres, finish."""
        if not self.feasible:
            return (math.inf,)
        cost = round(self.cost + self.change_cost, 6)
        return (
            *self.shortfall,
            self.counted_depots,
            cost,
            self.trucks,
            round(self.distance_km, 6),
            round(self.finish_s, 2),
        )

    @property
    def cost(self) -> float:
        return self.opening_cost + self.supply_cost + sum(tour.cost for tour in self.tours)

    @property
    def supply_cost(self) -> float:
        return sum(tour.cost for tour in self.supply)

    @property
    def distance_km(self) -> float:
        """Of the delivering trucks alone, as are the figures below."""
        return sum(tour.distance_km for tour in self.tours)

    @property
    def trucks(self) -> int:
        return sum(tour.is_sent for tour in self.tours)

    @property
    def finish_s(self) -> float:
        """When the last truck is back."""
        return max((tour.trips[-1].return_s for tour in self.tours if tour.is_sent), default=0.0)

    @property
    def longest_shift_s(self) -> float:
        return max((tour.shift_s for tour in self.tours), default=0.0)
