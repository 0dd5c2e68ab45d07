"""Neighbour lists, and matrices turned around. At 14,000 nodes numpy takes ten times as long over either."""

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry

Matrices = NDArray[np.float32]

TILE = 128


def transposed(matrices: Matrices) -> Matrices:
    """In tiles that fit the processor's cache. Symmetric matrices are shared, not copied."""
    starts = range(0, matrices.shape[1], TILE)
    tiles = [(slice(row, row + TILE), slice(column, column + TILE)) for row in starts for column in starts]
    if all(np.array_equal(matrices[:, rows, columns], matrices[:, columns, rows].mT) for rows, columns in tiles):
        return matrices
    flipped = np.empty_like(matrices)
    for rows, columns in tiles:
        flipped[:, rows, columns] = matrices[:, columns, rows].mT
    return flipped


def nearest(
    km_from: Matrices, km_to: Matrices, origins: NDArray[np.integer], targets: NDArray[np.integer], count: int
) -> NDArray[np.int32]:
    """For each origin node, the positions of the nearest target nodes, there and back. The nearest stands first."""
    count = min(count, len(targets))
    found, km = np.empty((len(origins), count), np.int32), np.empty(count, np.float32)
    list_nearest(km_from, km_to, np.array(origins, np.int64), np.array(targets, np.int64), found, km)
    return found


@entry
def list_nearest(
    km_from: Matrices,
    km_to: Matrices,
    origins: NDArray[np.int64],
    targets: NDArray[np.int64],
    found: NDArray[np.int32],
    found_km: NDArray[np.float32],
) -> None:
    """Each scan begins at the origin's own position, so a customer leads its own list among others at its point."""
    count = len(found_km)
    for row in range(len(origins)):
        origin, target = origins[row], row % len(targets)
        for seen in range(len(targets)):
            km = np.float32(np.inf)
            for profile in range(len(km_from)):
                km = min(km, km_from[profile, origin, targets[target]] + km_to[profile, origin, targets[target]])
            if seen < count or km < found_km[count - 1]:
                at = min(seen, count - 1)
                while at > 0 and found_km[at - 1] > km:
                    found_km[at], found[row, at] = found_km[at - 1], found[row, at - 1]
                    at -= 1
                found_km[at], found[row, at] = km, target
            target = target + 1 if target + 1 < len(targets) else 0
