"""`lrp check`: costs a stored plan anew on the roads, and lists every rule that it breaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path

from data.errors import InfeasibleError, InputError
from data.i18n.formats import clock, number, signed
from data.i18n.message import Message
from data.i18n.phrases import bullets, counted, listing
from data.plan import Memory, Plan, PlannedCommunity, Stage
from data.plan.matching import is_elsewhere
from data.store import StoredPlan, open_plan
from flows.commands.faults import demand_faults, id_faults, outage_faults, pickup_faults, pin_faults
from flows.commands.rebuilding import Rebuilt, rebuild, rebuild_rest
from flows.load.inputs import inputs_of
from flows.load.loading import Loaded
from flows.load.provenance import stored_provenance, with_copies
from flows.reports.blocks import Block, Items, Table
from flows.reports.summary import distance_unit
from flows.result.ids import supply_truck_ids
from flows.result.plan import Result, assemble
from flows.result.stores import find_store_faults, with_horizon
from flows.result.trips import DECIMALS
from flows.result.violations import describe
from geo.network import Network
from optimizer.check import Rule, Verdict, check

_AMOUNT_RULES = (Rule.MISSING, Rule.AMOUNT, Rule.UNSERVED)  # `demand_faults` knows the plan's list of the unserved
_RENEWED_AREAS = ("downloads.", "signing.", "plan.failed_first")  # warnings that follow from the download or the routes


@dataclass(frozen=True)
class Findings:
    plan: Plan
    name: str
    rebuilt: Rebuilt
    verdict: Verdict
    violations: list[Message]
    outdated: Sequence[Message] = ()  # the faults of later days that were planned before this revision

    @cached_property
    def cost(self) -> float:
        return self._whole_day.cost if self.rebuilt.formulation.past else self.verdict.cost

    @cached_property
    def distance_km(self) -> float:
        return self._whole_day.distance_km if self.rebuilt.formulation.past else self.verdict.distance_km

    @cached_property
    def _whole_day(self) -> Plan:
        """After a re-plan within the day, the verdict is only on the rest of it."""
        formulation, solution, ids, _ = self.rebuilt
        return assemble(
            formulation, solution, self.verdict, ids, stages=[], run=self.plan.run, unserved=[], warnings=[]
        )

    @property
    def is_stale(self) -> bool:
        """Whether the cost that the plan states is not what its routes cost."""
        return not math.isclose(self.plan.cost, self.cost, rel_tol=1e-5, abs_tol=0.005)

    def blocks(self) -> Iterator[Block]:
        plan, roads = self.plan, self.rebuilt.formulation.network.source
        figures = {
            "Cost": (plan.cost, self.cost),
            f"Distance, {distance_unit(plan)}": (plan.distance_km, self.distance_km),
        }
        rows = [[name, number(old, 2), number(new, 2), signed(new - old)] for name, (old, new) in figures.items()]
        yield Table([self.name, "As stated", "Re-costed", "Difference"], rows, {1, 2, 3})
        if roads != plan.sources.get("roads"):
            yield Message("check.other_roads", old=plan.sources.get("roads"), new=roads)
        if astray := listing(_stops_astray(plan)):
            yield Message("check.stops_astray", communities=astray)
        if self.violations:
            yield Items(counted(len(self.violations), "violation"), self.violations)
        else:
            yield Message("check.stale" if self.is_stale else "check.valid")
        if self.outdated:
            yield Items(Message("horizon.outdated"), self.outdated)
        if self.is_stale and plan.credits_osm and _predates_turn_restrictions(plan):
            yield Message("check.older_rules")

    def result(self) -> Result:
        """The plan with the stops, figures, times and paths that its routes now have. It must break no rule."""
        if self.violations:
            raise InfeasibleError(bullets(Message("check.not_written"), self.violations))
        plan, (formulation, solution, ids, _), verdict = self.plan, self.rebuilt, self.verdict
        stages, changes = plan.stages, plan.changes
        if self.is_stale:
            edited = Stage(
                method="edited",
                cost=round(self.cost, DECIMALS),
                distance_km=round(self.distance_km, DECIMALS),
                trucks=verdict.trucks,
                unserved_kg=round(sum(entry.kg for entry in plan.unserved), DECIMALS),
                chosen=True,
            )
            others = [stage.model_copy(update={"chosen": False}) for stage in stages if stage.method != "edited"]
            stages, changes = [*others, edited], None
        kept = [warning for warning in plan.warnings if not warning.id.startswith(_RENEWED_AREAS)]
        renewed = assemble(
            formulation,
            solution,
            verdict,
            ids,
            stages=stages,
            run=plan.run,
            unserved=plan.unserved,
            warnings=[*kept, *formulation.network.warnings],
            changes=changes,
        )
        kept_parts: dict[str, object] = {"failed": plan.failed, "given": None if self.is_stale else plan.given}
        if plan.advice and plan.shortage and not self.is_stale:  # the trials still hold for these routes
            rest = [warning for warning in renewed.warnings if warning is not renewed.shortage]
            kept_parts |= {"advice": plan.advice, "warnings": [plan.shortage, *rest]}
        return Result(renewed.model_copy(update=kept_parts), formulation)


class _RestingFindings(Findings):
    """Of a horizon's day on which no truck goes out. Its problem has one community, for want of any."""

    @cached_property
    def cost(self) -> float:
        return sum(depot.opening_cost for depot in self.plan.depots)

    @cached_property
    def distance_km(self) -> float:
        return 0.0

    def result(self) -> Result:
        if self.violations:
            raise InfeasibleError(bullets(Message("check.not_written"), self.violations))
        depots = [depot.model_copy(update={"load_kg": 0.0}) for depot in self.plan.depots]
        plan = self.plan.model_copy(update={"cost": self.cost, "distance_km": 0.0, "depots": depots})
        return Result(with_horizon(plan, plan.horizon), self.rebuilt.formulation)


