"""Leads a supply truck that is under way around new closures. Its stops and their order stay."""

import itertools
import math
from collections.abc import Mapping, Sequence

from data.clock import HOUR_S
from data.plan import Plan, SupplyRoute, SupplyStop
from data.plan.progress import line_until
from data.plan.routes import Break
from data.scenario import Scenario
from flows.formulate.problem import measure, waypoint_at
from flows.formulate.stored_sites import find_sites
from flows.result.trips import DECIMALS
from geo.network import Network, Waypoint

_SAME_KM = 0.02


def with_detours(plan: Plan, scenario: Scenario, network: Network, now_s: float) -> Plan:
    """Give each supply trip that has begun and not ended the ways that are open now."""
    sites = zip(plan.depots, find_sites(network, plan, scenario, (), []), strict=True)
    depots = {depot.id: site.waypoint for depot, site in sites}
    hubs = {hub.id: waypoint_at(scenario, hub.stop, hub.id) for hub in plan.hubs}
    routes = [
        _rerouted(route, hubs[route.source], depots, scenario, network, now_s)
        if route.start_s < now_s < route.return_s and route.return_s > route.stops[-1].departure_s  # or it broke down
        else route
        for route in plan.supply_routes
    ]
    return plan.model_copy(update={"supply_routes": routes})


def _rerouted(
    route: SupplyRoute,
    hub: Waypoint,
    depots: Mapping[str, Waypoint],
    scenario: Scenario,
    network: Network,
    now_s: float,
) -> SupplyRoute:
    """It goes on from where it last stopped, at its planned pace but no faster than the roads allow."""
    assert scenario.supply
    kinds = zip(scenario.supply.trucks, network.truck_profiles[len(scenario.trucks) :], strict=True)
    truck, profile = next(kind for kind in kinds if kind[0].name == route.truck_type)
    done = [stop for stop in route.stops if stop.arrival_s <= now_s]
    places = [hub, *(depots[stop.depot] for stop in route.stops), hub][len(done) :]
    nodes, old = measure(network, places), [*route.stops[len(done) :], _as_last_leg(route)]
    at = nodes.of(places)
    kms, times_s = (
        each[profile, at[:-1], at[1:]].tolist() for each in (nodes.matrices.distance_km, nodes.matrices.duration_s)
    )
    legs = network.legs(list(itertools.pairwise(places)), profile)
    is_same = all(
        leg.streets == stop.streets and abs(km - stop.distance_km) < _SAME_KM
        for stop, leg, km in zip(old, legs, kms, strict=True)
    )
    if is_same or math.inf in kms:  # a depot that is cut off counts as lost
        return route
    stops, left_s, delay_s, breaks = list(done), done[-1].departure_s if done else route.departure_s, 0.0, route.breaks
    for stop, leg, km, way_s in zip(old, legs, kms, times_s, strict=True):
        planned_s = stop.arrival_s - left_s
        more_s = round(max(planned_s * km / (stop.distance_km or km or 1.0), way_s, planned_s) - planned_s, 1)
        breaks = _later(breaks, stop.arrival_s + delay_s, more_s)
        left_s, delay_s = stop.departure_s, delay_s + more_s
        way = {
            "distance_km": round(km, DECIMALS),
            "streets": leg.streets,
            "ferries": [*leg.ferries],
            "fords": [*leg.fords],
        }
        times = {key: round(getattr(stop, key) + delay_s, 1) for key in ("arrival_s", "departure_s")}
        stops.append(stop.model_copy(update=way | times))
    km, back = sum(stop.distance_km for stop in stops), stops.pop()
    line = line_until(route, places[0][:2], sum(stop.distance_km for stop in done))
    line += [point for leg in legs for point in leg.geometry]
    time_cost = truck.cost_per_hour * delay_s / HOUR_S
    keys = {
        **{"return_streets": back.streets, "return_ferries": back.ferries, "return_fords": back.fords},
        **{"stops": stops, "breaks": breaks, "return_s": back.arrival_s, "distance_km": round(km, DECIMALS)},
        "cost": round(route.cost + truck.cost_per_km * (km - route.distance_km) + time_cost, DECIMALS),
        "time_cost": round(route.time_cost + time_cost, DECIMALS),
        "geometry": [point for point, _ in itertools.groupby(line)],
    }
    return route.model_copy(update=keys)


def _as_last_leg(route: SupplyRoute) -> SupplyStop:
    km, back_s = route.distance_km - sum(stop.distance_km for stop in route.stops), route.return_s
    return SupplyStop(depot="", kg=0.0, arrival_s=back_s, distance_km=km, streets=route.return_streets)


def _later(breaks: Sequence[Break], from_s: float, delay_s: float) -> list[Break]:
    return [
        Break(start_s=rest.start_s + delay_s, end_s=rest.end_s + delay_s) if rest.start_s >= from_s else rest
        for rest in breaks
    ]
