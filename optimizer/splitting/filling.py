"""Fills what orders still lack into the room that is left on trips, on further trips and on further trucks."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.reserve import growth
from optimizer.model.loaded import NOTHING_KG, LoadedSolution, LoadedTour, Stop, as_load, received, trip_kg
from optimizer.model.problem import NONE, Floats
from optimizer.model.solution import OpenDepot
from optimizer.splitting.loads import limits, possible_sites
from optimizer.splitting.policy import Policy
from optimizer.splitting.shares import past_want

NEAREST = 6
"""How many tours, places in a trip and depots are tried for a part."""

MOST_FAILURES = 40
"""In a row, after which the rest of a priority is given up."""


def fill_orders(
    policy: Policy, plan: LoadedSolution, wanted_kg: Floats, is_over: Callable[[], bool], *, crumbs: bool
) -> LoadedSolution:
    """Bring orders up to `wanted_kg`, the most urgent first, each in as few and as large parts as there is room for.

    Without `crumbs`, a further stop is made only for a part that is worth it, or that completes the order.
    """
    problem, customers = policy.problem, policy.problem.customers
    got_kg, stops = received(problem, plan.tours)
    rest_kg = np.maximum(wanted_kg - got_kg, 0)
    short = np.flatnonzero((rest_kg.sum(axis=1) > NOTHING_KG) | ((stops == 0) & (customers.demand_kg == 0)))
    if not len(short):
        return plan
    want = past_want(problem) - got_kg.sum(axis=1) / np.maximum(customers.demand_kg, NOTHING_KG)
    need = want if policy.is_fair else rest_kg.sum(axis=1)
    ranked = short[np.lexsort((-need[short], -customers.priority[short]))].tolist()
    uses, available = limits(problem)
    filling, left = _Filling(policy, plan, crumbs), available - (uses * got_kg).sum(axis=(1, 2))
    for _, alike in itertools.groupby(ranked, key=lambda order: customers.priority[order]):
        failures = 0
        for order in alike:
            if failures == MOST_FAILURES or is_over():
                break
            if policy.may_get_part[order] or (uses[:, order] @ rest_kg[order] <= left + NOTHING_KG).all():
                brought_kg = filling.fill(order, rest_kg[order], int(stops[order]))
                left, failures = left - uses[:, order] @ brought_kg, 0 if brought_kg.any() else failures + 1
    opened = (tour.depot for tour in filling.tours if tour.trips)
    return LoadedSolution(tuple(dict.fromkeys([*plan.depots, *opened])), ()).with_tours(filling.tours)


class _Offer(NamedTuple):
    is_new_stop: bool
    load: Floats
    cost: float
    position: int
    tour: LoadedTour


class _Filling:
    def __init__(self, policy: Policy, plan: LoadedSolution, crumbs: bool) -> None:
        self.policy, self.problem, self.pricer, self.crumbs = policy, policy.problem, policy.pricer, crumbs
        self.depots, self.sites = {depot.site: depot for depot in plan.depots}, possible_sites(self.problem)
        self.spare = policy.spare(plan, ())
        self.tours: list[LoadedTour] = []
        self.room_kg: list[float] = []
        self.middles: list[Floats] = []
        self.calling: dict[int, set[int]] = {}  # the tours that stop, or stopped, at a customer
        for position, tour in enumerate(plan.tours):
            self._put(position, tour)

    def fill(self, order: int, rest_kg: Floats, stops: int) -> Floats:
        """The kilograms that were brought."""
        may_get_part, left_kg, undo = self.policy.may_get_part[order], rest_kg, []
        while left_kg.sum() > NOTHING_KG or not stops:
            least_kg = min(self.policy.crumb_kg[order], left_kg.sum()) if stops and not self.crumbs else 0.0
            if self.policy.is_fair and stops:
                least_kg = self.policy.crumb_kg[order]
            elif self.problem.split == "never" and not may_get_part:
                least_kg = left_kg.sum()
            may_stop = not (stops and self.problem.split == "never") and least_kg <= left_kg.sum()
            offers = self._offers(order, left_kg, least_kg, may_stop)
            best = min(offers, key=lambda it: (it.is_new_stop, -round(it.load.sum(), 4), it.cost), default=None)
            if best is None:
                break
            undo.append((best.position, self._put(best.position, best.tour)))
            left_kg, stops = np.maximum(left_kg - best.load, 0), stops + best.is_new_stop
        if may_get_part or left_kg.sum() <= NOTHING_KG:
            return rest_kg - left_kg
        for position, tour in reversed(undo):
            self._put(position, tour)
        return 0 * rest_kg

    def _put(self, position: int, tour: LoadedTour) -> LoadedTour:
        """Replace a tour, or add one at the end. Returns the one that stood there."""
        if position == len(self.tours):
            self.tours.append(tour.with_trips([]))
            self.room_kg.append(0.0)
            self.middles.append(self.problem.node_xy[self.pricer.nodes(tour)].mean(axis=0))
        before, self.tours[position], truck = self.tours[position], tour, self.problem.truck_types[tour.truck_type]
        self.spare.recall(before)
        if tour.trips:
            self.spare.send(tour)
        loads_kg = [*map(trip_kg, tour.trips), *([0.0] if 0 < len(tour.trips) < truck.max_trips else [])]
        self.room_kg[position] = truck.capacity_kg - min(loads_kg) if loads_kg else -1.0
        for stop in tour.stops():
            self.calling.setdefault(stop.customer, set()).add(position)
        return before

    def _offers(self, order: int, rest_kg: Floats, least_kg: float, may_stop: bool) -> Iterator[_Offer]:
        chosen = sorted(self.calling.get(order, ()))
        chosen += self._near_tours(order, float(rest_kg.sum()), least_kg) if may_stop else []
        trucks = [(position, self.tours[position]) for position in dict.fromkeys(chosen) if self.tours[position].trips]
        trucks += [(len(self.tours), truck) for truck in self._idle_trucks(order)] if may_stop else []
        for position, tour in trucks:
            if not (self.pricer.covers(tour.depot.site, [order]) and (before := self.pricer.price(tour))):
                continue
            further = len(tour.trips) < self.problem.truck_types[tour.truck_type].max_trips
            for number in range(len(tour.trips) + further):
                trip = tour.trips[number] if number < len(tour.trips) else ()
                load = self._fitting(tour, number, order, rest_kg)
                is_new_stop = all(stop.customer != order for stop in trip)
                floor_kg = max(least_kg - NOTHING_KG if is_new_stop else 0.0, min(NOTHING_KG, rest_kg.sum()))
                if load.sum() >= floor_kg and (may_stop or not is_new_stop):
                    for brought, way, cost in self._timely(tour, number, order, load):
                        if brought.sum() >= floor_kg:
                            yield _Offer(is_new_stop, brought, cost - before.cost, position, way)

    def _near_tours(self, order: int, rest_kg: float, least_kg: float) -> list[int]:
        """The nearest that have room for all, the nearest that have some, and the roomiest."""
        if not self.tours:
            return []
        room_kg = np.minimum(self.room_kg, self.spare.site_kg[[tour.depot.site for tour in self.tours]])
        near = np.argsort(np.hypot(*(self.middles - self.problem.node_xy[self.pricer.node[order]]).T), kind="stable")
        roomy = near[room_kg[near] >= max(least_kg - NOTHING_KG, min(NOTHING_KG, rest_kg))]
        roomiest = roomy[np.argsort(-room_kg[roomy], kind="stable")]
        lists = (roomy[room_kg[roomy] >= rest_kg - NOTHING_KG], roomy, roomiest)
        return [position for each in lists for position in each[:NEAREST].tolist()]

    def _idle_trucks(self, order: int) -> Iterator[LoadedTour]:
        """At the nearest depots that have stock, and at the nearest sites where a further depot may open."""
        problem, spare, continuity = self.problem, self.spare, self.problem.continuity
        sites = self.sites[(spare.site_kg[self.sites] > NOTHING_KG) & (spare.site_trucks[self.sites] > 0)]
        gaps = problem.node_xy[problem.sites.node[sites]] - problem.node_xy[self.pricer.node[order]]
        sites = sites[np.argsort(np.hypot(*gaps.T), kind="stable")]
        is_open = np.isin(sites, list(self.depots))
        closed = sites[~is_open][: NEAREST if problem.depot_count is None else 0]
        existing = int(continuity.pinned_truck[order]) if continuity else NONE
        if existing != NONE and existing in spare.sent:
            return
        own_type = continuity.trucks[existing].truck_type if continuity and existing != NONE else NONE
        for site, kind in itertools.product(
            [*sites[is_open][:NEAREST].tolist(), *closed.tolist()], range(len(spare.fleet))
        ):
            if spare.trucks(site, kind) > 0 and own_type in (NONE, kind):
                yield LoadedTour(self.depots.get(site, OpenDepot(site)), kind, existing, ())

    def _fitting(self, tour: LoadedTour, number: int, order: int, rest_kg: Floats) -> Floats:
        """As much as the trip has room for, and the depot has. A truck under way has only what is aboard."""
        truck, site = self.problem.truck_types[tour.truck_type], tour.depot.site
        trip = tour.trips[number] if number < len(tour.trips) else ()
        stock_kg, spare_kg = self.spare.stock_kg[site], min(self.spare.site_kg[site], self.spare.total_kg)
        if not number and tour.existing != NONE and (aboard_kg := self.problem.vehicles[tour.existing].aboard_kg):
            stock_kg, spare_kg = np.subtract(aboard_kg, np.sum([stop.load for stop in trip], axis=0)), np.inf
        load: Floats = np.clip(rest_kg, 0, np.maximum(stock_kg, 0))
        needs, share = (load.sum(), load @ self.pricer.m3_per_kg[order]), 1.0
        # The reserve depends on the load, so a few passes find the load that leaves room for it.
        for _ in range(4 if self.problem.uncertainty else 1):
            usable = 1 / growth(self.problem, [*trip, Stop(order, as_load(max(share, 1e-3) * load))])
            room_kg = min(usable * truck.capacity_kg - trip_kg(trip), spare_kg)
            room = (room_kg, usable * truck.capacity_m3 - self.pricer.m3(trip))
            share = min([share, *(max(free, 0.0) / need for free, need in zip(room, needs, strict=True) if need)])
        return load * share

    def _timely(
        self, tour: LoadedTour, number: int, order: int, load: Floats
    ) -> Iterator[tuple[Floats, LoadedTour, float]]:
        """The load, or as much of it as there is time to unload, with the tour that brings it and that tour's cost."""

        def first_way(share: float) -> tuple[Floats, LoadedTour, float] | None:
            for way in self._ways(tour, number, Stop(order, as_load(share * load))):
                if price := self.pricer.price(way):
                    return share * load, way, price.cost
            return None

        found = first_way(1.0)
        if not found and self.problem.handling.unloading_s_per_kg and first_way(1e-3):
            fits, too_much = 1e-3, 1.0
            for _ in range(10):
                share = (fits + too_much) / 2
                fits, too_much = (share, too_much) if first_way(share) else (fits, share)
            found = first_way(fits)
        if found:
            yield found

    def _ways(self, tour: LoadedTour, number: int, part: Stop) -> Iterator[LoadedTour]:
        if number == len(tour.trips):
            for place in sorted({0, number // 2, number}, reverse=True):
                yield tour.with_trips([*tour.trips[:place], [part], *tour.trips[place:]])
        else:
            yield from itertools.islice(self.pricer.additions(tour, number, part), NEAREST)
