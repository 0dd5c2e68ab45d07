"""The words of pages, sheets and exports in one language, from the catalogue `pages`."""

from functools import cache, lru_cache
from typing import Any

from data.i18n.catalogue import Language, entries
from data.i18n.message import Message
from data.i18n.phrases import Thing, counted

_SUPPLY = "pages.supply."


class Words(dict[str, str]):
    """`words["cost"]` is an entry without blanks, and `words("truck_named", id="1-A")` fills those of one.

    For the supply of the depots, an entry `pages.supply.KEY` takes the place of `pages.KEY`.
    """

    def __init__(self, language: Language, *, of_supply: bool = False) -> None:
        known = entries("pages", language)
        self._ids = {id.removeprefix("pages."): id for id in known if not id.startswith(_SUPPLY)}
        if of_supply:
            self._ids |= {id.removeprefix(_SUPPLY): id for id in known if id.startswith(_SUPPLY)}
        super().__init__({key: known[id][-1] for key, id in self._ids.items()})
        self.language: Language = language

    def __call__(self, key: str, /, **arguments: Any) -> str:
        is_plain = all(type(value) in (str, int, float) for value in arguments.values())
        return (_worded_again if is_plain else _worded)(self._ids[key], self.language, **arguments)

    def say(self, text: str) -> str:
        """Put a message into this language. Plain text is a user's own, and stays as it is."""
        return text.in_language(self.language) if isinstance(text, Message) else text

    def counted(self, n: int, thing: Thing) -> str:
        """1 truck, 2 trucks."""
        return self.say(counted(n, thing))

    def distance_unit(self, own_units: bool) -> str:
        """Kilometres, unless a data set measures in units of its own."""
        return self["own_units" if own_units else "km"]


def _worded(id: str, language: Language, /, **arguments: Any) -> str:
    return Message(id, **arguments).in_language(language)


_worded_again = lru_cache(maxsize=4096, typed=True)(_worded)  # thousands of stops say much the same


@cache
def words_in(language: Language, *, of_supply: bool = False) -> Words:
    return Words(language, of_supply=of_supply)
