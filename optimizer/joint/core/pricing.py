"""What a tour costs. Every move prices its tours here.

A cost is what the user pays, with the change cost of a re-plan. A price is a cost with the penalties for
broken limits, and is what the annealing minimises.
"""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.assignment import Assignment
from optimizer.joint.core.limits import (
    COVERAGE,
    LIMITS,
    TOUR_LIMITS,
    VOLUME,
    WEIGHT,
    PerLimit,
    Summary,
    tour_violations,
)
from optimizer.joint.core.load import TOLERANCE, Overload
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.records import Record

HARD = 1e30
"""The penalty that makes a limit hard."""

NEVER = 1e20
"""No place is taken at this price."""


@kernel
def has_skills(truck_type: Record, needs: int) -> bool:
    return bool(needs & ~truck_type.skills == 0)


@kernel
def _truck_cost(truck_type: Record, km: float, shift_s: float) -> float:
    return float(
        truck_type.fixed_cost + truck_type.cost_per_km * km + truck_type.cost_per_hour * (shift_s * (1 / 3600))
    )


@kernel
def tour_cost(truck_type: Record, tour: Summary) -> float:
    """Infinite if the truck lacks a skill or a way, or the tour breaks a pin."""
    if not has_skills(truck_type, tour.assigned.needs):
        return math.inf
    return _truck_cost(truck_type, tour.km, tour.shift.duration_s) + tour.assigned.change_cost


@kernel
def tour_price(truck_type: Record, tour: Summary, penalties: PerLimit) -> float:
    price, violations = tour_cost(truck_type, tour), tour_violations(truck_type, tour)
    for limit in range(TOUR_LIMITS):
        price += penalties[limit] * violations[limit]
    return price


@kernel
def least_price(truck_type: Record, km: float, shift_s: float, overload: Overload, penalties: PerLimit) -> float:
    """A quick lower bound on `tour_price`, without `assignment_price`. Moves skip what it rules out."""
    return float(
        _truck_cost(truck_type, km, shift_s) + penalties[WEIGHT] * overload.kg + penalties[VOLUME] * overload.m3
    )


@kernel
def assignment_price(assigned: Assignment, penalties: PerLimit) -> float:
    return float(assigned.change_cost + penalties[COVERAGE] * assigned.uncovered)


@kernel
def note_room(model: Model, truck: Record) -> None:
    """Store in a measured truck what `is_too_full` needs: its spare weight, and the least cost of a larger type."""
    own = model.types[truck.type]
    is_simple = own.max_trips == 1 and not truck.breaks_limit
    truck.spare_kg, upgraded = own.capacity_kg - truck.kg if is_simple else math.inf, math.inf
    for index in range(len(model.types)):
        other = model.types[index]
        if other.capacity_kg > own.capacity_kg or other.max_trips > 1:
            upgraded = min(upgraded, _truck_cost(other, truck.km, truck.shift_s))
    truck.upgrade_cost = upgraded + truck.change_cost - truck.cost


@kernel
def is_too_full(truck: Record, kg: float, penalty: float, worth: float) -> bool:
    """Whether adding `kg` would cost `worth` or more, by its penalty or by a larger type. Most trucks are."""
    return bool(min(penalty * (kg - truck.spare_kg), truck.upgrade_cost) >= worth)


@kernel
def current_price(truck: Record, penalties: PerLimit) -> float:
    """The price of a truck's tour as it was last measured."""
    price = float(truck.cost)
    if truck.breaks_limit:
        for limit in range(TOUR_LIMITS):
            price += penalties[limit] * truck.violations[limit]
    return price


@kernel
def is_violation(total: float) -> bool:
    """Whether a total of violations is more than the rounding that sums leave behind."""
    return total >= TOLERANCE / 2


@kernel
def total_penalty(totals: Record, penalties: PerLimit) -> float:
    penalty = 0.0
    for limit in range(LIMITS):
        penalty += penalties[limit] * (totals.violations[limit] if is_violation(totals.violations[limit]) else 0.0)
    return penalty


@kernel
def total_price(state: State) -> float:
    return float(state.now.totals[0].cost + total_penalty(state.now.totals[0], state.penalties))
