"""Splits addresses and names into words that compare equal however they are spelled or shortened."""

import functools
import re
import unicodedata
from collections.abc import Iterator, Sequence

MAX_NAME_WORDS = 16

_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"  # written without spaces, so each is a word
_WORD = re.compile(rf"\d+|[{_IDEOGRAPHS}]|[^\W\d_{_IDEOGRAPHS}]+")
_SPELLINGS = {
    "st": "street saint sankt",
    "rd": "road",
    "av": "avenue ave avenida avda",
    "bd": "boulevard blvd bld",
    "dr": "drive doktor doctor",
    "ln": "lane",
    "ct": "court",
    "pl": "place platz plaza",
    "sq": "square",
    "hwy": "highway",
    "n": "north",
    "s": "south",
    "e": "east",
    "w": "west",
    "ул": "улица",
    "пр": "проспект просп",
    "пер": "переулок",
}
_SHORT = {word: short for short, words in _SPELLINGS.items() for word in words.split()}
_FILLERS = frozenset(["no", "nr", "num", "д", "дом", "г", "号"])
_ENDINGS = re.compile(r"(?<=str)asse$|(?<=\wpl)atz$")  # German joins them to the name
_UMLAUTS = re.compile(r"(?<=[aou])e")
_UNIT = re.compile(
    r"\b(?:apt|apartment|flat|unit|suite|floor|room|top|tür|stiege|кв)\b\.?\s*#?\d\w*|\d+\s*(?:单元|室|层)",
    re.IGNORECASE,
)


def words_of(text: str) -> list[str]:
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not _is_accent(sign))
    words = (str(int(word)) if word.isdecimal() and len(word) < 4 else word for word in _WORD.findall(letters))
    return [_SHORT.get(word) or _UMLAUTS.sub("", _ENDINGS.sub("", word)) for word in words if word not in _FILLERS]


def parts_of(address: str) -> list[list[str]]:
    """The words between the commas of an address, without the number of a flat."""
    return [words for part in re.split(r"[,;\n，；、]", _UNIT.sub(" ", address)) if (words := words_of(part))]


@functools.lru_cache(maxsize=2**16)
def key_of(name: str) -> str:
    return key_of_words(words_of(name))


def key_of_words(words: Sequence[str]) -> str:
    """What names are compared by. Spaces do not count, nor where Russian puts the word for street."""
    ordered = sorted(words, key=lambda word: word in ("ул", "пр", "пер"))
    return "".join(f"{word}." if word.isdecimal() else word for word in ordered)


def spans(count: int) -> Iterator[range]:
    """Every run of positions among so many words that may be a name."""
    for start in range(count):
        for end in range(start + 1, min(start + MAX_NAME_WORDS, count) + 1):
            yield range(start, end)


@functools.cache
def country_keys() -> frozenset[str]:
    from babel import Locale

    languages = ("en", "zh", "de", "fr", "es", "pt", "ru", "ar", "ja", "ko", "it", "fi")
    names = {name for tongue in languages for code, name in Locale(tongue).territories.items() if code.isalpha()}
    return frozenset(map(key_of, (*names, "USA", "UK")))


def _is_accent(sign: str) -> bool:
    return "\u0300" <= sign <= "\u036f"
