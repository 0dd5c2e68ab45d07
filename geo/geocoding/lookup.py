"""Finds the addresses of a table: first in an extract, and those that are not sure there through Nominatim."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.errors import UnavailableError
from data.i18n.message import Message
from data.runtime.progress import track
from geo.geocoding.extract import read_gazetteer
from geo.geocoding.matching import Address, Match, best_match
from geo.geocoding.server import Lookup
from geo.planar import great_circle_m

STRAY_KM = 50.0
STRAY_FACTOR = 5.0  # times the distance at which half of the matches lie from their middle


class Matches(NamedTuple):
    by_address: dict[Address, Match]
    not_asked: set[Address]  # the server should have been asked for these
    failure: Message | None  # and why it was not


def find(addresses: Sequence[Address], *, extract: Path | None, near: str, offline: bool) -> Matches:
    distinct = [address for address in dict.fromkeys(addresses) if address.text or address.name]
    server = Lookup(near=near, offline=offline)
    gazetteer = read_gazetteer(extract, distinct) if extract else None
    found: dict[Address, Match] = {}
    not_asked = set()
    with track("Looking up addresses") as advance:
        for done, address in enumerate(distinct, start=1):
            match = best_match(address, gazetteer, near) if gazetteer else None
            if match is None or match.doubt:
                try:
                    match = _better(match, server.match(address))
                except UnavailableError:
                    not_asked.add(address)
            if match:
                found[address] = match
            advance(done / len(distinct))
    return Matches(_with_strays_doubted(found), not_asked, server.failure)


def _better(local: Match | None, remote: Match | None) -> Match | None:
    """The server's match only if it is sure. It may know just one of several that the extract has."""
    if local is None or remote is None:
        return local or remote
    is_ambiguous = local.doubt is not None and local.doubt.id == "geocoding.several"
    is_far = great_circle_m(*np.array([(m.entry.lon, m.entry.lat) for m in (local, remote)])) > STRAY_KM * 1000
    return local if remote.doubt or is_ambiguous or is_far else remote


def _with_strays_doubted(found: dict[Address, Match]) -> dict[Address, Match]:
    """A match far from all others is likely a namesake."""
    sure = {address: match for address, match in found.items() if not match.doubt}
    if len(sure) < 2:
        return found
    points = np.array([(match.entry.lon, match.entry.lat) for match in sure.values()])
    away_km = great_circle_m(points, np.median(points, axis=0)) / 1000
    limit_km = max(STRAY_KM, STRAY_FACTOR * float(np.median(away_km))) if len(sure) > 2 else STRAY_KM
    return found | {
        address: match._replace(doubt=Message("geocoding.stray", km=km))
        for (address, match), km in zip(sure.items(), away_km.tolist(), strict=True)
        if km > limit_km
    }
