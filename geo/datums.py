"""Bring coordinates of any system to WGS-84."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from data.china import Points, bd09_to_wgs84, gcj02_to_wgs84
from data.errors import InputError
from data.i18n.message import Message
from data.places import METRES_PER_DEGREE
from data.scenario.tables import LOCAL_GRIDS
from geo.area import Box

_FROM_DEGREES: dict[str, Callable[[Points], Points]] = {
    "wgs84": np.asarray,
    "gcj02": gcj02_to_wgs84,
    "bd09": bd09_to_wgs84,
}
_LOCAL_AREA = Box(-5, -5, 5, 5)  # a plane grid is laid on the equator, where it is true to 0.4% within this box
_WORLD = Box(-180, -90, 180, 90)
_CHINA = Box(72, 0.8, 138, 56)
_BEYOND_ITS_AREA_KM = 600  # countries stretch one zone over its neighbours


class Datum:
    """wgs84, gcj02, bd09, a local grid, or any system that PROJ knows."""

    def __init__(self, crs: str) -> None:
        self.name, self.is_degrees, self.area = crs, True, _WORLD if crs == "wgs84" else _CHINA
        self.is_local = crs in LOCAL_GRIDS
        if self.is_local:
            self.is_degrees, self.area = False, _LOCAL_AREA
        if crs in _FROM_DEGREES or self.is_local:
            return
        import pyproj

        try:
            system = pyproj.CRS.from_user_input(crs)
            self._transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(Message("tables.unknown_crs", crs=crs[:60])) from error
        self.name = crs if len(crs) < 40 else system.name
        self.is_degrees = system.is_geographic
        area = Box(*system.area_of_use.bounds) if system.area_of_use else _WORLD
        self.area = area.widened(_BEYOND_ITS_AREA_KM) if area.west < area.east else _WORLD

    def to_wgs84(self, points: ArrayLike) -> Points:
        """Return longitude and latitude for x, y, whatever order of axes the system's definition has.

        A point that the system cannot hold, or that lies far outside its area of use, comes back as NaN.
        """
        xy = np.array(points, dtype=np.float64).reshape(-1, 2)
        if self.is_degrees:
            xy[~_WORLD.holds(xy)] = np.nan
        if self.name in _FROM_DEGREES:
            lonlat = _FROM_DEGREES[self.name](xy)
        elif self.is_local:
            lonlat = xy * LOCAL_GRIDS[self.name] * 1000 / METRES_PER_DEGREE
        else:
            lonlat = np.column_stack(self._transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
        return np.where(self.area.holds(lonlat)[:, np.newaxis], lonlat, np.nan)
