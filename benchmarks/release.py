"""Guards the search's quality against an earlier release: python -m benchmarks.release REVISION_OR_FOLDER

Both versions search each case at the same moment, for the same seconds and on one core each. A family fails if this
tree loses more than 0.1% and two standard errors. The tests run a quick form, by counted steps against the costs that
`--store` has written.
"""

import argparse
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.families import FAMILIES, GENERATED, Case, score
from benchmarks.release_worker import from_plain, to_plain
from flows.reports.blocks import Table, as_markdown
from optimizer import solve
from optimizer.model.budget import Budget

ROOT = Path(__file__).parents[1]
STORED_COSTS = Path(__file__).with_name("quick_costs.json")
MOST_LOSS, MOST_ERRORS = 0.001, 2
QUICK_SEEDS, QUICK_STEPS = 5, 8_000


class Loss(NamedTuple):
    """By what share some costs exceed their references."""

    mean: float
    error: float

    @property
    def fails(self) -> bool:
        return self.mean > max(MOST_LOSS, MOST_ERRORS * self.error)


def measure_loss(costs: Sequence[float], references: Sequence[float]) -> Loss:
    """It is infinite if a plan is missing that the reference had. Cases without a reference plan do not count."""
    shares = np.array([cost / other - 1 for cost, other in zip(costs, references, strict=True) if other < np.inf])
    if not np.isfinite(shares).all():
        return Loss(np.inf, 0.0)
    return Loss(float(shares.mean()), float(shares.std() / np.sqrt(max(len(shares) - 1, 1))))


def search_quickly(family: str) -> list[float]:
    """Give this tree's score for each of a few seeds, by counted steps."""
    scores = []
    for seed in range(QUICK_SEEDS):
        problem, start = GENERATED[family](seed)
        budget, starts = Budget(iterations=QUICK_STEPS), [start] if start else []
        found = solve.solve(problem, starts=starts, budget=budget, seed=seed, workers=1)
        scores.append(round(score(problem, found), 3))
    return scores


class Version:
    """A process that searches with the optimizer in one folder."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        self._requests, self._answers = process.stdin, process.stdout
        self.warm_up_s: float = pickle.load(self._answers)

    def begin(self, case: Case, seconds: float, seed: int) -> None:
        pickle.dump(to_plain((case.problem, (case.start,) if case.start else (), seconds, seed)), self._requests)
        self._requests.flush()

    def finish(self, case: Case) -> tuple[float, float]:
        """Wait for the search. Give its CPU seconds, and its score by this tree's checker."""
        cpu_s, found = pickle.load(self._answers)
        return cpu_s, score(case.problem, from_plain(found))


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


def compare(versions: Sequence[Version], family: str, seconds: float, seeds: int) -> tuple[float, Loss]:
    """Give the first version's CPU time as a multiple of the second's, and its loss."""
    results = []
    for seed in range(seeds):
        case = FAMILIES[family](seed)
        for version in versions:
            version.begin(case, seconds, seed)
        results.append([version.finish(case) for version in versions])
    cpu_s, scores = np.array(results).T
    return float(cpu_s[0].sum() / cpu_s[1].sum()), measure_loss(*scores.tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", help="a git revision, or the folder of a checkout")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seconds", type=float, default=10.0, help="of each search")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--compile", action="store_true", help="also time each version's first compilation")
    parser.add_argument("--store", action="store_true", help="only write this tree's costs for the quick form")
    given = parser.parse_args()
    if given.store:
        lines = (f" {json.dumps(family)}: {json.dumps(search_quickly(family))}" for family in GENERATED)
        STORED_COSTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        return
    if not given.release:
        parser.error("name a release")

    rows = []
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cache = str(scratch / "kernels") if given.compile else None
        versions = [stack.enter_context(started(at, cache)) for at in (ROOT, checked_out(given.release, scratch))]
        for family in given.families:
            ratio, loss = compare(versions, family, given.seconds, given.seeds)
            rows.append([family, f"{ratio:.2f}", f"{loss.mean:+.2%} ± {loss.error:.2%}", "fails" if loss.fails else ""])
            print(*rows[-1], file=sys.stderr)
    print(as_markdown([Table(["Family", "CPU time against the release", "Cost", "Verdict"], rows, (1, 2))]))
    if given.compile:
        ours_s, theirs_s = (each.warm_up_s for each in versions)
        print(f"First compilation: {ours_s:.1f} CPU seconds, {ours_s / theirs_s:.2f} times the release's.")
    sys.exit(any(row[-1] for row in rows))


if __name__ == "__main__":
    main()
