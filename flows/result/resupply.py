"""Mends a day's supply before its rest is re-planned: other trucks bring the loads that would not arrive."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import listing
from data.plan import Plan, SupplyRoute, SupplyStop
from data.plan.missed import NO_KG
from data.plan.progress import line_until
from flows.formulate.continuity.outages import known_trucks, trucks_out
from flows.formulate.fleet import Kind, build_supply_fleet
from flows.formulate.noon.past import Past, find_bases, find_past
from flows.formulate.problem import Site, build_problem, day_start_s, measure
from flows.formulate.stored_sites import find_sites
from flows.formulate.supply import build_supply, place_hubs
from flows.load.loaded import Loaded
from flows.result.ids import fresh_truck_ids
from flows.result.trips import DECIMALS, Tier, driven_trips
from geo.network import Network
from optimizer.check import check
from optimizer.model.problem import Problem
from optimizer.model.solution import OpenDepot, Solution


def mend_supply(loaded: Loaded, plan: Plan, now_s: float, network: Network) -> tuple[Plan, list[Message]]:
    """Return the plan with the supply trips that hold from now on, and warnings.

    A truck that has yet to set out is planned anew if it was to serve a lost depot, or if the closures have changed.
    """
    if not (plan.supply_routes and loaded.scenario.supply):
        return plan, []
    past = find_past(loaded, plan, now_s, assumes=True)
    bases, begun = find_bases(past, network), {route.truck for route in plan.supply_routes if route.start_s < now_s}
    misled = {route.truck for route in plan.supply_routes for stop in route.stops if bases[stop.depot] != stop.depot}
    standing, missing = list[SupplyRoute](), list[SupplyStop]()
    sent_kg = Counter({hub.id: hub.load_kg for hub in plan.hubs})
    for route in plan.supply_routes:
        is_recalled = route.truck not in begun and (route.truck in misled or network.closures != plan.closures)
        until_s = 0.0 if is_recalled else past.breakdowns_s.get(route.truck, np.inf)
        done = [stop for stop in route.stops if stop.departure_s <= until_s]
        missing += route.stops[len(done) :]
        standing += [_cut_short(route, done)] if done else []
        sent_kg.subtract({route.source: route.load_kg * (route.departure_s >= until_s)})  # else it is on the truck
    if not missing:
        return plan, []
    further = _send(loaded, past, network, standing, _redirect(missing, standing, plan, bases), sent_kg)
    for route in further:
        sent_kg.update({route.source: route.load_kg})
    hubs = [hub.model_copy(update={"load_kg": round(sent_kg[hub.id], DECIMALS)}) for hub in plan.hubs]
    depots = listing(sorted({bases[stop.depot] for stop in missing}))
    told = Message("noon.supply_replaced" if further else "noon.supply_lacks", depots=depots)
    memory = plan.memory.model_copy(update={"idle_trucks": known_trucks(plan)})  # an outage may go on naming them
    return plan.model_copy(update={"supply_routes": [*standing, *further], "hubs": hubs, "memory": memory}), [told]


def _cut_short(route: SupplyRoute, done: Sequence[SupplyStop]) -> SupplyRoute:
    """End a broken truck's trip at the last depot that it reached."""
    if len(done) == len(route.stops):
        return route
    km = sum(stop.distance_km for stop in done)
    keys = {
        **{"return_streets": [], "return_ferries": [], "return_fords": [], "stops": list(done)},
        "load_kg": round(sum(stop.kg for stop in done), DECIMALS),
        "distance_km": round(km, DECIMALS),
        "return_s": done[-1].departure_s,
        "breaks": [rest for rest in route.breaks if rest.end_s <= done[-1].departure_s],
        "geometry": max(line_until(route, None, km), route.geometry[:2], key=len),
    }
    return route.model_copy(update=keys)


def _redirect(
    missing: Sequence[SupplyStop], standing: Sequence[SupplyRoute], plan: Plan, bases: Mapping[str, str]
) -> dict[str, SupplyStop]:
    """Give what each depot is still to be brought. One that takes over from a lost one gets what it has room for."""
    needs: dict[str, SupplyStop] = {}
    for depot in plan.depots:
        own = [stop for stop in missing if bases[stop.depot] == depot.id]
        held_kg = sum(stop.kg for route in standing for stop in route.stops if stop.depot == depot.id)
        whole_kg = sum(stop.kg for stop in own)
        if (kg := min(whole_kg, (depot.capacity_kg or np.inf) - held_kg)) > NO_KG:
            goods_kg = sum((Counter(stop.goods_kg) for stop in own), Counter[str]())
            whole_m3 = sum(stop.volume_m3 or 0.0 for stop in own)
            whole = SupplyStop(depot=depot.id, kg=whole_kg, volume_m3=whole_m3, goods_kg=dict(goods_kg))
            needs[depot.id] = whole.model_copy(update=_share(whole, kg))
    return needs


