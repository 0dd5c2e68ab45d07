"""What some stops put on a truck, or take from a depot.

A `Load` holds sums, so a stop comes and goes in constant time. Where demands are uncertain it needs room for a
reserve, by the formula in `model/uncertainty.py`. The variance and the tail are kept multiplied by z².

Where trucks collect too, the order of the stops decides how much is on board. A `LoadSegment` knows the most that its
stops put on any leg, and segments join associatively (Vidal et al., 2014).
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


class LoadSegment(NamedTuple):
    delivery_kg: float
    pickup_kg: float
    peak_kg: float
    delivery_m3: float
    pickup_m3: float
    peak_m3: float


class Room(NamedTuple):
    """An amount of a truck's two capacities: what a trip needs, or by how much trips overload it."""

    kg: float
    m3: float


LOAD, LOAD_SEGMENT = record(floats=" ".join(Load._fields)), record(floats=" ".join(LoadSegment._fields))
NO_LOAD, NO_STOPS = Load(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), LoadSegment(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
NO_ROOM = Room(0.0, 0.0)


@kernel
def load_of(kept: Record) -> Load:
    return Load(kept.kg, kept.m3, kept.high_kg, kept.mean_kg, kept.variance_kg2, kept.tail_kg3)


@kernel
def store_load(kept: Record, load: Load) -> None:
    kept.kg, kept.m3, kept.high_kg, kept.mean_kg, kept.variance_kg2, kept.tail_kg3 = load


@kernel
def add_loads(first: Load, second: Load, share: float) -> Load:
    """Add a share of `second` to `first`, whose demands are independent of it. A share of -1 takes it off again."""
    return Load(
        first.kg + share * second.kg,
        first.m3 + share * second.m3,
        first.high_kg + share * second.high_kg,
        first.mean_kg + share * second.mean_kg,
        first.variance_kg2 + share * abs(share) * second.variance_kg2,
        first.tail_kg3 + share * share * share * second.tail_kg3,
    )


@kernel
def add_parts(first: Load, second: Load) -> Load:
    """The load of two parts of one order, whose demands rise and fall together."""
    kg, m3, high_kg, mean_kg, _, _ = add_loads(first, second, 1.0)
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
def reserve_factor(kg: float, with_reserve_kg: float) -> float:
    """The factor by which a reserve enlarges a load, also its volume and each of its goods."""
    return with_reserve_kg / kg if with_reserve_kg > kg > TOLERANCE else 1.0


@kernel
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@kernel
def stop_segment(customer: Record, load: Load, share: float) -> LoadSegment:
    """Return the segment of one stop, which delivers `load` and collects this share of the customer's pick-up."""
    pickup_kg, pickup_m3 = share * customer.pickup_kg, share * customer.pickup_m3
    return LoadSegment(load.kg, pickup_kg, max(load.kg, pickup_kg), load.m3, pickup_m3, max(load.m3, pickup_m3))


@kernel
def join_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    return LoadSegment(
        first.delivery_kg + second.delivery_kg,
        first.pickup_kg + second.pickup_kg,
        max(first.peak_kg + second.delivery_kg, first.pickup_kg + second.peak_kg),
        first.delivery_m3 + second.delivery_m3,
        first.pickup_m3 + second.pickup_m3,
        max(first.peak_m3 + second.delivery_m3, first.pickup_m3 + second.peak_m3),
    )


@kernel
def room_for(trip: Load, peak_kg: float, peak_m3: float) -> Room:
    """Return the room that a trip with these peaks needs. Its reserve rides all the way."""
    kg = room_kg(trip)
    return Room(peak_kg + (kg - trip.kg), peak_m3 + trip.m3 * (reserve_factor(trip.kg, kg) - 1))


@kernel
def add_overload(total: Room, trip: Room, truck_type: Record, sign: float) -> Room:
    """Add by how much a trip overloads a truck of this type (a `sign` of 1), or take that off (-1)."""
    kg, m3 = excess(trip.kg, truck_type.capacity_kg), excess(trip.m3, truck_type.capacity_m3)
    return Room(total.kg + sign * kg, total.m3 + sign * m3)
