import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.osm.tags import RULE_KEYS, way_rules


def rules(**tags):
    return way_rules({"highway": "residential", **tags})


@pytest.mark.parametrize(
    ("text", "tonnes"),
    [("7.5", 7.5), ("7,5 t", 7.5), ("3500 kg", 3.5), ("10 st", 9.07), ("10,000 lbs", 4.54), ("12;7.5", 7.5)],
)
def test_weights_are_read_in_their_units(text, tonnes):
    assert rules(maxweight=text).max_weight_t == pytest.approx(tonnes, abs=0.01)


@pytest.mark.parametrize(
    ("text", "height_m"),
    [("3.5", 3.5), ("3,5m", 3.5), ("12'6\"", 3.81), ("12 ft", 3.66), ("default", math.inf), ("none", math.inf)],
)
def test_heights_are_read_in_their_units(text, height_m):
    assert rules(maxheight=text).max_height_m == pytest.approx(height_m, abs=0.01)


@pytest.mark.parametrize(("text", "kmh"), [("50", 50), ("30 mph", 48.3), ("130", 90), ("AT:urban", 25), ("0", 25)])
def test_speed_is_the_signed_one_or_that_of_the_class(text, kmh):
    assert rules(maxspeed=text).speed_kmh == pytest.approx(kmh, abs=0.1)


@given(st.dictionaries(st.sampled_from(RULE_KEYS[1:]), st.text() | st.text("0123456789.,;'\" mtf")))
def test_no_tag_gives_a_speed_or_limit_of_zero(tags):
    found = rules(**tags)
    assert found is None or min(found.speed_kmh, found.max_weight_t, found.max_height_m) > 0
