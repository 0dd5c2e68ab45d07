"""Turns a layout into zones, and packs each zone's customers into its trucks, so that routing starts feasible."""

import heapq

import numpy as np

from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem
from optimizer.model.solution import OpenDepot
from optimizer.paper.fleet import USUAL_TRUCKS, share_fleet, tour_load_kg, type_choices
from optimizer.paper.layouts import Terrain
from optimizer.paper.zoning import ZoneTruck, Zoning

SLACK_KG = 1e-7  # so that rounding does not spoil an exact fit
EXCHANGE_WORK = 5_000_000  # customers looked at in exchanges, before the rest are left out


def load_zones(terrain: Terrain, sites: Ints) -> Zoning:
    """Trucks make one trip, as in the paper, and more only if customers would otherwise be left out."""
    most_trips = max(truck.max_trips for truck in terrain.problem.truck_types)
    siting_cost, zone = terrain.zones(sites)
    trips, holds = 1, _load(terrain, sites, zone, 1)
    while trips < min(most_trips, len(zone)) and (holds.hold_of == NONE).any():
        trips = min(most_trips, trips + 1 + trips // 3)
        holds = min(holds, _load(terrain, sites, zone, trips), key=_Holds.left_out_kg)
    continuity = terrain.problem.continuity
    existing = {site: place for place, site in enumerate(continuity.depot_sites if continuity else ())}
    depots = tuple(OpenDepot(site, existing.get(site, NONE)) for site in sites.tolist())
    return Zoning(depots, holds.trucks(), len(zone), holds.left_out_kg(), siting_cost)


def _load(terrain: Terrain, sites: Ints, zone: Ints, trips: int) -> "_Holds":
    problem, demand = terrain.problem, terrain.demand
    depot_nodes = problem.sites.node[sites]
    members = _members(zone, len(sites))
    fits = _suits(problem, depot_nodes[zone], demand.node, demand.kg)
    fleets = share_fleet(problem, [demand.kg[own] for own in members], [fits[:, own] for own in members], trips)
    carried_kg = np.array([sum(tour_load_kg(problem, truck, trips) for truck in fleet) for fleet in fleets], float)
    if any(demand.kg[own].sum() > limit_kg for own, limit_kg in zip(members, carried_kg, strict=True)):
        members = _members(terrain.zones(sites, np.minimum(terrain.capacity_kg[sites], carried_kg))[1], len(sites))
    holds = _Holds(terrain, sites, fleets, trips)
    for depot, own in enumerate(members):
        holds.fill_zone(depot, own)
    holds.place_leftovers()
    return holds


def _members(zone: Ints, depots: int) -> list[Ints]:
    return [np.flatnonzero(zone == depot) for depot in range(depots)]


def _suits(problem: Problem, depot_nodes: Ints, nodes: Ints, kg: Floats) -> Flags:
    """Whether each type (type, pair) holds the demand, and has a way there and back."""
    km = problem.distance_km
    return np.array(
        [
            np.isfinite(km[truck.profile, depot_nodes, nodes] + km[truck.profile, nodes, depot_nodes])
            & (kg <= truck.capacity_kg + SLACK_KG)
            for truck in problem.truck_types
        ]
    )


class _Holds:
    """Bin packing. A hold is one trip of one truck, and customers are numbered as in `Terrain.demand`."""

    def __init__(self, terrain: Terrain, sites: Ints, fleets: list[list[int]], trips: int) -> None:
        self._terrain, self._fleets, self._trips = terrain, fleets, trips
        self._problem = problem = terrain.problem
        self._sites, self._kg = sites, terrain.demand.kg
        self._depot_nodes = problem.sites.node[sites]
        self._depot = np.repeat(np.arange(len(sites)), [len(fleet) * trips for fleet in fleets])
        self._type = np.repeat(np.array([truck for fleet in fleets for truck in fleet], dtype=np.int64), trips)
        capacity_kg, max_trips = np.array([(truck.capacity_kg, truck.max_trips) for truck in problem.truck_types]).T
        is_allowed = np.arange(len(self._type)) % trips < max_trips[self._type]
        self._room_kg = np.where(is_allowed, capacity_kg[self._type] + SLACK_KG, -1.0)
        self._stock_kg = problem.sites.capacity_kg[sites] + SLACK_KG
        self.hold_of = np.full(len(self._kg), NONE)

    def left_out_kg(self) -> float:
        return float(self._kg[self.hold_of == NONE].sum())

    def fill_zone(self, depot: int, customers: Ints) -> None:
        """First fit, sweeping round the depot; or the heaviest first, if that leaves out less."""
        holds, kg = np.flatnonzero(self._depot == depot), self._kg[customers]
        if not len(holds):
            return
        fits = _suits(self._problem, self._depot_nodes[[depot]], self._terrain.demand.node[customers], kg)
        choices = fits[np.unique(self._type[holds])].sum(axis=0)
        offset = self._terrain.customer_xy[customers] - self._terrain.site_xy[self._sites[depot]]

        def first_fit(key: Floats) -> Ints:
            room_kg, types, chosen = self._room_kg[holds], self._type[holds], np.full(len(kg), NONE)
            for customer in np.lexsort((key, choices)):
                is_open = fits[types, customer] & (room_kg >= kg[customer])
                if is_open[hold := is_open.argmax()]:
                    room_kg[hold] -= kg[customer]
                    chosen[customer] = holds[hold]
            return chosen

        chosen = first_fit(np.arctan2(offset[:, 1], offset[:, 0]))
        if (chosen == NONE).any():
            chosen = min(chosen, first_fit(-kg), key=lambda packing: kg[packing == NONE].sum())
        for customer, hold in zip(customers.tolist(), chosen.tolist(), strict=True):
            self._move(customer, hold)

    def place_leftovers(self) -> None:
        """Put each where there is room, or in the place of a lighter customer, who is then left over."""
        waiting = np.flatnonzero(self.hold_of == NONE).tolist()  # sorted, so a heap with the heaviest on top
        exchanges = EXCHANGE_WORK // max(len(self._kg), 1000)
        while waiting and len(self._depot):
            customer = heapq.heappop(waiting)
            node, kg = self._terrain.demand.node[[customer]], self._kg[[customer]]
            room_kg = np.minimum(self._room_kg, self._stock_kg[self._depot])
            if not exchanges and room_kg.max() < kg[0]:
                continue
            fits = _suits(self._problem, self._depot_nodes, node, kg)[self._type, self._depot]
            km = self._problem.distance_km[:, self._depot_nodes, node].min(axis=0)[self._depot]
            if len(holds := np.flatnonzero(fits & (room_kg >= kg))):
                self._move(customer, int(holds[km[holds].argmin()]))
            elif exchanges:
                exchanges -= 1
                others = np.flatnonzero((self.hold_of != NONE) & (self._kg < kg))
                others = others[fits[self.hold_of[others]] & (room_kg[self.hold_of[others]] + self._kg[others] >= kg)]
                if len(others):
                    other = int(others[np.lexsort((self._kg[others], km[self.hold_of[others]]))[0]])
                    self._move(customer, int(self.hold_of[other]))
                    self._move(other, NONE)
                    heapq.heappush(waiting, other)

    def _move(self, customer: int, hold: int) -> None:
        for changed, kg in ((self.hold_of[customer], self._kg[customer]), (hold, -self._kg[customer])):
            if changed != NONE:
                self._room_kg[changed] += kg
                self._stock_kg[self._depot[changed]] += kg
        self.hold_of[customer] = hold

    def trucks(self) -> tuple[tuple[ZoneTruck, ...], ...]:
        """Each zone's loaded trucks and a few empty ones, with customers numbered as in the problem."""
        loads: list[list[int]] = [[] for _ in self._depot]
        for customer, hold in zip(self._terrain.order.tolist(), self.hold_of.tolist(), strict=True):
            if hold != NONE:
                loads[hold].append(customer)
        next_load = iter(loads)
        zones = []
        for fleet in self._fleets:
            trucks = [(truck, tuple(tuple(next(next_load)) for _ in range(self._trips))) for truck in fleet]
            loaded = sum(any(trips) for _, trips in trucks)
            zones.append(sorted(trucks, key=lambda truck: not any(truck[1]))[: max(USUAL_TRUCKS, loaded + 1)])
        choices = type_choices(self._problem, [[truck for truck, _ in zone] for zone in zones])
        return tuple(
            tuple(ZoneTruck(types, trips) for types, (_, trips) in zip(zone_choices, zone, strict=True))
            for zone_choices, zone in zip(choices, zones, strict=True)
        )
