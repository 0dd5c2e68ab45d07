"""Small towns with a barrier, a ford, a season or a night ban on the street Short, and a way round by Long."""

import json
from datetime import date

import pytest
from pytest import approx

import lrp
from tests.flows.pipeline.test_road_cases import CASES, edited

SUMMER, WINTER = date(2026, 12, 25), date(2026, 7, 15)  # at 54° south
NO_LONG = ('v="tertiary"/><tag k="name" v="Long"', 'v="path"/><tag k="name" v="Long"')


def planned(case, folder=CASES, **keywords):
    return lrp.plan(folder / case / "scenario.toml", search={"iterations": 20, "workers": 1}, **keywords)


def stored(plan, folder):
    """Write the plan, see that it passes its check at its own cost, and return its one route."""
    plan.write(folder / "plan")
    verdict = lrp.check(lrp.read(folder / "plan"))
    assert not verdict.violations and verdict.cost == approx(plan.cost)
    (route,) = json.loads((folder / "plan" / "plan.json").read_text(encoding="utf-8"))["routes"]
    return route


@pytest.mark.parametrize(
    ("case", "km"),
    [
        ("solid-barriers", 6.8),
        ("ford-not-mentioned", 8.11),
        ("road-out-of-season", 7.43),
        ("weight-except-destination", 1.6),
    ],
)
def test_each_town_is_driven_the_right_way(case, km):
    plan = planned(case, date=SUMMER)
    assert plan.distance_km == approx(km, abs=0.015) and not plan.warnings


def test_an_ice_road_is_driven_in_its_winter_with_a_warning():
    plan = planned("road-out-of-season", date=WINTER)
    (warning,) = plan.warnings
    assert plan.distance_km == approx(3.87, abs=0.015) and "only part of the year" in warning and "Short" in warning


def test_a_ford_on_the_only_way_is_named_on_both_legs(tmp_path):
    plan = planned("ford-not-mentioned", edited(tmp_path, "ford-not-mentioned", "roads.osm", *NO_LONG))
    route, (warning,) = stored(plan, tmp_path), plan.warnings
    assert route["stops"][0]["fords"] == route["return_fords"] == ["Short"]
    assert "cross a ford" in warning and warning.count("Short") == 1
    for name in ("sheets/truck-D-A.html", "gpx/truck-D-A.gpx"):
        assert (tmp_path / "plan" / name).read_text().count("through a ford: Short") == 2
    assert (tmp_path / "plan/stops.csv").read_text().splitlines()[0].endswith(",fords,depot_lon,depot_lat")


def test_a_night_ban_closes_no_road_to_a_truck_that_is_back_before_it(tmp_path):
    plan = planned("drives-in-night-ban", edited(tmp_path, "drives-in-night-ban", "homes.csv", ",45", ",10"))
    route = stored(plan, tmp_path)
    assert "Short" in route["return_streets"] and not route["bans"] and not plan.warnings


def test_a_night_ban_on_the_only_way_is_named_with_its_time(tmp_path):
    plan = planned("drives-in-night-ban", edited(tmp_path, "drives-in-night-ban", "roads.osm", *NO_LONG))
    (ban,), (warning,) = stored(plan, tmp_path)["bans"], plan.warnings
    assert ban["street"] == "Short" and 22 < ban["at_s"] / 3600 < 22.5
    assert "timed ban" in warning and "Short at 22:" in warning


def test_a_point_among_the_closures_is_closed(tmp_path):
    plan = planned("closure-points-refused")
    stored(plan, tmp_path)
    assert any("closure '50.00000, 10.02000'" in warning for warning in plan.warnings)


def test_a_speed_that_applies_to_no_road_gets_a_warning():
    (warning,) = planned("speed-ignored").warnings
    assert "5 km/h has no effect" in warning


def test_a_truck_that_returns_during_a_night_ban_goes_round(tmp_path):
    plan = planned("drives-in-night-ban")
    route = stored(plan, tmp_path)
    assert "Long" in route["return_streets"] and not route["bans"] and not plan.warnings


def test_a_long_shift_closes_no_road_for_the_hours_that_it_does_not_use(tmp_path):
    edited(tmp_path, "drives-in-night-ban", "scenario.toml", "shift_hours = 8", "shift_hours = 16")
    homes = tmp_path / "drives-in-night-ban" / "homes.csv"
    homes.write_text(homes.read_text().replace("18:00-23:00", "09:00-23:00"))
    assert "Short" in stored(planned("drives-in-night-ban", tmp_path), tmp_path)["return_streets"]


@pytest.mark.parametrize(
    ("case", "as_before"),
    [("ford-not-mentioned", {"avoid_fords": False}), ("drives-in-night-ban", {"bans_until_h": 24})],
)
def test_a_plan_from_before_these_keys_keeps_its_cost(tmp_path, case, as_before):
    plan = planned(case, roads=as_before, day={"start": "16:00"})
    plan.write(tmp_path)
    document = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    del document["settings"]["roads"]["avoid_fords"], document["settings"]["roads"]["bans_until_h"]
    (tmp_path / "plan.json").write_text(json.dumps(document), encoding="utf-8")
    verdict = lrp.check(lrp.read(tmp_path))
    assert not verdict.violations and verdict.cost == approx(plan.cost)
