"""Takes each depot out of a plan in turn, and plans the day again with the others."""

from dataclasses import fields, replace

import numpy as np

from data.plan.stress import DepotLoss
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.commands.check import Findings
from flows.runner import Runner
from flows.solve.stages import get_ready, optimise
from optimizer.check import Verdict
from optimizer.problem import Problem
from optimizer.solution import OpenDepot, Solution

_NOTICEABLE_KG = 0.01


def rank_losses(findings: Findings, settings: Search, runner: Runner, cancellation: Cancellation) -> list[DepotLoss]:
    """The worst first: by the kilograms that go unserved, then by the cost. No new depot opens."""
    formulation, solution, ids, _ = findings.rebuilt
    problem = replace(formulation.problem, allow_unserved=True, balance=0.0)
    get_ready(problem, settings)
    items = {f"without {id_}": (depot, settings, cancellation) for depot, id_ in enumerate(ids.depots)}
    verdicts = runner.map("Losing each depot", _without, (problem, solution), items)
    before_kg, losses = _lacking_kg(problem, findings.verdict), []
    for id_, verdict in zip(ids.depots, verdicts, strict=True):
        more_kg = _lacking_kg(problem, verdict) - before_kg
        losses.append(
            DepotLoss(
                depot=id_,
                extra_cost=round(_running_cost(verdict) - _running_cost(findings.verdict), 2) if verdict else None,
                unserved_kg=round(max(0.0, more_kg.sum()), 2),
                unserved=[formulation.customers[at].id for at in np.flatnonzero(more_kg > _NOTICEABLE_KG)],
            )
        )
    return sorted(losses, key=lambda loss: (-loss.unserved_kg, -(loss.extra_cost or 0.0)))


def _without(shared: tuple[Problem, Solution], item: tuple[int, Search, Cancellation]) -> Verdict | None:
    (problem, solution), (lost, settings, cancellation) = shared, item
    kept = [site for site in range(len(problem.sites)) if site != lost]
    if not kept:
        return None
    columns = {column.name: getattr(problem.sites, column.name)[kept] for column in fields(problem.sites)}
    sites = replace(problem.sites, **columns | {"required": np.ones(len(kept), bool)})
    tours = tuple(replace(tour, depot=kept.index(tour.depot)) for tour in solution.tours if tour.depot != lost)
    orphans = {stop for tour in solution.tours if tour.depot == lost for trip in tour.trips for stop in trip}
    start = Solution(tuple(map(OpenDepot, range(len(kept)))), tours, tuple(sorted(orphans)))
    reduced = replace(problem, sites=sites, depot_count=len(kept))
    best = optimise(reduced, settings, start=start, cancellation=cancellation).best
    return best.verdict if best else None


def _lacking_kg(problem: Problem, verdict: Verdict | None) -> np.ndarray:
    """Without a plan, every customer lacks all."""
    served_kg = np.zeros(len(problem.customers))
    for stop in (stop for tour in (verdict.tours if verdict else ()) for trip in tour.trips for stop in trip.stops):
        served_kg[stop.customer] += stop.kg
    return np.asarray(problem.customers.demand_kg - served_kg)


def _running_cost(verdict: Verdict) -> float:
    """A depot that is lost has been paid for all the same."""
    return verdict.cost - verdict.opening_cost
