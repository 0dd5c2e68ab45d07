"""A stored plan as a problem and a solution again. Only its decisions are read, and none of its figures."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label
from data.plan import Plan, PlannedCommunity, Stop
from data.scenario import Scenario
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.continuity.outages import find_absences, trucks_out
from flows.formulate.continuity.stand_ins import with_lent_trucks
from flows.formulate.continuity.trucks import load_of
from flows.formulate.drivers import list_places, place_homes, with_drivers_at_their_depots
from flows.formulate.fleet import Kind, build_fleet, find_kind, list_kinds
from flows.formulate.formulation import Formulation
from flows.formulate.noon.rest import formulate_rest
from flows.formulate.pickups import CallFinder, count_collections, list_calls
from flows.formulate.problem import build_problem, measure, stop_of
from flows.formulate.size import is_large
from flows.formulate.snapping import at_stored_stops, open_roads
from flows.formulate.stored_sites import find_sites
from flows.formulate.supply import build_supply, place_hubs, stored_supply
from flows.load.inputs import inputs_of
from flows.load.loading import Loaded
from flows.result.ids import Ids
from geo.network import Network
from optimizer.model.problem import NONE
from optimizer.model.solution import OpenDepot, Solution, Tour

Trips = dict[tuple[str, int, int], list[list[Stop]]]
"""The stops of each trip, by the truck's id and the positions of its depot and its type."""


class Rebuilt(NamedTuple):
    formulation: Formulation
    solution: Solution
    ids: Ids
    faults: list[Message]  # what the checker cannot see, because a solution cannot express it


def roads_of(plan: Plan, loaded: Loaded) -> Network:
    """With the closures of the plan's own day."""
    inputs = replace(inputs_of(plan), hubs=loaded.inputs.hubs, resting=plan.resting or loaded.inputs.resting)
    places = list_places(loaded.scenario, inputs)
    return open_roads(
        loaded.scenario, places, plan.depots, day=plan.run.day, offline=loaded.offline, graph=loaded.graph
    )


def rebuild(plan: Plan, loaded: Loaded, network: Network | None = None) -> Rebuilt:
    """Routes that name an unknown depot or type, and stops that name an unknown community, are faults and left out."""
    scenario, candidates, faults = loaded.scenario, plan.candidates or [], list[Message]()
    network = network or roads_of(plan, loaded)
    hubs, _ = place_hubs(scenario, network, loaded.inputs.hubs or ())
    communities = _communities_on(network, plan, scenario, faults)
    absences = find_absences(loaded, plan)
    sites = find_sites(network, plan, scenario, absences, faults)
    kinds, _ = place_homes(scenario, network, list_kinds(scenario, plan.roster, plan.run.day), [*communities.values()])
    trips = _sound_trips(plan, communities, kinds, faults)
    served = {stop.community for tour in trips.values() for trip in tour for stop in trip}
    customers = [each for each in communities.values() if each.id in served] or [next(iter(communities.values()))]
    customers = list_calls(scenario, customers)

    waypoints = [*(stop_of(scenario, each) for each in customers), *(site.waypoint for site in sites + hubs)]
    waypoints += [kind.stop for kind in kinds if kind.stop]
    nodes = measure(network, waypoints, on_demand=is_large(scenario, len(customers)))
    out, depot_ids = trucks_out(absences, plan, kinds), [depot.id for depot in plan.depots]
    fleet = build_fleet(scenario, network, kinds, nodes.index, out)
    problem = build_problem(
        scenario, customers, sites, fleet, nodes, kinds=kinds, on=plan.run.day, candidates=candidates
    )
    known = [*candidates, *placed_candidates(scenario)]
    problem = with_drivers_at_their_depots(problem, kinds, sites, depot_ids, known, absences)
    problem = with_lent_trucks(problem, scenario, depot_ids, absences)
    if (count := scenario.depots.count) and count - sum(each.kind == "depot" for each in absences) <= len(
        sites
    ) < count:
        problem = replace(problem, depot_count=len(sites))  # the others do the work of those that are out
    problem = replace(problem, supply=build_supply(scenario, network, hubs, nodes, out))
    formulation = Formulation(
        loaded,
        plan.run.day,
        network,
        list(communities.values()),
        customers,
        sites,
        problem,
        trucks_out=out,
        hubs=hubs,
        absences=absences,
        memory=plan.memory,
        kinds=kinds,
    )
    supply, supply_faults = stored_supply(plan, scenario, hubs, depot_ids)
    depots = tuple(OpenDepot(site) for site in range(len(sites)))
    solution = Solution(depots, _tours(scenario, trips, customers), supply=tuple(supply.values()))
    ids = Ids(depot_ids, [key[0] for key in trips], list(supply))
    return Rebuilt(formulation, solution, ids, faults + supply_faults)


