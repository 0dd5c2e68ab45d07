import tomllib
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from data.scenario.builtin import BUILTIN
from data.scenario.editing import text_of, with_changes
from data.scenario.validation import validate_scenario

TEXT = """# Riverside, as agreed on Monday.
name = "river # side"

[depots]
count = 2            # the school and the hall
capacity_kg = 900    # ask Logistics
# max_trucks = 4     # at each depot

# The hired vans.
[[trucks]]
name = "van"         # white
capacity_kg = 1000

# Ours.
[[trucks]]
name = "lorry"

[day]
# start = "08:00"
"""
COMMENTS = [line[line.rindex("#") :] for line in TEXT.split("\n") if "#" in line and "=" not in line.split("#")[-1]]
COMMENTS.remove('# side"')

CHANGES = st.one_of(
    st.tuples(
        st.sampled_from([("depots", "count"), ("depots", "max_trucks"), ("search", "seed")]),
        st.none() | st.integers(1, 9),
    ),
    st.tuples(st.sampled_from([("day", "start"), ("language",), ("replan", "note")]), st.none() | st.text(max_size=8)),
    st.tuples(
        st.just(("pins",)),
        st.none() | st.lists(st.builds(dict, community=st.sampled_from("ab")), min_size=1, max_size=1),
    ),
    st.tuples(st.just(("depots", "placed")), st.none() | st.just([{"lon": 1.5, "lat": 2.5}])),
)


def changed(*changes, text=TEXT):
    return with_changes(text, changes, Path("town.toml"))


@given(st.lists(CHANGES, max_size=6))
def test_any_changes_give_their_values_and_keep_every_comment(changes):
    wanted = tomllib.loads(TEXT)
    for (*table, key), value in changes:
        if value is not None:
            (wanted.setdefault(table[0], {}) if table else wanted)[key] = value
        else:
            (wanted.get(table[0], {}) if table else wanted).pop(key, None)
    text = changed(*changes)
    assert tomllib.loads(text) == wanted
    assert [comment for comment in COMMENTS if comment not in text] == []


def test_a_value_changes_in_its_place_and_an_example_is_switched_on():
    text = changed((("depots", "count"), 3), (("depots", "max_trucks"), 5))
    assert text == TEXT.replace("count = 2", "count = 3").replace("# max_trucks = 4", "max_trucks = 5")


def test_a_truck_is_removed_and_added_without_losing_a_comment():
    text = changed((("trucks", 0), None), (("trucks", 1), {"name": "bike"}))
    assert tomllib.loads(text)["trucks"] == [{"name": "lorry"}, {"name": "bike"}]
    assert [comment for comment in COMMENTS if comment not in text] == []


def test_a_file_as_people_type_it_can_be_changed():
    text = changed(
        (("trucks", 0, "count"), 2), (("day", "stop_min"), 5), text="[Day]\r\nstart = 8:00\r\n[trucks]\r\nname = “van”"
    )
    assert tomllib.loads(text) == {"Day": {"start": "8:00", "stop_min": 5}, "trucks": [{"name": "van", "count": 2}]}
    assert "\n" not in text.replace("\r\n", "")


def test_the_text_of_a_built_in_scenario_reads_as_that_scenario():
    for scenario in BUILTIN.values():
        assert validate_scenario(tomllib.loads(text_of(scenario)), folder=Path(), origin="") == scenario
