"""A plan's routes, grouped as a dispatcher reads them: zones, and the tours of their trucks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from data.exports.trips import PlannedDelivery, PlannedTrip
from data.places import Driver
from data.plan import Depot, PlannedCommunity
from data.scenario import Truck


class Totals(NamedTuple):
    """The figures of a tour, a zone or a plan. What the plan does not use is None or empty."""

    cost: float
    distance_km: float
    load_kg: float
    utilisation: float  # of the trucks' capacity, over all their trips
    trucks: int
    communities: int
    longest_tour_s: float
    paid_hours: float | None
    time_cost: float | None  # the part of cost that pays for those hours
    volume_m3: float | None
    volume_utilisation: float | None  # of the trucks whose volume is limited
    goods_kg: dict[str, float]
    reserve_kg: float | None
    pickup_kg: float | None
    late_stops: int | None
    late_cost: float | None  # the part of cost that pays for them

    @classmethod
    def of(cls, tours: list["PlannedTour"]) -> Self:
        trips = [trip for tour in tours for trip in tour.trips]
        routes = [trip.route for trip in trips]
        load_kg = sum(route.load_kg for route in routes)
        capacity_kg = sum(trip.truck_type.capacity_kg for trip in trips)
        paid_hours = [trip.paid_hours for trip in trips if trip.paid_hours is not None]
        volume_m3 = sum(route.volume_m3 or 0.0 for route in routes)
        limited = [(trip.route.volume_m3 or 0.0, room) for trip in trips if (room := trip.truck_type.capacity_m3)]
        filled_m3, room_m3 = sum(filled for filled, _ in limited), sum(room for _, room in limited)
        goods_kg: dict[str, float] = {}
        for route in routes:
            goods_kg |= {good: goods_kg.get(good, 0.0) + kg for good, kg in route.goods_kg.items()}
        return cls(
            cost=sum(route.cost for route in routes),
            distance_km=sum(route.distance_km for route in routes),
            load_kg=load_kg,
            utilisation=sum(route.peak_kg for route in routes) / capacity_kg if capacity_kg else 0.0,
            trucks=len(tours),
            communities=len({stop.community for route in routes for stop in route.stops}),
            longest_tour_s=max((tour.return_s - tour.start_s for tour in tours), default=0.0),
            paid_hours=sum(paid_hours) if paid_hours else None,
            time_cost=sum(route.time_cost for route in routes) if paid_hours else None,
            volume_m3=volume_m3 or None,
            volume_utilisation=filled_m3 / room_m3 if filled_m3 else None,
            goods_kg=goods_kg,
            reserve_kg=sum(route.reserve_kg for route in routes) or None,
            pickup_kg=sum(route.pickup_kg for route in routes) or None,
            late_stops=sum(stop.late_min > 0 for route in routes for stop in route.stops) or None,
            late_cost=sum(route.late_cost for route in routes) or None,
        )


@dataclass(frozen=True)
class PlannedTour:
    """A truck's whole day."""

    truck: str
    truck_type: Truck
    trips: list[PlannedTrip]
    file_stem: str
    driver: Driver | None = None

    @property
    def deliveries(self) -> list[PlannedDelivery]:
        return [delivery for trip in self.trips for delivery in trip.deliveries]

    @cached_property
    def totals(self) -> Totals:
        return Totals.of([self])

    @property
    def start_s(self) -> float:
        return self.trips[0].route.sets_out_s

    @property
    def return_s(self) -> float:
        return self.trips[-1].route.return_s

    @property
    def wait_min(self) -> int:
        return sum(delivery.wait_min for delivery in self.deliveries)

    @property
    def break_min(self) -> int:
        return sum(rest.minutes for trip in self.trips for rest in trip.breaks)

    @property
    def gpx_file(self) -> str:
        return f"gpx/{self.file_stem}.gpx"

    @property
    def sheet_file(self) -> str:
        return f"sheets/{self.file_stem}.html"


@dataclass(frozen=True)
class Zone:
    """A depot and the tours that start there."""

    depot: Depot
    tours: list[PlannedTour]
    file_stem: str

    @property
    def communities(self) -> list[PlannedCommunity]:
        served = (delivery.community for tour in self.tours for delivery in tour.deliveries)
        return list({community.id: community for community in served}.values())

    @cached_property
    def totals(self) -> Totals:
        totals = Totals.of(self.tours)
        return totals._replace(cost=totals.cost + self.depot.opening_cost)

    @property
    def loadings(self) -> list[PlannedTrip]:
        """The trips in the order in which they load, if they have to share docks."""
        trips = (trip for tour in self.tours for trip in tour.trips if trip.route.dock)
        return sorted(trips, key=lambda trip: (trip.route.start_s, trip.route.dock))

    @property
    def page_file(self) -> str:
        return f"{self.file_stem}.html"

    @property
    def sheets_file(self) -> str:
        return f"sheets/{self.file_stem}.html"
