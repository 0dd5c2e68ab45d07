"""Roads from Overpass. A download is cached as an extract, and read as any other extract is."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, partial

import shapely

from data.errors import InputError, UnavailableError
from data.i18n.message import Message
from data.scenario import Roads
from geo.area import Box
from geo.cache import Shelf
from geo.online import overpass
from geo.online.overpass import Extract, Query
from geo.osm.files import read_roads
from geo.osm.tags import WANTED_RELATIONS, WANTED_WAYS
from geo.roads.former import from_former_arrays
from geo.roads.roadmap import RoadMap

MAX_AREA_KM2 = 40_000
DOWNLOADS = Shelf("overpass-roads", limit_bytes=2 * 2**30, version=1)
FORMER_DOWNLOADS = Shelf("road-downloads", limit_bytes=2 * 2**30, version=1)  # of road segments only; never written
ROADS = Query(
    "Downloading roads from OpenStreetMap",
    tile_km2=1000,
    ways=WANTED_WAYS,
    multipolygons={key: values for key, values in WANTED_RELATIONS.items() if key != "type"},
    nodes={},
    with_restrictions=True,
    whole_multipolygons=False,
    needs_ways=True,
)


@dataclass(frozen=True)
class Download:
    read: Callable[[], RoadMap]
    fetched_at: float  # seconds since 1970
    is_complete: bool = True  # False if an earlier release made it, which asked for less

    @cached_property
    def roads(self) -> RoadMap:
        return self.read()

    @property
    def day(self) -> str:
        return f"{datetime.fromtimestamp(self.fetched_at, UTC):%Y-%m-%d}"

    @property
    def age_days(self) -> float:
        """Infinite for an incomplete download, so that it never counts as fresh."""
        return (time.time() - self.fetched_at) / 86_400 if self.is_complete else math.inf

    @property
    def warnings(self) -> tuple[Message, ...]:
        return () if self.is_complete else (Message("downloads.incomplete"),)


def download_roads(box: Box, settings: Roads, *, offline: bool) -> Download:
    """Download the roads of the box, with what lies between them, and cache them."""
    if box.area_km2 > MAX_AREA_KM2:
        raise InputError(Message("downloads.area_too_large", km2=box.area_km2, limit=MAX_AREA_KM2))
    extract = overpass.download(ROADS, shapely.box(*box), settings, offline=offline)
    download = Download(partial(_roads_of, extract, box), extract.fetched_at)
    if not download.roads.has_roads:
        raise UnavailableError(Message("downloads.nothing_drivable"))
    DOWNLOADS.write("_".join(map(str, (*box, ROADS.digest))), extract.to_arrays())
    return download


def last_download(box: Box) -> Download | None:
    """The newest cached download that covers the box, whatever its age. A complete one goes before any other."""
    return max(_downloads_covering(box), key=lambda found: (found.is_complete, found.fetched_at), default=None)


def _downloads_covering(box: Box) -> Iterator[Download]:
    for key, covered in _keys_covering(DOWNLOADS, box):
        if arrays := DOWNLOADS.read(key):
            extract = Extract.from_arrays(arrays)
            yield Download(partial(_roads_of, extract, covered), extract.fetched_at, key.endswith(ROADS.digest))
    for key, _ in _keys_covering(FORMER_DOWNLOADS, box):
        if arrays := FORMER_DOWNLOADS.read(key):
            yield Download(partial(from_former_arrays, arrays), float(arrays["fetched_at"]), is_complete=False)


def _keys_covering(shelf: Shelf, box: Box) -> Iterator[tuple[str, Box]]:
    for key in shelf.list_keys():
        try:
            covered = Box._make(map(float, key.split("_")[:4]))
        except (TypeError, ValueError):  # not a file of ours
            continue
        if covered.covers(box):
            yield key, covered


def _roads_of(extract: Extract, box: Box) -> RoadMap:
    from geo.online.replies import on_disk  # a run on cached roads need not load requests

    with on_disk(extract.content) as path:
        return read_roads(path, box)
