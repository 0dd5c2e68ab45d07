"""What pages and sheets say, in each language."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from data.i18n.catalogue import Language
from data.i18n.formats import number

Words = Mapping[str, str]


@cache
def words_in(language: Language) -> Words:
    return tomllib.loads(files(__package__).joinpath(f"{language}.toml").read_text(encoding="utf-8"))


def counted(words: Words, n: int, thing: str) -> str:
    """1 truck, 2 trucks."""
    return words[f"one_{thing}"] if n == 1 else words[f"n_{thing}"].format(n=number(n, 0))