def check_plan(path: Path, *, offline: bool = False) -> Findings:
    """Needs nothing outside the plan's folder but the roads, with the closures of the plan's own day."""
    stored = open_plan(path)
    return check_stored(stored, loaded_from(stored, offline=offline))


def check_stored(stored: StoredPlan, loaded: Loaded) -> Findings:
    """Check a plan's own day, and each later one of its horizon. A correction or a re-plan answers only for itself."""
    plan, faults = stored.plan, list[Message]()
    for day in map(plan.on_day, range(2, plan.horizon.days + 1 if plan.horizon else 0)):
        own = replace(loaded_from(stored._replace(plan=day), offline=loaded.offline), graph=loaded.graph, away=())
        findings = check_loaded(day.model_copy(update={"memory": Memory()}), own, stored.name)
        faults += [Message("horizon.on_day", day=day.run.day, fault=fault) for fault in findings.violations]
    findings = check_loaded(plan, loaded, stored.name)
    faults = [fault for fault in dict.fromkeys([*faults, *find_store_faults(plan)]) if fault not in findings.violations]
    if plan.run.now_s is not None or any(stage.method == "edited" for stage in plan.stages):
        return replace(findings, outdated=faults)
    return replace(findings, violations=[*findings.violations, *faults])


def refuse_if_under_way(plan: Plan) -> None:
    """Refuse a revision from within its day, for work that would treat its past as if it were still open."""
    if plan.run.now_s is not None:
        raise InputError(Message("noon.under_way", time=clock(plan.run.now_s)))


def loaded_from(stored: StoredPlan, *, offline: bool) -> Loaded:
    """What a stored plan was made from, as far as its folder holds it."""
    plan, scenario = stored.plan, with_copies(stored.plan.settings, stored.folder)
    provenance = stored_provenance(scenario, stored.folder, plan.run.input_sha256)
    loaded = Loaded(scenario, inputs_of(plan), provenance, plan.run.day, offline=offline)
    return replace(
        loaded,
        missed=tuple(plan.missed),
        away=tuple(plan.memory.away),
        renumbered=plan.renumbered,
        horizon=plan.horizon,
    )


