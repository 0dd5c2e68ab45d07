"""Joins the rest of a day to what lies behind each truck, so that a plan always holds its whole day."""

from collections import defaultdict
from collections.abc import Sequence

from data.plan import Plan, Route
from data.plan.progress import with_costs
from data.plan.reported import with_stops
from data.scenario import Scenario
from flows.formulate.noon.past import Past
from flows.formulate.noon.trucks import AtWork
from flows.result.trips import DECIMALS

_OF_THE_END = ("return_s", "ends_at", "to_home")


def join_to_past(past: Past, rest: Sequence[Route], scenario: Scenario) -> list[Route]:
    """The first of the `rest` of a truck at work begins with its marker."""
    ahead, routes = defaultdict[str, list[Route]](list), []
    for route in rest:
        ahead[route.truck].append(route)
    for id_ in {**past.trucks, **ahead}:
        trips = [*(past.trucks[id_].driven if id_ in past.trucks else ()), *ahead[id_]]
        if truck := past.at_work.get(id_):
            at = len(truck.progress.driven)
            trips[at - 1 : at + 1] = [_joined(truck, trips[at])]
        elif trips and not ahead[id_] and past.trucks[id_].phase == "on_trip":  # it is stranded
            trips[-1] = trips[-1].model_copy(update={"ends_at": "last_stop"})
        if (
            trips[1:]
            and trips[0].from_home
            and trips[0].departure_s <= trips[0].start_s
            and not (trips[0].stops or trips[0].surplus_kg)
        ):
            trips[:2] = [_after_commute(*trips[:2])]
        trips = [
            trip.model_copy(update={"geometry": 2 * trip.geometry}) if len(trip.geometry) == 1 else trip
            for trip in trips
        ]
        routes += with_costs(trips, scenario) if trips else []
    return routes


def with_whole_day(plan: Plan, past: Past) -> Plan:
    """Give a plan whose routes are joined the figures of the whole day, and the supply that holds."""
    drawn_kg, supply = defaultdict[str, float](float), past.plan.supply_routes
    for route in plan.routes:
        drawn_kg[route.depot] += route.load_kg
    costs = [*(each.cost for each in plan.routes), *(each.cost for each in supply)]
    keys = {
        "cost": round(sum(costs) + sum(depot.opening_cost for depot in plan.depots), DECIMALS),
        "distance_km": round(sum(route.distance_km for route in plan.routes), DECIMALS),
        "depots": [each.model_copy(update={"load_kg": round(drawn_kg[each.id], DECIMALS)}) for each in plan.depots],
        "hubs": past.plan.hubs,
        "supply_routes": supply,
    }
    return plan.model_copy(update=keys)


def _joined(truck: AtWork, rest: Route) -> Route:
    trip, (_, *stops) = truck.trip, rest.stops
    keys = {key: getattr(rest, key) for key in _OF_THE_END}
    for key in ("breaks", "bans", "return_streets", "return_ferries", "return_fords"):
        keys[key] = [*getattr(trip, key), *getattr(rest, key)]
    keys |= {
        "distance_km": round(trip.distance_km + rest.distance_km, DECIMALS),
        "seasonal_roads": list(dict.fromkeys([*trip.seasonal_roads, *rest.seasonal_roads])),
        "geometry": [*trip.geometry, *(rest.geometry if rest.distance_km or len(trip.geometry) < 2 else [])],
        "return_depot": None if rest.depot == trip.depot else rest.depot,
        "resumes_s": truck.ready_s if truck.is_free and truck.progress.phase == "on_trip" else trip.resumes_s,
        "broke_down_s": None,
    }
    if rest.ends_at == "home" and not rest.home:  # it overruns, and its own end is its depot
        keys["ends_at"] = "depot"
    return with_stops(trip, [*trip.stops, *stops]).model_copy(update=keys)


def _after_commute(commute: Route, trip: Route) -> Route:
    """Make the way from home a part of the first trip again."""
    assert commute.from_home
    way = commute.from_home.model_copy(update={"distance_km": commute.distance_km, "end_s": commute.return_s})
    keys = {
        "from_home": way,
        "distance_km": round(commute.distance_km + trip.distance_km, DECIMALS),
        "breaks": [*commute.breaks, *trip.breaks],
        "geometry": [*commute.geometry, *trip.geometry],
    }
    return trip.model_copy(update=keys)
