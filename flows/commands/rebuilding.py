"""A stored plan as a problem and a solution again. Only its decisions are read, and none of its figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data.plan import Depot, Plan, PlannedCommunity
from data.plan.changes import SAME_PLACE_M
from data.scenario import Scenario
from flows.formulate.problem import Delivery, Model, Site, build_fleet, build_problem, measure, stop_of, waypoint_at
from flows.formulate.snapping import site_of_candidate
from flows.result.ids import Ids
from geo.network import Network, points_of
from geo.planar import great_circle_m
from optimizer.solution import OpenDepot, Solution, Tour


class Rebuilt(NamedTuple):
    model: Model
    solution: Solution
    ids: Ids
    faults: list[str]  # what the checker cannot see, because a solution cannot express it


def rebuild(plan: Plan, scenario: Scenario, network: Network) -> Rebuilt:
    """Routes that name an unknown depot or type, and stops that name an unknown community, are faults and left out."""
    faults: list[str] = []
    communities = _communities_on(network, plan, faults)
    sites = _sites_on(network, plan, scenario, faults)
    deliveries, tours, trucks = _tours(plan, communities, faults)
    served = len(deliveries)
    deliveries = deliveries or [Delivery(plan.communities[0], 0.0)]  # a problem needs a customer

    waypoints = [stop_of(scenario, delivery.community) for delivery in deliveries] + [site.waypoint for site in sites]
    fleet = build_fleet(scenario, network, plan.trucks_out)
    problem = build_problem(scenario, deliveries, sites, fleet, measure(network, waypoints))
    depots = tuple(OpenDepot(site) for site in range(len(sites)))
    return Rebuilt(
        Model(scenario, network, deliveries, sites, replace(problem, allow_unserved=True)),
        Solution(depots, tuple(tours), tuple(range(served, len(deliveries)))),
        Ids([depot.id for depot in plan.depots], trucks),
        faults,
    )


def _communities_on(network: Network, plan: Plan, faults: list[str]) -> dict[str, PlannedCommunity]:
    served = {stop.community for route in plan.routes for stop in route.stops}
    snapped = network.snap(points_of(plan.communities))
    faults += [
        f"No truck can reach community {plan.communities[at].id}: {reason}."
        for at, reason in snapped.unreachable.items()
        if plan.communities[at].id in served
    ]
    return {
        community.id: replace(community, stop=(stop[0], stop[1]))
        for community, stop in zip(plan.communities, snapped.points.tolist(), strict=True)
    }


def _sites_on(network: Network, plan: Plan, scenario: Scenario, faults: list[str]) -> list[Site]:
    """A site for each depot, with the capacity and the opening cost that the inputs give it."""
    snapped = network.snap(points_of(plan.depots))
    faults += [f"No truck can reach depot {plan.depots[at].id}: {why}." for at, why in snapped.unreachable.items()]
    candidates = plan.candidates or []
    entrances = network.snap(points_of(candidates)).points if candidates else np.empty((0, 2))
    sites = []
    for depot, point in zip(plan.depots, snapped.points, strict=True):
        here = [candidates[at] for at in np.flatnonzero(great_circle_m(entrances, point) <= SAME_PLACE_M)]
        if here:
            candidate = next((candidate for candidate in here if candidate.id == depot.id), here[0])
            sites.append(site_of_candidate(scenario, candidate, point.tolist()))
            continue
        if candidates:
            faults.append(f"Depot {depot.id} stands on no candidate site.")
        sites.append(_free_site(scenario, depot, point.tolist()))
    used = {site.id for site in sites} | set(scenario.replan.lost_depots)
    faults += [
        f"The required site {site.id} has no depot." for site in candidates if site.required and site.id not in used
    ]
    return sites


def _free_site(scenario: Scenario, depot: Depot, point: Sequence[float]) -> Site:
    waypoint, settings = waypoint_at(scenario, point, depot.matrix_id), scenario.depots
    return Site(waypoint, settings.capacity_kg, settings.opening_cost, name=depot.name, position=depot.site)


def _tours(
    plan: Plan, communities: Mapping[str, PlannedCommunity], faults: list[str]
) -> tuple[list[Delivery], list[Tour], list[str]]:
    """A delivery for each stop, and a tour for each truck with its id."""
    depots = {depot.id: position for position, depot in enumerate(plan.depots)}
    types = {truck.name: position for position, truck in enumerate(plan.settings.trucks)}
    deliveries: list[Delivery] = []
    trips_of = defaultdict(list)
    for route in sorted((route for route in plan.routes if route.stops), key=lambda route: route.trip):
        if route.depot not in depots:
            faults.append(f"Truck {route.truck} leaves from depot {route.depot}, which the plan does not have.")
        elif route.truck_type not in types:
            faults.append(f"Truck {route.truck} is of type {route.truck_type}, which the scenario does not have.")
        else:
            first = len(deliveries)
            for stop in route.stops:
                if stop.community not in communities:
                    faults.append(f"Truck {route.truck} stops at {stop.community}, which is no community of the plan.")
                elif stop.kg <= 0:
                    faults.append(f"Truck {route.truck} brings {stop.kg:g} kg to community {stop.community}.")
                else:
                    deliveries.append(Delivery(communities[stop.community], stop.kg))
            key = route.truck, depots[route.depot], types[route.truck_type]
            trips_of[key].append(tuple(range(first, len(deliveries))))
    tours = [Tour(depot, truck_type, tuple(trips)) for (_, depot, truck_type), trips in trips_of.items()]
    return deliveries, tours, [truck for truck, _, _ in trips_of]
