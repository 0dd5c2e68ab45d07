"""Which of the nearby roads a truck stops on, and what becomes of places off the main roads."""

import numpy as np
import pytest
from pytest import approx

from data.places import Candidate
from tests.geo.stand_in import map_data
from tests.geo.towns import TRUCK, Survey, Town, degrees, metres, scenario_with, survey


def two_streets(**between):
    """South Street at y = 0 and North Street at y = 200, joined far to the west, and a line at y = 30."""
    town = Town().road((1000, 0), (-1000, 0), (-1000, 200), (1000, 200))
    return town.way((-900, 30), (1200, 30), **between) if between else town


def stop_for(folder, town, xy, **settings):
    snapped = survey(town.save(folder), xy, (-1000, 100), **settings).snapped
    return metres(snapped.points)[0].tolist(), snapped.across[0]


@pytest.mark.parametrize(
    ("tags", "across"),
    [
        ({"waterway": "river"}, "water"),
        ({"railway": "rail"}, "railway"),
        ({"barrier": "wall"}, "wall"),
        ({"highway": "motorway"}, "motorway"),
    ],
)
def test_a_stop_is_on_the_same_side_of_an_obstacle_or_says_that_it_is_not(tmp_path, tags, across):
    assert stop_for(tmp_path, two_streets(**tags), (0, 50)) == (approx([0, 200], abs=0.1), "")
    only_south = Town().road((1000, 0), (-1000, 0), (-1000, 100)).way((-3000, 30), (3000, 30), **tags)
    assert stop_for(tmp_path, only_south, (900, 50), max_walk_m=500) == (approx([900, 0], abs=0.1), across)


@pytest.mark.parametrize(
    "tags", [{"railway": "rail", "tunnel": "yes"}, {"highway": "motorway", "bridge": "yes"}, {"railway": "tram"}]
)
def test_what_people_can_pass_is_no_obstacle(tmp_path, tags):
    assert stop_for(tmp_path, two_streets(**tags), (0, 50)) == (approx([0, 0], abs=0.1), "")


def test_a_lake_is_an_obstacle_and_a_pond_is_not(tmp_path):
    lake = two_streets().way((-500, 10), (500, 10), (500, 40), (-500, 40), (-500, 10), name="Shore")
    lake.relation([("outer", "Shore")], type="multipolygon", natural="water")
    assert stop_for(tmp_path, lake, (0, 50))[0][1] == approx(200, abs=0.1)
    assert stop_for(tmp_path, two_streets().square(-15, 10, 30, natural="water"), (0, 50))[0][1] == approx(0, abs=0.1)


def test_a_walled_estate_is_served_at_the_door_in_its_wall(tmp_path):
    town = two_streets().way((-100, 10), (60, 10), (100, 10), (100, 190), (-100, 190), (-100, 10), barrier="wall")
    assert stop_for(tmp_path, town, (0, 170)) == (approx([0, 200], abs=0.1), "wall")
    town.node((60, 10), {"barrier": "gate"})
    assert stop_for(tmp_path, town, (0, 170)) == (approx([60, 0], abs=0.1), "")


def test_an_estate_behind_a_locked_gate_is_served_there_however_deep_it_is(tmp_path):
    town = Town().road((-1000, 100), (-1000, 0), (0, 0), (1000, 0)).road((0, 0), (0, 50), (0, 500), (400, 500))
    town.node((0, 50), {"barrier": "gate", "locked": "yes"})
    snapped = survey(town.save(tmp_path), (390, 510), (-1000, 100)).snapped
    assert metres(snapped.points)[0] == approx([0, 49], abs=1) and not snapped.unreachable


def test_a_side_street_on_the_same_side_beats_a_trunk_road_and_one_across_it_does_not(tmp_path):
    town = Town().road((-1000, 100), (-1000, 0), (0, 0), (1000, 0), highway="trunk").road((0, 0), (0, -40), (900, -40))
    assert stop_for(tmp_path, town, (500, 20))[0] == approx([500, 0], abs=0.1)
    assert stop_for(tmp_path, town.road((0, 0), (0, 150), (900, 150)), (500, 20))[0] == approx([500, 150], abs=0.1)


def test_the_far_carriageway_is_not_taken_where_the_near_one_is_on_a_short_bridge(tmp_path):
    ways = {"highway": "primary", "oneway": "yes"}
    town = Town().road((40, 0), (1000, 0), (1000, 20), (-1000, 20), (-1000, 0), (-40, 0), **ways)
    town.road((-40, 0), (40, 0), bridge="yes", **ways)
    assert stop_for(tmp_path, town, (10, -10))[0] == approx([45, 0], abs=0.1)


