"""Plans the supply's tours: the depots' needs are grouped into trips, and the trips given to trucks and hubs.

The problem here is the first tier's own, whose sites are the hubs and whose customers are the depots.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.evaluate.pricer import Pricer
from optimizer.evaluate.spare import Spare, site_fleet
from optimizer.model.loaded import NOTHING_KG, LoadedTour, Stop, Trip, trip_kg
from optimizer.model.problem import NONE, Floats, Problem
from optimizer.model.solution import OpenDepot

EXACT_UP_TO = 7
"""So many part loads are grouped in every way, and more by the best saving first."""

NEIGHBOURS = 6
LATEST_TRUCKS = 8
"""Of those that may make a further trip, so many are offered it."""

MOST_CHOICES = 8
"""If each depot choosing its first hub makes no more ways than this, all are tried."""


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

    def plan(self, need_kg: Floats) -> list[Trip]:
        full, rests = [], []
        for depot, kg in enumerate(need_kg.tolist()):
            *loads, rest = self._loads(depot, kg) if self.problem.split != "never" else [kg]
            full += [(Stop(depot, (load,)),) for load in loads]
            rests += [Stop(depot, (rest,))] if rest > NOTHING_KG else []
        return [*full, *(self._group_exactly(rests) if len(rests) <= EXACT_UP_TO else self._by_savings(rests))]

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

    def _join(self, trip: Trip, stop: Stop) -> tuple[float, Trip]:
        """With one more stop at its best place."""
        if trip_kg((*trip, stop)) > max(truck.capacity_kg for truck in self.problem.truck_types) + NOTHING_KG:
            return math.inf, trip
        return min((self._cost(way), way) for way in ((*trip[:at], stop, *trip[at:]) for at in range(len(trip) + 1)))

    def _group_exactly(self, stops: Sequence[Stop]) -> list[Trip]:
        """Sets of stops are bit masks."""
        trips: dict[int, tuple[float, Trip]] = {0: (0.0, ())}
        best: list[tuple[float, list[Trip]]] = [(0.0, [])]
        for chosen in range(1, 1 << len(stops)):
            members = [at for at in range(len(stops)) if chosen >> at & 1]
            # From three stops on, a trip is tried only as a shorter one with its first or last member added.
            ways = (
                self._join(trips[chosen ^ 1 << at][1], stops[at])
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


def load_trucks(trips: Trips, planned: Sequence[tuple[int, Trip]]) -> list[LoadedTour] | None:
    """Each trip comes with its hub, or NONE. The most pressing go first, and one that no truck can take is divided.

    None if even that fails.
    """
    loading, close_s = _Loading(trips), trips.problem.customers.close_s
    ranked = sorted(planned, key=lambda each: (min(close_s[stop.customer] for stop in each[1]), -trip_kg(each[1])))
    left_over = [stop for hub, trip in ranked if not loading.take(hub, trip) for stop in trip]
    return loading.tours if all(map(loading.spread, sorted(left_over, key=lambda stop: -stop.load[0]))) else None


class _Loading:
    def __init__(self, trips: Trips) -> None:
        self.trips, self.pricer, self.types = trips, trips.pricer, trips.problem.truck_types
        self.spare = Spare(trips.problem, ())
        self.tours: list[LoadedTour] = []
        self.costs: list[float] = []

    def take(self, hub: int, trip: Trip) -> bool:
        """Put a whole trip where it costs least."""
        offers = []
        for position, tour in self._with_a_free_trip():
            if hub in (NONE, tour.depot.site) and self.spare.site_kg[tour.depot.site] >= trip_kg(trip) - NOTHING_KG:
                truck = self.types[tour.truck_type]
                later_trips = 0.0 if tour.trips else truck.fixed_cost * (1 - 1 / truck.max_trips) * 0.5
                for way in dict.fromkeys([trip, trip[::-1]]):
                    if price := self.pricer.price(longer := tour.with_trips([*tour.trips, way])):
                        added = price.cost - (self.costs[position] if tour.trips else later_trips)
                        offers.append((round(added, 9), price.end_s, position, longer, price.cost))
        if offers:
            self._put(*min(offers, key=lambda offer: offer[:3])[2:])
        return bool(offers)

    def spread(self, stop: Stop) -> bool:
        """Bring a depot's load in the largest parts that there is room for."""
        depot, (kg,) = stop
        while kg > NOTHING_KG:
            least_kg = kg - NOTHING_KG if self.pricer.problem.split == "never" else NOTHING_KG
            if not (offers := [offer for offer in self._parts(depot, kg) if -offer[0] >= least_kg]):
                return False
            best = min(offers, key=lambda offer: offer[:3])
            self._put(*best[2:])
            kg += best[0]
        return True

    def _parts(self, depot: int, kg: float) -> Iterator[tuple[float, float, int, LoadedTour, float]]:
        """Minus the kilograms, the added cost, and the tour's position, new form and cost."""
        places = [(at, tour, number) for at, tour in enumerate(self.tours) for number in range(len(tour.trips))]
        for position, tour, number in [
            *places,
            *((at, tour, len(tour.trips)) for at, tour in self._with_a_free_trip()),
        ]:
            truck, trip = self.types[tour.truck_type], (*tour.trips, ())[number]
            bulk = self.pricer.m3_per_kg[depot, 0]
            by_volume = (truck.capacity_m3 - self.pricer.m3(trip)) / bulk if bulk else math.inf
            room_kg = float(min(kg, truck.capacity_kg - trip_kg(trip), by_volume, self.spare.site_kg[tour.depot.site]))
            # Where unloading takes time, less may fit the day.
            for share in (1, 0.75, 0.5, 0.25) if self.pricer.problem.handling.unloading_s_per_kg else (1,):
                ways = self._ways(tour, number, Stop(depot, (share * room_kg,))) if room_kg > NOTHING_KG else ()
                if found := next(((way, price) for way in ways if (price := self.pricer.price(way))), None):
                    added = found[1].cost - (self.costs[position] if tour.trips else 0.0)
                    yield -share * room_kg, added, position, found[0], found[1].cost
                    break

    def _ways(self, tour: LoadedTour, number: int, part: Stop) -> Iterator[LoadedTour]:
        if number == len(tour.trips):
            return iter([tour.with_trips([*tour.trips, [part]])])
        return self.pricer.additions(tour, number, part)

    def _with_a_free_trip(self) -> Iterator[tuple[int, LoadedTour]]:
        free = (
            (at, tour) for at, tour in enumerate(self.tours) if len(tour.trips) < self.types[tour.truck_type].max_trips
        )
        idle = [truck for truck in self.trips.trucks if self.spare.trucks(truck.depot.site, truck.truck_type) > 0]
        sent = list(free)[-LATEST_TRUCKS:] if len(idle) == len(self.trips.trucks) else free
        return itertools.chain(sent, ((len(self.tours), truck) for truck in idle))

    def _put(self, position: int, tour: LoadedTour, cost: float) -> None:
        if position < len(self.tours):
            self.spare.recall(self.tours[position])
        self.spare.send(tour)
        self.tours[position : position + 1], self.costs[position : position + 1] = [tour], [cost]


