"""Tables of records, the form in which kernels hold their data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
"""An array of records. Kernels read their fields as attributes."""

Record = Any


def record(*, ints: str = "", floats: str = "", flags: str = "", **lengths: int) -> np.dtype[np.void]:
    """A record type from field names separated by spaces. Each further keyword is an array of so many floats."""
    groups = ((ints, np.int64), (floats, np.float64), (flags, np.bool_))
    scalars: list[Any] = [(name, kind) for names, kind in groups for name in names.split()]
    return np.dtype(scalars + [(name, np.float64, (length,)) for name, length in lengths.items()], align=True)
