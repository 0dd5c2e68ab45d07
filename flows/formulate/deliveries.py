"""Cuts a demand that no single truck or depot can take into several deliveries.

Parts are full loads and one remainder, which can ride along with other deliveries.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from data.errors import InputError
from data.i18n.phrases import kilograms, label
from data.limits import MAX_COMMUNITIES
from data.plan import PlannedCommunity
from flows.formulate.problem import Delivery
from optimizer.problem import Flags, TruckType

MAX_DELIVERIES = 2 * MAX_COMMUNITIES
_NOTHING_KG = 1e-6


def split_demands(
    communities: Sequence[PlannedCommunity], fleet: Sequence[TruckType], reach: Flags, depot_kg: Sequence[float]
) -> list[Delivery]:
    """The deliveries, in the order of the communities. `reach` has shape (community, type)."""
    stocks_kg = sorted((kg for kg in depot_kg if kg > 0), reverse=True) or [math.inf]
    _refuse_absurd_demand(communities, min(stocks_kg[0], max(truck.capacity_kg for truck in fleet)))
    room = _Room(fleet)
    parts: dict[str, list[float]] = {}
    # The most urgent and the largest demands have the first call on the largest trucks.
    for row in sorted(range(len(communities)), key=lambda at: (-communities[at].priority, -communities[at].demand_kg)):
        types = np.flatnonzero(reach[row]).tolist()
        shares_kg = _depot_shares(communities[row].demand_kg, stocks_kg)
        parts[communities[row].id] = [kg for share_kg in shares_kg for kg in room.loads(share_kg, types)]
    return [Delivery(community, kg) for community in communities for kg in parts[community.id]]


def _refuse_absurd_demand(communities: Sequence[PlannedCommunity], largest_load_kg: float) -> None:
    if sum(math.ceil(community.demand_kg / largest_load_kg) for community in communities) > MAX_DELIVERIES:
        largest = max(communities, key=lambda community: community.demand_kg)
        raise InputError(
            f"The demand takes more than {MAX_DELIVERIES:,} deliveries, which is the limit: community "
            f"{label(largest)} needs {kilograms(largest.demand_kg)}, and the largest load is "
            f"{kilograms(largest_load_kg)}. Check the units of the demand and of capacity_kg."
        )


def _depot_shares(kg: float, stocks_kg: Sequence[float]) -> Iterator[float]:
    """Empty the largest depots until one can hold the rest."""
    for stock_kg in stocks_kg:
        if kg <= stock_kg + _NOTHING_KG:
            break
        yield stock_kg
        kg = round(kg - stock_kg, 6)
    yield kg


class _Room:
    """What is left on the trips of a limited fleet, so that no more parts need a large truck than there are."""

    def __init__(self, fleet: Sequence[TruckType]) -> None:
        self._fleet = fleet
        self._free_kg = [
            np.full(min(truck.count * truck.max_trips, MAX_DELIVERIES), float(truck.capacity_kg))
            if truck.count is not None
            else None
            for truck in fleet
        ]

    def loads(self, kg: float, types: Sequence[int]) -> Iterator[float]:
        """`kg` in parts for trucks of these types."""
        types = [kind for kind in types if self._fleet[kind].count != 0] or types
        capacities_kg = [self._fleet[kind].capacity_kg for kind in types]
        while kg > min(capacities_kg) + _NOTHING_KG:
            room_kg, kind = max((self._most_room_kg(kind), kind) for kind in types)
            if room_kg < min(capacities_kg):  # a shortage, in which small parts are the easiest to serve
                room_kg = min(capacities_kg) if kg > max(capacities_kg) else kg
            else:
                self._take(kind, min(kg, room_kg))
            if kg <= room_kg + _NOTHING_KG:
                break
            yield room_kg
            kg = round(kg - room_kg, 6)
        yield kg

    def _most_room_kg(self, kind: int) -> float:
        free_kg = self._free_kg[kind]
        return self._fleet[kind].capacity_kg if free_kg is None else round(float(free_kg.max(initial=0.0)), 6)

    def _take(self, kind: int, kg: float) -> None:
        if (free_kg := self._free_kg[kind]) is not None:
            free_kg[np.where(free_kg >= kg - _NOTHING_KG, free_kg, math.inf).argmin()] -= kg
