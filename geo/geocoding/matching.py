"""Matches an address to the entries of a gazetteer, and says whether the match is sure.

An address is not parsed, as every country orders it differently. Instead, each entry whose name occurs in it is a
candidate, and a candidate is sure only if it accounts for the other words too and has no equal elsewhere.
"""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from data.i18n.message import Message
from geo.geocoding.gazetteer import Entry, Gazetteer, metres_between
from geo.geocoding.words import country_keys, key_of, key_of_words, parts_of, spans, words_of

SAME_PLACE_M = 250.0  # the doors and buildings of one address, or the parts of one site
SIMILAR_SPELLING = 0.85
MAX_WORDS = 60
NEIGHBOURS = 20  # enough that one lies in the right town, where several have such a street
SMALL_SETTLEMENTS = ("village", "hamlet", "neighbourhood", "quarter", "isolated_dwelling", "farm", "city_block")

_KINDS = ("house", "settlement", "site", "street")  # the first goes before the others
_DIVISION = re.compile(r".*[省市区县镇乡都府]|.*街道")  # these come before a street, with no comma


class Address(NamedTuple):
    text: str
    name: str = ""  # of the community


class Match(NamedTuple):
    entry: Entry
    doubt: Message | None = None


class _Candidate(NamedTuple):
    match: Match
    rank: tuple[int, ...]  # lower is better


def best_match(address: Address, gazetteer: Gazetteer, near: str = "") -> Match | None:
    """`near` names the town of an address that names none itself."""
    search = _Search(address, gazetteer, near)
    candidates = sorted(search.candidates(), key=lambda candidate: candidate.rank)
    if not candidates:
        return search.similar_street()
    (best, rank), *others = candidates
    rivals = [
        match.entry
        for match, other in others
        if other == rank and metres_between(match.entry, best.entry) > SAME_PLACE_M
    ]
    if rivals and not best.doubt:
        km = metres_between(rivals[0], best.entry) / 1000
        return best._replace(doubt=Message("geocoding.several", other=rivals[0].label, km=km))
    return best


