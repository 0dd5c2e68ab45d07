import math
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.osm.tags import RULE_KEYS
from geo.tags.access import DIRECTIONS, Access, node_access, way_access
from geo.tags.classes import road_of, speed_kmh
from geo.tags.quantities import METRES, TONNES, duration_s, least
from geo.tags.turns import restrictions_on
from geo.tags.vehicle import Hours, Kind, Vehicle

CLOSED, DELIVER, OPEN = Access
MONDAY = Hours(date(2025, 3, 10), 8 * 3600, 16 * 3600)
CAR = Vehicle(hours=MONDAY)
VAN = Vehicle(Kind.LIGHT, 3.5, 2.5, 2.0, 6.0, hours=MONDAY)
LORRY = Vehicle(Kind.HEAVY, 18, 3.8, 2.55, 12.0, hours=MONDAY)
JEEP = CAR._replace(off_road=True)


def parsed(text):
    return dict(tag.split("=", 1) for tag in text.split(" & ") if tag)


def street(text):
    return parsed(text) if "route=" in text else {"highway": "residential"} | parsed(text)


@pytest.mark.parametrize(
    ("text", "tonnes"),
    [("7.5", 7.5), ("7,5 t", 7.5), ("3500 kg", 3.5), ("10 st", 9.07), ("10,000 lbs", 4.54), ("12;7.5", 7.5)],
)
def test_weights_are_read_in_their_units(text, tonnes):
    assert least({"maxweight": text}, ["maxweight"], TONNES) == pytest.approx(tonnes, abs=0.01)


@pytest.mark.parametrize(
    ("text", "height_m"),
    [("3.5", 3.5), ("3,5m", 3.5), ("12'6\"", 3.81), ("12 ft", 3.66), ("default", math.inf), ("none", math.inf)],
)
def test_heights_are_read_in_their_units(text, height_m):
    assert least({"maxheight": text}, ["maxheight"], METRES) == pytest.approx(height_m, abs=0.01)


@pytest.mark.parametrize(("text", "minutes"), [("00:10", 10), ("1:30:30", 90.5), ("25", 25), ("PT1H5M", 65), ("?", 0)])
def test_durations_are_read_in_each_form(text, minutes):
    assert duration_s(text) == 60 * minutes


@pytest.mark.parametrize(("text", "kmh"), [("50", 50), ("30 mph", 48.3), ("130", 90), ("AT:urban", 25), ("0", 25)])
def test_speed_is_the_signed_one_or_that_of_the_class(text, kmh):
    assert speed_kmh(street(f"maxspeed={text}"), CAR, "forward") == pytest.approx(kmh, abs=0.1)


def test_speed_limits_hold_for_their_direction_and_their_vehicles():
    tags = street("maxspeed=70 & maxspeed:backward=50 & maxspeed:hgv=60")
    assert [speed_kmh(tags, truck, way) for truck in (VAN, LORRY) for way in DIRECTIONS] == [70, 50, 60, 50]


@pytest.mark.parametrize(
    ("tags", "car", "van", "lorry", "jeep"),
    [
        ("maxwidth=2.2", OPEN, OPEN, CLOSED, OPEN),
        ("width=2.3", OPEN, OPEN, CLOSED, OPEN),
        ("maxlength=10 m", OPEN, OPEN, CLOSED, OPEN),
        ("hgv=unsuitable", OPEN, OPEN, DELIVER, OPEN),
        ("hgv=unsuitable & access=private", CLOSED, CLOSED, CLOSED, CLOSED),
        ("motor_vehicle=maybe & access=no", CLOSED, CLOSED, CLOSED, CLOSED),
        ("impassable=yes", CLOSED, CLOSED, CLOSED, CLOSED),
        ("smoothness=impassable", CLOSED, CLOSED, CLOSED, CLOSED),
        ("smoothness=very_horrible", CLOSED, CLOSED, CLOSED, OPEN),
        ("smoothness=bad", OPEN, OPEN, OPEN, OPEN),
        ("highway=track", CLOSED, CLOSED, CLOSED, OPEN),
        ("highway=track & motor_vehicle=yes", OPEN, OPEN, OPEN, OPEN),
        ("highway=track & access=private", CLOSED, CLOSED, CLOSED, CLOSED),
        ("highway=pedestrian & access=yes", CLOSED, CLOSED, CLOSED, CLOSED),
        ("highway=pedestrian & motor_vehicle=yes", DELIVER, DELIVER, DELIVER, DELIVER),
        ("highway=pedestrian & goods=delivery & hgv=no", DELIVER, DELIVER, CLOSED, DELIVER),
        ("route=ferry", CLOSED, CLOSED, CLOSED, CLOSED),
        ("route=ferry & motorcar=yes & hgv=no", OPEN, OPEN, CLOSED, OPEN),
        ("route=ferry & hgv=yes", OPEN, OPEN, OPEN, OPEN),
        ("route=ferry & ferry=secondary & maxweight=10", OPEN, OPEN, CLOSED, OPEN),
        ("maxweight=7.5 & maxweight:conditional=none @ delivery", OPEN, OPEN, DELIVER, OPEN),
        ("maxweight=7.5 & maxweight:destination=none", OPEN, OPEN, DELIVER, OPEN),
        ("motor_vehicle:conditional=no @ (weight>7.5)", OPEN, OPEN, CLOSED, OPEN),
        ("access:conditional=destination @ (length>=12 AND Mo-Fr)", OPEN, OPEN, DELIVER, OPEN),
        ("maxweight:conditional=3 @ (Sa,Su); 7.5 @ (07:00-09:00)", OPEN, OPEN, CLOSED, OPEN),
        ("highway=pedestrian & vehicle:conditional=delivery @ 06:00-18:00", DELIVER, DELIVER, DELIVER, DELIVER),
        ("highway=pedestrian & vehicle:conditional=delivery @ 06:00-11:00", CLOSED, CLOSED, CLOSED, CLOSED),
    ],
)
def test_who_may_drive_a_road(tags, car, van, lorry, jeep):
    assert [way_access(street(tags), truck, "forward") for truck in (CAR, VAN, LORRY, JEEP)] == [car, van, lorry, jeep]


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("maxweight:forward=7.5", CLOSED, OPEN),
        ("maxweight=7.5 & maxweight:backward=30", CLOSED, OPEN),
        ("oneway:motor_vehicle=yes", OPEN, CLOSED),
        ("oneway=yes & oneway:motor_vehicle=no", OPEN, OPEN),
        ("oneway=yes & oneway:bicycle=no", OPEN, CLOSED),
        ("oneway:hgv=-1", CLOSED, OPEN),
        ("motor_vehicle:backward=no", OPEN, CLOSED),
        ("hgv:forward:conditional=no @ (Mo 10:00-11:00)", CLOSED, OPEN),
        ("oneway:conditional=yes @ (07:00-09:00)", OPEN, CLOSED),
    ],
)
def test_limits_hold_for_their_direction(tags, forward, backward):
    assert [way_access(street(tags), LORRY, direction) for direction in DIRECTIONS] == [forward, backward]


