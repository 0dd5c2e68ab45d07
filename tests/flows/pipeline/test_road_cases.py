"""Small towns in which a truck was once sent where it cannot or should not go."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import lrp

CASES = Path(__file__).parents[2] / "cases" / "roads"


def planned(case, file="scenario.toml", folder=CASES, **search):
    return lrp.plan(folder / case / file, search={"iterations": 100, "workers": 1, **search})


def edited(tmp_path, case, file, old, new):
    path = shutil.copytree(CASES / case, tmp_path / case, dirs_exist_ok=True) / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return tmp_path


@pytest.mark.parametrize(
    ("case", "km", "streets", "walk_m"),
    [
        ("banned-left-turn", 2.8, ["Main", "Legal Loop", "North Street"], 10),
        ("bridge-beyond-margin", 31.2, ["South Bank", "Bridge", "North Bank"], 10),
        ("car-park-shortcut", 4.0, ["High Road"], 10),
        ("ferry-island", 9.2, ["Coast Road", "Car ferry", "Island Road"], 10),
        ("gated-estate", 1.0, ["Ring"], 400),
        ("impassable-road", 6.21, ["Tarmac Road"], 10),
        ("island-with-own-depot", 5.6, ["Island Road"], 0),
        ("locked-gate", 2.33, ["Open Road", "Gated Lane"], 10),
        ("pedestrian-delivery", 3.6, ["Main", "Quay", "Far Side"], 10),
        ("slow-street-false-no-plan", 16.13, ["Bypass", "Back Street"], 14),
        ("stop-across-river", 3.61, ["South Bank", "Bridge", "North Street"], 170),
        ("track-villages", 31.6, ["District Road"], 0),
        ("u-turn-on-trunk", 3.0, ["Home Street"], 50),
    ],
)
def test_each_town_is_driven_the_right_way(tmp_path, case, km, streets, walk_m):
    plan = planned(case)
    plan.write(tmp_path / "plan")
    stored = json.loads((tmp_path / "plan" / "plan.json").read_text(encoding="utf-8"))
    last = stored["communities"][-1]
    driven = {name for route in stored["routes"] for stop in route["stops"] for name in stop["streets"]}
    assert plan.distance_km == approx(km, abs=0.015) and plan.unserved.empty
    assert driven >= set(streets) and last["walk_m"] == approx(walk_m, abs=1.5)
    assert last["long_walk"] == any("long walk" in warning for warning in plan.warnings) == (walk_m > 300)
    verdict = lrp.check(lrp.read(tmp_path / "plan"))
    assert not verdict.violations and verdict.cost == approx(plan.cost)


def test_the_clinic_is_reached_by_the_bypass_at_six_past_eight():
    assert planned("slow-street-false-no-plan").stops.arrival_s.iloc[0] // 60 == 8 * 60 + 6


def test_roads_across_longitude_180_are_refused_by_name():
    with pytest.raises(lrp.InputError, match="both sides of longitude 180"):
        planned("antimeridian-roads")


def test_without_a_car_ferry_an_island_is_served_from_its_own_depot_or_listed(tmp_path):
    for case in ("ferry-island", "island-with-own-depot"):
        edited(tmp_path, case, "roads.osm", 'v="ferry"', 'v="canoe"')
    unserved = planned("ferry-island", folder=tmp_path, allow_unserved=True).unserved
    assert unserved.community.tolist() == ["island"] and "car ferry" in unserved.reason.iloc[0]
    assert planned("island-with-own-depot", folder=tmp_path).distance_km == approx(5.6, abs=0.01)


def test_where_depots_may_open_anywhere_an_island_gets_one(tmp_path):
    edited(tmp_path, "island-with-own-depot", "roads.osm", 'v="ferry"', 'v="canoe"')
    scenario = tmp_path / "island-with-own-depot" / "scenario.toml"
    scenario.write_text(scenario.read_text().replace('candidates = "sites.csv"', ""))
    plan = planned("island-with-own-depot", folder=tmp_path)
    assert sorted(plan.depots.geometry.x > 10.09) == [False, True] and not lrp.check(plan).violations


def test_a_depot_across_a_river_is_a_warning_and_is_marked(tmp_path):
    edited(tmp_path, "stop-across-river", "roads.osm", 'v="residential"', 'v="footway"')
    folder = tmp_path / "stop-across-river"
    (folder / "sites.csv").write_text("id,lon,lat\nD,10.03,50.001")
    plan = lrp.plan(folder / "scenario.toml", roads={"max_walk_m": 500}, search={"iterations": 50, "workers": 1})
    assert [warning.split(":")[0] for warning in plan.warnings if "crosses a river" in warning] == [
        "Community north-bank",
        "Candidate site D",
    ]
    assert plan.depots.walk_across.tolist() == ["water"]


def test_a_community_is_reached_by_way_of_others_where_a_matrix_has_gaps():
    assert planned("matrix-gap-false-unreachable", iterations=500).distance_km == approx(4)


def test_a_plan_from_before_stops_were_chosen_is_checked_at_its_own_stops_and_depots(tmp_path):
    folder = edited(tmp_path, "stop-across-river", "sites.csv", "10.0,50.0", "10.01,50.001")
    planned("stop-across-river", folder=folder).write(tmp_path / "plan")
    stored = json.loads((path := tmp_path / "plan" / "plan.json").read_text(encoding="utf-8"))
    del stored["settings"]["roads"]["prefer"], stored["settings"]["roads"]["delays"], stored["depots"][0]["walk_m"]
    stored["depots"][0] |= {"lon": 10.01, "lat": 50.0}  # the nearest roads, which are on the south bank
    stored["communities"][0] |= {"stop": [10.020986, 50.0], "walk_m": 130.0}
    path.write_text(json.dumps(stored), encoding="utf-8")
    verdict = lrp.check(lrp.read(tmp_path / "plan"))
    assert not verdict.violations and verdict.cost == approx(2 * 0.785, abs=0.002)
