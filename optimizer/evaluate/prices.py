"""What a tour costs, and by how much it breaks each limit. Every move prices its tours here, and so does `Pricer`.

A cost is what the user pays, with the change cost of a re-plan. A price is a cost with the penalties for broken
limits, and is what the annealing minimises. Violations and penalties are arrays with one entry for each limit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.evaluate.loads import Room, excess
from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.records import Record

WEIGHT, VOLUME, TIME, NO_WAY, DISTANCE, COVERAGE, STOPS, STOCK = range(8)

TOUR_LIMITS = STOCK
"""The limits before this one concern one tour. `STOCK` concerns a depot, in all and for each good."""

LIMITS = STOCK + 1

PerLimit = NDArray[np.float64]

HARD = 1e30
"""The penalty that makes a limit hard."""

NEVER = 1e20
"""No place is taken at this price."""

SLACK_S = 1e-3
"""By so much a time may be passed, since the matrices are rounded."""


class Assignment(NamedTuple):
    """What follows from giving customers to a certain truck and depot, in whatever order it visits them."""

    change_cost: float  # infinite against a pin
    uncovered: float  # how far they lie beyond the depot's coverage
    needs: int


class Shift(NamedTuple):
    """How long a tour takes, by how much it misses its hard limits in all, and what it pays for being late."""

    duration_s: float
    time_warp_s: float
    late_cost: float


class Summary(NamedTuple):
    """All that the cost and the violations of a tour depend on, beside its vehicle and type."""

    km: float
    missing_legs: float
    stops: int
    overload: Room
    shift: Shift
    assigned: Assignment


NO_SHIFT, NO_ASSIGNMENT = Shift(0.0, 0.0, 0.0), Assignment(0.0, 0.0, 0)


@kernel
def assign(
    model: Model, others: Assignment, customer: int, site: int, depot: int, vehicle: int, sign: float
) -> Assignment:
    """Add a customer to `others` (a `sign` of 1), or take it away (-1), which leaves its needs behind.

    `depot` and `vehicle` are the existing ones that serve it, or NONE.
    """
    changes, uncovered, needs = others
    if model.rules[0].has_continuity:
        changes += sign * _change_cost(model, customer, depot, vehicle)
    if model.beyond.shape[1]:
        uncovered += sign * model.beyond[customer, site]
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


@kernel
def tour_violations(truck_type: Record, vehicle: Record, tour: Summary) -> tuple[float, ...]:
    """Return by how much a tour breaks each of its limits."""
    overtime_s = tour.shift.duration_s + vehicle.worked_s - truck_type.shift_s
    return (
        tour.overload.kg,
        tour.overload.m3,
        excess(tour.shift.time_warp_s, SLACK_S) + excess(overtime_s, SLACK_S),
        tour.missing_legs,
        excess(tour.km + vehicle.driven_km, truck_type.max_km),
        tour.assigned.uncovered,
        float(max(tour.stops - truck_type.max_stops, 0)),
    )


@kernel
def has_skills(truck_type: Record, needs: int) -> bool:
    return bool(needs & ~truck_type.skills == 0)


@kernel
def origin_of(truck_type: Record, vehicle: Record) -> int:
    """Return the node from which a truck sets out, or NONE for its depot."""
    return int(truck_type.start if vehicle.is_ordinary else vehicle.start)


@kernel
def needs_walk(truck_type: Record, vehicle: Record) -> bool:
    return bool(truck_type.walks or vehicle.walks)


@kernel
def truck_cost(truck_type: Record, km: float, shift_s: float) -> float:
    return float(
        truck_type.fixed_cost + truck_type.cost_per_km * km + truck_type.cost_per_hour * (shift_s * (1 / 3600))
    )


@kernel
def tour_cost(truck_type: Record, tour: Summary) -> float:
    """Infinite if the truck lacks a skill or a way, or the tour breaks a pin."""
    if not has_skills(truck_type, tour.assigned.needs):
        return math.inf
    return truck_cost(truck_type, tour.km, tour.shift.duration_s) + tour.shift.late_cost + tour.assigned.change_cost


@kernel
def tour_price(truck_type: Record, vehicle: Record, tour: Summary, penalties: PerLimit) -> float:
    price, violations = tour_cost(truck_type, tour), tour_violations(truck_type, vehicle, tour)
    for limit in range(TOUR_LIMITS):
        price += penalties[limit] * violations[limit]
    return price


@kernel
def least_price(truck_type: Record, km: float, shift_s: float, overload: Room, penalties: PerLimit) -> float:
    """A quick lower bound on `tour_price`, without `assignment_price`. Moves skip what it rules out."""
    return float(
        truck_cost(truck_type, km, shift_s) + penalties[WEIGHT] * overload.kg + penalties[VOLUME] * overload.m3
    )


@kernel
def assignment_price(assigned: Assignment, penalties: PerLimit) -> float:
    return float(assigned.change_cost + penalties[COVERAGE] * assigned.uncovered)
