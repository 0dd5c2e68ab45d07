"""The most that a problem's trucks can do together."""

import math
from collections.abc import Callable

from optimizer.check.proofs.depots import greatest_sum
from optimizer.model.problem import Problem, TruckType

Worth = Callable[[int, TruckType], float]
"""What one truck is good for, from its type's position and the type."""


def tour_load_kg(_: int, truck: TruckType) -> float:
    return truck.capacity_kg * truck.max_trips


def one_each(_: int, truck: TruckType) -> float:
    return 1.0


def most(problem: Problem, worth: Worth) -> float:
    """The greatest total worth of the trucks that can be sent."""
    places = greatest_sum(problem, problem.site_trucks)
    by_type = [greatest_sum(problem, column) for column in problem.sites.max_trucks_by_type.T]
    return most_in(problem, worth, places, by_type)


def most_in(problem: Problem, worth: Worth, places: float, by_type: list[float]) -> float:
    """The same with room for `places` trucks, and for `by_type` of each type unless that is empty."""
    total = 0.0
    for index, truck in sorted(enumerate(problem.truck_types), key=lambda pair: -worth(*pair)):
        sent = min(places, math.inf if truck.count is None else truck.count, by_type[index] if by_type else math.inf)
        if sent and worth(index, truck):
            total += sent * worth(index, truck)
            if math.isinf(total):
                break
            places -= sent
    return total
