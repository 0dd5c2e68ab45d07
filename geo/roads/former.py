"""Reads the road downloads that earlier releases left in the cache."""

from geo.cache import Arrays
from geo.roads.roadmap import RoadMap


def from_former_arrays(arrays: Arrays) -> RoadMap:
    return RoadMap.from_arrays(arrays)
