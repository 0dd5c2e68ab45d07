"""Read-only arrays for the fields of a frozen record, with one row for each customer or site."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Record = TypeVar("Record")

NONE = -1
"""In place of an index: no depot, truck or type."""

DEFAULT: Any = None
"""For a column that may be left out, or be given as one value for every row."""


def fill_columns(record: Any, size: int, **defaults: float) -> None:
    """Turn each named field into an array of `size`, of its default's type."""
    for name, default in defaults.items():
        given = getattr(record, name)
        _store(record, name, np.array(np.broadcast_to(default if given is None else given, size), dtype=type(default)))


def fill_table(record: Any, name: str, size: int, *cell: int) -> None:
    """Turn a field into floats of shape (size, any width, *cell). Left out, it has width 0."""
    given = getattr(record, name)
    table = np.zeros((size, 0, *cell)) if given is None or np.size(given) == 0 else np.array(given, dtype=float)
    if table.ndim != 2 + len(cell) or len(table) != size or table.shape[2:] != cell:
        raise ValueError(f"{type(record).__name__}.{name} has the wrong shape")
    _store(record, name, table)


def rows_of(record: Record, rows: Ints, **changes: Any) -> Record:
    """The same record with only these rows of every column."""
    columns: Any = record
    return type(record)(**{entry.name: getattr(record, entry.name)[rows] for entry in fields(columns)} | changes)


def _store(record: Any, name: str, array: NDArray[Any]) -> None:
    if np.isnan(array).any():
        raise ValueError(f"{type(record).__name__}.{name} holds NaN")
    array.flags.writeable = False
    object.__setattr__(record, name, array)
