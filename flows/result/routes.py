"""A checked solution as the plan's depots and routes, with their times and their way along the streets."""

import math
from collections import defaultdict
from typing import Any

from data.plan import Depot, PlannedCommunity, Route, Stop
from flows.formulate.formulation import Formulation
from flows.formulate.problem import stop_of
from flows.formulate.walks import with_walks
from flows.result.ids import Ids, natural_order
from flows.result.joining import join_to_past
from flows.result.trips import DECIMALS, Tier, by_name, driven_trips
from optimizer.check import CheckedStop, Verdict
from optimizer.model.solution import Solution


def plan_depots(formulation: Formulation, solution: Solution, verdict: Verdict, ids: Ids) -> list[Depot]:
    loads_kg = [0.0] * len(solution.depots)
    for tour, checked in zip(solution.tours, verdict.tours, strict=True):
        loads_kg[tour.depot] += checked.load_kg
    depots = []
    for depot_id, depot, load_kg in zip(ids.depots, solution.depots, loads_kg, strict=True):
        site = formulation.sites[depot.site]
        lon, lat, matrix_id = site.waypoint
        depots.append(
            Depot(
                id=depot_id,
                lon=lon,
                lat=lat,
                load_kg=round(load_kg, DECIMALS),
                name=site.name,
                capacity_kg=site.capacity_kg,
                opening_cost=site.opening_cost,
                site=None if site.position == (lon, lat) else site.position,
                matrix_id=matrix_id or None,
            )
        )
    depots = with_walks(formulation.scenario, formulation.network, depots)
    return sorted(depots, key=lambda depot: natural_order(depot.id))


def plan_routes(formulation: Formulation, solution: Solution, verdict: Verdict, ids: Ids) -> list[Route]:
    scenario, routes = formulation.scenario, []
    depots = [formulation.sites[depot.site].waypoint for depot in solution.depots]
    stops = [stop_of(scenario, community) for community in formulation.customers]
    tier = Tier(formulation.kinds, formulation.problem.truck_types, depots, stops)
    for trip in driven_trips(scenario, formulation.network, tier, solution.tours, verdict.tours):
        checked, tour = verdict.tours[trip.tour].trips[trip.number], solution.tours[trip.tour]
        calls = zip(trip.stops, checked.on_board_kg[1:], strict=True)
        routes.append(
            Route(
                depot=ids.depots[tour.depot],
                driver=formulation.kinds[tour.truck_type].keys["driver"],
                truck=ids.trucks[trip.tour],
                volume_m3=round(checked.volume_m3, DECIMALS) or None,
                goods_kg=by_name(scenario, checked.goods_kg),
                reserve_kg=round(checked.reserve_kg, DECIMALS),
                pickup_kg=round(sum(stop.pickup_kg for stop in checked.stops), DECIMALS),
                late_cost=round(checked.late_cost, DECIMALS),
                stops=[_stop(formulation.customers[stop.customer], stop, kg, keys) for (stop, keys), kg in calls],
                **trip.keys,
                **trip.ends,
            )
        )
    if formulation.past:
        routes = join_to_past(formulation.past, routes, formulation.scenario)
    if formulation.problem.has_queues:
        docks = formulation.problem.sites.docks[[depot.site for depot in solution.depots]]
        routes = _at_docks(routes, dict(zip(ids.depots, docks.tolist(), strict=True)), 60 * scenario.day.loading_min)
    bases = {route.truck: route.depot for route in routes if route.trip == 1}  # a truck may have to change its depot
    return sorted(routes, key=lambda route: (natural_order(bases[route.truck]), natural_order(route.truck), route.trip))


def _at_docks(routes: list[Route], docks: dict[str, float], loading_s: float) -> list[Route]:
    """Give each loading at a depot with so many docks the first that is free by then."""
    free_s, numbered = defaultdict[str, list[float]](list), []
    for route in sorted(routes, key=lambda route: (route.start_s, natural_order(route.truck))):
        if route.departure_s <= route.start_s:  # it came to the depot in vain
            numbered.append(route)
            continue
        own = free_s[route.depot]
        dock = next((at for at, from_s in enumerate(own) if from_s <= route.start_s + 0.5), len(own))
        own[dock : dock + 1] = [route.start_s + loading_s]
        numbered.append(route.model_copy(update={"dock": dock + 1}) if docks[route.depot] < math.inf else route)
    return numbered


def _stop(community: PlannedCommunity, stop: CheckedStop, on_board_kg: float, keys: dict[str, Any]) -> Stop:
    is_direct = math.isfinite(stop.from_depot_km + stop.from_depot_s)  # a user's matrix may have no such way
    return Stop(
        community=community.id,
        lon=community.stop[0],
        lat=community.stop[1],
        wait_s=round(stop.wait_s, 1),
        late_s=round(stop.late_s, 1),
        pickup_kg=round(stop.pickup_kg, DECIMALS),
        pickup_m3=round(stop.pickup_m3, DECIMALS),
        on_board_kg=max(0.0, round(on_board_kg, DECIMALS)),
        from_depot_km=round(stop.from_depot_km, 3) if is_direct else None,
        from_depot_s=round(stop.from_depot_s) if is_direct else None,
        **keys,
    )
