"""The steps from a scenario to the optimizer's problem: communities, roads, matrices."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from data.errors import InfeasibleError, InputError
from data.i18n.phrases import bullets, counted, label, listing
from data.plan import Plan, PlannedCommunity, Unserved
from data.scenario import Scenario
from flows.formulate.continuity.depots import Standing, standing_depots
from flows.formulate.continuity.pins import read_pins
from flows.formulate.continuity.tours import Ties, tie, trucks_out
from flows.formulate.deliveries import split_demands
from flows.formulate.problem import Delivery, Model, Nodes, build_fleet, build_problem, measure, stop_of
from flows.formulate.reach import reach_from_anywhere, reach_from_sites
from flows.formulate.snapping import candidate_sites, free_sites, open_roads, place_communities, refuse_ambiguous_ids
from flows.load.inputs import Inputs, read_inputs
from flows.load.provenance import Evidence, gather_evidence
from flows.result.diagnostics import refuse_impossible
from flows.runner import LocalRunner, Runner
from geo.area import Box
from geo.network import points_of
from optimizer.problem import TruckType


@dataclass(frozen=True)
class Prepared(Model):
    """A problem, with all that is needed to turn its solution into a plan."""

    inputs: Inputs
    evidence: Evidence
    day: date
    communities: list[PlannedCommunity]
    cut_off: list[Unserved]  # no part of the problem
    previous: Plan | None
    ties: Ties
    trucks_out: dict[str, str]
    warnings: list[str]

    def with_depot_count(self, count: int) -> Self:
        """The same matrices with another number of depots. Raises `InfeasibleError` if arithmetic rules it out."""
        depots = self.scenario.depots.model_copy(update={"count": count})
        changed = replace(
            self,
            scenario=self.scenario.model_copy(update={"depots": depots}),
            problem=replace(self.problem, depot_count=count),
        )
        refuse_impossible(changed)
        return changed


def prepare(
    scenario: Scenario,
    *,
    offline: bool = False,
    previous: Plan | None = None,
    day: date | None = None,
    prove: bool = True,
    runner: Runner | None = None,
) -> Prepared:
    """Build the problem of `day`, which is today unless given. With `prove`, refuse one that is surely infeasible."""
    runner, day = runner or LocalRunner(), day or _today(scenario)
    inputs = runner.call("Communities", read_inputs, scenario, offline=offline)
    evidence = gather_evidence(scenario, inputs)
    _refuse_mismatch(scenario, inputs, previous)
    pins = read_pins(scenario, {community.id for community in inputs.communities}, previous)
    places = [*inputs.communities, *(inputs.candidates or ())]
    network = runner.call(
        "Roads", open_roads, scenario, places, previous.depots if previous else (), day=day, offline=offline
    )

    communities, cut_off, warnings = place_communities(scenario, network, inputs.communities)
    reachable = _without_cut_off(scenario, communities, cut_off)
    if inputs.candidates:
        offered, site_warnings = candidate_sites(scenario, network, inputs.candidates)
    else:
        offered, site_warnings = free_sites(scenario, network, reachable), []
    standing = standing_depots(scenario, network, offered, reachable, previous, pins)
    # Sites that a re-plan has no use for are measured all the same, so that the first day's matrices are reused.
    waypoints = [stop_of(scenario, community) for community in reachable]
    nodes = runner.call("Matrices", measure, network, waypoints + [site.waypoint for site in offered + standing.sites])

    out, fleet_warnings = trucks_out(scenario, previous)
    fleet = build_fleet(scenario, network, out)
    deliveries, no_way = _deliveries(scenario, reachable, standing, fleet, nodes)
    cut_off |= no_way
    _without_cut_off(scenario, communities, cut_off)
    ties = tie(scenario, deliveries, standing, previous, pins)
    problem = build_problem(scenario, deliveries, standing.sites, fleet, nodes)
    warnings = [*inputs.warnings, *network.warnings, *warnings, *site_warnings, *_split_warnings(deliveries)]
    prepared = Prepared(
        scenario=scenario,
        network=network,
        deliveries=deliveries,
        sites=standing.sites,
        problem=replace(problem, continuity=ties.continuity),
        inputs=inputs,
        evidence=evidence,
        day=day,
        communities=communities,
        cut_off=[
            Unserved(community=c.id, kg=c.demand_kg, reason=cut_off[c.id]) for c in communities if c.id in cut_off
        ],
        previous=previous,
        ties=ties,
        trucks_out=out,
        warnings=[*warnings, *standing.warnings, *fleet_warnings, *pins.warnings, *ties.warnings],
    )
    if prove:
        refuse_impossible(prepared)
    return prepared


def _today(scenario: Scenario) -> date:
    """Where the trucks drive, which may be far from the server."""
    return datetime.now(ZoneInfo(scenario.schedule.timezone) if scenario.schedule else None).date()


def _refuse_mismatch(scenario: Scenario, inputs: Inputs, previous: Plan | None) -> None:
    if scenario.roads.matrix and inputs.candidates:
        refuse_ambiguous_ids(inputs.communities, inputs.candidates)
    region = Box.around(points_of([*inputs.communities, *(inputs.candidates or ())]))
    if previous and not region.widened(scenario.communities.max_gap_km).holds(points_of(previous.depots)).any():
        raise InputError(
            f"The previous plan, of scenario {previous.scenario}, has no depot within "
            f"{scenario.communities.max_gap_km:g} km of these communities. Give a plan of the same region, or none."
        )


def _without_cut_off(
    scenario: Scenario, communities: Sequence[PlannedCommunity], reasons: Mapping[str, str]
) -> list[PlannedCommunity]:
    reachable = [community for community in communities if community.id not in reasons]
    if reasons and not (reachable and scenario.search.allow_unserved):
        raise InfeasibleError(
            bullets(
                f"No truck can reach {counted(len(reasons), 'community')}:",
                (
                    f"{label(community)}: {reasons[community.id]}"
                    for community in communities
                    if community.id in reasons
                ),
                "To plan for the others, set allow_unserved = true under [search]." if reachable else "",
            )
        )
    return reachable


def _deliveries(
    scenario: Scenario,
    communities: Sequence[PlannedCommunity],
    standing: Standing,
    fleet: Sequence[TruckType],
    nodes: Nodes,
) -> tuple[list[Delivery], dict[str, str]]:
    """What is to be delivered, and the reason for each community that no truck can come to."""
    distance_km, sites = nodes.matrices.distance_km, standing.sites
    stops = nodes.of(stop_of(scenario, community) for community in communities)
    if standing.is_fixed or scenario.depots.candidates:
        reach = reach_from_sites(distance_km, fleet, stops, nodes.of(site.waypoint for site in sites))
    else:
        reach = reach_from_anywhere(distance_km, fleet, stops)
    is_reached = np.asarray(reach.any(axis=1))
    reached = [community for community, yes in zip(communities, is_reached, strict=True) if yes]
    no_way = [community.id for community, yes in zip(communities, is_reached, strict=True) if not yes]
    depot_kg = [math.inf if site.capacity_kg is None else site.capacity_kg for site in sites]
    return (
        split_demands(reached, fleet, reach[is_reached], depot_kg),
        dict.fromkeys(no_way, "no type of truck has a way there and back from any depot site"),
    )


def _split_warnings(deliveries: Sequence[Delivery]) -> list[str]:
    parts = Counter(label(delivery.community) for delivery in deliveries)
    split = [f"{community} into {count}" for community, count in parts.items() if count > 1]
    text = f"Demand that no single truck or depot can take is split into several deliveries: {listing(split)}."
    return [text] if split else []
