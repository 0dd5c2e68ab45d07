"""Turns a checked solution into its plan. `assemble` is the one place where a plan is made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Self

from data.i18n.message import Message
from data.plan import Changes, Memory, Plan, Run, Stage, Unserved
from data.plan.changes import compare
from data.plan.renaming import rename_communities
from data.scenario.builtin import has_assumed_times
from flows.formulate.formulation import Formulation
from flows.load.provenance import versions, with_copies
from flows.result.diagnostics import left_out, method_warnings, nothing_delivered, nothing_found, warn_of_shortage
from flows.result.ids import Ids, assign_ids
from flows.result.joining import with_whole_day
from flows.result.routes import plan_depots, plan_routes
from flows.result.stages import stage_of
from flows.result.stores import with_horizon
from flows.result.supply import plan_hubs, plan_supply_routes
from flows.result.trips import DECIMALS
from flows.result.unchanged import keep_if_unchanged
from flows.result.warnings import plan_warnings
from flows.solve.attempts import Optimised
from flows.solve.shortages import shortage_warnings
from optimizer.check import Verdict
from optimizer.model.solution import Solution


@dataclass(frozen=True, eq=False)
class Result:
    """A plan, with the roads and the inputs that its folder is drawn from."""

    plan: Plan
    formulation: Formulation

    def as_revision(self, revision: int) -> Self:
        run = self.plan.run.model_copy(update={"revision": revision})
        return replace(self, plan=self.plan.model_copy(update={"run": run}))

    def as_what_if(self) -> Self:
        run = self.plan.run.model_copy(update={"is_what_if": True, "revision": 1})
        return replace(self, plan=self.plan.model_copy(update={"run": run}))


def build_result(formulation: Formulation, optimised: Optimised) -> Result:
    """The plan of a run's best stage. Raises `InfeasibleError` unless it is checked and delivers something."""
    optimised = keep_if_unchanged(formulation, optimised)
    best = optimised.best
    stages = [stage_of(formulation, attempt, chosen=attempt is best) for attempt in optimised.attempts]
    if not (best and best.solution and best.verdict):
        raise nothing_found(formulation, optimised, stages)
    if not best.verdict.trucks:
        raise nothing_delivered(formulation, optimised, best.verdict)
    plan = assemble(
        formulation,
        best.solution,
        best.verdict,
        assign_ids(formulation, best.solution),
        stages=stages,
        run=describe_run(formulation, optimised),
        unserved=[*formulation.cut_off, *left_out(formulation, best.verdict)],
        warnings=[
            *method_warnings(formulation, optimised, best),
            *shortage_warnings(formulation.problem, best.solution, formulation.customers),
        ],
    )
    if (earlier := formulation.loaded.earlier) and earlier.plan.run.day == formulation.day:
        plan = plan.model_copy(update={"failed": earlier.plan.failed})  # a revision does not undo what happened
    if previous := formulation.loaded.previous:
        as_stored = rename_communities(previous.plan, formulation.loaded.former_ids)
        changes = compare(as_stored, plan, previous=previous.name, change_cost=best.verdict.change_cost)
        plan = plan.model_copy(update={"changes": changes})
    return Result(plan, formulation)


def assemble(
    formulation: Formulation,
    solution: Solution,
    verdict: Verdict,
    ids: Ids,
    *,
    stages: Sequence[Stage],
    run: Run,
    unserved: Sequence[Unserved],
    warnings: Sequence[Message],
    changes: Changes | None = None,
) -> Plan:
    scenario, inputs, network = formulation.scenario, formulation.loaded.inputs, formulation.network
    routes = plan_routes(formulation, solution, verdict, ids)
    supply_routes = plan_supply_routes(formulation, solution, verdict, ids)
    others = [warning for warning in warnings if warning.id != "advice.shortage"]
    warnings = [
        *([warn_of_shortage(unserved)] if unserved else ()),
        *(*formulation.warnings, *others, *plan_warnings(formulation, routes, supply_routes, unserved)),
    ]
    plan = Plan(
        scenario=scenario.name,
        cost=round(verdict.cost, DECIMALS),
        distance_km=round(verdict.distance_km, DECIMALS),
        stages=list(stages),
        depots=plan_depots(formulation, solution, verdict, ids),
        routes=routes,
        supply_routes=supply_routes,
        hubs=plan_hubs(formulation, supply_routes),
        unserved=list(unserved),
        warnings=list(dict.fromkeys(warnings)),
        sources={"communities": inputs.source, "roads": network.source} | _assumed_times(formulation),
        credits_osm=inputs.credits_osm or network.credits_osm,
        tables=inputs.tables,
        communities=formulation.communities,
        candidates=inputs.candidates,
        roster=inputs.roster,
        out=formulation.absences,
        trucks_out=formulation.trucks_out,
        memory=_without_present(formulation.memory, ids),
        missed=list(formulation.loaded.missed),
        renumbered=dict(formulation.loaded.renumbered),
        closures=network.closures,
        changes=changes,
        settings=with_copies(scenario),
        run=run,
    )
    plan = with_whole_day(plan, formulation.past) if formulation.past else plan
    return with_horizon(plan, formulation.loaded.horizon)


def _without_present(memory: Memory, ids: Ids) -> Memory:
    driving = {*ids.trucks, *ids.supply_trucks}
    idle = {truck: truck_type for truck, truck_type in memory.idle_trucks.items() if truck not in driving}
    former = [depot for depot in memory.former_depots if depot not in ids.depots]
    return memory.model_copy(update={"idle_trucks": idle, "former_depots": former})


def _assumed_times(formulation: Formulation) -> dict[str, Message]:
    day = formulation.scenario.day
    times = Message("plan.assumed_times", loading=day.loading_min, stop=day.stop_min, per_t=day.unloading_min_per_t)
    return {"times": times} if has_assumed_times(formulation.scenario) else {}


def describe_run(formulation: Formulation, optimised: Optimised) -> Run:
    previous = formulation.previous
    return Run(
        created=datetime.now(UTC).astimezone().replace(microsecond=0),
        day=formulation.day,
        revision=previous.run.revision + 1
        if previous and previous.run.day == formulation.day and not previous.run.is_what_if
        else 1,
        now_s=formulation.loaded.now_s,
        seed=formulation.scenario.search.seed,
        workers=optimised.workers,
        searches=optimised.searches,
        time_limit_s=optimised.time_limit_s,
        iterations=formulation.scenario.search.iterations,
        interrupted=optimised.interrupted,
        versions=versions(),
        input_sha256=formulation.loaded.provenance.sha256,
    )
