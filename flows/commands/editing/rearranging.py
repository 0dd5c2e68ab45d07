"""The short way for the commonest edit. Where stops only changed places, the problem need not be built again.

The checker still judges the whole plan. Only the trucks whose trips differ are traced along the streets anew.
"""

from dataclasses import replace

from data.plan import Plan
from flows.commands.check import Findings, check_rebuilt
from flows.commands.rebuilding import rearranged
from flows.result.ids import natural_order
from flows.result.routes import plan_depots, plan_routes
from flows.result.trips import DECIMALS
from flows.result.warnings import plan_warnings


def rechecked(before: Findings, plan: Plan) -> Findings | None:
    """The findings on `plan`, which they hold with its new figures. None if more than its routes and pins differ.

    `before` must hold a plan with true figures too.
    """
    old = before.plan
    is_alike = (
        plan.communities is old.communities
        and plan.depots is old.depots
        and plan.settings.model_copy(update={"pins": old.settings.pins}) == old.settings
        and not plan.settings.supply  # on which each truck's times depend
        and not before.rebuilt.formulation.problem.has_queues  # as they do on the other trucks'
    )
    if not (rebuilt := rearranged(before.rebuilt, plan) if is_alike else None):
        return None
    findings = check_rebuilt(plan, rebuilt, before.name)
    return replace(findings, plan=_with_figures(findings, before))


def _with_figures(findings: Findings, before: Findings) -> Plan:
    plan, (formulation, solution, ids, _), verdict = findings.plan, findings.rebuilt, findings.verdict
    old_tours = dict(zip(before.rebuilt.ids.trucks, before.rebuilt.solution.tours, strict=True))
    changed = [at for at, truck in enumerate(ids.trucks) if old_tours.get(truck) != solution.tours[at]]
    traced = plan_routes(
        formulation,
        replace(solution, tours=tuple(solution.tours[at] for at in changed)),
        replace(verdict, tours=tuple(verdict.tours[at] for at in changed)),
        ids._replace(trucks=[ids.trucks[at] for at in changed]),
    )
    same = set(ids.trucks) - {route.truck for route in traced}
    routes = [*traced, *(route for route in before.plan.routes if route.truck in same)]
    routes.sort(key=lambda route: (natural_order(route.depot), natural_order(route.truck), route.trip))
    kept = [warning for warning in plan.warnings if not warning.id.startswith(("signing.", "plan.failed_first"))]
    return plan.model_copy(
        update={
            "cost": round(verdict.cost, DECIMALS),
            "distance_km": round(verdict.distance_km, DECIMALS),
            "depots": plan_depots(formulation, solution, verdict, ids),
            "routes": routes,
            "warnings": list(dict.fromkeys([*kept, *plan_warnings(formulation, routes, [], plan.unserved)])),
        }
    )