class _Search:
    def __init__(self, address: Address, gazetteer: Gazetteer, near: str) -> None:
        self._gazetteer, self._name_key = gazetteer, key_of(address.name)
        parts = parts_of(address.text)
        self._words = [word for part in parts for word in part][:MAX_WORDS]
        self._part = [number for number, part in enumerate(parts) for _ in part]
        self._keys = {span: key_of_words(self._words[span.start : span.stop]) for span in spans(len(self._words))}
        self._near_keys = {key_of_words(part) for part in parts_of(near)} - country_keys() - gazetteer.region_keys

    def candidates(self) -> Iterator[_Candidate]:
        for span, key in self._keys.items():
            entries = self._gazetteer.named.get(key, []) if self._part[span.start] == self._part[span.stop - 1] else []
            # Of equal candidates the first counts, so a missing house is put beside the nearest number.
            for entry in self._neighbours(entries, span):
                yield self._judged(entry._replace(kind="street"), set(span))
            for entry in entries:
                if number := self._house_number(entry, span):
                    yield self._judged(entry, {*span, *number})
                elif entry.kind != "house":
                    yield self._judged(entry, set(span))
        for entry in self._gazetteer.named.get(self._name_key, []):
            if entry.kind in ("site", "settlement"):
                yield self._judged(entry, set())

    def similar_street(self) -> Match | None:
        streets = [key for key, entries in self._gazetteer.named.items() if entries[0].kind in ("street", "house")]
        for part in dict.fromkeys(self._part):
            words = [word for word, at in zip(self._words, self._part, strict=False) if at == part]
            key = key_of_words([word for word in words if not word.isdecimal()])
            for similar in difflib.get_close_matches(key, streets, n=1, cutoff=SIMILAR_SPELLING):
                return Match(self._gazetteer.named[similar][0], Message("geocoding.spelling"))
        return None

    def _neighbours(self, entries: list[Entry], street: range) -> list[Entry]:
        """The houses of a street whose numbers are nearest to that in the address."""
        wanted = next((int(self._words[at][:9]) for at in (street.stop, street.start - 1) if self._is_number(at)), 0)

        def gap(house: Entry) -> int:
            digits = re.search(r"\d{1,9}", house.number)
            return abs(int(digits[0] if digits else 0) - wanted)

        return sorted((entry for entry in entries if entry.kind == "house"), key=gap)[:NEIGHBOURS]

    def _house_number(self, entry: Entry, street: range) -> range | None:
        """Where the entry's number stands in the address: just after the street, or just before it."""
        for number in filter(None, map(words_of, re.split("[;,]", entry.number))):
            after, before = (
                range(street.stop, street.stop + len(number)),
                range(street.start - len(number), street.start),
            )
            # In "3/12 Mill Road" and "Mill Road 12, 3", the number that touches the street is the house's.
            for span in (after, before):
                if span.start >= 0 and self._words[span.start : span.stop] == number:
                    return span
        return None

    def _judged(self, entry: Entry, used: set[int]) -> _Candidate:
        """`used` are the positions of the words that name the entry. There are none if the community's name does."""
        towns = self._gazetteer.towns_of(entry)
        own = towns | {key_of(entry.postcode)} - {""}
        in_town = self._positions(own, used)
        known = self._gazetteer.region_keys | {self._name_key, *map(key_of, entry.names)}
        explained = used | in_town | self._positions(known, used) | self._positions(country_keys(), used)
        if not used:
            explained |= self._own_street(entry)
        left = [position for position in range(len(self._words)) if position not in explained]
        other_town = self._positions(self._gazetteer.town_keys, explained) or self._other_postcode(entry, left)
        is_off = bool(other_town) or (not in_town and self._is_outside_near(towns))
        if used and in_town:  # what else stands between other commas is a region, a building or a remark
            left = [position for position in left if self._alters_the_name(position, used)]
        left = [position for position in left if not self._is_door_number(position, entry, used)]

        doubt = None
        if is_off:
            doubt = Message("geocoding.other_town")
        elif entry.kind == "street":
            doubt = Message("geocoding.street_only")
        elif entry.kind == "settlement" and not self._is_the_community(entry):
            doubt = Message("geocoding.settlement_only")
        elif left:
            doubt = Message("geocoding.words_left", words=" ".join(self._words[position] for position in left))
        is_coarse = entry.kind == "settlement" and doubt is not None
        rank = (doubt is not None, is_coarse, is_off, len(left), _KINDS.index(entry.kind), -len(used), -len(in_town))
        return _Candidate(Match(entry, doubt), rank)

    def _positions(self, keys: frozenset[str] | set[str], taken: set[int]) -> set[int]:
        return {
            position for span, key in self._keys.items() if key in keys and taken.isdisjoint(span) for position in span
        }

    def _own_street(self, site: Entry) -> set[int]:
        """The positions of the name of a street beside the site, and of the numbers in that part of the address."""
        found: set[int] = set()
        for span, key in self._keys.items():
            entries = (entry for entry in self._gazetteer.named.get(key, []) if entry.kind in ("street", "house"))
            if any(metres_between(entry, site) <= SAME_PLACE_M for entry in entries):
                found |= {*span, *(at for at in (span.start - 1, span.stop) if self._is_number(at))}
        return found

    def _other_postcode(self, entry: Entry, left: list[int]) -> bool:
        code = entry.postcode
        return (
            len(code) > 3
            and any(self._is_number(at) and len(self._words[at]) == len(code) for at in left)
            and code not in self._words
        )

    def _is_outside_near(self, towns: set[str]) -> bool:
        """Whether the user named a town for the whole table, and the entry is known to lie in another."""
        return bool(
            self._near_keys and self._near_keys.isdisjoint(towns) and self._near_keys & self._gazetteer.town_keys
        )

    def _alters_the_name(self, position: int, used: set[int]) -> bool:
        """Whether a word that is left over may be part of the name or the number, as in North Mill Road or 12a."""
        before = "".join(self._words[: min(used)])
        is_division = position < min(used) and _DIVISION.fullmatch(before)
        is_postcode = self._is_number(position) and len(self._words[position]) > 3
        return self._part[position] in {self._part[at] for at in used} and not (is_division or is_postcode)

    def _is_door_number(self, position: int, entry: Entry, used: set[int]) -> bool:
        """Whether it is the 3 of Mill Road 12/3."""
        is_short = self._is_number(position) and len(self._words[position]) < 4
        return entry.kind == "house" and is_short and position - 1 == max(used) and self._is_number(position - 1)

    def _is_the_community(self, settlement: Entry) -> bool:
        """The middle of a village stands for the village, but not for a school in it."""
        return settlement.place in SMALL_SETTLEMENTS and self._name_key in ("", *map(key_of, settlement.names))

    def _is_number(self, position: int) -> bool:
        return 0 <= position < len(self._words) and self._words[position].isdecimal()
