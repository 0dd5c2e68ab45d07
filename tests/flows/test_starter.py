import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from data.errors import InputError
from data.scenario.file import load_scenario
from flows.commands.init import write_starter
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
