"""The problem in the form that the kernels read: tables of records, and neighbour lists."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.records import Table, record

UNLIMITED = 2**30
ON_TRIP, AT_DEPOT = 0, 1

# Level 0 is the highest priority. Of consecutive customers on one node, the second saves its `stop_s` if it
# `shares_stops`, or if both have the same `order`.
CUSTOMER = record(
    ints="node level needs order previous_depot previous_truck pinned_depot pinned_truck",
    floats="kg open_s close_s stop_s unloading_s",
    flags="shares_stops",
)
SITE = record(
    ints="node max_trucks",
    floats="capacity_kg opening_cost supply_cost supply_cost_per_kg open_s close_s",
    flags="required",
)

# The fields of `TruckType`, by the same names.
TRUCK_TYPE = record(
    ints="count max_trips profile skills",
    floats="capacity_kg capacity_m3 cost_per_km cost_per_hour fixed_cost shift_s max_km",
)

# A leg of `gap_km` stands for a gap in the matrix (see gaps.py). Depots are chosen for `wanted_share` times the
# demand. The flags let a problem skip what it does not use:
#   needs_timetable  time segments give only a lower bound (see timetable.py)
#   rich_loads       a tour's load is more than one weight: several trips, volume or a reserve
#   rich_depots      a depot's load is more than one weight: goods, a reserve or a supply
#   assigns          it matters which truck or depot serves a customer (see assignment.py)
#   detailed         the shortest detour in a tour is not always the best place in it
#   site_hours       the sites differ in their hours, which siting must weigh
RULES = record(
    ints="depot_count levels existing_trucks few_trucks near_customers",
    floats="loading_s break_s break_after_s depot_change_cost truck_change_cost move_cost"
    " gap_km hop_km hop_s hop_cost wanted_share mean_removed longest_string",
    flags="timed needs_timetable reloads has_gaps has_continuity allow_unserved is_small"
    " rich_loads rich_depots assigns detailed site_hours",
)


class Model(NamedTuple):
    """A table for a feature that the problem does not use has no columns."""

    km_from: NDArray[np.float32]  # [profile, from, to]
    km_to: NDArray[np.float32]  # [profile, to, from], so that both directions are read along a row
    duration_s: NDArray[np.float32]  # empty unless timed
    customers: Table
    loads: Table  # [customer, ON_TRIP or AT_DEPOT]; they differ for the parts of an uncertain order
    goods_kg: NDArray[np.float64]  # [customer, good]
    closed_s: NDArray[np.float64]  # [customer, 2 * gap]: when each gap between its windows begins and ends
    also_previous: NDArray[np.int64]  # [customer, 2 * delivery]: further previous depots and trucks, by turns
    sites: Table
    stock_kg: NDArray[np.float64]  # [site, good]
    site_fleet: NDArray[np.int64]  # [site, type]: the most trucks
    beyond: NDArray[np.uint8]  # [customer, site]: see coverage.py
    types: Table
    rules: Table  # one row
    neighbours: NDArray[np.int32]  # per customer: itself, then the nearest others
    near_sites: NDArray[np.int32]  # per node


CUSTOMER_TABLES = ("customers", "loads", "goods_kg", "closed_s", "also_previous")
SITE_TABLES = ("sites", "stock_kg", "site_fleet")


def round_trip_km(model: Model, origins: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float32]:
    """There and back between nodes, for the truck type with the shortest way."""
    pairs = np.ix_(origins, targets)
    trips = [there[pairs] + back[pairs] for there, back in zip(model.km_from, model.km_to, strict=True)]
    shortest: NDArray[np.float32] = functools.reduce(np.minimum, trips)
    return shortest
