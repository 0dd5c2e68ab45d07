import contextlib
import datetime
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from data import scenario
from data.errors import InputError
from data.scenario.builtin import BUILTIN
from data.scenario.file import load_scenario

SOUND = """name = "河边"

[communities]
file = "tables/new.csv"
kg_per_person = 0.5

[depots]
count = 5

[[trucks]]
name = "large"
capacity_kg = 10000
cost_per_km = 100

[day]
start = "07:30"
"""


def load(folder, text, encoding="utf-8"):
    (folder / "s.toml").write_bytes(text.encode(encoding))
    return load_scenario(folder / "s.toml")


def refusal(folder, text):
    with pytest.raises(InputError) as error:
        load(folder, text)
    return str(error.value)


def test_paths_are_relative_to_the_file(tmp_path):
    loaded = load(tmp_path, SOUND + '[roads]\nsource = "city.osm.pbf"\nclosures = "closed.geojson"')
    assert loaded.communities.file == tmp_path / "tables/new.csv"
    assert (loaded.roads.source, loaded.roads.closures) == (str(tmp_path / "city.osm.pbf"), tmp_path / "closed.geojson")
    assert loaded.day.start == datetime.time(7, 30)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_any_editor_may_have_saved_it(encoding, tmp_path):
    assert load(tmp_path, SOUND.replace("\n", "\r\n"), encoding) == load(tmp_path, SOUND)


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        ("tables/new", "tables\\new"),
        ("tables/new", "tables\\\\new"),
        ('"large"', "“large”"),
        ("count = 5", "count\xa0＝ ５"),
        ("count = 5", 'count = "5"'),
        ("count = 5", "count = 5.0"),
        ("count = 5", "Count = 5"),
        ("[depots]", "[Depots]"),
        ("[[trucks]]", "[trucks]"),
        ('"07:30"', "7:30"),
        ('"07:30"', "07:30:00"),
        ('"07:30"', '"7.30 am"'),
    ],
)
def test_it_may_be_typed_as_people_do(usual, typed, tmp_path):
    assert load(tmp_path, SOUND.replace(usual, typed)) == load(tmp_path, SOUND)


@pytest.mark.parametrize(
    ("usual", "typed", "message"),
    [
        ("capacity_kg", "capacity", "line 12: trucks.capacity is not a known key. Did you mean capacity_kg?"),
        ("[depots]", "[depot]", "line 7: depot is not a known key. Did you mean depots?"),
        ("count = 5", "count = 5\nseed = 1", "line 9: depots.seed is not a known key. It belongs under [search]"),
        ("count = 5", "count = 0", "line 8: depots.count must be greater than 0, not 0"),
        ("count = 5", "count = true", "depots.count cannot be true or false"),
        ("count = 5", "count = 5\nCount = 6", "depots.Count is not a known key"),
        ("count = 5", "", "depots needs one of count, opening_cost, candidates, max_km or"),
        ("0.5", "nan", "kg_per_person must be a finite number"),
        ("10000", "10,000", "Write a number without separators"),
        ("10000", '"10.000"', "trucks.capacity_kg is ambiguous"),
        ("10000", "10 t", "Write the number alone"),
        ('"large"', "large", "Put text in double quotes"),
        ('"河边"', '"../up"', "line 1: name becomes a folder's name"),
        ('"07:30"', '"25:00"', "day.start must be a time of day"),
        ("0.5", '0.5\ncrs = "amap maybe"', 'communities.crs must be "wgs84"'),
        ("0.5", '0.5\nplace = "Krems"', "communities.place cannot stand beside communities.file"),
        ("0.5", '0.5\ncolumns = { longitude = "E" }', "communities.columns.longitude is none of"),
        ("[day]", "[day]\nbreak_min = 45", "day.break_min needs day.break_after_hours too"),
        ("[day]", "length_m = 1200\n[day]", "trucks.length_m is in metres"),
        ("[day]", "[search]\nbalance = 5\n[day]", "search.balance must be less than or equal to 1"),
        ("[day]", "[depots]", "It is set twice"),
        ("[day]", '[schedule]\ncron = "5 o\'clock"\n[day]', "schedule.cron must be minute, hour"),
        ("[day]", '[schedule]\ncron = "0 5 * * *"\ntimezone = "Shanghai"\n[day]', "Did you mean Asia/Shanghai?"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(usual, typed, message, tmp_path):
    assert message in refusal(tmp_path, SOUND.replace(usual, typed))


def test_a_mistake_can_be_told_in_chinese(tmp_path):
    with pytest.raises(InputError) as error:
        load(tmp_path, SOUND.replace("count = 5", "count = 0"))
    assert error.value.message.in_language("zh").endswith("第 8 行：depots.count 必须大于 0，而现在是 0。")


def test_fair_shares_allow_a_shortage_unless_that_is_ruled_out(tmp_path):
    fair = SOUND + '[search]\nshortage = "fair"\n'
    assert load(tmp_path, fair).search.allow_unserved
    assert not load(tmp_path, fair + "allow_unserved = false").search.allow_unserved


def test_all_wrong_values_are_reported_at_once(tmp_path):
    message = refusal(tmp_path, SOUND.replace("0.5", "-1").replace("cost_per_km = 100", "").replace("= 5", '= "many"'))
    assert re.findall(r"line (\d+): (\S+)", message) == [
        ("5", "communities.kg_per_person"),
        ("8", "depots.count"),
        ("10", "trucks.cost_per_km"),
    ]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(SOUND)), st.integers(0, 12), st.text('[]{}="\\\n.,#-1ax', max_size=4))
def test_any_slip_of_the_hand_is_read_or_refused(tmp_path, start, length, typed):
    with contextlib.suppress(InputError):
        assert load(tmp_path, SOUND[:start] + typed + SOUND[start + length :]).trucks[0].capacity_kg > 0


def test_scenarios_are_found_by_name():
    assert [load_scenario(name).name for name in BUILTIN] == ["changchun", "changchun-paper", "changchun-city", "demo"]
    with pytest.raises(InputError, match=r"Did you mean changchun\?"):
        load_scenario("chanchun")
    with pytest.raises(InputError, match=r"lrp plan --communities homes\.xlsx"):
        load_scenario("homes.xlsx")


def test_the_reference_names_every_key():
    page = (Path(__file__).parents[2] / "docs/scenario.md").read_text(encoding="utf-8")
    sections = [each for each in vars(scenario).values() if isinstance(each, type) and issubclass(each, BaseModel)]
    keys = {key for section in sections for key in section.model_fields}
    assert {key for key in keys if not re.search(rf"`\[*{key}\]*`", page)} == set()
