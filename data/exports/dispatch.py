"""A plan as a dispatcher reads it: zones, their trucks, and each truck's trips and deliveries."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from data.exports.files import file_stems
from data.i18n.formats import window
from data.i18n.words import Words, words_in
from data.plan import Depot, Plan, PlannedCommunity, Route, Stage, Stop

_SPLIT_TOLERANCE_KG = 0.01


class Delivery(NamedTuple):
    number: int  # counts on through all the trips of the truck, so that it is unique on the truck's map
    stop: Stop
    community: PlannedCommunity

    @property
    def is_split(self) -> bool:
        return self.stop.kg < self.community.demand_kg - _SPLIT_TOLERANCE_KG

    @property
    def wait_min(self) -> int:
        return round(self.stop.wait_s / 60)

    @property
    def window(self) -> str:
        return window(self.community.open_s, self.community.close_s)


class Trip(NamedTuple):
    route: Route
    deliveries: list[Delivery]

    @property
    def return_km(self) -> float:
        return max(0.0, self.route.distance_km - sum(stop.distance_km for stop in self.route.stops))


class Totals(NamedTuple):
    cost: float
    distance_km: float
    load_kg: float
    utilisation: float  # of the trucks' capacity, over all their trips
    trucks: int
    communities: int


@dataclass(frozen=True)
class TruckDay:
    id: str
    type: str
    capacity_kg: float
    trips: list[Trip]
    file_stem: str

    @property
    def deliveries(self) -> list[Delivery]:
        return [delivery for trip in self.trips for delivery in trip.deliveries]

    @cached_property
    def totals(self) -> Totals:
        return _totals([self])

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
    depot: Depot
    trucks: list[TruckDay]
    file_stem: str

    @property
    def communities(self) -> list[PlannedCommunity]:
        served = (delivery.community for truck in self.trucks for delivery in truck.deliveries)
        return list({community.id: community for community in served}.values())

    @cached_property
    def totals(self) -> Totals:
        totals = _totals(self.trucks)
        return totals._replace(cost=totals.cost + self.depot.opening_cost)

    @property
    def page_file(self) -> str:
        return f"zone-{self.file_stem}.html"

    @property
    def sheets_file(self) -> str:
        return f"sheets/zone-{self.file_stem}.html"


class Dispatch:
    """What every page and export of one plan draws on."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.words: Words = words_in(plan.settings.language)
        self.communities = {community.id: community for community in plan.communities}
        self.zones = self._zones()
        self.trucks = [truck for zone in self.zones for truck in zone.trucks]
        self.totals = _totals(self.trucks)._replace(cost=plan.cost, distance_km=plan.distance_km)
        dataset = plan.settings.communities.published
        self.distance_unit = self.words.distance_unit(own_units=bool(dataset and dataset.plane))

    @cached_property
    def warnings(self) -> list[str]:
        return [self.words.say(warning) for warning in self.plan.warnings]

    @cached_property
    def sources(self) -> dict[str, str]:
        return {kind: self.words.say(source) for kind, source in self.plan.sources.items()}

    def stage_name(self, stage: Stage) -> str:
        key = stage.siting if stage.method == "paper" and stage.siting else stage.method
        return self.words.get(f"stage_{key}", stage.method)

    def depot_name(self, depot: Depot) -> str:
        return depot.name if depot.name not in ("", depot.id) else self.words("depot_named", id=depot.id)

    def _zones(self) -> list[Zone]:
        capacities_kg = {truck.name: truck.capacity_kg for truck in self.plan.settings.trucks}
        routes_of_truck = defaultdict(list)
        for route in self.plan.routes:
            routes_of_truck[route.truck].append(route)
        truck_stems = file_stems(routes_of_truck)
        fleets = defaultdict(list)
        for truck, routes in routes_of_truck.items():
            depot, truck_type = routes[0].depot, routes[0].truck_type
            trips = self._trips(routes)
            fleets[depot].append(TruckDay(truck, truck_type, capacities_kg[truck_type], trips, truck_stems[truck]))
        depot_stems = file_stems(depot.id for depot in self.plan.depots)
        return [Zone(depot, fleets[depot.id], depot_stems[depot.id]) for depot in self.plan.depots]

    def _trips(self, routes: list[Route]) -> list[Trip]:
        numbers = count(1)
        return [
            Trip(route, [Delivery(next(numbers), stop, self.communities[stop.community]) for stop in route.stops])
            for route in sorted(routes, key=lambda route: route.trip)
        ]


def _totals(trucks: list[TruckDay]) -> Totals:
    routes = [trip.route for truck in trucks for trip in truck.trips]
    load_kg = sum(route.load_kg for route in routes)
    capacity_kg = sum(truck.capacity_kg * len(truck.trips) for truck in trucks)
    return Totals(
        cost=sum(route.cost for route in routes),
        distance_km=sum(route.distance_km for route in routes),
        load_kg=load_kg,
        utilisation=load_kg / capacity_kg if capacity_kg else 0.0,
        trucks=len(trucks),
        communities=len({stop.community for route in routes for stop in route.stops}),
    )
