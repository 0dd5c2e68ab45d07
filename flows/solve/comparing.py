"""Searches several options so that they can be compared: for a sweep, a stress test and a study alike.

Each option is searched with a few seeds, and then once more from its own best and from its neighbours'. By how much a
single search misses that best is the option's noise. Options whose costs lie within it are a tie.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

from data.scenario import Search
from flows.cancellation import Cancellation
from flows.runner import Runner
from flows.solve.attempts import Optimised
from flows.solve.stages import find_time_limit_s, get_ready, optimise
from optimizer.check import Verdict
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import OpenDepot, Solution

SEEDS = 3
LAST_SHARE = 0.4  # of an option's time, for the search from the others' results
NEIGHBOURS = 4

Key = TypeVar("Key", bound=Hashable)


class Option(NamedTuple):
    """Options of one `family` have the same customers on the same nodes, and so can start from each other's results."""

    label: str
    problem: Problem
    start: Solution | None = None
    family: Hashable = ""


class Searched(NamedTuple):
    """An option's best search, and what each of the independent ones found."""

    optimised: Optimised
    verdicts: list[Verdict]

    @property
    def verdict(self) -> Verdict | None:
        return self.optimised.best.verdict if self.optimised.best else None

    @property
    def solution(self) -> Solution | None:
        return self.optimised.best.solution if self.optimised.best else None

    @property
    def noise(self) -> float:
        costs = [each.cost for each in self.verdicts]
        return abs(median(costs) - self.verdict.cost) if costs and self.verdict else 0.0


class _Run(NamedTuple):
    option: int
    settings: Search
    hints: Sequence[Solution]
    cancellation: Cancellation


def search_options(
    name: str, options: Mapping[Key, Option], settings: Search, runner: Runner, cancellation: Cancellation
) -> dict[Key, Searched]:
    """Give each option the time limit of `settings`. One is left out if it was stopped before any search had ended.

    Each search has one thread, and several run at once. So the results do not depend on the machine.
    """
    listed, found = list(options.values()), [list[Optimised]() for _ in options]
    for option in listed:
        get_ready(option.problem, settings)
    cancellation.has_result = True
    seeds = 1 if settings.method == "exact" else SEEDS
    last_share = LAST_SHARE if settings.method == "joint" else 0.0

    def run(at: int, seed: int, share: float, hints: Sequence[Solution] = ()) -> _Run:
        limit_s = find_time_limit_s(listed[at].problem, settings)
        keys = {"seed": settings.seed * (SEEDS + 1) + seed, "workers": 1, "time_limit_s": limit_s and share * limit_s}
        return _Run(at, settings.model_copy(update=keys), hints, cancellation)

    def search(step: str, runs: Mapping[str, _Run]) -> None:
        for each, optimised in zip(runs.values(), runner.map(step, _search, listed, runs), strict=True):
            found[each.option] += [optimised] if optimised else []

    first = {
        f"{option.label} (seed {seed + 1})" if seed else option.label: run(at, seed, (1 - last_share) / seeds)
        for seed in range(seeds)
        for at, option in enumerate(listed)
    }
    if first:
        search(name, first)
    verdicts = [[each.best.verdict for each in own if each.best and each.best.verdict] for own in found]
    if first and last_share and not cancellation.is_set():
        best = [Searched(_best(own), []).solution if own else None for own in found]
        search(
            f"{name}, again",
            {o.label: run(at, SEEDS, last_share, _hints(at, listed, best)) for at, o in enumerate(listed)},
        )
    return {
        key: Searched(replace(_best(own), time_limit_s=find_time_limit_s(option.problem, settings)), independent)
        for (key, option), own, independent in zip(options.items(), found, verdicts, strict=True)
        if own
    }


def _search(options: Sequence[Option], run: _Run) -> Optimised | None:
    """Nothing if it was stopped: a search that was cut short cannot be compared with the others."""
    if run.cancellation.is_set():
        return None
    _, problem, start, _ = options[run.option]
    optimised = optimise(problem, run.settings, start=start, hints=run.hints, cancellation=run.cancellation)
    return None if run.cancellation.is_set() else optimised


def _best(searches: Sequence[Optimised]) -> Optimised:
    """Of equals the last, which knew the others."""
    return min(reversed(searches), key=lambda each: each.best.rank if each.best else (math.inf,))


def _hints(at: int, options: Sequence[Option], best: Sequence[Solution | None]) -> list[Solution]:
    """List an option's own best, and those of the most alike in its family, with the depots that it may have."""
    own = options[at]

    def unlikeness(other: int) -> tuple[float, ...]:
        problem = options[other].problem
        more_depots = (problem.depot_count or 0) - (own.problem.depot_count or 0)
        return (
            abs(more_depots),
            abs(problem.customers.demand_kg.sum() - own.problem.customers.demand_kg.sum()),
            abs(other - at),
        )

    kin = sorted(
        (other for other, option in enumerate(options) if best[other] and option.family == own.family), key=unlikeness
    )
    solutions = ((other, best[other]) for other in kin[: 1 + NEIGHBOURS])
    return [
        each if other == at else adapt(each, options[other].problem, own.problem) for other, each in solutions if each
    ]


def adapt(solution: Solution, source: Problem, target: Problem) -> Solution:
    """Carry a solution over to other sites, or to another number of depots. Those whom it drops are unserved.

    The depots with the least to hand out close first. One opens where the most kilograms are furthest from any.
    """
    free = dict(enumerate(target.sites.node.tolist()))
    depots: dict[int, OpenDepot] = {}
    for at, depot in enumerate(solution.depots):
        node = source.sites.node[depot.site]
        site = depot.site if free.get(depot.site) == node else next((site for site in free if free[site] == node), NONE)
        if free.pop(site, None) is not None:
            depots[at] = replace(depot, site=site)
    load_kg = np.zeros(len(solution.depots))
    for tour in solution.tours:
        load_kg[tour.depot] += sum(source.customers.demand_kg[list(trip)].sum() for trip in tour.trips)
    spare = [at for at, depot in depots.items() if depot.existing == NONE and not target.sites.required[depot.site]]
    for at in sorted(spare, key=load_kg.__getitem__)[: max(len(depots) - (target.depot_count or len(depots)), 0)]:
        del depots[at]
    opened = [*depots.values(), *(OpenDepot(site) for site in free if target.sites.required[site])]
    while len(opened) < min(target.depot_count or 1, len(target.sites)):
        opened.append(OpenDepot(_find_new_site(target, [depot.site for depot in opened])))
    position = {at: new for new, at in enumerate(depots)}
    tours = tuple(replace(tour, depot=position[tour.depot]) for tour in solution.tours if tour.depot in position)
    dropped = {stop for tour in solution.tours if tour.depot not in position for trip in tour.trips for stop in trip}
    return Solution(tuple(opened), tours, tuple(sorted({*dropped, *solution.unserved})))


def _find_new_site(problem: Problem, taken: Sequence[int]) -> int:
    xy = problem.node_xy.astype(float) @ np.array([1, 1j])
    customers, sites, away = xy[problem.customers.node], xy[problem.sites.node], np.inf
    for site in taken:
        away = np.minimum(away, np.abs(customers - sites[site]))
    apart = np.abs(sites - customers[np.argmax((away if taken else 1.0) * problem.customers.demand_kg)])
    apart[list(taken)] = np.inf
    return int(apart.argmin())
