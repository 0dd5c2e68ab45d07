"""Location-routing instances of the SMIO-Hexaly challenge. An arc costs its length, rounded to a tenth.

After some `KEY : value` lines, DEPOT_SECTION has rows of id, x, y, opening cost, capacity and most trucks,
and CUSTOMER_SECTION rows of id, x, y and demand.
"""

import numpy as np

from data.datasets.instances.instance import ArcRule, Floats, Instance, InstanceTruck, counted
from data.errors import InputError
from data.i18n.message import Message

NUMBERS = ("CUSTOMERS", "DEPOTS", "VEHICLE_CAPACITY", "ROUTE_FIXED_COST")
SECTIONS = ("DEPOT_SECTION", "CUSTOMER_SECTION")


def parse_smio(text: str) -> Instance:
    rows = _rows(text)
    customer_count, depot_count, capacity, route_cost = (_table(rows, key, 1, 1).item() for key in NUMBERS)
    depots = _table(rows, "DEPOT_SECTION", counted(depot_count, "depots"), 6)
    customers = _table(rows, "CUSTOMER_SECTION", counted(customer_count, "customers"), 4)
    return Instance(
        xy=np.vstack([customers[:, 1:3], depots[:, 1:3]]),
        demands=customers[:, 3],
        depot_capacities=depots[:, 4],
        opening_costs=depots[:, 3],
        trucks=(InstanceTruck(capacity, route_cost),),
        arc_rule=ArcRule("nearest", 10, 10),
        depot_trucks=np.floor(depots[:, 5]),
    )


def _rows(text: str) -> dict[str, list[list[float]]]:
    """The rows of each section, and each key's number as a section of one."""
    rows: dict[str, list[list[float]]] = {}
    section = ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        key, colon, value = map(str.strip, line.partition(":"))
        if (
            not line
            or line.startswith("#")
            or key in ("NAME", "COMMENT")
            or (key, value) == ("DISTANCE_FORMAT", "COORDS")
        ):
            continue
        if key == "EOF":
            break
        if key in SECTIONS:
            section = key
        elif key in NUMBERS or (section and not colon and not key.endswith("_SECTION")):
            words = (value if colon else line).split()
            rows.setdefault(key if colon else section, []).append([_number(word, number) for word in words])
        else:
            raise InputError(Message("instances.unsupported", key=line[:40]))
    return rows


def _number(word: str, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(Message("instances.not_a_number", line=line, word=repr(word[:30]))) from None


def _table(rows: dict[str, list[list[float]]], key: str, length: int, width: int) -> Floats:
    if key not in rows:
        raise InputError(Message("instances.missing_key", key=key))
    if [len(row) for row in rows[key]] != [width] * length:
        raise InputError(Message("instances.bad_section", key=key, rows=length, n=width))
    return np.array(rows[key])
