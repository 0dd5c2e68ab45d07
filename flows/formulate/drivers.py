"""Puts the drivers' homes on the roads, and holds each driver to the depot that the roster names."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, listing
from data.places import Candidate, Community, Driver
from data.plan import Absence, PlannedCommunity
from data.scenario import Scenario
from data.tables.grid import plain
from flows.formulate.fleet import Kind
from flows.formulate.problem import Site, stop_of, waypoint_at
from flows.load.inputs import Inputs
from geo.area import Box
from geo.network import Network, points_of
from geo.planar import great_circle_m
from optimizer.model.problem import Problem


def list_places(scenario: Scenario, inputs: Inputs) -> list[Community | Candidate]:
    """List all that the roads must reach. They are the same on each day of a horizon."""
    sites = [*(inputs.candidates or ()), *(inputs.hubs or ()), *list_homes(scenario, inputs.roster)]
    return [*inputs.communities, *inputs.resting, *sites]


def list_homes(scenario: Scenario, roster: Sequence[Driver]) -> list[Candidate]:
    """List the homes as places that the roads must cover: also of those who are off, so that the same roads serve."""
    named = [(truck.name, truck.home) for truck in scenario.trucks] + [(each.name, each.home) for each in roster]
    return [Candidate(name, name, *home) for name, home in named if home]


def refuse_far_homes(scenario: Scenario, communities: Sequence[Community]) -> None:
    """Refuse a type's home that lies far from all communities, before the roads to it are fetched."""
    region = Box.around(points_of(communities)).widened(scenario.communities.max_gap_km)
    for truck in scenario.trucks:
        if truck.home and not region.holds(np.array([truck.home])).all():
            raise InputError(Message("fleet.home_far", type=truck.name, km=scenario.communities.max_gap_km))


def place_homes(
    scenario: Scenario, network: Network, kinds: Sequence[Kind], communities: Sequence[PlannedCommunity]
) -> tuple[list[Kind], list[Message]]:
    """Give each kind with a home its stop, and warn of those that had to move."""
    placed, rows = list(kinds), [at for at, kind in enumerate(kinds) if kind.home and kind.truck.count != 0]
    if not rows:
        return placed, []
    points = np.array([kinds[at].home for at in rows])
    if scenario.roads.matrix:  # which knows no other places
        for at, point in zip(rows, points, strict=True):
            nearest = communities[int(great_circle_m(points_of(communities), point).argmin())]
            placed[at] = kinds[at]._replace(stop=stop_of(scenario, nearest))
        return placed, [Message("fleet.homes_in_matrix")]
    snapped = network.snap(points)
    if snapped.unreachable:
        reasons = (about(kinds[rows[at]].name, reason) for at, reason in snapped.unreachable.items())
        raise InputError(bullets(Message("fleet.homes_out_of_reach"), reasons, Message("fleet.check_homes")))
    for at, point in zip(rows, snapped.points.tolist(), strict=True):
        placed[at] = kinds[at]._replace(stop=waypoint_at(scenario, point, None))
    moved = snapped.displaced.items()
    return placed, [Message("fleet.about_home", name=kinds[rows[at]].name, text=text) for at, text in moved]


def with_drivers_at_their_depots(
    problem: Problem,
    kinds: Sequence[Kind],
    sites: Sequence[Site],
    depot_ids: Sequence[str],
    known: Sequence[Candidate],
    absences: Sequence[Absence],
) -> Problem:
    """The depots of `depot_ids` stand on the first sites. A driver whose depot is out may work from any.

    One whose depot is among the `known` sites, but cannot open today, stays at home.
    """
    _refuse_two_fleets(kinds, known)
    bound = {at: kind.driver for at, kind in enumerate(kinds) if kind.driver and kind.driver.depot}
    if not bound:
        return problem
    names = [{plain(site.id or ""), plain(site.name)} for site in sites]
    for own, id_ in zip(names, depot_ids, strict=False):
        own.add(plain(id_))
    out = {plain(name) for each in absences if each.kind == "depot" for name in (each.id, each.name)}
    closed = {plain(name) for site in known for name in (site.id, site.name)}
    by_type = problem.sites.max_trucks_by_type
    by_type = by_type.copy() if by_type.size else np.full((len(sites), len(kinds)), math.inf)
    for at, driver in bound.items():
        depot = plain(driver.depot or "")
        if (is_own := np.array([depot in own for own in names])).any() or depot in closed - out:
            by_type[~is_own, at] = 0
        elif depot not in out and not (depot == "1" and problem.depot_count == 1):
            ids = listing([*dict.fromkeys([*depot_ids, *(site.id for site in known)])])
            advice = Message("outages.known_are", ids=ids) if depot_ids or known else Message("fleet.name_depots")
            raise InputError(Message("fleet.unknown_depot", row=driver.row, depot=driver.depot, advice=advice))
    return replace(problem, sites=replace(problem.sites, max_trucks_by_type=by_type))


def _refuse_two_fleets(kinds: Sequence[Kind], sites: Sequence[Candidate]) -> None:
    """A site's count of a type cannot be kept across the drivers who have one."""
    named = {kind.truck.name for kind in kinds if kind.driver}
    for name in (name for site in sites for name, count in site.trucks.items() if count and name in named):
        raise InputError(Message("fleet.two_fleets", type=name))
