"""Published benchmark instances, in three formats that are told apart by content.

Prins and Tuzun: n; m; the depots' x y; the customers' x y; truck capacity; depot capacities; demands; opening costs;
    cost per route; 0 for whole arc costs or 1 for real ones.
Schneider: JSON with `customers`, `depots`, `vehicle_capacity` and `vehicle_costs`.
Taillard: n; n + 1 rows of id x y demand, the depot first; K; K rows of capacity, fixed cost, rate, least, most.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from data.errors import InputError
from data.limits import MAX_COMMUNITIES
from data.text import read_text

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class InstanceTruck:
    capacity: float
    fixed_cost: float
    rate: float = 1.0
    count: int | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """A solution costs its depots' opening costs, its trucks' fixed costs, and each arc times its truck's rate."""

    xy: Floats  # customers, then depots
    demands: Floats
    depot_capacities: Floats
    opening_costs: Floats
    trucks: tuple[InstanceTruck, ...]
    whole_costs: bool = False  # an arc costs ceil(100 d), not d

    def arc_costs(self) -> Floats:
        x, y = self.xy.T
        distances: Floats = np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)
        return np.ceil(100 * distances) if self.whole_costs else distances


def read_instance(path: Path | str) -> Instance:
    text = read_text(Path(path))
    try:
        instance = _from_json(text) if text.lstrip().startswith("{") else _from_numbers(_numbers(text))
        _check(instance)
    except ValueError as error:
        raise InputError(f"{path} is no instance in the format of Prins, Schneider or Taillard: {error}.") from error
    return instance


def _numbers(text: str) -> Floats:
    numbers = []
    for line_number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise ValueError(f"line {line_number} holds {word[:30]!r}, which is not a number") from None
    return np.array(numbers)


def _from_numbers(numbers: Floats) -> Instance:
    if len(numbers) < 2 or not np.isfinite(numbers).all():
        raise ValueError("it needs finite numbers throughout")
    customers = _count(numbers[0], "customers")
    types_at = 1 + 4 * (customers + 1)
    has_fleet_rows = types_at < len(numbers) and len(numbers) == types_at + 1 + 5 * numbers[types_at]
    has_numbered_rows = (np.diff(numbers[1:types_at:4]) == 1).all()
    if numbers[1] == 0 or (has_fleet_rows and has_numbered_rows):
        if not has_fleet_rows:
            raise ValueError(f"{customers + 1} rows of four numbers, a count and that many rows of five are expected")
        return _mixed_fleet(numbers[1:types_at].reshape(-1, 4), numbers[types_at + 1 :].reshape(-1, 5))
    return _location_routing(numbers[2:], customers, _count(numbers[1], "depots"))


def _location_routing(numbers: Floats, customers: int, depots: int) -> Instance:
    sizes = [2 * depots, 2 * customers, 1, depots, customers, depots, 1, 1]
    if len(numbers) != sum(sizes):
        raise ValueError(
            f"{customers} customers and {depots} depots need {sum(sizes) + 2} numbers, and it has {len(numbers) + 2}"
        )
    depot_xy, customer_xy, capacity, depot_capacities, demands, opening_costs, route_cost, flag = np.split(
        numbers, np.cumsum(sizes)[:-1]
    )
    if flag[0] not in (0, 1):
        raise ValueError("its last number must be 0 (whole costs) or 1 (real costs)")
    xy = np.concatenate([customer_xy, depot_xy]).reshape(-1, 2)
    truck = InstanceTruck(capacity.item(), route_cost.item())
    return Instance(xy, demands, depot_capacities, opening_costs, (truck,), whole_costs=flag.item() == 0)


def _mixed_fleet(places: Floats, fleet: Floats) -> Instance:
    if fleet[:, 3].any():
        raise ValueError("a least number of trucks above 0 is not supported")
    trucks = tuple(InstanceTruck(size, fixed, rate, int(most)) for size, fixed, rate, _, most in fleet.tolist())
    return Instance(np.roll(places[:, 1:3], -1, axis=0), places[1:, 3], np.array([math.inf]), np.zeros(1), trucks)


def _from_json(text: str) -> Instance:
    try:
        content = json.loads(text)
        customers, depots = content["customers"], content["depots"]
        return Instance(
            xy=np.array([(float(place["x"]), float(place["y"])) for place in [*customers, *depots]]),
            demands=np.array([float(customer["demand"]) for customer in customers]),
            depot_capacities=np.array([float(depot["capacity"]) for depot in depots]),
            opening_costs=np.array([float(depot["costs"]) for depot in depots]),
            trucks=(InstanceTruck(float(content["vehicle_capacity"]), float(content["vehicle_costs"])),),
            whole_costs=True,
        )
    except KeyError as error:
        raise ValueError(f"the key {error} is missing") from error
    except (TypeError, RecursionError) as error:
        raise ValueError("customers and depots must be lists of objects that hold numbers") from error


def _count(number: float, what: str) -> int:
    if not 1 <= number <= MAX_COMMUNITIES or number != int(number):
        raise ValueError(f"the number of {what} must be whole and from 1 to {MAX_COMMUNITIES:,}, not {number:g}")
    return int(number)


def _check(instance: Instance) -> None:
    _count(len(instance.demands), "customers")
    _count(len(instance.opening_costs), "depots")
    _count(len(instance.trucks), "truck types")
    fleet = np.array([(truck.capacity, truck.fixed_cost, truck.rate, truck.count or 0) for truck in instance.trucks])
    amounts = np.concatenate([instance.demands, instance.opening_costs, fleet.ravel()])
    if not (np.isfinite(instance.xy).all() and np.isfinite(amounts).all()):
        raise ValueError("it needs finite numbers throughout")
    if (amounts < 0).any() or not (instance.depot_capacities >= 0).all() or not fleet[:, 0].all():
        raise ValueError("demands, capacities and costs must not be negative, and a truck must hold something")
