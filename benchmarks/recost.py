"""Costs our solutions that beat a published record again, from their instances: python -m benchmarks.recost

They are in benchmarks/solutions/, where `benchmarks.records --keep` puts them. The instances are read from the folder
`benchmarks` in LRP_DATA_DIR. A record is the figure in the list that each file names: a later one may be lower.
"""

import hashlib
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from data.datasets.instances import Rounding, read_instance
from flows.commands.solve import problem_of
from flows.reports.blocks import Table, as_markdown
from optimizer.check import Verdict, check
from optimizer.model.solution import OpenDepot, Solution, Tour

SOLUTIONS = Path(__file__).parent / "solutions"
_COLLECTION = "the best known costs kept with github.com/alberto-santini/lrp-instances"
RECORD_LISTS = {
    **dict.fromkeys(("prins", "tuzun", "schneider"), _COLLECTION),
    "schneider-more": "the costs of He, Hao and Wu (2025)",
    **dict.fromkeys(("x", "windows", "multi-depot", "site-dependent"), "the costs in github.com/PyVRP/Instances"),
}
"""The sets whose references are records in the units of their files."""


def keep(path: Path, rounding: Rounding, record: float, solved: Mapping[str, Any], folder: Path = SOLUTIONS) -> bool:
    """Store a solution to the instance at `path` if it beats the record, and any that is stored already."""
    target = folder / path.parent.name / f"{path.stem}.json"
    to_beat = json.loads(target.read_text())["cost"] if target.is_file() else record
    if path.parent.name not in RECORD_LISTS or solved["cost"] >= to_beat * (1 - 1e-5):  # records are rounded
        return False
    head = {"instance": f"{path.parent.name}/{path.name}", "sha256": _digest(path), "rounding": rounding}
    head |= {"record_list": RECORD_LISTS[path.parent.name]}
    facts = json.dumps({**head, "record": record, "cost": solved["cost"]}, indent=1).removesuffix("\n}")
    routes = ",\n  ".join(json.dumps(route, separators=(",", ":")) for route in solved["routes"])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(f'{facts},\n "routes": [\n  {routes}\n ]\n}}\n')
    return True


def recosted(stored: Mapping[str, Any], instances: Path) -> Verdict:
    path = instances / stored["instance"]
    if _digest(path) != stored["sha256"]:
        sys.exit(f"{path} is not the file that was solved.")
    problem = problem_of(read_instance(path, stored["rounding"]))
    sites = sorted({route["depot"] for route in stored["routes"]} | set(problem.sites.required.nonzero()[0].tolist()))
    tours = (
        Tour(sites.index(route["depot"]), route["truck_type"], (tuple(route["customers"]),))
        for route in stored["routes"]
    )
    return check(problem, Solution(tuple(map(OpenDepot, sites)), tuple(tours)))


def _digest(path: Path) -> str:
    """The same for either kind of line ending."""
    return hashlib.sha256(b"\n".join(path.read_bytes().splitlines())).hexdigest()


def main() -> None:
    instances, rows, all_hold = Path(os.environ.get("LRP_DATA_DIR", ".")) / "benchmarks", [], True
    for stored in (json.loads(path.read_text()) for path in sorted(SOLUTIONS.glob("*/*.json"))):
        if not (instances / stored["instance"]).is_file():
            sys.exit(f"{instances / stored['instance']} is missing; see docs/benchmarks.md")
        verdict, record = recosted(stored, instances), stored["record"]
        all_hold &= verdict.feasible and verdict.cost < record
        gap = f"{verdict.cost / record - 1:+.3%}" if verdict.feasible else "breaks a rule"
        rows.append([stored["instance"], f"{verdict.cost:,.2f}", f"{record:,.2f}", gap, stored["record_list"]])
    print(as_markdown([Table(["Instance", "Our cost", "Record", "Gap", "List of records"], rows, (1, 2, 3))]))
    sys.exit(0 if all_hold else 1)


if __name__ == "__main__":
    main()
