"""Proofs from the trucks: their capacity, their hours, whole orders that cannot be packed, pins, and the supply."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.check.proofs.depots import greatest_sum, in_opening_order, most_depots, possible_sites
from optimizer.check.proofs.obstacles import Obstacle, Obstacles, least_stop_s
from optimizer.check.proofs.proof import Proof, hours, least_room, rounded_up, weights
from optimizer.check.proofs.trucks import most, most_in, one_each, tour_load_kg
from optimizer.check.verdict import TOLERANCE_KG, TOLERANCE_KM, TOLERANCE_M3, TOLERANCE_S
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem, TruckType
from optimizer.model.remark import Remark

MOST_WEIGHTS = 300  # that are tried, evenly spread


def weight_and_volume(problem: Problem) -> Iterator[Proof]:
    everyone, every_type = np.ones(len(problem.customers), bool), np.ones(len(problem.truck_types), bool)
    return _overloads(problem, everyone, every_type)


def suitable_trucks(problem: Problem, found: Obstacles) -> Iterator[Proof]:
    """Some customers can be served only by some types, for their skills, size or range, and those carry too little."""
    suits = (found.first == Obstacle.NOTHING).T
    for types in sorted(np.unique(suits, axis=0), key=np.count_nonzero):
        confined = ~(suits & ~types).any(axis=1)
        for proof in _overloads(problem, confined, types):
            remark = Remark("optimizer.only_some_trucks", proof=proof.remark)
            yield Proof(remark, tuple(np.flatnonzero(confined).tolist()))
            return


def _overloads(problem: Problem, customers: Flags, types: Flags) -> Iterator[Proof]:
    def load_kg(index: int, truck: TruckType) -> float:
        return tour_load_kg(index, truck) if types[index] else 0.0

    def load_m3(index: int, truck: TruckType) -> float:
        return truck.capacity_m3 * truck.max_trips if types[index] else 0.0

    kg, m3 = problem.customers.demand_kg[customers], problem.customers.volume_m3[customers]
    if 0 < (carried_kg := most(problem, load_kg)) < least_room(kg):
        finding = Remark("optimizer.trucks_carry", **weights(math.fsum(kg), carried_kg))
        yield Proof(finding, lacking_kg=math.fsum(kg) - carried_kg)
    if 0 < (carried_m3 := most(problem, load_m3)) < least_room(m3, TOLERANCE_M3):
        finding = Remark("optimizer.trucks_hold_volume", demand_m3=rounded_up(math.fsum(m3), 2), supply_m3=carried_m3)
        yield Proof(finding)


def stock_and_fleet(problem: Problem) -> Iterator[Proof]:
    """Some depots lack stock, and the others trucks."""
    demand_kg = problem.customers.demand_kg
    if (sent_kg := _most_sent_kg(problem)) < least_room(demand_kg):
        finding = Remark("optimizer.depots_send", **weights(math.fsum(demand_kg), sent_kg))
        yield Proof(finding, lacking_kg=math.fsum(demand_kg) - sent_kg)


def _most_sent_kg(problem: Problem) -> float:
    sites = problem.sites
    limits = np.column_stack([problem.site_trucks, sites.max_trucks_by_type])
    fleets, fleet_of = np.unique(limits, axis=0, return_inverse=True)
    carried_kg = np.array([most_in(problem, tour_load_kg, places, by_type) for places, *by_type in fleets.tolist()])
    sent_kg = np.minimum(sites.capacity_kg, carried_kg[fleet_of.ravel()])
    if sites.stock_kg.size:
        sent_kg = np.minimum(sent_kg, np.minimum(sites.stock_kg, problem.customers.order_kg.sum(axis=0)).sum(axis=1))
    return greatest_sum(problem, sent_kg)


def whole_orders(problem: Problem) -> Iterator[Proof]:
    """The n heaviest orders need n places for the lightest of them."""
    if problem.split != "never":
        return
    heaviest_kg = np.sort(problem.customers.demand_kg[problem.customers.demand_kg > 0])[::-1]
    depots = most_depots(problem)
    stocks_kg, equals = np.unique(in_opening_order(problem, problem.sites.capacity_kg)[:depots], return_counts=True)
    counts = 1 + np.flatnonzero(np.diff(heaviest_kg, append=0.0))  # up to the last order of each weight
    for count in counts[:: 1 + len(counts) // MOST_WEIGHTS].tolist():
        kg = float(heaviest_kg[count - 1])

        def truck_places(_: int, truck: TruckType, kg: float = kg) -> float:
            return truck.max_trips * float(np.floor((truck.capacity_kg + 2 * TOLERANCE_KG) / kg))

        if (places := float(np.floor((stocks_kg + 2 * TOLERANCE_KG) / kg) @ equals)) < count:
            yield Proof(Remark("optimizer.depots_hold_orders", orders=count, kg=math.floor(kg), places=places))
            return
        if (places := most(problem, truck_places)) < count:
            yield Proof(Remark("optimizer.trucks_carry_orders", orders=count, kg=math.floor(kg), places=places))
            return


def shifts(problem: Problem) -> Iterator[Proof]:
    """They outlast all the shifts."""
    demand_kg, handling = problem.customers.demand_kg, problem.handling
    trips = math.ceil(least_room(demand_kg) / max(truck.capacity_kg for truck in problem.truck_types))
    work_s = trips * handling.loading_s + _unloading_s(problem, np.arange(len(demand_kg))).sum()

    def shift_s(_: int, truck: TruckType) -> float:
        return truck.shift_s + TOLERANCE_S

    if (shifts_s := most(problem, shift_s)) < work_s:
        yield Proof(Remark("optimizer.shifts_too_short", work_h=work_s / 3600, shifts_h=shifts_s / 3600))


def deadlines(problem: Problem) -> Iterator[Proof]:
    """Too much unloading must begin by some time. Each truck may finish its last stop after it."""
    customers, handling = problem.customers, problem.handling
    order = np.argsort(customers.close_s, kind="stable")[: np.isfinite(customers.close_s).sum()]
    work_s = np.cumsum(_unloading_s(problem, order))
    last_stop_s = np.maximum.accumulate((problem.stop_s + handling.unloading_s_per_kg * customers.demand_kg)[order])
    per_truck_s = customers.close_s[order] + TOLERANCE_S - handling.loading_s + last_stop_s
    trucks = most(problem, one_each)
    if (late_s := work_s / trucks - per_truck_s).max(initial=0.0) > 0:
        worst = int(late_s.argmax())
        by_h = customers.close_s[order[worst]] / 3600
        finding = Remark("optimizer.too_much_unloading", work_h=hours(work_s[worst]), by_h=by_h, n=int(trucks))
        yield Proof(finding, tuple(sorted(order[: worst + 1].tolist())))


def _unloading_s(problem: Problem, order: Ints) -> Floats:
    """The least time that each of these customers adds to those before it. Some share the stop on their node."""
    customers = problem.customers
    is_own = ((customers.service_s >= 0) & (customers.part_of == NONE))[order]
    nodes = customers.node[order]
    is_first = np.isin(np.arange(len(order)), np.unique(nodes, return_index=True)[1]) & ~np.isin(nodes, nodes[is_own])
    stop_s = least_stop_s(problem)[order] * (is_own | is_first)
    return np.asarray(stop_s + problem.handling.unloading_s_per_kg * customers.demand_kg[order])


def pins(problem: Problem) -> Iterator[Proof]:
    if not (continuity := problem.continuity):
        return
    truck_depot = np.array([*(truck.depot for truck in continuity.trucks), NONE])[continuity.pinned_truck]
    depot = np.where(continuity.pinned_depot == NONE, truck_depot, continuity.pinned_depot)
    if len(torn := np.flatnonzero((truck_depot != NONE) & (truck_depot != depot))):
        yield Proof(Remark("optimizer.pins_conflict"), tuple(torn.tolist()))
    capacity_kg, limits = problem.sites.capacity_kg, []
    for existing, site in enumerate(continuity.depot_sites):
        held_kg = capacity_kg[site] if math.isinf(continuity.move_cost) else capacity_kg.max()
        limits.append(("optimizer.pinned_to_depot", depot == existing, held_kg))
    for existing, truck in enumerate(continuity.trucks):
        types = problem.truck_types if truck.truck_type == NONE else [problem.truck_types[truck.truck_type]]
        carried_kg = max(kind.capacity_kg * kind.max_trips for kind in types)
        limits.append(("optimizer.pinned_to_truck", continuity.pinned_truck == existing, carried_kg))
    for wording, is_pinned, limit_kg in limits:
        if least_room(pinned_kg := problem.customers.demand_kg[is_pinned]) > limit_kg:
            kg = float(pinned_kg.sum())
            remark = Remark(wording, kg=rounded_up(kg), limit_kg=limit_kg, excess_kg=rounded_up(kg - limit_kg))
            yield Proof(remark, tuple(np.flatnonzero(is_pinned).tolist()))


def first_tier(problem: Problem) -> Iterator[Proof]:
    supply, demand_kg = problem.supply, problem.customers.demand_kg
    if supply is None or least_room(demand_kg) <= 0:
        return
    if (held_kg := float(supply.hubs.capacity_kg.sum())) < least_room(demand_kg):
        finding = Remark("optimizer.hubs_hold", **weights(math.fsum(demand_kg), held_kg))
        yield Proof(finding, lacking_kg=math.fsum(demand_kg) - held_kg)
    sites, hubs = problem.sites.node[possible_sites(problem)], supply.hubs.node
    profiles = [truck.profile for truck in supply.truck_types if truck.count != 0]
    out, back = (np.isfinite(problem.ways.block(*ends)[0]).any(axis=(1, 2)) for ends in ((hubs, sites), (sites, hubs)))
    if not np.take(out & back, profiles).any():
        yield Proof(Remark("optimizer.no_supply_way"))
    # The supply trucks must carry all that the customers get.
    weighed = replace(problem.customers, volume_m3=problem.customers.volume_m3 * (demand_kg > 0))
    fleet = supply.truck_types
    tier = replace(problem, customers=weighed, sites=supply.hubs, truck_types=fleet, depot_count=None, max_trucks=None)
    for proof in weight_and_volume(replace(tier, continuity=None)):
        yield replace(proof, remark=Remark("optimizer.of_supply", proof=proof.remark))
    if remark := _out_of_range(problem, tier, sites):
        yield Proof(Remark("optimizer.of_supply", proof=remark))


def _out_of_range(problem: Problem, tier: Problem, sites: Ints) -> Remark | None:
    """Every supply trip leaves a hub for some site and comes back from some site. No type can do even that."""
    out, back = problem.ways.block(tier.sites.node, sites), problem.ways.block(sites, tier.sites.node)
    km, seconds = (out[measure].min(axis=(1, 2)) + back[measure].min(axis=(1, 2)) for measure in (0, 1))
    fleet = [truck for truck in tier.truck_types if truck.count != 0 and math.isfinite(km[truck.profile])]
    in_range = [truck for truck in fleet if km[truck.profile] <= truck.max_km + TOLERANCE_KM]
    if fleet and not in_range:
        least_km = min(float(km[truck.profile]) for truck in fleet)
        return Remark("optimizer.hubs_too_far", km=least_km, limit_km=max(truck.max_km for truck in fleet))
    if in_range and all(seconds[truck.profile] > truck.shift_s + TOLERANCE_S for truck in in_range):
        least_h = hours(min(float(seconds[truck.profile]) for truck in in_range))
        return Remark("optimizer.hubs_too_long", hours=least_h, limit_h=max(t.shift_s for t in in_range) / 3600)
    return None
