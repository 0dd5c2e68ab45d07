"""Bring coordinates of any system to WGS-84."""

import numpy as np
from numpy.typing import ArrayLike

from data.china import Points, bd09_to_wgs84, gcj02_to_wgs84
from data.errors import InputError


def to_wgs84(points: ArrayLike, crs: str | None) -> Points:
    """Longitude and latitude of points given as x, y, whatever order of axes the system's definition has.

    A point that the system cannot hold comes back infinite.
    """
    xy = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    name = (crs or "wgs84").lower()
    if name == "wgs84":
        return xy
    if name == "gcj02":
        return gcj02_to_wgs84(xy)
    if name == "bd09":
        return bd09_to_wgs84(xy)
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(name, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"crs = {crs!r} is not a known coordinate system. Use wgs84, gcj02, bd09 or EPSG:nnnn."
        ) from error
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
