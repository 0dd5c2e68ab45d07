"""Puts communities and depot sites on the network."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, label, listing
from data.places import Candidate, Community
from data.plan import Depot, PlannedCommunity
from data.scenario import Scenario
from flows.formulate.problem import Site, stop_of, waypoint_at
from geo.area import Box
from geo.network import Network, points_of
from geo.planar import great_circle_m
from geo.sources import open_network

if TYPE_CHECKING:
    import networkx as nx

Place = Community | Candidate | Depot

_FURTHER_SITES = ((300, 1_500), (2_000, 3_000), (6_000, 1_500))  # up to so many communities, so many junctions
_SAME_PLACE_M = 100.0


class PlacedCommunities(NamedTuple):
    communities: list[PlannedCommunity]
    cut_off: dict[str, Message]  # id -> reason
    warnings: list[Message]


def open_roads(
    scenario: Scenario,
    places: Sequence[Place],
    depots: Sequence[Depot],
    *,
    day: date,
    offline: bool,
    graph: "nx.MultiDiGraph | None" = None,
) -> Network:
    """The network around `places`. Depots widen it only if they must, so that the cache serves day after day."""
    points, depot_points = points_of(places), points_of(depots)
    outside = ~Box.around(points).widened(scenario.roads.margin_km / 2).holds(depot_points)
    return open_network(scenario, np.vstack([points, depot_points[outside]]), day=day, offline=offline, graph=graph)


def place_communities(scenario: Scenario, network: Network, communities: Sequence[Community]) -> PlacedCommunities:
    snapped = network.snap(points_of(communities))
    is_far = any(snapped.walk_m[position] > scenario.roads.max_walk_m for position in snapped.unreachable)
    if is_far and not (scenario.search.allow_unserved or network.closures):
        raise InputError(
            bullets(
                Message("roads.communities_out_of_reach"),
                (about(_in_row(communities[position]), reason) for position, reason in snapped.unreachable.items()),
                Message("roads.check_communities"),
            )
        )
    return PlacedCommunities(
        [
            PlannedCommunity(**_fields(community), stop=(stop[0], stop[1]), walk_m=round(walk_m, 1))
            for community, stop, walk_m in zip(
                communities, snapped.points.tolist(), snapped.walk_m.tolist(), strict=True
            )
        ],
        {communities[position].id: reason for position, reason in snapped.unreachable.items()},
        [
            Message("roads.about_community", community=label(communities[position]), text=reason)
            for position, reason in snapped.displaced.items()
        ],
    )


def candidate_sites(
    scenario: Scenario, network: Network, candidates: Sequence[Candidate]
) -> tuple[list[Site], list[Message]]:
    """The candidates that trucks can reach, and warnings about the others."""
    snapped = network.snap(points_of(candidates))
    reasons = {candidates[position]: reason for position, reason in snapped.unreachable.items()}
    if len(reasons) == len(candidates) or any(candidate.required for candidate in reasons):
        raise InputError(
            bullets(
                Message("roads.sites_out_of_reach"),
                (about(_in_row(candidate), reason) for candidate, reason in reasons.items()),
                Message("roads.check_sites"),
            )
        )
    sites = [
        site_of_candidate(scenario, candidate, point)
        for candidate, point in zip(candidates, snapped.points.tolist(), strict=True)
        if candidate not in reasons
    ]
    warnings = [
        Message("roads.site_left_out", site=_in_row(candidate), reason=reason) for candidate, reason in reasons.items()
    ]
    warnings += [
        Message("roads.about_site", site=label(candidates[at]), text=reason) for at, reason in snapped.displaced.items()
    ]
    return sites, warnings


def site_of_candidate(scenario: Scenario, candidate: Candidate, point: Sequence[float]) -> Site:
    """`point` is where trucks load."""
    depots = scenario.depots
    return Site(
        waypoint_at(scenario, point, candidate.id),
        capacity_kg=depots.capacity_kg if candidate.capacity_kg is None else candidate.capacity_kg,
        opening_cost=depots.opening_cost if candidate.opening_cost is None else candidate.opening_cost,
        id=candidate.id,
        name=candidate.name,
        required=candidate.required,
        position=(candidate.lon, candidate.lat),
    )


def free_sites(scenario: Scenario, network: Network, communities: Sequence[PlannedCommunity]) -> list[Site]:
    """The communities' stops, and as many junctions as are worth the larger matrix."""
    waypoints = [stop_of(scenario, community) for community in communities]
    limit = next((sites for most, sites in _FURTHER_SITES if len(communities) <= most), 0)
    if limit and scenario.search.method != "exact":  # whose model grows with every site
        junctions = network.depot_sites(np.array([community.stop for community in communities]), limit)
        waypoints += [waypoint_at(scenario, point, None) for point in junctions.tolist()]
    return [
        Site(point, scenario.depots.capacity_kg, scenario.depots.opening_cost) for point in dict.fromkeys(waypoints)
    ]


def refuse_ambiguous_ids(communities: Sequence[Community], candidates: Sequence[Candidate]) -> None:
    """Refuse an id that names two places, which a user's matrix cannot tell apart."""
    by_id = {community.id: community for community in communities}
    ambiguous = [
        candidate.id
        for candidate in candidates
        if candidate.id in by_id and great_circle_m(*points_of([candidate, by_id[candidate.id]])) > _SAME_PLACE_M
    ]
    if ambiguous:
        raise InputError(Message("roads.ambiguous_ids", ids=listing(ambiguous)))


def _fields(community: Community) -> dict[str, Any]:
    return {field.name: getattr(community, field.name) for field in fields(Community)}


def _in_row(place: Community | Candidate) -> str:
    return label(place) if place.row is None else Message("roads.in_row", place=label(place), row=place.row)
