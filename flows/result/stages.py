"""What each method achieved, as the plan records it."""

import math

from data.i18n.message import Message
from data.i18n.phrases import kilograms, sentences
from data.plan import Stage, StageZone
from flows.formulate.formulation import Formulation
from flows.result.ids import assign_ids
from flows.result.trips import DECIMALS
from flows.result.violations import describe
from flows.solve.attempts import Attempt
from optimizer.solution import Solution


def stage_of(formulation: Formulation, attempt: Attempt, *, chosen: bool) -> Stage:
    solution, verdict, seconds = attempt.solution, attempt.verdict, round(attempt.seconds, 2)
    stage = Stage(method=attempt.method, siting=attempt.siting, cost=None, seconds=seconds, cut_short=attempt.cut_short)
    if not (solution and verdict):
        return stage.model_copy(update={"note": Message("plan.stage_found_nothing")})
    if not verdict.feasible:
        first, *others = verdict.violations
        more = Message("plan.more_violations", n=len(others)) if others else None
        note = sentences(describe(first, formulation, assign_ids(formulation, solution)), more)
        return stage.model_copy(update={"note": note})
    figures = {
        "cost": round(verdict.cost, DECIMALS),
        "distance_km": round(verdict.distance_km, DECIMALS),
        "trucks": verdict.trucks,
        "chosen": chosen,
        "zones": _zones(formulation, solution),
    }
    if verdict.counted_depots:
        figures["note"] = Message("plan.stage_depots", n=verdict.counted_depots)
    if unserved_kg := round(sum(verdict.unserved_kg), DECIMALS):
        figures |= {"unserved_kg": unserved_kg, "note": Message("plan.stage_leaves", kg=kilograms(unserved_kg))}
    if attempt.bound is not None and math.isfinite(attempt.bound):
        figures["bound"] = round(attempt.bound, DECIMALS)
        figures["gap"] = round(max(0.0, 1 - attempt.bound / verdict.cost), DECIMALS) if verdict.cost else 0.0
    return stage.model_copy(update=figures)


def _zones(formulation: Formulation, solution: Solution) -> list[StageZone]:
    trips: list[list[list[str]]] = [[] for _ in solution.depots]
    for tour in solution.tours:
        trips[tour.depot] += [[formulation.customers[at].id for at in trip] for trip in tour.trips if trip]
    points = [formulation.sites[depot.site].waypoint for depot in solution.depots]
    return [StageZone(lon=point.lon, lat=point.lat, trips=own) for point, own in zip(points, trips, strict=True)]
