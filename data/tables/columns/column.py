"""A column of a table, and its use for a field."""

import re
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from functools import cached_property

from data.tables.columns.contents import Contents
from data.tables.columns.headers import Match, Words, match, names_subgroup, words_of
from data.tables.columns.hxl import as_header

_GROUP_PATH = re.compile(r"(?:[^/]*[^/ ]/|(?:\w+[-:.])+)([^\W\d][^/]{2,})")

# What `lrp init --geocode` adds for the user to look at, doubtful positions among it.
_REVIEW_HEADERS = {f"match_{part}" for part in ("quality", "found", "note", "lon", "lat", "link")}


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    header: str
    contents: Contents
    name: str  # by which a scenario names it: its header if that is unique, or else its letter
    letter: str = ""
    tag: str = ""  # in HXL

    @property
    def words(self) -> Words:
        return words_of(self.header)

    @property
    def title(self) -> str:
        return self.header or self.letter

    @cached_property
    def wordings(self) -> list[Words]:
        """The header, its tag, and its last part if it has the groups of a KoBo or ODK form before it."""
        if self.is_for_review:
            return []
        path = _GROUP_PATH.fullmatch(self.header)
        is_ratio = any(word == "per" for word in self.words)
        texts = (self.header, as_header(self.tag), path[1] if path and not is_ratio else "")
        return [words_of(text) for text in texts if any(map(str.isalpha, text))]

    @property
    def is_for_review(self) -> bool:
        return self.header in _REVIEW_HEADERS

    def has_word(self, known: AbstractSet[str]) -> bool:
        return any(not known.isdisjoint(words) for words in self.wordings)

    def match(self, field: str) -> Match:
        return max((match(words, field) for words in self.wordings), default=Match.NONE)

    @property
    def is_subgroup(self) -> bool:
        return names_subgroup(self.header) or names_subgroup(as_header(self.tag))


@dataclass(frozen=True)
class Use:
    """A column that fills a field, or might."""

    column: Column
    field: str
    match: Match
    factor: float | None = None  # of its unit, if it has one
    named_as: str | None = None  # the key, if the scenario names it


def letter_of(position: int) -> str:
    """A for the first column, and AA for the 27th."""
    before, last = divmod(position, 26)
    return (letter_of(before - 1) if before else "") + chr(ord("A") + last)