def check_loaded(
    plan: Plan, loaded: Loaded, name: str, network: Network | None = None, *, resupply: bool = False
) -> Findings:
    """`network` spares opening the plan's roads again. `resupply` plans the supply trips anew for its routes."""
    if plan.horizon and plan.depots and not (plan.communities or plan.routes):
        place = plan.horizon.stores[0].place
        anyone = PlannedCommunity(
            **{f.name: getattr(place, f.name) for f in fields(place)}, stop=(place.lon, place.lat)
        )
        rebuilt = rebuild(plan.model_copy(update={"communities": [anyone]}), loaded, network)
        return _RestingFindings(plan, name, rebuilt, check(rebuilt.formulation.problem, rebuilt.solution), [])
    if not (plan.depots and plan.communities):
        raise InputError(Message("check.empty_plan", name=name))
    if plan.run.now_s is not None:
        return _check_rest(plan, rebuild_rest(plan, loaded, network), name)
    rebuilt = rebuild(plan.model_copy(update={"supply_routes": []}) if resupply else plan, loaded, network)
    if resupply and rebuilt.formulation.problem.supply:
        rebuilt = _resupplied(rebuilt)
    return check_rebuilt(plan, rebuilt, name)


def check_rebuilt(plan: Plan, rebuilt: Rebuilt, name: str) -> Findings:
    verdict = check(rebuilt.formulation.problem, rebuilt.solution)
    broken = (violation for violation in verdict.violations if violation.rule not in _AMOUNT_RULES)
    violations = [
        *rebuilt.faults,
        *id_faults(rebuilt),
        *outage_faults(plan, rebuilt, verdict),
        *demand_faults(plan, rebuilt),
        *pickup_faults(plan),
        *(describe(violation, rebuilt.formulation, rebuilt.ids) for violation in broken),
        *pin_faults(plan, rebuilt),
        *(find_store_faults(plan, last_day=1) if plan.day_number == 1 else ()),
    ]
    return Findings(plan, name, rebuilt, verdict, list(dict.fromkeys(violations)))


def _check_rest(plan: Plan, rebuilt: Rebuilt, name: str) -> Findings:
    """The past stands. What is out or pinned is part of the problem, and anyone may go short."""
    formulation = rebuilt.formulation
    assert formulation.past
    verdict, search = check(formulation.problem, rebuilt.solution), plan.settings.search
    settings = plan.settings.model_copy(update={"search": search.model_copy(update={"allow_unserved": True})})
    rest = plan.model_copy(update={"communities": formulation.past.remaining, "settings": settings})
    broken = (describe(each, formulation, rebuilt.ids) for each in verdict.violations if each.rule not in _AMOUNT_RULES)
    violations = [*rebuilt.faults, *demand_faults(rest, rebuilt), *broken]
    return Findings(plan, name, rebuilt, verdict, list(dict.fromkeys(violations)))


def _predates_turn_restrictions(plan: Plan) -> bool:
    """A plan stores every setting that its release had, and the side of the traffic came with the turns."""
    roads = plan.settings.roads
    return not roads.delays and "traffic_side" not in roads.model_fields_set


def _resupplied(rebuilt: Rebuilt) -> Rebuilt:
    from optimizer.supply import add_supply  # numba takes a while to load

    solution = add_supply(rebuilt.formulation.problem, rebuilt.solution)
    trucks = supply_truck_ids(rebuilt.formulation, solution, rebuilt.ids.trucks)
    return rebuilt._replace(solution=solution, ids=rebuilt.ids._replace(supply_trucks=trucks))


def _stops_astray(plan: Plan) -> Iterator[str]:
    points = {community.id: community.stop for community in plan.communities}
    for stop in (stop for route in plan.routes for stop in route.stops if stop.lon or stop.lat):
        if stop.community in points and is_elsewhere(points[stop.community], (stop.lon, stop.lat)):
            yield stop.community
