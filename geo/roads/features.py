"""What a road map holds beside its segments."""

from enum import IntEnum, IntFlag
from typing import NamedTuple

import numpy as np

from geo.tags import Tags

OBSTACLE = np.dtype([("ends", "f8", (2, 2)), ("kind", "u1")])


class Mark(IntFlag):
    """What a node has."""

    SIGNALS = 1
    ROOM_TO_TURN = 2  # for any truck
    TURNING_PLACE = 4  # a little way into a side street, for a truck that is not long
    ADDED = 8  # as a turning place, and so no bend of the road


class Obstacle(IntEnum):
    """A line that people cannot carry a load across."""

    WALL = 0
    RAILWAY = 1
    MOTORWAY = 2
    RIVER = 3
    BANK = 4  # of a lake or a wide river
    COAST = 5  # of the sea, or of an island in any water


class Restriction(NamedTuple):
    """A turn restriction: the ways from, via and to, and the nodes at which each meets the next."""

    ways: list[int]
    nodes: list[int]
    tags: Tags
