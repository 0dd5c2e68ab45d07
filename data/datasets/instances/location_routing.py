"""The formats of the classic location-routing and mixed-fleet instances.

Prins and Tuzun: n; m; the depots' x y; the customers' x y; truck capacity; depot capacities; demands; opening costs;
    cost per route; 0 for whole arc costs or 1 for real ones.
Schneider: JSON with `customers`, `depots`, `vehicle_capacity` and `vehicle_costs`.
Nguyen, with two tiers: m n; the capacities of a supply truck and a delivering one; their fixed costs; the hub's x y;
    m rows of x y capacity opening cost; n rows of x y demand. An arc costs ceil(20 d) and ceil(10 d).
Taillard: n; n + 1 rows of id x y demand, the depot first; K; K rows of capacity, fixed cost, rate, least, most.
"""

import json
import math

import numpy as np

from data.datasets.instances.instance import ArcRule, Floats, Instance, InstanceTruck, counted
from data.errors import InputError
from data.i18n.message import Message, verbatim

HUNDREDTHS = ArcRule("up", 100)


def parse_location_routing(text: str) -> Instance:
    if text.lstrip().startswith("{"):
        return _from_json(text)
    numbers = _numbers(text)
    # A file of Prins's can have the length of one of Nguyen's, but has n alone on its first line.
    has_two_counts = len(text.strip().partition("\n")[0].split()) == 2
    if len(numbers) > 8 and len(numbers) == 8 + 4 * numbers[0] + 3 * numbers[1]:
        if has_two_counts or numbers[1] != numbers[0] + 3:
            counted(numbers[1], "customers")
            return _two_tier(numbers, counted(numbers[0], "depots"))
    elif has_two_counts and len(numbers) != 5 + 3 * numbers[0] + 4 * numbers[1]:
        lengths = {"needed": f"{8 + 4 * numbers[0] + 3 * numbers[1]:g}", "found": len(numbers)}
        raise InputError(
            Message("instances.prins_length", customers=f"{numbers[1]:g}", depots=f"{numbers[0]:g}", **lengths)
        )
    return _from_numbers(numbers)


def _numbers(text: str) -> Floats:
    numbers = []
    for line_number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise InputError(Message("instances.not_a_number", line=line_number, word=repr(word[:30]))) from None
    return np.array(numbers)


def _from_numbers(numbers: Floats) -> Instance:
    if len(numbers) < 2 or not np.isfinite(numbers).all():
        raise InputError(Message("instances.not_finite"))
    customers = counted(numbers[0], "customers")
    types_at = 1 + 4 * (customers + 1)
    has_fleet_rows = types_at < len(numbers) and len(numbers) == types_at + 1 + 5 * numbers[types_at]
    has_numbered_rows = (np.diff(numbers[1:types_at:4]) == 1).all()
    if numbers[1] == 0 or (has_fleet_rows and has_numbered_rows):
        if not has_fleet_rows:
            raise InputError(Message("instances.taillard_rows", rows=customers + 1))
        return _mixed_fleet(numbers[1:types_at].reshape(-1, 4), numbers[types_at + 1 :].reshape(-1, 5))
    return _location_routing(numbers[2:], customers, counted(numbers[1], "depots"))


def _location_routing(numbers: Floats, customers: int, depots: int) -> Instance:
    sizes = [2 * depots, 2 * customers, 1, depots, customers, depots, 1, 1]
    if len(numbers) != sum(sizes):
        lengths = {"needed": sum(sizes) + 2, "found": len(numbers) + 2}
        raise InputError(Message("instances.prins_length", customers=customers, depots=depots, **lengths))
    depot_xy, customer_xy, capacity, depot_capacities, demands, opening_costs, route_cost, flag = np.split(
        numbers, np.cumsum(sizes)[:-1]
    )
    if flag[0] not in (0, 1):
        raise InputError(Message("instances.prins_flag"))
    xy = np.concatenate([customer_xy, depot_xy]).reshape(-1, 2)
    truck = InstanceTruck(capacity.item(), route_cost.item())
    return Instance(xy, demands, depot_capacities, opening_costs, (truck,), ArcRule() if flag.item() else HUNDREDTHS)


def _two_tier(numbers: Floats, depots: int) -> Instance:
    supply_capacity, capacity, supply_cost, route_cost, *hub_xy = numbers[2:8].tolist()
    sites, customers = numbers[8 : 8 + 4 * depots].reshape(-1, 4), numbers[8 + 4 * depots :].reshape(-1, 3)
    return Instance(
        xy=np.vstack([customers[:, :2], sites[:, :2], hub_xy]),
        demands=customers[:, 2],
        depot_capacities=sites[:, 2],
        opening_costs=sites[:, 3],
        trucks=(InstanceTruck(capacity, route_cost),),
        arc_rule=ArcRule("up", 10),
        supply_truck=InstanceTruck(supply_capacity, supply_cost),
        supply_arc_rule=ArcRule("up", 20),
    )


def _mixed_fleet(places: Floats, fleet: Floats) -> Instance:
    if fleet[:, 3].any():
        raise InputError(Message("instances.least_trucks"))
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
            arc_rule=HUNDREDTHS,
        )
    except KeyError as error:
        raise InputError(Message("instances.missing_key", key=error.args[0])) from error
    except json.JSONDecodeError as error:
        raise InputError(verbatim(error)) from error
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(Message("instances.json_shape")) from error