def supply_tours(pricer: Pricer) -> list[LoadedTour] | None:
    """`pricer` is of a first tier. None if no way is found."""
    tier, from_any = pricer.problem, Trips(pricer, NONE)
    need_kg, stock_kg = tier.customers.demand_kg, tier.sites.capacity_kg
    if not from_any.trucks:
        return None
    plans = [load_trucks(from_any, [(NONE, trip) for trip in from_any.plan(need_kg)])]
    out, back = np.ix_(tier.sites.node, tier.customers.node), np.ix_(tier.customers.node, tier.sites.node)
    profiles = {truck.profile for truck in tier.truck_types}
    km = np.min([tier.distance_km[profile][out] + tier.distance_km[profile][back].T for profile in profiles], axis=0)
    runs_short = (np.bincount(km.argmin(axis=0), need_kg, len(stock_kg)) > stock_kg).any()
    is_counted = any(truck.count is not None for truck in tier.truck_types) and (stock_kg < need_kg.sum()).any()
    if len(stock_kg) > 1 and (runs_short or is_counted or plans[0] is None):
        from_hub = functools.cache(functools.partial(Trips, pricer))
        for shares in {shares.tobytes(): shares for shares in _allocations(tier, np.minimum(km, 1e9))}.values():
            planned = [(hub, trip) for hub, kg in enumerate(shares) if kg.any() for trip in from_hub(hub).plan(kg)]
            plans.append(load_trucks(from_any, planned))

    def cost(tours: Sequence[LoadedTour]) -> float:
        return sum(price.cost if (price := pricer.price(tour)) else math.inf for tour in tours)

    found = [tours for tours in plans if tours is not None]
    return found[0] if len(found) == 1 else min(found, key=cost, default=None)


def _allocations(tier: Problem, km: Floats) -> Iterator[Floats]:
    """Kilograms by (hub, depot). Depots that would lose most by their second hub choose first."""
    hubs, depots = km.shape
    nearest = np.sort(km, axis=0)
    order = np.argsort(nearest[0] - nearest[1], kind="stable").tolist()
    if hubs**depots <= MOST_CHOICES:
        choices = list(itertools.product(range(hubs), repeat=depots))
    else:
        choices = [tuple(km.argmin(axis=0).tolist()), *((hub,) * depots for hub in range(hubs))]
    for first_hubs, may_divide in itertools.product(choices, {False, tier.split != "never"}):
        shares, left_kg = np.zeros(km.shape), tier.sites.capacity_kg.copy()
        for depot in order:
            kg = float(tier.customers.demand_kg[depot])
            for hub in dict.fromkeys([first_hubs[depot], *np.argsort(km[:, depot], kind="stable").tolist()]):
                if may_divide or kg <= left_kg[hub] + NOTHING_KG:
                    shares[hub, depot] = part_kg = max(min(kg, left_kg[hub]), 0.0)
                    kg, left_kg[hub] = kg - part_kg, left_kg[hub] - part_kg
        if shares.sum() >= tier.customers.demand_kg.sum() - NOTHING_KG:
            yield shares
