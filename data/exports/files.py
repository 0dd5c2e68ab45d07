"""The names of the files in a plan folder, relative to it."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable

OVERVIEW = "index.html"
DAY_PAGE = "day.html"
CALENDAR_PAGE, CALENDAR_CSV = "calendar.html", "calendar.csv"
WORKBOOK = "plan.xlsx"
STOPS_CSV = "stops.csv"
SUPPLY_CSV = "supply.csv"
UNSERVED_CSV = "unserved.csv"
MAP_SCRIPT, MAP_STYLE = "zones.js", "zones.css"  # which the zone pages of a large plan share
GEOJSON = "plan.geojson"
EXTRA_FILES = {"roads": "roads.graphml", "distances": "distances.csv", "layers": "plan.gpkg"}

_LONGEST_STEM = 48
_ORDINARY_ID = re.compile(r"[\w-]+(?:[. ][\w-]+)*")


def day_folder(day: int) -> str:
    """Name the folder that holds the pages and exports of a horizon's day, from 1."""
    return "." if day == 1 else f"day-{day}"


def day_overview(day: int) -> str:
    return f"{day_folder(day)}/{OVERVIEW}"


def file_stems(ids: Iterable[str]) -> dict[str, str]:
    """For each id, a part of a file name that is safe on every system and distinct even where case is ignored.

    An ordinary id stands for itself. Any other keeps its letters and digits, and gains a digest.
    """
    distinct = set(ids)
    spellings = Counter(id_.casefold() for id_ in distinct)
    return {id_: id_ if _is_ordinary(id_) and spellings[id_.casefold()] == 1 else _with_digest(id_) for id_ in distinct}


def _is_ordinary(id_: str) -> bool:
    return len(id_) <= _LONGEST_STEM and _ORDINARY_ID.fullmatch(id_) is not None


def _with_digest(id_: str) -> str:
    """The id's letters and digits, a tilde and its digest. No ordinary id has a tilde, so none can clash."""
    readable = "-".join(re.findall(r"\w+", id_))[:_LONGEST_STEM]
    return f"{readable}~{hashlib.sha256(id_.encode()).hexdigest()[:10]}"
