"""Gives the first tier's trips to trucks and hubs, within their counts, their stock and their hours."""

import itertools
import math
from collections.abc import Iterator, Sequence

from optimizer.joint.finish.pricing import trip_kg
from optimizer.joint.finish.sketch import NOTHING_KG, LoadedTour, Stop, Trip
from optimizer.joint.finish.spare import Spare
from optimizer.joint.supply.trips import Trips
from optimizer.problem import NONE

LATEST_TRUCKS = 8
"""Of those that may make a further trip, so many are offered it."""


def loaded(trips: Trips, planned: Sequence[tuple[int, Trip]]) -> list[LoadedTour] | None:
    """Each trip comes with its hub, or NONE. The most pressing go first, and one that no truck can take is divided.

    None if even that fails.
    """
    loading, close_s = _Loading(trips), trips.problem.customers.close_s
    ranked = sorted(planned, key=lambda each: (min(close_s[stop.customer] for stop in each[1]), -trip_kg(each[1])))
    left_over = [stop for hub, trip in ranked if not loading.take(hub, trip) for stop in trip]
    return loading.tours if all(map(loading.spread, sorted(left_over, key=lambda stop: -stop.load[0]))) else None


class _Loading:
    def __init__(self, trips: Trips) -> None:
        self.trips, self.pricer, self.types = trips, trips.pricer, trips.problem.truck_types
        self.spare = Spare(trips.problem, ())
        self.tours: list[LoadedTour] = []
        self.costs: list[float] = []

    def take(self, hub: int, trip: Trip) -> bool:
        """Put a whole trip where it costs least."""
        offers = []
        for position, tour in self._with_a_free_trip():
            if hub in (NONE, tour.depot.site) and self.spare.site_kg[tour.depot.site] >= trip_kg(trip) - NOTHING_KG:
                truck = self.types[tour.truck_type]
                later_trips = 0.0 if tour.trips else truck.fixed_cost * (1 - 1 / truck.max_trips) * 0.5
                for way in dict.fromkeys([trip, trip[::-1]]):
                    if price := self.pricer.price(longer := tour.with_trips([*tour.trips, way])):
                        added = price.cost - (self.costs[position] if tour.trips else later_trips)
                        offers.append((round(added, 9), price.end_s, position, longer, price.cost))
        if offers:
            self._put(*min(offers, key=lambda offer: offer[:3])[2:])
        return bool(offers)

    def spread(self, stop: Stop) -> bool:
        """Bring a depot's load in the largest parts that there is room for."""
        depot, (kg,) = stop
        while kg > NOTHING_KG:
            least_kg = kg - NOTHING_KG if self.pricer.problem.split == "never" else NOTHING_KG
            if not (offers := [offer for offer in self._parts(depot, kg) if -offer[0] >= least_kg]):
                return False
            best = min(offers, key=lambda offer: offer[:3])
            self._put(*best[2:])
            kg += best[0]
        return True

    def _parts(self, depot: int, kg: float) -> Iterator[tuple[float, float, int, LoadedTour, float]]:
        """Minus the kilograms, the added cost, and the tour's position, new form and cost."""
        places = [(at, tour, number) for at, tour in enumerate(self.tours) for number in range(len(tour.trips))]
        for position, tour, number in [
            *places,
            *((at, tour, len(tour.trips)) for at, tour in self._with_a_free_trip()),
        ]:
            truck, trip = self.types[tour.truck_type], (*tour.trips, ())[number]
            bulk = self.pricer.m3_per_kg[depot, 0]
            by_volume = (truck.capacity_m3 - self.pricer.m3(trip)) / bulk if bulk else math.inf
            room_kg = float(min(kg, truck.capacity_kg - trip_kg(trip), by_volume, self.spare.site_kg[tour.depot.site]))
            # Where unloading takes time, less may fit the day.
            for share in (1, 0.75, 0.5, 0.25) if self.pricer.problem.handling.unloading_s_per_kg else (1,):
                ways = self._ways(tour, number, Stop(depot, (share * room_kg,))) if room_kg > NOTHING_KG else ()
                if found := next(((way, price) for way in ways if (price := self.pricer.price(way))), None):
                    added = found[1].cost - (self.costs[position] if tour.trips else 0.0)
                    yield -share * room_kg, added, position, found[0], found[1].cost
                    break

    def _ways(self, tour: LoadedTour, number: int, part: Stop) -> Iterator[LoadedTour]:
        if number == len(tour.trips):
            return iter([tour.with_trips([*tour.trips, [part]])])
        return self.pricer.additions(tour, number, part)

    def _with_a_free_trip(self) -> Iterator[tuple[int, LoadedTour]]:
        free = (
            (at, tour) for at, tour in enumerate(self.tours) if len(tour.trips) < self.types[tour.truck_type].max_trips
        )
        idle = [truck for truck in self.trips.trucks if self.spare.trucks(truck.depot.site, truck.truck_type) > 0]
        sent = list(free)[-LATEST_TRUCKS:] if len(idle) == len(self.trips.trucks) else free
        return itertools.chain(sent, ((len(self.tours), truck) for truck in idle))

    def _put(self, position: int, tour: LoadedTour, cost: float) -> None:
        if position < len(self.tours):
            self.spare.recall(self.tours[position])
        self.spare.send(tour)
        self.tours[position : position + 1], self.costs[position : position + 1] = [tour], [cost]
