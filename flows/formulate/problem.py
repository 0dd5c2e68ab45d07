"""Builds the optimizer's `Problem` from places, a fleet and the matrices between the places."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from data.clock import DAY_S, Span, on_working_day, seconds_of, span_of
from data.places import Candidate, Community, LonLat
from data.plan import PlannedCommunity
from data.scenario import Depots, Scenario
from data.scenario.outages import ids_out
from flows.formulate.day import build_breaks, build_traffic
from flows.formulate.fleet import Kind, needs_masks
from geo.network import Distances, Matrices, Network, Waypoint, points_of
from geo.planar import planar_km
from optimizer.model.problem import (
    NONE,
    Coverage,
    Customers,
    Floats,
    Handling,
    Ints,
    Problem,
    Sites,
    TruckType,
    Uncertainty,
    window_columns,
)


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
    hours: Span = (None, None)  # its own


@dataclass(frozen=True)
class Nodes:
    """The distinct waypoints, each with its position in the matrices between them."""

    index: Mapping[Waypoint, int]
    matrices: Matrices  # without nodes, if `distances` stands for them
    distances: Distances | None = None

    def of(self, waypoints: Iterable[Waypoint]) -> Ints:
        return np.array([self.index[waypoint] for waypoint in waypoints], dtype=np.int64)


def waypoint_at(scenario: Scenario, point: Sequence[float], place_id: str | None) -> Waypoint:
    """Places at one point share a waypoint, unless the user's matrix tells them apart."""
    return Waypoint(float(point[0]), float(point[1]), (place_id or "") if scenario.roads.matrix else "")


def stop_of(scenario: Scenario, community: PlannedCommunity) -> Waypoint:
    return waypoint_at(scenario, community.stop, community.id)


def day_start_s(scenario: Scenario) -> int:
    """The problem's clock starts here, and the plan's at midnight."""
    return seconds_of(scenario.day.start)


def site_hours_s(scenario: Scenario, sites: Sequence[Site], usual: str | None = None) -> tuple[Floats, Floats]:
    """When each site opens and closes, on the problem's clock. The `usual` hours hold where it has none of its own."""
    start_s = day_start_s(scenario)
    usual_open_s, usual_close_s = on_working_day(span_of(usual), start_s)[0] if usual else (None, None)
    open_s = np.array([_or(site.hours[0], _or(usual_open_s, -1.0)) for site in sites], float)
    close_s = np.array([_or(site.hours[1], _or(usual_close_s, math.inf)) for site in sites], float)
    close_s[(open_s == 0) & np.isin(close_s, (DAY_S - 60, DAY_S))] = math.inf  # round the clock
    return np.maximum(open_s - start_s, 0.0), close_s - start_s


def measure(network: Network, waypoints: Iterable[Waypoint], *, on_demand: bool = False) -> Nodes:
    distinct = list(dict.fromkeys(waypoints))
    index = {waypoint: node for node, waypoint in enumerate(distinct)}
    if not on_demand:
        return Nodes(index, network.matrices(distinct))
    distances = network.distances(distinct)
    return Nodes(index, Matrices(*np.empty((2, distances.shape[0], 0, 0), np.float32)), distances)


def build_problem(
    scenario: Scenario,
    communities: Sequence[PlannedCommunity],
    sites: Sequence[Site],
    fleet: tuple[TruckType, ...],
    nodes: Nodes,
    *,
    kinds: Sequence[Kind],
    on: date,
    candidates: Sequence[Candidate] = (),
    lacked_kg: Mapping[str, float] | None = None,
) -> Problem:
    """The problem shares the matrices of `nodes`, which may take gigabytes.

    `candidates` bring the stocks and trucks of the sites with their ids, and `lacked_kg` yesterday's shortfalls.
    """
    points, day, search = points_of(list(nodes.index)), scenario.day, scenario.search
    dataset = scenario.communities.published
    has_bulk = any(good.m3_per_t for good in scenario.goods)
    return Problem(
        distance_km=nodes.matrices.distance_km,
        duration_s=nodes.matrices.duration_s,
        distances=nodes.distances,
        node_xy=dataset.plane(points) if dataset and dataset.plane else planar_km(points),
        customers=_customers(scenario, communities, nodes, lacked_kg or {}, on),
        sites=_sites(scenario, sites, nodes, {candidate.id: candidate for candidate in candidates}, kinds),
        truck_types=fleet,
        depot_count=scenario.depots.count,
        max_trucks=None if any(each.max_trucks is not None for each in candidates) else scenario.depots.max_trucks,
        handling=Handling(60 * day.loading_min, 60 * day.stop_min, 60 * day.unloading_min_per_t / 1000),
        breaks=build_breaks(scenario),
        traffic=build_traffic(scenario, on),
        late_cost_per_s=(day.late_cost_per_min or 0.0) / 60,
        mixes_loads=day.pickups == "mixed",
        allow_unserved=search.allow_unserved,
        split=search.split,
        shortage=search.shortage,
        balance=search.balance,
        goods_m3_per_kg=tuple((good.m3_per_t or 0.0) / 1000 for good in scenario.goods) if has_bulk else (),
        coverage=_coverage(scenario.depots),
        uncertainty=_uncertainty(scenario),
    )


def volume_m3(scenario: Scenario, community: Community) -> float:
    """Its own figure, or else that of its goods."""
    of_goods = (community.goods_kg.get(good.name, 0.0) * (good.m3_per_t or 0.0) / 1000 for good in scenario.goods)
    return _or(community.volume_m3, sum(of_goods))


