"""What tours share: each depot's cost and stock, and the trucks that are free to be sent out.

Stocking a depot costs a fixed part and a part for each kilogram, by its site. A run may also hold the depots to
given supply trucks: those that share trucks are then a group with one capacity, and each pays for a planned load
whatever it hands out. See supplied.py.
"""

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import TOLERANCE, add_loads, excess, load_of, reserve_factor, room_kg, store_load
from optimizer.evaluate.prices import STOCK
from optimizer.evaluate.tables import AT_DEPOT, Model
from optimizer.model.problem import NONE
from optimizer.records import Record
from optimizer.search.state import State, count_touched, note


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
    depot = state.depots[index]
    excess_kg = excess(depot.kg + model.customers[customer].kg, model.sites[depot.site].capacity_kg)
    return float(state.penalties[STOCK] * (excess_kg - depot.excess_kg))


@kernel
def draw_from_depot(model: Model, state: State, index: int, customer: int, sign: float) -> None:
    """Add a customer's order to what a depot hands out (a `sign` of 1), or take it off (-1)."""
    depot = note(state.depots, state.depot_log, index)
    if model.rules[0].rich_depots:
        _draw_from_rich_depot(model, state, index, customer, sign)
    else:
        depot.kg += sign * model.customers[customer].kg


@kernel
def price_depot(model: Model, state: State, index: int) -> None:
    """Bring the totals up to date with what a depot hands out."""
    depot = note(state.depots, state.depot_log, index)
    if model.rules[0].rich_depots:
        _price_rich_depot(model, state, index)
    else:
        excess_kg = excess(depot.kg, model.sites[depot.site].capacity_kg)
        state.totals.sums[0].violations[STOCK] += excess_kg - depot.excess_kg
        depot.room_kg, depot.excess_kg = depot.kg, excess_kg


@kernel
def _stock_with(model: Model, state: State, index: int, customer: int) -> tuple[float, float]:
    """With `customer`, or as it is for NONE: a depot's load and reserve, and its excess in all and of each good."""
    depot = state.depots[index]
    load = load_of(depot)
    if customer != NONE:
        load = add_loads(load, load_of(model.loads[customer, AT_DEPOT]), 1.0)
    kg = room_kg(load)
    excess_kg = excess(kg, model.sites[depot.site].capacity_kg)
    for good in range(model.stock_kg.shape[1]):
        good_kg = state.goods[index * model.stock_kg.shape[1] + good].amount + (
            0.0 if customer == NONE else model.goods_kg[customer, good]
        )
        excess_kg += excess(good_kg * reserve_factor(load.kg, kg), model.stock_kg[depot.site, good])
    return kg, excess_kg


@kernel
def _added_group_excess_kg(group: Record, added_kg: float) -> float:
    return excess(group.group_kg + added_kg, group.group_capacity_kg) - excess(group.group_kg, group.group_capacity_kg)


@subroutine
def _rich_depot_price(model: Model, state: State, index: int, customer: int) -> float:
    depot = state.depots[index]
    kg, excess_kg = _stock_with(model, state, index, customer)
    excess_kg += _added_group_excess_kg(state.depots[depot.group], kg - depot.room_kg)
    cost = supply_cost(depot, model.sites[depot.site], kg) - depot.supply_cost
    return float(cost + state.penalties[STOCK] * (excess_kg - depot.excess_kg))


@subroutine
def _draw_from_rich_depot(model: Model, state: State, index: int, customer: int, sign: float) -> None:
    depot, goods = state.depots[index], model.goods_kg.shape[1]
    store_load(depot, add_loads(load_of(depot), load_of(model.loads[customer, AT_DEPOT]), sign))
    for good in range(goods):
        note(state.goods, state.goods_log, index * goods + good).amount += sign * model.goods_kg[customer, good]


@subroutine
def _price_rich_depot(model: Model, state: State, index: int) -> None:
    depot, sums = state.depots[index], state.totals.sums[0]
    group = note(state.depots, state.depot_log, depot.group)
    kg, excess_kg = _stock_with(model, state, index, NONE)
    cost = supply_cost(depot, model.sites[depot.site], kg)
    sums.violations[STOCK] += excess_kg - depot.excess_kg + _added_group_excess_kg(group, kg - depot.room_kg)
    sums.cost += cost - depot.supply_cost
    group.group_kg += kg - depot.room_kg
    depot.room_kg, depot.excess_kg, depot.supply_cost = kg, excess_kg, cost


@subroutine
def count_truck(model: Model, state: State, row: int, sign: int) -> None:
    """Count a truck as sent out (a `sign` of 1), or as back at home (-1)."""
    truck = state.trucks[row]
    note(state.depots, state.depot_log, truck.depot).trucks += sign
    note(state.fleet, state.fleet_log, truck.type).amount += sign
    if model.site_fleet.shape[1]:
        note(state.fleet, state.fleet_log, _own_fleet(model, truck.depot, truck.type)).amount += sign


@kernel
def _own_fleet(model: Model, depot: int, truck_type: int) -> int:
    return (depot + 1) * len(model.types) + truck_type


@kernel
def has_room(model: Model, state: State, depot: int) -> bool:
    """Tell whether a depot may send a further truck."""
    return bool(state.depots[depot].trucks < model.sites[state.depots[depot].site].max_trucks)


@kernel
def count_spare(model: Model, state: State, depot: int, truck_type: int) -> float:
    """Count the further trucks of a type that the fleet, and this depot's own, can send."""
    spare = model.types[truck_type].count - state.fleet[truck_type].amount
    if model.site_fleet.shape[1]:
        own = model.site_fleet[state.depots[depot].site, truck_type]
        spare = min(spare, own - state.fleet[_own_fleet(model, depot, truck_type)].amount)
    return float(spare)


@kernel
def keeps_site_fleets(model: Model, state: State) -> bool:
    """Tell whether the trucks that this step moved or retyped are within their sites' own fleets."""
    for index in range(count_touched(state) if model.site_fleet.shape[1] else 0):
        truck = state.trucks[state.truck_log.rows[index]]
        if count_spare(model, state, truck.depot, truck.type) < 0:
            return False
    return True


@kernel
def find_idle_truck(model: Model, state: State, depot: int, truck_type: int) -> int:
    """Find the row for a further truck: an ordinary vehicle's if it suits, or NONE if the tables are full."""
    for row in range(len(state.trucks)):
        truck = state.trucks[row]
        suits = truck.existing == NONE or (truck.depot == depot and truck.type == truck_type)
        if truck.size == 0 and suits and model.vehicles[truck.existing].is_ordinary:
            state.counts[0].trucks = max(state.counts[0].trucks, row + 1)
            return row
    return NONE
