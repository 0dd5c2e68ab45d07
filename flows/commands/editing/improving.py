"""Searches for a better plan around what is locked.

Locked trucks are taken out of the problem, with their loads, and what they use of each depot is taken off its limits.
The rest is an ordinary re-plan in which a change costs nothing, and locked stops are pins.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.plan import PlannedCommunity, Route, Stop
from data.store import StoredPlan
from flows.cancellation import Cancellation
from flows.commands.editing.draft import NO_KG, Draft
from flows.commands.editing.edit import with_unserved_listed
from flows.commands.editing.stops import goods_in, with_demand
from flows.formulate.formulation import Formulation, formulate
from flows.formulate.impossible import refuse_impossible
from flows.load.inputs import inputs_of
from flows.pipeline import Watch, solve


def improve(
    draft: Draft, cancellation: Cancellation, *, seconds: float | None = None, watch: Watch | None = None
) -> Draft:
    """The draft with new routes for the trucks that are not locked. Depots stay. It has yet to be costed."""
    locked = [route for route in draft.plan.routes if route.truck in draft.locked_trucks]
    rest = _without(draft, locked, seconds)
    if not rest.plan.communities:
        raise InputError(Message("app.all_is_locked"))
    loaded = replace(rest.loaded, inputs=inputs_of(rest.plan), previous=StoredPlan(rest.plan, Path()), before=None)
    formulation = _less_what_they_use(formulate(loaded, prove=False), locked, draft)
    refuse_impossible(formulation.problem, formulation.customers, formulation.scenario)
    try:
        found = solve(formulation, cancellation, watch=watch).plan
    except InfeasibleError as error:
        if locked and error.message.startswith(Message("search.nothing_deliverable")):
            return draft  # the locked trucks bring all that can be brought
        raise
    improved = draft.with_plan(depots=found.depots, unserved=found.unserved, supply_routes=found.supply_routes)
    improved = improved.with_routes([*locked, *found.routes])
    improved = improved.with_plan(warnings=list(_warn_of_added_trucks(draft, improved)))
    return replace(with_unserved_listed(improved), is_edited=True)


def _warn_of_added_trucks(before: Draft, after: Draft) -> Iterator[Message]:
    """Renew the warnings. A type without a count can always field another truck for one that is out."""
    old, new = ({route.truck: route.kind for route in each.plan.routes} for each in (before, after))
    yield from (w for w in before.plan.warnings if w.id != "app.truck_added" or w.arguments["truck"] in new)
    unlimited = {truck.name for truck in before.scenario.trucks if truck.count is None}
    out = {truck_type: truck for truck, truck_type in before.plan.trucks_out.items() if truck_type in unlimited}
    for truck, truck_type in new.items():
        if truck_type in out and old.get(truck) != truck_type:
            yield Message("app.truck_added", truck=truck, type=truck_type, out=out[truck_type])


def _without(draft: Draft, locked: Sequence[Route], seconds: float | None) -> Draft:
    """The draft as if the locked trucks were out of service, and their deliveries made."""
    settled: dict[str, list[Stop]] = defaultdict(list)
    for stop in (stop for route in locked for stop in route.stops):
        settled[stop.community].append(stop)
    left = (_less(draft, each, settled[each.id]) if each.id in settled else each for each in draft.plan.communities)
    communities = [community for community in left if community.demand_kg > NO_KG or community.has_pickup]
    out, scenario = {route.truck: route.kind for route in locked}, draft.scenario
    rest = (
        draft.with_settings(pins=tuple(pin for pin in scenario.pins if pin.truck not in out))
        .with_settings("replan", lost_trucks=(*scenario.replan.lost_trucks, *out), depot_move_cost=None)
        .with_settings("replan", depot_penalty=0.0, truck_penalty=0.0)
        .with_settings("depots", count=len(draft.plan.depots))
        .with_settings("search", method="joint", **({"time_limit_s": seconds, "iterations": None} if seconds else {}))
    )
    routes = [route for route in draft.plan.routes if route.truck not in out]
    # What is short in this draft is not yesterday's shortfall, which fair shares would make up for.
    return rest.with_plan(communities=communities, routes=routes, trucks_out=draft.plan.trucks_out | out, unserved=[])


def _less(draft: Draft, community: PlannedCommunity, stops: Sequence[Stop]) -> PlannedCommunity:
    rest = with_demand(community, max(0.0, community.demand_kg - sum(stop.kg for stop in stops)))
    kg, m3 = (getattr(community, key) - sum(getattr(stop, key) for stop in stops) for key in ("pickup_kg", "pickup_m3"))
    rest = replace(rest, pickup_kg=kg if kg > NO_KG else 0.0, pickup_m3=m3 if m3 > 1e-4 else 0.0)
    if rest.demand_kg <= NO_KG:
        return rest.without_delivery()
    brought = goods_in(draft, community, stops)
    goods_kg = {good: max(0.0, community.goods_kg.get(good, 0.0) - kg) for good, kg in brought.items()}
    return replace(rest, goods_kg=goods_kg, demand_kg=sum(goods_kg.values())) if goods_kg else rest


def _less_what_they_use(formulation: Formulation, locked: Sequence[Route], draft: Draft) -> Formulation:
    if not locked:
        return formulation
    problem, scenario, sites = formulation.problem, draft.scenario, formulation.problem.sites
    site_of = {depot: site for site, depot in enumerate(formulation.existing.depot_ids)}
    types = [kind.name for kind in formulation.kinds]
    load_kg, trucks = np.zeros(len(sites)), np.zeros((len(sites), len(types)))
    goods_kg = np.zeros((len(sites), len(scenario.goods)))
    for route in (route for route in locked if route.depot in site_of):
        site = site_of[route.depot]
        load_kg[site] += route.load_kg + route.reserve_kg
        goods_kg[site] += [route.goods_kg.get(good.name, 0.0) for good in scenario.goods]
        trucks[site, types.index(route.kind)] += route.trip == 1
    limits = {
        "capacity_kg": (sites.capacity_kg, load_kg),
        "max_trucks": (problem.site_trucks, trucks.sum(axis=1)),
        "max_trucks_by_type": (sites.max_trucks_by_type, trucks),
        "stock_kg": (sites.stock_kg, goods_kg),
    }
    left = {name: np.maximum(limit - used, 0.0) for name, (limit, used) in limits.items() if limit.size}
    return replace(formulation, problem=replace(problem, sites=replace(sites, **left), max_trucks=None))
