"""The exact walk along one tour, which knows every limit.

The search keeps sums and segments, and walks only where those are not exact. `Pricer` always walks.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.loads import (
    NO_LOAD,
    NO_ROOM,
    NO_STOPS,
    Load,
    Room,
    add_loads,
    add_overload,
    add_parts,
    excess,
    join_loads,
    load_of,
    room_for,
    stop_segment,
)
from optimizer.evaluate.prices import NO_ASSIGNMENT, NO_SHIFT, Assignment, Shift, Summary, assign
from optimizer.evaluate.tables import DEPOT_VISIT, ON_TRIP, Model
from optimizer.evaluate.times import parking_s
from optimizer.evaluate.timetable import advance, begin_timetables, find_shortest
from optimizer.model.problem import NONE
from optimizer.records import Table

KG, M3, GOODS = range(3)


class Truck(NamedTuple):
    """Who drives a tour, and from where."""

    truck_type: int
    vehicle: int  # or NONE
    site: int
    depot: int  # the existing one there, or NONE
    open_s: float  # when it can load, which a supply may make later than the site's opening


class Route(NamedTuple):
    """A tour written out, and room to work in."""

    visits: NDArray[np.int32]
    amounts: NDArray[np.float64]  # [visit, KG, M3, or GOODS + good]; without rows, each stop gets its whole order
    timetables: Table  # [call, timetable]


@subroutine
def walk(model: Model, route: Route, size: int, truck: Truck) -> Summary:
    """Sum up the tour of the first `size` visits. It costs infinitely much if a fixed stop is out of its place."""
    rules, visits, vehicle = model.rules[0], route.visits, model.vehicles[truck.vehicle]
    km_from, depot_node = model.km_from[model.types[truck.truck_type].profile], model.sites[truck.site].node
    km, missing_legs, assigned, node = 0.0, 0.0, NO_ASSIGNMENT, depot_node if vehicle.start == NONE else vehicle.start
    overload, collects = _overload(model, route, size, truck)
    for at in range(size + 1):
        following = _node_at(model, route, size, truck, at, collects)
        if following != NONE:
            leg_km = km_from[node, following] if at or vehicle.start != NONE else 0.0
            km, missing_legs, node = km + leg_km, missing_legs + (leg_km >= rules.gap_km), following
        if at < size and visits[at] != DEPOT_VISIT and rules.assigns:
            assigned = assign(model, assigned, visits[at], truck.site, truck.depot, truck.vehicle, 1.0)
            if model.customers[visits[at]].fixed_at not in (0, at):
                assigned = Assignment(math.inf, 0.0, 0)
    shift = _shift(model, route, size, truck, collects) if rules.timed and km < math.inf else NO_SHIFT
    return Summary(km, missing_legs, overload, shift, assigned)


@kernel
def _node_at(model: Model, route: Route, size: int, truck: Truck, at: int, collects: bool) -> int:
    """Return the node of a visit, or NONE if the vehicle leaves it out. After the last comes the vehicle's own end."""
    vehicle = model.vehicles[truck.vehicle]
    if at == size:
        return int(max(vehicle.end, NONE))
    if route.visits[at] != DEPOT_VISIT:
        return int(model.customers[route.visits[at]].node)
    is_left_out = (at == 0 and vehicle.is_loaded) or (at == size - 1 and vehicle.end != NONE and not collects)
    return NONE if is_left_out else int(model.sites[truck.site].node)


@kernel
def _share(model: Model, route: Route, at: int) -> float:
    """Return the share of its customer's order that a stop brings."""
    kg = model.customers[route.visits[at]].kg
    return float(route.amounts[at, KG] / kg) if len(route.amounts) and kg else 1.0


@kernel
def _stop_load(model: Model, route: Route, at: int) -> Load:
    load = add_loads(NO_LOAD, load_of(model.loads[route.visits[at], ON_TRIP]), _share(model, route, at))
    m3 = route.amounts[at, M3] if len(route.amounts) else load.m3
    return Load(load.kg, m3, load.high_kg, load.mean_kg, load.variance_kg2, load.tail_kg3)


