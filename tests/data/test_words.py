import re

import pytest

from data.i18n.formats import amount, clock, signed, window
from data.i18n.words import words_in


def test_every_language_has_the_same_words_and_blanks():
    english, chinese = (
        {key: set(re.findall(r"{\w+}", text)) for key, text in words_in(language).items()} for language in ("en", "zh")
    )
    assert english == chinese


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
        (window(None, 36_000), "…–10:00"),
        (words_in("en").counted(1, "truck"), "1 truck"),
        (words_in("en").counted(1409, "community"), "1,409 communities"),
    ],
)
def test_figures_are_written_for_people(written, expected):
    assert written == expected
