"""The load of consecutive stops, as a segment that joins with others."""

from typing import NamedTuple

from optimizer.compiled import kernel
from optimizer.joint.core.records import Record

TOLERANCE = 1e-6

LOAD_FIELDS = "kg m3"
"""Customers, trips and trucks all keep their load in fields of these names."""


class Load(NamedTuple):
    kg: float
    m3: float


class Overload(NamedTuple):
    """By how much trips exceed their truck's capacities."""

    kg: float
    m3: float


NO_LOAD = Load(0.0, 0.0)
NO_OVERLOAD = Overload(0.0, 0.0)


@kernel
def load_of(holder: Record) -> Load:
    return Load(holder.kg, holder.m3)


@kernel
def store_load(holder: Record, load: Load) -> None:
    holder.kg, holder.m3 = load


@kernel
def join_loads(first: Load, second: Load) -> Load:
    return Load(first.kg + second.kg, first.m3 + second.m3)


@kernel
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@kernel
def overload_of(trip: Load, truck_type: Record) -> Overload:
    return Overload(excess(trip.kg, truck_type.capacity_kg), excess(trip.m3, truck_type.capacity_m3))


@kernel
def add_overload(total: Overload, trip: Overload, sign: float) -> Overload:
    """`total` with one trip more (a `sign` of 1) or less (-1)."""
    return Overload(total.kg + sign * trip.kg, total.m3 + sign * trip.m3)
