import re
from pathlib import Path

import pytest

from data.i18n.formats import amount, clock, duration, share, signed, window
from data.i18n.words import words_in

ROOT = Path(__file__).parents[2]


def test_the_pages_use_every_word_and_no_other():
    """Templates and scripts name words too, so the test of the other catalogues cannot see this."""
    paths = [path for folder in ("maps", "data/exports") for path in (ROOT / folder).rglob("*.*")]
    code = "".join(path.read_text(encoding="utf-8") for path in paths if path.suffix in (".py", ".html"))
    words = words_in("en")
    asked = re.findall(r"""\b(?:t\.(?=\w+\b(?!\())|(?:t|_?words)[(\[]["'])(\w+)""", code)
    assert {key for key in asked if not key.endswith("_")} <= set(words)
    named = {*re.findall(r"\w+", code), "km"}
    assert [
        key
        for key in words
        if key not in named and not key.startswith(("stage_", "source_", "break_", "risk_", "state_", "saving_"))
    ] == []


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (amount(7089.4), "7,089"),
        (amount(135.31), "135.3"),
        (amount(100), "100"),
        (signed(-0.001), "±0"),
        (signed(-3), "−3"),
        (clock(8 * 3600 + 59 * 60 + 40), "09:00"),
        (clock(25.5 * 3600), "01:30+1"),
        (duration(7 * 3600 + 290), "7:05"),
        (share(0.998), ">99%"),
        (share(0.001), "<1%"),
        (share(1), "100%"),
        (window(None, 36_000), "…–10:00"),
        (words_in("en").counted(1, "truck"), "1 truck"),
        (words_in("en").counted(1409, "community"), "1,409 communities"),
    ],
)
def test_figures_are_written_for_people(written, expected):
    assert written == expected
