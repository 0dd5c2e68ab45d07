"""The wording of every message: gettext catalogues by id, one for each language and each area of the product."""

from functools import cache
from pathlib import Path
from typing import Literal

Language = Literal["en", "zh"]

_FOLDER = Path(__file__).parent


def template(id: str, language: Language, n: float = 1) -> str:
    """The format string of a message, in the singular if `n` is 1. The id begins with its area: `roads.no_way`."""
    forms = entries(id.partition(".")[0], language)[id]
    return forms[0] if n == 1 else forms[-1]


@cache
def entries(area: str, language: Language) -> dict[str, tuple[str, ...]]:
    """Each id of an area with its forms: one, or a singular and a plural."""
    from babel.messages.pofile import read_po  # not needed for --help

    if area not in areas():  # a stored plan may name any
        return {}
    with (_FOLDER / language / f"{area}.po").open("rb") as file:
        messages = [message for message in read_po(file, abort_invalid=True) if message.id]
    return {_forms(message.id)[0]: _forms(message.string or "") for message in messages}


@cache
def areas() -> list[str]:
    return sorted(path.stem for path in (_FOLDER / "en").glob("*.po"))


def _forms(given: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
