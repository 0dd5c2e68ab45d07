"""A checked solution as the plan's depots and routes, with their times and their way along the streets."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from data.plan import Depot, Route, Stop
from flows.formulate.problem import Model, day_start_s, stop_of
from flows.result.ids import Ids, natural_order
from geo.network import Leg, Waypoint
from optimizer.check.verdict import CheckedStop, CheckedTour, Verdict
from optimizer.solution import Solution, Tour

DECIMALS = 6  # of kilometres, kilograms and costs: enough for the parts to add up to the totals

Way = tuple[Waypoint, Waypoint]


def plan_depots(model: Model, solution: Solution, verdict: Verdict, ids: Ids) -> list[Depot]:
    loads_kg = [0.0] * len(solution.depots)
    for tour, checked in zip(solution.tours, verdict.tours, strict=True):
        loads_kg[tour.depot] += checked.load_kg
    depots = []
    for depot_id, depot, load_kg in zip(ids.depots, solution.depots, loads_kg, strict=True):
        site = model.sites[depot.site]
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
    return sorted(depots, key=lambda depot: natural_order(depot.id))


def plan_routes(model: Model, solution: Solution, verdict: Verdict, ids: Ids) -> list[Route]:
    legs = _legs(model, solution)
    routes = [
        route
        for tour, checked, truck in zip(solution.tours, verdict.tours, ids.trucks, strict=True)
        for route in _routes_of(model, solution, tour, checked, ids.depots[tour.depot], truck, legs)
    ]
    return sorted(routes, key=lambda route: (natural_order(route.depot), natural_order(route.truck), route.trip))


def _ways(model: Model, solution: Solution, tour: Tour, trip: Sequence[int]) -> list[Way]:
    depot = model.sites[solution.depots[tour.depot].site].waypoint
    stops = [stop_of(model.scenario, model.deliveries[customer].community) for customer in trip]
    return list(itertools.pairwise([depot, *stops, depot]))


def _legs(model: Model, solution: Solution) -> dict[int, dict[Way, Leg]]:
    """By profile. They are asked for all at once, because each request prepares the roads anew."""
    wanted: dict[int, list[Way]] = defaultdict(list)
    for tour in solution.tours:
        for trip in filter(None, tour.trips):
            wanted[model.problem.truck_types[tour.truck_type].profile] += _ways(model, solution, tour, trip)
    return {
        profile: dict(zip(ways, model.network.legs(ways, profile), strict=True)) for profile, ways in wanted.items()
    }


def _routes_of(
    model: Model,
    solution: Solution,
    tour: Tour,
    checked: CheckedTour,
    depot: str,
    truck: str,
    legs: Mapping[int, Mapping[Way, Leg]],
) -> Iterator[Route]:
    profile, start_s = model.problem.truck_types[tour.truck_type].profile, day_start_s(model.scenario)
    for number, trip in enumerate((trip for trip in checked.trips if trip.stops), start=1):
        ways = _ways(model, solution, tour, [stop.customer for stop in trip.stops])
        *outward, home = (legs[profile][way] for way in ways)
        line = [point for point, _ in itertools.groupby(point for leg in (*outward, home) for point in leg.geometry)]
        yield Route(
            depot=depot,
            truck=truck,
            truck_type=model.scenario.trucks[tour.truck_type].name,
            trip=number,
            load_kg=round(trip.load_kg, DECIMALS),
            distance_km=round(trip.distance_km, DECIMALS),
            cost=round(trip.cost + (checked.fixed_cost if number == 1 else 0.0), DECIMALS),
            start_s=round(start_s + trip.start_s, 1),
            departure_s=round(start_s + trip.departure_s, 1),
            return_s=round(start_s + trip.return_s, 1),
            stops=[_stop(model, stop, leg, start_s) for stop, leg in zip(trip.stops, outward, strict=True)],
            return_streets=home.streets,
            geometry=line if len(line) > 1 else [ways[0][0][:2]] * 2,
        )


def _stop(model: Model, stop: CheckedStop, leg: Leg, start_s: float) -> Stop:
    delivery = model.deliveries[stop.customer]
    lon, lat = delivery.community.stop
    return Stop(
        community=delivery.community.id,
        kg=round(delivery.kg, DECIMALS),
        lon=lon,
        lat=lat,
        arrival_s=round(start_s + stop.arrival_s, 1),
        wait_s=round(stop.wait_s, 1),
        departure_s=round(start_s + stop.departure_s, 1),
        distance_km=round(stop.leg_km, DECIMALS),
        streets=leg.streets,
    )
