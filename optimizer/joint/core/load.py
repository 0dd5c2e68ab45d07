"""The load of some stops, as a segment that joins with others.

Where demands are uncertain, a load needs room for a reserve, by the formula in `optimizer.model.uncertainty`. All
its terms are sums over the stops. The variance and the tail are kept multiplied by z².
"""

import math
from typing import Any, NamedTuple, cast

from optimizer.compiled import kernel
from optimizer.records import Record, Table, record

TOLERANCE = 1e-6


class Load(NamedTuple):
    kg: float
    m3: float
    high_kg: float  # 0 unless demands are uncertain
    mean_kg: float
    variance_kg2: float
    tail_kg3: float


class Overload(NamedTuple):
    """By how much trips exceed their truck's capacities."""

    kg: float
    m3: float


LOAD = record(floats=" ".join(Load._fields))
NO_LOAD = Load(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
NO_OVERLOAD = Overload(0.0, 0.0)


@kernel
def load_of(kept: Record) -> Load:
    return Load(kept.kg, kept.m3, kept.high_kg, kept.mean_kg, kept.variance_kg2, kept.tail_kg3)


@kernel
def store_load(kept: Record, load: Load) -> None:
    kept.kg, kept.m3, kept.high_kg, kept.mean_kg, kept.variance_kg2, kept.tail_kg3 = load


@kernel
def weight_only(kg: float) -> Load:
    return Load(kg, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def join_loads(first: Load, second: Load, sign: float) -> Load:
    """`first` with `second` (a `sign` of 1), or without it (-1). Their demands are independent."""
    return Load(
        first.kg + sign * second.kg,
        first.m3 + sign * second.m3,
        first.high_kg + sign * second.high_kg,
        first.mean_kg + sign * second.mean_kg,
        first.variance_kg2 + sign * second.variance_kg2,
        first.tail_kg3 + sign * second.tail_kg3,
    )


@kernel
def join_parts(first: Load, second: Load) -> Load:
    """The load of two parts of one order, whose demands rise and fall together."""
    kg, m3, high_kg, mean_kg, _, _ = join_loads(first, second, 1.0)
    deviation_kg = math.sqrt(first.variance_kg2) + math.sqrt(second.variance_kg2)
    tail_root_kg = first.tail_kg3 ** (1 / 3) + second.tail_kg3 ** (1 / 3)
    return Load(kg, m3, high_kg, mean_kg, deviation_kg * deviation_kg, tail_root_kg * tail_root_kg * tail_root_kg)


@kernel
def room_kg(load: Load) -> float:
    """The weight of a load with its reserve."""
    if not load.high_kg > load.kg:
        return load.kg
    pooled_kg = load.mean_kg
    if load.variance_kg2 > TOLERANCE * TOLERANCE:
        pooled_kg += math.sqrt(load.variance_kg2) + load.tail_kg3 / load.variance_kg2
    return max(load.kg, min(load.high_kg, pooled_kg))


def total_room_kg(loads: Table) -> float:
    """`room_kg` of all these records together, for callers outside the kernels."""
    return float(cast(Any, room_kg).py_func(Load(*(loads[name].sum() for name in Load._fields))))


@kernel
def growth(kg: float, with_reserve_kg: float) -> float:
    """The factor by which a reserve enlarges a load, also its volume and each of its goods."""
    return with_reserve_kg / kg if with_reserve_kg > kg > TOLERANCE else 1.0


@kernel
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@kernel
def overload_of(trip: Load, truck_type: Record) -> Overload:
    kg = room_kg(trip)
    return Overload(excess(kg, truck_type.capacity_kg), excess(trip.m3 * growth(trip.kg, kg), truck_type.capacity_m3))


@kernel
def add_overload(total: Overload, trip: Overload, sign: float) -> Overload:
    """`total` with one trip more (a `sign` of 1) or less (-1)."""
    return Overload(total.kg + sign * trip.kg, total.m3 + sign * trip.m3)
