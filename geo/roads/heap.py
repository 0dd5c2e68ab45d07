"""A binary heap of numbered items in two arrays, from position 1."""

import numpy as np
from numpy.typing import NDArray

from geo.roads.compiled import kernel


@kernel
def push(keys: NDArray[np.float64], items: NDArray[np.int32], size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    hole = size + 1
    while hole > 1 and keys[hole >> 1] > key:
        keys[hole], items[hole] = keys[hole >> 1], items[hole >> 1]
        hole >>= 1
    keys[hole], items[hole] = key, item
    return size + 1


@kernel
def drop_first(keys: NDArray[np.float64], items: NDArray[np.int32], size: int) -> int:
    """Remove the least item, and return the new size."""
    size -= 1
    hole, key, item = 1, keys[size + 1], items[size + 1]
    while 2 * hole <= size:
        child = 2 * hole + (keys[2 * hole + 1] < keys[2 * hole])
        if keys[child] >= key:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole = child
    keys[hole], items[hole] = key, item
    return size
