"""Changes a day's supply while it is under way: free trucks bring the loads that would not arrive, and further ones."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data.clock import HOUR_S
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.plan import Plan, PlannedCommunity, SupplyRoute, SupplyStop
from data.plan.missed import NO_KG
from data.plan.progress import line_until
from data.scenario import Scenario
from flows.formulate.continuity.outages import known_trucks, trucks_out
from flows.formulate.fleet import Kind
from flows.formulate.noon.past import Past, find_bases, find_past
from flows.formulate.problem import Site, build_problem, day_start_s, measure
from flows.formulate.stored_sites import find_sites
from flows.formulate.supply import build_supply, place_hubs
from flows.load.loaded import Loaded
from flows.result.detours import with_detours
from flows.result.ids import fresh_truck_ids
from flows.result.trips import DECIMALS, Tier, driven_trips
from geo.network import Network
from optimizer.check import check
from optimizer.model.problem import Problem, TruckType
from optimizer.model.solution import OpenDepot, Solution


class _Sending(NamedTuple):
    plan: Plan
    further: list[SupplyRoute]
    missing: list[SupplyStop]  # that they were to bring
    is_whole: bool  # else the hubs or the trucks did not suffice


class _Free(NamedTuple):
    """Supply trucks that can take a load: the spare ones of a type, or one that comes back with trips to spare."""

    kind: Kind
    own: TruckType
    driven: Sequence[SupplyRoute] = ()


def mend_supply(loaded: Loaded, plan: Plan, now_s: float, network: Network) -> tuple[Plan, list[Message]]:
    """Return the plan with the supply trips that hold from now on, and warnings.

    A trip that has yet to begin is planned anew if it was to serve a lost depot, or if the closures have changed.
    """
    if not (plan.supply_routes and loaded.scenario.supply):
        return plan, []
    if network.closures != plan.closures:
        plan = with_detours(plan, loaded.scenario, network, now_s)
    past = find_past(loaded, plan, now_s, assumes=True)
    bases = find_bases(past, network)
    misled = [depot for depot, base in bases.items() if base != depot or network.closures != plan.closures]
    sending = _send_anew(loaded, past, network, misled, [])
    if not sending.missing:
        return plan, []
    depots = listing(sorted({bases[stop.depot] for stop in sending.missing}))
    told = {"noon.supply_replaced": sending.further, "noon.supply_lacks": not sending.is_whole}
    return sending.plan, [Message(id_, depots=depots) for id_, holds in told.items() if holds]


def add_to_supply(loaded: Loaded, past: Past, network: Network, more: Sequence[SupplyStop]) -> Plan | None:
    """Return the plan with these loads on top of its supply, as far as the hubs and the trucks allow, if at all.

    The trucks that have yet to set out for their depots take them along. If that is not enough, all those do that wait.
    """
    best = past.plan
    for depots in ({stop.depot for stop in more}, {depot.id for depot in past.plan.depots}):
        sending = _send_anew(loaded, past, network, depots, more)
        best = max(best, sending.plan, key=lambda plan: round(sum(hub.load_kg for hub in plan.hubs), 2))
        if sending.is_whole:
            break
    return None if best is past.plan else best


def _send_anew(
    loaded: Loaded, past: Past, network: Network, depots: Collection[str], more: Sequence[SupplyStop]
) -> _Sending:
    """Send `more`, with the loads of the broken trucks and of those that have yet to set out for these depots."""
    plan, standing, missing = past.plan, list[SupplyRoute](), list(more)
    waiting = [route for route in plan.supply_routes if route.start_s >= past.now_s]
    recalled = {route.truck for route in waiting for stop in route.stops if stop.depot in depots}
    sent_kg = Counter({hub.id: hub.load_kg for hub in plan.hubs})
    for route in plan.supply_routes:
        until_s = 0.0 if route in waiting and route.truck in recalled else past.breakdowns_s.get(route.truck, np.inf)
        done = [stop for stop in route.stops if stop.departure_s <= until_s]
        missing += route.stops[len(done) :]
        standing += [_cut_short(route, done)] if done else []
        sent_kg.subtract({route.source: route.load_kg * (route.departure_s >= until_s)})  # else it is on the truck
    needs = _redirect(missing, standing, plan, find_bases(past, network))
    further = _send(loaded, past, network, standing, needs, sent_kg)
    for route in further:
        sent_kg.update({route.source: route.load_kg})
    hubs = [hub.model_copy(update={"load_kg": round(sent_kg[hub.id], DECIMALS)}) for hub in plan.hubs]
    memory = plan.memory.model_copy(update={"idle_trucks": known_trucks(plan)})  # an outage may go on naming them
    plan = plan.model_copy(update={"supply_routes": [*standing, *further], "hubs": hubs, "memory": memory})
    short_kg = sum(stop.kg for stop in needs.values()) - sum(route.load_kg for route in further)
    return _Sending(plan, further, missing, is_whole=bool(further) and short_kg < NO_KG)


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
    """Plan checked trips for the free trucks, which bring as much as they and the hubs can, and as early."""
    from optimizer.supply.tier import FirstTier, Needs  # numba takes a while to load

    scenario, plan, loads = loaded.scenario, past.plan, list(needs.values())
    if not (needs and scenario.supply):
        return []
    sites = dict(zip((depot.id for depot in plan.depots), find_sites(network, plan, scenario, (), []), strict=True))
    depots, (hubs, _) = [sites[id_] for id_ in needs], place_hubs(scenario, network, loaded.inputs.hubs or ())
    problem, free = _build_rest_of_supply(loaded, past, network, depots, hubs, standing, sent_kg, loads)
    tier = FirstTier(problem, is_hurried=True)
    if (share := min(tier.total_kg / sum(each.kg for each in loads), 1.0)) * min(each.kg for each in loads) <= NO_KG:
        return []
    kg, m3 = tuple(share * each.kg for each in loads), tuple(share * (each.volume_m3 or 0.0) for each in loads)
    wanted = Needs(tuple(range(len(loads))), kg, m3, (np.inf,) * len(loads))
    for stocking in filter(None, (tier.likely(wanted.sites, kg), tier.stocking(wanted))):
        verdict = check(tier.as_problem(wanted), Solution(tuple(map(OpenDepot, range(len(hubs)))), stocking.tours))
        if verdict.feasible:  # the earliest goes by the loads' mean bulk, and may not fit
            break
    else:
        return []
    taken = {*past.trucks, *(route.truck for route in standing), *(absence.id for absence in past.absences)}
    fresh = [fresh_truck_ids(hub.id or "", taken) for hub in hubs]
    driven = [free[tour.truck_type].driven for tour in stocking.tours]
    trucks = [own[0].truck if own else next(fresh[t.depot]) for own, t in zip(driven, stocking.tours, strict=True)]
    ends = ([site.waypoint for site in places] for places in (hubs, depots))
    driving = Tier([each.kind for each in free], tier.supply.truck_types, *ends)
    return [
        SupplyRoute(
            source=hubs[stocking.tours[trip.tour].depot].id or "",
            truck=trucks[trip.tour],
            stops=[
                SupplyStop(depot=loads[stop.customer].depot, **keys | _share(loads[stop.customer], keys["kg"]))
                for stop, keys in trip.stops
            ],
            **trip.keys | {"trip": len(driven[trip.tour]) + trip.keys["trip"]},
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
    loads: Sequence[SupplyStop],
) -> tuple[Problem, list[_Free]]:
    """Build a problem of which only the sites, the supply and the rules of the day count, and list its trucks."""
    scenario = loaded.scenario
    nodes = measure(network, [site.waypoint for site in (*depots, *hubs)])
    out = trucks_out(past.absences, past.plan, [])
    supply = build_supply(scenario, network, hubs, nodes, out)
    assert supply
    free = _list_free(scenario, supply.truck_types, [route for route in standing if route.truck not in out], past.now_s)
    fleet = tuple(each.own for each in free)
    left = replace(
        supply.hubs,
        capacity_kg=np.maximum(supply.hubs.capacity_kg - [sent_kg[hub.id or ""] for hub in hubs], 0.0),
        open_s=np.maximum(supply.hubs.open_s, past.now_s - day_start_s(scenario)),
        max_trucks_by_type=np.array(
            [[each.driven[0].source == hub.id if each.driven else np.inf for each in free] for hub in hubs]
        ),
    )
    kg, m3 = sum(each.kg for each in loads), sum(each.volume_m3 or 0.0 for each in loads)
    lon, lat, id_ = depots[0].waypoint
    anyone = PlannedCommunity(id_, "", lon, lat, kg, volume_m3=m3, stop=(lon, lat))
    plain = scenario.model_copy(update={"goods": ()})
    problem = build_problem(plain, [anyone], depots, fleet, nodes, kinds=[], on=loaded.day)
    return replace(problem, supply=replace(supply, hubs=left, truck_types=fleet)), free


def _list_free(
    scenario: Scenario, fleet: Sequence[TruckType], standing: Sequence[SupplyRoute], now_s: float
) -> list[_Free]:
    """A truck that comes back keeps its shift and its kilometres. It takes a break, if any are due, and then loads."""
    assert scenario.supply
    free, start_s = [], day_start_s(scenario)
    for truck, own in zip(scenario.supply.trucks, fleet, strict=True):
        busy = dict.fromkeys(route.truck for route in standing if route.truck_type == truck.name)
        free.append(_Free(Kind(truck), replace(own, count=own.count and max(own.count - len(busy), 0))))
        for trips in ([route for route in standing if route.truck == id_] for id_ in busy):
            open_s = max(trips[-1].return_s + 60 * (scenario.day.break_min or 0.0), now_s)
            close_s = min(own.close_s + start_s, trips[0].start_s + own.shift_s)
            km = own.max_km - sum(route.distance_km for route in trips)
            stops = own.max_stops and own.max_stops - sum(len(route.stops) for route in trips)
            if len(trips) < own.max_trips and open_s < close_s and km > 0 and stops != 0:
                wait_cost = own.cost_per_hour * (open_s - trips[-1].return_s) / HOUR_S
                left = replace(own, count=1, fixed_cost=wait_cost, max_trips=own.max_trips - len(trips))
                left = replace(left, open_s=open_s - start_s, close_s=close_s - start_s, max_km=km, max_stops=stops)
                free.append(_Free(Kind(truck), left, trips))
    return free
