"""The formats of instances with several days. Each has one depot.

Cordeau's periodic ones: 1, trucks a day, n, days; for each day the longest duration and the capacity; the depot and
    the customers: id x y service demand visits, a count, and so many patterns, whose highest bit is the first day.
DIMACS inventory routing: places, days, capacity, and the trucks unless the file's name ends in them; the supplier:
    id x y stock inflow holding cost; the customers: id x y stock most least use holding cost.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from data.datasets.instances.instance import ArcRule, Floats, Instance, InstanceTruck, counted
from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_HORIZON_DAYS


@dataclass(frozen=True, eq=False)
class SeveralDays:
    """With stores, a customer's demand is its daily use. Without them, each visit of its pattern brings it."""

    day: Instance
    days: int
    patterns: dict[int, tuple[tuple[int, ...], ...]] = field(default_factory=dict)  # of days from 0
    stores: Floats | None = None  # (customer, its stock, most, least and holding cost)
    supplier: tuple[float, float, float] = (math.inf, 0.0, 0.0)  # its stock, inflow and holding cost


def parse_several_days(text: str, name: str, trucks: int | None) -> SeveralDays | None:
    """Give None for a text of another format. `trucks` overrules the file's number."""
    widths = [len(line.split()) for line in text[:2000].strip().splitlines()[:3]]
    is_periodic = widths[:2] == [4, 2] and text.split(maxsplit=1)[0] == "1"
    if not (is_periodic or widths in ([3, 6, 8], [4, 6, 8])):
        return None
    try:
        rows = [[float(word) for word in line.split()] for line in text.splitlines() if line.strip()]
        if not all(math.isfinite(number) for row in rows for number in row):
            raise InputError(Message("instances.not_finite"))
        return _periodic(rows, trucks) if is_periodic else _with_stores(rows, name, trucks)
    except (ValueError, IndexError):
        raise InputError(Message("horizon.bad_instance")) from None


def _periodic(rows: list[list[float]], trucks: int | None) -> SeveralDays:
    count, days = counted(rows[0][2], "customers"), _count_days(rows[0][3])
    ((duration, capacity),), (depot, *customers) = {tuple(row) for row in rows[1 : 1 + days]}, rows[1 + days :]
    if len(customers) != count or not all(row[7:] and len(row[7:]) == row[6] for row in customers):
        raise ValueError
    patterns = {
        at: tuple(tuple(day for day in range(days) if int(bits) >> (days - 1 - day) & 1) for bits in row[7:])
        for at, row in enumerate(customers)
    }
    table = np.array([row[:5] for row in (*customers, depot)])
    fleet = trucks or counted(rows[0][1], "vehicles")
    truck = InstanceTruck(capacity, 0.0, count=fleet, max_duration=duration or math.inf)
    return SeveralDays(_one_day(table[:, 1:3], table[:-1, 4], truck, ArcRule(), table[:-1, 3]), days, patterns)


def _with_stores(rows: list[list[float]], name: str, trucks: int | None) -> SeveralDays:
    (places, days, capacity, *own), supplier, table = rows[0], rows[1], np.array(rows[2:])
    if table.shape != (counted(places - 1, "customers"), 8):
        raise ValueError
    if (table[:, 3:] < 0).any() or min(supplier[3:]) < 0:
        raise InputError(Message("instances.negative"))
    named = re.search(r"_(\d)(?:_[A-Z])?\.\w+$", name)
    if not (trucks or own or named):
        raise InputError(Message("horizon.no_trucks"))
    truck = InstanceTruck(
        capacity, 0.0, count=trucks or counted(int(named[1]) if named and not own else own[0], "vehicles")
    )
    day = _one_day(np.vstack([table[:, 1:3], supplier[1:3]]), table[:, 6], truck, ArcRule("nearest"), None)
    return SeveralDays(day, _count_days(days), {}, table[:, [3, 4, 5, 7]], (supplier[3], supplier[4], supplier[5]))


def _one_day(xy: Floats, demands: Floats, truck: InstanceTruck, rule: ArcRule, service: Floats | None) -> Instance:
    return Instance(
        xy, demands, np.array([math.inf]), np.zeros(1), (truck,), rule, has_fixed_depots=True, service_times=service
    )


def _count_days(days: float) -> int:
    if days not in range(1, MAX_HORIZON_DAYS + 1):
        raise InputError(Message("horizon.instance_days", days=days, most=MAX_HORIZON_DAYS))
    return int(days)
