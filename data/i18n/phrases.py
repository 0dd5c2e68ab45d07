"""The small parts that messages are made of."""

from collections.abc import Iterable

from data.i18n.formats import number
from data.places import Candidate, Community
from data.plan import Depot, PlannedCommunity


def label(place: Community | PlannedCommunity | Candidate | Depot) -> str:
    """A place's id, with its name if it has one."""
    return place.id if place.name in ("", place.id) else f"{place.id} ({place.name})"


def kilograms(kg: float) -> str:
    return f"{number(kg, 3)} kg"


def counted(count: float, one: str, many: str = "") -> str:
    return f"{count:,.0f} {one if count == 1 else many or one + 's'}"


def listing(names: Iterable[str], limit: int | None = 12) -> str:
    """The distinct names, or the first few of them and how many more there are."""
    distinct = list(dict.fromkeys(names))
    shown = distinct[:limit]
    return ", ".join(shown) + (f" and {len(distinct) - len(shown):,} more" if shown != distinct else "")


def bullets(heading: str, lines: Iterable[str], remedy: str = "") -> str:
    return "\n".join([heading, *(f"  - {line}" for line in dict.fromkeys(lines)), remedy]).rstrip()
