"""Gaps in the matrices: pairs of nodes with no way from one to the other.

In a matrix of shortest ways, no detour bridges a gap, and the search never takes such a leg. A user's own
matrix may have a gap from a to c and yet ways from a to b and from b to c. A customer may then be reached only
by way of another, and the search must pass through tours with missing legs to find that. So these gaps become
long legs, which count as a violation.
"""

import math

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.nearest import Matrices


def bridge_gaps(km: Matrices, duration_s: Matrices) -> tuple[Matrices, Matrices, float]:
    """The matrices to search on, and the length that stands for a gap. That is infinite unless some can be bridged."""
    if duration_s.max(initial=0) == math.inf and (np.isinf(duration_s) & np.isfinite(km)).any():
        km = np.where(np.isinf(duration_s), duration_s, km)
    if km.max() < math.inf or all(_is_transitive(np.isfinite(matrix)) for matrix in km):
        return km, duration_s, math.inf
    has_way = np.isfinite(km)
    gap_km = np.float32(1.5 * km.max(where=has_way, initial=0) + 1)
    seconds = np.where(has_way, duration_s, np.float32(0)) if len(duration_s) else duration_s
    return np.where(has_way, km, gap_km), seconds, float(gap_km)


def _is_transitive(has_way: NDArray[np.bool_]) -> bool:
    """Whether every node that can be reached in two legs can be reached in one. Equal rows are tried once."""
    rows = np.packbits(has_way, axis=1)
    examples = {row.tobytes(): node for node, row in enumerate(rows)}
    example_of = np.array([examples[row.tobytes()] for row in rows])
    for node in examples.values():
        further = np.bitwise_or.reduce(rows[np.unique(example_of[has_way[node]])], axis=0)
        if (further & ~rows[node]).any():
            return False
    return True
