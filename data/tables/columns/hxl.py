"""Tags of the Humanitarian Exchange Language, such as #affected+idps+ind, put into the words of a header."""

import re

from data.tables.grid import Row, is_blank, text_of

_TAG = re.compile(r"#[a-z][a-z0-9_]*( ?\+ ?[a-z][a-z0-9_]*)*", re.IGNORECASE)
_PEOPLE = ("population", "affected", "inneed", "targeted", "reached", "beneficiary")
_EVERYONE = {"ind", "individuals", "total", "all", "num", "idps", "idp", "displaced", "refugees", "people", "hh"}


def is_tag_row(row: Row) -> bool:
    texts = [text_of(cell) for cell in row.cells if not is_blank(cell)]
    tags = sum(bool(_TAG.fullmatch(text)) for text in texts)
    return tags >= 2 and 2 * tags > len(texts)


def as_header(tag: str) -> str:
    """Return a plain header that means the same, or "" if the tag names nothing that a plan uses."""
    name, *rest = re.split(r" ?\+ ?", tag.casefold().lstrip("#"))
    attributes = {word for word in rest if not word.startswith(("i_", "v_"))}  # a language, a vocabulary
    if name == "geo":
        return next((word for word in ("lat", "lon") if word in attributes), "coordinates")
    if name == "loc" and attributes <= {"name", "code", "id"}:
        return "code" if attributes - {"name"} else "name"
    if name in _PEOPLE:
        counted = "households" if attributes & {"hh", "households"} else "population"
        whom = attributes - _EVERYONE - {"households"} | ({name} & {"reached"})  # they have had their share
        return " ".join([counted, *sorted(whom)])
    return ""
