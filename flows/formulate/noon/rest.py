"""The rest of a day as the optimizer's problem. The depots stay, and whatever cannot be done is left out."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress

import numpy as np

from data.errors import InputError
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Plan, PlannedCommunity, Route, Stop, Unserved
from data.plan.missed import NO_KG
from data.plan.outcomes import load_of as load_named
from data.plan.outcomes import total
from data.plan.reported import load_at
from data.scenario.outages import outages_on, span_s
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.continuity.outages import refuse_unknown_ids, trucks_out
from flows.formulate.continuity.pins import read_pins
from flows.formulate.continuity.regular import remember_morning
from flows.formulate.continuity.stand_ins import with_lent_trucks
from flows.formulate.continuity.trucks import Existing, change_costs, load_of
from flows.formulate.drivers import list_places, place_homes, with_drivers_at_their_depots
from flows.formulate.fleet import Kind, build_fleet, find_kind, list_kinds
from flows.formulate.formulation import Formulation
from flows.formulate.noon.orders import list_remaining, with_order
from flows.formulate.noon.past import Past, find_bases, find_past
from flows.formulate.noon.trucks import AtWork, build_marker, build_type, build_vehicle, go_on
from flows.formulate.pickups import CallFinder, list_calls
from flows.formulate.problem import build_problem, day_start_s, measure, stop_of
from flows.formulate.size import is_large
from flows.formulate.snapping import at_stored_stops, open_roads, place_communities
from flows.formulate.stored_sites import find_sites
from flows.load.loaded import Loaded
from geo.network import Network
from optimizer.check import Rule, check
from optimizer.check.proofs.obstacles import maybe_uncovered
from optimizer.model.problem import NONE, Continuity, Flags, Ints, PreviousDelivery, Problem, Sites, TruckType, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour

_MOST_FALLBACKS = 3  # a truck turns round, then overruns, and then is stranded


def open_roads_of(loaded: Loaded, plan: Plan) -> Network:
    """Open today's roads, around today's places and the plan's."""
    inputs, today = loaded.inputs, {community.id for community in loaded.inputs.communities}
    places = [*list_places(loaded.scenario, inputs), *(each for each in plan.communities if each.id not in today)]
    return open_roads(loaded.scenario, places, plan.depots, day=loaded.day, offline=loaded.offline, graph=loaded.graph)


def formulate_rest(
    loaded: Loaded, plan: Plan, now_s: float, network: Network, *, as_stored: bool = False, keeps_starts: bool = False
) -> Formulation:
    """Build the problem of what is left of the plan's day. Its start is the rest as it was planned.

    `as_stored` takes a plan that was itself made at `now_s` as it stands, so that it can be checked. With that or
    `keeps_starts`, no truck sets out earlier than planned.
    """
    if not as_stored:
        refuse_unknown_ids(loaded)
    rest = _Rest(loaded, find_past(loaded, plan, now_s, assumes=not as_stored), network, as_stored=as_stored)
    rest.keeps_starts = keeps_starts or as_stored
    for _ in range(_MOST_FALLBACKS):
        formulation = rest.formulate()
        if not rest.fall_back(formulation):
            return formulation
    return rest.formulate()


def start_only_with_first_stops(problem: Problem) -> Solution:
    """Give the least that the trucks at work must do. It keeps every rule, and leaves all else unserved."""
    fixed = [(existing, vehicle) for existing, vehicle in enumerate(problem.vehicles) if vehicle.first_stops]
    tours = tuple(Tour(each.depot, each.truck_type, (each.first_stops,), existing) for existing, each in fixed)
    unserved = set(range(len(problem.customers))).difference(*(vehicle.first_stops for _, vehicle in fixed))
    return Solution(tuple(OpenDepot(at, at) for at in range(len(problem.sites))), tours, tuple(sorted(unserved)))


