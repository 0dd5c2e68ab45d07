"""What depots and trucks can deliver at most, and from that the first guess at how orders are split."""

import math
from collections.abc import Iterator

import numpy as np

from optimizer.evaluate.pricer import is_covered
from optimizer.evaluate.reserve import growth, lone_growth
from optimizer.evaluate.spare import site_fleet, site_stock_kg
from optimizer.model.loaded import NOTHING_KG, Stop, m3_per_kg
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem, TruckType
from optimizer.supply.tier import most_supplied_kg

MOST_DELIVERIES = 40_000
CRUMB_SHARE = 0.05
_CELLS_AT_ONCE = 1_000_000


def possible_sites(problem: Problem) -> Ints:
    """The sites on which a depot may stand."""
    certain = problem.sites.required.copy()
    if problem.continuity and math.isinf(problem.continuity.move_cost):
        certain[list(problem.continuity.depot_sites)] = True
    return np.flatnonzero((certain | (certain.sum() != problem.depot_count)) & (problem.site_trucks > 0))


def fleet_counts(problem: Problem) -> list[float]:
    """The most trucks of each type at all depots together."""
    return [
        min(math.inf if truck.count is None else truck.count, _at_best_sites(problem, column))
        for truck, column in zip(problem.truck_types, site_fleet(problem).T, strict=True)
    ]


def limits(problem: Problem) -> tuple[Floats, Floats]:
    """Weight, volume and each good: what a kilogram uses of it, by (limit, customer, good), and how much there is."""
    order_kg, stock_kg = problem.customers.order_kg, site_stock_kg(problem)
    trips = np.array([truck.max_trips for truck in problem.truck_types])
    site_kg, fleet_kg = _carried(problem, trips * [truck.capacity_kg for truck in problem.truck_types])
    site_m3, fleet_m3 = _carried(problem, trips * [truck.capacity_m3 for truck in problem.truck_types])
    site_kg = np.minimum.reduce([site_kg, problem.sites.capacity_kg, stock_kg.sum(axis=1)])
    goods = [np.broadcast_to(good, order_kg.shape) for good in np.eye(order_kg.shape[1])]
    available = [
        min(fleet_kg, _at_best_sites(problem, site_kg), most_supplied_kg(problem)),
        min(fleet_m3, _at_best_sites(problem, site_m3)),
    ]
    available += [_at_best_sites(problem, np.minimum(column, site_kg)) for column in stock_kg.T]
    # No reserve is smaller than that of all orders pooled.
    pooled = growth(problem, map(Stop, range(len(order_kg)), order_kg)) if problem.uncertainty else 1.0
    return np.array([np.ones(order_kg.shape), m3_per_kg(problem), *goods]), np.array(available) / pooled


def could_supply(problem: Problem, kg: Floats) -> bool:
    """Whether arithmetic allows these kilograms, by (customer, good), to be delivered."""
    uses, available = limits(problem)
    return bool(((uses * kg).sum(axis=(1, 2)) <= available + 1e-6).all())


def has_no_shared_limit(problem: Problem) -> bool:
    """Whether an order that could be served alone can be served whatever the others get."""
    if problem.supply or (
        problem.uncertainty and np.isfinite([problem.sites.capacity_kg.min(), site_stock_kg(problem).min()]).any()
    ):
        return False
    sites = possible_sites(problem)
    is_local = problem.is_timed or problem.coverage or any(math.isfinite(truck.max_km) for truck in problem.truck_types)
    is_unlimited = np.isinf(site_fleet(problem)[sites]).all() and not (problem.depot_count and is_local)
    least_stock_kg = site_stock_kg(problem)[sites].min(axis=0, initial=math.inf)
    return bool(
        is_unlimited
        and (problem.sites.capacity_kg[sites] >= problem.customers.demand_kg.sum()).all()
        and (least_stock_kg >= problem.customers.order_kg.sum(axis=0)).all()
    )


