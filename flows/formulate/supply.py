"""The hubs on the roads, and the first tier of the problem."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, label
from data.places import Candidate
from data.plan import Plan
from data.scenario import Scenario
from flows.formulate.fleet import build_supply_fleet
from flows.formulate.problem import Nodes, Site, site_hours_s, waypoint_at
from geo.network import Network, points_of
from optimizer.model.problem import Sites, Supply
from optimizer.model.solution import Tour


def place_hubs(scenario: Scenario, network: Network, hubs: Sequence[Candidate]) -> tuple[list[Site], list[Message]]:
    """Where trucks load at each hub, and warnings. Every hub must be reached."""
    if not hubs:
        return [], []
    snapped = network.snap(points_of(hubs))
    if snapped.unreachable:
        reasons = (about(label(hubs[at]), reason) for at, reason in snapped.unreachable.items())
        raise InputError(bullets(Message("plan.hubs_out_of_reach"), reasons, Message("plan.check_hubs")))
    sites = [
        Site(
            *(waypoint_at(scenario, point, hub.id), hub.capacity_kg, 0.0, hub.id, hub.name),
            position=(hub.lon, hub.lat),
            hours=(hub.open_s, hub.close_s),
        )
        for hub, point in zip(hubs, snapped.points.tolist(), strict=True)
    ]
    return sites, [Message("plan.about_hub", hub=label(hubs[at]), text=text) for at, text in snapped.displaced.items()]


def build_supply(
    scenario: Scenario, network: Network, hubs: Sequence[Site], nodes: Nodes, trucks_out: Mapping[str, str]
) -> Supply | None:
    if not (scenario.supply and hubs):
        return None
    stock_kg = np.array([math.inf if hub.capacity_kg is None else hub.capacity_kg for hub in hubs])
    fleet = build_supply_fleet(scenario, network, trucks_out)
    open_s, close_s = site_hours_s(scenario, hubs)
    return Supply(Sites(nodes.of(hub.waypoint for hub in hubs), stock_kg, open_s=open_s, close_s=close_s), fleet)


def stored_supply(
    plan: Plan, scenario: Scenario, hubs: Sequence[Site], depot_ids: Sequence[str]
) -> tuple[dict[str, Tour], list[Message]]:
    """A stored plan's supply tours by their trucks' ids, and a fault for each trip or stop that cannot be one."""
    hub_at = {hub.id: position for position, hub in enumerate(hubs)}
    depot_at = {depot: position for position, depot in enumerate(depot_ids)}
    type_at = {truck.name: position for position, truck in enumerate(scenario.supply.trucks if scenario.supply else ())}
    tours: dict[str, Tour] = {}
    faults = []
    for route in sorted((route for route in plan.supply_routes if route.stops), key=lambda route: route.trip):
        if route.source not in hub_at:
            faults.append(Message("check.unknown_hub", truck=route.truck, hub=route.source))
            continue
        if route.truck_type not in type_at:
            faults.append(Message("check.unknown_type", truck=route.truck, type=route.truck_type))
            continue
        hub, truck_type = hub_at[route.source], type_at[route.truck_type]
        tour = tours.get(route.truck, Tour(hub, truck_type, ()))
        if (tour.depot, tour.truck_type) != (hub, truck_type):
            faults.append(Message("check.torn_truck", truck=route.truck))
        stops = [stop for stop in route.stops if stop.depot in depot_at and stop.kg > 0]
        faults += [
            Message("check.bad_supply_stop", truck=route.truck, kg=stop.kg, depot=stop.depot)
            for stop in route.stops
            if stop not in stops
        ]
        trip, loads = tuple(depot_at[stop.depot] for stop in stops), tuple((stop.kg,) for stop in stops)
        tours[route.truck] = Tour(tour.depot, tour.truck_type, (*tour.trips, trip), loads=(*tour.loads, loads))
    return tours, faults
