import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.i18n.stored_english import BLANK, catalogue, translated


@pytest.mark.parametrize(
    ("english", "chinese"),
    [
        (
            "shortage: demand 135.3 t, depots hold 120 t: add one depot or raise capacity_kg to 27,062",
            "运力或库存不足：需求 135.3 吨，配送站只能存放 120 吨：增加 1 个配送站，或将 capacity_kg 提高到 27,062",
        ),
        (
            "Community 7 (demand): the closure 'pins' cuts it off, so it is served from 1,120 m away.",
            "小区 7 (demand)：被道路封闭 'pins' 阻断，因此在 1,120 米外停靠。",
        ),
        (
            'homes.csv, rows 2, 5–9: skipped for zero demand ("a", "{b}").',
            'homes.csv 第 2, 5–9 行：需求量为零，已跳过（"a", "{b}"）。',
        ),
        (
            "Overpass failed: a.invalid answered HTTP 429; b.invalid cannot be reached",
            "访问 Overpass 失败：a.invalid 返回 HTTP 429；无法连接 b.invalid",
        ),
        ("krems.osm.gz, © OpenStreetMap contributors (ODbL)", "krems.osm.gz，© OpenStreetMap 贡献者（ODbL）"),
        ("No plan is possible:\n  - add depots\nSomething new.", "不存在可行方案：\n  - 增加配送站\nSomething new."),
    ],
)
def test_a_message_is_put_together_from_its_parts_and_names_stay(english, chinese):
    assert translated(english, "zh") == chinese
    assert translated(english, "en") == english


@given(st.text(st.characters(exclude_characters="\n"), min_size=1))
def test_any_name_stays_as_typed(name):
    assert translated(f"Community {name} is not served.", "zh") == f"小区 {name} 未配送。"


def test_a_translation_loses_no_name_or_figure():
    for english, chinese in catalogue("zh").items():
        lost = set(BLANK.findall(english)) ^ set(BLANK.findall(chinese))
        assert lost <= ({"word2"} if re.search(r"(new|more) \{word2\}", english) else set()), english  # a plural
