"""What a problem may ask of its depots beyond routing: that they are near, and that they are stocked."""

import math
from dataclasses import dataclass

from optimizer.places import Sites
from optimizer.trucks import TruckType


@dataclass(frozen=True)
class Coverage:
    """No customer is further from a depot that serves it, by the direct way out.

    Kilometres and seconds are each the least that any of `Problem.fleet_profiles` has.
    """

    max_km: float = math.inf
    max_s: float = math.inf


@dataclass(frozen=True, eq=False)
class Supply:
    """A first tier: trucks from hubs bring each depot what it hands out, and its reserve.

    It is a routing problem whose customers are the depots, with the same handling times and breaks. Its trucks
    start as the hubs open. A depot's own trucks begin to load once the last of its goods have been unloaded.
    Every load is an even mix of the depot's goods, and has their volume per kilogram.
    """

    hubs: Sites  # all are open; `capacity_kg` is their stock
    truck_types: tuple[TruckType, ...]
    may_split: bool = True  # else one stop brings a depot everything

    def __post_init__(self) -> None:
        if not (len(self.hubs) and self.truck_types):
            raise ValueError("supply needs a hub and a truck type")
        if self.hubs.opening_cost.any() or self.hubs.stock_kg.size:
            raise ValueError("a hub has no opening cost, and one stock for all goods")
