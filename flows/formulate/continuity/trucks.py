"""The previous plan and the pins in the optimizer's terms: a `Continuity`, and a solution to start from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from data.i18n.phrases import listing
from data.plan import Plan, Route
from data.scenario import Scenario
from flows.formulate.continuity.depots import Standing
from flows.formulate.continuity.pins import Pins
from flows.formulate.problem import Delivery
from optimizer.problem import NONE, Continuity, Ints, KnownTruck
from optimizer.solution import OpenDepot, Solution, Tour

# Shares of the previous plan's driving cost per community. benchmarks/replanning.py shows the trade-off.
DEPOT_PENALTY_SHARE = 0.2
TRUCK_PENALTY_SHARE = 0.2

Trip = tuple[Route, tuple[int, ...]]
"""A route of the previous plan, with those of today's deliveries that were on it."""


@dataclass(frozen=True)
class Ties:
    """The ids are those of the continuity's depots and trucks."""

    continuity: Continuity | None = None
    depot_ids: Sequence[str] = ()
    truck_ids: Sequence[str] = ()
    start: Solution | None = None
    warnings: list[str] = field(default_factory=list)


def trucks_out(scenario: Scenario, previous: Plan | None) -> tuple[dict[str, str], list[str]]:
    """The type of each lost truck, which plans hand on for as long as it is out, and warnings."""
    types = previous.trucks_out | {route.truck: route.truck_type for route in previous.routes} if previous else {}
    lost = scenario.replan.lost_trucks
    out = {truck: types[truck] for truck in lost if truck in types}
    unlimited = {truck.name for truck in scenario.trucks if truck.count is None}
    warnings = [
        f"Truck {truck} ({truck_type}) is out of service."
        + (" Its type has no count, so another may take its place." if truck_type in unlimited else "")
        for truck, truck_type in out.items()
    ]
    if unknown := [truck for truck in lost if truck not in types]:
        warnings.append(
            f"replan.lost_trucks names {listing(unknown)}, which no previous plan used. No count is lowered."
        )
    return out, warnings


def tie(
    scenario: Scenario, deliveries: Sequence[Delivery], standing: Standing, previous: Plan | None, pins: Pins
) -> Ties:
    if not (previous or standing.ids):
        return Ties()
    depots = {depot: position for position, depot in enumerate(standing.ids)}
    trips = _trips_today(previous, deliveries) if previous else []
    trucks = _known_trucks(scenario, depots, [route for route, _ in trips], pins)
    truck_positions = {truck: position for position, truck in enumerate(trucks)}

    home_depot, home_truck = np.full((2, len(deliveries)), NONE)
    for route, customers in trips:
        home_depot[list(customers)] = depots.get(route.depot, NONE)
        home_truck[list(customers)] = truck_positions.get(route.truck, NONE)
    depot_penalty, truck_penalty = penalties(scenario, previous) if previous else (0.0, 0.0)
    continuity = Continuity(
        depot_sites=tuple(depots.values()),
        trucks=tuple(trucks.values()),
        home_depot=home_depot,
        home_truck=home_truck,
        pinned_depot=_pinned(deliveries, pins.depot_of, depots),
        pinned_truck=_pinned(deliveries, pins.truck_of, truck_positions),
        depot_penalty=depot_penalty,
        truck_penalty=truck_penalty,
        move_penalty=standing.move_penalty,
    )
    warnings = [
        f"The pin of {community} is ignored, because depot {depot} is lost."
        for community, depot in pins.depot_of.items()
        if depot not in depots
    ]
    start = _start(continuity, list(trucks), trips) if previous and depots else None
    return Ties(continuity, list(depots), list(trucks), start, warnings)


def penalties(scenario: Scenario, previous: Plan) -> tuple[float, float]:
    """For a community's change of depot, and of truck."""
    rates = {truck.name: truck.cost_per_km for truck in previous.settings.trucks}
    driving = sum(route.distance_km * rates.get(route.truck_type, 0.0) for route in previous.routes)
    per_stop = (driving or previous.cost) / max(1, sum(len(route.stops) for route in previous.routes))
    given = scenario.replan
    return (
        DEPOT_PENALTY_SHARE * per_stop if given.depot_penalty is None else given.depot_penalty,
        TRUCK_PENALTY_SHARE * per_stop if given.truck_penalty is None else given.truck_penalty,
    )


def _trips_today(previous: Plan, deliveries: Sequence[Delivery]) -> list[Trip]:
    """Give each stop of the previous plan the delivery to its community that is nearest in weight."""
    waiting = defaultdict(list)
    for customer, delivery in enumerate(deliveries):
        waiting[delivery.community.id].append(customer)

    def take(community: str, kg: float) -> int:
        customer = min(waiting[community], key=lambda part: abs(deliveries[part].kg - kg))
        waiting[community].remove(customer)
        return customer

    return [
        (route, tuple(take(stop.community, stop.kg) for stop in route.stops if waiting[stop.community]))
        for route in sorted(previous.routes, key=lambda route: route.trip)
    ]


def _known_trucks(
    scenario: Scenario, depots: Mapping[str, int], routes: Sequence[Route], pins: Pins
) -> dict[str, KnownTruck]:
    types = {truck.name: position for position, truck in enumerate(scenario.trucks)}
    trucks = {
        route.truck: KnownTruck(depots[route.depot], types[route.truck_type])
        for route in routes
        if route.depot in depots and route.truck_type in types and route.truck not in scenario.replan.lost_trucks
    }
    for community, truck in pins.truck_of.items():
        if pins.depot_of[community] in depots:
            trucks.setdefault(truck, KnownTruck(depots[pins.depot_of[community]], NONE))
    return trucks


def _pinned(deliveries: Sequence[Delivery], pinned_to: Mapping[str, str], positions: Mapping[str, int]) -> Ints:
    return np.array([positions.get(pinned_to.get(delivery.community.id, ""), NONE) for delivery in deliveries])


def _start(continuity: Continuity, truck_ids: Sequence[str], trips: Sequence[Trip]) -> Solution:
    """Yesterday's rounds, which may be overloaded today. New deliveries and those of lost trucks are left over."""
    trips_of = defaultdict(list)
    for route, customers in trips:
        if customers:
            trips_of[route.truck].append(customers)
    tours = tuple(
        Tour(truck.depot, truck.truck_type, tuple(trips_of[name]), known)
        for known, (name, truck) in enumerate(zip(truck_ids, continuity.trucks, strict=True))
        if trips_of[name] and truck.truck_type != NONE
    )
    served = {customer for tour in tours for trip in tour.trips for customer in trip}
    return Solution(
        tuple(OpenDepot(site, known) for known, site in enumerate(continuity.depot_sites)),
        tours,
        tuple(customer for customer in range(len(continuity.home_depot)) if customer not in served),
    )
