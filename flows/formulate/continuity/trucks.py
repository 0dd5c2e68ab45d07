"""The previous plan and the pins in the optimizer's terms: a `Continuity`, and a solution to start from."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from data.i18n.message import Message
from data.places import Community
from data.plan import Plan, PlannedCommunity, Route, Stop
from data.scenario import Scenario
from flows.formulate.continuity.depots import ExistingDepots
from flows.formulate.continuity.pins import Pins
from flows.formulate.fleet import Kind, find_kind
from flows.formulate.pickups import CallFinder
from flows.formulate.problem import Site
from flows.formulate.supply import stored_supply
from optimizer.model.problem import NONE, Continuity, Ints, PreviousDelivery, Vehicle
from optimizer.model.solution import Load, OpenDepot, Solution, Tour

# Shares of the previous plan's driving cost per community. benchmarks/replanning.py shows the trade-off.
DEPOT_CHANGE_SHARE = 0.2
TRUCK_CHANGE_SHARE = 0.2


@dataclass(frozen=True)
class Existing:
    """The depots and trucks that have an id before the search, in the order of the continuity's."""

    continuity: Continuity | None = None
    depot_ids: Sequence[str] = ()
    truck_ids: Sequence[str] = ()
    start: Solution | None = None
    warnings: list[Message] = field(default_factory=list)


def link_to_previous(
    scenario: Scenario,
    customers: Sequence[PlannedCommunity],
    kinds: Sequence[Kind],
    depots: ExistingDepots,
    previous: Plan | None,
    pins: Pins,
    hubs: Sequence[Site],
    trucks_out: Collection[str],
    costs: tuple[float, float],
) -> Existing:
    """`costs` are those of a change of depot and of truck."""
    if not (previous or depots.ids):
        return Existing()
    depot_at = {depot: position for position, depot in enumerate(depots.ids)}
    routes = sorted(previous.routes, key=lambda route: route.trip) if previous else []
    trucks = _existing_trucks(kinds, depot_at, [route for route in routes if route.truck not in trucks_out], pins)
    truck_at = {truck: position for position, truck in enumerate(trucks)}
    calls = CallFinder(customers)
    deliveries = [
        PreviousDelivery(customer, depot_at.get(route.depot, NONE), truck_at.get(route.truck, NONE), stop.kg)
        for route in routes
        for stop in route.stops
        if (customer := calls.take(stop)) != NONE
    ]
    previous_depot, previous_truck = np.full((2, len(customers)), NONE)
    for delivery in sorted(deliveries, key=lambda delivery: delivery.kg):  # so that the largest part counts
        previous_depot[delivery.customer], previous_truck[delivery.customer] = delivery.depot, delivery.truck
    parts = Counter(delivery.customer for delivery in deliveries)
    depot_change_cost, truck_change_cost = costs
    continuity = Continuity(
        depot_sites=tuple(depot_at.values()),
        trucks=tuple(trucks.values()),
        previous_depot=previous_depot,
        previous_truck=previous_truck,
        pinned_depot=_pinned(customers, pins.depot_of, depot_at),
        pinned_truck=_pinned(customers, pins.truck_of, truck_at),
        depot_change_cost=depot_change_cost,
        truck_change_cost=truck_change_cost,
        move_cost=depots.move_cost,
        previous_deliveries=tuple(delivery for delivery in deliveries if parts[delivery.customer] > 1),
    )
    warnings = [
        Message("plan.pin_to_lost_depot", community=community, depot=depot)
        for community, depot in pins.depot_of.items()
        if depot not in depot_at
    ]
    start = None
    if previous and depot_at:
        supply, _ = stored_supply(previous, scenario, hubs, depots.ids)
        kept = tuple(tour for truck, tour in supply.items() if truck not in trucks_out)
        start = replace(_start(scenario, continuity, list(trucks), previous, customers), supply=kept)
    return Existing(continuity, list(depot_at), list(trucks), start, warnings)


