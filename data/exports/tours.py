"""A plan's routes, grouped as a dispatcher reads them: zones, their trucks' tours, and each tour's trips."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from data.i18n.formats import window
from data.plan import Depot, PlannedCommunity, Route, Stop
from data.scenario import Truck

_PART_TOLERANCE_KG = 0.01


class PlannedDelivery(NamedTuple):
    """A stop with its number and its community."""

    number: int  # counts on through all the trips of a tour, so that it is unique on the truck's map
    stop: Stop
    community: PlannedCommunity

    @property
    def is_part(self) -> bool:
        """Whether it brings less than the community's demand."""
        return self.stop.kg < self.community.demand_kg - _PART_TOLERANCE_KG

    @property
    def wait_min(self) -> int:
        return round(self.stop.wait_s / 60)

    @property
    def window(self) -> str:
        return window(self.community.open_s, self.community.close_s)


class PlannedTrip(NamedTuple):
    route: Route
    deliveries: list[PlannedDelivery]

    @property
    def return_km(self) -> float:
        return max(0.0, self.route.distance_km - sum(stop.distance_km for stop in self.route.stops))


class Totals(NamedTuple):
    """The figures of a tour, a zone or a plan."""

    cost: float
    distance_km: float
    load_kg: float
    utilisation: float  # of the trucks' capacity, over all their trips
    trucks: int
    communities: int

    @classmethod
    def of(cls, tours: list["PlannedTour"]) -> Self:
        routes = [trip.route for tour in tours for trip in tour.trips]
        load_kg = sum(route.load_kg for route in routes)
        capacity_kg = sum(tour.truck_type.capacity_kg * len(tour.trips) for tour in tours)
        return cls(
            cost=sum(route.cost for route in routes),
            distance_km=sum(route.distance_km for route in routes),
            load_kg=load_kg,
            utilisation=load_kg / capacity_kg if capacity_kg else 0.0,
            trucks=len(tours),
            communities=len({stop.community for route in routes for stop in route.stops}),
        )


@dataclass(frozen=True)
class PlannedTour:
    """A truck's whole day."""

    truck: str
    truck_type: Truck
    trips: list[PlannedTrip]
    file_stem: str

    @property
    def type(self) -> str:
        return self.truck_type.name

    @property
    def deliveries(self) -> list[PlannedDelivery]:
        return [delivery for trip in self.trips for delivery in trip.deliveries]

    @cached_property
    def totals(self) -> Totals:
        return Totals.of([self])

    @property
    def start_s(self) -> float:
        return self.trips[0].route.start_s

    @property
    def return_s(self) -> float:
        return self.trips[-1].route.return_s

    @property
    def wait_min(self) -> int:
        return sum(delivery.wait_min for delivery in self.deliveries)

    @property
    def gpx_file(self) -> str:
        return f"gpx/truck-{self.file_stem}.gpx"

    @property
    def sheet_file(self) -> str:
        return f"sheets/truck-{self.file_stem}.html"


@dataclass(frozen=True)
class Zone:
    """A depot and the tours that start there."""

    depot: Depot
    tours: list[PlannedTour]
    file_stem: str

    @property
    def trucks(self) -> list[PlannedTour]:
        return self.tours

    @property
    def communities(self) -> list[PlannedCommunity]:
        served = (delivery.community for tour in self.tours for delivery in tour.deliveries)
        return list({community.id: community for community in served}.values())

    @cached_property
    def totals(self) -> Totals:
        totals = Totals.of(self.tours)
        return totals._replace(cost=totals.cost + self.depot.opening_cost)

    @property
    def page_file(self) -> str:
        return f"zone-{self.file_stem}.html"

    @property
    def sheets_file(self) -> str:
        return f"sheets/zone-{self.file_stem}.html"
