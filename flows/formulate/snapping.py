"""Puts communities and depot sites on the network."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, label, listing
from data.places import Candidate, Community
from data.plan import Depot, PlannedCommunity
from data.scenario import Scenario
from flows.formulate.problem import Site, stop_of, waypoint_at
from flows.formulate.walks import walk_warnings, walks
from geo.network import Network, Snapped, points_of
from geo.planar import great_circle_m
from geo.sources import open_network

if TYPE_CHECKING:
    import networkx as nx

Place = Community | Candidate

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
    """The network around the communities and candidate sites among `places`, and around an earlier plan's depots."""
    communities = [place for place in places if isinstance(place, Community)]
    return open_network(
        scenario,
        points_of(communities),
        day=day,
        offline=offline,
        candidates=[place for place in places if isinstance(place, Candidate)],
        depots=depots,
        last_opening_s=max(map(_last_opening_s, communities), default=0.0),
        graph=graph,
    )


def place_communities(scenario: Scenario, network: Network, communities: Sequence[Community]) -> PlacedCommunities:
    snapped = network.snap(points_of(communities), at_kerb=True)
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
        _at_stops(scenario, communities, snapped),
        {communities[position].id: reason for position, reason in snapped.unreachable.items()},
        walk_warnings(scenario, communities, snapped, "community"),
    )


def at_stored_stops(scenario: Scenario, network: Network, communities: Sequence[Community]) -> PlacedCommunities:
    """A stored plan's communities. Each keeps any stop it has, unless either was moved or trucks cannot get there."""
    unplaced = (np.nan, np.nan, np.nan)
    kept = np.array([(*c.stop, c.walk_m) if isinstance(c, PlannedCommunity) else unplaced for c in communities])
    points, stops = points_of(communities), kept[:, :2].copy()
    stops[np.abs(great_circle_m(points, stops) - kept[:, 2]) > 1] = np.nan
    snapped = network.snap(points, at_kerb=True, kept=stops)
    cut_off = {communities[position].id: reason for position, reason in snapped.unreachable.items()}
    return PlacedCommunities(_at_stops(scenario, communities, snapped), cut_off, [])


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
    return sites, warnings + walk_warnings(scenario, candidates, snapped, "site")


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
        hours=(candidate.open_s, candidate.close_s),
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


def _at_stops(scenario: Scenario, communities: Sequence[Community], snapped: Snapped) -> list[PlannedCommunity]:
    names = [field.name for field in fields(Community)]
    return [
        PlannedCommunity(**{name: getattr(community, name) for name in names}, stop=(lon, lat), **walk)
        for community, (lon, lat), walk in zip(
            communities, snapped.points.tolist(), walks(scenario, snapped), strict=True
        )
    ]


def _last_opening_s(community: Community) -> float:
    return (community.windows[-1][0] if community.windows else community.open_s) or 0.0


def _in_row(place: Community | Candidate) -> str:
    return label(place) if place.row is None else Message("roads.in_row", place=label(place), row=place.row)
