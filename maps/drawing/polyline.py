"""Lines as Google's encoded polylines, which take a fifth of the room of JSON. static/map/geometry.js decodes them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from data.places import LonLat

DECIMALS = 5  # about a metre
_BATCH = 50_000  # lines at a time, which bounds the memory
_CHUNKS = 6  # of five bits: enough for 360 degrees


def position(lon: float, lat: float) -> tuple[float, float]:
    """A point as Leaflet wants it, latitude first."""
    return round(lat, DECIMALS), round(lon, DECIMALS)


def encode(lines: Sequence[Sequence[LonLat]]) -> list[str]:
    points = np.array([point for line in lines for point in line], dtype=np.float64).reshape(-1, 2)
    return _encode(points, np.array([len(line) for line in lines], dtype=np.int64))


def encode_shapes(lines: NDArray[np.object_]) -> list[str]:
    """Encode shapely's lines or rings."""
    batches = (lines[first : first + _BATCH] for first in range(0, len(lines), _BATCH))
    return [text for own in batches for text in _encode(shapely.get_coordinates(own), shapely.get_num_coordinates(own))]


def _encode(points: NDArray[np.float64], counts: NDArray[np.int64]) -> list[str]:
    grid = np.rint(points[:, ::-1] * 10**DECIMALS).astype(np.int32)
    steps = np.diff(grid, axis=0, prepend=grid[:1])
    edges = np.concatenate([[0], np.cumsum(counts)])
    firsts = edges[:-1][counts > 0]
    steps[firsts] = grid[firsts]
    unsigned = np.where(steps < 0, ~(steps << 1), steps << 1).reshape(-1, 1)
    rests = unsigned >> (5 * np.arange(_CHUNKS, dtype=np.int32))
    characters = ((rests & 31) + np.where(rests > 31, 95, 63)).astype(np.uint8)
    needed = (rests > 0) | (np.arange(_CHUNKS) == 0)
    text = characters[needed].tobytes().decode("ascii")
    cuts = np.concatenate([[0], np.cumsum(needed.sum(axis=1))])[2 * edges].tolist()
    return [text[start:end] for start, end in pairwise(cuts)]
