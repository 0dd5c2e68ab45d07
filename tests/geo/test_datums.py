import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.china import gcj02_to_bd09, in_china, wgs84_to_gcj02
from data.errors import InputError
from geo.datums import Datum
from geo.planar import great_circle_m


def test_known_points():
    # Tiananmen, the usual example for these two shifts.
    assert wgs84_to_gcj02([116.404, 39.915])[0] == pytest.approx([116.4102445, 39.9164043], abs=1e-7)
    assert gcj02_to_bd09([116.404, 39.915])[0] == pytest.approx([116.4103695, 39.9213370], abs=1e-7)
    # A UTM zone's false easting lies on its central meridian.
    assert Datum("EPSG:32651").to_wgs84([500_000, 0])[0] == pytest.approx([123, 0])


@given(st.floats(75, 134), st.floats(18, 53))
def test_the_chinese_shifts_are_undone_to_a_centimetre(lon, lat):
    gcj02 = wgs84_to_gcj02([lon, lat])
    for crs, shifted in (("gcj02", gcj02), ("bd09", gcj02_to_bd09(gcj02))):
        assert great_circle_m(Datum(crs).to_wgs84(shifted), np.array([lon, lat])) < 0.01


def test_china_is_told_from_its_neighbours():
    inside = [(125.3, 43.8), (121.5, 31.2), (87.6, 43.8), (91.1, 29.7), (109.5, 18.3), (114.06, 22.54)]
    outside = [(127.0, 37.6), (105.8, 21.0), (106.9, 47.9), (77.2, 28.6), (131.9, 43.1), (85.3, 27.7)]
    assert [in_china(*point) for point in inside + outside] == [True] * 6 + [False] * 6


def test_an_unknown_system_is_refused():
    with pytest.raises(InputError, match="EPSG:999999"):
        Datum("EPSG:999999")
