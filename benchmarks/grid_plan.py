"""A made-up plan of any size on a grid of streets, to measure and test pages without a search."""

import datetime
import math
import random
from itertools import pairwise, product

from data.i18n.message import verbatim
from data.places import LonLat
from data.plan import Depot, Plan, PlannedCommunity, Route, Run, Stage, StageZone, Stop, Street
from data.scenario import Scenario, Truck

Junction = tuple[int, int]

ORIGIN = (125.2, 43.8)
BLOCK_KM = 0.2
_BLOCK_DEGREES = (0.0025, 0.0018)
_ZONE_BLOCKS = 12
_SECONDS_PER_BLOCK = 24
_UNLOADING_S = 300
_TRUCK = Truck(name="large", capacity_kg=10_000, cost_per_km=100)


def grid_plan(zones: int, trucks_per_zone: int, stops_per_truck: int) -> tuple[Plan, list[Street]]:
    """Square zones side by side, each with its depot in the middle and a sector for each truck."""
    random_source = random.Random(1)
    columns = math.ceil(math.sqrt(zones))
    spread = range(-_ZONE_BLOCKS // 2, _ZONE_BLOCKS // 2)
    depots, routes, communities = [], [], list[PlannedCommunity]()
    for zone in range(zones):
        x, y = (index * _ZONE_BLOCKS + _ZONE_BLOCKS // 2 for index in divmod(zone, columns))
        offsets = random_source.choices(list(product(spread, spread)), k=trucks_per_zone * stops_per_truck)
        offsets.sort(key=lambda offset: math.atan2(*offset))
        for truck in range(trucks_per_zone):
            junctions = [(x + east, y + north) for east, north in offsets[truck * stops_per_truck :][:stops_per_truck]]
            served = [
                _community(len(communities) + i + 1, junction, random_source.uniform(0.5, 1) / stops_per_truck)
                for i, junction in enumerate(junctions)
            ]
            communities += served
            routes.append(_route(str(zone + 1), f"{zone + 1}-{chr(ord('A') + truck)}", (x, y), junctions, served))
        lon, lat = _point((x, y))
        load_kg = sum(route.load_kg for route in routes[-trucks_per_zone:])
        depots.append(Depot(id=str(zone + 1), lon=lon, lat=lat, load_kg=load_kg))
    cost = sum(route.cost for route in routes)
    created = datetime.datetime(2026, 3, 2, 5, tzinfo=datetime.UTC)
    plan = Plan(
        scenario="grid",
        cost=cost,
        distance_km=sum(route.distance_km for route in routes),
        stages=_stages(cost, depots, routes, trucks_per_zone),
        depots=depots,
        routes=routes,
        communities=communities,
        sources={"communities": verbatim("Made up"), "roads": verbatim("A grid")},
        settings=Scenario(name="grid", trucks=(_TRUCK,)),
        run=Run(created=created, day=created.date(), seed=1, workers=1),
    )
    return plan, _streets(columns * _ZONE_BLOCKS)


def _point(junction: tuple[float, float]) -> LonLat:
    lon, lat = (round(ORIGIN[axis] + junction[axis] * _BLOCK_DEGREES[axis], 6) for axis in (0, 1))
    return lon, lat


def _community(number: int, junction: Junction, truckloads: float) -> PlannedCommunity:
    lon, lat = _point((junction[0] + 0.4, junction[1] + 0.3))
    kg = round(truckloads * _TRUCK.capacity_kg, 1)
    return PlannedCommunity(
        id=str(1000 + number),
        name=f"Estate {number}",
        lon=lon,
        lat=lat,
        demand_kg=kg,
        stop=_point(junction),
        walk_m=100,
    )


def _route(depot: str, truck: str, start: Junction, junctions: list[Junction], served: list[PlannedCommunity]) -> Route:
    legs = [_leg(start, end) for start, end in pairwise([start, *junctions, start])]
    stops, clock_s = [], 8 * 3600
    for community, leg, (x, y) in zip(served, legs, junctions, strict=False):
        arrival_s = clock_s + len(leg) * _SECONDS_PER_BLOCK
        clock_s = arrival_s + _UNLOADING_S
        lon, lat = community.stop
        stop = Stop(community=community.id, kg=community.demand_kg, lon=lon, lat=lat, distance_km=len(leg) * BLOCK_KM)
        times = {"arrival_s": arrival_s, "departure_s": clock_s}
        stops.append(stop.model_copy(update=times | {"streets": [f"Avenue {x}", f"Street {y}"]}))
    distance_km = sum(map(len, legs)) * BLOCK_KM
    return Route(
        depot=depot,
        truck=truck,
        truck_type=_TRUCK.name,
        load_kg=sum(stop.kg for stop in stops),
        distance_km=distance_km,
        cost=distance_km * _TRUCK.cost_per_km,
        start_s=8 * 3600,
        departure_s=8 * 3600,
        return_s=clock_s + len(legs[-1]) * _SECONDS_PER_BLOCK,
        stops=stops,
        geometry=[_point(start), *(_point(junction) for leg in legs for junction in leg)],
    )


def _leg(start: Junction, end: Junction) -> list[Junction]:
    """East or west first, then north or south."""
    (x, y), passed = start, []
    while (x, y) != end:
        x, y = (x + (1 if end[0] > x else -1), y) if x != end[0] else (x, y + (1 if end[1] > y else -1))
        passed.append((x, y))
    return passed


def _stages(cost: float, depots: list[Depot], routes: list[Route], trucks_per_zone: int) -> list[Stage]:
    """The sitings keep the plan's trips, with every depot a block or two aside."""
    trips = [[stop.community for stop in route.stops] for route in routes]

    def zones(blocks: int) -> list[StageZone]:
        return [
            StageZone(
                lon=depot.lon + blocks * _BLOCK_DEGREES[0],
                lat=depot.lat,
                trips=trips[i * trucks_per_zone : (i + 1) * trucks_per_zone],
            )
            for i, depot in enumerate(depots)
        ]

    return [
        Stage(method="paper", siting="weighted", cost=cost * 1.25, zones=zones(1)),
        Stage(method="paper", siting="unweighted", cost=cost * 1.6, zones=zones(-2)),
        Stage(method="joint", cost=cost, zones=zones(0), chosen=True),
    ]


def _streets(blocks: int) -> list[Street]:
    """A line for every four blocks, as real streets come in pieces."""
    streets = []
    for across, start in product(range(blocks + 1), range(0, blocks, 4)):
        rank = 0 if across % 12 == 0 else 1 if across % 3 == 0 else 2
        along = range(start, start + 5)
        streets.append(Street([_point((across, y)) for y in along], rank, f"Avenue {across}"))
        streets.append(Street([_point((x, across)) for x in along], rank, f"Street {across}"))
    return streets
