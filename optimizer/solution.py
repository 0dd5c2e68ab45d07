"""A solution to a `Problem`. It holds decisions only: `optimizer.check.checker` says what they cost."""

from dataclasses import dataclass

from optimizer.problem import NONE


@dataclass(frozen=True)
class OpenDepot:
    site: int
    known: int = NONE  # its position in `Continuity.depot_sites`


@dataclass(frozen=True)
class Tour:
    """One truck's day: the customers of each trip, in order."""

    depot: int  # its position in `Solution.depots`
    truck_type: int
    trips: tuple[tuple[int, ...], ...]
    known: int = NONE  # its position in `Continuity.trucks`


@dataclass(frozen=True)
class Solution:
    depots: tuple[OpenDepot, ...]
    tours: tuple[Tour, ...]
    unserved: tuple[int, ...] = ()