class _Rest:
    """What is measured once, and how each truck goes on, which may change until all of them can."""

    def __init__(self, loaded: Loaded, past: Past, network: Network, *, as_stored: bool) -> None:
        scenario, plan, inputs = loaded.scenario, past.plan, loaded.inputs
        search = scenario.search.model_copy(update={"allow_unserved": True})
        self.loaded, self.past, self.network, self.as_stored = loaded, past, network, as_stored
        self.scenario = scenario = scenario.model_copy(update={"search": search})
        self._place_communities()
        self.depots = {depot.id: at for at, depot in enumerate(plan.depots)}
        self.sites = find_sites(network, plan.model_copy(update={"candidates": inputs.candidates}), scenario, (), [])
        self.bases = {id_: self.depots[base] for id_, base in find_bases(past, network).items()}
        self.kinds, _ = place_homes(
            scenario, network, list_kinds(scenario, inputs.roster, loaded.day), self.communities
        )
        self.out = trucks_out(past.absences, plan, self.kinds)
        self.stranded: set[str] = set()
        self.keeps_starts = False
        self.at_work = self._find_at_work()
        waypoints = [stop_of(scenario, each) for each in self.communities if each.id not in self.cut_off]
        waypoints += [*(site.waypoint for site in self.sites), *(kind.stop for kind in self.kinds if kind.stop)]
        waypoints += [truck.origin for truck in self.at_work.values()]
        self.nodes = measure(network, waypoints, on_demand=is_large(scenario, len(self.communities)))

    def formulate(self) -> Formulation:
        scenario, past, loaded = self.scenario, self.past, self.loaded
        calls = list_calls(scenario, list_remaining(self.reachable, filter(None, self._headings())))
        kinds, fleet, vehicles, firsts = self._build_fleet(len(calls))
        if not (customers := [*calls, *firsts]):
            finished = Message("noon.nothing_left", time=clock(past.now_s))
            raise InputError(finished if past.plan.routes else Message("horizon.no_trucks_out"))
        candidates = loaded.inputs.candidates or []
        problem = build_problem(
            scenario,
            customers,
            self.sites,
            tuple(fleet),
            self.nodes,
            kinds=kinds,
            on=loaded.day,
            candidates=candidates,
            lacked_kg=past.plan.memory.lacked_kg,
        )
        known, ids = [*candidates, *placed_candidates(scenario)], list(self.depots)
        problem = with_drivers_at_their_depots(problem, kinds, self.sites, ids, known, past.absences)
        problem = with_lent_trucks(problem, scenario, ids, past.absences)
        warnings = [*loaded.inputs.warnings, *self.network.warnings, *past.warnings, *self._warn()]
        if problem.coverage:
            problem, waived = self._waive_coverage(problem, customers, len(calls))
            warnings += [Message("noon.beyond_coverage", communities=listing(waived))] if waived else []
        existing = self._link(calls, customers, vehicles)
        sites = self._with_what_is_left(problem, vehicles)
        problem = replace(problem, sites=sites, max_trucks=None, depot_count=None, continuity=existing.continuity)
        unserved = [
            Unserved(community=each.id, kg=each.demand_kg, reason=self.cut_off[each.id])
            for each in self.remaining
            if each.id in self.cut_off and each.demand_kg
        ]
        return Formulation(
            *(loaded, loaded.day, self.network, self.communities, customers, self.sites, problem, unserved),
            *(existing, self.out, warnings),
            absences=list(past.absences),
            memory=remember_morning(past.plan),
            kinds=kinds,
            past=replace(past, at_work=dict(self.at_work), remaining=self.remaining),
        )

    def fall_back(self, formulation: Formulation) -> bool:
        """Ask less of each truck that cannot even do what is fixed, and tell whether there was any."""
        least, rules = start_only_with_first_stops(formulation.problem), dict[str, set[Rule]]()
        for violation in check(formulation.problem, least).violations:
            if violation.tour != NONE:
                id_ = formulation.existing.truck_ids[least.tours[violation.tour].existing]
                rules.setdefault(id_, set()).add(violation.rule)
        has_changed = False
        for id_, broken in rules.items():
            truck = self.at_work[id_]
            if self.as_stored and any(route.stops for route in truck.progress.ahead):
                continue
            has_changed = True
            if truck.heading:
                self.at_work[id_] = truck.turned_round(self.past.now_s)
            elif Rule.NO_WAY in broken or truck.overruns:
                self.stranded.add(id_)
                del self.at_work[id_]
            else:
                self.at_work[id_] = replace(
                    truck, overruns=True, is_free=truck.is_free or truck.ready_s >= self.past.now_s
                )
        return has_changed

    def _place_communities(self) -> None:
        """A community whose order was cancelled stays in the plan if a truck has been there, with what it got."""
        plan, stops = self.past.plan, [stop for each in self.past.trucks.values() for stop in each.past_stops]
        if self.as_stored:
            self.communities, self.cut_off, _ = at_stored_stops(self.scenario, self.network, plan.communities)
        else:
            placed = place_communities(self.scenario, self.network, self.loaded.inputs.communities)
            self.communities, self.cut_off, _ = placed
        gone = {stop.community for stop in stops} - {community.id for community in self.communities}
        if not (gone or self.communities):  # all of a horizon's orders are cancelled, and a plan needs a community
            gone = {community.id for community in plan.communities}
        for community in (community for community in plan.communities if community.id in gone):
            own = [stop for stop in stops if stop.community == community.id]
            community = with_order(community, total(map(load_at, own)), sum(s.volume_m3 or 0 for s in own) or None)
            self.communities.append(replace(community, pickup_kg=sum(s.pickup_kg for s in own), pickup_m3=0.0))
        self.remaining = list_remaining(self.communities, stops)
        self.reachable = [community for community in self.remaining if community.id not in self.cut_off]

    def _find_at_work(self) -> dict[str, AtWork]:
        places = {each.id: each for each in (*self.past.plan.communities, *self.communities)}
        remaining, found = {community.id: community for community in self.reachable}, {}
        for id_, progress in self.past.trucks.items():
            base, kind = self.bases[progress.base], find_kind(self.kinds, progress.first)
            is_moved, is_on_trip = base != self.depots[progress.base], progress.phase == "on_trip"
            if not (is_on_trip or (progress.phase == "at_depot" and (progress.ahead or not is_moved))):
                continue
            trip = progress.driven[-1]
            origin = self.sites[self.depots[trip.depot if is_on_trip else progress.base]].waypoint
            if is_on_trip and trip.stops:
                origin = stop_of(self.scenario, places[trip.stops[-1].community])
            truck = AtWork(progress, kind, base, origin, progress.left_s)
            if is_on_trip:
                truck = go_on(truck, self.scenario, remaining, self.past.now_s)
                if is_moved and not (truck.heading or truck.is_free):
                    truck = truck.turned_round(self.past.now_s)
            elif is_moved:
                truck = replace(truck, ready_s=max(truck.ready_s, self.past.now_s))
            if stop := truck.heading_stop:
                left = list_remaining([remaining.pop(stop.community)], [stop])
                remaining |= {community.id: community for community in left}
            found[id_] = truck
        return found

    def _waive_coverage(
        self, problem: Problem, customers: Sequence[PlannedCommunity], calls: int
    ) -> tuple[Problem, list[str]]:
        """Exempt the first stops, and after a depot is lost, whom no other covers. Gives the names of those."""
        is_exempt, left = np.zeros(len(customers), bool), sorted({*self.bases.values()})
        if len(left) < len(self.depots):
            is_exempt = _is_uncovered(problem, problem.sites.node[left])
        waiting = {each.id: each for each in self.reachable}  # which no marker is
        waived = {each.id: label(each) for each in compress(customers, is_exempt) if each.id in waiting}
        is_exempt[calls:] = True
        return replace(problem, customers=replace(problem.customers, is_exempt=is_exempt)), list(waived.values())

    def _headings(self) -> list[Stop | None]:
        return [truck.heading_stop for truck in self.at_work.values()]

    def _build_fleet(
        self, calls: int
    ) -> tuple[list[Kind], list[TruckType], dict[str, Vehicle], list[PlannedCommunity]]:
        """Give the kinds, their types, the named trucks, and the customers with whom those at work must begin.

        A truck with limits of its own gets a further type, which it shares with those that have the same.
        """
        scenario, now_s, waiting = self.scenario, self.past.now_s - day_start_s(self.scenario), self._list_waiting()
        whole = build_fleet(scenario, self.network, self.kinds, self.nodes.index, {})
        further: dict[tuple[int, TruckType], list[str]] = {}
        vehicles, firsts = dict[str, Vehicle](), list[PlannedCommunity]()

        def add_type(id_: str, kind: int, own: TruckType) -> int:
            further.setdefault((kind, own), []).append(id_)
            return len(whole) + list(further).index((kind, own))

        for id_, truck in self.at_work.items():
            close_s = min(whole[truck.kind].close_s, self._find_hours_s("truck", id_, truck.trip.driver)[1])
            own = replace(whole[truck.kind], open_s=0.0, close_s=max(close_s, 1e-3))
            own = build_type(truck, own, self.nodes.index[self.sites[truck.depot].waypoint])
            fixed = [build_marker(truck, own), *filter(None, [truck.heading])]
            stops = tuple(range(calls + len(firsts), calls + len(firsts) + len(fixed)))
            node, firsts = self.nodes.index[truck.origin], [*firsts, *fixed]
            vehicles[id_] = build_vehicle(truck, scenario, add_type(id_, truck.kind, own), node, stops)
        for id_, route in waiting.items():
            kind, (open_s, close_s) = find_kind(self.kinds, route), self._find_hours_s("truck", id_, route.driver)
            if self.keeps_starts and (scenario.traffic or scenario.day.break_between):
                # Starts are then tried in steps from the earliest, so a later earliest would move them.
                open_s = max(open_s, route.sets_out_s - day_start_s(scenario) - 0.05)
            if (open_s, close_s) != (0.0, math.inf):
                kind = add_type(id_, kind, _within(replace(whole[kind], count=1), max(open_s, now_s), close_s))
            vehicles[id_] = Vehicle(self.bases[route.depot], kind)
        taken = {id_: each.first.kind for id_, each in self.past.trucks.items() if each.driven}
        taken |= {id_: self.kinds[kind].name for (kind, _), ids in further.items() for id_ in ids}
        free = build_fleet(scenario, self.network, self.kinds, self.nodes.index, taken | self.out)
        fleet = [_within(each, now_s, math.inf) for each in free]
        fleet += [replace(own, count=len(ids) * (own.count or 0)) for (_, own), ids in further.items()]
        kinds = [*self.kinds, *(_ending_as(self.kinds[kind], own) for kind, own in further)]
        return kinds, fleet, vehicles, firsts

    def _list_waiting(self) -> dict[str, Route]:
        """List the trucks that have yet to set out, each with its first trip."""
        firsts = {id_: each.first for id_, each in self.past.trucks.items() if each.phase == "not_out"}
        return {id_: route for id_, route in firsts.items() if find_kind(self.kinds, route) != NONE}

    def _find_hours_s(self, kind: str, *names: str | None) -> tuple[float, float]:
        """Give from when and until when the outages of some hours leave a truck or depot, on the problem's clock."""
        scenario, open_s, close_s = self.scenario, 0.0, math.inf
        for outage in (
            each for each in outages_on(scenario, self.loaded.day) if each.kind == kind and each.id in names
        ):
            from_s, until_s = span_s(scenario, outage, self.loaded.day)
            if from_s > self.past.now_s:
                close_s = min(close_s, from_s - day_start_s(scenario))
            elif until_s < math.inf:
                open_s = max(open_s, until_s - day_start_s(scenario))
        return open_s, close_s

    def _with_what_is_left(self, problem: Problem, vehicles: Mapping[str, Vehicle]) -> Sites:
        """Leave the depots what they have not given out, from now on. The trucks of a lost one go to the nearest."""
        past, sites, start_s = self.past, problem.sites, day_start_s(self.scenario)
        goods = [good.name for good in self.scenario.goods] or [""]
        drawn_kg = np.array([[past.drawn().get(id_, {}).get(good, 0.0) for good in goods] for id_ in self.depots])
        hours_s = np.array([self._find_hours_s("depot", id_) for id_ in self.depots])
        open_s = np.maximum(np.maximum(sites.open_s, hours_s[:, 0]), past.now_s - start_s)
        stock_kg = sites.stock_kg if sites.stock_kg.size else np.full(drawn_kg.shape, math.inf)
        if past.plan.hubs:
            supplied_kg = np.zeros(drawn_kg.shape)
            for stop in (stop for route in past.plan.supply_routes for stop in route.stops):
                at, load = self.depots[stop.depot], load_named(stop.kg, stop.goods_kg)
                supplied_kg[at] += [load.get(good, 0.0) for good in goods]
                open_s[at] = max(open_s[at], stop.departure_s - start_s - 0.05)
            stock_kg = np.minimum(stock_kg, supplied_kg)
        in_all, by_type = problem.site_trucks.astype(float), sites.max_trucks_by_type.copy()
        capacity_kg = _left_kg(sites.capacity_kg, drawn_kg.sum(axis=1))
        for lost, base in ((at, self.bases[id_]) for id_, at in self.depots.items() if self.bases[id_] != at):
            in_all[base], by_type[base] = in_all[base] + in_all[lost], by_type[base] + by_type[lost]
            in_all[lost] = capacity_kg[lost] = 0
        for id_, each in past.trucks.items():
            if each.driven and id_ not in self.out and each.first.driver not in self.out:
                at, kind = self.bases[each.base], find_kind(self.kinds, each.first)
                in_all[at] -= id_ not in vehicles
                by_type[at, kind : kind + 1] -= 1
        by_type[:, len(self.kinds) :] = math.inf
        working = Counter(vehicle.depot for vehicle in vehicles.values() if vehicle.first_stops)
        return replace(
            sites,
            capacity_kg=capacity_kg,
            stock_kg=_left_kg(stock_kg, drawn_kg) if np.isfinite(stock_kg).any() else sites.stock_kg,
            max_trucks=np.maximum(in_all, [working[at] for at in range(len(sites))]),
            max_trucks_by_type=np.maximum(by_type, 0.0),
            open_s=open_s,
            close_s=np.minimum(sites.close_s, hours_s[:, 1]),
            loadings_s=self._list_loadings_s() if problem.has_queues else sites.loadings_s,
        )

    def _list_loadings_s(self) -> np.ndarray:
        """List for each depot when the loadings began that still hold a dock."""
        begun_s: list[list[float]] = [[] for _ in self.depots]
        for route in (each.driven[-1] for each in self.past.trucks.values() if each.phase == "on_trip"):
            if route.start_s + 60 * self.scenario.day.loading_min > self.past.now_s:
                begun_s[self.depots[route.depot]].append(route.start_s - day_start_s(self.scenario))
        return np.array([sorted(own) + [math.inf] * (max(map(len, begun_s)) - len(own)) for own in begun_s])

    def _link(
        self, calls: Sequence[PlannedCommunity], customers: Sequence[PlannedCommunity], vehicles: Mapping[str, Vehicle]
    ) -> Existing:
        """Tell who was to serve whom, and carry the planned tours over as far as they still apply."""
        finder, tours, deliveries = CallFinder(calls), [], []
        wanted = [list(load_of(self.scenario, each, Stop(community="", kg=each.demand_kg))) for each in customers]
        for existing, (id_, vehicle) in enumerate(vehicles.items()):
            progress, trips = self.past.trucks[id_], [[(at, tuple(wanted[at])) for at in vehicle.first_stops]]
            for number, route in enumerate(progress.ahead):
                goes_on = number == 0 and progress.phase == "on_trip"
                trips += [] if goes_on else [[]]
                for stop in route.stops[goes_on and len(vehicle.first_stops) > 1 :]:
                    if (at := finder.take(stop)) != NONE:
                        load = load_of(self.scenario, customers[at], stop)
                        load = load if self.as_stored else tuple(map(min, load, wanted[at]))
                        wanted[at] = [max(kg - own, 0.0) for kg, own in zip(wanted[at], load, strict=True)]
                        trips[-1] += [(at, load)] if sum(load) or not stop.kg else []
                        deliveries.append(PreviousDelivery(at, vehicle.depot, existing, stop.kg))
            if trips := list(filter(None, trips)):
                stops = tuple(tuple(at for at, _ in trip) for trip in trips)
                loads = tuple(tuple(load for _, load in trip) for trip in trips)
                tours.append(Tour(vehicle.depot, vehicle.truck_type, stops, existing, loads))
        served = set(chain(*(chain(*tour.trips) for tour in tours)))
        unserved = tuple(at for at in range(len(calls)) if at not in served or sum(wanted[at]) > 1e-4)
        start = Solution(tuple(OpenDepot(at, at) for at in self.depots.values()), tuple(tours), unserved)
        return Existing(
            self._build_continuity(calls, len(customers), vehicles, deliveries),
            list(self.depots),
            list(vehicles),
            start,
        )

    def _build_continuity(
        self,
        calls: Sequence[PlannedCommunity],
        size: int,
        vehicles: Mapping[str, Vehicle],
        deliveries: Sequence[PreviousDelivery],
    ) -> Continuity:
        """A pin rests if its truck can do no more, or its depot is lost."""
        previous_depot, previous_truck, pinned_depot, pinned_truck = np.full((4, size), NONE)
        for delivery in sorted(deliveries, key=lambda delivery: delivery.kg):
            previous_depot[delivery.customer], previous_truck[delivery.customer] = delivery.depot, delivery.truck
        ids, trucks = {community.id for community in self.communities}, {id_: at for at, id_ in enumerate(vehicles)}
        pins = read_pins(self.scenario, ids, self.past.plan, self.past.absences)
        for at, call in enumerate(calls):
            if (depot := pins.depot_of.get(call.id, "")) in self.depots and self.bases[depot] == self.depots[depot]:
                truck = pins.truck_of.get(call.id)
                if truck is None or (truck in trucks and vehicles[truck].depot == self.depots[depot]):
                    pinned_depot[at], pinned_truck[at] = self.depots[depot], trucks.get(truck or "", NONE)
        parts = Counter(delivery.customer for delivery in deliveries)
        return Continuity(
            tuple(self.depots.values()),
            tuple(vehicles.values()),
            *(previous_depot, previous_truck, pinned_depot, pinned_truck),
            *change_costs(self.scenario, self.past.plan),
            previous_deliveries=tuple(delivery for delivery in deliveries if parts[delivery.customer] > 1),
        )

    def _warn(self) -> list[Message]:
        late = [id_ for id_, truck in self.at_work.items() if truck.overruns and truck.progress.phase == "on_trip"]
        said = {"noon.overruns": late, "noon.stranded": sorted(self.stranded)}
        return [Message(id_, trucks=listing(trucks)) for id_, trucks in said.items() if trucks]


