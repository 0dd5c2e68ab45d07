"""`lrp check`: costs a stored plan anew on the roads, and lists every rule that it breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from data.errors import InputError
from data.i18n.formats import number, signed
from data.i18n.phrases import counted, kilograms, label, listing
from data.plan import Plan, Stage
from data.plan.changes import is_elsewhere
from data.store import StoredPlan, open_plan
from flows.commands.rebuilding import Rebuilt, rebuild
from flows.formulate.continuity.pins import read_pins
from flows.formulate.snapping import open_roads
from flows.load.provenance import stored_copies, with_copies
from flows.reports.blocks import Block, Items, Table
from flows.reports.summary import distance_unit
from flows.result.routes import DECIMALS, plan_depots, plan_routes
from flows.result.violations import describe
from optimizer.check.checker import Verdict, check

_TOLERANCE_KG = 0.01  # a person who splits a delivery types fewer decimals


@dataclass(frozen=True)
class Findings:
    stored: StoredPlan
    rebuilt: Rebuilt
    verdict: Verdict
    violations: list[str]

    @property
    def is_stale(self) -> bool:
        """Whether the cost that the plan states is not what its routes cost."""
        return not math.isclose(self.stored.plan.cost, self.verdict.cost, rel_tol=1e-5, abs_tol=0.005)

    def blocks(self) -> Iterator[Block]:
        plan, verdict, roads = self.stored.plan, self.verdict, self.rebuilt.model.network.source
        figures = {
            "Cost": (plan.cost, verdict.cost),
            f"Distance, {distance_unit(plan)}": (plan.distance_km, verdict.distance_km),
        }
        rows = [[name, number(old, 2), number(new, 2), signed(new - old)] for name, (old, new) in figures.items()]
        yield Table([self.stored.name, "As stated", "Re-costed", "Difference"], rows, {1, 2, 3})
        if roads != plan.sources.get("roads"):
            yield f"The plan was made on: {plan.sources.get('roads')}.\nIt was checked on: {roads}."
        if astray := listing(_stops_astray(plan)):
            yield f"The stops for {astray} are costed where `communities` has them, not at their own lon and lat."
        if self.violations:
            yield Items(counted(len(self.violations), "violation"), self.violations)
        elif self.is_stale:
            yield "The plan breaks no rule, but its figures and maps are out of date. --out DIR writes them anew."
        else:
            yield "The plan is valid."

    def publish(self, folder: Path) -> Path:
        """Write the plan with the figures, times and paths of its routes as they now stand."""
        from flows.result.publishing import publish_into  # the maps take a while to load

        plan, (model, solution, ids, _), verdict = self.stored.plan, self.rebuilt, self.verdict
        totals = {"cost": round(verdict.cost, DECIMALS), "distance_km": round(verdict.distance_km, DECIMALS)}
        update = totals | {
            "depots": plan_depots(model, solution, verdict, ids),
            "routes": plan_routes(model, solution, verdict, ids),
        }
        if self.is_stale:
            edited = Stage(method="edited", trucks=len(ids.trucks), chosen=True, **totals)
            stages = [stage.model_copy(update={"chosen": False}) for stage in plan.stages if stage.method != "edited"]
            update |= {"stages": [*stages, edited], "changes": None}
        copies = stored_copies(plan.settings, self.stored.folder)
        return publish_into(folder, plan.model_copy(update=update), model.network, copies)


def check_plan(path: Path, *, offline: bool = False) -> Findings:
    """Needs nothing outside the plan's folder but the roads, with the closures of the plan's own day."""
    stored = open_plan(path)
    plan, scenario = stored.plan, with_copies(stored.plan.settings, stored.folder)
    if not (plan.depots and plan.communities):
        raise InputError(f"The plan in {stored.folder} lists no depots or no communities. Restore those lists.")
    places = [*plan.communities, *(plan.candidates or ())]
    network = open_roads(scenario, places, plan.depots, day=plan.run.day, offline=offline)
    rebuilt = rebuild(plan, scenario, network)
    verdict = check(rebuilt.model.problem, rebuilt.solution)
    violations = [
        *rebuilt.faults,
        *_id_faults(plan, rebuilt),
        *_demand_faults(plan, rebuilt),
        *(describe(violation, rebuilt.model, rebuilt.ids) for violation in verdict.violations),
        *_pin_faults(plan),
    ]
    return Findings(stored, rebuilt, verdict, list(dict.fromkeys(violations)))


def _stops_astray(plan: Plan) -> Iterator[str]:
    points = {community.id: community.stop for community in plan.communities}
    for stop in (stop for route in plan.routes for stop in route.stops if stop.lon or stop.lat):
        if stop.community in points and is_elsewhere(points[stop.community], (stop.lon, stop.lat)):
            yield stop.community


def _id_faults(plan: Plan, rebuilt: Rebuilt) -> Iterator[str]:
    lost = plan.settings.replan
    for depot, times in Counter(rebuilt.ids.depots).items():
        if times > 1:
            yield f"{times} depots have the id {depot}."
        if depot in lost.lost_depots:
            yield f"Depot {depot} is in replan.lost_depots."
    for truck, times in Counter(rebuilt.ids.trucks).items():
        if times > 1:
            yield f"The trips of truck {truck} differ in their depot or their truck_type."
        if truck in lost.lost_trucks:
            yield f"Truck {truck} is in replan.lost_trucks."


def _demand_faults(plan: Plan, rebuilt: Rebuilt) -> Iterator[str]:
    brought_kg, excused_kg = Counter[str](), Counter[str]()
    for delivery in rebuilt.model.deliveries:
        brought_kg.update({delivery.community.id: delivery.kg})
    for entry in plan.unserved if plan.settings.search.allow_unserved else ():
        excused_kg.update({entry.community: entry.kg})
    for community in plan.communities:
        brought, excused, demand = brought_kg[community.id], excused_kg[community.id], community.demand_kg
        if brought > demand + _TOLERANCE_KG or brought + excused < demand - _TOLERANCE_KG:
            gets = f"gets {kilograms(brought)}, and" if brought else "is not served. It"
            yield f"Community {label(community)} {gets} needs {kilograms(demand)}."
        elif brought + excused > demand + _TOLERANCE_KG:
            yield f"Community {label(community)} gets {kilograms(brought)}, so correct its entry under unserved."


def _pin_faults(plan: Plan) -> Iterator[str]:
    pins = read_pins(plan.settings, {community.id for community in plan.communities}, plan)
    depots = {depot.id for depot in plan.depots}
    for route in plan.routes:
        for community in (stop.community for stop in route.stops if pins.depot_of.get(stop.community) in depots):
            if (truck := pins.truck_of.get(community, route.truck)) != route.truck:
                yield f"Community {community} is pinned to truck {truck}, but served by {route.truck}."
            elif (depot := pins.depot_of[community]) != route.depot:
                yield f"Community {community} is pinned to depot {depot}, but served from {route.depot}."
