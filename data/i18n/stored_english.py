"""Reads the messages of a plan that has no list `messages`, and so holds nothing but their English.

stored_english.toml maps each sentence that such plans can hold, with blanks, to its Chinese. It takes no new
entries. The name of a blank, less any digit, says what fills it:

    message   another entry of the catalogue, or else this entry does not apply
    term      another entry if one fits, and otherwise any text
    word      text without spaces, such as a number
    (other)   any text, which stays as it is
"""

import re
import string
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Self

from data.i18n.catalogue import Language
from data.i18n.message import Message

BLANK = re.compile(r"\{(\w+)\}")


class StoredEnglish(Message):
    """A message of which only the English is known."""

    def __new__(cls, text: str) -> Self:
        return cls.restored(text, "", {})

    def in_language(self, language: Language) -> str:
        return translated(str(self), language)


def translated(text: str, language: Language) -> str:
    """A line that the catalogue does not know stays as it is."""
    if language == "en":
        return text
    return "\n".join(_translation(line, language) or line for line in text.split("\n"))


@cache
def catalogue(language: Language) -> dict[str, str]:
    return tomllib.loads(files(__package__).joinpath("stored_english.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def _translation(text: str, language: Language) -> str | None:
    for pattern, wording in _patterns(language):
        if (found := pattern.fullmatch(text)) and (filled := _filled(found.groupdict(), language)) is not None:
            return wording.format_map(filled)
    return None


def _filled(blanks: dict[str, str], language: Language) -> dict[str, str] | None:
    filled = {}
    for name, text in blanks.items():
        inner = _translation(text, language) if _kind(name) in ("message", "term") else None
        if inner is None and _kind(name) == "message":
            return None
        filled[name] = inner or text
    return filled


@cache
def _patterns(language: Language) -> list[tuple[re.Pattern[str], str]]:
    """Those that spell out the most come first."""
    entries = sorted(catalogue(language).items(), key=lambda entry: -len(BLANK.sub("", entry[0])))
    return [(_pattern(english), wording) for english, wording in entries]


def _pattern(english: str) -> re.Pattern[str]:
    first, *rest = BLANK.split(english)
    blanks = (f"(?P<{name}>{'[^ ]' if _kind(name) == 'word' else '.'}+?)" for name in rest[::2])
    return re.compile(re.escape(first) + "".join(map(str.__add__, blanks, map(re.escape, rest[1::2]))))


def _kind(blank: str) -> str:
    return blank.rstrip(string.digits)
