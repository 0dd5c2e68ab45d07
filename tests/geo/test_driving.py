"""Which roads a truck takes, and where it stops."""

import numpy as np
import pytest
from pytest import approx

from data.errors import InfeasibleError
from tests.geo.towns import EAST, LORRY, TRUCK, VAN, WEST, Town, metres, survey, two_ways

DIRECT, AROUND = approx(1.1, abs=0.002), approx(1.7, abs=0.002)


@pytest.mark.parametrize(
    ("tags", "eastwards", "westwards"),
    [
        ({}, DIRECT, DIRECT),
        ({"oneway": "yes"}, DIRECT, AROUND),
        ({"oneway": "-1"}, AROUND, DIRECT),
        ({"oneway": "reversible"}, AROUND, AROUND),
        ({"junction": "roundabout"}, DIRECT, AROUND),
        ({"highway": "motorway"}, DIRECT, AROUND),
        ({"highway": "motorway", "oneway": "no"}, DIRECT, DIRECT),
    ],
)
def test_one_way_streets_are_obeyed(tmp_path, tags, eastwards, westwards):
    km = survey(two_ways(**tags).save(tmp_path)).km[0]
    assert (km[0, 1], km[1, 0]) == (eastwards, westwards)


@pytest.mark.parametrize(
    ("tags", "unstated", "van", "lorry"),
    [
        ({"highway": "service"}, DIRECT, DIRECT, DIRECT),
        ({"highway": "footway"}, AROUND, AROUND, AROUND),
        ({"highway": "construction"}, AROUND, AROUND, AROUND),
        ({"access": "private"}, AROUND, AROUND, AROUND),
        ({"motor_vehicle": "destination"}, AROUND, AROUND, AROUND),
        ({"access": "no", "hgv": "yes"}, AROUND, AROUND, DIRECT),
        ({"hgv": "no"}, DIRECT, DIRECT, AROUND),
        ({"hgv": "delivery"}, DIRECT, DIRECT, AROUND),
        ({"maxweight": "3.5"}, DIRECT, DIRECT, AROUND),
        ({"maxweight": "18"}, DIRECT, DIRECT, DIRECT),
        ({"maxheight": "3"}, DIRECT, DIRECT, AROUND),
        ({"maxheight": "2.2"}, DIRECT, AROUND, AROUND),
    ],
)
def test_each_truck_type_takes_the_roads_open_to_it(tmp_path, tags, unstated, van, lorry):
    km = survey(two_ways(**tags).save(tmp_path), trucks=(TRUCK, VAN, LORRY), prefer="shortest").km
    assert km[:, 0, 1].tolist() == [unstated, van, lorry]


@pytest.mark.parametrize(
    ("tags", "van", "lorry"),
    [
        ({"barrier": "bollard"}, AROUND, AROUND),
        ({"barrier": "gate"}, DIRECT, DIRECT),
        ({"barrier": "gate", "access": "private"}, AROUND, AROUND),
        ({"barrier": "height_restrictor", "maxheight": "3"}, DIRECT, AROUND),
    ],
)
def test_barriers_stop_the_trucks_that_they_are_meant_for(tmp_path, tags, van, lorry):
    town = two_ways()
    town.node((500, 0), tags)
    assert survey(town.save(tmp_path), trucks=(VAN, LORRY)).km[:, 0, 1].tolist() == [van, lorry]


def test_a_street_for_deliveries_is_entered_to_deliver(tmp_path):
    km = survey(two_ways(access="delivery").save(tmp_path), WEST, (400, 10)).km[0]
    assert (km[0, 1], km[1, 0]) == approx((0.45, 0.45), abs=0.002)


def test_types_with_the_same_roads_share_one_matrix(tmp_path):
    found = survey(two_ways(maxweight="7.5").save(tmp_path), trucks=(VAN, LORRY, TRUCK))
    assert found.network.truck_profiles == (0, 1, 0)


def test_times_follow_maxspeed_and_road_class(tmp_path):
    found = survey(two_ways(maxspeed="60").save(tmp_path))
    assert found.seconds[0, 0, 1] == approx(1.0 / 60 * 3600 + 0.1 / 25 * 3600, abs=0.2)


