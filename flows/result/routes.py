"""A checked solution as the plan's depots and routes, with their times and their way along the streets."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from data.plan import Break, Depot, Route, Stop
from flows.formulate.formulation import Formulation
from flows.formulate.problem import day_start_s, stop_of
from flows.result.ids import Ids, natural_order
from geo.network import Leg, Waypoint
from optimizer.check import CheckedStop, CheckedTour, Verdict
from optimizer.solution import Solution, Tour

DECIMALS = 6  # of kilometres, kilograms and costs: enough for the parts to add up to the totals

Way = tuple[Waypoint, Waypoint]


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
    return sorted(depots, key=lambda depot: natural_order(depot.id))


def plan_routes(formulation: Formulation, solution: Solution, verdict: Verdict, ids: Ids) -> list[Route]:
    legs = _legs(formulation, solution)
    routes = [
        route
        for tour, checked, truck in zip(solution.tours, verdict.tours, ids.trucks, strict=True)
        for route in _routes_of(formulation, solution, tour, checked, ids.depots[tour.depot], truck, legs)
    ]
    return sorted(routes, key=lambda route: (natural_order(route.depot), natural_order(route.truck), route.trip))


def _ways(formulation: Formulation, solution: Solution, tour: Tour, trip: Sequence[int]) -> list[Way]:
    depot = formulation.sites[solution.depots[tour.depot].site].waypoint
    stops = [stop_of(formulation.scenario, formulation.customers[customer]) for customer in trip]
    return list(itertools.pairwise([depot, *stops, depot]))


def _legs(formulation: Formulation, solution: Solution) -> dict[int, dict[Way, Leg]]:
    """By profile. They are asked for all at once, because each request prepares the roads anew."""
    wanted: dict[int, list[Way]] = defaultdict(list)
    for tour in solution.tours:
        for trip in filter(None, tour.trips):
            wanted[formulation.problem.truck_types[tour.truck_type].profile] += _ways(formulation, solution, tour, trip)
    return {
        profile: dict(zip(ways, formulation.network.legs(ways, profile), strict=True))
        for profile, ways in wanted.items()
    }


def _routes_of(
    formulation: Formulation,
    solution: Solution,
    tour: Tour,
    checked: CheckedTour,
    depot: str,
    truck: str,
    legs: Mapping[int, Mapping[Way, Leg]],
) -> Iterator[Route]:
    profile, start_s = formulation.problem.truck_types[tour.truck_type].profile, day_start_s(formulation.scenario)
    for number, trip in enumerate((trip for trip in checked.trips if trip.stops), start=1):
        ways = _ways(formulation, solution, tour, [stop.customer for stop in trip.stops])
        *outward, back = (legs[profile][way] for way in ways)
        line = [point for point, _ in itertools.groupby(point for leg in (*outward, back) for point in leg.geometry)]
        yield Route(
            depot=depot,
            truck=truck,
            truck_type=formulation.scenario.trucks[tour.truck_type].name,
            trip=number,
            load_kg=round(trip.load_kg, DECIMALS),
            distance_km=round(trip.distance_km, DECIMALS),
            cost=round(trip.cost + (checked.fixed_cost if number == 1 else 0.0), DECIMALS),
            start_s=round(start_s + trip.start_s, 1),
            departure_s=round(start_s + trip.departure_s, 1),
            return_s=round(start_s + trip.return_s, 1),
            volume_m3=round(trip.volume_m3, DECIMALS) or None,
            goods_kg=_by_name(formulation, trip.goods_kg),
            time_cost=round(trip.time_cost, DECIMALS),
            breaks=[
                Break(start_s=round(start_s + rest.start_s, 1), end_s=round(start_s + rest.end_s, 1))
                for rest in trip.breaks
            ],
            stops=[_stop(formulation, stop, leg, start_s) for stop, leg in zip(trip.stops, outward, strict=True)],
            return_streets=back.streets,
            geometry=line if len(line) > 1 else [ways[0][0][:2]] * 2,
        )


def _stop(formulation: Formulation, stop: CheckedStop, leg: Leg, start_s: float) -> Stop:
    community = formulation.customers[stop.customer]
    lon, lat = community.stop
    return Stop(
        community=community.id,
        kg=round(stop.kg, DECIMALS),
        lon=lon,
        lat=lat,
        arrival_s=round(start_s + stop.arrival_s, 1),
        wait_s=round(stop.wait_s, 1),
        departure_s=round(start_s + stop.departure_s, 1),
        distance_km=round(stop.leg_km, DECIMALS),
        streets=leg.streets,
        volume_m3=round(stop.volume_m3, DECIMALS) or None,
        goods_kg=_by_name(formulation, stop.goods_kg),
    )


def _by_name(formulation: Formulation, goods_kg: Sequence[float]) -> dict[str, float]:
    return {good.name: round(kg, DECIMALS) for good, kg in zip(formulation.scenario.goods, goods_kg, strict=True)}
