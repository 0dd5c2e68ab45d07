import csv
import pickle
import re

import numpy as np
import pytest

from data.errors import InputError, UnavailableError
from flows.commands.reproduce import report, reproduce
from flows.commands.reproduce.claims import Pairing, judge
from flows.runner import LocalRunner

ZONES = [f"Zone {zone}" for zone in range(1, 6)]


class PicklingRunner(LocalRunner):
    """Hands over only what could travel to a cluster."""

    def map(self, name, step, shared, items):
        results = super().map(name, *pickle.loads(pickle.dumps((step, shared, items), protocol=5)))
        return pickle.loads(pickle.dumps(results))


def short_run(out, runner=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "QUICK_RUNS", 3)
        patch.setattr(report, "QUICK_ITERATIONS", 12)
        return reproduce(out=out, quick=True, seed=1, offline=True, runner=runner or LocalRunner(1))


@pytest.fixture(scope="module")
def result(data_dir, tmp_path_factory):
    return short_run(tmp_path_factory.mktemp("reproduction"))


def rows(result, name, **wanted):
    with result.report.with_name(f"{name}.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def column(found, name):
    return [float(row[name]) for row in found]


def test_the_papers_totals_follow_from_its_zones_as_copied(result):
    printed = {
        "table6": [23_749.123, 30_566.975, 24_959.848, 27_460.309, 22_934.163, 30_371.979, 23_739.695, 26_947.003],
        "table7": [46_453.078, 45_034.367],
        "table8": [48.87, 34.19, 46.26, 40.88, 49.07, 32.55, 47.28, 40.16],
        "table9": [29_299.625, 29_495.231, 23_911.454, 24_393.556, 21_595.707, 22_254.927],
    }
    for name, totals in printed.items():
        found = column(rows(result, name, Source="paper"), "Total, %" if name == "table8" else "Total")
        assert found == pytest.approx(totals, abs=0.011)


def test_tables_claims_and_curves_agree_with_the_runs(result):
    costs = column(rows(result, "runs", Experiment="solvers", Setting="weighted", Method="GA"), "Total")
    (row,) = rows(result, "table6", Siting="weighted", Solver="GA", Source="lrp")
    (comparison,) = rows(result, "claims", Comparison="BiEO against GA, weighted")
    (last,) = rows(result, "convergence", Siting="weighted", Iteration="12")
    means = [row["Total"], sum(float(row[zone]) for zone in ZONES), comparison["Rival's mean cost"], last["GA"]]
    assert len(set(costs)) == 3
    assert [float(mean) for mean in means] == pytest.approx([np.mean(costs)] * 4)
    assert float(row["Std. dev."]) == pytest.approx(np.std(costs, ddof=1), rel=1e-4)


def test_the_figures_hold_every_community_once(result):
    places = [row for row in rows(result, "figure5", Siting="weighted") if row["Place"].isdigit()]
    assert len({row["Place"] for row in places}) == 85
    assert sum(column(places, "kg")) == pytest.approx(135_309.6)
    matrix = rows(result, "figure6")
    third_zone = [row["Place"] for row in places if row["Zone"] == "3"]
    assert [sum(column(matrix, community)) for community in third_zone] == [1] * len(third_zone)


def test_the_report_needs_only_its_folder(result):
    page = result.report.read_text(encoding="utf-8")
    links = set(re.findall(r'(?:href|src)="(?!data:)([^"]+)"', page))
    assert links == {path.name for path in result.report.parent.glob("*.csv")}
    assert "Quick run" in page
    for row in rows(result, "claims"):
        assert f"| {row['Claim']} | {row['Verdict']} |" in result.summary and row["Claim"] in page


def test_a_seed_gives_the_same_runs_wherever_they_are_carried_out(result, tmp_path):
    assert rows(short_run(tmp_path, PicklingRunner(3)), "runs") == rows(result, "runs")


def test_refuses_to_replace_a_plan(tmp_path):
    (tmp_path / "plan.json").write_text("{}")
    with pytest.raises(InputError, match="holds a plan"):
        short_run(tmp_path)


def test_says_so_when_the_workbook_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("LRP_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("LRP_CACHE_DIR", str(tmp_path))
    with pytest.raises(UnavailableError, match=r"changchun-2022\.xlsx"):
        short_run(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def against(*differences):
    return Pairing(100.0 + np.array(differences), np.array([100.0]), [90], [100])


LOWER, HIGHER = against(*range(-9, 0)), against(*range(1, 10))


@pytest.mark.parametrize(
    ("pairings", "verdict", "finding"),
    [
        ([LOWER], "Held", "Cheaper by 5.0%."),
        ([HIGHER, HIGHER], "Did not hold", "Dearer by 5.0% in 2 of 2 comparisons."),
        (
            [LOWER, HIGHER],
            "Held in part",
            "Cheaper by 5.0% in 1 of 2 comparisons; dearer by 5.0% in 1 of 2 comparisons.",
        ),
        ([against(-9, -3, 1, 2, -4)], "Did not hold", "No clear difference."),
        ([against(0, 0, 0)], "Did not hold", "No clear difference."),
    ],
)
def test_a_claim_holds_only_if_every_comparison_bears_it_out(pairings, verdict, finding):
    claim = judge("A is cheaper", {str(place): pairing for place, pairing in enumerate(pairings)})
    assert (claim.verdict, claim.finding) == (verdict, finding)


def test_p_values_are_corrected_for_the_number_of_comparisons():
    # If all of n differences have one sign, p is 2 / 2^n. Holm's method doubles the smaller of two.
    claim = judge("A is cheaper", {"five runs": against(-1, -2, -3, -4, -5), "nine runs": LOWER})
    assert [comparison.p_value for comparison in claim.comparisons] == pytest.approx([2 / 32, 2 * 2 / 512])
    assert claim.verdict == "Held in part"
