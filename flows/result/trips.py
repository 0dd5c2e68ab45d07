"""What the trips of both tiers have in common: their figures, their times, and their way along the streets."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from data.plan import Break
from data.plan.routes import Ban, Commute
from data.scenario import Scenario, Truck
from flows.formulate.fleet import Kind
from flows.formulate.problem import day_start_s
from geo.network import Leg, Network, Waypoint
from optimizer.check import CheckedStop, CheckedTour, CheckedTrip
from optimizer.model.problem import TruckType
from optimizer.model.solution import Tour

DECIMALS = 6  # of kilometres, kilograms and costs: enough for the parts to add up to the totals

Way = tuple[Waypoint, Waypoint]


class Tier(NamedTuple):
    """Trucks that drive from `origins` to `targets`, which their tours name by position."""

    kinds: Sequence[Kind]
    types: Sequence[TruckType]
    origins: Sequence[Waypoint]
    targets: Sequence[Waypoint]

    def ways(self, tour: Tour, checked: CheckedTour) -> Iterator[tuple[int, "_Ways"]]:
        """Yield the position of each trip that is driven, with its ways."""
        depot, home, truck = self.origins[tour.depot], self.kinds[tour.truck_type].stop, self.types[tour.truck_type]
        driven = [(at, trip) for at, trip in enumerate(checked.trips) if trip.stops]
        for at, trip in driven:
            stops = [self.targets[stop.customer] for stop in trip.stops]
            ends = [depot] * (trip.at_depot_s is not None) + [home or depot] * (at == driven[-1][0] and truck.end >= 0)
            from_home = [(home, depot)] if home and at == driven[0][0] and not trip.aboard_kg else []
            onward = list(itertools.pairwise([stops[-1], *ends]))
            yield (
                at,
                _Ways(from_home, list(itertools.pairwise([stops[0] if trip.aboard_kg else depot, *stops])), onward),
            )


class _Ways(NamedTuple):
    from_home: list[Way]
    outward: list[Way]
    onward: list[Way]  # to the depot, to the truck's home, to both, or nowhere


class DrivenTrip(NamedTuple):
    tour: int
    number: int  # among the tour's checked trips
    keys: dict[str, Any]  # that a route and a supply route share
    stops: list[tuple[CheckedStop, dict[str, Any]]]  # each with the keys that both kinds of stop share
    ends: dict[str, Any]  # the keys of a route that does not begin or end at its depot


def driven_trips(
    scenario: Scenario, network: Network, tier: Tier, tours: Sequence[Tour], checked: Sequence[CheckedTour]
) -> Iterator[DrivenTrip]:
    legs, start_s = _legs(network, tier, tours, checked), day_start_s(scenario)
    for position, (tour, checked_tour) in enumerate(zip(tours, checked, strict=True)):
        kind, own_legs = tier.kinds[tour.truck_type], legs.get(tier.types[tour.truck_type].profile, {})
        for number, (at, ways) in enumerate(tier.ways(tour, checked_tour), start=1):
            trip = checked_tour.trips[at]
            from_home, outward, onward = ([own_legs[way] for way in each] for each in ways)
            driven, back = [*from_home, *outward, *onward], onward[0] if onward else None
            line = [point for point, _ in itertools.groupby(point for leg in driven for point in leg.geometry)]
            keys = {
                "truck_type": kind.truck.name,
                "trip": number,
                "load_kg": round(trip.load_kg, DECIMALS),
                "distance_km": round(trip.distance_km, DECIMALS),
                "cost": round(trip.cost + (checked_tour.fixed_cost if number == 1 else 0.0), DECIMALS),
                "time_cost": round(trip.time_cost, DECIMALS),
                "start_s": round(start_s + trip.loading_s, 1),
                "departure_s": round(start_s + trip.departure_s, 1),
                "return_s": round(start_s + trip.return_s, 1),
                "breaks": [
                    Break(start_s=round(start_s + rest.start_s, 1), end_s=round(start_s + rest.end_s, 1))
                    for rest in trip.breaks
                ],
                "return_streets": back.streets if back else [],
                "return_ferries": list(back.ferries if back else ()),
                "return_fords": list(back.fords if back else ()),
                "seasonal_roads": list(dict.fromkeys(name for leg in driven for name in leg.seasonal_roads)),
                "bans": _find_bans(kind.truck, trip, driven, start_s, has_approach=bool(from_home)),
                "geometry": line if len(line) > 1 else [ways.outward[0][0][:2]] * 2,
            }
            stops = [(stop, _stop_keys(scenario, stop, leg)) for stop, leg in zip(trip.stops, outward, strict=True)]
            yield DrivenTrip(position, at, keys, stops, _end_keys(kind, trip, from_home, onward, start_s))


def _end_keys(kind: Kind, trip: CheckedTrip, from_home: list[Leg], onward: list[Leg], start_s: float) -> dict[str, Any]:
    def commute(leg: Leg, from_s: float, until_s: float, km: float) -> Commute:
        times = {"start_s": round(start_s + from_s, 1), "end_s": round(start_s + until_s, 1)}
        hazards = {"ferries": list(leg.ferries), "fords": list(leg.fords)}
        return Commute.model_validate({**times, **hazards, "distance_km": round(km, DECIMALS), "streets": leg.streets})

    goes_home = len(onward) > (trip.at_depot_s is not None)
    return {
        "home": kind.stop and kind.stop[:2],
        "from_home": commute(from_home[0], trip.start_s, trip.arrival_s, trip.approach_km) if from_home else None,
        "ends_at": "home" if goes_home else "depot" if onward else "last_stop",
        "to_home": commute(onward[1], trip.at_depot_s or 0.0, trip.return_s, trip.onward_km) if onward[1:] else None,
    }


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


def _find_bans(
    truck: Truck, trip: CheckedTrip, legs: Sequence[Leg], start_s: float, *, has_approach: bool
) -> list[Ban]:
    """The first time at which a trip meets a ban on each street."""
    back_s = trip.return_s if trip.at_depot_s is None else trip.at_depot_s
    departures_s = [trip.start_s] * has_approach + [trip.departure_s, *(s.departure_s for s in trip.stops), back_s]
    arrivals_s = [*[trip.arrival_s] * has_approach, *(stop.arrival_s for stop in trip.stops), back_s, trip.return_s]
    met: dict[str, float] = {}
    for leg, departure_s, arrival_s in zip(legs, departures_s, arrivals_s, strict=False):
        for passage in leg.passages:
            if passage.street not in met and passage.is_banned(truck, start_s + departure_s, start_s + arrival_s):
                met[passage.street] = start_s + departure_s + passage.before_s
    return [Ban(street=street, at_s=round(at_s, 1)) for street, at_s in met.items()]


def _legs(
    network: Network, tier: Tier, tours: Sequence[Tour], checked: Sequence[CheckedTour]
) -> dict[int, dict[Way, Leg]]:
    """By profile. They are asked for all at once, because each request prepares the roads anew."""
    wanted: dict[int, list[Way]] = defaultdict(list)
    for tour, checked_tour in zip(tours, checked, strict=True):
        for _, ways in tier.ways(tour, checked_tour):
            wanted[tier.types[tour.truck_type].profile] += itertools.chain(*ways)
    return {profile: dict(zip(ways, network.legs(ways, profile), strict=True)) for profile, ways in wanted.items()}
