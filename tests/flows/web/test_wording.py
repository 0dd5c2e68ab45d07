import re
import string

import pytest

from data.i18n.catalogue import areas, entries
from data.i18n.message import Message
from data.i18n.phrases import bullets
from data.scenario import Good
from data.tables.keys import Schema
from flows.web.wording import OF_THE_FILE, find_jargon, name_column, worded, wording_of

# What only the terminal's own commands say.
OF_COMMANDS = (
    "instances.",
    "serve.",
    "stress.",
    "sweep.",
    "geocoding.",
    "check.stale",
    "init.geocode",
    "init.table_or",
)


def blanks(wording):
    return {name for _, name, _, _ in string.Formatter().parse(wording) if name}


@pytest.mark.parametrize("language", ["en", "zh"])
def test_no_message_of_the_catalogue_names_a_key_a_flag_or_a_command(language):
    ids = [id for area in areas() for id in entries(area, language) if not id.startswith(OF_COMMANDS + OF_THE_FILE)]
    wordings = {(id, is_one): wording_of(id, language, is_one=is_one) for id in ids for is_one in (True, False)}
    assert {id: find_jargon(text) for (id, _), text in wordings.items() if find_jargon(text)} == {}


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_apps_own_wording_is_of_a_message_and_has_only_its_blanks(language):
    known = {id: forms for area in areas() for id, forms in entries(area, language).items()}
    own = {found[1]: forms for id, forms in known.items() if (found := re.fullmatch(r"\w+\.said\.(.+)", id))}
    assert len(own) > 30
    assert [id for id in own if id not in known or blanks(own[id][-1]) - blanks(known[id][-1]) - {"n"}] == []


def test_jargon_is_found_in_both_languages_and_plain_words_are_none():
    for text in ("set allow_unserved", "under [search]", "a longer --time-limit", "设置day.break_after_hours。"):
        assert find_jargon(text)
    assert find_jargon("Count the depots of roads.graphml, on day 2 - or search again.") == []


def test_keys_become_labels_at_any_depth_and_a_users_own_names_stay():
    inner = Message("violation.trip_count", truck="max_trips", n=3, limit=2)
    message = bullets(Message("search.needs_time"), [inner])
    assert "Truck max_trips makes 3 trips, and “Most trips in a day” is 2." in worded(message, "en")
    assert "Search for longer" in worded(message, "en")
    assert worded(message, "zh").count("max_trips") == 1


def test_advice_for_the_terminal_is_left_out_also_of_what_another_release_stored():
    stored = Message.restored("max_trips is low. Plan again with --seed 2. Or wait.", "gone.since", {})
    assert worded(stored, "en") == "“Most trips in a day” is low. Or wait."


def test_a_value_that_a_request_may_not_have_is_refused_in_the_users_words(app):
    body = {"revision": "", "edit": {"kind": "set_demand", "community": "c1", "kg": 1e12}}
    said = [
        app.client.post("api/edit", params={"scenario": "town.toml", "language": language}, json=body).json()["message"]
        for language in ("en", "zh")
    ]
    assert said == ["A demand in kg can be at most 1,000,000,000.", "需求（千克）最大为 1,000,000,000。"]


def test_each_meaning_of_a_horizons_column_has_words_of_its_own():
    keys = Schema("communities", [Good(name="米")], has_horizon=True).keys
    names = {key: name_column(key).in_language("zh") for key in keys}
    assert [name for name in names.values() if re.search("stock|storage|weekdays", name)] == []
    assert name_column("米_min_stock_t") == "米: Least stock (tonnes)" and len(set(names.values())) == len(keys)
