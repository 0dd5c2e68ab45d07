from itertools import combinations, product

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from data.plan import Street
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent
from maps.drawing.palette import COLOURS, matching_colours, spread_colours
from maps.drawing.polyline import encode
from maps.drawing.territories import territories

points = st.tuples(st.floats(-180, 180), st.floats(-90, 90))
junctions = st.tuples(st.integers(0, 6), st.integers(0, 6)).map(lambda xy: (125 + xy[0] / 500, 43 + xy[1] / 500))


def decode(text):
    values, value, shift = [], 0, 0
    for chunk in (ord(character) - 63 for character in text):
        value, shift = value | (chunk & 31) << shift, shift + 5
        if chunk < 32:
            values.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    return np.cumsum(np.reshape(values, (-1, 2)), axis=0)[:, ::-1] / 1e5


def area_of(rings):
    area = shapely.Polygon()
    for ring in rings:
        area = area.symmetric_difference(shapely.Polygon(ring))
    return area


def test_encoding_matches_the_example_of_the_format():
    assert encode([[(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]]) == ["_p~iF~ps|U_ulLnnqC_mqNvxq`@"]


@given(st.lists(st.lists(points, max_size=5), max_size=5))
def test_lines_survive_encoding_to_a_metre(lines):
    for line, text in zip(lines, encode(lines), strict=True):
        assert decode(text) == pytest.approx(np.reshape(line, (-1, 2)), abs=0.51e-5)


@given(st.lists(junctions, min_size=1, max_size=25, unique=True), st.integers(1, 4))
def test_territories_hold_their_points_and_do_not_overlap(places, count):
    zones = [places[zone::count] for zone in range(count)]  # on a grid and in rows, which is hardest on Voronoi cells
    areas = [area_of(rings) for rings in territories(zones, margin_m=150)]
    assert all(area.contains(shapely.Point(point)) for area, zone in zip(areas, zones, strict=True) for point in zone)
    assert not any(one.intersects(other) for one, other in combinations(areas, 2))


def test_a_point_in_two_zones_belongs_to_the_first():
    assert [len(rings) for rings in territories([[(125, 43)], [(125, 43)]], margin_m=100)] == [1, 0]


def test_the_base_map_keeps_main_and_near_streets_first():
    def street(name, rank, lon):
        return Street([(lon, 43.0), (lon, 43.01)], rank, name)

    far, outer = street("far", 0, 126), street("outer", 1, 125.022)
    base_map = BaseMap([far, outer, street("side", 2, 125.005), street("main", 0, 125.0)])
    chosen = {
        limit: [name for _, name, _ in base_map.for_page(Extent(125, 43, 125.01, 43.01), limit)] for limit in (5, 99)
    }
    assert chosen == {5: ["main"], 99: ["main", "side", "outer"]}


def test_neighbouring_zones_differ_in_colour():
    xy = np.array(list(product(range(7), range(7))), dtype=float)
    colours = spread_colours(xy)
    assert all(colours[i] != colours[j] for i, j in combinations(range(49), 2) if np.hypot(*(xy[i] - xy[j])) < 1.5)


def test_another_layout_takes_the_colours_of_the_nearest_depots():
    known = np.array([(0.0, 0.0), (10, 0), (0, 10)])
    assert matching_colours(known[::-1] + 1, known, list(COLOURS[:3])) == list(COLOURS[2::-1])
