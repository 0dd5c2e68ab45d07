"""The notice on the pages of a plan whose place a later revision has taken.

It is put into pages that were drawn earlier, perhaps by an earlier release, so it brings its own style.
"""

import re

from data.store import RunSummary
from maps.rendering import render

_NOTICE = re.compile(rb"<!--replaced-->.*?<!--/replaced-->", re.DOTALL)
_PLACES = re.compile(rb'<aside class="panel">|<article class="sheet"[^>]*>|<main>')  # of a map, a sheet, a document


def with_notice(page: bytes, successor: RunSummary, link: str) -> bytes:
    """Return the page with a notice that links to its successor, in place of any earlier notice."""
    notice = render("replaced.html", successor.language, successor=successor, link=link).encode()
    page = _NOTICE.sub(b"", page)
    marked, places = _PLACES.subn(lambda place: place[0] + notice, page)
    return marked if places else page + notice
