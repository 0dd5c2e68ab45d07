"""VRPLIB files, with PyVRP's sections for mixed fleets, several depots and trucks that may serve only some customers,
and LKH's for pick-ups and open routes.

A key that is not known here is refused: it could state a rule that the solution would then break.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from data.datasets.instances.instance import ArcRule, Floats, Instance, InstanceTruck, Rounding, Vehicle, counted
from data.errors import InputError
from data.i18n.message import Message, verbatim

KEYS = {
    "name", "comment", "type", "dimension", "display_data_type", "display_data", "node_coord_type", "node_coord",
    "edge_weight_type", "edge_weight_format", "edge_weight", "depot", "demand", "service_time", "time_window",
    "vehicles", "capacity", "distance", "vehicles_fixed_cost", "vehicles_unit_distance_cost", "vehicles_depot",
    "vehicles_max_duration", "vehicles_max_distance", "vehicles_allowed_clients", "pickup_and_delivery", "scale",
}  # fmt: skip
TYPES = {
    "VRP", "CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW", "MDVRP", "MDVRPTW", "SDVRP", "SDVRPTW",
    "VRPSPD", "OVRP",
}  # fmt: skip
ROUNDINGS = {"round": ArcRule("nearest"), "dimacs": ArcRule("down", 10, 10), "none": ArcRule()}
MAX_BARRED_TYPES = 62  # each takes one bit of a mask

Fields = dict[str, Any]


def parse_vrplib_instance(text: str, rounding: Rounding) -> Instance:
    fields = _fields(text)
    size = int(_numbers(fields, "dimension", ()))
    depots = _nodes(fields.get("depot", [0]), "depot", size, first=0)
    counted(size - len(depots), "customers")
    customers = np.setdiff1d(np.arange(size), depots).tolist()
    places = [*customers, *depots]
    is_open, collects = str(fields.get("type")).upper() == "OVRP", "pickup_and_delivery" in fields
    # These sets state limits that their published costs do not keep.
    ignored = ("distance", "vehicles") if collects else ("distance",) if is_open else ()
    fields = {key: value for key, value in fields.items() if key not in ignored}
    pickups, demands = _numbers(fields, "pickup_and_delivery", (size, 6)).T[-2:] if collects else (None, None)
    trucks, vehicles = _fleet(fields, size, customers, depots)
    rules = {
        "EUC_2D": ROUNDINGS[rounding],
        "FLOOR_2D": ArcRule("down"),
        "CEIL_2D": ArcRule("up"),
        "EXACT_2D": ArcRule(),
        "EXPLICIT": ArcRule(),
    }
    if (weights := str(fields.get("edge_weight_type", "EUC_2D"))) not in rules:
        raise InputError(Message("instances.unsupported", key=f"EDGE_WEIGHT_TYPE: {weights}"))
    costs = _numbers(fields, "edge_weight", (size, size))[np.ix_(places, places)] if weights == "EXPLICIT" else None
    if costs is not None and "node_coord" not in fields:
        xy = costs[:, [-1, int(costs[-1].argmax())]]  # the costs to two far-apart places stand in for a map
    else:
        xy = _numbers(fields, "node_coord", (size, 2))[places]
    return Instance(
        xy=xy,
        demands=(_numbers(fields, "demand", (size,)) if demands is None else demands)[customers],
        pickups=None if pickups is None else pickups[customers],
        is_open=is_open,
        depot_capacities=np.full(len(depots), math.inf),
        opening_costs=np.zeros(len(depots)),
        trucks=trucks,
        arc_rule=rules[weights],
        given_arc_costs=costs,
        has_fixed_depots=True,
        vehicles=vehicles,
        windows=_windows(fields, size)[places] if "time_window" in fields else None,
        service_times=_numbers(fields, "service_time", (size,), 0.0)[customers],
    )


def _fields(text: str) -> Fields:
    try:
        fields: Fields = parse_vrplib(text, compute_edge_weights=False)
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(verbatim(str(error).rstrip("."))) from error
    if unknown := sorted(set(fields) - KEYS):
        raise InputError(Message("instances.unsupported", key=unknown[0].upper()))
    if (kind := str(fields.get("type", "CVRP")).upper()) not in TYPES:
        raise InputError(Message("instances.unsupported", key=f"TYPE: {kind}"))
    _check_numbering(text)
    return fields


def _check_numbering(text: str) -> None:
    """The vrplib package drops each row's number unread, so rows out of order would go to the wrong node."""
    section, row = "", 0
    for number, words in enumerate(map(str.split, text.splitlines()), 1):
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "EOF":
            return
        if "_SECTION" in words[0]:
            section, row = words[0], 0
        elif section and not section.startswith(("DEPOT_", "EDGE_WEIGHT_")):
            row += 1
            if words[0].lstrip("0") != str(row):
                raise InputError(Message("instances.misnumbered", line=number, row=row))


