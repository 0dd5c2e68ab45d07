"""Our plans beside the two-step approach, in the same time: python -m benchmarks.two_step

The peer sites depots by a capacitated p-median in up to half the time, and gives the rest to PyVRP, zone by zone.
"""

import argparse
import itertools
import math
import time
from collections import Counter
from dataclasses import replace
from statistics import fmean

import numpy as np

from benchmarks import pyvrp_peer
from benchmarks.p_median import p_median
from benchmarks.processes import processes
from data.scenario import Search
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import get_ready, optimise
from optimizer.check.checker import check
from optimizer.model.problem import Customers, Problem, Sites
from optimizer.model.solution import OpenDepot, Solution, Tour

RUNS = {"changchun": (10.0, 5), "changchun-paper": (10.0, 5), "changchun-city": (120.0, 1)}
"""Seconds, and seeds."""


def two_step_cost(problem: Problem, seconds: float, seed: int, workers: int) -> float:
    started = time.monotonic()
    sites, zones = p_median(problem, seconds / 2, seed)
    members = [np.flatnonzero(zones == depot) for depot in range(len(sites))]
    parts = [_zone(problem, site, customers) for site, customers in zip(sites, members, strict=True)]
    jobs = [(depot, fleet) for depot, part in enumerate(parts) for fleet in _fleets(part)]
    seconds_each = max(seconds - (time.monotonic() - started), seconds / 2) / math.ceil(len(jobs) / workers)
    with processes(workers) as pool:
        runs = [
            pool.submit(pyvrp_peer.route, parts[depot], [0], range(len(members[depot])), fleet, seconds_each, seed)
            for depot, fleet in jobs
        ]
    tours: list[Tour] = []
    for depot, part in enumerate(parts):
        found = [run.result() for (zone, _), run in zip(jobs, runs, strict=True) if zone == depot]
        cheapest = min(filter(None, found), key=lambda tours: check(part, Solution((OpenDepot(0),), tours)).cost)
        for tour in cheapest:
            trips = tuple(tuple(members[depot][list(trip)].tolist()) for trip in tour.trips)
            tours.append(Tour(depot, tour.truck_type, trips))
    verdict = check(problem, Solution(tuple(map(OpenDepot, sites.tolist())), tuple(tours)))
    return verdict.cost if verdict.feasible else math.inf


def _zone(problem: Problem, site: int, customers: np.ndarray) -> Problem:
    nodes = np.append(problem.sites.node[site], problem.customers.node[customers])
    return replace(
        problem,
        distance_km=problem.distance_km[:, nodes[:, None], nodes],
        duration_s=None,
        node_xy=problem.node_xy[nodes],
        customers=Customers(np.arange(1, len(nodes)), problem.customers.demand_kg[customers]),
        sites=Sites(np.zeros(1, np.int64)),
        depot_count=1,
    )


def _fleets(zone: Problem) -> list[pyvrp_peer.Fleet]:
    """PyVRP cannot limit the trucks of all types together, so each mix that holds the load gets a run."""
    assert zone.max_trucks
    mixes = itertools.combinations_with_replacement(range(len(zone.truck_types)), zone.max_trucks)
    return [
        Counter((0, kind) for kind in mix)
        for mix in mixes
        if sum(zone.truck_types[kind].capacity_kg for kind in mix) >= zone.customers.demand_kg.sum()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--scale", type=float, default=1.0, help="of each scenario's time limit")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    rows = []
    for name in given.scenarios:
        problem, (seconds, seeds) = prepare(BUILTIN[name]).problem, RUNS[name]
        seconds *= given.scale
        get_ready(problem, Search())
        costs, taken_s = [], []
        for seed in range(1, seeds + 1):
            started = time.monotonic()
            best = optimise(problem, Search(time_limit_s=seconds, seed=seed, workers=given.workers)).best
            taken_s.append(time.monotonic() - started)
            costs.append(best.verdict.cost if best and best.verdict else math.inf)
        peer = two_step_cost(problem, seconds, 1, given.workers)
        figures = (f"{cost:,.0f}" for cost in (fmean(costs), max(costs), peer))
        rows.append([name, f"{seconds:g}", f"{max(taken_s):.1f}", str(seeds), *figures, f"{fmean(costs) / peer:.3f}"])
    headers = ["Scenario", "Limit, s", "Longest, s", "Seeds", "Mean cost", "Worst", "Two-step", "Ratio"]
    print(as_markdown([Table(headers, rows, range(1, len(headers)))]))


if __name__ == "__main__":
    main()