def _share(load: SupplyStop, kg: float) -> dict[str, object]:
    goods_kg = {good: round(own * kg / load.kg, DECIMALS) for good, own in load.goods_kg.items()}
    return {"kg": kg, "goods_kg": goods_kg, "volume_m3": (load.volume_m3 or 0.0) * kg / load.kg or None}


def _send(
    loaded: Loaded,
    past: Past,
    network: Network,
    standing: Sequence[SupplyRoute],
    needs: Mapping[str, SupplyStop],
    sent_kg: Mapping[str, float],
) -> list[SupplyRoute]:
    """Plan checked trips for the spare trucks, from what the hubs have left. There are none unless all can be sent."""
    from optimizer.supply.tier import FirstTier, Needs  # numba takes a while to load

    scenario, plan, loads = loaded.scenario, past.plan, list(needs.values())
    if not (needs and scenario.supply):
        return []
    sites = dict(zip((depot.id for depot in plan.depots), find_sites(network, plan, scenario, (), []), strict=True))
    depots, (hubs, _) = [sites[id_] for id_ in needs], place_hubs(scenario, network, loaded.inputs.hubs or ())
    tier = FirstTier(_build_rest_of_supply(loaded, past, network, depots, hubs, standing, sent_kg))
    kg, m3 = tuple(each.kg for each in loads), tuple(each.volume_m3 or 0.0 for each in loads)
    wanted = Needs(tuple(range(len(loads))), kg, m3, (np.inf,) * len(loads))
    if not (stocking := tier.stocking(wanted)):
        return []
    verdict = check(tier.as_problem(wanted), Solution(tuple(map(OpenDepot, range(len(hubs)))), stocking.tours))
    if not verdict.feasible:
        return []
    taken = {*past.trucks, *(route.truck for route in standing), *(absence.id for absence in past.absences)}
    fresh = [fresh_truck_ids(hub.id or "", taken) for hub in hubs]
    trucks = [next(fresh[tour.depot]) for tour in stocking.tours]
    ends = ([site.waypoint for site in places] for places in (hubs, depots))
    driving = Tier([*map(Kind, scenario.supply.trucks)], tier.supply.truck_types, *ends)
    return [
        SupplyRoute(
            source=hubs[stocking.tours[trip.tour].depot].id or "",
            truck=trucks[trip.tour],
            stops=[
                SupplyStop(depot=loads[stop.customer].depot, **keys | _share(loads[stop.customer], keys["kg"]))
                for stop, keys in trip.stops
            ],
            **trip.keys,
        )
        for trip in driven_trips(scenario, network, driving, stocking.tours, verdict.tours)
    ]


def _build_rest_of_supply(
    loaded: Loaded,
    past: Past,
    network: Network,
    depots: Sequence[Site],
    hubs: Sequence[Site],
    standing: Sequence[SupplyRoute],
    sent_kg: Mapping[str, float],
) -> Problem:
    """Build a problem of which only the sites, the supply and the rules of the day count."""
    scenario = loaded.scenario
    nodes = measure(network, [site.waypoint for site in (*depots, *hubs)])
    out = trucks_out(past.absences, past.plan, [])
    supply = build_supply(scenario, network, hubs, nodes, out)
    assert supply and scenario.supply
    busy = Counter({route.truck: route.truck_type for route in standing if route.truck not in out}.values())
    fleet = tuple(
        own if own.count is None else replace(own, count=max(own.count - busy[truck.name], 0))
        for truck, own in zip(scenario.supply.trucks, build_supply_fleet(scenario, network, out), strict=True)
    )
    left = replace(
        supply.hubs,
        capacity_kg=np.maximum(supply.hubs.capacity_kg - [sent_kg[hub.id or ""] for hub in hubs], 0.0),
        open_s=np.maximum(supply.hubs.open_s, past.now_s - day_start_s(scenario)),
    )
    anyone = replace(past.plan.communities[0], id=depots[0].waypoint.id, stop=depots[0].waypoint[:2])
    problem = build_problem(scenario, [anyone], depots, fleet, nodes, kinds=[], on=loaded.day)
    return replace(problem, supply=replace(supply, hubs=left, truck_types=fleet))
