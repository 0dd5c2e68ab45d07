"""The part of the earth that a page shows."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from data.places import METRES_PER_DEGREE, LonLat

_SMALLEST_SIDE_M = 400.0


class Extent(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Sequence[LonLat]) -> Self:
        lons, lats = zip(*points, strict=True)
        return cls(min(lons), min(lats), max(lons), max(lats))

    @property
    def scale_m(self) -> NDArray[np.float64]:
        """Metres in a degree of longitude and in one of latitude."""
        return np.array([METRES_PER_DEGREE * math.cos(math.radians((self.south + self.north) / 2)), METRES_PER_DEGREE])

    @property
    def corners(self) -> list[tuple[float, float]]:
        """The south-west and north-east corners, latitude first, as Leaflet takes them."""
        return [(self.south, self.west), (self.north, self.east)]

    def framed(self, *, margin: float, aspect: float = 1.0) -> Self:
        """Grow the extent until it is `aspect` times as wide as high, and then by the share `margin` on every side."""
        width_m, height_m = (self.east - self.west, self.north - self.south) * self.scale_m
        half_height_m = max(width_m / aspect, height_m, _SMALLEST_SIDE_M) * (0.5 + margin)
        half_lon, half_lat = (np.array([aspect, 1.0]) * half_height_m / self.scale_m).tolist()
        lon, lat = (self.west + self.east) / 2, (self.south + self.north) / 2
        return type(self)(lon - half_lon, lat - half_lat, lon + half_lon, lat + half_lat)

    def meets(self, boxes: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of the boxes, each west, south, east, north, reach into this one."""
        west, south, east, north = boxes.reshape(-1, 4).T
        return np.asarray((west <= self.east) & (east >= self.west) & (south <= self.north) & (north >= self.south))
