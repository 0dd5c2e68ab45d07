"""One plan, arranged for its pages and exports."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import count

from data.exports.captions import Captions
from data.exports.closures import ClosureFinder
from data.exports.files import file_stems
from data.exports.shortfalls import find_shortfalls
from data.exports.supply import supply_plan
from data.exports.tours import PlannedTour, Totals, Zone
from data.exports.trips import Leg, Parts, PlannedDelivery, PlannedTrip, parts_of_orders
from data.i18n.formats import amount, clock, number
from data.i18n.words import words_in
from data.places import Driver
from data.plan import Depot, Missed, Plan, Route, Stage
from data.plan.routes import find_uncollected
from data.scenario import Truck

LARGE_ABOVE = 20_000
"""With more communities than this, pages share their scripts and the overview shows only zones."""


class Dispatch:
    """A plan's zones, tours and totals, and its texts in the scenario's language.

    `supply` is the same for the trips that stock the depots: its zones are those of the hubs.
    """

    def __init__(self, plan: Plan, *, is_supply: bool = False) -> None:
        self.plan, self.is_supply = plan, is_supply
        self.is_large = len(plan.communities) > LARGE_ABOVE
        self.words = words_in(plan.settings.language, of_supply=is_supply)
        self.dated = self.words("dated", day=plan.run.day, revision=plan.run.revision)
        if plan.run.now_s is not None:
            self.dated = self.words("dated_from", dated=self.dated, time=clock(plan.run.now_s))
        if plan.given:
            self.dated = self.words("dated_given", dated=self.dated)
        if plan.day_number > 1:
            self.dated = self.words("dated_outlook", day=plan.run.day, planned=plan.date_of(1))
        self.communities = {community.id: community for community in plan.communities}
        self.captions = Captions(self.words)
        self.shortfalls = find_shortfalls(plan)
        self.uncollected = find_uncollected(plan.communities, plan.routes)
        self._closures = ClosureFinder(plan.closures)
        self.zones = self._zones()
        self.tours = [tour for zone in self.zones for tour in zone.tours]
        self.totals = Totals.of(self.tours)._replace(cost=plan.cost, distance_km=plan.distance_km)
        dataset = plan.settings.communities.published
        self.has_own_units = bool(dataset and dataset.plane)
        self.distance_unit = self.words.distance_unit(self.has_own_units)
        supply = supply_plan(plan, self.depot_name)
        self.supply = Dispatch(supply, is_supply=True) if supply else None

    @property
    def tiers(self) -> list["Dispatch"]:
        """The deliveries to the communities, and the supply of the depots if there is one."""
        return [self, self.supply] if self.supply else [self]

    @cached_property
    def trips(self) -> list[PlannedTrip]:
        return [trip for tour in self.tours for trip in tour.trips]

    @cached_property
    def deliveries(self) -> list[PlannedDelivery]:
        return [delivery for trip in self.trips for delivery in trip.deliveries]

    @cached_property
    def arrivals(self) -> dict[str, list[PlannedDelivery]]:
        """The loads that each depot gets from the hubs, by its id and in the order in which they come."""
        arrivals: dict[str, list[PlannedDelivery]] = {depot.id: [] for depot in self.plan.depots}
        for delivery in sorted(self.supply.deliveries if self.supply else (), key=lambda own: own.stop.arrival_s):
            arrivals[delivery.community.id].append(delivery)
        return arrivals

    @cached_property
    def changed_trucks(self) -> dict[str, str]:
        """The key of the word for each truck that is new or changed since the previous plan."""
        changes = self.plan.changes
        return (
            dict.fromkeys(changes.trucks_changed, "changed") | dict.fromkeys(changes.trucks_added, "new")
            if changes
            else {}
        )

    @cached_property
    def missed(self) -> dict[str, list[Missed]]:
        """What each community did not get on earlier dates, as far as this date's plan takes it in."""
        taken_in = defaultdict(list)
        for missed in self.plan.missed:
            if missed.planned_on == self.plan.run.day and missed.reason != "void":
                taken_in[missed.community].append(missed)
        return dict(taken_in)

    @cached_property
    def goods(self) -> list[str]:
        """The names of the goods that the plan carries, in the scenario's order."""
        named = [good.name for good in self.plan.settings.goods]
        return [good for good in dict.fromkeys([*named, *self.totals.goods_kg]) if good in self.totals.goods_kg]

    @cached_property
    def warnings(self) -> list[str]:
        """All but that of a shortage, which stands apart."""
        shortage = self.plan.shortage
        return [self.words.say(warning) for warning in self.plan.warnings if warning is not shortage]

    @cached_property
    def shortage(self) -> list[str]:
        """What is lacking and why, and then each remedy that was tried. Empty if nothing is lacking."""
        said = [self.plan.shortage, *(advice.text for advice in self.plan.advice)] if self.plan.shortage else []
        return [self.words.say(text) for text in said]

    @cached_property
    def sources(self) -> dict[str, str]:
        return {kind: self.words.say(source) for kind, source in self.plan.sources.items()}

    def stage_name(self, stage: Stage) -> str:
        key = stage.siting if stage.method == "paper" and stage.siting else stage.method
        return self.words.get(f"stage_{key}", stage.method)

    def depot_name(self, depot: Depot) -> str:
        return depot.name if depot.name not in ("", depot.id) else self.words("depot_named", id=depot.id)

    def way(self, distance_km: float, seconds: float | None = None) -> str:
        """A distance with its unit, and its driving time if that is given."""
        distance = f"{amount(distance_km)} {self.distance_unit}"
        return f"{distance} · {number(seconds / 60)} {self.words['minutes']}" if seconds else distance

    def _zones(self) -> list[Zone]:
        truck_types = {truck_type.name: truck_type for truck_type in self.plan.settings.trucks}
        routes_of_truck = defaultdict(list)
        for route in self.plan.routes:
            routes_of_truck[route.truck].append(route)
        zone_prefix, truck_prefix = ("hub", "supply") if self.is_supply else ("zone", "truck")
        truck_stems = {truck: f"{truck_prefix}-{stem}" for truck, stem in file_stems(routes_of_truck).items()}
        tours_of_depot = defaultdict(list)
        parts, depots = parts_of_orders(self.plan.routes), {depot.id: depot for depot in self.plan.depots}
        for truck, routes in routes_of_truck.items():
            truck_type = truck_types[routes[0].truck_type]
            trips = self._trips(routes, truck_type, parts, depots)
            tour = PlannedTour(truck, truck_type, trips, truck_stems[truck], self._driver(routes[0]))
            tours_of_depot[routes[0].depot].append(tour)
        depot_stems = file_stems(depot.id for depot in self.plan.depots)
        return [
            Zone(depot, tours_of_depot[depot.id], f"{zone_prefix}-{depot_stems[depot.id]}")
            for depot in self.plan.depots
        ]

    def _driver(self, route: Route) -> Driver | None:
        if not route.driver:
            return None
        on_duty = (driver for driver in self.plan.roster if self.plan.run.day.weekday() in driver.weekdays)
        return next((each for each in on_duty if each.name == route.driver), Driver(route.driver, route.truck_type))

    def _trips(
        self, routes: list[Route], truck_type: Truck, parts: Parts, depots: dict[str, Depot]
    ) -> list[PlannedTrip]:
        numbers, closures = count(1), self._closures.names_near

        def trip(route: Route) -> PlannedTrip:
            depot, return_depot = depots[route.depot], depots[route.return_depot or route.depot]
            *legs, return_leg = self._legs(route, depot, return_depot)
            deliveries = []
            for position, (stop, leg) in enumerate(zip(route.stops, legs, strict=True)):
                community, shortfall = self.communities[stop.community], self.shortfalls.get(stop.community)
                part, share = parts.get((route.truck, route.trip, position)), shortfall.share if shortfall else None
                missed = self.missed.get(community.id, ())
                deliveries.append(PlannedDelivery(next(numbers), route, stop, community, part, share, leg, missed))
            ends = (depot.lon, depot.lat), route.home or (depot.lon, depot.lat)
            from_home, to_home = (
                Leg(way.distance_km, way.streets, way.ferries, way.fords, closures(*ends, way.distance_km))
                if way
                else None
                for way in (route.from_home, route.to_home)
            )
            return PlannedTrip(route, truck_type, deliveries, return_leg, depot, return_depot, from_home, to_home)

        return [trip(route) for route in sorted(routes, key=lambda route: route.trip)]

    def _legs(self, route: Route, depot: Depot, return_depot: Depot) -> Iterator[Leg]:
        """The leg to each of a trip's stops, and the one from the last."""
        closures, here = self._closures.names_near, (depot.lon, depot.lat)
        for stop in route.stops:
            km, start, here = stop.distance_km, here, (stop.lon, stop.lat)
            yield Leg(km, stop.streets, stop.ferries, stop.fords, closures(start, here, km))
        commuted_km = sum(way.distance_km for way in route.commutes)
        km = max(0.0, route.distance_km - sum(part.distance_km for part in route.stops) - commuted_km)
        home = route.home if route.ends_at == "home" and not route.to_home else None
        near = [] if route.ends_at == "last_stop" else closures(here, home or (return_depot.lon, return_depot.lat), km)
        yield Leg(km, route.return_streets, route.return_ferries, route.return_fords, near)
