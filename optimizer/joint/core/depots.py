"""What a depot costs, and by how much it overdraws its stocks, as tours come and go.

Stocking a depot costs a fixed part and a part for each kilogram, by its site. A run may also hold the depots to
given supply trucks: those that share trucks are then a group with one capacity, and each pays for a planned load
whatever it hands out. See strategy/supplied.py.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.joint.core.limits import STOCK
from optimizer.joint.core.load import TOLERANCE, excess, growth, join_loads, load_of, room_kg, store_load
from optimizer.joint.core.model import AT_DEPOT, Model
from optimizer.joint.core.state import State
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search.draft import DEPOT_VISIT


@kernel
def site_cost(model: Model, depot: Record, site: int) -> float:
    """What it costs to have `depot` on this site, without its supply."""
    moved = depot.previous_site != NONE and depot.previous_site != site
    return float(model.sites[site].opening_cost + (model.rules[0].move_cost if moved else 0.0))


@kernel
def supply_cost(depot: Record, site: Record, kg: float) -> float:
    """What it costs to bring `kg` to `depot` on this site."""
    billed_kg = depot.planned_kg if depot.planned_kg > 0 else kg
    return float(site.supply_cost + site.supply_cost_per_kg * billed_kg) if kg > TOLERANCE else 0.0


@kernel
def depot_price(model: Model, state: State, index: int, customer: int) -> float:
    """What it adds to the cost and the penalty of a depot that it also serves `customer`."""
    if model.rules[0].rich_depots:
        return _rich_depot_price(model, state, index, customer)
    depot = state.now.depots[index]
    excess_kg = excess(depot.kg + model.customers[customer].kg, model.sites[depot.site].capacity_kg)
    return float(state.penalties[STOCK] * (excess_kg - depot.excess_kg))


@kernel
def book_at_depot(model: Model, state: State, row: int, sign: int) -> None:
    """Add a truck's load to its depot (a `sign` of 1), or take it away (-1)."""
    truck = state.now.trucks[row]
    depot = state.now.depots[truck.depot]
    depot.trucks += sign
    if model.rules[0].rich_depots:
        _book_at_rich_depot(model, state, row, sign)
        return
    depot.kg = depot.room_kg = depot.kg + sign * truck.kg
    excess_kg = excess(depot.kg, model.sites[depot.site].capacity_kg)
    state.now.totals[0].violations[STOCK] += excess_kg - depot.excess_kg
    depot.excess_kg = excess_kg


@kernel
def _stock_with(model: Model, state: State, index: int, customer: int) -> tuple[float, float]:
    """With `customer`, or as it is for NONE: a depot's load and reserve, and its excess in all and of each good."""
    depot = state.now.depots[index]
    load = load_of(depot)
    if customer != NONE:
        load = join_loads(load, load_of(model.loads[customer, AT_DEPOT]), 1.0)
    kg = room_kg(load)
    excess_kg = excess(kg, model.sites[depot.site].capacity_kg)
    for good in range(model.stock_kg.shape[1]):
        good_kg = state.depot_goods_kg[index, good] + (0.0 if customer == NONE else model.goods_kg[customer, good])
        excess_kg += excess(good_kg * growth(load.kg, kg), model.stock_kg[depot.site, good])
    return kg, excess_kg


@kernel
def _added_group_excess_kg(group: Record, added_kg: float) -> float:
    return excess(group.group_kg + added_kg, group.group_capacity_kg) - excess(group.group_kg, group.group_capacity_kg)


@subroutine
def _rich_depot_price(model: Model, state: State, index: int, customer: int) -> float:
    depot = state.now.depots[index]
    kg, excess_kg = _stock_with(model, state, index, customer)
    excess_kg += _added_group_excess_kg(state.now.depots[depot.group], kg - depot.room_kg)
    cost = supply_cost(depot, model.sites[depot.site], kg) - depot.supply_cost
    return float(cost + state.penalties[STOCK] * (excess_kg - depot.excess_kg))


@subroutine
def _book_at_rich_depot(model: Model, state: State, row: int, sign: int) -> None:
    truck, totals = state.now.trucks[row], state.now.totals[0]
    depot = state.now.depots[truck.depot]
    load, group = load_of(depot), state.now.depots[depot.group]
    for at in range(1, truck.size - 1):
        customer = state.now.visits[row, at].customer
        if customer != DEPOT_VISIT:
            load = join_loads(load, load_of(model.loads[customer, AT_DEPOT]), float(sign))
            for good in range(model.goods_kg.shape[1]):
                state.depot_goods_kg[truck.depot, good] += sign * model.goods_kg[customer, good]
    store_load(depot, load)
    kg, excess_kg = _stock_with(model, state, truck.depot, NONE)
    cost = supply_cost(depot, model.sites[depot.site], kg)
    totals.violations[STOCK] += excess_kg - depot.excess_kg + _added_group_excess_kg(group, kg - depot.room_kg)
    totals.cost += cost - depot.supply_cost
    group.group_kg += kg - depot.room_kg
    depot.room_kg, depot.excess_kg, depot.supply_cost = kg, excess_kg, cost
