"""`lrp check` on the stored plan of format 1, as it is and after edits by hand."""

import json
import shutil
from pathlib import Path

import pytest

from data.store import read_plan
from flows.commands.check import check_plan

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def edited(tmp_path):
    def folder(edit):
        document = json.loads((FORMAT_1 / "plan.json").read_bytes())
        edit(document)
        shutil.copytree(FORMAT_1, tmp_path / "edited")
        (tmp_path / "edited/plan.json").write_text(json.dumps(document))
        return tmp_path / "edited"

    return folder


def route(plan, truck, trip=1):
    return next(each for each in plan["routes"] if (each["truck"], each["trip"]) == (truck, trip))


def move(plan, community, truck, position=0):
    source = next(each["stops"] for each in plan["routes"] if any(s["community"] == community for s in each["stops"]))
    stop = next(stop for stop in source if stop["community"] == community)
    source.remove(stop)
    route(plan, truck)["stops"].insert(position, stop)


def test_a_plan_of_format_1_is_read_and_passes(lrp):
    ran = lrp("check", FORMAT_1)
    assert ran.status == 0 and "The plan is valid." in ran.out


def test_a_plan_of_format_1_can_be_followed(town):
    old = read_plan(FORMAT_1)
    rows = [{"id": each.id, "lon": each.lon, "lat": each.lat, "demand_kg": each.demand_kg} for each in old.communities]
    changes = town.plan(rows, previous=old).changes
    assert changes.old_cost == old.cost and changes.communities_compared == len(rows)
    assert changes.depots_moved == changes.depots_added == []


def test_a_plan_of_a_newer_format_is_refused(lrp, edited):
    ran = lrp("check", edited(lambda plan: plan.update(format_version=2)))
    assert ran.status == 2 and "Upgrade lrp" in ran.err


BROKEN = {
    "carries 1,900 kg, over its capacity of 1,500 kg": lambda plan: move(plan, "mill", "W-A", 1),
    "after its window closes at 08:30": lambda plan: route(plan, "W-A")["stops"].reverse(),
    "Community farm is not served": lambda plan: route(plan, "W-A")["stops"].pop(),
    "Community farm gets 1,400 kg, and needs 700 kg": lambda plan: (s := route(plan, "W-A")["stops"]).append(s[-1]),
    "gets 100 kg, and needs 700 kg": lambda plan: route(plan, "W-A")["stops"][-1].update(kg=100),
    "brings -5 kg": lambda plan: route(plan, "W-A")["stops"][-1].update(kg=-5),
    "stops at nowhere": lambda plan: route(plan, "W-A")["stops"][0].update(community="nowhere"),
    "leaves from depot X": lambda plan: route(plan, "W-A").update(depot="X"),
    "is of type rocket": lambda plan: route(plan, "W-A").update(truck_type="rocket"),
    "differ in their depot": lambda plan: route(plan, "W-A").update(truck="E-A"),
    "makes 3 trips, and max_trips is 2": lambda plan: route(plan, "W-A").update(truck="E-A", depot="E", trip=3),
    "over its capacity of 3,000 kg": lambda plan: route(plan, "W-A").update(depot="E"),
    "uses 3 trucks of type van, and their count is 2": lambda plan: route(plan, "E-A", 2).update(truck="E-B"),
    "sends 2 trucks, and max_trucks is 1": lambda plan: route(plan, "E-A", 2).update(truck="E-B"),
    "over its shift of 0.5 h": lambda plan: plan["settings"]["trucks"][0].update(shift_hours=0.5),
    "pinned to depot E, but served from W": lambda plan: move(plan, "mill", "W-A"),
    "Truck W-A is in replan.lost_trucks": lambda plan: plan["settings"]["replan"].update(lost_trucks=["W-A"]),
    "stands on no candidate site": lambda plan: plan["depots"][0].update(lon=10.02),
    "has 1 depot, and depots.count is 2": lambda plan: plan["depots"].pop(),
    "required site W has no depot": lambda plan: plan["depots"].pop(),
    "Community school is not served": lambda plan: plan.update(
        routes=[], unserved=[{"community": "school", "kg": 600, "reason": "where that is not allowed"}]
    ),
}


@pytest.mark.parametrize("violation", BROKEN)
def test_each_way_of_breaking_a_plan_is_listed(lrp, edited, violation):
    ran = lrp("check", edited(BROKEN[violation]))
    assert ran.status == 3 and violation in ran.out


def test_a_harmless_edit_is_re_costed_and_can_be_written_with_new_maps(lrp, edited, tmp_path):
    folder = edited(lambda plan: move(plan, "dock", "W-A", 2))
    findings = check_plan(folder)
    assert findings.violations == [] and findings.verdict.cost > read_plan(FORMAT_1).cost + 1

    ran = lrp("check", folder, "--out", "mended")
    assert ran.status == 0 and "out of date" in ran.out
    mended = read_plan(tmp_path / "mended")
    assert mended.cost == pytest.approx(findings.verdict.cost)
    assert [stage.method for stage in mended.stages if stage.chosen] == ["edited"]
    assert (tmp_path / "mended/index.html").is_file() and "The plan is valid." in lrp("check", "mended").out


def test_a_route_written_by_hand_needs_only_its_decisions(edited):
    def retype(plan):
        old = route(plan, "W-A")
        stops = [{"community": stop["community"], "kg": stop["kg"]} for stop in old["stops"]]
        plan["routes"].remove(old)
        plan["routes"].append({"depot": "W", "truck": "W-A", "truck_type": "van", "stops": stops})

    findings = check_plan(edited(retype))
    assert findings.violations == [] and not findings.is_stale


def test_a_stop_is_costed_at_its_community_wherever_its_coordinates_were_put(lrp, edited):
    ran = lrp("check", edited(lambda plan: route(plan, "W-A")["stops"][0].update(lon=10.03)))
    assert ran.status == 0 and "The stops for school" in ran.out
