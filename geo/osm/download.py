"""Roads from Overpass, and the downloads that are kept of them."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from data.errors import InputError, UnavailableError
from data.runtime.progress import track
from data.scenario import Roads
from geo.area import Box
from geo.cache import Shelf
from geo.osm.graph import road_map
from geo.roads.roadmap import RoadMap

MAX_AREA_KM2 = 40_000
ONE_TILE_KM2 = 2400  # a little less than what osmnx asks for at once
DOWNLOADS = Shelf("road-downloads", limit_bytes=2 * 2**30)


class Download(NamedTuple):
    roads: RoadMap
    fetched_at: float  # seconds since 1970

    @property
    def day(self) -> str:
        return f"{datetime.fromtimestamp(self.fetched_at, UTC):%Y-%m-%d}"

    @property
    def age_days(self) -> float:
        return (time.time() - self.fetched_at) / 86_400


def download_roads(box: Box, settings: Roads, *, offline: bool) -> Download:
    """Ask Overpass, and keep what it sent."""
    from geo.online.servers import overpass

    if box.area_km2 > MAX_AREA_KM2:
        raise InputError(
            f"The points and their margin span {box.area_km2:,.0f} km², and at most {MAX_AREA_KM2:,} km² of roads "
            "are downloaded. Check for stray points, plan the region in parts, or set roads.source to an .osm.pbf file."
        )
    # A large area is asked for in tiles, of which one may well be all water.
    transport = overpass(settings, offline=offline, may_be_empty=box.area_km2 > ONE_TILE_KM2)
    with track("Downloading roads from OpenStreetMap"):
        from geo.osm import _osmnx

        roads = road_map(_osmnx.download_graph(box, transport)).within(box)
    if not len(roads.segments):
        raise UnavailableError("Overpass sent no road in this area that a truck may drive")
    download = Download(roads, time.time())
    DOWNLOADS.write("_".join(map(str, box)), {**roads.to_arrays(), "fetched_at": np.array(download.fetched_at)})
    return download


def last_download(box: Box) -> Download | None:
    """The newest download that covers the box, whatever its age."""
    return max(_downloads_covering(box), key=lambda download: download.fetched_at, default=None)


def _downloads_covering(box: Box) -> Iterator[Download]:
    for key in DOWNLOADS.list_keys():
        try:
            is_covering = Box._make(map(float, key.split("_"))).covers(box)
        except (TypeError, ValueError):  # not a file of ours
            continue
        if is_covering and (arrays := DOWNLOADS.read(key)):
            yield Download(RoadMap.from_arrays(arrays), float(arrays["fetched_at"]))
