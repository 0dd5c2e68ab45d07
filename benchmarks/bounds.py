"""How far the proven lower bound is below the best known cost: python -m benchmarks.bounds

The Prins instances with 50 and 100 customers are read from the folder `benchmarks` in LRP_DATA_DIR.
Changchun's bound is compared with the plan that the same run finds.
"""

import argparse
import csv
import os
import sys
from pathlib import Path
from statistics import fmean

from flows.cancellation import Cancellation
from flows.commands.solve import solve_file
from flows.load.loading import load
from flows.load.request import Request
from flows.pipeline import run
from flows.reports.blocks import Table, as_markdown

SEARCH_SECONDS = 3.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="such as coord50-5-1 or changchun")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()

    folder = Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks"
    if not (folder / "best-known.csv").is_file():
        parser.error(f"{folder / 'best-known.csv'} is missing; see docs/benchmarks.md")
    results = {}
    for row in csv.DictReader((folder / "best-known.csv").read_text().splitlines()):
        path = folder / row["set"] / row["file"]
        if row["set"] == "prins" and row["customers"] in ("50", "100") and path.stem in (given.only or [path.stem]):
            solved = solve_file(path, time_limit_s=SEARCH_SECONDS, workers=given.workers, bound_s=given.seconds)
            results[path.stem] = (float(row["bks"]), solved["bound"] or 0.0)
            print(path.stem, *results[path.stem], file=sys.stderr, flush=True)
    gaps = [1 - bound / cost for cost, bound in results.values()]
    if "changchun" in (given.only or ["changchun"]):
        search = {"time_limit_s": SEARCH_SECONDS, "bound_s": given.seconds, "workers": given.workers}
        made = run(load(Request("changchun", flags=search)), Cancellation()).plan
        results["changchun"] = (made.cost, next(stage.bound or 0.0 for stage in made.stages if stage.chosen))
    rows = [
        [name, f"{cost:,.0f}", f"{bound:,.0f}", f"{1 - bound / cost:.2%}"] for name, (cost, bound) in results.items()
    ]
    rows += [["Prins, mean", "", "", f"{fmean(gaps):.2%}"]] if gaps else []
    print(as_markdown([Table(["Instance", "Best known", "Bound", "Gap"], rows, range(1, 4))]))
    if any(bound > cost for cost, bound in results.values()):
        sys.exit("A bound is above the cost of a known solution: the proof is wrong.")


if __name__ == "__main__":
    main()
