"""Turn restrictions, turning round, and the choice between ways."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from data.places import Candidate
from tests.geo.stand_in import map_data
from tests.geo.towns import (
    EAST,
    LORRY,
    TRUCK,
    VAN,
    WEST,
    Survey,
    Town,
    degrees,
    metres,
    scenario_with,
    survey,
    two_ways,
)

LONG = LORRY | {"name": "long", "length_m": 16.5}
NORTH = (0, 250)


def crossing():
    """From WEST to NORTH it is 0.3 km by a left turn, and 0.7 km around the block."""
    town = Town().road((-100, 0), (0, 0), name="West").road((0, 0), (200, 0), name="East")
    return town.road((0, 0), (0, 200), (0, 300), name="North").road((200, 0), (200, 200), (0, 200), name="Block")


def dual_carriageway():
    """Eastwards along y = 0 and back along y = 20, with a gap at x = 0 and another at x = 500."""
    town = (
        Town().road((-300, 0), (0, 0), name="In", oneway="yes").road((0, 0), (500, 0), (500, 20), (0, 20), oneway="yes")
    )
    town.road((0, 0), (0, 20), name="Gap").road((0, 20), (-300, 20), name="Out", oneway="yes")
    return town.road((-300, 20), (-300, 0), oneway="yes")


def reversals(leg):
    xy = metres(leg.geometry)
    east, north = np.diff(xy, axis=0).T
    return xy[1:-1][np.cos(np.diff(np.arctan2(north, east))) < -0.9].round().tolist()


@pytest.mark.parametrize("prefer", ["main", "shortest"])
@pytest.mark.parametrize(("to", "value"), [("North", "no_left_turn"), ("East", "only_straight_on")])
def test_a_banned_turn_is_not_made_and_the_way_back_is_free(tmp_path, to, value, prefer):
    town = crossing().restrict("West", (0, 0), to, restriction=value)
    found = survey(town.save(tmp_path), WEST, NORTH, prefer=prefer)
    assert (found.km[0, 0, 1], found.km[0, 1, 0]) == approx((0.7, 0.3), abs=0.002)
    assert found.leg(0, 1).streets == ["West", "East", "Block", "North"]


def test_a_download_brings_the_restrictions(server):
    server.replies = [map_data(crossing().restrict("West", (0, 0), "North", restriction="no_left_turn").elements)]
    assert survey("osm", WEST, NORTH, overpass_urls=[server.url]).km[0, 0, 1] == approx(0.7, abs=0.002)


def test_a_restriction_for_lorries_leaves_vans_alone(tmp_path):
    town = crossing().restrict("West", (0, 0), "North", **{"restriction:hgv": "no_left_turn"})
    assert survey(town.save(tmp_path), WEST, NORTH, trucks=(VAN, LORRY)).km[:, 0, 1] == approx([0.3, 0.7], abs=0.002)


def test_a_way_that_runs_through_the_junction_is_bound_in_the_direction_of_the_sign(tmp_path):
    town = Town().road((-100, 0), (0, 0), (200, 0), name="Main").road((0, 0), (0, 200), (0, 300), name="North")
    town.road((200, 0), (200, 200), (0, 200)).restrict("Main", (0, 0), "North", restriction="no_left_turn")
    assert survey(town.save(tmp_path), WEST, (50, 0), NORTH).km[0, :2, 2] == approx([0.7, 0.3], abs=0.002)


def test_a_stop_at_the_junction_is_no_way_round_the_ban(tmp_path):
    town = crossing().restrict("West", (0, 0), "North", restriction="no_left_turn")
    found = survey(town.save(tmp_path), WEST, (0, -5), NORTH)
    assert np.hypot(*metres(found.snapped.points)[1]) == approx(10, abs=0.1)


def test_a_restriction_through_a_way_holds_also_for_a_truck_that_stops_on_it(tmp_path):
    town = dual_carriageway().restrict("In", "Gap", "Out", restriction="no_u_turn")
    found = survey(town.save(tmp_path), (-100, -5), (-2, 10), (-100, 25))
    assert found.km[0, 0, 2] == approx(1.22, abs=0.002)
    assert metres(found.snapped.points)[1] == approx([0, 10], abs=0.1)
    assert found.km[0, 0, 1] + found.km[0, 1, 2] >= found.km[0, 0, 2] - 0.002


def high_road(**tags):
    """A primary road with one side street, at x = 500."""
    return Town().road((-2000, 0), (500, 0), (3000, 0), highway="primary", **tags).road((500, 0), (500, 900))


def test_on_a_main_road_a_truck_drives_on_and_turns_in_a_side_street(tmp_path):
    found = survey(high_road().save(tmp_path), (0, -10), (-200, 10))
    assert (found.km[0, 0, 1], found.km[0, 1, 0]) == approx((1.23, 3.8), abs=0.002)
    assert reversals(found.leg(0, 1)) == [[500, 15]]
    assert found.seconds[0, 0, 1] > 1.2 / 60 * 3600 + 20


@pytest.mark.parametrize("how", ["key", "roundabout"])
def test_where_traffic_keeps_left_a_truck_stops_at_the_left_kerb(tmp_path, how):
    town = high_road()
    if how == "roundabout":
        town.road((500, 900), (480, 920), (500, 940), (520, 920), (500, 900), junction="roundabout")
    found = survey(town.save(tmp_path), (0, 10), (200, 10), **({"traffic_side": "left"} if how == "key" else {}))
    assert found.km[0, 0, 1] == approx(0.2, abs=0.002) and found.km[0, 1, 0] > 4


def test_a_long_truck_turns_round_only_where_there_is_room(tmp_path):
    town = Town().road((-1000, 0), (300, 0), (800, 0), (900, 0)).road((300, 0), (300, 50))
    for x in (-1000, 800):
        town.node((x, 0), {"highway": "turning_circle"})
    found = survey(town.save(tmp_path), (100, -10), (50, 10), (-500, 0), (-600, 0), (-700, 0), trucks=(LORRY, LONG))
    assert found.km[:, 0, 1] == approx([0.05, 3.55], abs=0.002)
    assert reversals(found.leg(0, 1, truck=1)) == [[800, 0], [-1000, 0]] and not found.snapped.cramped


def test_a_long_truck_keeps_out_of_a_short_dead_end_and_is_warned_of_a_long_one(tmp_path):
    town = two_ways().road((500, 0), (500, -600))
    snapped = survey(town.save(tmp_path), (505, -60), (505, -500), trucks=(LONG,)).snapped
    assert metres(snapped.points)[:, 1] == approx([0, -500], abs=0.1) and snapped.cramped == [1]


def bypass():
    """1.1 km through town at 20 km/h, or 1.7 km around it at 80."""
    town = Town().road((-100, 0), (0, 0)).road((1000, 0), (1100, 0)).road((0, 0), (1000, 0), maxspeed="20")
    return town.road((0, 0), (0, 300), (1000, 300), (1000, 0), highway="secondary", maxspeed="80")


def test_the_faster_way_is_taken_and_its_true_length_and_time_reported(tmp_path):
    main, shortest = (survey(bypass().save(tmp_path), prefer=prefer, delays=False) for prefer in ("main", "shortest"))
    assert (main.km[0, 0, 1], main.seconds[0, 0, 1]) == approx((1.7, 72 + 14.4), rel=0.002)
    assert (shortest.km[0, 0, 1], shortest.seconds[0, 0, 1]) == approx((1.1, 180 + 14.4), rel=0.002)


def test_a_type_that_pays_for_time_weighs_it_against_its_kilometres(tmp_path):
    trucks = [TRUCK | {"name": str(rate), "cost_per_hour": rate} for rate in (5, 60)]
    assert survey(bypass().save(tmp_path), trucks=trucks).km[:, 0, 1] == approx([1.1, 1.7], abs=0.002)


@pytest.mark.parametrize(
    "tags",
    [{"surface": "mud"}, *({"highway": "service", "service": it, "maxspeed": "90"} for it in ("driveway", "alley"))],
    ids=str,
)
def test_mud_and_back_ways_are_no_short_cut_but_lead_to_a_stop(tmp_path, tags):
    found = survey(two_ways(**tags).save(tmp_path), WEST, EAST, (400, 5))
    assert found.km[0, 0, 1:] == approx([1.7, 0.45], abs=0.002)


def test_roads_without_classes_have_no_turn_costs(tmp_path):
    town = Town().road((0, 0), (500, 0), (500, 500), highway="road").road((500, 0), (900, 0), highway="road")
    found = survey(town.save(tmp_path), (100, 5), (505, 400), trucks=(VAN, LONG))
    assert found.network.truck_profiles == (0, 0)
    assert (found.km[0, 0, 1], found.seconds[0, 1, 0]) == approx((0.8, 96), rel=0.001)


@pytest.mark.parametrize(("day", "shift_hours", "km"), [(10, 8, 1.7), (10, 4, 1.1), (9, 8, 1.1)])
def test_a_ban_by_the_hour_holds_for_the_day_and_shift_of_the_plan(tmp_path, day, shift_hours, km):
    path = two_ways(**{"hgv:conditional": "no @ (Mo-Fr 13:00-15:00)"}).save(tmp_path)
    found = survey(path, day=date(2025, 3, day), trucks=(LORRY | {"shift_hours": shift_hours},))
    assert found.km[0, 0, 1] == approx(km, abs=0.002)


def test_a_roadblock_closes_the_road_and_not_the_private_drive_beside_it(tmp_path):
    town = two_ways().road((500, 0), (500, 20), (300, 20), access="private")
    lon, lat = degrees((400, 15))[0]
    assert survey(town.save(tmp_path), roadblocks=[{"lon": lon, "lat": lat}]).km[0, 0, 1] == approx(1.7, abs=0.002)


def test_a_lorry_serves_both_sides_of_a_country_road_on_its_way_out_and_turns_at_its_end(tmp_path):
    path = Town().road((3000, 0), (2000, 0), (0, 0), highway="secondary").save(tmp_path)
    site = Candidate(id="D", name="", lon=10.0, lat=50.0)
    found = Survey(
        scenario_with(path, trucks=(LORRY,)), degrees((1000, 10), (1500, -10), (2500, 10)), candidates=[site]
    )
    assert (found.km[0, 0, 1], found.km[0, 1, 2], found.km[0, 2, 1]) == approx((0.5, 1, 5), abs=0.002)
