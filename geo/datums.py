"""Bring coordinates of any system to WGS-84."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from data.china import Points, bd09_to_wgs84, gcj02_to_wgs84
from data.errors import InputError
from geo.area import Box

_FROM_DEGREES: dict[str, Callable[[Points], Points]] = {
    "wgs84": np.asarray,
    "gcj02": gcj02_to_wgs84,
    "bd09": bd09_to_wgs84,
}
_WORLD = Box(-180, -90, 180, 90)
_CHINA = Box(72, 0.8, 138, 56)
_BEYOND_ITS_AREA_KM = 600  # countries stretch one zone over its neighbours


class Datum:
    """wgs84, gcj02, bd09, or any system that PROJ knows."""

    def __init__(self, crs: str) -> None:
        self.name, self.is_degrees, self.area = crs, True, _WORLD if crs == "wgs84" else _CHINA
        if crs in _FROM_DEGREES:
            return
        import pyproj

        try:
            system = pyproj.CRS.from_user_input(crs)
            self._transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(
                f"{crs[:60]!r} is not a known coordinate system. Set crs to wgs84, gcj02, bd09 or EPSG:nnnn."
            ) from error
        self.name = crs if len(crs) < 40 else system.name
        self.is_degrees = system.is_geographic
        area = Box(*system.area_of_use.bounds) if system.area_of_use else _WORLD
        self.area = area.widened(_BEYOND_ITS_AREA_KM) if area.west < area.east else _WORLD

    def to_wgs84(self, points: ArrayLike) -> Points:
        """Longitude and latitude of x, y, whatever order of axes the system's definition has.

        A point that the system cannot hold, or that lies far outside its area of use, comes back as NaN.
        """
        xy = np.array(points, dtype=np.float64).reshape(-1, 2)
        if self.is_degrees:
            xy[~_WORLD.holds(xy)] = np.nan
        if self.name in _FROM_DEGREES:
            lonlat = _FROM_DEGREES[self.name](xy)
        else:
            lonlat = np.column_stack(self._transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
        return np.where(self.area.holds(lonlat)[:, np.newaxis], lonlat, np.nan)
