"""Gaps to the published records, per set: python -m benchmarks.records

The instances and best-known.csv are read from the folder `benchmarks` in LRP_DATA_DIR.
"""

import argparse
import csv
import math
import os
import sys
import time
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks import pyvrp_peer
from data.datasets.instances import read_instance
from flows.commands.solve import problem_of, solve_file
from flows.reports.blocks import Table, as_markdown
from optimizer import joint

SECONDS = {"prins": 30.0, "tuzun": 30.0, "taillard": 15.0, "schneider": 120.0}
WITH_PEER = "taillard"
"""The only set without depots to choose, and so the only one that PyVRP can take."""

ROUNDING = 0.01
"""Records are printed to two decimals."""


class Result(NamedTuple):
    gap: float
    peer_gap: float
    is_record: bool
    share_of_limit: float


def run(folder: Path, row: dict[str, str], seconds: float, seed: int, workers: int) -> Result:
    path, record = folder / row["set"] / row["file"], float(row["bks"])
    started = time.monotonic()
    cost = solve_file(path, time_limit_s=seconds, seed=seed, workers=workers)["cost"]
    taken_s, peer_cost = time.monotonic() - started, math.nan
    if row["proven_optimal"] and cost < record - ROUNDING:
        sys.exit(f"{path.name} costs {cost}, below the proven optimum {record}: the costing is wrong.")
    if row["set"] == WITH_PEER:
        problem = problem_of(read_instance(path))
        fleet = {(0, kind): truck.count or 0 for kind, truck in enumerate(problem.truck_types)}
        peer_cost = pyvrp_peer.best_cost(problem, [0], fleet, seconds, range(seed, seed + workers))
    result = Result(cost / record - 1, peer_cost / record - 1, cost <= record + ROUNDING, taken_s / seconds)
    print(f"{path.name}: {cost:.2f}, {result.gap:+.3%}; PyVRP {_percent(result.peer_gap)}", file=sys.stderr, flush=True)
    return result


def _percent(gap: float) -> str:
    return "-" if math.isnan(gap) else f"{gap:.3%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SECONDS, default=list(SECONDS))
    parser.add_argument("--scale", type=float, default=1.0, help="of each set's time limit")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()

    folder = Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks"
    if not (folder / "best-known.csv").is_file():
        parser.error(f"{folder / 'best-known.csv'} is missing; see docs/benchmarks.md")
    records = list(csv.DictReader((folder / "best-known.csv").read_text().splitlines()))
    joint.warm_up()
    rows = []
    for name in given.sets:
        seconds = SECONDS[name] * given.scale
        results = [run(folder, row, seconds, given.seed, given.workers) for row in records if row["set"] == name]
        gaps, peer_gaps, is_record, shares = zip(*results, strict=True)
        percents = map(_percent, (fmean(gaps), max(gaps), fmean(peer_gaps)))
        rows.append([name, f"{seconds:g}", f"{sum(is_record)} of {len(gaps)}", *percents, f"{max(shares):.0%}"])
    headers = ["Set", "Seconds each", "Records met", "Mean gap", "Worst gap", "PyVRP's mean gap", "Most of limit used"]
    print(as_markdown([Table(headers, rows, range(1, len(headers)))]))


if __name__ == "__main__":
    main()
