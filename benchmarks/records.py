"""Gaps to the published records, per set: python -m benchmarks.records

The instances, best-known.csv and references.csv are read from the folder `benchmarks` in LRP_DATA_DIR.
"""

import argparse
import csv
import math
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks import pyvrp_peer, recost
from data.datasets.instances import Rounding, read_instance
from data.errors import LrpError
from flows.commands.solve import problem_of, solve_file
from flows.reports.blocks import Table, as_markdown
from optimizer import solve
from optimizer.check import check
from optimizer.horizon import calendar
from optimizer.model.problem import Problem, TruckType


class InstanceSet(NamedTuple):
    seconds: float
    rounding: Rounding = "round"
    has_peer: bool = False  # PyVRP takes only the sets without depots to choose
    unit: float = 1.0  # of the files' costs, in one of the references
    has_vroom: bool = False


SETS = {
    "prins": InstanceSet(30),
    "tuzun": InstanceSet(30),
    "taillard": InstanceSet(15, has_peer=True),
    "schneider": InstanceSet(120),
    "schneider-more": InstanceSet(60),
    "x": InstanceSet(30, has_peer=True),
    "x-mixed": InstanceSet(30, "none", has_peer=True, unit=100),
    "windows": InstanceSet(30, "dimacs", has_peer=True),
    "multi-depot": InstanceSet(30, "none", has_peer=True),
    "site-dependent": InstanceSet(30, "none", has_peer=True),
    "pick-ups": InstanceSet(30, "none", has_peer=True, has_vroom=True),
    "open": InstanceSet(30, "none", has_peer=True, has_vroom=True),
    "visits": InstanceSet(60),
    "stock": InstanceSet(60),
    "two-tier": InstanceSet(30),
    "smio": InstanceSet(120),
    "large": InstanceSet(120),
}
LONGER = {"Trentino-Alto-Adige.vrp": 200 / 120}  # as FILO2's published run
USUAL_SETS = ["prins", "tuzun", "taillard", "schneider"]

ROUNDING = 0.01
"""Records are printed to two decimals."""


class Result(NamedTuple):
    gap: float
    peer_gap: float
    vroom_gap: float
    is_record: bool
    share_of_limit: float


def run(
    folder: Path, row: dict[str, str], seconds: float, seed: int, workers: int, keeps: bool, with_peer: bool
) -> Result:
    path, record, kind = folder / row["set"] / row["file"], float(row.get("bks") or row["reference"]), SETS[row["set"]]
    seconds *= LONGER.get(row["file"], 1)
    started, seeds = time.monotonic(), range(seed, seed + workers)
    try:
        solved = solve_file(path, time_limit_s=seconds, seed=seed, workers=workers, rounding=kind.rounding)
    except LrpError as error:
        print(error, file=sys.stderr)
        solved = {"cost": math.inf}
    cost, taken_s, peer_cost = solved["cost"] / kind.unit, time.monotonic() - started, math.nan
    if row.get("proven_optimal") and cost < record - ROUNDING:
        sys.exit(f"{path.name} costs {cost}, below the proven optimum {record}: the costing is wrong.")
    if keeps and recost.keep(path, kind.rounding, record, solved):
        print(f"{path.name}: kept in {recost.SOLUTIONS}", file=sys.stderr)
    vroom_cost = math.nan
    if with_peer and kind.has_peer and path.suffix == ".vrp" and not kind.has_vroom:
        peer_cost = pyvrp_peer.best_file_cost(path, kind.rounding, seconds, seeds) / kind.unit
    elif with_peer and kind.has_peer:
        problem = problem_of(read_instance(path, kind.rounding))
        fleet = {(0, index): _count_trucks(problem, truck) for index, truck in enumerate(problem.truck_types)}
        peer_cost = pyvrp_peer.best_cost(problem, [0], fleet, seconds, seeds)
        if kind.has_vroom:
            from benchmarks import vroom_peer  # the tests read SETS, and do without pyvroom

            sites = replace(problem.sites, max_trucks_by_type=np.array([[*fleet.values()]], dtype=float))
            verdict = check(problem, vroom_peer.solve(replace(problem, sites=sites), seconds, workers))
            vroom_cost = verdict.cost if verdict.feasible else math.inf
    gaps = [each / record - 1 for each in (cost, peer_cost, vroom_cost)]
    result = Result(gaps[0], gaps[1], gaps[2], cost <= record + ROUNDING, taken_s / seconds)
    peers = f"PyVRP {_percent(result.peer_gap)}; pyvroom {_percent(result.vroom_gap)}"
    print(f"{path.name}: {cost:.2f}, {result.gap:+.3%}; {peers}", file=sys.stderr, flush=True)
    return result


def _count_trucks(problem: Problem, truck: TruckType) -> int:
    """A peer needs a number. Where the instance has none, it gets half as many again as the loads would fill."""
    kg = max(problem.customers.demand_kg.sum(), problem.customers.pickup_kg.sum())
    return math.ceil(1.5 * kg / truck.capacity_kg) + 2 if truck.count is None else truck.count


def _percent(gap: float) -> str:
    return "-" if math.isnan(gap) else f"{gap:.3%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=USUAL_SETS)
    parser.add_argument("--scale", type=float, default=1.0, help="of each set's time limit")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--only", default="", help="the instances whose names hold this")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    parser.add_argument("--keep", action="store_true", help="store the solutions that beat a record")
    given = parser.parse_args()

    folder = Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks"
    if not (folder / "best-known.csv").is_file():
        parser.error(f"{folder / 'best-known.csv'} is missing; see docs/benchmarks.md")
    tables = filter(Path.is_file, (folder / "best-known.csv", folder / "references.csv"))
    records = [row for table in tables for row in csv.DictReader(table.read_text().splitlines())]
    solve.warm_up()
    calendar.warm_up()
    rows = []
    for name in given.sets:
        seconds = SETS[name].seconds * given.scale
        chosen = [row for row in records if row["set"] == name and given.only in row["file"]]
        results = [run(folder, row, seconds, given.seed, given.workers, given.keep, not given.alone) for row in chosen]
        if not results:
            continue
        gaps, peer_gaps, vroom_gaps, is_record, shares = zip(*results, strict=True)
        percents = map(_percent, (fmean(gaps), max(gaps), fmean(peer_gaps), fmean(vroom_gaps)))
        rows.append([name, f"{seconds:g}", f"{sum(is_record)} of {len(gaps)}", *percents, f"{max(shares):.0%}"])
    headers = [
        "Set",
        "Seconds each",
        "Records met",
        "Mean gap",
        "Worst gap",
        "PyVRP's",
        "pyvroom's",
        "Most of limit used",
    ]
    print(as_markdown([Table(headers, rows, range(1, len(headers)))]))


if __name__ == "__main__":
    main()
