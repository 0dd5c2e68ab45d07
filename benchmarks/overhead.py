"""What the working day and re-planning cost a problem that uses neither: python -m benchmarks.overhead

The peer is a copy of our own search with the clock, reloads and ties compiled out. They take turns on one core, with
the same seeds and steps, and must find the same solutions. A second run of ours, as a control, shows the noise.
"""

import argparse
import importlib
import re
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import optimizer
from benchmarks.processes import processes
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.solve.warm_up import load_kernels
from optimizer.budget import Budget
from optimizer.problem import Floats, Problem

SCENARIOS = ("changchun", "changchun-paper", "changchun-city")
COPY = "plain_optimizer"
CONTENDERS = ("optimizer", COPY, "optimizer")
CONSTANTS = {
    r"from optimizer\b": f"from {COPY}",
    r"(model\.rules\[0\]|\brules)\.(timed|anchored)\b": "False",
    r"len\(state\.details\)": "0",
    r"\b(truck|partner)\.trips > 1": "False",
    r"(\btruck|state\.now\.trucks\[row\])\.trips == 1": "True",
}


def write_plain_copy(folder: Path) -> None:
    """The optimizer with constants in place of its tests for a feature, so that the compiler drops the branches."""
    package = Path(optimizer.__file__).parent
    sources = {path.relative_to(package): path.read_text("utf-8") for path in package.rglob("*.py")}
    for pattern, constant in CONSTANTS.items():
        edited = {name: re.sub(pattern, constant, text) for name, text in sources.items()}
        if edited == sources:
            sys.exit(f"The search no longer holds {pattern}. Bring CONSTANTS up to date.")
        sources = edited
    for name, text in sources.items():
        (folder / COPY / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / COPY / name).write_text(text, "utf-8")


def timed_search(package: str, problem: Problem, steps: int, seed: int) -> tuple[float, str]:
    """CPU seconds, and the solution."""
    joint = importlib.import_module(f"{package}.joint")
    load_kernels(joint)
    started = time.process_time()
    solution = joint.search(problem, budget=Budget(iterations=steps), seed=seed, workers=1)
    return time.process_time() - started, repr(solution)


def cpu_seconds(problem: Problem, steps: int, rounds: int) -> Floats:
    """Shape (round, contender). Each has a process of its own: of two copies in one, the second runs slower."""
    seconds = np.empty((rounds, len(CONTENDERS)))
    with ExitStack() as stack:
        pools = [stack.enter_context(processes(1)) for _ in CONTENDERS]
        for seed in range(rounds):
            found = set()
            for at in np.roll(range(len(pools)), seed):
                seconds[seed, at], solution = (
                    pools[at].submit(timed_search, CONTENDERS[at], problem, steps, seed).result()
                )
                found.add(solution)
            if len(found) > 1:
                sys.exit(f"With seed {seed} the copy finds another solution, so it does not do the same work.")
    return seconds


def _spread(ratios: Floats) -> str:
    return "{:.3f} ({:.2f} to {:.2f})".format(*np.quantile(ratios, (0.5, 0.25, 0.75)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200_000, help="of each run")
    parser.add_argument("--rounds", type=int, default=30)
    given = parser.parse_args()

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        write_plain_copy(Path(folder))
        sys.path.append(folder)  # which the processes inherit
        for name in SCENARIOS:
            ours, peer, control = cpu_seconds(prepare(BUILTIN[name]).problem, given.steps, given.rounds).T
            rows.append([name, _spread(ours / peer), _spread(ours / control)])
    headers = ["Scenario", "CPU time against the copy: median (middle half)", "Against itself"]
    print(as_markdown([Table(headers, rows, (1, 2))]))


if __name__ == "__main__":
    main()
