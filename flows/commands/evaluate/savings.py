"""Where a saving on given routes comes from: a better order, better loads from the same depots, better depots."""

from dataclasses import replace
from pathlib import Path

from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.plan import Plan
from data.plan.given import Saving
from data.plan.ties import is_tie
from data.store import StoredPlan
from flows.cancellation import Cancellation
from flows.commands.check import Findings, check_rebuilt
from flows.commands.evaluate.costing import draw_given
from flows.commands.sweep import Outcome, plan_options
from flows.formulate.formulation import Formulation, formulate
from flows.load.loaded import Loaded
from flows.result.plan import Result
from flows.runner import Runner
from flows.solve.warm_up import compile_kernels
from optimizer.check.tracing import completed


def find_savings(findings: Findings, runner: Runner, cancellation: Cancellation) -> list[tuple[Saving, Result | None]]:
    """Take the three steps. The last two keep every rule, and so may cost more than routes that do not."""
    loaded, before = findings.rebuilt.formulation.loaded, draw_given(findings).plan
    ordered = runner.call("Better order", _reorder, findings)
    wishes = {
        "loads": ("same depots", lambda: formulate_with_depots(loaded, (ordered.plan or before), runner)),
        "depots": ("other depots", lambda: formulate(loaded, runner=runner)),
    }
    outcomes = {"order": ordered, **plan_options("Savings", wishes, loaded.scenario.search, runner, cancellation)}
    steps: list[tuple[Saving, Result | None]] = []
    for step, (found, noise) in outcomes.items():
        keys: dict[str, object] = {"step": step}
        if isinstance(found, Message):
            steps.append((Saving.model_validate(keys | {"note": found}), None))
        elif step == "depots" and not before.given and not _is_clearly_better(found.plan, before, noise):
            keys |= _figures(before) | {"note": Message("evaluate.depots_will_do")}
            steps.append((Saving.model_validate(keys), None))
        else:
            keys |= _figures(found.plan) | {
                "saving": round(before.cost - found.plan.cost, 6),
                "folder": f"better-{step}",
            }
            steps.append((Saving.model_validate(keys), found))
            before = found.plan
    return steps


def formulate_with_depots(loaded: Loaded, plan: Plan, runner: Runner) -> Formulation:
    """Formulate the day with a plan's depots and no others. Its routes are a start, and a change costs nothing."""
    scenario = loaded.scenario
    keys = {
        "depots": scenario.depots.model_copy(update={"count": len(plan.depots)}),
        "replan": scenario.replan.model_copy(
            update={"depot_penalty": 0.0, "truck_penalty": 0.0, "depot_move_cost": None}
        ),
    }
    previous = StoredPlan(plan, Path(str(plan.given.source) if plan.given else plan.scenario))
    try:
        return formulate(replace(loaded, scenario=scenario.model_copy(update=keys), previous=previous), runner=runner)
    except InputError as error:  # the scenario may name trucks and depots that the plan lacks
        raise InfeasibleError(error.message) from None


def _reorder(findings: Findings) -> Outcome:
    from optimizer.evaluate import pricer  # numba takes a while to load
    from optimizer.finish.reordering import reorder

    rebuilt, problem = findings.rebuilt, findings.rebuilt.formulation.problem
    if not problem.is_dense:
        return Outcome(Message("evaluate.too_large_to_reorder"))
    compile_kernels([pricer])
    solution = completed(problem, reorder(problem, rebuilt.solution))
    ordered = check_rebuilt(findings.plan, rebuilt._replace(solution=solution), findings.name)
    # Trucks share docks and wait for their supply, so the checker has the last word.
    is_better = len(ordered.violations) <= len(findings.violations) and ordered.cost <= findings.cost
    return Outcome(draw_given(ordered if is_better else findings))


def _is_clearly_better(plan: Plan, than: Plan, noise: float) -> bool:
    lacks_kg, lacked_kg = (round(sum(entry.kg for entry in each.unserved), 1) for each in (plan, than))
    return lacks_kg < lacked_kg or (
        lacks_kg == lacked_kg and plan.cost < than.cost and not is_tie(plan.cost, than.cost, noise)
    )


def _figures(plan: Plan) -> dict[str, object]:
    return {
        "cost": plan.cost,
        "distance_km": plan.distance_km,
        "trucks": len({route.truck for route in plan.routes}),
        "unserved_kg": round(sum(entry.kg for entry in plan.unserved), 6),
        "broken_rules": len(plan.given.broken_rules) if plan.given else 0,
    }
