"""The problem in the form that the kernels read: tables of records, and neighbour lists."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.load import LOAD_FIELDS
from optimizer.joint.core.records import Table, record

UNLIMITED = 2**30

# Level 0 is the highest priority. Of consecutive customers on one node, the second saves its `stop_s` if it
# `shares_stops`, or if both have the same `order`.
CUSTOMER = record(
    ints="node level needs order previous_depot previous_truck pinned_depot pinned_truck",
    floats=f"{LOAD_FIELDS} open_s close_s stop_s unloading_s",
    flags="shares_stops",
)
SITE = record(ints="node max_trucks", floats="capacity_kg opening_cost open_s close_s", flags="required")

# The fields of `TruckType`, by the same names.
TRUCK_TYPE = record(
    ints="count max_trips profile skills",
    floats="capacity_kg capacity_m3 cost_per_km cost_per_hour fixed_cost shift_s max_km",
)

# A leg of `gap_km` stands for a gap in the matrix (see gaps.py). `needs_timetable` is set where time segments
# give only a lower bound (see timetable.py). `detailed` is set unless the shortest detour is always the best.
# `servable_share` is the share of the demand that depots are chosen for.
RULES = record(
    ints="depot_count levels existing_trucks",
    floats="loading_s break_s break_after_s depot_change_cost truck_change_cost move_cost"
    " gap_km hop_km hop_s hop_cost servable_share",
    flags="timed needs_timetable reloads has_gaps detailed has_continuity allow_unserved",
)


class Model(NamedTuple):
    """A table for a feature that the problem does not use has no columns."""

    km_from: NDArray[np.float32]  # [profile, from, to]
    km_to: NDArray[np.float32]  # [profile, to, from], so that both directions are read along a row
    duration_s: NDArray[np.float32]  # empty unless timed
    customers: Table
    goods_kg: NDArray[np.float64]  # [customer, good]
    closed_s: NDArray[np.float64]  # [customer, 2 * gap]: when each gap between its windows begins and ends
    also_previous: NDArray[np.int64]  # [customer, 2 * delivery]: further previous depots and trucks, by turns
    sites: Table
    stock_kg: NDArray[np.float64]  # [site, good]
    site_fleet: NDArray[np.int64]  # [site, type]: the most trucks
    types: Table
    rules: Table  # one row
    neighbours: NDArray[np.int32]  # per customer: itself, then the nearest others
    near_sites: NDArray[np.int32]  # per node


CUSTOMER_TABLES = ("customers", "goods_kg", "closed_s", "also_previous")
SITE_TABLES = ("sites", "stock_kg", "site_fleet")


def round_trip_km(model: Model, origins: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float32]:
    """There and back between nodes, for the truck type with the shortest way."""
    pairs = np.ix_(origins, targets)
    trips = [there[pairs] + back[pairs] for there, back in zip(model.km_from, model.km_to, strict=True)]
    shortest: NDArray[np.float32] = functools.reduce(np.minimum, trips)
    return shortest
