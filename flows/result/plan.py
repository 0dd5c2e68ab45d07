"""Turns the best checked solution of a run into its plan."""

import math
from datetime import UTC, datetime

from data.i18n.phrases import kilograms, listing
from data.plan import Plan, Run, Stage, StageZone
from data.plan.changes import compare
from flows.formulate.formulation import Prepared
from flows.load.provenance import versions, with_copies
from flows.result.diagnostics import left_out, nothing_found
from flows.result.ids import assign_ids
from flows.result.routes import DECIMALS, plan_depots, plan_routes
from flows.result.violations import describe
from flows.solve.attempts import Attempt, Optimised
from optimizer import paper
from optimizer.solution import Solution


def build_plan(prepared: Prepared, optimised: Optimised, *, previous_name: str = "") -> Plan:
    """Raises `InfeasibleError` unless the checker has passed a solution."""
    best, scenario = optimised.best, prepared.scenario
    stages = [_stage(prepared, attempt, chosen=attempt is best) for attempt in optimised.attempts]
    if not (best and best.solution and best.verdict):
        raise nothing_found(prepared, optimised, (f"{stage.siting} siting: {stage.note}" for stage in stages))
    solution, verdict = best.solution, best.verdict
    ids = assign_ids(prepared, solution)
    plan = Plan(
        scenario=scenario.name,
        cost=round(verdict.cost, DECIMALS),
        distance_km=round(verdict.distance_km, DECIMALS),
        stages=stages,
        depots=plan_depots(prepared, solution, verdict, ids),
        routes=plan_routes(prepared, solution, verdict, ids),
        unserved=[*prepared.cut_off, *left_out(prepared, solution)],
        warnings=[*prepared.warnings, *_method_warnings(prepared, best)],
        sources={"communities": prepared.inputs.source, "roads": prepared.network.source},
        communities=prepared.communities,
        candidates=prepared.inputs.candidates,
        trucks_out=prepared.trucks_out,
        closures=prepared.network.closures,
        settings=with_copies(scenario),
        run=_run(prepared, optimised),
    )
    if prepared.previous is None:
        return plan
    changes = compare(prepared.previous, plan, previous=previous_name, penalty=round(verdict.penalty, DECIMALS))
    return plan.model_copy(update={"changes": changes})


def _run(prepared: Prepared, optimised: Optimised) -> Run:
    return Run(
        created=datetime.now(UTC).astimezone().replace(microsecond=0),
        day=prepared.day,
        seed=prepared.scenario.search.seed,
        workers=optimised.workers,
        searches=optimised.searches,
        time_limit_s=optimised.time_limit_s,
        iterations=prepared.scenario.search.iterations,
        interrupted=optimised.interrupted,
        versions=versions(),
        input_sha256=prepared.evidence.sha256,
    )


def _stage(prepared: Prepared, attempt: Attempt, *, chosen: bool) -> Stage:
    solution, verdict = attempt.solution, attempt.verdict
    stage = Stage(method=attempt.method, siting=attempt.siting, cost=None, seconds=round(attempt.seconds, 2))
    if not (solution and verdict):
        return Stage.model_validate(dict(stage) | {"note": "It found no feasible plan."})
    if not verdict.feasible:
        first, others = (
            describe(verdict.violations[0], prepared, assign_ids(prepared, solution)),
            verdict.violations[1:],
        )
        more = f" It has {len(others)} more violations." if others else ""
        return Stage.model_validate(dict(stage) | {"note": first + more})
    unserved_kg = sum(verdict.unserved_kg)
    figures = {
        "cost": round(verdict.cost, DECIMALS),
        "distance_km": round(verdict.distance_km, DECIMALS),
        "trucks": sum(any(tour.trips) for tour in solution.tours),
        "chosen": chosen,
        "unserved_kg": unserved_kg,
        "note": f"It leaves {kilograms(unserved_kg)} unserved." if unserved_kg else "",
        "zones": _zones(prepared, solution),
    }
    if attempt.bound is not None and math.isfinite(attempt.bound):
        figures["bound"] = round(attempt.bound, DECIMALS)
        figures["gap"] = round(max(0.0, 1 - attempt.bound / verdict.cost), DECIMALS) if verdict.cost else 0.0
    return Stage.model_validate(dict(stage) | figures)


def _zones(prepared: Prepared, solution: Solution) -> list[StageZone]:
    trips: list[list[list[str]]] = [[] for _ in solution.depots]
    for tour in solution.tours:
        trips[tour.depot] += [[prepared.deliveries[at].community.id for at in trip] for trip in tour.trips if trip]
    points = [prepared.sites[depot.site].waypoint for depot in solution.depots]
    return [StageZone(lon=point.lon, lat=point.lat, trips=own) for point, own in zip(points, trips, strict=True)]


def _method_warnings(prepared: Prepared, best: Attempt) -> list[str]:
    method, warnings = prepared.scenario.search.method, list(best.notes)
    if method == "paper" and (ignored := listing(paper.ignored_constraints(prepared.problem))):
        warnings.append(
            f"The paper's method cannot honour {ignored}; --method joint does. The checker found no rule broken."
        )
    if method == "exact" and not prepared.inputs.candidates:
        warnings.append("The exact method sites depots at communities' stops only, and its bound holds for those.")
    return warnings