@pytest.mark.parametrize(
    ("when", "applies"),
    [
        ("(07:00-19:00)", True),
        ("15:30-15:45", True),
        ("(22:00-06:00)", False),
        ("(16:00-08:00)", False),
        ("(Su 22:00-09:00)", True),
        ("(Mo-Fr 06:00-07:30,16:30-18:00)", False),
        ("(Sa 08:00-12:00, Mo 05:00-07:00)", False),
        ("(Sa 08:00-12:00; Mo 09:00-10:00)", True),
        ("Sa 08:00-12:00; Mo 09:00-10:00", True),
        ("(Mo-Su; Mo off)", False),
        ("(Sa-Mo)", True),
        ("(Sa,Su,PH)", False),
        ("(Nov-Apr)", True),
        ("(Nov 01-Mar 09)", False),
        ("(Mar 05-12)", True),
        ("(2025 Feb 01-2025 Mar 10)", True),
        ("(2024 Feb 01-2024 Dec 10)", False),
        ("(Mar 09:00-10:00)", True),
        ("(sunset-sunrise)", False),
        ("winter", True),
        ("summer", False),
        ("wet", False),
        ("(week 01-30)", True),  # which is not understood
    ],
)
def test_a_ban_is_obeyed_if_it_applies_at_any_time_of_the_shift(when, applies):
    assert way_access(street(f"hgv:conditional=no @ {when}"), LORRY, "forward") == (CLOSED if applies else OPEN)


@pytest.mark.parametrize(
    ("tags", "access"),
    [
        ("barrier=gate & locked=yes", CLOSED),
        ("barrier=gate & locked=no", OPEN),
        ("barrier=bollard & bollard=rising", OPEN),
        ("barrier=bollard & bollard=rising & motor_vehicle=no", CLOSED),
        ("barrier=bollard & bollard=removable", CLOSED),
        ("barrier=gate & maxwidth=2.1", CLOSED),
        ("barrier=gate & access:conditional=no @ (12:00-13:00)", CLOSED),
    ],
)
def test_who_may_pass_a_barrier(tags, access):
    assert node_access(parsed(tags), LORRY) == access


@pytest.mark.parametrize(
    ("tags", "van", "lorry"),
    [
        ("restriction=no_left_turn", True, True),
        ("restriction:hgv=no_left_turn", False, True),
        ("type=restriction:hgv & restriction=no_left_turn", False, True),
        ("restriction=no_left_turn & except=psv;hgv", True, False),
        ("restriction=no_left_turn & except=bicycle", True, True),
        ("restriction:bus=no_left_turn", False, False),
        ("restriction=no_right_turn_on_red", False, False),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00)", True, True),
        ("restriction:conditional=no_left_turn @ (17:00-19:00)", False, False),
        ("restriction=no_left_turn & hour_on=17 & hour_off=19:00", False, False),
    ],
)
def test_whom_a_turn_restriction_binds(tags, van, lorry):
    assert [bool(restrictions_on(parsed(tags), truck)) for truck in (VAN, LORRY)] == [van, lorry]


WORDS = [
    "no",
    "7.5",
    " @ ",
    "(",
    ")",
    ";",
    "Mo",
    "-",
    "Jan",
    " ",
    "32",
    "25:61",
    "2025",
    " AND ",
    "weight>",
    ",",
    "off",
]


@given(
    st.dictionaries(
        st.sampled_from([*RULE_KEYS[1:], "hgv:conditional", "maxspeed:conditional", "maxweight:conditional"]),
        st.text() | st.text("0123456789.,;'\" mtf") | st.lists(st.sampled_from(WORDS)).map("".join),
    )
)
def test_any_tags_are_read_and_give_a_speed(tags):
    tags["highway"] = "residential"
    assert way_access(tags, LORRY, "forward") in Access
    assert min(speed_kmh(tags, LORRY, "forward"), road_of(tags).surface_kmh) > 0
