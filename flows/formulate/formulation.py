"""From loaded places to the optimizer's problem: roads, stops, matrices, and the link to the previous plan."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Self

import numpy as np

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, counted, label
from data.places import Community
from data.plan import Absence, Memory, Plan, PlannedCommunity, Unserved
from data.scenario import Outage, Scenario
from flows.formulate.chosen_sites import placed_candidates, with_chosen
from flows.formulate.continuity.depots import ExistingDepots, existing_depots
from flows.formulate.continuity.outages import (
    find_absences,
    known_depots,
    known_trucks,
    refuse_unknown_ids,
    trucks_out,
    warn_of_absences,
)
from flows.formulate.continuity.pins import read_pins
from flows.formulate.continuity.regular import rounds_to_follow, with_rounds_of_drivers
from flows.formulate.continuity.stand_ins import find_cover, lend_trucks, with_lent_trucks
from flows.formulate.continuity.trucks import Existing, change_costs, link_to_previous
from flows.formulate.deliveries import refuse_absurd_demand
from flows.formulate.drivers import list_places, place_homes, refuse_far_homes, with_drivers_at_their_depots
from flows.formulate.fleet import Kind, build_fleet, list_kinds
from flows.formulate.impossible import refuse_impossible
from flows.formulate.noon.past import Past
from flows.formulate.pickups import list_calls
from flows.formulate.problem import Nodes, Site, build_problem, measure, stop_of
from flows.formulate.reach import reach_from_sites
from flows.formulate.size import is_large, is_reached
from flows.formulate.snapping import candidate_sites, free_sites, open_roads, place_communities, refuse_ambiguous_ids
from flows.formulate.supply import build_supply, place_hubs
from flows.formulate.unused import unused_settings
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.runner import LocalRunner, Runner
from geo.area import Box
from geo.network import Network, points_of
from geo.planar import planar_km
from optimizer.model.problem import Problem, TruckType


@dataclass(frozen=True, eq=False)
class Formulation:
    """A problem, with what its rows stand for and all else that is needed to make a plan of its solution."""

    loaded: Loaded
    day: date
    network: Network
    communities: list[PlannedCommunity]
    customers: list[PlannedCommunity]  # the calls of the communities that are part of the problem, in its order
    sites: list[Site]
    problem: Problem
    cut_off: list[Unserved] = field(default_factory=list)  # the other communities
    existing: Existing = field(default_factory=Existing)
    trucks_out: dict[str, str] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    hubs: list[Site] = field(default_factory=list)
    absences: list[Absence] = field(default_factory=list)
    memory: Memory = field(default_factory=Memory)
    rounds: Plan | None = None  # that it follows: the previous plan's, or after an outage the regular ones
    kinds: list[Kind] = field(default_factory=list)  # what each of the problem's truck types stands for
    past: Past | None = None  # in a re-plan within the day, whose problem is only the rest of it

    @property
    def scenario(self) -> Scenario:
        return self.loaded.scenario

    @property
    def previous(self) -> Plan | None:
        return self.loaded.previous.plan if self.loaded.previous else None

    def with_depot_count(self, count: int) -> Self:
        """The same matrices with another number of depots. Raises `InfeasibleError` if arithmetic rules it out."""
        problem = replace(self.problem, depot_count=count)
        refuse_impossible(problem, self.customers, self.scenario)
        scenario = self.scenario.model_copy(update={"depots": self.scenario.depots.model_copy(update={"count": count})})
        return replace(self, loaded=replace(self.loaded, scenario=scenario), problem=problem)


def prepare(scenario: Scenario, *, offline: bool = False, runner: Runner | None = None) -> Formulation:
    """Load and formulate a scenario as it stands."""
    return formulate(load(Request(scenario, offline=offline), runner=runner), runner=runner)


def formulate(
    loaded: Loaded,
    *,
    prove: bool = True,
    runner: Runner | None = None,
    clashing: Collection[Outage] = (),
    stand_ins: int | None = None,
) -> Formulation:
    """Build the problem of the loaded day. With `prove`, refuse one that is surely infeasible.

    `clashing` are outages of some hours that take the whole day. `stand_ins` says how many depots may open for those
    that are out. Without it, the scenario's `depots.count` holds as it stands.
    """
    scenario, inputs, runner, day = loaded.scenario, loaded.inputs, runner or LocalRunner(), loaded.day
    _refuse_mismatch(loaded)
    refuse_unknown_ids(loaded)
    absences = find_absences(loaded, loaded.known, clashing)
    previous = rounds_to_follow(loaded.previous.plan, absences) if loaded.previous else None
    previous = previous and with_rounds_of_drivers(previous, inputs.roster, day)
    lenders: list[str] = []
    if stand_ins is not None and (cover := find_cover(loaded, previous, absences)):
        scenario, lenders = cover.applied_to(scenario, stand_ins), cover.out[stand_ins:]
    ids, idle = (
        {each.id for each in inputs.communities},
        {each.id for each in (*loaded.away, *inputs.idle, *inputs.resting)},
    )
    pins = read_pins(scenario, ids, previous, absences, idle)
    places, old_depots = list_places(scenario, inputs), previous.depots if previous else ()
    network = runner.call(
        "Roads", open_roads, scenario, places, old_depots, day=day, offline=loaded.offline, graph=loaded.graph
    )

    communities, cut_off, stop_warnings = place_communities(scenario, network, inputs.communities)
    on_roads = _without_cut_off(scenario, communities, cut_off)
    if inputs.candidates:
        offered, site_warnings = candidate_sites(scenario, network, inputs.candidates)
    else:
        offered, site_warnings = free_sites(scenario, network, on_roads), []
    offered = with_chosen(scenario, network, offered)
    depots = existing_depots(scenario, network, offered, on_roads, previous, pins, absences)
    hubs, hub_warnings = place_hubs(scenario, network, inputs.hubs or ())
    kinds, home_warnings = place_homes(scenario, network, list_kinds(scenario, inputs.roster, day), on_roads)
    # Sites that a re-plan has no use for are measured all the same, so that the first day's matrices are reused.
    waypoints = [stop_of(scenario, community) for community in on_roads]
    waypoints += [site.waypoint for site in (*offered, *depots.sites, *hubs)]
    waypoints += [kind.stop for kind in kinds if kind.stop]
    nodes = runner.call("Distances (d_ij)", measure, network, waypoints, on_demand=is_large(scenario, len(on_roads)))

    out, memory = trucks_out(absences, loaded.known, kinds), _memory(loaded, previous)
    fleet = build_fleet(scenario, network, kinds, nodes.index, out)
    cut_off |= _without_a_way(scenario, on_roads, depots, fleet, nodes)
    customers = list_calls(scenario, _without_cut_off(scenario, communities, cut_off))
    costs = change_costs(scenario, loaded.previous.plan) if loaded.previous else (0.0, 0.0)
    existing = link_to_previous(scenario, customers, kinds, depots, previous, pins, hubs, out, costs)
    candidates = inputs.candidates or []
    problem = build_problem(
        scenario,
        customers,
        depots.sites,
        fleet,
        nodes,
        kinds=kinds,
        on=day,
        candidates=candidates,
        lacked_kg=memory.lacked_kg,
    )
    known = [*candidates, *placed_candidates(scenario)]
    problem = with_drivers_at_their_depots(problem, kinds, depots.sites, depots.ids, known, absences)
    problem = replace(problem, continuity=existing.continuity, supply=build_supply(scenario, network, hubs, nodes, out))
    if previous and stand_ins is not None:
        absences = lend_trucks(loaded, previous, absences, lenders, depots)
    problem = with_lent_trucks(problem, scenario, depots.ids, absences)
    refuse_absurd_demand(problem, customers)
    if prove:
        refuse_impossible(problem, customers, scenario)
    unserved = [Unserved(community=c.id, kg=c.demand_kg, reason=cut_off[c.id]) for c in communities if c.id in cut_off]
    warnings = [
        *(*inputs.warnings, *unused_settings(scenario, inputs, network), *network.warnings),
        *(*stop_warnings, *site_warnings, *home_warnings, *hub_warnings),
        *([Message("horizon.one_day")] if scenario.horizon and not (loaded.horizon or loaded.is_step) else []),
        *(*warn_of_absences(loaded, absences, kinds), *depots.warnings, *pins.warnings, *existing.warnings),
    ]
    return Formulation(
        *(loaded, day, network, communities, customers, depots.sites, problem, unserved, existing, out, warnings, hubs),
        absences=absences,
        memory=memory,
        rounds=previous,
        kinds=kinds,
    )


def _memory(loaded: Loaded, rounds: Plan | None) -> Memory:
    """Every revision of a date makes up for the same shortfalls, and none does for what is carried over as owed."""
    previous, lacked_kg = loaded.previous.plan if loaded.previous else None, Counter[str]()
    if previous and loaded.before and not loaded.scenario.replan.carry_over:
        for entry in loaded.before.plan.unserved:
            lacked_kg.update({entry.community: entry.kg})
    is_revision = previous and previous.run.day == loaded.day and not loaded.before
    return Memory(
        regular=rounds.memory.regular if rounds else [],
        away=[
            Community(**{each.name: getattr(place, each.name) for each in fields(Community)}) for place in loaded.away
        ],
        resting=rounds.memory.resting if rounds else [],
        idle_trucks=known_trucks(loaded.known),
        former_depots=known_depots(loaded.known),
        lacked_kg=previous.memory.lacked_kg if previous and is_revision else dict(lacked_kg),
    )


def _refuse_mismatch(loaded: Loaded) -> None:
    inputs, gap_km = loaded.inputs, loaded.scenario.communities.max_gap_km
    refuse_far_homes(loaded.scenario, inputs.communities)
    if loaded.scenario.roads.matrix and inputs.candidates:
        refuse_ambiguous_ids(inputs.communities, inputs.candidates)
    if loaded.scenario.roads.matrix and inputs.hubs:
        refuse_ambiguous_ids(inputs.communities, inputs.hubs)
    if not (loaded.previous and (old := loaded.previous.plan).depots):
        return
    places = [*inputs.communities, *inputs.resting, *(inputs.candidates or ())]
    if not Box.around(points_of(places)).widened(gap_km).holds(points_of(old.depots)).any():
        raise InputError(Message("plan.previous_elsewhere", scenario=old.scenario, km=gap_km))
    region = Box.around(points_of([*places, *old.communities, *placed_candidates(old.settings)])).widened(gap_km)
    for depot in old.depots:
        if not region.holds(np.array([(depot.lon, depot.lat), depot.position])).all():
            where = {"folder": loaded.previous.folder, "lon": depot.lon, "lat": depot.lat}
            raise InputError(Message("outages.previous_depot_far", depot=depot.id, km=gap_km, **where))


def _without_cut_off(
    scenario: Scenario, communities: Sequence[PlannedCommunity], reasons: Mapping[str, Message]
) -> list[PlannedCommunity]:
    reachable = [community for community in communities if community.id not in reasons]
    if reasons and not (reachable and scenario.search.allow_unserved):
        raise InfeasibleError(
            bullets(
                Message("plan.unreachable", communities=counted(len(reasons), "community")),
                (about(label(each), reasons[each.id]) for each in communities if each.id in reasons),
                Message("plan.plan_for_the_others") if reachable else None,
            )
        )
    return reachable


def _without_a_way(
    scenario: Scenario,
    communities: Sequence[PlannedCommunity],
    depots: ExistingDepots,
    fleet: Sequence[TruckType],
    nodes: Nodes,
) -> dict[str, Message]:
    """The communities that stand by a road, but that no truck can come to, each with the reason."""
    if not (depots.are_all or scenario.depots.candidates):
        return {}  # a depot may open at any stop
    stops = nodes.of(stop_of(scenario, community) for community in communities)
    sites = nodes.of(site.waypoint for site in depots.sites)
    if nodes.distances:
        reached = is_reached(nodes.distances, planar_km(points_of(list(nodes.index))), fleet, stops, sites)
    else:
        reached = np.asarray(reach_from_sites(nodes.matrices.distance_km, fleet, stops, sites).any(axis=1))
    return {communities[at].id: Message("plan.no_way_from_sites") for at in np.flatnonzero(~reached).tolist()}
