import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from data.errors import InputError
from data.scenario.file import load_scenario
from flows.commands.init import Geocoding, write_starter
from flows.console.asking import ask
from flows.load.sizing import assumed_scenario, load_without_scenario
from tests.data.tables.forms import HEADER, ROWS, delimited, renamed, xlsx
from tests.data.tables.reading import saved


def scenario_for_table(table):
    return assumed_scenario(load_without_scenario(table))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_holds_what_a_table_alone_assumes(tmp_path):
    table = renamed(delimited(), "东区 $homes' list.csv")(tmp_path)
    assert "4 communities and 16,816 kg" in write_starter(table, out=Path("deep/s.toml"))
    written, assumed = load_scenario("deep/s.toml"), scenario_for_table(table)
    assert (written.name, written.depots, written.trucks) == ("东区-homes-list", assumed.depots, assumed.trucks)
    assert written.communities.file.resolve() == table.resolve()
    assert "No scenario was given" in assumed.note


def test_every_key_that_is_commented_out_is_valid(tmp_path):
    write_starter(delimited()(tmp_path))
    saved(tmp_path, re.sub(r"(?m)^# (?=\w+ = |\[schedule)", "", Path("t.toml").read_text(encoding="utf-8")), "all.toml")
    scenario = load_scenario("all.toml")
    assert (scenario.communities.crs, scenario.trucks[0].max_trips, scenario.schedule.cron) == ("gcj02", 2, "0 5 * * *")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(1, 30_000), min_size=1, max_size=60))
def test_the_depots_hold_the_communities_in_whatever_order_they_are_filled(tmp_path, demands_kg):
    rows = "".join(f"15.{at:03}1,48.4,{kg}\n" for at, kg in enumerate(demands_kg))
    depots = scenario_for_table(saved(tmp_path, "lon,lat,demand_kg\n" + rows)).depots
    loads_kg = [0] * depots.count
    for kg in demands_kg:
        loads_kg[loads_kg.index(min(loads_kg))] += kg
    assert depots.count <= len(demands_kg)
    assert max(loads_kg) <= depots.capacity_kg


def test_without_a_table():
    write_starter(None)
    write_starter(None, place="Krems, Austria")
    assert load_scenario("scenario.toml").communities.file.name == "communities.csv"
    assert load_scenario("Krems.toml").communities.place == "Krems, Austria"


def test_a_table_that_needs_a_key_gets_a_file_to_put_it_in(tmp_path):
    table = xlsx(Monday=[HEADER, *ROWS], Tuesday=[HEADER, *ROWS])(tmp_path)
    with pytest.raises(InputError, match="lrp init"):
        scenario_for_table(table)
    assert 'sheet = "Monday"' in write_starter(table)
    assert load_scenario("t.toml").communities.file == table


def test_nothing_is_overwritten_unasked(tmp_path):
    table, edited = delimited()(tmp_path), saved(tmp_path, "edited", "t.toml")
    with pytest.raises(InputError, match="--force"):
        write_starter(table)
    assert edited.read_text() == "edited"
    with pytest.raises(InputError, match="the table itself"):
        write_starter(table, out=table, force=True)
    write_starter(table, force=True)
    assert load_scenario(edited).name == "t"


def test_a_table_never_takes_the_name_of_a_built_in_scenario(tmp_path):
    assert scenario_for_table(renamed(delimited(), "demo.csv")(tmp_path)).name == "my-demo"


def test_questions_are_asked_and_their_answers_written(tmp_path, monkeypatch, capsys):
    table = saved(tmp_path, "x,y,households\n5,12,10\n10,25,20\n42,8,\n30,9,5")
    typed = iter(["1", "many", "2,5", "7", "2", "nowhere", "1", "1"])
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    said = write_starter(table, ask=ask)
    assert "4 rows, 3 communities, 35 kg" in said
    assert "counts 35 households" in capsys.readouterr().out
    scenario = load_scenario("t.toml")
    section = scenario.communities
    assert (section.people_per_household, section.crs, section.skip_no_demand) == (2.5, "local-km", True)
    assert scenario.roads.source == "straight"


def test_a_question_that_is_left_open_is_printed(tmp_path):
    said = write_starter(saved(tmp_path, "lon,lat,Foo\n15.6,48.4,20"), ask=lambda _: None)
    assert 'columns = { population = "Foo" }' in said


def test_it_proposes_fair_shares_and_labelled_times(tmp_path):
    write_starter(delimited()(tmp_path))
    scenario = load_scenario("t.toml")
    assert (scenario.search.shortage, scenario.day.loading_min) == ("fair", 45)
    assert re.search(r"loading_min = 45 +# our assumption", Path("t.toml").read_text(encoding="utf-8"))


def test_addresses_are_looked_up_in_an_extract_and_only_sure_ones_planned_on(tmp_path):
    tags = '<tag k="addr:street" v="Mill Road"/><tag k="addr:housenumber" v="{0}"/>'
    nodes = "".join(f'<node id="{n}" lat="48.4" lon="15.6{n}" version="1">{tags.format(n)}</node>' for n in (1, 7))
    extract = saved(tmp_path, f'<osm version="0.6">{nodes}</osm>', "town.osm")
    table = saved(
        tmp_path, "In tonnes\n\nname;street;number;demand\nA;Mill Road;7;1,5\nB;Mill Road;1;2\nC;Hill Lane;7;4"
    )
    skip = iter([0])
    said = write_starter(
        table, extract=extract, geocoding=Geocoding(offline=True), ask=lambda question: question.answers[next(skip)]
    )
    assert "3 rows, 2 communities, 3,500 kg" in said
    scenario = load_scenario("t.toml")
    assert (scenario.communities.file.name, scenario.roads.source) == ("t-geocoded.csv", str(extract))
