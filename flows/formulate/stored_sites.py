"""The sites on which a stored plan's depots stand."""

from collections.abc import Sequence

import numpy as np

from data.i18n.message import Message
from data.places import Candidate
from data.plan import Absence, Depot, Plan
from data.plan.matching import SAME_PLACE_M
from data.scenario import Scenario
from flows.formulate.chosen_sites import chosen_site_faults, placed_candidates
from flows.formulate.problem import Site, waypoint_at
from flows.formulate.snapping import site_of_candidate
from geo.network import Network, points_of
from geo.planar import great_circle_m


def find_sites(
    network: Network, plan: Plan, scenario: Scenario, absences: Sequence[Absence], faults: list[Message]
) -> list[Site]:
    """Find a site for each depot, with the capacity and the opening cost that the inputs give it."""
    snapped = network.snap(points_of(plan.depots))
    faults += [
        Message("check.depot_cut_off", depot=plan.depots[at].id, reason=why) for at, why in snapped.unreachable.items()
    ]
    faults += chosen_site_faults(scenario, plan.depots, absences)
    candidates = [*plan.candidates, *placed_candidates(scenario)] if plan.candidates else []
    entrances = network.snap(points_of(candidates)).points if candidates else np.empty((0, 2))
    sites = []
    for depot, point in zip(plan.depots, snapped.points, strict=True):
        here = [candidates[at] for at in np.flatnonzero(great_circle_m(entrances, point) <= SAME_PLACE_M)]
        here += [candidate for candidate in candidates if _is_stored_entrance(scenario, depot, candidate)]
        if here:
            candidate = next((candidate for candidate in here if candidate.id == depot.id), here[0])
            sites.append(site_of_candidate(scenario, candidate, point.tolist()))
            continue
        if candidates:
            faults.append(Message("check.depot_on_no_candidate", depot=depot.id))
        sites.append(_free_site(scenario, depot, point.tolist()))
    used = {site.id for site in sites} | {each.id for each in absences if each.kind == "depot"}
    faults += [
        Message("check.required_site", site=site.id) for site in candidates if site.required and site.id not in used
    ]
    return sites


def _is_stored_entrance(scenario: Scenario, depot: Depot, candidate: Candidate) -> bool:
    """Whether the depot is where the plan had trucks load for this site, though another spot would be chosen today."""
    if (depot.id, depot.site) != (candidate.id, (candidate.lon, candidate.lat)):
        return False
    walk_m = float(great_circle_m(*points_of([depot, candidate])))
    return (
        abs(walk_m - depot.walk_m) < 1 if depot.walk_m else walk_m <= scenario.roads.max_walk_m
    )  # older plans lack it


def _free_site(scenario: Scenario, depot: Depot, point: Sequence[float]) -> Site:
    waypoint, settings = waypoint_at(scenario, point, depot.matrix_id), scenario.depots
    return Site(waypoint, settings.capacity_kg, settings.opening_cost, name=depot.name, position=depot.site)
