"""A trip as its driver reads it: numbered deliveries, and the breaks between them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from data.i18n.formats import whole_minutes
from data.plan import Break, Depot, Missed, PlannedCommunity, Route, Stop
from data.scenario.fleet import EndsAt, Truck

_SAME_TIME_S = 1.0  # plan.json rounds its times


class Part(NamedTuple):
    """One of several deliveries to a community, counted in the order in which they arrive."""

    number: int
    of: int
    total_kg: float


Parts = dict[tuple[str, int, int], Part]
"""By truck, trip and position in the trip."""


def parts_of_orders(routes: Sequence[Route]) -> Parts:
    """Number the deliveries of each community that gets more than one."""
    arrivals = defaultdict(list)
    for route in routes:
        for position, stop in enumerate(route.stops):
            if stop.kg:
                arrivals[stop.community].append((stop.arrival_s, (route.truck, route.trip, position), stop.kg))
    parts: Parts = {}
    for several in (sorted(own) for own in arrivals.values() if len(own) > 1):
        total_kg = sum(kg for _, _, kg in several)
        parts |= {key: Part(number, len(several), total_kg) for number, (_, key, _) in enumerate(several, start=1)}
    return parts


class Leg(NamedTuple):
    """The way to a stop, to the depot or home. The lists hold names, which may be empty."""

    distance_km: float
    streets: list[str]
    ferries: list[str]
    fords: list[str]
    closures: list[str]  # that lie on what may look like a shorter way


class PlannedDelivery(NamedTuple):
    """A stop, with what a driver needs to know about it."""

    number: int  # counts on through all the trips of a tour, so that it is unique on the truck's map
    route: Route
    stop: Stop
    community: PlannedCommunity
    part: Part | None
    share: float | None  # of its demand that the community gets in all, if that is less than the whole
    leg: Leg
    missed: Sequence[Missed]  # what the community did not get on earlier dates

    @property
    def wait_min(self) -> int:
        """The wait for a window to open, without any break that is taken meanwhile."""
        if not self.stop.wait_s:
            return 0
        start_s, end_s = self.stop.arrival_s, self.stop.arrival_s + self.stop.wait_s
        rests_s = sum(max(0.0, min(rest.end_s, end_s) - max(rest.start_s, start_s)) for rest in self.route.breaks)
        return whole_minutes(self.stop.wait_s - rests_s)


class PlannedBreak(NamedTuple):
    """A break, and its place among the halts of its trip: the loading, which is 0, the stops and the return."""

    start_s: float
    end_s: float
    place: Literal["depot", "road", "wait", "stop"]
    halt: int  # the last that was reached before it; -1 before the loading

    @property
    def minutes(self) -> int:
        return whole_minutes(self.end_s - self.start_s)


@dataclass(frozen=True)
class PlannedTrip:
    """A route with its deliveries."""

    route: Route
    truck_type: Truck
    deliveries: list[PlannedDelivery]
    return_leg: Leg  # from the last stop
    depot: Depot
    return_depot: Depot  # another, if its own was lost meanwhile
    from_home: Leg | None = None
    to_home: Leg | None = None  # from the depot

    @property
    def utilisation(self) -> float:
        return self.route.peak_kg / self.truck_type.capacity_kg

    @property
    def returns_to(self) -> EndsAt:
        """Where the truck goes from its last stop."""
        return "depot" if self.to_home else self.route.ends_at

    @property
    def volume_utilisation(self) -> float | None:
        volume_m3, capacity_m3 = self.route.volume_m3, self.truck_type.capacity_m3
        return volume_m3 / capacity_m3 if volume_m3 and capacity_m3 else None

    @property
    def paid_hours(self) -> float | None:
        rate = self.truck_type.cost_per_hour
        return self.route.time_cost / rate if rate else None

    @cached_property
    def breaks(self) -> list[PlannedBreak]:
        return [_placed(rest, self.route) for rest in sorted(self.route.breaks, key=lambda rest: rest.start_s)]

    def breaks_at(self, halt: int) -> list[PlannedBreak]:
        return [rest for rest in self.breaks if rest.halt == halt and rest.place != "road"]

    def breaks_on_road_from(self, halt: int) -> list[PlannedBreak]:
        return [rest for rest in self.breaks if rest.halt == halt and rest.place == "road"]


def _placed(rest: Break, route: Route) -> PlannedBreak:
    """Find where the truck is when a break begins. One that begins as it would leave is taken before it does."""
    arrivals_s = [route.start_s, *(stop.arrival_s for stop in route.stops), route.back_s]
    departures_s = [route.departure_s, *(stop.departure_s for stop in route.stops)]
    is_commuting = any(way.start_s <= rest.start_s < way.end_s - _SAME_TIME_S for way in route.commutes)
    halt = bisect_right(arrivals_s, rest.start_s + _SAME_TIME_S) - 1
    place: Literal["depot", "road", "wait", "stop"] = "depot"
    if is_commuting or (0 <= halt < len(departures_s) and rest.start_s > departures_s[halt] + _SAME_TIME_S):
        place = "road"
    elif 0 < halt < len(departures_s):
        stop = route.stops[halt - 1]
        place = "wait" if rest.start_s + _SAME_TIME_S < stop.arrival_s + stop.wait_s else "stop"
    return PlannedBreak(rest.start_s, rest.end_s, place, halt)
