"""What a problem uses, so that a method can say what it does not support.

A feature is a field, named as "TruckType.max_km". A problem uses it if it differs from its default. One table
lists the features that each method supports, so a new field is unsupported until someone says otherwise.
"""

from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from optimizer.model.problem import NONE, Continuity, Problem
from optimizer.model.remark import Remark
from optimizer.model.trucks import Vehicle

CLOCK_ONLY = frozenset({
    "Problem.duration_s", "Problem.handling", "Problem.breaks", "Customers.open_s", "Customers.gaps_s",
    "Customers.service_s", "Customers.part_of", "Sites.open_s", "Sites.docks", "TruckType.open_s", "Problem.traffic",
    "Sites.loadings_s",
})  # fmt: skip
"""They change the timetable, which matters only to windows, shifts and paid time."""

DESCRIPTIVE = frozenset({
    "Problem.goods_m3_per_kg", "Customers.volume_m3", "Customers.goods_kg", "Customers.lacked_kg", "TruckType.skills",
    "Continuity.depot_change_cost", "Continuity.truck_change_cost", "Continuity.previous_deliveries",
    "Customers.low_share", "Customers.high_share", "Problem.late_cost_per_s", "Problem.mixes_loads",
    "Customers.is_exempt",
})  # fmt: skip
"""They matter only together with another feature, as a volume does with a truck's `capacity_m3`."""

BASIC = CLOCK_ONLY | DESCRIPTIVE | {
    "Problem.depot_count", "Problem.max_trucks", "Sites.capacity_kg", "Sites.opening_cost", "Sites.required",
    "TruckType.fixed_cost", "TruckType.count", "TruckType.max_trips", "TruckType.profile",
}  # fmt: skip
"""Capacitated location-routing with a mixed fleet."""

_EXISTING = {"Problem.continuity", "Continuity.depot_sites", "Continuity.trucks", "Continuity.move_cost"}

SUPPORTED = {
    "exact": BASIC,
    "paper": BASIC | _EXISTING | {"Problem.allow_unserved"},
    "province": BASIC - {"Sites.docks"} | _EXISTING | {
        "Customers.close_s", "Customers.needs", "Customers.priority", "Customers.pickup_kg", "Customers.pickup_m3",
        "Sites.close_s", "Sites.stock_kg", "Sites.max_trucks", "Sites.max_trucks_by_type", "TruckType.shift_s",
        "TruckType.max_km", "TruckType.cost_per_hour", "TruckType.capacity_m3", "Problem.allow_unserved",
        "Problem.coverage", "Problem.uncertainty", "Problem.distances", "Continuity.previous_depot",
        "Continuity.previous_truck", "Continuity.pinned_depot", "Continuity.pinned_truck", "Customers.due_s",
        "TruckType.start", "TruckType.end", "TruckType.close_s", "TruckType.max_stops",
    },
}  # fmt: skip
"""By method. The joint search takes everything if it has matrices, and is "province" if it has none."""

NAMES = {
    "Customers.close_s": "windows",
    "Sites.close_s": "site_hours",
    "TruckType.shift_s": "shifts",
    "TruckType.max_km": "max_km",
    "TruckType.cost_per_hour": "paid_time",
    "TruckType.capacity_m3": "volume",
    "Customers.needs": "needs",
    "Sites.stock_kg": "stock",
    "Sites.max_trucks": "site_trucks",
    "Sites.max_trucks_by_type": "site_trucks",
    "Problem.allow_unserved": "unserved",
    "Customers.priority": "priorities",
    "Problem.shortage": "fair_shares",
    "Problem.split": "cheaper_splits",
    "Problem.coverage": "coverage",
    "Problem.supply": "supply",
    "Problem.uncertainty": "uncertainty",
    "Problem.distances": "on_demand",
    "Problem.balance": "balance",
    "Problem.continuity": "continuity",
    "Continuity.depot_sites": "continuity",
    "Continuity.trucks": "continuity",
    "Continuity.move_cost": "continuity",
    "Continuity.pinned_depot": "pins",
    "Continuity.pinned_truck": "pins",
    "Continuity.previous_depot": "changes",
    "Continuity.previous_truck": "changes",
    "Customers.pickup_kg": "pickups",
    "Customers.pickup_m3": "pickups",
    "TruckType.start": "vehicles",
    "TruckType.end": "vehicles",
    "TruckType.close_s": "truck_hours",
    "TruckType.max_stops": "max_stops",
    "Customers.due_s": "windows",
    "Sites.docks": "docks",
    **{f"Vehicle.{entry.name}": "vehicles" for entry in fields(Vehicle) if entry.default is not MISSING},
}
"""The catalogue's entry for each of the other features."""

_MATTERS: dict[str, Callable[[Problem], Any]] = {
    "Customers.priority": lambda problem: problem.allow_unserved and np.ptp(problem.customers.priority) > 0,
    "Problem.shortage": lambda problem: problem.allow_unserved,
    "Problem.split": lambda problem: problem.split == "cheaper",
    "TruckType.capacity_m3": lambda problem: problem.customers.volume_m3.any() or problem.customers.pickup_m3.any(),
    "Sites.docks": lambda problem: problem.has_queues,
    "Sites.stock_kg": lambda problem: np.isfinite(problem.sites.stock_kg).any(),
    "Sites.max_trucks_by_type": lambda problem: np.isfinite(problem.sites.max_trucks_by_type).any(),
}


def used_features(problem: Problem) -> set[str]:
    records = [problem, problem.customers, problem.sites, *problem.truck_types, *filter(None, [problem.continuity])]
    records += [vehicle for vehicle in problem.vehicles if not vehicle.is_ordinary]
    changed = {feature for record in records for feature in _changed_fields(record)}
    return {feature for feature in changed if feature not in _MATTERS or _MATTERS[feature](problem)}


def beyond(problem: Problem, method: str) -> list[Remark]:
    """The names of what the problem uses beyond what a method supports, each once."""
    others = used_features(problem) - SUPPORTED[method]
    names = dict.fromkeys(name for feature, name in NAMES.items() if feature in others)
    unnamed = (Remark("optimizer.unnamed_feature", field=feature) for feature in sorted(others - set(NAMES)))
    return [*(Remark(f"optimizer.feature.{name}") for name in names), *unnamed]


def _changed_fields(record: Any) -> Iterator[str]:
    """Those that differ from a record with only its required fields."""
    if isinstance(record, Continuity):
        plain: Any = Continuity((), (), np.full(len(record.previous_depot), NONE))
        defaults = vars(plain)
    elif isinstance(record, Problem):  # which is not valid with every choice of its required fields alone
        defaults = {entry.name: entry.default for entry in fields(record) if entry.default is not MISSING}
    else:
        required = (entry.name for entry in fields(record) if entry.default is MISSING)
        defaults = vars(type(record)(**{name: getattr(record, name) for name in required}))
    for name, default in defaults.items():
        value = getattr(record, name)
        if not (np.array_equal(value, default) if isinstance(value, np.ndarray) else value == default):
            yield f"{type(record).__name__}.{name}"
