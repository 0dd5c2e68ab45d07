"""What a tour costs. Every move prices its tours here.

A cost is what the user pays, with the change cost of a re-plan. A price is a cost with the penalties for
broken limits, and is what the annealing minimises.
"""

import math

from optimizer.compiled import kernel
from optimizer.joint.core.limits import LIMITS, TOUR_LIMITS, VOLUME, WEIGHT, PerLimit, Summary, tour_violations
from optimizer.joint.core.load import TOLERANCE, Overload, excess
from optimizer.joint.core.model import Model
from optimizer.joint.core.records import Record
from optimizer.joint.core.state import State
from optimizer.problem import NONE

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
    if not has_skills(truck_type, tour.needs):
        return math.inf
    return _truck_cost(truck_type, tour.km, tour.shift.duration_s) + tour.change_cost


@kernel
def tour_price(truck_type: Record, tour: Summary, penalties: PerLimit) -> float:
    price, violations = tour_cost(truck_type, tour), tour_violations(truck_type, tour)
    for limit in range(TOUR_LIMITS):
        price += penalties[limit] * violations[limit]
    return price


@kernel
def least_price(truck_type: Record, km: float, shift_s: float, overload: Overload, penalties: PerLimit) -> float:
    """A quick lower bound on `tour_price`, without the change cost. Moves skip what it rules out."""
    return float(
        _truck_cost(truck_type, km, shift_s) + penalties[WEIGHT] * overload.kg + penalties[VOLUME] * overload.m3
    )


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
        if is_violation(totals.violations[limit]):
            penalty += penalties[limit] * totals.violations[limit]
    return penalty


@kernel
def total_price(state: State) -> float:
    return float(state.now.totals[0].cost + total_penalty(state.now.totals[0], state.penalties))


@kernel
def change_cost(model: Model, customer: int, existing_depot: int, existing_truck: int) -> float:
    """What a re-plan pays for serving a customer from this depot and truck. Infinite against a pin."""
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
def site_cost(model: Model, depot: Record, site: int) -> float:
    """What it costs to have `depot` on this site."""
    moved = depot.previous_site != NONE and depot.previous_site != site
    return float(model.sites[site].opening_cost + (model.rules[0].move_cost if moved else 0.0))


@kernel
def stock_excess_kg(model: Model, state: State, depot: int, customer: int) -> float:
    """By how much a depot overdraws its stocks, in all and good by good, if it also serves `customer` or NONE."""
    site, added_kg = state.now.depots[depot].site, 0.0 if customer == NONE else model.customers[customer].kg
    excess_kg = excess(state.now.depots[depot].kg + added_kg, model.sites[site].capacity_kg)
    for good in range(model.stock_kg.shape[1]):
        added_kg = 0.0 if customer == NONE else model.goods_kg[customer, good]
        excess_kg += excess(state.depot_goods_kg[depot, good] + added_kg, model.stock_kg[site, good])
    return excess_kg