def test_a_leg_follows_its_streets(tmp_path):
    leg = survey(two_ways(oneway="yes").save(tmp_path)).leg(1, 0)
    assert leg.streets == ["East Road", "Ring", "West Road"]
    assert metres(leg.geometry) == approx(np.array([EAST, (1000, 0), (1000, 300), (0, 300), (0, 0), WEST]), abs=0.05)


def test_a_point_snaps_to_the_side_of_a_street_and_stays_there(tmp_path):
    found = survey(two_ways().save(tmp_path), (230, -40))
    assert metres(found.snapped.points)[0] == approx([230, 0], abs=0.05)
    assert found.snapped.walk_m[0] == approx(40, abs=0.05)
    assert (found.network.snap(found.snapped.points).points == found.snapped.points).all()


def test_going_back_on_a_one_way_street_takes_the_whole_block(tmp_path):
    km = survey(two_ways(oneway="yes").save(tmp_path), (100, 5), (200, 5), (200, -5)).km[0]
    assert (km[0, 1], km[1, 0], km[1, 2], km[2, 1]) == approx((0.1, 2.5, 0, 0), abs=0.002)


@pytest.mark.parametrize(
    "tags",
    [{"highway": "motorway"}, {"highway": "motorway_link"}, {"bridge": "viaduct"}, {"tunnel": "yes"}],
    ids=str,
)
def test_no_stop_or_depot_is_on_a_motorway_bridge_or_tunnel(tmp_path, tags):
    town = two_ways(**tags).road((500, 300), (500, 400)).road((0, 300), (500, 300), (1000, 300))
    found = survey(town.save(tmp_path), (500, 10), WEST, EAST)
    assert metres(found.snapped.points)[0] == approx([500, 300], abs=1.05)
    sites = metres(found.network.depot_sites(found.snapped.points, limit=10))
    assert len(sites) and (sites[:, 1] > 299).all()


def test_a_one_way_dead_end_is_no_place_to_stop(tmp_path):
    town = two_ways().road((500, 0), (500, -100), oneway="yes")
    found = survey(town.save(tmp_path), (505, -90), WEST)
    assert metres(found.snapped.points)[0] == approx([505, 0], abs=0.05)
    assert np.isfinite(found.km).all()


def test_every_community_out_of_reach_is_named_with_its_reason(tmp_path):
    town = two_ways().road((500, 0), (500, -1000), maxweight="5").road((4000, 0), (4100, 0))
    found = survey(town.save(tmp_path), WEST, (500, -900), (4050, 0), (0, 2500), EAST, trucks=(LORRY,))
    reasons = found.snapped.unreachable
    assert sorted(reasons) == [1, 2, 3]
    assert "weight" in reasons[1] and "not connected" in reasons[2] and "no road is near" in reasons[3]


def test_only_the_van_gets_past_a_weak_bridge(tmp_path):
    town = two_ways().road((500, 0), (500, -20), bridge="yes", maxweight="5").road((500, -20), (500, -1000))
    found = survey(town.save(tmp_path), WEST, (500, -900), trucks=(VAN, LORRY))
    assert found.km[:, 0, 1].tolist() == [approx(1.45, abs=0.002), np.inf]
    assert not found.snapped.unreachable


def test_a_town_on_an_island_keeps_its_own_roads(tmp_path):
    town = two_ways().road((0, 2000), (1000, 2000))
    assert survey(town.save(tmp_path), (100, 2000), (900, 2000)).km[0, 0, 1] == approx(0.8, abs=0.002)


def test_a_fleet_that_fits_no_road_is_told_so(tmp_path):
    with pytest.raises(InfeasibleError, match="gross_weight_t"):
        survey(Town().road(WEST, EAST, maxweight="2").save(tmp_path), trucks=(LORRY,))


def test_the_base_map_has_every_street_once(tmp_path):
    streets = survey(two_ways(highway="primary").save(tmp_path)).network.streets()
    assert sorted((street.name, street.rank, len(street.line)) for street in streets) == [
        ("East Road", 2, 2),
        ("High Street", 0, 3),
        ("Ring", 2, 4),
        ("West Road", 2, 2),
    ]
