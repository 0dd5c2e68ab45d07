"""Reads the road downloads that earlier releases left in the cache. They hold rules, and no tags or turns."""

import math
from dataclasses import replace

import numpy as np

from geo.cache import Arrays
from geo.roads.roadmap import RoadMap
from geo.tags import Tags

_RULES = ["two_way", "allowed", "through", "max_weight_t", "max_height_m", "speed_kmh", "may_stop", "rank"]
_MODES = {"motorcar": 1, "goods": 2, "hgv": 4}  # the bits of `allowed` and `through`
_CLASSES = ("primary", "tertiary", "residential")  # by rank


def from_former_arrays(arrays: Arrays) -> RoadMap:
    former = arrays["segments"]
    roads = RoadMap.of_plain_roads(
        arrays["lonlat"], np.column_stack([former["tail"], former["head"]]), former["length_m"]
    )
    rules, roads.segments["way_tags"] = np.unique(former[_RULES], return_inverse=True)
    roads.segments["street"] = former["street"]
    names = arrays["names"].tobytes().decode().split("\0")
    return replace(roads, names=names, way_tags=[[_tags(*rule)] for rule in rules.tolist()])


def _tags(
    two_way: bool, allowed: int, through: int, weight_t: float, height_m: float, kmh: float, may_stop: bool, rank: int
) -> Tags:
    limits = {"maxweight": weight_t, "maxheight": height_m, "maxspeed": kmh}
    return {
        "highway": _CLASSES[rank] if math.isfinite(kmh) else "road",
        "oneway": "no" if two_way else "yes",
        "bridge": "no" if may_stop else "yes",
        **{mode: "yes" if through & bit else "delivery" if allowed & bit else "no" for mode, bit in _MODES.items()},
        **{key: f"{limit:f}" for key, limit in limits.items() if math.isfinite(limit)},
    }
