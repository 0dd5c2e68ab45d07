"""What the trips of both tiers have in common: their figures, their times, and their way along the streets."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from data.plan import Break
from data.plan.routes import Ban
from data.scenario import Scenario, Truck
from flows.formulate.problem import day_start_s
from geo.network import Leg, Network, Waypoint
from optimizer.check import CheckedStop, CheckedTour, CheckedTrip
from optimizer.model.problem import TruckType
from optimizer.model.solution import Tour

DECIMALS = 6  # of kilometres, kilograms and costs: enough for the parts to add up to the totals

Way = tuple[Waypoint, Waypoint]


class Tier(NamedTuple):
    """Trucks that drive from `origins` to `targets`, which their tours name by position."""

    trucks: Sequence[Truck]
    types: Sequence[TruckType]
    origins: Sequence[Waypoint]
    targets: Sequence[Waypoint]

    def ways(self, tour: Tour, trip: Sequence[int]) -> list[Way]:
        origin = self.origins[tour.depot]
        return list(itertools.pairwise([origin, *(self.targets[stop] for stop in trip), origin]))


class DrivenTrip(NamedTuple):
    tour: int
    number: int  # among the tour's checked trips
    keys: dict[str, Any]  # that a route and a supply route share
    stops: list[tuple[CheckedStop, dict[str, Any]]]  # each with the keys that both kinds of stop share


def driven_trips(
    scenario: Scenario, network: Network, tier: Tier, tours: Sequence[Tour], checked: Sequence[CheckedTour]
) -> Iterator[DrivenTrip]:
    legs, start_s = _legs(network, tier, tours), day_start_s(scenario)
    for position, (tour, checked_tour) in enumerate(zip(tours, checked, strict=True)):
        driven = [(at, trip) for at, trip in enumerate(checked_tour.trips) if trip.stops]
        for number, (at, trip) in enumerate(driven, start=1):
            ways = tier.ways(tour, [stop.customer for stop in trip.stops])
            *outward, back = (legs[tier.types[tour.truck_type].profile][way] for way in ways)
            line = [
                point for point, _ in itertools.groupby(point for leg in (*outward, back) for point in leg.geometry)
            ]
            keys = {
                "truck_type": tier.trucks[tour.truck_type].name,
                "trip": number,
                "load_kg": round(trip.load_kg, DECIMALS),
                "distance_km": round(trip.distance_km, DECIMALS),
                "cost": round(trip.cost + (checked_tour.fixed_cost if number == 1 else 0.0), DECIMALS),
                "time_cost": round(trip.time_cost, DECIMALS),
                "start_s": round(start_s + trip.start_s, 1),
                "departure_s": round(start_s + trip.departure_s, 1),
                "return_s": round(start_s + trip.return_s, 1),
                "breaks": [
                    Break(start_s=round(start_s + rest.start_s, 1), end_s=round(start_s + rest.end_s, 1))
                    for rest in trip.breaks
                ],
                "return_streets": back.streets,
                "return_ferries": list(back.ferries),
                "return_fords": list(back.fords),
                "seasonal_roads": list(dict.fromkeys(name for leg in (*outward, back) for name in leg.seasonal_roads)),
                "bans": _find_bans(tier.trucks[tour.truck_type], trip, [*outward, back], start_s),
                "geometry": line if len(line) > 1 else [ways[0][0][:2]] * 2,
            }
            stops = [(stop, _stop_keys(scenario, stop, leg)) for stop, leg in zip(trip.stops, outward, strict=True)]
            yield DrivenTrip(position, at, keys, stops)


def by_name(scenario: Scenario, goods_kg: Sequence[float]) -> dict[str, float]:
    return {good.name: round(kg, DECIMALS) for good, kg in zip(scenario.goods, goods_kg, strict=False)}


def _stop_keys(scenario: Scenario, stop: CheckedStop, leg: Leg) -> dict[str, Any]:
    start_s = day_start_s(scenario)
    return {
        "kg": round(stop.kg, DECIMALS),
        "arrival_s": round(start_s + stop.arrival_s, 1),
        "departure_s": round(start_s + stop.departure_s, 1),
        "distance_km": round(stop.leg_km, DECIMALS),
        "streets": leg.streets,
        "ferries": list(leg.ferries),
        "fords": list(leg.fords),
        "volume_m3": round(stop.volume_m3, DECIMALS) or None,
        "goods_kg": by_name(scenario, stop.goods_kg),
    }


def _find_bans(truck: Truck, trip: CheckedTrip, legs: Sequence[Leg], start_s: float) -> list[Ban]:
    """The first time at which a trip meets a ban on each street."""
    departures_s = [trip.departure_s, *(stop.departure_s for stop in trip.stops)]
    arrivals_s = [*(stop.arrival_s for stop in trip.stops), trip.return_s]
    met: dict[str, float] = {}
    for leg, departure_s, arrival_s in zip(legs, departures_s, arrivals_s, strict=True):
        for passage in leg.passages:
            if passage.street not in met and passage.is_banned(truck, start_s + departure_s, start_s + arrival_s):
                met[passage.street] = start_s + departure_s + passage.before_s
    return [Ban(street=street, at_s=round(at_s, 1)) for street, at_s in met.items()]


def _legs(network: Network, tier: Tier, tours: Sequence[Tour]) -> dict[int, dict[Way, Leg]]:
    """By profile. They are asked for all at once, because each request prepares the roads anew."""
    wanted: dict[int, list[Way]] = defaultdict(list)
    for tour in tours:
        for trip in filter(None, tour.trips):
            wanted[tier.types[tour.truck_type].profile] += tier.ways(tour, trip)
    return {profile: dict(zip(ways, network.legs(ways, profile), strict=True)) for profile, ways in wanted.items()}
