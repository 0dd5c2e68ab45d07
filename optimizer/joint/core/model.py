"""The problem in the form that the kernels read: tables of records, and neighbour lists."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.nearest import nearest, transposed
from optimizer.problem import NONE, Problem

Table = NDArray[Any]
"""An array of records. Kernels read their fields as attributes."""

Record = Any

UNLIMITED = 2**30
NEIGHBOURS = 80
NEAR_SITES = 24
SHORT_LIST = 60
"""Up to so many sites are taken as a list of candidates, and more as a choice of anywhere."""


def record(*, ints: str = "", floats: str = "", flags: str = "") -> np.dtype[np.void]:
    """A record type from field names separated by spaces."""
    groups = ((floats, np.float64), (ints, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# Level 0 is the highest priority.
CUSTOMER = record(ints="node level home_depot home_truck pinned_depot pinned_truck", floats="demand_kg open_s close_s")
SITE = record(ints="node max_trucks", floats="capacity_kg opening_cost", flags="required")
TRUCK_TYPE = record(ints="count max_trips profile", floats="capacity_kg cost_per_km fixed_cost shift_s")
RULES = record(
    ints="depot_count levels known_trucks",
    floats="loading_s stop_s unloading_s_per_kg depot_penalty truck_penalty move_penalty hop_cost",
    flags="timed reloads anchored allow_unserved",
)


class Model(NamedTuple):
    km_from: NDArray[np.float32]  # [profile, from, to]
    km_to: NDArray[np.float32]  # [profile, to, from], so that both directions are read along a row
    duration_s: NDArray[np.float32]  # empty unless timed
    customers: Table
    sites: Table
    types: Table
    rules: Table  # one row
    neighbours: NDArray[np.int32]  # per customer: itself, then the nearest others
    near_sites: NDArray[np.int32]  # per node


def build_model(problem: Problem) -> Model:
    """Copy `problem` into tables."""
    customers = np.zeros(len(problem.customers), CUSTOMER)
    for name in ("node", "demand_kg", "open_s", "close_s"):
        customers[name] = getattr(problem.customers, name)
    customers["level"] = np.unique(-problem.customers.priority, return_inverse=True)[1]
    for name in ("home_depot", "home_truck", "pinned_depot", "pinned_truck"):
        customers[name] = getattr(problem.continuity, name, NONE)

    sites = np.zeros(len(problem.sites), SITE)
    for name in ("node", "capacity_kg", "opening_cost", "required"):
        sites[name] = getattr(problem.sites, name)
    sites["max_trucks"] = UNLIMITED if problem.max_trucks is None else min(problem.max_trucks, UNLIMITED)

    types = np.zeros(len(problem.truck_types), TRUCK_TYPE)
    for name in ("profile", "capacity_kg", "cost_per_km", "fixed_cost", "shift_s"):
        types[name] = [getattr(truck, name) for truck in problem.truck_types]
    types["max_trips"] = [min(truck.max_trips, len(customers)) for truck in problem.truck_types]
    types["count"] = [
        UNLIMITED if truck.count is None else min(truck.count, UNLIMITED) for truck in problem.truck_types
    ]

    rules = np.zeros(1, RULES)
    for name in ("loading_s", "stop_s", "unloading_s_per_kg"):
        rules[name] = getattr(problem.handling, name)
    for name in ("depot_penalty", "truck_penalty", "move_penalty"):
        rules[name] = getattr(problem.continuity, name, 0.0)
    rules["depot_count"] = NONE if problem.depot_count is None else problem.depot_count
    rules["levels"] = customers["level"].max() + 1
    rules["known_trucks"] = len(problem.continuity.trucks) if problem.continuity else 0
    rules["timed"] = problem.is_timed
    rules["reloads"] = types["max_trips"].max() > 1
    rules["anchored"] = problem.continuity is not None
    rules["allow_unserved"] = problem.allow_unserved

    duration_s = problem.duration_s if problem.is_timed and problem.duration_s is not None else np.zeros((0, 0, 0))
    return _indexed(_packed(problem.distance_km), _packed(duration_s), customers, sites, types, rules)


def narrow(model: Model, customers: Table, sites: Table, types: Table, depot_count: int) -> Model:
    """A model of some of the customers and sites alone, with matrices small enough for the processor's cache."""
    nodes, renumbered = np.unique(np.concatenate([customers["node"], sites["node"]]), return_inverse=True)
    customers, sites, rules = customers.copy(), sites.copy(), model.rules.copy()
    customers["node"], sites["node"] = renumbered[: len(customers)], renumbered[len(customers) :]
    rules["depot_count"] = depot_count

    def among_nodes(matrices: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.stack([matrix[np.ix_(nodes, nodes)] for matrix in matrices]) if len(matrices) else matrices

    return _indexed(among_nodes(model.km_from), among_nodes(model.duration_s), customers, sites, types, rules)


def round_trip_km(model: Model, origins: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float32]:
    """There and back between nodes, for the truck type with the shortest way."""
    pairs = np.ix_(origins, targets)
    trips = [there[pairs] + back[pairs] for there, back in zip(model.km_from, model.km_to, strict=True)]
    shortest: NDArray[np.float32] = functools.reduce(np.minimum, trips)
    return shortest


def _packed(matrices: NDArray[Any]) -> NDArray[np.float32]:
    # A read-only array is another type to numba, and would compile everything again.
    return np.require(matrices, np.float32, ["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])


def _indexed(
    km_from: NDArray[np.float32],
    duration_s: NDArray[np.float32],
    customers: Table,
    sites: Table,
    types: Table,
    rules: Table,
) -> Model:
    km_to, nodes = transposed(km_from), customers["node"]
    neighbours = nearest(km_from, km_to, nodes, nodes, NEIGHBOURS)
    near_sites = nearest(km_from, km_to, np.arange(km_from.shape[1]), sites["node"], NEAR_SITES)
    model = Model(km_from, km_to, duration_s, customers, sites, types, rules, neighbours, near_sites)
    rules["hop_cost"] = _hop_cost(model)
    return model


def _hop_cost(model: Model) -> float:
    """What driving to a near neighbour costs. Temperatures and penalties are multiples of it."""
    nodes = model.customers["node"]
    km = model.km_from[:, nodes[:, None], nodes[model.neighbours[:, 1:11]]].min(axis=0)
    km = km[np.isfinite(km)]
    cost = float(km.mean() * model.types["cost_per_km"].mean()) if km.size else 0.0
    return cost if 0 < cost < math.inf else max(float(model.types["fixed_cost"].mean()) / 10, 1.0)
