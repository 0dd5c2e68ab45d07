"""A solution to a `Problem`. It holds decisions only: `optimizer.check` says what they cost."""

from dataclasses import dataclass

from optimizer.model.problem import NONE

Load = tuple[float, ...]
"""Kilograms of each good. A problem without goods has one."""


@dataclass(frozen=True)
class OpenDepot:
    site: int
    existing: int = NONE  # its position in `Continuity.depot_sites`


@dataclass(frozen=True)
class Tour:
    """One truck's whole day: the customers of each trip, in order."""

    depot: int  # its position in `Solution.depots`
    truck_type: int
    trips: tuple[tuple[int, ...], ...]
    existing: int = NONE  # its position in `Continuity.trucks`
    loads: tuple[tuple[Load, ...], ...] = ()  # what each stop of `trips` gets; left out, its whole order


@dataclass(frozen=True)
class Solution:
    depots: tuple[OpenDepot, ...]
    tours: tuple[Tour, ...]
    unserved: tuple[int, ...] = ()  # the customers that get less than they need, or nothing
    # The first tier. A tour's `depot` is its hub, its trips list positions in `depots`, and a load is one number.
    supply: tuple[Tour, ...] = ()
