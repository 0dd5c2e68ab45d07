"""The small parts that messages are made of."""

from collections.abc import Iterable
from typing import Literal, Protocol

from data.i18n.message import Message

Thing = Literal[
    "community", "delivery", "depot", "driver", "iteration", "row", "site", "stop", "trip", "truck", "violation"
]


class Named(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def name(self) -> str: ...


def label(place: Named) -> str:
    """A place's id, with its name if it has one."""
    return place.id if place.name in ("", place.id) else f"{place.id} ({place.name})"


def kilograms(kg: float) -> Message:
    return Message("common.kilograms", kg=kg)


def counted(n: float, thing: Thing) -> Message:
    """1 truck, 2 trucks."""
    return Message(f"common.count.{thing}", n=n)


def listing(names: Iterable[str], limit: int | None = 12) -> Message:
    """The distinct names, or the first few of them and how many more there are."""
    distinct = list(dict.fromkeys(names))
    shown = distinct[:limit]
    if shown == distinct:
        return Message("common.list", items=shown)
    return Message("common.list_and_more", items=shown, more=len(distinct) - len(shown))


def about(subject: str, text: Message) -> Message:
    return Message("common.about", subject=subject, text=text)


def either(choices: Iterable[str]) -> Message:
    return Message("common.either", items=choices)


def sentences(*parts: Message | None) -> Message:
    """One paragraph of the parts that are given."""
    return Message("common.sentences", items=filter(None, parts))


def lines(*parts: Message | None) -> Message:
    """A line for each of the parts that are given."""
    return Message("common.lines", items=filter(None, parts))


def bullets(heading: Message, items: Iterable[Message], *remedies: Message | None) -> Message:
    return lines(heading, *(Message("common.bullet", item=item) for item in dict.fromkeys(items)), *remedies)
