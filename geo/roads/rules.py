"""Who may drive a road, and how."""

import math
from enum import IntFlag
from typing import NamedTuple, Self

from data.scenario import Truck

HEAVY_ABOVE_T = 3.5


class Kind(IntFlag):
    """The vehicles that road signs tell apart."""

    UNSTATED = 1  # a type that states neither weight nor height goes wherever a car may
    LIGHT = 2
    HEAVY = 4
    ALL = 7


class Rules(NamedTuple):
    """The rules of a road. The defaults are those of a road of which nothing is known."""

    allowed: int = Kind.ALL
    through: int = Kind.ALL  # the others may only enter to deliver
    max_weight_t: float = math.inf
    max_height_m: float = math.inf
    speed_kmh: float = math.inf  # infinite where unknown
    may_stop: bool = True
    rank: int = 1  # as in `Street`


class Vehicle(NamedTuple):
    """A truck type as the rules see it. What the type does not state is zero."""

    kind: Kind = Kind.UNSTATED
    weight_t: float = 0.0
    height_m: float = 0.0

    @classmethod
    def of(cls, truck: Truck) -> Self:
        if truck.gross_weight_t is None and truck.height_m is None:
            return cls()
        weight_t = truck.gross_weight_t or truck.capacity_kg / 1000  # a full truck weighs at least its load
        return cls(Kind.HEAVY if weight_t > HEAVY_ABOVE_T else Kind.LIGHT, weight_t, truck.height_m or 0.0)
