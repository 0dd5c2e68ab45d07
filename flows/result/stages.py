"""What each method achieved, as the plan records it."""

import math
from collections.abc import Sequence

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import kilograms, sentences
from data.plan import Curve, Route, Stage, StageRoute, StageZone
from flows.formulate.formulation import Formulation
from flows.result.ids import assign_ids, natural_order
from flows.result.routes import plan_depots, plan_routes
from flows.result.trips import DECIMALS
from flows.result.violations import describe
from flows.solve.attempts import Attempt
from maps.drawing.polyline import encode
from optimizer.check import Verdict
from optimizer.model.solution import Solution

MOST_DETAILED = 2_000  # communities: with more, a stage keeps its layout alone
MOST_CURVE_POINTS = 40


def stage_of(formulation: Formulation, attempt: Attempt, *, chosen: bool) -> Stage:
    solution, verdict, seconds = attempt.solution, attempt.verdict, round(attempt.seconds, 2)
    stage = Stage(method=attempt.method, siting=attempt.siting, cost=None, seconds=seconds, cut_short=attempt.cut_short)
    stage = stage.model_copy(update={"curve": thin_curve(attempt.convergence.siting)})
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
        "zones": _zones(formulation, attempt, solution, verdict),
    }
    if verdict.counted_depots:
        figures["note"] = Message("plan.stage_depots", n=verdict.counted_depots)
    if unserved_kg := round(sum(map(sum, verdict.lacking_kg.values())), DECIMALS):
        figures |= {"unserved_kg": unserved_kg, "note": Message("plan.stage_leaves", kg=kilograms(unserved_kg))}
    if attempt.bound is not None and math.isfinite(attempt.bound):
        figures["bound"] = round(attempt.bound, DECIMALS)
        figures["gap"] = round(max(0.0, 1 - attempt.bound / verdict.cost), DECIMALS) if verdict.cost else 0.0
    return stage.model_copy(update=figures)


def thin_curve(costs: Sequence[float]) -> Curve:
    """Keep the first iteration that has a cost, the last, and an even share of those between that lowered it."""
    known = [(iteration, float(f"{cost:.6g}")) for iteration, cost in enumerate(costs, 1) if math.isfinite(cost)]
    gains = [point for at, point in enumerate(known) if at in (0, len(known) - 1) or point[1] < known[at - 1][1]]
    return [gains[round(at)] for at in np.linspace(0, len(gains) - 1, min(len(gains), MOST_CURVE_POINTS))]


def _zones(formulation: Formulation, attempt: Attempt, solution: Solution, verdict: Verdict) -> list[StageZone]:
    trips: list[list[list[str]]] = [[] for _ in solution.depots]
    for tour in solution.tours:
        trips[tour.depot] += [[formulation.customers[at].id for at in trip] for trip in tour.trips if trip]
    sites = [formulation.sites[depot.site] for depot in solution.depots]
    zones = [
        StageZone(lon=site.waypoint.lon, lat=site.waypoint.lat, trips=own)
        for site, own in zip(sites, trips, strict=True)
    ]
    if len(formulation.customers) > MOST_DETAILED or not formulation.problem.is_dense:
        return zones
    costs = [site.opening_cost for site in sites]
    for tour, checked in zip(solution.tours, verdict.tours, strict=True):
        costs[tour.depot] += checked.cost
    ids = assign_ids(formulation, solution)
    depots = {depot.id: depot for depot in plan_depots(formulation, solution, verdict, ids)}
    routes = plan_routes(formulation, solution, verdict, ids) if attempt.method == "paper" else []
    detailed = {
        id_: zone.model_copy(
            update={
                "depot": depots[id_],
                "cost": round(cost, DECIMALS),
                "routes": [_stage_route(route) for route in routes if route.depot == id_],
                "curve": thin_curve(attempt.convergence.zones.get(depot.site, ())),
            }
        )
        for zone, id_, depot, cost in zip(zones, ids.depots, solution.depots, costs, strict=True)
    }
    return [detailed[id_] for id_ in sorted(detailed, key=natural_order)]


def _stage_route(route: Route) -> StageRoute:
    return StageRoute(
        truck=route.truck,
        truck_type=route.truck_type,
        driver=route.driver,
        trip=route.trip,
        communities=[stop.community for stop in route.stops],
        kg=[stop.kg for stop in route.stops],
        goods_kg=[stop.goods_kg for stop in route.stops] if route.goods_kg else [],
        arrival_s=[stop.arrival_s for stop in route.stops],
        start_s=route.start_s,
        return_s=route.return_s,
        distance_km=route.distance_km,
        cost=route.cost,
        line=encode([route.geometry])[0],
    )
