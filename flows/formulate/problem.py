"""The optimizer's `Problem`, and what its rows stand for."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from data.clock import HOUR_S, seconds_of
from data.datasets.changchun import workbook_xy
from data.places import LonLat
from data.plan import PlannedCommunity
from data.scenario import Scenario
from geo.network import Matrices, Network, Waypoint, points_of
from geo.planar import planar_km
from optimizer.problem import Customers, Handling, Ints, Problem, Sites, TruckType


@dataclass(frozen=True, slots=True)
class Delivery:
    """What one truck brings to a community: its demand, or a part of it."""

    community: PlannedCommunity
    kg: float


@dataclass(frozen=True, slots=True)
class Site:
    """Where a depot may open. Only a candidate has an id."""

    waypoint: Waypoint
    capacity_kg: float | None
    opening_cost: float
    id: str | None = None
    name: str = ""
    required: bool = False
    position: LonLat | None = None  # if not at the waypoint


@dataclass(frozen=True)
class Nodes:
    """The distinct waypoints, each with its position in the matrices between them."""

    index: Mapping[Waypoint, int]
    matrices: Matrices

    def of(self, waypoints: Iterable[Waypoint]) -> Ints:
        return np.array([self.index[waypoint] for waypoint in waypoints], dtype=np.int64)


@dataclass(frozen=True)
class Model:
    """A problem with the delivery behind each of its customers, and the place behind each of its sites."""

    scenario: Scenario
    network: Network
    deliveries: Sequence[Delivery]
    sites: Sequence[Site]
    problem: Problem


def waypoint_at(scenario: Scenario, point: Sequence[float], place_id: str | None) -> Waypoint:
    """Places at one point share a waypoint, unless the user's matrix tells them apart."""
    return Waypoint(float(point[0]), float(point[1]), (place_id or "") if scenario.roads.matrix else "")


def stop_of(scenario: Scenario, community: PlannedCommunity) -> Waypoint:
    return waypoint_at(scenario, community.stop, community.id)


def day_start_s(scenario: Scenario) -> int:
    """The problem's clock starts here, and the plan's at midnight."""
    return seconds_of(scenario.day.start)


def measure(network: Network, waypoints: Iterable[Waypoint]) -> Nodes:
    distinct = list(dict.fromkeys(waypoints))
    return Nodes({waypoint: node for node, waypoint in enumerate(distinct)}, network.matrices(distinct))


def build_fleet(scenario: Scenario, network: Network, trucks_out: Mapping[str, str]) -> tuple[TruckType, ...]:
    """The scenario's truck types, less the trucks that are out."""
    out = Counter(trucks_out.values())
    return tuple(
        TruckType(
            capacity_kg=truck.capacity_kg,
            cost_per_km=truck.cost_per_km,
            fixed_cost=truck.fixed_cost,
            count=None if truck.count is None else max(0, truck.count - out[truck.name]),
            max_trips=truck.max_trips,
            shift_s=_or(truck.shift_hours, math.inf) * HOUR_S,
            profile=profile,
        )
        for truck, profile in zip(scenario.trucks, network.truck_profiles, strict=True)
    )


def build_problem(
    scenario: Scenario,
    deliveries: Sequence[Delivery],
    sites: Sequence[Site],
    fleet: tuple[TruckType, ...],
    nodes: Nodes,
) -> Problem:
    """The problem shares the matrices of `nodes`, which may take gigabytes."""
    points, day = points_of(list(nodes.index)), scenario.day
    return Problem(
        distance_km=nodes.matrices.distance_km,
        duration_s=nodes.matrices.duration_s,
        node_xy=workbook_xy(points) if scenario.communities.dataset == "changchun-paper" else planar_km(points),
        customers=_customers(scenario, deliveries, nodes),
        sites=Sites(
            node=nodes.of(site.waypoint for site in sites),
            capacity_kg=np.array([_or(site.capacity_kg, math.inf) for site in sites]),
            opening_cost=np.array([site.opening_cost for site in sites]),
            required=np.array([site.required for site in sites]),
        ),
        truck_types=fleet,
        depot_count=scenario.depots.count,
        max_trucks=scenario.depots.max_trucks,
        handling=Handling(60 * day.loading_min, 60 * day.stop_min, 60 * day.unloading_min_per_t / 1000),
        allow_unserved=scenario.search.allow_unserved,
    )


def _customers(scenario: Scenario, deliveries: Sequence[Delivery], nodes: Nodes) -> Customers:
    communities = [delivery.community for delivery in deliveries]
    start_s = day_start_s(scenario)
    return Customers(
        node=_stop_nodes([stop_of(scenario, community) for community in communities], nodes),
        demand_kg=np.array([delivery.kg for delivery in deliveries]),
        open_s=np.array([max(0.0, _or(community.open_s, 0.0) - start_s) for community in communities]),
        close_s=np.array([_or(community.close_s, math.inf) - start_s for community in communities]),
        priority=np.array([community.priority for community in communities]),
    )


def _stop_nodes(stops: Sequence[Waypoint], nodes: Nodes) -> Ints:
    """Communities at one point with the same distances share a node in a user's matrix too, and so one stop."""
    km, own = nodes.matrices.distance_km, nodes.of(stops)
    first_at: dict[LonLat, int] = {}
    for row, (stop, node) in enumerate(zip(stops, own.tolist(), strict=True)):
        first = first_at.setdefault((stop.lon, stop.lat), node)
        if first != node and (km[:, first] == km[:, node]).all() and (km[..., first] == km[..., node]).all():
            own[row] = first
    return own


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
