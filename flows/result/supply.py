"""A checked solution's first tier as the plan's hubs and supply routes."""

from collections import Counter
from collections.abc import Sequence

from data.plan import Hub, SupplyRoute, SupplyStop
from flows.formulate.fleet import Kind
from flows.formulate.formulation import Formulation
from flows.result.ids import Ids, natural_order
from flows.result.trips import DECIMALS, Tier, driven_trips
from optimizer.check import Verdict
from optimizer.model.solution import Solution


def plan_supply_routes(formulation: Formulation, solution: Solution, verdict: Verdict, ids: Ids) -> list[SupplyRoute]:
    scenario, supply, hubs = formulation.scenario, formulation.problem.supply, formulation.hubs
    if not (scenario.supply and supply):
        return []
    depots = [formulation.sites[depot.site].waypoint for depot in solution.depots]
    tier = Tier([*map(Kind, scenario.supply.trucks)], supply.truck_types, [hub.waypoint for hub in hubs], depots)
    routes = [
        SupplyRoute(
            source=hubs[solution.supply[trip.tour].depot].id or "",
            truck=ids.supply_trucks[trip.tour],
            stops=[SupplyStop(depot=ids.depots[stop.customer], **keys) for stop, keys in trip.stops],
            **trip.keys,
        )
        for trip in driven_trips(scenario, formulation.network, tier, solution.supply, verdict.supply)
    ]
    return sorted(routes, key=lambda route: (natural_order(route.source), natural_order(route.truck), route.trip))


def plan_hubs(formulation: Formulation, routes: Sequence[SupplyRoute]) -> list[Hub]:
    loads_kg = Counter[str | None]()
    for route in routes:
        loads_kg.update({route.source: route.load_kg})
    hubs = []
    for hub in formulation.hubs:
        stop = (hub.waypoint.lon, hub.waypoint.lat)
        lon, lat = hub.position or stop
        load_kg = round(loads_kg[hub.id], DECIMALS)
        hubs.append(
            Hub(
                id=hub.id or "",
                name=hub.name,
                lon=lon,
                lat=lat,
                stop=stop,
                capacity_kg=hub.capacity_kg,
                open_s=hub.hours[0],
                close_s=hub.hours[1],
                load_kg=load_kg,
            )
        )
    return hubs
