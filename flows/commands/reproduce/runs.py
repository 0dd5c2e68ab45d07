"""Carries out the experiments. Every solution is costed by the independent checker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from data.errors import InfeasibleError
from data.i18n.message import Message
from flows.commands.reproduce import published
from flows.runner import Runner
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Floats, Problem, TruckType
from optimizer.model.solution import Solution
from optimizer.paper import Zoning, site_depots
from optimizer.paper.combination import packed_by_sweep, packed_by_weight, routed
from optimizer.paper.experiments import Solver, solve_zones, with_stops_ordered

SITINGS = ("unweighted", "weighted")
EQUAL_TRUCK_RATE = 100  # Table 9 gives none


class Strategy(StrEnum):
    DACA = "DACA"
    DACA_ORDERED = "DACA, stops then ordered"
    PACKED = "Combination-VRP, packed by weight"
    SWEPT = "Combination-VRP, packed by sweep"


class Protocol(NamedTuple):
    runs: int
    iterations: int
    seed: int

    def seed_of(self, run: int) -> int:
        return int(np.random.SeedSequence([self.seed, run]).generate_state(1)[0])


class Trial(NamedTuple):
    solution: Solution
    zone_costs: Floats
    curve: Floats | None = None


@dataclass(frozen=True)
class Results:
    """Each list holds a series of runs. Runs in the same place of two series share their seed."""

    problem: Problem
    protocol: Protocol
    fresh_sitings: dict[str, list[Trial]]  # BiEO on each run's own depots
    zonings: dict[str, Zoning]  # the best of those by the siting's objective, on which the other runs stand
    solvers: dict[tuple[str, Solver], list[Trial]]
    strategies: dict[tuple[int, Strategy], list[Trial]]  # by the tonnes of a truck; one run where nothing is random


class _Setting(NamedTuple):
    problem: Problem
    protocol: Protocol
    zonings: Mapping[str, Zoning]


def totals(runs: Sequence[Trial]) -> Floats:
    return np.array([run.zone_costs.sum() for run in runs])


def run_experiments(problem: Problem, protocol: Protocol, runner: Runner) -> Results:
    runs = range(protocol.runs)
    items = {f"{siting}, run {run + 1}": (siting, run) for siting in SITINGS for run in runs}
    sited = runner.map("Siting (Figure 5)", _site, _Setting(problem, protocol, {}), items)
    by_siting = {siting: sited[place * len(runs) :][: len(runs)] for place, siting in enumerate(SITINGS)}
    zonings = {
        siting: min((zoning for zoning, _ in series), key=lambda zoning: zoning.siting_cost)
        for siting, series in by_siting.items()
    }
    setting = _Setting(problem, protocol, zonings)

    solvers: dict[tuple[str, Solver], list[Trial]] = {}
    compared = runner.map("Solvers (Tables 6-8)", _compare_solvers, setting, items)
    for (siting, _), found in zip(items.values(), compared, strict=True):
        for solver, result in found.items():
            solvers.setdefault((siting, solver), []).append(result)

    strategies: dict[tuple[int, Strategy], list[Trial]] = {}
    fleets = {f"{tonnes} t, run {run + 1}": (tonnes, run) for tonnes in published.DACA_COSTS for run in runs}
    loaded = runner.map("Equal trucks (Table 9)", _compare_strategies, setting, fleets)
    for (tonnes, _), by_strategy in zip(fleets.values(), loaded, strict=True):
        for strategy, result in by_strategy.items():
            strategies.setdefault((tonnes, strategy), []).append(result)

    fresh = {siting: [result for _, result in series] for siting, series in by_siting.items()}
    return Results(problem, protocol, fresh, zonings, solvers, strategies)


def _site(setting: _Setting, item: tuple[str, int]) -> tuple[Zoning, Trial]:
    (problem, protocol, _), (siting, run) = setting, item
    budget, seed = Budget(iterations=protocol.iterations), protocol.seed_of(run)
    zoning = _numbered_by_size(site_depots(problem, weighted=siting == "weighted", budget=budget, seed=seed))
    return zoning, _checked(
        problem, *solve_zones(problem, zoning, Solver.BIEO, iterations=protocol.iterations, seed=seed)
    )


def _compare_solvers(setting: _Setting, item: tuple[str, int]) -> dict[Solver, Trial]:
    (problem, protocol, zonings), (siting, run) = setting, item
    iterations, seed = protocol.iterations, protocol.seed_of(run)
    return {
        solver: _checked(problem, *solve_zones(problem, zonings[siting], solver, iterations=iterations, seed=seed))
        for solver in Solver
    }


def _compare_strategies(setting: _Setting, item: tuple[int, int]) -> dict[Strategy, Trial]:
    tonnes, run = item
    problem = replace(setting.problem, truck_types=(TruckType(1000 * tonnes, EQUAL_TRUCK_RATE),))
    zoning, seed = packed_by_weight(problem, setting.zonings["weighted"]), setting.protocol.seed_of(run)
    daca = solve_zones(problem, zoning, Solver.BIEO, iterations=setting.protocol.iterations, seed=seed).solution
    solutions = {Strategy.DACA: daca, Strategy.DACA_ORDERED: with_stops_ordered(problem, daca, seed=seed)}
    if run == 0:
        solutions[Strategy.PACKED] = routed(problem, zoning, seed=seed)
        solutions[Strategy.SWEPT] = routed(problem, packed_by_sweep(problem, zoning), seed=seed)
    return {strategy: _checked(problem, solution) for strategy, solution in solutions.items()}


def _numbered_by_size(zoning: Zoning) -> Zoning:
    """Give the largest zone the number of the paper's largest, and so on down."""
    smallest_first = np.argsort([len(zone) for zone in zoning.zones], kind="stable")
    order = smallest_first[np.argsort(np.argsort(published.ZONE_SIZES))]
    return replace(
        zoning,
        depots=tuple(zoning.depots[zone] for zone in order),
        trucks=tuple(zoning.trucks[zone] for zone in order),
    )


def _checked(problem: Problem, solution: Solution, curve: Floats | None = None) -> Trial:
    verdict = check(problem, solution)
    if not verdict.feasible:
        raise InfeasibleError(Message("run.experiment_failed", rule=verdict.violations[0].rule.value))
    depots, costs = [tour.depot for tour in solution.tours], [tour.cost for tour in verdict.tours]
    return Trial(solution, np.bincount(depots, costs, len(solution.depots)).astype(np.float64), curve)
