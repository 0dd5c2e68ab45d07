"""The words of pages, sheets and exports in one language, from the catalogue `pages`."""

from functools import cache

from data.i18n.catalogue import Language, entries
from data.i18n.message import Message
from data.i18n.phrases import Thing, counted


class Words(dict[str, str]):
    """`words["cost"]` is an entry without blanks, and `words("truck_named", id="1-A")` fills those of one."""

    def __init__(self, language: Language) -> None:
        super().__init__({id.removeprefix("pages."): forms[-1] for id, forms in entries("pages", language).items()})
        self.language: Language = language

    def __call__(self, key: str, /, **arguments: object) -> str:
        return self.say(Message(f"pages.{key}", **arguments))

    def say(self, text: str) -> str:
        """Put a message into this language. Plain text is a user's own, and stays as it is."""
        return text.in_language(self.language) if isinstance(text, Message) else text

    def counted(self, n: int, thing: Thing) -> str:
        """1 truck, 2 trucks."""
        return self.say(counted(n, thing))

    def distance_unit(self, own_units: bool) -> str:
        """Kilometres, unless a data set measures in units of its own."""
        return self["own_units" if own_units else "km"]


@cache
def words_in(language: Language) -> Words:
    return Words(language)
