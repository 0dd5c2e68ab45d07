"""Groups the depots' needs into trips: full loads where a depot needs them, and tours of several for the rest.

The problem here is the first tier's own, whose sites are the hubs and whose customers are the depots.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.joint.finish.pricing import Pricer, trip_kg
from optimizer.joint.finish.sketch import NOTHING_KG, LoadedTour, Stop, Trip
from optimizer.joint.finish.spare import site_fleet
from optimizer.problem import NONE, Floats
from optimizer.solution import OpenDepot

EXACT_UP_TO = 7
"""So many part loads are grouped in every way, and more by the best saving first."""

NEIGHBOURS = 6


class Trips:
    """From `only_hub`, or from any if that is NONE. Counts and stock are left to `loading`.

    A truck's fixed cost is spread over the trips that it may make.
    """

    def __init__(self, pricer: Pricer, only_hub: int) -> None:
        self.pricer, self.problem, self._cost = pricer, pricer.problem, functools.cache(self._least_cost)
        may_send = (site_fleet(self.problem) > 0) & (self.problem.sites.capacity_kg > 0)[:, None]
        self.trucks = [
            LoadedTour(OpenDepot(hub), kind, NONE, ())
            for hub, kind in np.argwhere(may_send).tolist()
            if only_hub in (NONE, hub)
        ]

    def planned(self, need_kg: Floats) -> list[Trip]:
        full, rests = [], []
        for depot, kg in enumerate(need_kg.tolist()):
            *loads, rest = self._loads(depot, kg) if self.problem.split != "never" else [kg]
            full += [(Stop(depot, (load,)),) for load in loads]
            rests += [Stop(depot, (rest,))] if rest > NOTHING_KG else []
        return [*full, *(self._grouped_exactly(rests) if len(rests) <= EXACT_UP_TO else self._by_savings(rests))]

    def most_kg(self, truck_type: int, depot: int) -> float:
        truck, bulk = self.problem.truck_types[truck_type], self.pricer.m3_per_kg[depot, 0]
        return float(min(truck.capacity_kg, truck.capacity_m3 / bulk if bulk else math.inf))

    def _loads(self, depot: int, kg: float) -> Iterator[float]:
        """Full loads of the truck that is cheapest by the kilogram, until one truck had better take the rest."""
        sizes = {self.most_kg(truck.truck_type, depot) for truck in self.trucks}
        costs = {size: self._cost((Stop(depot, (size,)),)) for size in sizes if size < kg + max(sizes) < math.inf}
        size = min(costs, key=lambda size: (costs[size] / size, -size), default=math.inf)
        while kg > size + NOTHING_KG and costs[size] < math.inf:
            if kg <= max(sizes) and self._cost((Stop(depot, (kg,)),)) <= costs[size] * math.ceil(kg / size):
                break
            yield size
            kg -= size
        yield kg

    def _least_cost(self, trip: Trip) -> float:
        cost, types = math.inf, self.problem.truck_types
        for truck in self.trucks:
            if price := self.pricer.price(truck.with_trips([trip])):
                kind = types[truck.truck_type]
                cost = min(cost, price.cost - kind.fixed_cost * (1 - 1 / kind.max_trips))
        return cost

    def _joined(self, trip: Trip, stop: Stop) -> tuple[float, Trip]:
        """With one more stop at its best place."""
        if trip_kg((*trip, stop)) > max(truck.capacity_kg for truck in self.problem.truck_types) + NOTHING_KG:
            return math.inf, trip
        return min((self._cost(way), way) for way in ((*trip[:at], stop, *trip[at:]) for at in range(len(trip) + 1)))

    def _grouped_exactly(self, stops: Sequence[Stop]) -> list[Trip]:
        """Sets of stops are bit masks."""
        trips: dict[int, tuple[float, Trip]] = {0: (0.0, ())}
        best: list[tuple[float, list[Trip]]] = [(0.0, [])]
        for chosen in range(1, 1 << len(stops)):
            members = [at for at in range(len(stops)) if chosen >> at & 1]
            # From three stops on, a trip is tried only as a shorter one with its first or last member added.
            ways = (
                self._joined(trips[chosen ^ 1 << at][1], stops[at])
                for at in {members[0], members[-1]}
                if chosen ^ 1 << at in trips
            )
            if (way := min(ways, default=(math.inf, ())))[0] < math.inf:
                trips[chosen] = way
            elif len(members) == 1:
                trips[chosen] = 1e15, (stops[members[0]],)  # for `loading` to divide
            parts = (part for part in trips if part >> members[0] & 1 and not part & ~chosen)
            part = min(parts, key=lambda part: trips[part][0] + best[chosen ^ part][0])
            best.append((trips[part][0] + best[chosen ^ part][0], [*best[chosen ^ part][1], trips[part][1]]))
        return best[-1][1]

    def _by_savings(self, stops: Sequence[Stop]) -> list[Trip]:
        """Join the trips of neighbouring depots end to end (Clarke and Wright, 1964)."""
        nodes = self.problem.customers.node[[stop.customer for stop in stops]]
        km = self.problem.distance_km[self.problem.truck_types[0].profile]
        between, hubs = np.minimum(km[np.ix_(nodes, nodes)], 1e9), self.problem.sites.node
        out = np.minimum(km[np.ix_(hubs, nodes)].min(axis=0), 1e9)
        pairs = [(a, b) for a in range(len(stops)) for b in np.argsort(between[a])[: NEIGHBOURS + 1].tolist() if a != b]
        trip_of: dict[Stop, tuple[float, Trip]] = {stop: (self._cost((stop,)), (stop,)) for stop in stops}
        for a, b in sorted(pairs, key=lambda pair: between[pair] - out[pair[0]] - out[pair[1]]):
            (first_cost, first), (second_cost, second) = trip_of[stops[a]], trip_of[stops[b]]
            if first != second:
                ways = (one + other for one, other in itertools.product({first, first[::-1]}, {second, second[::-1]}))
                if (joined := min((self._cost(way), way) for way in ways))[0] < first_cost + second_cost:
                    trip_of |= dict.fromkeys(joined[1], joined)
        return list(dict.fromkeys(trip for _, trip in trip_of.values()))