def _numbers(fields: Fields, key: str, shape: tuple[int, ...], default: float | None = None) -> Floats:
    """A section of that shape. One with a default may be left out, or be given as one number for all rows."""
    if (given := fields.get(key, default)) is None:
        raise InputError(Message("instances.missing_key", key=key.upper()))
    try:
        values = np.array(given, dtype=float)
    except ValueError:
        values = np.array(math.nan)
    is_for_all = values.shape == () and default is not None
    is_valid = np.isfinite(values) & ((values >= 0) | (key == "node_coord"))
    if key in fields and not (is_valid.all() and (is_for_all or values.shape == shape)):
        rows, columns = (*shape, 1, 1)[:2]
        raise InputError(Message("instances.bad_section", key=key.upper(), rows=rows, n=columns))
    return np.broadcast_to(values, shape)


def _nodes(numbers: Any, key: str, size: int, first: int = 1) -> list[int]:
    """Positions from 0, for node numbers that count from `first`."""
    nodes = np.ravel(numbers).tolist()
    if not all(isinstance(node, int | float) and node - first in range(size) for node in nodes):
        raise InputError(Message("instances.bad_node", key=key.upper(), size=size))
    return list(dict.fromkeys(int(node) - first for node in nodes))


def _windows(fields: Fields, size: int) -> Floats:
    windows = _numbers(fields, "time_window", (size, 2))
    if len(reversed_rows := np.flatnonzero(windows[:, 0] > windows[:, 1])):
        raise InputError(Message("instances.reversed_window", node=reversed_rows[0] + 1))
    return windows


def _fleet(
    fields: Fields, size: int, customers: list[int], depots: list[int]
) -> tuple[tuple[InstanceTruck, ...], tuple[Vehicle, ...]]:
    """Vehicles that are alike make one type. Without VEHICLES there is one type, and any number of it."""
    is_limited = "vehicles" in fields
    count = counted(float(_numbers(fields, "vehicles", ())), "vehicles") if is_limited else 1
    if "capacity" not in fields:
        raise InputError(Message("instances.missing_key", key="CAPACITY"))
    # The classic DISTANCE limits a route's length together with its service times.
    duration_key = "vehicles_max_duration" if "vehicles_max_duration" in fields else "distance"
    defaults = {"capacity": 0.0, "vehicles_fixed_cost": 0.0, "vehicles_unit_distance_cost": 1.0}
    defaults |= {duration_key: math.inf, "vehicles_max_distance": math.inf}
    rows = np.column_stack([_numbers(fields, key, (count,), default) for key, default in defaults.items()]).tolist()
    each = [
        InstanceTruck(capacity, fixed_cost, rate, None, duration, distance, barred)
        for (capacity, fixed_cost, rate, duration, distance), barred in zip(
            rows, _barred(fields, count, size, customers), strict=True
        )
    ]
    if not is_limited:
        return tuple(each), ()
    counts = Counter(each)
    if sum(bool(truck.barred) for truck in counts) > MAX_BARRED_TYPES:
        raise InputError(Message("instances.too_many_barred", limit=MAX_BARRED_TYPES))
    position = {truck: index for index, truck in enumerate(counts)}
    vehicles = map(Vehicle, [position[truck] for truck in each], _vehicle_depots(fields, count, depots))
    return tuple(replace(truck, count=alike) for truck, alike in counts.items()), tuple(vehicles)


def _barred(fields: Fields, count: int, size: int, customers: list[int]) -> list[frozenset[int]]:
    key = "vehicles_allowed_clients"
    if key not in fields:
        return [frozenset()] * count
    if np.isscalar(fields[key]) or len(fields[key]) != count:
        raise InputError(Message("instances.bad_list", key=key.upper(), rows=count))
    allowed = (set(_nodes(row, key, size)) for row in fields[key])
    return [frozenset(index for index, node in enumerate(customers) if node not in own) for own in allowed]


def _vehicle_depots(fields: Fields, count: int, depots: list[int]) -> list[int | None]:
    if "vehicles_depot" not in fields:
        return [None] * count
    nodes = (_numbers(fields, "vehicles_depot", (count,), 1.0) - 1).tolist()
    if strays := [node for node in nodes if node not in depots]:
        raise InputError(Message("instances.not_a_depot", node=strays[0] + 1))
    return [depots.index(node) for node in nodes]
