"""The addresses, streets and named places among which an address is looked up."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from geo.geocoding.words import key_of
from geo.planar import great_circle_m

# place=* -> how far from its centre an address may still be said to lie in it
TOWN_RADIUS_M = {"city": 20_000, "town": 6000, "village": 3000}
QUARTER_RADIUS_M = {"borough": 6000, "suburb": 3000, "quarter": 1500, "neighbourhood": 1000, "hamlet": 1000}
PLACE_RADIUS_M = TOWN_RADIUS_M | QUARTER_RADIUS_M

Kind = Literal["house", "site", "settlement", "street"]


class Entry(NamedTuple):
    """A house number, a named site such as a school or an estate, a settlement, or a piece of a street."""

    kind: Kind
    names: tuple[str, ...]  # of a house, those of its street
    lon: float
    lat: float
    label: str  # to show
    number: str = ""
    towns: tuple[str, ...] = ()  # and quarters, as its address states them
    postcode: str = ""
    regions: tuple[str, ...] = ()
    place: str = ""  # of a settlement: village, city, ...


class Gazetteer:
    """Entries by the keys of their names."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.named: dict[str, list[Entry]] = defaultdict(list)
        self.town_keys: set[str] = set()
        self.region_keys: set[str] = set()
        self._settlements: list[Entry] = []
        for entry in entries:
            for key in set(map(key_of, entry.names)) - {""}:
                self.named[key].append(entry)
            self.town_keys.update(map(key_of, entry.towns))
            self.region_keys.update(map(key_of, entry.regions))
            if entry.kind == "settlement" and entry.place in PLACE_RADIUS_M:
                self.town_keys.update(map(key_of, entry.names))
                self._settlements.append(entry)
        self._centres = np.array([(entry.lon, entry.lat) for entry in self._settlements]).reshape(-1, 2)
        self._radii_m = np.array([PLACE_RADIUS_M[entry.place] for entry in self._settlements])

    def towns_of(self, entry: Entry) -> set[str]:
        """The keys of the towns and quarters in which an entry lies, by its address and by their centres."""
        away_m = great_circle_m(self._centres, np.array([entry.lon, entry.lat]))
        within = np.flatnonzero(away_m <= self._radii_m)
        near = [self._settlements[index] for index in within[np.argsort(away_m[within])]]
        # Neighbouring villages share names of streets, so only the nearest counts. A city may hold villages.
        nearest = next((town for town in near if town.place in TOWN_RADIUS_M), None)
        around = [town for town in near if town is nearest or town.place not in ("town", "village")]
        if entry.towns:
            around = [town for town in around if town.place not in ("city", "town") or _shares_a_name(town, entry)]
        names = [*entry.towns, *(name for town in around for name in town.names)]
        # Krems an der Donau is written Krems, and 长春市 is written 长春.
        return {key for name in names for key in (key_of(name), key_of(_short_name(name)))}


def metres_between(a: Entry, b: Entry) -> float:
    return float(great_circle_m(np.array([a.lon, a.lat]), np.array([b.lon, b.lat])))


def _shares_a_name(town: Entry, entry: Entry) -> bool:
    return not {key_of(_short_name(name)) for name in town.names}.isdisjoint(
        key_of(_short_name(name)) for name in entry.towns
    )


def _short_name(name: str) -> str:
    return re.sub(r"\s(an der|am|im|in der|ob der|bei|upon|on|sur)\s.*|\s*[(/].*|(?<=..)[市区县镇村]$", "", name)
