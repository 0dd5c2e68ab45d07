import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.area import Box, road_area
from geo.planar import EARTH_RADIUS_M, Plane, great_circle_m

places = st.tuples(st.floats(-179, 179), st.floats(-75, 75))
offsets = st.tuples(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2))


@given(places, offsets)
def test_great_circles_agree_with_pyproj(origin, offset):
    other = np.add(origin, offset)
    *_, expected_m = pyproj.Geod(a=EARTH_RADIUS_M, f=0).inv(*origin, *other)
    assert great_circle_m(np.array(origin), other) == pytest.approx(expected_m, abs=1e-3)


@given(places, offsets)
def test_the_plane_keeps_lengths_and_can_be_undone(origin, offset):
    plane, point = Plane(*origin), np.add(origin, offset)
    xy = plane.to_metres(point)
    assert np.hypot(*xy) == pytest.approx(great_circle_m(np.array(origin), point), rel=0.01, abs=1e-3)
    assert plane.to_degrees(xy) == pytest.approx(point, abs=1e-9)


@given(places, st.lists(offsets, min_size=1, max_size=5), st.floats(0.1, 10))
def test_the_road_area_holds_every_point_with_its_margin(origin, scatter, margin_km):
    points = np.add(origin, scatter)
    assert road_area(points, margin_km).covers(Box.around(points).widened(0.999 * margin_km))


def test_points_far_apart_get_a_wider_margin():
    area = road_area(np.array([(10.0, 50.0), (10.0, 51.0)]), margin_km=3)
    assert area.size_km[0] > 2 * 0.15 * 111
