"""The link from a problem to the plan before it: what exists already, and what a change costs."""

import math
from dataclasses import dataclass

from optimizer.columns import DEFAULT, NONE, Ints, fill_columns


@dataclass(frozen=True)
class ExistingTruck:
    """A truck with a name. It stays with its existing depot, and keeps its type unless that is NONE."""

    depot: int
    truck_type: int


@dataclass(frozen=True)
class PreviousDelivery:
    """One of the loads into which the previous plan split a customer's order."""

    customer: int
    depot: int
    truck: int
    kg: float


@dataclass(frozen=True, eq=False)
class Continuity:
    """Depots and trucks that exist already, and which of them served, or must serve, each customer.

    Every existing depot stays open. The four columns hold, per customer, a position in `depot_sites`
    or `trucks`, or NONE. A stop pays a change cost if the customer had a previous depot or truck, in the
    column or in `previous_deliveries`, and is now served by none of them. A pin must be kept.
    """

    depot_sites: tuple[int, ...]
    trucks: tuple[ExistingTruck, ...]
    previous_depot: Ints
    previous_truck: Ints = DEFAULT
    pinned_depot: Ints = DEFAULT
    pinned_truck: Ints = DEFAULT
    depot_change_cost: float = 0.0
    truck_change_cost: float = 0.0
    move_cost: float = math.inf  # per existing depot on another site; infinite forbids it
    previous_deliveries: tuple[PreviousDelivery, ...] = ()  # only needed for orders that were split

    def __post_init__(self) -> None:
        size = len(self.previous_depot)
        fill_columns(self, size, previous_depot=NONE, previous_truck=NONE, pinned_depot=NONE, pinned_truck=NONE)
