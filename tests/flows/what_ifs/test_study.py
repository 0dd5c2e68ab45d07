"""`lrp study`, and the ties that it shares with the sweep and the stress test."""

import json
from pathlib import Path

import pytest

import lrp
from data.errors import InfeasibleError, InputError
from data.plan.stress import DepotLoss, list_worst
from data.store import latest_plan, read_plan
from flows.commands.study.options import parse_growths
from flows.commands.study.report import study
from flows.options import Options
from maps.pages.sweep import SweepRow, list_tied
from tests.flows.pipeline.towns import Town, point

# Three hamlets far apart, so that three depots are best once each costs a little.
ROWS = [
    {
        "id": f"c{hamlet}{at}",
        "name": f"Court {hamlet}{at}",
        **point(12 * hamlet + at % 2 / 4, at // 2 / 4),
        "demand_kg": 300,
    }
    for hamlet in range(3)
    for at in range(4)
]
DEPOTS = {"capacity_kg": 1900, "opening_cost": 30}


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Town(tmp_path)


def test_the_document_recommends_compares_and_leads_to_each_plan(town, visit):
    lists = [";".join(row["id"] for row in ROWS[at::3]) for at in range(3)]
    Path("today.csv").write_text(
        f"depot,truck,community\nCourt 00,a,{lists[0]}\nCourt 01,b,{lists[1]}\n,c,{lists[2]}\n"
    )
    options = Options(scenario=str(town.write(ROWS, depots=DEPOTS)), iterations=300)
    _, path = study(options, "1..5", growth="1,+80%", routes=Path("today.csv"))
    found = json.loads((path.parent / "study.json").read_bytes())
    by_key = {(each["kind"], each["depots"], each["growth"]): each for each in found["options"]}
    assert (
        found["recommended"] == 3
        and len(found["recommendation"]) == 3
        and "less than today" in found["recommendation"][0]
    )
    assert (
        by_key["count", 1, 1]["cost"] is None
        and by_key["given", 2, 1.8]["broken_rules"] > by_key["given", 2, 1]["broken_rules"]
    )
    assert by_key["given", 2, 1.8]["cost"] == by_key["given", 2, 1]["cost"]  # the same trucks drive the same roads
    assert by_key["kept", 3, 1.8]["unserved_kg"] == (12 - 3 * 1900 // 540) * 540  # orders come whole or not at all
    assert "Check the table" not in " ".join(read_plan(path.parent / "kept-growth-1.8").warnings)
    assert "it would take 4 depots" in found["recommendation"][2] and len(found["common_sites"]) >= 2
    assert [loss["unserved_kg"] for loss in found["losses"]] == [0] * 3 and all(
        loss["extra_cost"] for loss in found["losses"]
    )
    for option in (each for each in found["options"] if each["folder"] and each["kind"] != "given"):
        checked = lrp.check(path.parent / option["folder"])
        assert checked.violations == [] and checked.cost == pytest.approx(option["cost"])
    assert latest_plan(path.parents[1]) is None

    page = visit(path)
    assert (
        page.locator("article:visible").count() == 1 and page.inner_text("h1:visible") == "How many depots, and where?"
    )
    assert all((path.parent / link.get_attribute("href")).is_file() for link in page.locator("#en table a").all())
    page.get_by_role("link", name="中文").click()
    assert "3 个配送站" in page.inner_text(".recommendation:visible") and page.locator("article:visible").count() == 1


def test_python_gives_a_plan_for_each_option_and_writes_nothing(town):
    file = town.write(ROWS, depots=DEPOTS)
    before = set(Path().iterdir())
    found = lrp.study(file, depots=[2, 3], growth=[1, 1.05], iterations=200)
    assert (
        found.recommended == 3 and "remain as good as any" in found.recommendation and set(Path().iterdir()) == before
    )
    grown = found.options.query("kind == 'count' and growth > 1").plan.iloc[0]
    assert grown.communities.demand_kg.tolist() == [315] * 12 and len(found.losses) == 3
    with pytest.raises(InfeasibleError, match="With 1 depot"):
        lrp.study(file, depots=1, iterations=50)


def test_growth_multiplies_each_demand_once_also_in_a_plan_that_follows(town):
    frame = lrp.plan(town.write(ROWS, depots=DEPOTS), iterations=50).communities[["id", "lon", "lat", "demand_kg"]]
    first = lrp.plan("town.toml", communities={"file": frame, "growth": 1.5}, iterations=50)
    second = lrp.plan(previous=first, iterations=50)
    assert first.communities.demand_kg.tolist() == second.communities.demand_kg.tolist() == [450] * 12


@pytest.mark.parametrize("text", ["", "0", "-1", "much", "1,,2", "-100%", "1e9"])
def test_other_growths_are_refused(text):
    with pytest.raises(InputError, match="The growth cannot be"):
        parse_growths(text, [3])


def test_costs_within_the_noise_are_a_tie():
    rows = [SweepRow(5, 1003.0), SweepRow(6, 1000.0), SweepRow(7, 1015.0, noise=20), SweepRow(8, 1015.0, noise=5)]
    assert [row.depots for row in list_tied([*rows, SweepRow(4, 999.0, unserved=1)])] == [5, 6, 7]
    losses = [
        DepotLoss(depot=id_, extra_cost=cost, unserved_kg=0, unserved=[], noise=6)
        for id_, cost in zip("abc", (90, 85, 70), strict=True)
    ]
    assert [loss.depot for loss in list_worst(losses)] == ["a", "b"]
