import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.tables.degrees import parse_degrees, parse_pair
from data.tables.numbers import parse_number
from tests.data.tables.reading import read, refusal, with_column


@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", " .", "'.", "\xa0,"]))
def test_a_number_with_cents_is_never_doubtful(cents, marks):
    number = parse_number(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)))
    assert not number.is_doubtful
    assert number.value() == cents / 100


@given(st.text("0123456789.,-+e°'\" NSEW:;/()point", max_size=20) | st.text(max_size=20))
def test_any_text_is_read_or_declined(text):
    number, degrees, pair = parse_number(text), parse_degrees(text), parse_pair(text)
    if not any(character.isnumeric() for character in text):
        assert number is degrees is pair is None


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("43,830", 43.83),
        ("−70.5", -70.5),
        ("70.5° W", -70.5),
        ("S33.25", -33.25),
        ("-0°30'", -0.5),
        ("43 49 48 N", 43.83),
        ("43°49.8′", 43.83),
        ("北纬43度49分48秒", 43.83),
        ("43°61'", None),
        ("43.8.3", None),
    ],
)
def test_degrees(cell, degrees):
    assert parse_degrees(cell) == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("table", "settings", "kg"),
    [
        (with_column("demand_kg", '"1,234"', "850"), {}, [1234, 850]),  # the coordinates show the decimal point
        (with_column("demand_kg", "1.234", "2.500"), {}, [1.234, 2.5]),
        (with_column("demand_kg", "1.234", "2.5", separator=";"), {}, [1.234, 2.5]),
        (with_column("demand_t", "1.234", "2", separator=";"), {}, [1234, 2000]),
        (with_column("population", "1.235", "850", separator=";"), {}, [494, 340]),  # people come whole
        (with_column("demand_kg", "1.234", "850", separator=";"), {"decimal": ","}, [1234, 850]),
        (with_column("demand_kg", "1.234", "850", separator=";"), {"decimal": "."}, [1.234, 850]),
        ("lon;lat;demand_kg\n15,61;48,41;1.234\n15,62;48,41;850", {}, [1234, 850]),
        ("lon;lat;demand_t\n15,612;48,411;1,234\n15,622;48,411;2", {}, [1234, 2000]),
        (with_column("population", '"1,23,455"', "1.5万", "10人"), {}, [49_382, 6000, 4]),
    ],
)
def test_the_file_settles_what_1234_with_a_mark_means(table, settings, kg, tmp_path):
    assert [community.demand_kg for community in read(tmp_path, table, **settings).communities] == kg


@pytest.mark.parametrize(
    "table",
    [
        with_column("demand_kg", "1.234", "850", separator=";"),
        with_column("demand_t", "1,234", "2", separator=";"),
        with_column("population", "1.234", "850"),
        with_column("demand_kg", '"1,234"', '"1,23"'),
    ],
)
def test_where_it_does_not_the_message_names_the_cause(table, tmp_path):
    message = refusal(tmp_path, table)
    assert "row 2" in message
    assert "is ambiguous: it may be 1234 or 1.234" in message
    assert 'decimal = ","' in message


def test_metres_may_have_thousands_separators(tmp_path):
    plain = read(tmp_path, "x;y;population\n285000;4853000;1", crs="EPSG:32652")
    assert read(tmp_path, "x;y;population\n285.000;4.853.000;1", crs="EPSG:32652").communities == plain.communities