def _carried(problem: Problem, per_truck: Floats) -> tuple[Floats, float]:
    """What the trucks of each site, and the whole fleet, can carry in a day."""
    fleet, counts = site_fleet(problem), np.array(fleet_counts(problem))
    per_truck_there = np.where(fleet > 0, per_truck, 0.0)
    by_trucks = per_truck_there.max(axis=1) * np.where(fleet.any(axis=1), problem.site_trucks, 0.0)
    by_types = (per_truck_there * fleet).sum(axis=1)
    return np.minimum(by_trucks, by_types), float((np.where(counts > 0, per_truck, 0.0) * counts).sum())


def _at_best_sites(problem: Problem, per_site: Floats) -> float:
    return float(np.sort(per_site[possible_sites(problem)])[::-1][: problem.depot_count].sum())


def crumb_kg(problem: Problem) -> Floats:
    """For each order, the least part that is worth a stop of its own."""
    smallest_kg = min(truck.capacity_kg for truck in problem.truck_types)
    return CRUMB_SHARE * np.minimum(problem.customers.demand_kg, smallest_kg)


def largest_load_kg(problem: Problem) -> float:
    """What the largest truck can take from the largest depot."""
    depot_kg = float(problem.sites.capacity_kg.max()) or math.inf
    return min(max(truck.capacity_kg for truck in problem.truck_types), depot_kg)


def fewest_deliveries(problem: Problem) -> Floats:
    """For each order, how many deliveries it takes at least, by weight and volume."""
    largest_kg = largest_load_kg(problem)
    largest_m3 = max(truck.capacity_m3 for truck in problem.truck_types)
    loads = np.maximum(problem.customers.demand_kg / largest_kg, problem.customers.volume_m3 / largest_m3)
    counts: Floats = np.maximum(np.ceil(loads - 1e-9), 1)
    return counts


