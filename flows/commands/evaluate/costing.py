"""Costs and times given routes as `lrp check` does a plan's, and puts each rule that they break on the map."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from data.i18n.message import Message, verbatim
from data.i18n.phrases import label, listing
from data.plan import Depot, Hub, Memory, Plan, PlannedCommunity, Route, Run, Stage, Stop, Unserved
from data.plan.given import BrokenRule, Given
from data.plan.missed import NO_KG
from data.tables.files.formats import TableSource
from data.tables.routes import read_routes
from flows.commands.check import Findings, check_loaded
from flows.commands.evaluate.depots import find_depots, with_depots_as_sites
from flows.commands.evaluate.tours import build_routes, build_supply_routes
from flows.formulate.continuity.outages import known_depots, known_trucks
from flows.formulate.drivers import list_places
from flows.formulate.fleet import list_kinds
from flows.formulate.snapping import open_roads, place_communities
from flows.load.loaded import Loaded
from flows.load.provenance import versions, with_copies
from flows.result.plan import Result
from flows.result.trips import DECIMALS
from flows.runner import Runner
from geo.network import Network


def check_routes(loaded: Loaded, source: TableSource, home: Path, runner: Runner) -> Findings:
    """Read a table of routes, and check it as a plan of the loaded day."""
    inputs, goods = loaded.inputs, [good.name for good in loaded.scenario.goods]
    routes = read_routes(source, [*inputs.idle, *loaded.away, *inputs.communities], goods, loaded.day)
    named = find_depots(routes, source, loaded, home)
    depots = list({depot.id: depot for depot in named.values()}.values())
    loaded = with_depots_as_sites(replace(loaded, previous=None), depots)
    scenario, inputs = loaded.scenario, loaded.inputs
    places = list_places(scenario, inputs)
    network = runner.call(
        "Roads", open_roads, scenario, places, depots, day=loaded.day, offline=loaded.offline, graph=loaded.graph
    )
    communities, _, walk_warnings = place_communities(scenario, network, inputs.communities)
    kinds = list_kinds(scenario, inputs.roster, loaded.day)
    trips = build_routes(routes, scenario, {each.id: each for each in communities}, named, kinds)
    loaded, pin_warnings = _without_foreign_pins(loaded, trips)
    name = verbatim(source.name) if isinstance(source, Path) else Message("run.data_frame")
    plan = _build_plan(loaded, depots, trips, communities).model_copy(
        update={
            "supply_routes": build_supply_routes(routes, named) if scenario.supply else [],
            "warnings": [*inputs.warnings, *routes.faults.notes, *walk_warnings, *pin_warnings],
            "given": Given(source=name),
        }
    )
    return runner.call("Check", _check_given, plan, loaded, name, network)


def check_grown(findings: Findings, factor: float) -> Findings:
    """Check the same trucks on the same trips, when every community needs so many times as much."""
    plan, formulation = findings.plan, findings.rebuilt.formulation

    def grow(stop: Stop) -> Stop:
        goods_kg = {good: factor * kg for good, kg in stop.goods_kg.items()}
        return stop.model_copy(update={"kg": factor * stop.kg, "goods_kg": goods_kg})

    loaded = formulation.loaded.grown(factor)
    grown = {
        "communities": [community.grown(factor) for community in plan.communities],
        "routes": [route.model_copy(update={"stops": [*map(grow, route.stops)]}) for route in plan.routes],
        "unserved": [entry.model_copy(update={"kg": factor * entry.kg}) for entry in plan.unserved],
        "settings": with_copies(loaded.scenario),
    }
    return _check_given(plan.model_copy(update=grown), loaded, findings.name, formulation.network)


def _check_given(plan: Plan, loaded: Loaded, name: str, network: Network) -> Findings:
    """Plan the supply anew if the table has none, or one that breaks more rules."""
    findings = check_loaded(plan, loaded, name, network)
    if loaded.scenario.supply and (findings.violations or not plan.supply_routes):
        anew = check_loaded(plan, loaded, name, network, resupply=True)
        findings = min(findings, anew, key=lambda own: len(own.violations)) if plan.supply_routes else anew
    return findings


def draw_given(findings: Findings) -> Result:
    """Give the checked routes their figures, times and paths, whatever they break, and mark their plan."""
    assert findings.plan.given
    result = replace(findings, violations=[]).result()
    plan = result.plan
    stage = Stage(
        method="given",
        cost=plan.cost,
        distance_km=plan.distance_km,
        trucks=findings.verdict.trucks,
        unserved_kg=round(sum(entry.kg for entry in plan.unserved), DECIMALS),
        chosen=True,
    )
    given = findings.plan.given.model_copy(update={"broken_rules": list(_place_rules(plan, findings.violations))})
    warnings = [each for each in plan.warnings if each is not plan.shortage]  # nothing says that more cannot be brought
    return replace(result, plan=plan.model_copy(update={"stages": [stage], "given": given, "warnings": warnings}))


def _build_plan(
    loaded: Loaded, depots: Sequence[Depot], routes: Sequence[Route], communities: Sequence[PlannedCommunity]
) -> Plan:
    """Build a plan that has its decisions, and no figures yet."""
    scenario, inputs, brought_kg = loaded.scenario, loaded.inputs, Counter[str]()
    for stop in (stop for route in routes for stop in route.stops):
        brought_kg.update({stop.community: stop.kg})
    unserved = [
        Unserved(community=each.id, kg=round(kg, DECIMALS), reason=Message("evaluate.not_in_routes"))
        for each in communities
        if (kg := each.demand_kg - brought_kg[each.id]) > NO_KG
    ]
    run = Run(
        created=datetime.now(UTC).astimezone().replace(microsecond=0),
        day=loaded.day,
        is_what_if=True,
        seed=scenario.search.seed,
        workers=1,
        versions=versions(),
        input_sha256=loaded.provenance.sha256,
    )
    return Plan(
        scenario=scenario.name,
        cost=0.0,
        distance_km=0.0,
        stages=[],
        depots=list(depots),
        routes=list(routes),
        unserved=unserved,
        communities=list(communities),
        candidates=inputs.candidates,
        roster=inputs.roster,
        memory=Memory(idle_trucks=known_trucks(loaded.known), former_depots=known_depots(loaded.known)),
        settings=with_copies(scenario),
        run=run,
    )


def _without_foreign_pins(loaded: Loaded, routes: Sequence[Route]) -> tuple[Loaded, list[Message]]:
    """A pin to one of our trucks or depots says nothing of routes that call theirs otherwise."""
    trucks, depots = {None, *(route.truck for route in routes)}, {None, *(route.depot for route in routes)}
    pins = tuple(pin for pin in loaded.scenario.pins if pin.truck in trucks and pin.depot in depots)
    dropped = [pin.community for pin in loaded.scenario.pins if pin not in pins]
    loaded = replace(loaded, scenario=loaded.scenario.model_copy(update={"pins": pins}))
    return loaded, [Message("evaluate.pins_dropped", communities=listing(dropped))] if dropped else []


def _place_rules(plan: Plan, violations: Sequence[Message]) -> Iterator[BrokenRule]:
    """Put each at the community that it names, or halfway along the trip, or at the depot or hub."""
    communities = {name: each for each in plan.communities for name in (label(each), each.id)}
    zones = {stop.community: route.depot for route in plan.routes for stop in route.stops}
    places: dict[str, Mapping[str, Depot | Hub]] = {
        "depot": {d.id: d for d in plan.depots},
        "hub": {h.id: h for h in plan.hubs},
    }
    for text in violations:
        named = _list_subjects(text)
        trips = [r for r in plan.routes if (r.truck, r.trip) == (named.get("truck"), named.get("number", 1))]
        trips = (
            trips or [route for route in plan.routes if route.kind == named.get("type") and "depot" not in named][-1:]
        )
        place = next((own[str(named[key])] for key, own in places.items() if named.get(key) in own), plan.depots[0])
        if community := communities.get(str(named.get("community", named.get("id")))):
            yield BrokenRule(text=text, at=(community.lon, community.lat), depot=zones.get(community.id))
        elif trips:
            yield BrokenRule(text=text, at=_find_halfway(trips[0]), depot=trips[0].depot)
        else:
            yield BrokenRule(text=text, at=(place.lon, place.lat), depot=place.id if isinstance(place, Depot) else None)


def _list_subjects(message: Message) -> dict[str, object]:
    """List a message's arguments, and those of the messages in it."""
    subjects: dict[str, object] = {}
    for key, given in message.arguments.items():
        for each in given if isinstance(given, list) else [given]:
            subjects |= _list_subjects(each) if isinstance(each, Message) else {key: each}
    return subjects


def _find_halfway(route: Route) -> tuple[float, float]:
    stop = route.stops[len(route.stops) // 2]
    return stop.lon, stop.lat
