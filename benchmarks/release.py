"""The search beside that of an earlier release: python -m benchmarks.release REVISION_OR_FOLDER

Both versions take turns at the same problems, seeds and numbers of steps, each in a process of its own. The
problems use none of the working day's limits, so the ratio of CPU times is what newer features cost those who
do not use them. Prins' instances are read from the folder `benchmarks` in LRP_DATA_DIR.
"""

import argparse
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from data.datasets.instances import read_instance
from data.scenario.builtin import BUILTIN
from flows.commands.solve import problem_of
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from optimizer.check.checker import check
from optimizer.problem import Floats, Problem
from optimizer.solution import OpenDepot, Solution, Tour

ROOT = Path(__file__).parents[1]
SCENARIOS = ("changchun", "changchun-city")


class Version:
    """A process that searches with the optimizer in one folder."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        self._requests, self._answers = process.stdin, process.stdout
        self.warm_up_s: float = pickle.load(self._answers)

    def search(self, problem: Problem, steps: int, seed: int) -> tuple[float, float]:
        """CPU seconds, and the cost by this tree's checker."""
        pickle.dump((plain_values(problem), steps, seed), self._requests)
        self._requests.flush()
        seconds, sites, tours = pickle.load(self._answers)
        verdict = check(problem, Solution(tuple(map(OpenDepot, sites)), tuple(Tour(*tour) for tour in tours)))
        return seconds, verdict.cost if verdict.feasible else np.inf


@contextmanager
def started(folder: Path, cache: str | None) -> Iterator[Version]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("release_worker.py"))]
    environment = os.environ | {"PYTHONPATH": str(folder)} | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as process:
        yield Version(process)


def checked_out(release: str, scratch: Path) -> Path:
    """The folder `release`, or the optimizer of that git revision unpacked in `scratch`."""
    if (Path(release) / "optimizer").is_dir():
        return Path(release).resolve()
    archive = subprocess.run(["git", "archive", release, "optimizer"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{release} is neither a folder that holds `optimizer` nor a git revision.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch, filter="data")
    return scratch


def plain_values(problem: Problem) -> dict[str, Any]:
    """The fields of a problem without a clock, as every release names them."""

    def fields(holder: object, names: str) -> dict[str, Any]:
        return {name: getattr(holder, name) for name in names.split()}

    truck = "capacity_kg cost_per_km fixed_cost count max_trips profile"
    return fields(problem, "distance_km node_xy depot_count max_trucks") | {
        "customers": fields(problem.customers, "node demand_kg"),
        "sites": fields(problem.sites, "node capacity_kg opening_cost required"),
        "truck_types": [fields(truck_type, truck) for truck_type in problem.truck_types],
    }


def compare(versions: list[Version], problems: list[Problem], steps: int, seeds: int) -> list[str]:
    """This tree's CPU time and cost, against the release's."""
    runs = [(problem, seed) for problem in problems for seed in range(seeds)]
    results = np.empty((len(runs), len(versions), 2))
    for run, (problem, seed) in enumerate(runs):
        for at in np.roll(range(len(versions)), run):
            results[run, at] = versions[at].search(problem, steps, seed)
    seconds, costs = (results[:, 0] / results[:, 1]).T
    error = costs.std() / np.sqrt(max(len(costs) - 1, 1))
    return [str(len(runs)), _spread(seconds), f"{costs.mean() - 1:+.3%} ± {error:.3%}"]


def _spread(ratios: Floats) -> str:
    return "{:.3f} ({:.2f} to {:.2f})".format(*np.quantile(ratios, (0.5, 0.25, 0.75)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a git revision, or the folder of a checkout")
    parser.add_argument("--steps", type=int, default=200_000, help="of each run on a scenario")
    parser.add_argument("--seeds", type=int, default=20, help="for each scenario; 0 skips them")
    parser.add_argument("--prins-steps", type=int, default=2_000_000)
    parser.add_argument("--prins-seeds", type=int, default=2, help="for each instance; 0 skips them")
    parser.add_argument("--prins-every", type=int, default=1, help="2 takes every second instance, and so on")
    parser.add_argument("--compile", action="store_true", help="also time each version's first compilation")
    given = parser.parse_args()

    instances = sorted((Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks" / "prins").glob("*"))
    if given.prins_seeds and not instances:
        parser.error("Prins' instances are missing; see docs/benchmarks.md")
    rows = []
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cache = str(scratch / "kernels") if given.compile else None
        versions = [stack.enter_context(started(at, cache)) for at in (ROOT, checked_out(given.release, scratch))]
        for name in SCENARIOS if given.seeds else ():
            rows.append([name, *compare(versions, [prepare(BUILTIN[name]).problem], given.steps, given.seeds)])
        if given.prins_seeds:
            problems = [problem_of(read_instance(path)) for path in instances[:: given.prins_every]]
            rows.append(["prins", *compare(versions, problems, given.prins_steps, given.prins_seeds)])
    headers = ["Problems", "Runs", "CPU time against the release: median (middle half)", "Cost: mean ± standard error"]
    print(as_markdown([Table(headers, rows, (1, 2, 3))]))
    if given.compile:
        print("First compilation: {:.0f} CPU seconds, against {:.0f}.".format(*(each.warm_up_s for each in versions)))


if __name__ == "__main__":
    main()
