"""Time and memory of whole runs with maps, beside the paper's method: python -m benchmarks.scale

One is `changchun-city`. The other has communities generated along the city's roads. Each run has a process of its own.
With `--growth`, generated communities and ten times as many are set side by side instead.
"""

import argparse
import csv
import math
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.processes import peak_gb, processes
from data.datasets import changchun
from data.scenario import Method, Scenario, Search
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.result.plan import build_result
from flows.result.publishing import publish_into
from flows.solve.stages import optimise

CITY = BUILTIN["changchun-city"]
COMMUNITIES_PER_DEPOT = 29
FULLNESS = 0.9
"""Both as in the city."""


class Run(NamedTuple):
    cost: float
    optimising_s: float
    whole_s: float
    peak_gb: float


def generated(count: int, folder: Path) -> Scenario:
    roads, random = changchun.road_tables(offline=False), np.random.default_rng(1)
    ends, share = roads.lonlat[roads.ends[random.integers(len(roads.ends), size=count)]], random.random((count, 1))
    points = ends[:, 0] * share + ends[:, 1] * (1 - share)
    depots, demand_kg = math.ceil(count / COMMUNITIES_PER_DEPOT), random.gamma(2, size=count) + 0.05
    demand_kg *= FULLNESS * depots * (CITY.depots.capacity_kg or 0) / demand_kg.sum()
    table = folder / "generated.csv"
    with table.open("w", newline="") as file:
        rows = ([row, *points[row].round(6), round(demand_kg[row])] for row in range(count))
        csv.writer(file).writerows([["id", "lon", "lat", "demand_kg"], *rows])
    changes = {
        "name": f"{count:,} generated",
        "communities": CITY.communities.model_copy(update={"file": table, "crs": "wgs84"}),
        "depots": CITY.depots.model_copy(update={"count": depots}),
    }
    return CITY.model_copy(update=changes)


def run(scenario: Scenario, method: Method, seconds: float, out: Path) -> Run:
    started, search = time.monotonic(), Search(method=method, time_limit_s=seconds, workers=2)
    formulation = prepare(scenario.model_copy(update={"search": search}))
    prepared_at = time.monotonic()
    optimised = optimise(formulation.problem, search)
    optimising_s = time.monotonic() - prepared_at
    result = build_result(formulation, optimised)
    plan = result.plan
    publish_into(out, result)
    return Run(plan.cost, optimising_s, time.monotonic() - started, peak_gb())


def run_apart(scenario: Scenario, method: Method, seconds: float, out: Path) -> Run:
    with processes(1) as pool:
        return pool.submit(run, scenario, method, seconds, out).result()


def beside_the_paper(limits_s: dict[int | None, float], folder: Path) -> Table:
    """The city stands under None. The paper's method gets the share of the limit that it has within the joint one."""
    rows = []
    for count, seconds in limits_s.items():
        scenario, runs = generated(count, folder) if count else CITY, list[Run]()
        limits: dict[Method, float] = {"paper": seconds / 5, "joint": seconds}
        for method, limit_s in limits.items():
            runs.append(run_apart(scenario, method, limit_s, folder / method))
            ours, peer = runs[-1], runs[0]
            times = (f"{value:.0f}" for value in (limit_s, ours.optimising_s, ours.whole_s))
            cost = f"{ours.cost:,.0f} ({ours.cost / peer.cost:.2f})"
            rows.append(
                [scenario.name, method, *times, cost, f"{ours.peak_gb:.2f} ({ours.peak_gb / peer.peak_gb:.2f})"]
            )
    headers = ["Scenario", "Method", "Limit, s", "Optimising, s", "Whole run, s", "Cost (ratio)", "Peak GB (ratio)"]
    return Table(headers, rows, range(2, len(headers)))


def growth(count: int, seconds: float, folder: Path) -> Table:
    """Both runs get the same time for each community."""
    rows, runs = [], list[Run]()
    for times in (1, 10):
        runs.append(run_apart(generated(times * count, folder), "joint", times * seconds, folder / str(times)))
        ours, first = runs[-1], runs[0]
        whole = f"{ours.whole_s:.0f} ({ours.whole_s / first.whole_s:.1f})"
        peak = f"{ours.peak_gb:.2f} ({ours.peak_gb / first.peak_gb:.1f})"
        rows.append([f"{times * count:,}", f"{times * seconds:.0f}", f"{ours.optimising_s:.0f}", whole, peak])
    headers = ["Communities", "Limit, s", "Optimising, s", "Whole run, s (ratio)", "Peak GB (ratio)"]
    return Table(headers, rows, range(len(headers)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--communities", type=int, help="14,000, or 10,000 with --growth")
    parser.add_argument("--seconds", type=float, help="for so many generated communities: 300, or 30 with --growth")
    parser.add_argument("--city-seconds", type=float, default=30.0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if given.growth:
            table = growth(given.communities or 10_000, given.seconds or 30.0, Path(name))
        else:
            limits_s = {None: given.city_seconds, given.communities or 14_000: given.seconds or 300.0}
            table = beside_the_paper(limits_s, Path(name))
    print(as_markdown([table]))


if __name__ == "__main__":
    main()
