"""What a column holds, and in which unit, judged by its header."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import pairwise

from data.tables import vocabulary as v

Words = tuple[str, ...]

_UNIT_WORDS = frozenset(word for units in (*v.UNITS.values(), v.MULTIPLES) for word in units)
_KNOWN = frozenset().union(
    *v.FIELD_WORDS.values(),
    *v.WEAK_FIELD_WORDS.values(),
    *(v.FILLER_WORDS, v.RATIO_WORDS, v.CRS_WORDS, v.OTHER_UNITS, v.LENGTH_UNITS, v.TIME_UNITS, _UNIT_WORDS),
)
_LONGEST_CHINESE = max(len(word) for word in _KNOWN if not word.isascii())
_PER = re.compile(r"(kg|\bt|tons?|tonnes?|people|persons|[吨斤克]|\(人) ?/")
_PER_DAY = re.compile(r"\bper ?(?=(day|d)\b|[天日])")


class Match(IntEnum):
    NONE = 0
    PARTIAL = 1  # "elderly population"
    WEAK = 2  # "weight"
    CLEAR = 3  # "Total population (2020)"


@lru_cache(maxsize=4096)
def words_of(header: str) -> Words:
    """The same words from "Demand (kg)", "demandKg", "DEMANDKG" and "ｄｅｍａｎｄ＿ｋｇ"."""
    text = "".join(mark for mark in unicodedata.normalize("NFKD", header[:120]) if not unicodedata.combining(mark))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold().replace("_", " ")
    text = re.sub(r"^(\w )+\w$", lambda spaced: spaced[0].replace(" ", ""), text.strip())  # "L O N"
    text = _PER_DAY.sub("", _PER.sub(r"\1 per ", text))
    pieces = re.findall(r"m3|[a-z]+|\d+(?:s\b)?|[^\W\da-z]+", re.sub(r"(?<=\d)[,. ](?=000)", "", text))
    return _joined([word for piece in pieces for word in (_split(piece) if piece.isascii() else _split_chinese(piece))])


def match(words: Words, field: str) -> Match:
    strong, weak = v.FIELD_WORDS[field], v.WEAK_FIELD_WORDS.get(field, frozenset())
    units = v.UNITS.get(field, {})
    if v.RATIO_WORDS.intersection(words):
        return Match.NONE
    is_clean = all(word in _harmless_words(field) or word.isdecimal() for word in words)
    if strong.intersection(words):
        return Match.CLEAR if is_clean else Match.PARTIAL
    if weak.intersection(words) and is_clean:
        return Match.WEAK
    if units is v.MASS_UNITS and any(word in units and word != "g" for word in words):  # "kg", "Rice (t)"
        return Match.WEAK if is_clean else Match.PARTIAL if field == "demand" else Match.NONE
    return Match.NONE


@cache
def _harmless_words(field: str) -> frozenset[str]:
    """Those that may stand in the field's header without making it something else."""
    related = {"open": "window", "close": "window", "opening_cost": "open", "id": "name"}.get(field, field)
    words = v.FILLER_WORDS.union(v.CRS_WORDS, v.FIELD_WORDS[field], v.WEAK_FIELD_WORDS.get(field, ()))
    if field in v.UNITS:
        words = words.union(v.UNITS[field], v.MULTIPLES, v.OTHER_UNITS)
    if field in ("lon", "lat"):
        words = words.union(v.LENGTH_UNITS)
    return words.union((v.WEAK_FIELD_WORDS if field == "id" else v.FIELD_WORDS)[related])


def unit_factor(words: Words, field: str) -> float | None:
    """What to multiply by to get kilograms, people or money. None if the words name no unit."""
    units = {} if field == "population" else v.UNITS.get(field, {})  # its units are also its names
    # Before an unknown character, 万 or 克 is part of a name.
    words = tuple(word for word, after in pairwise([*words, "0"]) if after.isascii() or after in _KNOWN)
    factors = [next((known[word] for word in words if word in known), None) for known in (units, v.MULTIPLES)]
    return None if factors == [None, None] else math.prod(factor or 1.0 for factor in factors)


def ends_in_other_unit(words: Words) -> bool:
    """True of "boxes" and of "25 kg bags", but not of "parcels (kg)"."""
    units = [word for word in words if word in v.MASS_UNITS or word in v.OTHER_UNITS]
    return bool(units) and units[-1] in v.OTHER_UNITS


def is_unit(words: Words) -> bool:
    """Whether the words are a unit and no more, as in a row of units below the header."""
    return all(word in _UNIT_WORDS or word in v.FILLER_WORDS or word in v.OTHER_UNITS for word in words)


def crs_of(words: Words) -> str | None:
    return next((v.CRS_WORDS[word] for word in words if word in v.CRS_WORDS), None)


def _split(word: str) -> list[str]:
    """Into known words, if it consists of nothing else."""
    if word not in _KNOWN and not word.isdecimal() and len(word) <= 30:
        for end in range(len(word) - 1, 1, -1):
            first, rest = word[:end], word[end:]
            is_long_enough = len(rest) > 1 or word in ("demandt", "capacityt")  # or "tot" would be "to", in tonnes
            if first in _KNOWN and is_long_enough and (others := _split(rest))[-1] in _KNOWN:
                return [first, *others]
    return [word]


def _split_chinese(text: str) -> list[str]:
    words = []
    while text:
        size = next((size for size in range(_LONGEST_CHINESE, 1, -1) if text[:size] in _KNOWN), 1)
        words.append(text[:size])
        text = text[size:]
    return words


def _joined(words: Sequence[str]) -> Words:
    """Neighbours that make a known word, such as "opening cost", become one."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] + word in _KNOWN:
            joined[-1] += word
        else:
            joined.append(word)
    return tuple(joined)
