"""What limits cost the search where they never bind: python -m benchmarks.limits

Each instance is planned as a scenario's problem is, without and with a shift, a `max_km` and a dearer truck type.
`--steps` times a step under each kind of limit instead, on long trips as a ratio to short ones.
"""

import argparse
import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from data.datasets.instances import read_instance
from data.scenario import Search
from flows.commands.solve import problem_of
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import optimise
from optimizer import solve
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.search.annealing import Schedule, anneal
from optimizer.search.draft import first_draft
from optimizer.search.siting.openings import openings
from optimizer.search.ways import build_model

TRIP_STOPS, CUSTOMERS, STEPS = (25, 100, 400), 1_200, 100_000


def add_loose_limits(problem: Problem) -> Problem:
    """Give every truck a shift and a range that no tour comes near, and add a type that never pays."""
    most_km = float(problem.distance_km.max()) * len(problem.customers)
    truck = replace(problem.truck_types[0], shift_s=2 * most_km, max_km=most_km)
    dearer = replace(truck, cost_per_km=2 * truck.cost_per_km, fixed_cost=2 * truck.fixed_cost + 1)
    return replace(problem, duration_s=problem.distance_km, truck_types=(truck, dearer))


def compare_costs(name: str, seconds: float, seeds: int) -> list[str]:
    path = Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks" / "large" / f"{name}.vrp"
    problem = problem_of(read_instance(path, "round"))
    costs = []
    for each in (problem, add_loose_limits(problem)):
        found = [optimise(each, Search(time_limit_s=seconds, seed=seed)).best for seed in range(1, seeds + 1)]
        costs.append(fmean(best.verdict.cost if best and best.verdict else math.inf for best in found))
    return [name, *(f"{cost:,.0f}" for cost in costs), f"{costs[1] / costs[0] - 1:+.2%}"]


def _with(problem: Problem, **columns: Any) -> Problem:
    return replace(problem, customers=replace(problem.customers, **columns))


LIMITS: dict[str, Callable[[Problem], Problem]] = {
    "weight": lambda problem: problem,
    "shift, range, two types": add_loose_limits,
    "volume": lambda problem: replace(
        _with(problem, volume_m3=1), truck_types=(replace(problem.truck_types[0], capacity_m3=1e4),)
    ),
    "windows": lambda problem: _with(add_loose_limits(problem), close_s=1e6),
    "pick-ups": lambda problem: _with(problem, pickup_kg=np.arange(CUSTOMERS) % 2),
}


def time_step(limit: str, stops: int) -> float:
    """Return the processor's seconds for one step, in a run that cools a settled solution."""
    rng = np.random.default_rng(1)
    xy = np.vstack([100 * rng.random((CUSTOMERS, 2)), [50, 50]])
    customers, sites = Customers(np.arange(CUSTOMERS), np.ones(CUSTOMERS)), Sites(np.array([CUSTOMERS]))
    problem = LIMITS[limit](Problem(cdist(xy, xy)[None], xy, customers, sites, (TruckType(stops + 1, 1.0),)))
    model, clock = build_model(problem), Clock(Budget(iterations=STEPS))
    draft = anneal(
        model, openings(model, first_draft(problem), 1, clock, rng)[0], Schedule(1.0, True), clock.limit(STEPS), rng
    )
    started = time.process_time()
    anneal(model, draft, Schedule(0.3, is_hard=True), clock.limit(STEPS), rng)
    return (time.process_time() - started) / STEPS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", default=["Leuven2", "Antwerp1"])
    parser.add_argument("--seconds", type=float, default=30.0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--steps", action="store_true")
    given = parser.parse_args()
    if given.steps:
        solve.warm_up()
        times = {limit: [time_step(limit, stops) for stops in TRIP_STOPS] for limit in LIMITS}
        rows = [[limit, *(f"{each / times['weight'][0]:.2f}" for each in own)] for limit, own in times.items()]
        headers = ["A step against one by weight on short trips", *(f"{stops} stops" for stops in TRIP_STOPS)]
    else:
        rows = [compare_costs(name, given.seconds, given.seeds) for name in given.instances]
        headers = ["Instance", "Without limits", "With them", "Dearer by"]
    print(as_markdown([Table(headers, rows, range(1, len(headers)))]))


if __name__ == "__main__":
    main()
