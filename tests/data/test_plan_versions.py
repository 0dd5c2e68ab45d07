"""Plans of earlier and of later releases, within format version 1."""

import json
from pathlib import Path

import pytest

from data.i18n.phrases import counted, listing
from data.store import draft_run, find_plan, read_plan, write_plan

FORMAT_1 = Path(__file__).parents[1] / "flows/pipeline/format-1/plan.json"


def store(folder, edit):
    document = json.loads(FORMAT_1.read_bytes())
    edit(document)
    (folder / "plan.json").write_text(json.dumps(document))
    return folder


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda plan: plan["settings"].update(weather={"snow": True}), "weather"),
        (lambda plan: plan["settings"]["trucks"][0].update(colour="red"), "trucks.colour"),
        (lambda plan: plan["settings"]["search"].update(method="quantum"), "search.method"),
        (lambda plan: plan["settings"]["roads"].update(closures=[{"street": "A", "lane": 1}]), "roads.closures.lane"),
    ],
)
def test_a_plan_with_a_later_releases_settings_is_still_the_latest(tmp_path, caplog, edit, named):
    for change in (lambda plan: None, edit):
        with draft_run(tmp_path) as draft:
            store(draft.path, change)
    found = find_plan(tmp_path)
    assert found.folder == draft.folder and found.plan.routes == read_plan(FORMAT_1).routes
    assert f"ignores: {named}." in caplog.text and "damaged" not in caplog.text


def test_a_plan_with_nothing_but_english_still_reads_in_chinese(tmp_path):
    def edit(plan):
        plan["warnings"] = ["Depot 2 is lost.", "Typed by hand."]
        plan["stages"][0].update(cost=1.0, note="It leaves 1,250.5 kg unserved.")

    plan = read_plan(store(tmp_path, edit))
    assert [warning.in_language("zh") for warning in plan.warnings] == ["配送站 2 已停用。", "Typed by hand."]
    assert plan.stages[0].unserved_kg == 1250.5


def test_plan_json_holds_english_and_the_ids_beside_it(tmp_path):
    warning = listing([counted(2, "truck"), "{b}"])
    write_plan(read_plan(FORMAT_1).model_copy(update={"warnings": [warning]}), tmp_path)
    assert json.loads((tmp_path / "plan.json").read_bytes())["warnings"] == ["2 trucks, {b}"]
    assert read_plan(tmp_path).warnings[0].in_language("zh") == "2 辆车、{b}"