def test_a_depot_avoids_obstacles_too_and_stays_where_it_is_once_on_a_road(tmp_path):
    network = survey(two_streets(railway="rail").save(tmp_path)).network
    yard = network.snap(degrees((0, 50))).points
    assert metres(yard)[0] == approx([0, 200], abs=0.02) and (network.snap(yard).points == yard).all()


def test_a_stored_stop_is_kept_while_trucks_reach_it(tmp_path):
    network = survey(two_streets(railway="rail").save(tmp_path)).network
    snapped = network.snap(degrees((0, 50), (0, 50)), at_kerb=True, kept=degrees((0, 0), (0, 90)))
    assert metres(snapped.points)[:, 1] == approx([0, 200], abs=0.1) and snapped.across == ["railway", ""]


def test_a_track_is_driven_off_road_and_named_otherwise(tmp_path):
    path = two_streets().road((1000, 200), (1000, 3000), highway="track").save(tmp_path)
    points = (0, 0), (1000, 1500), (1000, 3000)
    on_road = survey(path, *points).snapped
    assert "off_road" in on_road.displaced[1] and "off_road" in on_road.unreachable[2]
    mixed = survey(path, *points, trucks=(TRUCK, TRUCK | {"name": "jeep", "off_road": True}))
    assert mixed.km[:, 0, 2].tolist() == [np.inf, approx(6.0, abs=0.01)]


def strait(width_m=1000, **ferry):
    town = Town().road((-5000, 0), (0, 0)).road((width_m, 0), (width_m + 400, 0))
    return town.way((0, 0), (width_m, 0), route="ferry", name="Ferry", **ferry)


def across_strait(folder, town, width_m=1000, count=1, sites=()):
    scenario = scenario_with(town.save(folder))
    scenario = scenario.model_copy(update={"depots": scenario.depots.model_copy(update={"count": count})})
    candidates = [Candidate(id=str(xy), name="", lon=degrees(xy)[0, 0], lat=degrees(xy)[0, 1]) for xy in sites]
    return Survey(scenario, degrees((-900, 0), (-100, 0), (width_m + 100, 0)), candidates=candidates)


def test_a_car_ferry_is_taken_in_its_own_time(tmp_path):
    found = across_strait(tmp_path, strait(motor_vehicle="yes", duration="00:25"))
    assert (found.km[0, 1, 2], found.seconds[0, 1, 2]) == approx((1.2, 1500 + 28.8), rel=0.002)
    assert found.leg(1, 2).ferries == ("Ferry",) and "timetable" in found.network.warnings[0]


@pytest.mark.parametrize(
    ("count", "sites", "is_served"),
    [
        (1, [], False),
        (2, [], True),
        (None, [], True),
        (2, [(-500, 0), (-600, 0)], False),
        (2, [(-500, 0), (1300, 0)], True),
    ],
)
def test_an_island_is_served_from_its_own_depot_or_not_at_all(tmp_path, count, sites, is_served):
    found = across_strait(tmp_path, strait(foot="yes"), count=count, sites=sites)
    if is_served:
        assert not found.snapped.unreachable and found.snapped.walk_m[2] < 1 and found.km[0, 0, 2] == np.inf
        assert "depot on its side" in found.network.warnings[0]
    else:
        assert "car ferry" in found.snapped.unreachable[2]


@pytest.mark.parametrize("has_road", [True, False])
def test_a_near_island_is_not_served_from_the_other_shore(tmp_path, has_road):
    town = strait(80) if has_road else Town().road((-5000, 0), (0, 0))
    town.way((10, -900), (10, 900), natural="coastline").square(70, -250, 500, natural="coastline")
    assert "other side of the water" in across_strait(tmp_path, town, 80).snapped.unreachable[2]


def test_a_download_is_widened_while_a_street_is_cut_off(server):
    def banks(length_m):
        return (
            Town()
            .road(*((x, 0) for x in range(-3000, length_m + 1, 1000)))
            .road(*((x, 600) for x in range(0, length_m + 1, 1000)))
        )

    near, whole = map_data(banks(5000).elements), map_data(banks(8000).road((8000, 0), (8000, 600)).elements)
    points = (0, 0), (-500, 0), (100, 600)
    server.replies = [near, whole]
    assert survey("osm", *points, overpass_urls=[server.url]).km[0, 0, 2] == approx(16.5, abs=0.01)
    assert len(server.requests) == 2