def demand_range(community: Community, spread: float) -> tuple[float, float]:
    """Its own low and high values, or else those of the spread."""
    kg = community.demand_kg
    return _or(community.demand_low_kg, (1 - spread) * kg), _or(community.demand_high_kg, (1 + spread) * kg)


def _coverage(depots: Depots) -> Coverage | None:
    if depots.max_km is None and depots.max_minutes is None:
        return None
    return Coverage(_or(depots.max_km, math.inf), 60 * _or(depots.max_minutes, math.inf))


def _uncertainty(scenario: Scenario) -> Uncertainty | None:
    given = scenario.uncertainty
    if given and given.confidence:
        return Uncertainty(given.confidence, "confidence")
    return Uncertainty(given.credibility, "credibility") if given and given.credibility else None


def _customers(
    scenario: Scenario, communities: Sequence[PlannedCommunity], nodes: Nodes, lacked_kg: Mapping[str, float], on: date
) -> Customers:
    goods, spread = [good.name for good in scenario.goods], scenario.uncertainty and scenario.uncertainty.spread
    low, high = np.array([demand_range(each, spread or 0.0) for each in communities]).T
    demand_kg = np.array([each.demand_kg for each in communities])
    return Customers(
        node=_stop_nodes([stop_of(scenario, community) for community in communities], nodes),
        demand_kg=demand_kg,
        low_share=np.divide(low, demand_kg, out=np.ones_like(low), where=demand_kg > 0),
        high_share=np.divide(high, demand_kg, out=np.ones_like(high), where=demand_kg > 0),
        priority=np.array([each.priority for each in communities]),
        volume_m3=np.array([volume_m3(scenario, each) for each in communities]),
        service_s=np.array([NONE if each.service_min is None else 60 * each.service_min for each in communities]),
        needs=np.array(needs_masks(scenario, communities)),
        goods_kg=np.array([[each.goods_kg.get(good, 0.0) for good in goods] for each in communities]),
        lacked_kg=np.array([lacked_kg.get(each.id, 0.0) * bool(each.demand_kg) for each in communities]),
        pickup_kg=np.array([each.pickup_kg for each in communities]),
        pickup_m3=np.array([each.pickup_m3 for each in communities]),
        **window_columns(
            [_windows_s(each, day_start_s(scenario)) for each in communities], _grace_s(scenario, communities, on)
        ),
    )


def _grace_s(scenario: Scenario, communities: Sequence[Community], on: date) -> Floats | None:
    """By how much each community's windows may be missed. No truck comes late into an outage."""
    day, out = scenario.day, ids_out(scenario, on, "community")
    most_s = 60 * day.max_late_min if day.max_late_min is not None else DAY_S * (day.late_cost_per_min is not None)
    has_windows = any(each.close_s is not None or each.windows for each in communities)
    return np.array([0.0 if each.id in out else most_s for each in communities]) if most_s and has_windows else None


def _windows_s(community: Community, start_s: float) -> list[tuple[float, float]]:
    """On the problem's clock. A window that closes before the day starts is kept only if it is the last."""
    windows = [
        (max(0.0, _or(open_s, 0.0) - start_s), _or(close_s, math.inf) - start_s)
        for open_s, close_s in community.windows or [(community.open_s, community.close_s)]
    ]
    return [window for window in windows if window[1] >= 0] or windows[-1:]


def _sites(
    scenario: Scenario, sites: Sequence[Site], nodes: Nodes, candidates: Mapping[str, Candidate], kinds: Sequence[Kind]
) -> Sites:
    own = [candidates.get(site.id or "") for site in sites]

    def table(limits: Sequence[Mapping[str, float]], names: Sequence[str]) -> Floats:
        columns = names if any(limits) else ()
        return np.array([[limit.get(name, math.inf) for name in columns] for limit in limits])

    usual_trucks = _or(scenario.depots.max_trucks, math.inf)
    has_own_trucks = any(each.max_trucks is not None for each in candidates.values())
    open_s, close_s = site_hours_s(scenario, sites, scenario.depots.hours)
    return Sites(
        node=nodes.of(site.waypoint for site in sites),
        capacity_kg=np.minimum(
            [_or(site.capacity_kg, math.inf) for site in sites], [each.supply_kg if each else math.inf for each in own]
        ),
        opening_cost=np.array([site.opening_cost for site in sites]),
        required=np.array([site.required for site in sites]),
        stock_kg=table([each.goods_kg if each else {} for each in own], [good.name for good in scenario.goods]),
        max_trucks=np.array(
            [_or(each.max_trucks if each else None, usual_trucks) if has_own_trucks else math.inf for each in own]
        ),
        max_trucks_by_type=table([each.trucks if each else {} for each in own], [kind.truck.name for kind in kinds]),
        docks=np.array([(each.docks if each else None) or scenario.depots.docks or math.inf for each in own]),
        open_s=open_s,
        close_s=close_s,
    )


def _stop_nodes(stops: Sequence[Waypoint], nodes: Nodes) -> Ints:
    """Communities at one point with the same distances share a node in a user's matrix too, and so one stop."""
    km, own = nodes.matrices.distance_km, nodes.of(stops)
    if nodes.distances:
        return own
    first_at: dict[LonLat, int] = {}
    for row, (stop, node) in enumerate(zip(stops, own.tolist(), strict=True)):
        first = first_at.setdefault((stop.lon, stop.lat), node)
        if first != node and (km[:, first] == km[:, node]).all() and (km[..., first] == km[..., node]).all():
            own[row] = first
    return own


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
