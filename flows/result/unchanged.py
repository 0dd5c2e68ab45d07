"""Keeps the previous plan when nothing that it was made from has changed.

A search is random, and another one may find something a little better. Drivers should not get new routes for that
alone. The search still runs, so that the plan can say what keeping costs.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from data.places import Candidate, Community, Driver
from data.plan import Plan
from data.plan.missed import failed_ids
from data.scenario import Scenario
from data.scenario.outages import lasts_all_day, outages_on, span_s
from flows.formulate.formulation import Formulation
from flows.solve.attempts import Attempt, Optimised
from optimizer.check import Verdict, check
from optimizer.model.remark import Remark
from optimizer.splitting.policy import service

NOTABLE_SAVING = 0.02  # of the cost

# These say where the input lies and how hard to search, or they are compared by their effect on the day.
_IGNORED: dict[str, Any] = {
    **dict.fromkeys(("name", "language", "note", "communities", "schedule", "outputs", "outages", "roster"), True),
    "roads": {"source", "matrix", "time_matrix", "closures", "roadblocks", "bans_until_h"},
    "depots": {"candidates"},
    "supply": {"sources"},
    "search": {"time_limit_s", "bound_s", "iterations", "seed", "workers"},
    "replan": {"lost_depots", "lost_trucks", "carry_over"},
}


def keep_if_unchanged(formulation: Formulation, optimised: Optimised) -> Optimised:
    """Choose the previous plan if the input is the same, unless it was unfinished or a change is to cost nothing."""
    previous, start, best = formulation.previous, formulation.existing.start, optimised.best
    replan = formulation.scenario.replan
    if not (previous and start and formulation.rounds) or 0 in (replan.depot_penalty, replan.truck_penalty):
        return optimised
    if _is_unfinished(previous) or not (has_same_input(formulation, previous) or _is_back(formulation, previous)):
        return optimised
    verdict = check(formulation.problem, start)
    # The cost tells whether the roads are as long and as quick as they were.
    if not (
        verdict.feasible
        and verdict.trucks
        and math.isclose(verdict.cost, formulation.rounds.cost, rel_tol=1e-6, abs_tol=1e-3)
    ):
        return optimised
    attempts = [replace(attempt, is_starved=False) for attempt in optimised.attempts if attempt.method != "previous"]
    kept = Attempt("previous", None, start, verdict)
    if best and best.verdict:
        serves_alike = service(formulation.problem, best.verdict) == service(formulation.problem, verdict)
        remarks = [*best.remarks, *_forgone(verdict, best.verdict)]
        kept = replace(kept, bound=best.bound if serves_alike else None, remarks=remarks)
    return replace(optimised, attempts=[*attempts, kept], best=kept)


def _is_unfinished(plan: Plan) -> bool:
    """Whether its search was stopped or starved."""
    is_starved = any(getattr(warning, "id", None) == "search.starved" for warning in plan.warnings)
    return is_starved or plan.run.interrupted


def has_same_input(formulation: Formulation, previous: Plan) -> bool:
    scenario, inputs = formulation.scenario, formulation.loaded.inputs
    # What a community lacked on one day raises its fair share on the next.
    lacks_anew = formulation.memory.lacked_kg != previous.memory.lacked_kg
    shares_shift = scenario.search.shortage == "fair" and previous.unserved and lacks_anew
    hubs = previous.hubs if formulation.past else formulation.hubs  # whose trips then stand
    tables = {path.name for path in (*inputs.files, scenario.roads.closures) if isinstance(path, Path)}
    roads = {digest for name, digest in formulation.loaded.provenance.sha256.items() if Path(name).name not in tables}
    return (
        not shares_shift
        and failed_ids(formulation.loaded.missed, formulation.day) == failed_ids(previous.missed, previous.run.day)
        and _rules(scenario) == _rules(previous.settings)
        and _by_id(formulation.communities) == _by_id(previous.communities)
        and _by_id(inputs.candidates or ()) == _by_id(previous.candidates or ())
        and _on_duty(inputs.roster, formulation.day) == _on_duty(previous.roster, previous.run.day)
        and set(formulation.existing.depot_ids) == {depot.id for depot in previous.depots}
        and {(hub.id, hub.capacity_kg) for hub in hubs} == {(hub.id, hub.capacity_kg) for hub in previous.hubs}
        and _out(scenario, formulation.day) == _out(previous.settings, previous.run.day)
        and formulation.network.closures == previous.closures
        and roads <= set(previous.run.input_sha256.values())
    )


def _is_back(formulation: Formulation, previous: Plan) -> bool:
    """Whether the outages have ended, and the regular rounds bring each community just what it needs today."""
    if formulation.absences or not (previous.out and formulation.rounds):
        return False
    brought_kg = Counter[str]()
    for stop in (stop for route in formulation.rounds.routes for stop in route.stops):
        brought_kg.update({stop.community: stop.kg})
    return (
        all(math.isclose(brought_kg[each.id], each.demand_kg, abs_tol=1e-3) for each in formulation.communities)
        and not failed_ids(formulation.loaded.missed, formulation.day)
        and _rules(formulation.scenario) == _rules(previous.settings)
    )


def _rules(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(exclude=_IGNORED)


def _on_duty(roster: Sequence[Driver], day: date) -> set[Driver]:
    return {replace(driver, weekdays=(), phone="") for driver in roster if day.weekday() in driver.weekdays}


def _out(scenario: Scenario, day: date) -> set[object]:
    """What is out on that day, and when if not all day."""
    return {
        (outage.kind, outage.id, lasts_all_day(scenario, outage, day) or span_s(scenario, outage, day))
        for outage in outages_on(scenario, day)
    }


def _by_id(places: Sequence[Community | Candidate]) -> dict[str, Community | Candidate]:
    """Without what has no bearing on a plan: names, details, and the order of the rows."""
    bare = (place.without_details() if isinstance(place, Community) else place for place in places)
    return {place.id: replace(place, name="", row=None) for place in bare}


def _forgone(kept: Verdict, found: Verdict) -> list[Remark]:
    """What the search found beyond the kept plan, if that is worth a word."""
    if (more_kg := sum(kept.unserved_kg) - sum(found.unserved_kg)) >= 1:
        return [Remark("search.kept_delivers_less", kg=more_kg)]
    if found.cost < (1 - NOTABLE_SAVING) * kept.cost:
        return [Remark("search.kept_costs_more", percent=100 * (1 - found.cost / kept.cost))]
    return []
