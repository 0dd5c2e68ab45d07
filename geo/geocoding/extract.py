"""Reads the addresses, streets and named places of an OpenStreetMap extract."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import osmium

from data.errors import InputError
from data.i18n.message import Message
from data.runtime.progress import track
from data.text import check_file
from geo.geocoding.gazetteer import Entry, Gazetteer
from geo.geocoding.matching import MAX_WORDS, Address
from geo.geocoding.words import key_of, key_of_words, parts_of, spans
from geo.layers.kinds import is_layer, refuse_other_kinds
from geo.osm.files import MAX_EXTRACT_BYTES, explained, is_graphml, open_extract
from geo.tags import Tags

_NAME_KEY = re.compile(r"(alt_|official_|short_|loc_)?name(:[a-z]{2}(-\w+)?)?")
_SITE_KEYS = ("amenity", "building", "landuse", "leisure", "shop", "tourism", "office", "healthcare", "social_facility")
_TOWN_KEYS = ("addr:city", "addr:town", "addr:village", "addr:suburb", "addr:district", "addr:hamlet")
_REGION_KEYS = ("addr:state", "addr:province", "addr:county", "addr:country")
_REGIONS = ("country", "state", "province", "region", "county", "district", "municipality")
_NOT_STREETS = ("bus_stop", "platform", "proposed", "construction")


def read_gazetteer(path: Path, addresses: Iterable[Address]) -> Gazetteer:
    """All streets and settlements, but only the houses and sites that these addresses may mean, to spare memory."""
    check_file(path, max_mb=MAX_EXTRACT_BYTES // 2**20)
    if is_layer(path) or is_graphml(path):
        raise InputError(Message("geocoding.no_extract", path=path))
    refuse_other_kinds(path)
    wanted = {key for address in addresses for key in _keys_in(address)}
    with track(f"Reading the addresses of {path.name}"), explained(path):
        return Gazetteer(
            entry
            for tags, lon, lat in _located(open_extract(path))
            for entry in _entries(tags, lon, lat)
            if entry.kind in ("street", "settlement") or not wanted.isdisjoint(map(key_of, entry.names))
        )


def _keys_in(address: Address) -> set[str]:
    words = [word for part in parts_of(address.text) for word in part][:MAX_WORDS]
    return {key_of(address.name), *(key_of_words(words[span.start : span.stop]) for span in spans(len(words)))}


def _located(file: Any) -> Iterator[tuple[Tags, float, float]]:
    """The tags and the middle of everything with a name or a house number. The file need not be sorted."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()

    def read(kind: Any, *filters: Any) -> Any:
        items = osmium.FileProcessor(file, kind)
        for wanted in filters:
            items = items.with_filter(wanted)
        return items

    is_named = osmium.filter.KeyFilter("name", "addr:housenumber")
    for node in read(osmium.osm.NODE, locations, is_named):
        if node.location.valid():
            yield dict(node.tags), node.lon, node.lat
    for way in read(osmium.osm.WAY, is_named, locations):
        if middle := _middle(way):
            yield dict(way.tags), *middle
    areas = {}  # by their first outer way
    for relation in read(osmium.osm.RELATION, is_named, osmium.filter.TagFilter(("type", "multipolygon"))):
        outer = [member.ref for member in relation.members if member.type == "w" and member.role != "inner"]
        if outer and outer[0] > 0:
            areas[outer[0]] = dict(relation.tags)
    for way in read(osmium.osm.WAY, osmium.filter.IdFilter(areas), locations) if areas else ():
        if middle := _middle(way):
            yield areas[way.id], *middle


def _middle(way: Any) -> tuple[float, float] | None:
    points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
    if not points:
        return None
    if "highway" in way.tags or not way.is_closed():
        points = points[(len(points) - 1) // 2 : len(points) // 2 + 1]
    lons, lats = zip(*points, strict=True)
    return (min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2


def _entries(tags: Tags, lon: float, lat: float) -> Iterator[Entry]:
    names = tuple(name for key, value in tags.items() if _NAME_KEY.fullmatch(key) for name in value.split(";"))
    street, number = tags.get("addr:street") or tags.get("addr:place", ""), tags.get("addr:housenumber", "")
    towns, regions = (tuple(tags[key] for key in keys if key in tags) for keys in (_TOWN_KEYS, _REGION_KEYS))
    label = ", ".join(filter(None, [tags.get("name"), f"{street} {number}".strip(), *towns[:1]]))
    site = Entry("site", names, lon, lat, label, towns=towns, postcode=tags.get("addr:postcode", ""), regions=regions)
    if street and number:
        yield site._replace(kind="house", names=(street,), number=number)
    if not names:
        return
    if place := tags.get("place"):
        yield site._replace(kind="settlement", place=place, regions=names if place in _REGIONS else regions)
    elif tags.get("highway", _NOT_STREETS[0]) not in _NOT_STREETS:
        yield site._replace(kind="street")
    elif any(key in tags for key in _SITE_KEYS) and "public_transport" not in tags and tags.get("amenity") != "parking":
        yield site
