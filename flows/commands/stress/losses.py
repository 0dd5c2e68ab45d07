"""Takes each depot out of a plan in turn, and plans the day again with the others."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data.plan.stress import DepotLoss
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.commands.check import Findings
from flows.runner import Runner
from flows.solve.comparing import Option, adapt, search_options
from optimizer import solve
from optimizer.check import Verdict
from optimizer.model.columns import NONE, rows_of
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution

LEAST_REPLAN_S = 2.0
REPLAN_SHARE = 0.025  # of a whole search's time
_NOTICEABLE_KG = 0.01


class Outcome(NamedTuple):
    """What each customer lacks on a day, and its running cost, which is None if it has no plan."""

    lacking_kg: np.ndarray
    cost: float | None

    @property
    def kg(self) -> float:
        return float(self.lacking_kg.sum())


def rank_losses(findings: Findings, settings: Search, runner: Runner, cancellation: Cancellation) -> list[DepotLoss]:
    """The worst first: by the kilograms that go unserved, then by the cost. No new depot opens.

    A search may improve on the plan whatever is lost, so the day is also planned again with all its depots. Each loss
    is set against the best of that, and what is within the search's noise counts as no change.
    """
    formulation, solution, ids, _ = findings.rebuilt
    problem = replace(formulation.problem, allow_unserved=True, balance=0.0)
    usual_s = None if settings.iterations else max(LEAST_REPLAN_S, REPLAN_SHARE * solve.default_seconds(problem))
    settings = settings.model_copy(update={"time_limit_s": settings.time_limit_s or usual_s, "siting": "weighted"})
    labels = {at: f"without {id_}" for at, id_ in enumerate(ids.depots)} | {NONE: "with all depots"}
    options = {at: _without(problem, solution, at, label) for at, label in labels.items()} if ids.depots[1:] else {}
    found = search_options("Losing each depot", options, settings, runner, cancellation)
    outcomes = [_outcome(problem, found[at].verdict if at in found else None) for at in range(len(ids.depots))]
    control = found.get(NONE)
    controls = [control.verdict, *sorted(control.verdicts, key=lambda each: each.rank)[:2]] if control else []
    changes = compare(outcomes, [_outcome(problem, each) for each in [*filter(None, controls)] or [findings.verdict]])
    losses = [
        DepotLoss(
            depot=id_,
            extra_cost=None if change.cost is None else round(change.cost, 2),
            unserved_kg=round(change.kg, 2),
            unserved=[formulation.customers[at].id for at in np.flatnonzero(change.lacking_kg > _NOTICEABLE_KG)],
            noise=round(found[lost].noise, 2) if lost in found else 0.0,
        )
        for lost, (id_, change) in enumerate(zip(ids.depots, changes, strict=True))
    ]
    return sorted(losses, key=lambda loss: (-loss.unserved_kg, -(loss.extra_cost or 0.0)))


def compare(losses: Sequence[Outcome], controls: Sequence[Outcome]) -> list[Outcome]:
    """Return how much worse each loss is than the best of the `controls`, which lost nothing.

    The noise is the most by which the controls differ, or by which a loss seems to help, which none can.
    """
    best = min(controls, key=lambda control: (round(control.kg, 2), control.cost or 0.0))
    best_cost = best.cost or 0.0
    noise_kg = max(_NOTICEABLE_KG, *(own.kg - best.kg for own in controls), *(best.kg - own.kg for own in losses))
    alike = [own.cost for own in losses if own.cost is not None and own.kg - best.kg <= noise_kg]
    noise = max([*(abs((own.cost or 0.0) - best_cost) for own in controls), *(best_cost - cost for cost in alike)])
    return [
        Outcome(
            (own.lacking_kg - best.lacking_kg) * (own.kg - best.kg > noise_kg),
            None if own.cost is None else own.cost - best_cost if own.cost - best_cost > noise else 0.0,
        )
        for own in losses
    ]


def _without(problem: Problem, solution: Solution, lost: int, label: str) -> Option:
    kept = np.setdiff1d(np.arange(len(problem.sites)), lost)
    reduced = replace(problem, sites=rows_of(problem.sites, kept, required=True), depot_count=len(kept))
    return Option(label, reduced, adapt(solution, problem, reduced))


def _outcome(problem: Problem, verdict: Verdict | None) -> Outcome:
    """Without a plan, every customer lacks all. A depot that is lost has been paid for all the same."""
    served_kg = np.zeros(len(problem.customers))
    for stop in (stop for tour in (verdict.tours if verdict else ()) for trip in tour.trips for stop in trip.stops):
        served_kg[stop.customer] += stop.kg
    return Outcome(problem.customers.demand_kg - served_kg, verdict.cost - verdict.opening_cost if verdict else None)
