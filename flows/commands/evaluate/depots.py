"""Finds where the depots stand that a table of routes names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.china import bd09_to_wgs84, gcj02_to_wgs84
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.places import Candidate, Community, LonLat
from data.plan import Depot
from data.plan.matching import is_elsewhere
from data.store import holds_plan, latest_plan, read_plan
from data.tables.files.formats import TableSource
from data.tables.grid import plain
from data.tables.routes import Routes
from flows.formulate.chosen_sites import placed_candidates
from flows.load.loaded import Loaded
from geo.area import Box
from geo.network import points_of
from geo.planar import great_circle_m


def find_depots(routes: Routes, source: TableSource, loaded: Loaded, home: Path) -> dict[str, Depot]:
    """Give the depot of each name in the table. Our own tables also bring the depots that send no truck.

    A name is looked up in the table's positions, among the sites, in the plan that the table lies in or else the
    scenario's latest, and among the communities' names.
    """
    scenario, inputs = loaded.scenario, loaded.inputs
    placed = placed_candidates(scenario) if inputs.candidates or not routes.is_own else []  # else ours have numbers
    sites = [*(inputs.candidates or ()), *placed]
    own = read_plan(source.parent) if routes.is_own and isinstance(source, Path) and holds_plan(source.parent) else None
    rows: dict[str, list[int]] = {name: [] for name in routes.positions if routes.is_own}
    rows |= {depot.id: [] for depot in (own.depots if own else ())}
    for visit in routes.visits:
        rows.setdefault(visit.depot, []).append(visit.row)
    region = Box.around(points_of([*inputs.communities, *sites])).widened(scenario.communities.max_gap_km)
    latest = latest_plan(home) if not own and rows.keys() - routes.positions else None
    known = own.depots if own else latest.plan.depots if latest else []
    depots = {}
    for name, numbers in rows.items():
        position = routes.positions.get(name)
        position = position and (position if routes.is_own else _in_wgs84(position, scenario.communities.crs))
        depot = _on_site(name, position, sites) or _at(name, position, routes.names.get(name, ""))
        depot = depot or _one_named(name, known) or _at_community(name, inputs.communities)
        if not depot:
            ids = listing([*(site.id for site in sites), *(each.id for each in known)])
            others = Message("outages.known_are", ids=ids) if sites or known else ""
            routes.faults.problem(
                Message("evaluate.unknown_depot" if name else "evaluate.no_depot", name=name, others=others), *numbers
            )
        elif not region.holds(np.array([depot.position])).all():
            routes.faults.problem(
                Message("evaluate.depot_far", name=name, km=scenario.communities.max_gap_km), *numbers[:1]
            )
        else:
            depots[name] = (
                _in_matrix(depot, inputs.communities) if scenario.roads.matrix and not inputs.candidates else depot
            )
    routes.faults.raise_problems()
    return depots


def with_depots_as_sites(loaded: Loaded, depots: Sequence[Depot]) -> Loaded:
    """Take the depots that exist for as many as are wanted, and for candidates if there is a table of those."""
    scenario, inputs = loaded.scenario, loaded.inputs
    if inputs.candidates:
        known = {site.id for site in (*inputs.candidates, *placed_candidates(scenario))}
        further = [Candidate(each.id, each.name, *each.position) for each in depots if each.id not in known]
        inputs = replace(inputs, candidates=[*inputs.candidates, *further])
    if scenario.depots.count not in (None, len(depots)):
        warning = Message("evaluate.other_count", n=len(depots), count=scenario.depots.count)
        inputs = replace(inputs, warnings=[*inputs.warnings, warning])
    wanted = scenario.depots.model_copy(update={"count": len(depots)})
    return replace(loaded, scenario=scenario.model_copy(update={"depots": wanted}), inputs=inputs)


def _in_wgs84(position: LonLat, crs: str | None) -> LonLat:
    """A dispatcher's positions come from the same map as the communities' do."""
    convert = {"gcj02": gcj02_to_wgs84, "bd09": bd09_to_wgs84}.get(crs or "")
    lon, lat = convert([position])[0].tolist() if convert else position
    return lon, lat


def _on_site(name: str, position: LonLat | None, sites: Sequence[Candidate]) -> Depot | None:
    """Without a name, the only site is meant."""
    meant = [site for site in sites if plain(name) == plain(site.id)] or [
        s for s in sites if plain(name) == plain(s.name)
    ]
    meant = meant if name else list(sites)
    if position:
        meant = [site for site in (*meant, *sites) if not is_elsewhere(position, (site.lon, site.lat))][:1]
    return _at(meant[0].id, (meant[0].lon, meant[0].lat), meant[0].name) if len(meant) == 1 else None


def _at(id_: str, position: LonLat | None, name: str = "") -> Depot | None:
    return position and Depot(id=id_ or "1", lon=position[0], lat=position[1], load_kg=0.0, name=name, site=position)


def _one_named(name: str, depots: Sequence[Depot]) -> Depot | None:
    meant = [depot for depot in depots if not name or plain(name) in (plain(depot.id), plain(depot.name))]
    return meant[0] if len(meant) == 1 else None


def _at_community(name: str, communities: Sequence[Community]) -> Depot | None:
    """A number is taken for a depot's own, and not for a community's id."""
    meant = [each for each in communities if plain(name) in (plain(each.name), plain(each.id))]
    return _at(name, (meant[0].lon, meant[0].lat)) if len(meant) == 1 and name and not name.isdecimal() else None


def _in_matrix(depot: Depot, communities: Sequence[Community]) -> Depot:
    """A user's matrix knows no other places than the communities."""
    if depot.matrix_id:
        return depot
    nearest = communities[int(great_circle_m(points_of(communities), np.array(depot.position)).argmin())]
    return depot.model_copy(update={"lon": nearest.lon, "lat": nearest.lat, "matrix_id": nearest.id})
