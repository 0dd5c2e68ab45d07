import json

import numpy as np
import pytest
import shapely
from pytest import approx

from data.errors import InputError, UnavailableError
from data.scenario.builtin import BUILTIN
from geo.osm.estimate import MAX_SINGLE_DWELLINGS, estimate
from tests.geo.stand_in import fixed, map_data, overpass_json
from tests.geo.towns import Survey, Town, degrees, scenario_with, write_osm

BOX = degrees((-100, -100), (2000, 2000)).ravel().tolist()


def village():
    town = Town().square(0, 0, 30, building="apartments", name="Tower", **{"building:levels": "10"})
    town.square(100, 0, 15, building="house").node((105, 5), {"addr:street": "Lane", "addr:housenumber": "7"})
    town.square(500, 500, 200, landuse="residential", name="Unmapped Estate")
    town.square(-10, -10, 150, landuse="residential", name="Mapped Estate")
    town.square(200, 0, 30, building="church").square(300, 0, 30, building="yes", shop="bakery")
    town.square(990, -10, 99, landuse="industrial").square(1000, 0, 30, building="yes")
    return town.square(5000, 0, 30, building="apartments", name="Elsewhere")


def estimated(source="osm", communities=None, **roads):
    return estimate(scenario_with(source, communities=communities or {"box": BOX}, **roads), offline=True)


def place_reply(shape):
    west, south, east, north = shape.bounds
    hit = {"osm_type": "relation", "osm_id": 1, "importance": 0.5, "display_name": "Village", "lon": west, "lat": south}
    hit |= {"boundingbox": [south, north, west, east], "geojson": shapely.geometry.mapping(shape)}
    return fixed(json.dumps([hit]).encode())


@pytest.mark.parametrize("source", ["osm", "sorted.osm", "unsorted.osm"])
def test_residents_follow_floor_area_or_else_land_area(tmp_path, server, source):
    elements = village().elements[:: -1 if source == "unsorted.osm" else 1]
    server.replies = [map_data(elements)]
    path = write_osm(elements, tmp_path / source)
    found = estimated("osm" if source == "osm" else path, overpass_urls=[server.url]).communities
    # 900 m² on 10 floors and 225 m² on 1.5 floors, at 45 m² a person; 4 ha at 100 m² a person
    assert {home.name: home.population for home in found} == approx(
        {"Tower": 200, "Lane 7": 7.5, "Unmapped Estate": 400}, abs=0.5
    )
    assert all(home.demand_kg == approx(0.4 * home.population) for home in found)


def test_a_place_is_looked_up_and_its_outline_kept_to(server):
    server.replies = [
        place_reply(shapely.Polygon(degrees((-99, -99), (900, -99), (-99, 900)))),
        map_data(village().elements),
    ]
    found = estimated(communities={"place": 'Village & "Co"'}, nominatim_url=server.url, overpass_urls=[server.url])
    assert sorted(home.name for home in found.communities) == ["Lane 7", "Tower"]
    assert server.requests[0]["q"] == 'Village & "Co"'


def test_many_houses_are_gathered_into_blocks_and_nobody_is_lost(tmp_path):
    town = Town()
    for x, y in np.ndindex(20, 20):
        town.square(50 * x, 50 * y, 30, building="bungalow")
    found = estimated(town.save(tmp_path)).communities
    assert len(found) <= 25 < MAX_SINGLE_DWELLINGS
    assert sum(home.population for home in found) == approx(400 * 900 / 45, rel=0.005)


def test_buildings_come_in_tiles_and_one_on_a_seam_counts_once(server):
    town = Town().square(-7000, -7000, 30, building="bungalow").square(7000, 7000, 30, building="bungalow")
    server.replies = [map_data(town.square(-30, -30, 60, building="bungalow").elements)]
    box = degrees((-7500, -7500), (7500, 7500)).ravel().tolist()
    found = estimated(communities={"box": box}, overpass_urls=[server.url]).communities
    assert sorted(community.population for community in found) == [20, 20, 80]
    assert len(server.requests) == 4


def test_an_estimate_is_kept_and_stands_in_when_the_server_fails(server):
    server.replies = [map_data(village().elements), fixed(b"", 403)]
    first = estimated(overpass_urls=[server.url])
    assert estimated(overpass_urls=[server.url]) == first and len(server.requests) == 1
    stale = estimated(overpass_urls=[server.url], max_age_days=0)
    assert stale.communities == first.communities and "HTTP 403" in stale.warnings[0]


@pytest.mark.parametrize(
    ("communities", "reply", "message"),
    [
        ({"place": "Atlantis"}, fixed(b"[]"), "no outline of 'Atlantis'"),
        ({"place": "A pub"}, place_reply(shapely.Point(10, 50)), "no outline"),
        ({"place": "A province"}, place_reply(shapely.box(9, 49, 11, 51)), "at most 2,500 km²"),
        ({"box": (11, 50, 10, 51)}, None, "west, south, east, north"),
        ({"box": BOX}, fixed(overpass_json([])), "no homes"),
    ],
)
def test_an_unusable_place_is_explained(server, communities, reply, message):
    server.replies = [reply]
    with pytest.raises(InputError, match=message):
        estimated(communities=communities, nominatim_url=server.url, overpass_urls=[server.url])


def test_offline_a_place_cannot_be_looked_up(tmp_path):
    with pytest.raises(UnavailableError, match=r"offline.*communities\.box"):
        estimated(village().save(tmp_path), {"place": "Village"})


def test_the_demo_has_homes_on_helsinkis_one_way_streets():
    homes = estimate(BUILTIN["demo"], offline=True).communities
    found = Survey(BUILTIN["demo"], np.array([(home.lon, home.lat) for home in homes]))
    assert len({home.id for home in homes}) == len(homes) > 100
    assert not found.snapped.unreachable and np.isfinite(found.km).all()
    assert np.abs(found.km[0] - found.km[0].T).max() > 0.3
    assert "Mannerheimintie" in {street.name for street in found.network.streets()}
