"""What follows from giving customers to a certain truck and depot, in whatever order it visits them."""

import math
from typing import NamedTuple

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model
from optimizer.model.problem import NONE
from optimizer.records import Record


class Assignment(NamedTuple):
    """Of one customer or of several. Assignments join."""

    change_cost: float  # infinite against a pin
    uncovered: float  # how far they lie beyond the depot's coverage
    needs: int


@kernel
def assignment_of(truck: Record) -> Assignment:
    return Assignment(truck.change_cost, truck.uncovered, truck.needs)


@kernel
def assign(model: Model, others: Assignment, customer: int, depot: Record, existing_truck: int) -> Assignment:
    """`others` with `customer`."""
    changes, uncovered, needs = others
    if model.rules[0].has_continuity:
        changes += _change_cost(model, customer, depot.existing, existing_truck)
    if model.beyond.shape[1]:
        uncovered += model.beyond[customer, depot.site]
    return Assignment(changes, uncovered, needs | model.customers[customer].needs)


@kernel
def _change_cost(model: Model, customer: int, existing_depot: int, existing_truck: int) -> float:
    wanted, rules, also = model.customers[customer], model.rules[0], model.also_previous
    if wanted.pinned_depot != NONE and wanted.pinned_depot != existing_depot:
        return math.inf
    if wanted.pinned_truck != NONE and wanted.pinned_truck != existing_truck:
        return math.inf
    changes_depot = wanted.previous_depot != NONE and wanted.previous_depot != existing_depot
    changes_truck = wanted.previous_truck != NONE and wanted.previous_truck != existing_truck
    for delivery in range(also.shape[1] // 2):
        changes_depot &= existing_depot == NONE or also[customer, 2 * delivery] != existing_depot
        changes_truck &= existing_truck == NONE or also[customer, 2 * delivery + 1] != existing_truck
    return float(changes_depot * rules.depot_change_cost + changes_truck * rules.truck_change_cost)
