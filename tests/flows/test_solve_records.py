import json

import pytest

from benchmarks.recost import SOLUTIONS, keep, recosted
from tests.flows.test_solve import instance

ROUTES = [{"depot": 1, "truck_type": 0, "customers": [0]}, {"depot": 2, "truck_type": 0, "customers": [1]}]


def test_only_a_solution_below_the_record_and_the_stored_one_is_kept(tmp_path):
    (tmp_path / "schneider").mkdir()
    path, kept = instance(tmp_path / "schneider", 10), tmp_path / "kept"
    tries = ((3216, 3216), (4000, 3216), (4000, 3300))
    saved = [keep(path, "round", record, {"cost": cost, "routes": ROUTES}, kept) for record, cost in tries]
    assert saved == [False, True, False]
    verdict = recosted(json.loads((kept / "schneider" / "two.json").read_text()), tmp_path)
    assert (verdict.feasible, verdict.cost) == (True, 3216)


def test_every_kept_solution_holds_and_beats_its_record(data_dir):
    kept = [json.loads(path.read_text()) for path in SOLUTIONS.glob("*/*.json")]
    assert kept
    for stored in kept:
        verdict = recosted(stored, data_dir / "benchmarks")
        assert verdict.feasible and verdict.cost == pytest.approx(stored["cost"]) and verdict.cost < stored["record"]
