"""The part of the world whose roads or buildings are read."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from geo.network import Points
from geo.planar import EARTH_RADIUS_M

KM_PER_DEGREE = math.radians(EARTH_RADIUS_M) / 1000
DETOUR_SHARE = 0.15  # of the diagonal: the further apart two places are, the wider a road between them may swing


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Points) -> Self:
        return cls(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    @property
    def size_km(self) -> tuple[float, float]:
        """Width and height."""
        return (self.east - self.west) * self._km_per_degree_east, (self.north - self.south) * KM_PER_DEGREE

    @property
    def area_km2(self) -> float:
        return math.prod(self.size_km)

    def widened(self, margin_km: float) -> "Box":
        lon, lat = margin_km / self._km_per_degree_east, margin_km / KM_PER_DEGREE
        return Box(
            max(self.west - lon, -180), max(self.south - lat, -90), min(self.east + lon, 180), min(self.north + lat, 90)
        )

    def holds(self, points: Points) -> NDArray[np.bool_]:
        return np.asarray(((points >= self[:2]) & (points <= self[2:])).all(axis=-1))

    def covers(self, other: "Box") -> bool:
        return bool(self.holds(np.reshape(other, (2, 2))).all())

    @property
    def _km_per_degree_east(self) -> float:
        return KM_PER_DEGREE * math.cos(math.radians((self.south + self.north) / 2))


def road_margin_km(points: Points, least_km: float) -> float:
    """The room for detours around the points."""
    return max(least_km, DETOUR_SHARE * math.hypot(*Box.around(points).size_km))


def road_area(points: Points, margin_km: float) -> Box:
    """The points with room for detours, rounded outwards so that a small edit to a table leaves it the same."""
    west, south, east, north = Box.around(points).widened(road_margin_km(points, margin_km))
    return Box(
        math.floor(west * 100) / 100,
        math.floor(south * 100) / 100,
        math.ceil(east * 100) / 100,
        math.ceil(north * 100) / 100,
    )