def change_costs(scenario: Scenario, previous: Plan) -> tuple[float, float]:
    """For a community's change of depot, and of truck."""
    rates = {truck.name: truck.cost_per_km for truck in previous.settings.trucks}
    driving = sum(route.distance_km * rates.get(route.truck_type, 0.0) + route.time_cost for route in previous.routes)
    per_stop = (driving or previous.cost) / max(1, sum(len(route.stops) for route in previous.routes))
    given = scenario.replan
    return (
        DEPOT_CHANGE_SHARE * per_stop if given.depot_penalty is None else given.depot_penalty,
        TRUCK_CHANGE_SHARE * per_stop if given.truck_penalty is None else given.truck_penalty,
    )


def load_of(scenario: Scenario, community: Community, stop: Stop) -> Load:
    """What a stored stop brings of each good. Unless its own list adds up to its kg, in the shares of the order."""
    if not scenario.goods:
        return (stop.kg,)
    own = [stop.goods_kg.get(good.name, 0.0) for good in scenario.goods]
    if abs(sum(own) - stop.kg) < 1e-3 and min(own) >= 0:
        return tuple(own)
    share = stop.kg / community.demand_kg if community.demand_kg else 0.0
    return tuple(share * community.goods_kg.get(good.name, 0.0) for good in scenario.goods)


def _existing_trucks(
    kinds: Sequence[Kind], depots: Mapping[str, int], routes: Sequence[Route], pins: Pins
) -> dict[str, Vehicle]:
    trucks = {
        route.truck: Vehicle(depots[route.depot], kind)
        for route in routes
        if route.depot in depots and (kind := find_kind(kinds, route)) != NONE
    }
    for community, truck in pins.truck_of.items():
        if pins.depot_of[community] in depots:
            trucks.setdefault(truck, Vehicle(depots[pins.depot_of[community]], NONE))
    return trucks


def _pinned(customers: Sequence[Community], pinned_to: Mapping[str, str], positions: Mapping[str, int]) -> Ints:
    return np.array([positions.get(pinned_to.get(community.id, ""), NONE) for community in customers])


def _start(
    scenario: Scenario,
    continuity: Continuity,
    truck_ids: Sequence[str],
    previous: Plan,
    customers: Sequence[PlannedCommunity],
) -> Solution:
    """Yesterday's tours, which may be overloaded today. New communities and those of lost trucks are left over.

    A community that got all it needed yesterday in one stop gets today's whole order there. Any other stop keeps
    its load, and the search settles the difference.
    """
    calls, routes = CallFinder(customers), sorted(previous.routes, key=lambda route: route.trip)
    short = {entry.community for entry in previous.unserved}
    stops_of = Counter(stop.community for route in routes for stop in route.stops if stop.kg)
    trips_of: dict[str, list[list[tuple[int, Stop]]]] = defaultdict(list)
    for route in routes:
        if stops := [(customer, stop) for stop in route.stops if (customer := calls.take(stop)) != NONE]:
            trips_of[route.truck].append(stops)

    def load(customer: int, stop: Stop) -> Load:
        community, is_part = customers[customer], stops_of[stop.community] > 1 or stop.community in short
        return load_of(scenario, community, stop if is_part else Stop(community="", kg=community.demand_kg))

    tours, brought_kg = [], np.full(len(customers), -1.0)  # until a truck calls
    for existing, (name, truck) in enumerate(zip(truck_ids, continuity.trucks, strict=True)):
        if trips_of[name] and truck.truck_type != NONE:
            trips = tuple(tuple(customer for customer, _ in trip) for trip in trips_of[name])
            loads = tuple(tuple(load(*stop) for stop in trip) for trip in trips_of[name])
            tours.append(Tour(truck.depot, truck.truck_type, trips, existing, loads))
            for customer, own in zip(chain(*trips), chain(*loads), strict=True):
                brought_kg[customer] = max(brought_kg[customer], 0.0) + sum(own)
    is_short = brought_kg < np.array([community.demand_kg for community in customers]) - 1e-4
    depots = tuple(OpenDepot(site, existing) for existing, site in enumerate(continuity.depot_sites))
    return Solution(depots, tuple(tours), tuple(np.flatnonzero(is_short).tolist()))
