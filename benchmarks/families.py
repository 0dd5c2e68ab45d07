"""The kinds of problem on which the search must not get worse, with a few problems of each."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.planted import plant
from benchmarks.records import SETS
from data.datasets.instances import read_instance
from data.scenario.builtin import BUILTIN
from flows.commands.solve import problem_of
from flows.formulate.formulation import prepare
from optimizer.check import check
from optimizer.model.problem import Continuity, Problem, Vehicle
from optimizer.model.solution import Solution

UNSERVED_COST_PER_KG = 1.0  # about twenty times what a generated town pays to deliver one
MOST_BYTES = 150_000  # of a large instance: some 7,000 customers


class Case(NamedTuple):
    problem: Problem
    start: Solution | None = None


def score(problem: Problem, solution: Solution | None) -> float:
    """The checker's cost, with change costs, and a price for what is lacking that rises with its priority."""
    if solution is None or not (verdict := check(problem, solution)).feasible:
        return np.inf
    lacking_kg = sum((1 + problem.customers.priority[at]) * sum(kg) for at, kg in verdict.lacking_kg.items())
    return float(verdict.cost + verdict.change_cost + UNSERVED_COST_PER_KG * lacking_kg)


def _town(seed: int, *features: str) -> Case:
    return Case(plant(seed, features, customers=80).problem)


def _long_trips(seed: int) -> Case:
    problem = plant(seed, ["range"], customers=450).problem
    lorry = replace(problem.truck_types[0], capacity_kg=25_000, max_km=np.inf)
    return Case(replace(problem, truck_types=(lorry,)))


def _mixed_fleet(seed: int) -> Case:
    problem = plant(seed, ["skills"], customers=80).problem
    lorry = replace(problem.truck_types[0], capacity_kg=2_500, cost_per_km=4.0, fixed_cost=30.0, count=4)
    return Case(replace(problem, truck_types=(*problem.truck_types, lorry)))


def _shortage(seed: int) -> Case:
    problem = plant(seed, ["counts", "priorities", "windows"], customers=80).problem
    fleet = tuple(replace(truck, count=(truck.count or 0) * 2 // 3) for truck in problem.truck_types)
    return Case(replace(problem, truck_types=fleet))


def _replan(seed: int) -> Case:
    """The planted plan was yesterday's, and each demand has changed by up to a fifth."""
    problem, yesterday, _ = plant(seed, ["reloads"], customers=80)
    depot_of, truck_of = np.zeros((2, len(problem.customers)), np.int64)
    for truck, tour in enumerate(yesterday.tours):
        served = [customer for trip in tour.trips for customer in trip]
        depot_of[served], truck_of[served] = tour.depot, truck
    trucks = tuple(Vehicle(tour.depot, tour.truck_type) for tour in yesterday.tours)
    continuity = Continuity((0, 1, 2), trucks, depot_of, truck_of, depot_change_cost=2.0, truck_change_cost=2.0)
    demand_kg = (problem.customers.demand_kg * np.random.default_rng(seed).uniform(0.8, 1.2, len(depot_of))).round()
    start = Solution(
        tuple(replace(depot, existing=at) for at, depot in enumerate(yesterday.depots)),
        tuple(replace(tour, existing=at) for at, tour in enumerate(yesterday.tours)),
    )
    customers = replace(problem.customers, demand_kg=demand_kg)
    return Case(replace(problem, customers=customers, continuity=continuity), start)


def _instance(name: str, seed: int) -> Case:
    """The instances of a published set, in turn, but for those that are too large for matrices."""
    paths = sorted((Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks" / name).iterdir())
    paths = [path for path in paths if name != "large" or path.stat().st_size < MOST_BYTES]
    return Case(problem_of(read_instance(paths[seed * 7 % len(paths)], SETS[name].rounding)))


def _builtin(name: str, seed: int) -> Case:
    return Case(prepare(BUILTIN[name]).problem)


GENERATED: dict[str, Callable[[int], Case]] = {
    "town with windows": lambda seed: _town(seed, "windows"),
    "town with reloads": lambda seed: _town(seed, "reloads", "shifts", "breaks"),
    "town with a mixed fleet": _mixed_fleet,
    "town with long trips": _long_trips,
    "town with a supply": lambda seed: _town(seed, "supply", "stock"),
    "town with a supply and hours": lambda seed: _town(seed, "supply", "hours"),
    "town with a shortage": _shortage,
    "town planned again": _replan,
}
"""Each makes the case for a seed, and needs no data set."""

FAMILIES = GENERATED | {name: partial(_builtin, name) for name in ("changchun", "changchun-city")}
FAMILIES |= {name: partial(_instance, name) for name in SETS if name not in ("pick-ups", "open", "visits", "stock")}
"""The release that they are held against plans no pick-ups and no open routes."""
