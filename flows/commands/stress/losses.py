"""Takes each depot out of a plan in turn, and plans the day again with the others."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from data.plan.stress import DepotLoss
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.commands.check import Findings
from flows.runner import Runner
from flows.solve.stages import get_ready, optimise
from optimizer.check import Verdict
from optimizer.model.problem import Problem
from optimizer.model.solution import OpenDepot, Solution

_NOTICEABLE_KG = 0.01
_CONTROL_RUNS = 2

_Trial = tuple[int | None, Search, Cancellation]  # the depot that is lost, if any


class Outcome(NamedTuple):
    """What each customer lacks on a day, and its running cost, which is None if it has no plan."""

    lacking_kg: np.ndarray
    cost: float | None

    @property
    def kg(self) -> float:
        return float(self.lacking_kg.sum())


def rank_losses(findings: Findings, settings: Search, runner: Runner, cancellation: Cancellation) -> list[DepotLoss]:
    """The worst first: by the kilograms that go unserved, then by the cost. No new depot opens.

    A search may improve on the plan whatever is lost, so the day is also planned again twice with all its depots.
    Each loss is set against the best of those, and what is within the search's noise counts as no change.
    """
    formulation, solution, ids, _ = findings.rebuilt
    problem = replace(formulation.problem, allow_unserved=True, balance=0.0)
    get_ready(problem, settings)
    items: dict[str, _Trial] = {f"without {id_}": (at, settings, cancellation) for at, id_ in enumerate(ids.depots)}
    for run in range(_CONTROL_RUNS if len(ids.depots) > 1 else 0):
        reseeded = settings.model_copy(update={"seed": settings.seed + run})
        items[f"with all depots, run {run + 1}"] = (None, reseeded, cancellation)
    verdicts = runner.map("Losing each depot", _without, (problem, solution), items)
    outcomes = [_outcome(problem, verdict) for verdict in verdicts]
    controls = [outcome for outcome in outcomes[len(ids.depots) :] if outcome.cost is not None]
    changes = compare(outcomes[: len(ids.depots)], controls or [_outcome(problem, findings.verdict)])
    losses = [
        DepotLoss(
            depot=id_,
            extra_cost=None if change.cost is None else round(change.cost, 2),
            unserved_kg=round(change.kg, 2),
            unserved=[formulation.customers[at].id for at in np.flatnonzero(change.lacking_kg > _NOTICEABLE_KG)],
        )
        for id_, change in zip(ids.depots, changes, strict=True)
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


def _without(shared: tuple[Problem, Solution], item: _Trial) -> Verdict | None:
    (problem, solution), (lost, settings, cancellation) = shared, item
    kept = [site for site in range(len(problem.sites)) if site != lost]
    if not kept:
        return None
    columns = {column.name: getattr(problem.sites, column.name)[kept] for column in fields(problem.sites)}
    sites = replace(problem.sites, **columns | {"required": np.ones(len(kept), bool)})
    tours = tuple(replace(tour, depot=kept.index(tour.depot)) for tour in solution.tours if tour.depot != lost)
    orphans = {stop for tour in solution.tours if tour.depot == lost for trip in tour.trips for stop in trip}
    start = Solution(tuple(map(OpenDepot, range(len(kept)))), tours, tuple(sorted({*orphans, *solution.unserved})))
    reduced = replace(problem, sites=sites, depot_count=len(kept))
    best = optimise(reduced, settings, start=start, cancellation=cancellation).best
    return best.verdict if best else None


def _outcome(problem: Problem, verdict: Verdict | None) -> Outcome:
    """Without a plan, every customer lacks all. A depot that is lost has been paid for all the same."""
    served_kg = np.zeros(len(problem.customers))
    for stop in (stop for tour in (verdict.tours if verdict else ()) for trip in tour.trips for stop in trip.stops):
        served_kg[stop.customer] += stop.kg
    return Outcome(problem.customers.demand_kg - served_kg, verdict.cost - verdict.opening_cost if verdict else None)