def rebuild_rest(plan: Plan, loaded: Loaded, network: Network | None = None) -> Rebuilt:
    """Rebuild what lies after the time of a re-plan within the day. A stop that cannot be made is a fault."""
    assert plan.run.now_s is not None
    depots, communities = ({place.id for place in places} for places in (plan.depots, plan.communities))
    for route in plan.routes:
        if unknown := {route.depot, route.return_depot or route.depot} - depots:
            raise InputError(Message("check.unknown_depot", truck=route.truck, depot=unknown.pop()))
        if unknown := {stop.community for stop in route.stops} - communities:
            raise InputError(Message("check.unknown_community", truck=route.truck, community=unknown.pop()))
    formulation = formulate_rest(loaded, plan, plan.run.now_s, network or roads_of(plan, loaded), as_stored=True)
    existing = formulation.existing
    assert existing.start
    trucks = [existing.truck_ids[tour.existing] for tour in existing.start.tours]
    markers = formulation.past.at_work if formulation.past else {}
    made = Counter(
        truck for truck, tour in zip(trucks, existing.start.tours, strict=True) for trip in tour.trips for _ in trip
    )
    due = Counter(route.truck for route in plan.routes for stop in route.stops if not stop.status)
    faults = [
        Message("noon.cannot_stop", truck=truck) for truck in due if due[truck] > made[truck] - (truck in markers)
    ]
    return Rebuilt(formulation, existing.start, Ids(existing.depot_ids, trucks), faults)


def rearranged(rebuilt: Rebuilt, plan: Plan) -> Rebuilt | None:
    """`rebuilt` with the routes of a plan that differs in nothing else. None unless they serve the same communities."""
    customers, faults = rebuilt.formulation.customers, list(rebuilt.faults)
    called = {call.id for call in customers}
    by_id = {community.id: community for community in rebuilt.formulation.communities if community.id in called}
    trips = _sound_trips(plan, by_id, rebuilt.formulation.kinds, faults)
    if faults or by_id.keys() != {stop.community for route in plan.routes for stop in route.stops}:
        return None
    solution = replace(rebuilt.solution, tours=_tours(plan.settings, trips, customers))
    return rebuilt._replace(solution=solution, ids=rebuilt.ids._replace(trucks=[key[0] for key in trips]))


def _communities_on(
    network: Network, plan: Plan, scenario: Scenario, faults: list[Message]
) -> dict[str, PlannedCommunity]:
    served = {stop.community for route in plan.routes for stop in route.stops}
    communities, cut_off, _ = at_stored_stops(scenario, network, plan.communities)
    faults += [
        Message("check.community_cut_off", community=id_, reason=why) for id_, why in cut_off.items() if id_ in served
    ]
    return {community.id: community for community in communities}


def _sound_trips(
    plan: Plan, communities: Mapping[str, PlannedCommunity], kinds: Sequence[Kind], faults: list[Message]
) -> Trips:
    depots = {depot.id: position for position, depot in enumerate(plan.depots)}
    trips: Trips = defaultdict(list)
    collections = Counter[str]()
    for route in sorted((route for route in plan.routes if route.stops), key=lambda route: route.trip):
        if route.depot not in depots:
            faults.append(Message("check.unknown_depot", truck=route.truck, depot=route.depot))
        elif (kind := find_kind(kinds, route)) == NONE:
            unknown = Message("check.unknown_type", truck=route.truck, type=route.truck_type)
            faults.append(Message("fleet.not_on_duty", truck=route.truck, kind=route.kind) if route.driver else unknown)
        else:
            stops = []
            for stop in route.stops:
                collections[stop.community] += stop.kg == 0
                if not (community := communities.get(stop.community)):
                    faults.append(Message("check.unknown_community", truck=route.truck, community=stop.community))
                elif stop.kg < 0 or (
                    not stop.kg and collections[stop.community] > count_collections(plan.settings, community)
                ):
                    faults.append(Message("check.no_load", truck=route.truck, kg=stop.kg, community=stop.community))
                elif stop.kg and not community.demand_kg:
                    faults.append(Message("check.wrong_amount", community=label(community), kg=stop.kg, demand=0))
                else:
                    stops.append(stop)
            trips[route.truck, depots[route.depot], kind].append(stops)
    return trips


def _tours(scenario: Scenario, trips: Trips, customers: Sequence[PlannedCommunity]) -> tuple[Tour, ...]:
    calls, tours = CallFinder(customers), []
    for (_, depot, truck_type), tour in trips.items():
        made = [[(calls.take(stop), stop) for stop in trip] for trip in tour]
        loads = tuple(tuple(load_of(scenario, customers[at], stop) for at, stop in trip) for trip in made)
        tours.append(Tour(depot, truck_type, tuple(tuple(at for at, _ in trip) for trip in made), loads=loads))
    return tuple(tours)
