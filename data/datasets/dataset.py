"""What a published data set can bring to a scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from data.i18n.message import Message
from data.places import Community


class PublishedCommunities(NamedTuple):
    communities: list[Community]
    credit: Message
    path: Path
    warnings: list[Message]


@dataclass(frozen=True)
class RoadTables:
    """Roads that have no direction, class or name."""

    junction_ids: NDArray[np.int64]
    lonlat: NDArray[np.float64]  # (junctions, 2)
    ends: NDArray[np.int64]  # (roads, 2), positions among the junctions
    length_m: NDArray[np.float64]


class CommunityReader(Protocol):
    def __call__(self, kg_per_person: float, *, offline: bool) -> PublishedCommunities: ...


class RoadReader(Protocol):
    def __call__(self, *, offline: bool) -> RoadTables: ...


@dataclass(frozen=True)
class Dataset:
    """A published data set. General code asks what it has, never which one it is. `title` names it in a plan."""

    title: Callable[[], Message]
    region: tuple[float, float, float, float]  # west, south, east, north
    communities: CommunityReader | None = None  # without, they are estimated from the extract's buildings
    extract: Callable[[], Path] | None = None  # of OpenStreetMap, used in place of a download
    spare_roads: RoadReader | None = None  # for when no download succeeds
    plane: Callable[[ArrayLike], NDArray[np.float64]] | None = None  # distances are straight lines in these units