def _is_uncovered(problem: Problem, site_nodes: Ints) -> Flags:
    """Tell for each customer whether it lies beyond the coverage of all these sites. Most have the nearest in reach."""
    assert problem.coverage
    is_beyond = maybe_uncovered(problem, site_nodes)
    if is_beyond.any():
        ways = problem.ways.block(site_nodes, problem.customers.node[is_beyond])
        km, seconds = (each[problem.fleet_profiles].min(axis=0) for each in ways)
        is_beyond[is_beyond.copy()] = ((km > problem.coverage.max_km) | (seconds > problem.coverage.max_s)).all(axis=0)
    return is_beyond


def _left_kg(held_kg: np.ndarray, drawn_kg: np.ndarray) -> np.ndarray:
    """What plan.json's rounding leaves over is nothing to send a truck for."""
    return np.where(held_kg - drawn_kg > NO_KG, held_kg - drawn_kg, 0.0)


def _within(truck: TruckType, open_s: float, close_s: float) -> TruckType:
    open_s, close_s = max(truck.open_s, open_s), min(truck.close_s, close_s)
    return replace(truck, open_s=open_s, close_s=close_s) if open_s < close_s else replace(truck, count=0)


def _ending_as(kind: Kind, own: TruckType) -> Kind:
    """A truck that overruns may have to end at its depot, and not at home."""
    return kind._replace(stop=None) if own.end >= 0 and own.end != own.start else kind