@kernel
def _overload(model: Model, route: Route, size: int, truck: Truck) -> tuple[Room, bool]:
    """Return by how much the trips overload the truck, and whether the last collects anything."""
    visits, overload, load, stops, first, collects = route.visits, NO_ROOM, NO_LOAD, NO_STOPS, 1, False
    for at in range(1, size):
        if visits[at] == DEPOT_VISIT:
            room = room_for(load, stops.peak_kg, stops.peak_m3)
            if first == 1 and model.vehicles[truck.vehicle].is_loaded:
                aboard_kg, lacking_kg = _aboard_kg(model, route, at, truck.vehicle)
                room = Room(max(room.kg, stops.peak_kg + aboard_kg - load.kg), room.m3)
                overload = Room(lacking_kg, 0.0)
            overload = add_overload(overload, room, model.types[truck.truck_type], 1.0)
            load, stops, first = NO_LOAD, NO_STOPS, at + 1
            continue
        customer, own = model.customers[visits[at]], _stop_load(model, route, at)
        stops = join_loads(stops, stop_segment(customer, own, _share(model, route, at)))
        collects = (collects and at > first) or customer.pickup_kg + customer.pickup_m3 > 0
        if own.variance_kg2 > 0 and (customer.order >= 0 or own.kg < customer.kg):
            earlier_parts = NO_LOAD
            for earlier in range(first, at):
                if model.customers[visits[earlier]].order == customer.order:
                    earlier_parts = add_parts(earlier_parts, _stop_load(model, route, earlier))
            own = add_loads(add_parts(earlier_parts, own), earlier_parts, -1.0)
        load = add_loads(load, own, 1.0)
    return overload, collects


@kernel
def _aboard_kg(model: Model, route: Route, end: int, vehicle: int) -> tuple[float, float]:
    """Return what a vehicle has aboard, and how much more the stops before visit `end` need, good by good."""
    aboard_kg = lacking_kg = 0.0
    for good in range(model.aboard_kg.shape[1]):
        kg = 0.0
        for at in range(1, end):
            kg += route.amounts[at, GOODS + good] if len(route.amounts) else model.goods_kg[route.visits[at], good]
        aboard_kg += model.aboard_kg[vehicle, good]
        lacking_kg += excess(kg, model.aboard_kg[vehicle, good])
    return aboard_kg, lacking_kg


@kernel
def _shift(model: Model, route: Route, size: int, truck: Truck, collects: bool) -> Shift:
    """Return the shortest shift. Its timetable then stands first in the last row. Visit k is call k + 1."""
    visits, tables, vehicle, site = (
        route.visits,
        route.timetables,
        model.vehicles[truck.vehicle],
        model.sites[truck.site],
    )
    profile, node = model.types[truck.truck_type].profile, site.node if vehicle.start == NONE else vehicle.start
    count, work_s = 1, 0.0
    begin_timetables(tables[0], truck.open_s if vehicle.is_ordinary else vehicle.ready_s, vehicle)
    for at in range(size + (vehicle.end >= 0)):
        visited, open_s, close_s, standing_s = visits[at] if at < size else DEPOT_VISIT, 0.0, math.inf, 0.0
        following = _node_at(model, route, size, truck, at, collects)
        if following != NONE:
            if len(model.duration_s) and (at or vehicle.start != NONE):
                work_s += model.duration_s[profile, node, following]
            node = following
            if visited != DEPOT_VISIT:
                customer = model.customers[visited]
                open_s, close_s = customer.open_s, customer.close_s
                standing_s = parking_s(model, visited, visits[at - 1]) + customer.unloading_s * _share(model, route, at)
            elif at < size:
                close_s = site.close_s
                open_s, standing_s = (truck.open_s, model.rules[0].loading_s) if at < size - 1 else (0.0, 0.0)
        if not work_s < math.inf:
            return Shift(math.inf, math.inf)
        count, work_s = advance(model, tables, at + 1, count, work_s, visited, open_s, close_s), standing_s
    last = tables[(size + (vehicle.end >= 0)) % len(tables)]
    last[0] = last[find_shortest(last, count)]
    return Shift(last[0].shift_s, last[0].time_warp_s)
