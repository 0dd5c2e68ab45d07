"""Reads the downloads that earlier releases cached. They hold road segments only, and serve as a last resort."""

import math
from collections.abc import Mapping
from typing import Any

from geo.cache import Arrays, Shelf
from geo.osm.builder import RoadBuilder
from geo.roads.roadmap import RoadMap

DOWNLOADS = Shelf("road-downloads", limit_bytes=2 * 2**30, version=1)

_ACCESS_BITS = {"motorcar": 1, "goods": 2, "hgv": 4}
_LIMITS = {"maxweight": "max_weight_t", "maxheight": "max_height_m", "maxspeed": "speed_kmh"}
_CLASS_OF_RANK = ("primary", "tertiary", "residential")
_NAME_KEYS = ("name", "ref", "name:en", "name:zh", "alt_name")


def road_map(arrays: Arrays) -> RoadMap:
    """Build the roads anew from tags that say what each segment stored."""
    lonlat, segments = arrays["lonlat"].tolist(), arrays["segments"]
    names = arrays["names"].tobytes().decode().split("\0")
    builder = RoadBuilder()
    for values in segments.tolist():
        segment = dict(zip(segments.dtype.names or (), values, strict=True))
        nodes = [(node, tuple(lonlat[node])) for node in (segment["tail"], segment["head"])]
        tags = _tags(segment) | dict(zip(_NAME_KEYS, names[segment["street"]].splitlines(), strict=False))
        builder.add(nodes, tags, two_way=segment["two_way"], length_m=segment["length_m"])
    return builder.finish({})


def _tags(segment: Mapping[str, Any]) -> dict[str, str]:
    tags = {key: f"{segment[field]:g}" for key, field in _LIMITS.items() if math.isfinite(segment[field])}
    for key, bit in _ACCESS_BITS.items():
        tags[key] = "yes" if segment["through"] & bit else "destination" if segment["allowed"] & bit else "no"
    # Motorways, bridges and tunnels were stored alike, as roads to make no stop on.
    return tags | {"highway": _CLASS_OF_RANK[segment["rank"]], "bridge": "no" if segment["may_stop"] else "yes"}