def load_limits_kg(problem: Problem, orders: Ints) -> Floats:
    """The most of each of these orders that one truck of each type can bring, with shape (order, type).

    An order that no truck can drive to directly may still be reached by way of others, so there only the
    trucks' sizes count.
    """
    customers, sites = problem.customers, possible_sites(problem)
    by_size, by_way = np.zeros((2, len(orders), len(problem.truck_types)))
    kg, m3 = customers.demand_kg[orders], customers.volume_m3[orders]
    kg_per_m3 = np.divide(kg, m3, out=np.full(len(orders), math.inf), where=(m3 > 0) & (kg > 0))
    for kind, (truck, fleet) in enumerate(zip(problem.truck_types, site_fleet(problem).T, strict=True)):
        if not len(bases := sites[fleet[sites] > 0]):
            continue
        may_come = (customers.needs[orders] & ~truck.skills == 0) & np.isin(
            _pinned_types(problem, orders), (NONE, kind)
        )
        by_size[:, kind] = may_come * np.minimum(truck.capacity_kg, truck.capacity_m3 * kg_per_m3)
        for rows in np.array_split(np.arange(len(orders)), 1 + len(orders) * len(bases) // _CELLS_AT_ONCE):
            by_way[rows, kind] = _unloadable_kg(problem, truck, orders[rows], bases).max(axis=1)
    by_size /= lone_growth(problem)[orders, None]
    loads_kg = np.minimum(by_size, by_way)
    return np.where(loads_kg.any(axis=1, keepdims=True), loads_kg, by_size * _has_detours(problem, orders)[:, None])


def first_parts(problem: Problem, wanted_kg: Floats) -> dict[int, list[Floats]]:
    """The loads of the orders that are split, where `wanted_kg` is what to bring by (customer, good)."""
    if problem.split == "never" or not len(orders := _may_be_too_large(problem, wanted_kg)):
        return {}
    total_kg, bulk = wanted_kg.sum(axis=1), m3_per_kg(problem)
    # The most urgent and the largest orders have the first call on the largest trucks.
    orders = orders[np.lexsort((-total_kg[orders], -problem.customers.priority[orders]))]
    room, sites, stock_kg = _Room(problem), possible_sites(problem), site_stock_kg(problem)
    capacities_m3 = np.array([truck.capacity_m3 for truck in problem.truck_types])
    parts, spare, growth = {}, MOST_DELIVERIES, lone_growth(problem)
    for order, largest_kg in zip(orders.tolist(), load_limits_kg(problem, orders), strict=True):
        pinned_site = _pinned_sites(problem, np.array([order]))[0]
        usable = sites if pinned_site == NONE else np.array([pinned_site])
        usable = usable[is_covered(problem, usable, np.array([order]))[0]]
        loads = []
        for share in _depot_shares(
            wanted_kg[order], problem.sites.capacity_kg[usable] / growth[order], stock_kg[usable] / growth[order]
        ):
            kg, m3 = share.sum(), growth[order] * share @ bulk[order]
            limits_kg = np.minimum(largest_kg, capacities_m3 * (kg / m3 if m3 else math.inf))
            if not limits_kg.any() or kg > spare * limits_kg.max():
                loads.append(share)
            else:
                loads += [share * (part_kg / kg) for part_kg in room.loads(kg, limits_kg, growth[order])]
        if len(loads) > 1:
            parts[order], spare = loads, spare - len(loads)
    return parts


def _may_be_too_large(problem: Problem, wanted_kg: Floats) -> Ints:
    """The orders that some truck or depot cannot take whole, or that take a good part of a day to unload."""
    wanted_kg = wanted_kg * lone_growth(problem)[:, None]
    trucks, kg = problem.truck_types, wanted_kg.sum(axis=1)
    day_s = min(*(truck.shift_s for truck in trucks), (problem.sites.close_s - problem.sites.open_s).min())
    large = kg > min(*(truck.capacity_kg for truck in trucks), problem.sites.capacity_kg.min())
    large |= (wanted_kg * m3_per_kg(problem)).sum(axis=1) > min(truck.capacity_m3 for truck in trucks)
    large |= (wanted_kg > site_stock_kg(problem).min(axis=0)).any(axis=1)
    large |= kg * problem.handling.unloading_s_per_kg > day_s / 10
    return np.flatnonzero(large & (kg > 0))


def _unloadable_kg(problem: Problem, truck: TruckType, orders: Ints, sites: Ints) -> Floats:
    """What there is time to unload on a direct trip, by (order, site). It is 0 where there can be no such trip."""
    customers, handling = problem.customers, problem.handling
    there, base = customers.node[orders, None], problem.sites.node[sites]
    km = problem.distance_km[truck.profile, base, there] + problem.distance_km[truck.profile, there, base]
    pinned = _pinned_sites(problem, orders)[:, None]
    can_go = np.isfinite(km) & (km <= truck.max_km + 1e-6) & ((pinned == NONE) | (pinned == sites))
    can_go &= is_covered(problem, sites, orders)
    if not problem.is_timed or problem.duration_s is None:
        return np.where(can_go, math.inf, 0.0)
    out_s = np.where(can_go, problem.duration_s[truck.profile, base, there], 0).astype(float) + handling.loading_s
    back_s = np.where(can_go, problem.duration_s[truck.profile, there, base], 0) + problem.stop_s[orders, None]
    start_s = np.maximum(problem.sites.open_s[sites], customers.open_s[orders, None] - out_s)
    work_s = np.minimum(truck.shift_s, problem.sites.close_s[sites] - start_s)
    if (breaks := problem.breaks) and math.isfinite(breaks.after_s):
        stretches, rest_s = np.divmod(np.minimum(work_s, 1e12), breaks.after_s + breaks.duration_s)
        work_s = stretches * breaks.after_s + np.minimum(rest_s, breaks.after_s)
    spare_s = work_s - out_s - back_s
    can_go &= (spare_s >= -1e-3) & (start_s + out_s <= customers.close_s[orders, None] + 1e-3)
    kg = np.maximum(spare_s, 0) / handling.unloading_s_per_kg if handling.unloading_s_per_kg else math.inf
    return np.where(can_go, kg, 0.0)


def _has_detours(problem: Problem, orders: Ints) -> Flags:
    """Whether the matrices lack some direct way between each of these orders and a site."""
    there, base = problem.customers.node[orders, None], problem.sites.node[possible_sites(problem)[:50]]
    km = problem.distance_km[:, base, there] + problem.distance_km[:, there, base]
    return np.asarray(np.isinf(km).any(axis=(0, 2)))


def _pinned_types(problem: Problem, orders: Ints) -> Ints:
    if not (continuity := problem.continuity):
        return np.full(len(orders), NONE)
    return np.array([*(truck.truck_type for truck in continuity.trucks), NONE])[continuity.pinned_truck[orders]]


def _pinned_sites(problem: Problem, orders: Ints) -> Ints:
    if not (continuity := problem.continuity) or math.isfinite(continuity.move_cost):
        return np.full(len(orders), NONE)
    return np.array([*continuity.depot_sites, NONE])[continuity.pinned_depot[orders]]


def _depot_shares(kg: Floats, capacity_kg: Floats, stock_kg: Floats) -> Iterator[Floats]:
    """Empty the depots that can give the most, until one can hold the rest."""
    while len(capacity_kg):
        offers = np.minimum(stock_kg, kg)
        offered_kg = np.minimum(offers.sum(axis=1), capacity_kg)
        if not NOTHING_KG < offered_kg[best := int(offered_kg.argmax())] < kg.sum() - NOTHING_KG:
            break
        yield (share := offers[best] * (offered_kg[best] / offers[best].sum()))
        kg, capacity_kg, stock_kg = kg - share, np.delete(capacity_kg, best), np.delete(stock_kg, best, axis=0)
    yield kg


class _Room:
    """What is left on the trips of a limited fleet, so that no more parts need a large truck than there are."""

    def __init__(self, problem: Problem) -> None:
        self._free_kg = [
            np.full(int(count * truck.max_trips), float(truck.capacity_kg))
            if count * truck.max_trips <= MOST_DELIVERIES
            else None
            for truck, count in zip(problem.truck_types, fleet_counts(problem), strict=True)
        ]

    def loads(self, kg: float, limits_kg: Floats, growth: float) -> Iterator[float]:
        """`kg` in parts, where a truck of each type can bring so much, and a part takes `growth` times that."""
        types = np.flatnonzero(limits_kg).tolist()
        largest_kg = float(limits_kg.max())
        # A type that could bring next to nothing must not crumble the order.
        smallest_kg = min(max(float(limits_kg[types].min()), kg / 1000), largest_kg)
        while kg > smallest_kg + NOTHING_KG:
            room_kg, kind = max(
                (min(self._most_room_kg(kind) / growth, float(limits_kg[kind])), kind) for kind in types
            )
            if room_kg < smallest_kg - NOTHING_KG:  # a shortage, in which small parts are the easiest to serve
                room_kg = smallest_kg if kg > largest_kg else kg
            else:
                self._take(kind, growth * min(kg, room_kg))
            if kg <= room_kg + NOTHING_KG:
                break
            yield room_kg
            kg -= room_kg
        yield kg

    def _most_room_kg(self, kind: int) -> float:
        free_kg = self._free_kg[kind]
        return math.inf if free_kg is None else round(float(free_kg.max(initial=0.0)), 6)

    def _take(self, kind: int, kg: float) -> None:
        if (free_kg := self._free_kg[kind]) is not None:
            free_kg[np.where(free_kg >= kg - NOTHING_KG, free_kg, math.inf).argmin()] -= kg
