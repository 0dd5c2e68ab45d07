"""The optimum of a tiny problem by exhaustion, with orders split into whole kilograms unless that is forbidden.

It shares no code with any search. Every tour is listed and timed by the checker, and the cheapest for each set of
loads are combined in every way. A trip calls at a customer at most once, and brings something.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import permutations, product

from optimizer.check import CheckedStop, check
from optimizer.check.driving import drive, find_ways, reserve_kg
from optimizer.check.limits import tour_violations
from optimizer.check.tracing import TracedTour
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.stocking import ways_to_stock


def optimum(problem):
    """The lowest cost of the best solution, or infinity if there is none."""
    best = best_solution(problem)
    return math.inf if best is None else check(problem, best).cost


def best_solution(problem):
    """The best by the checker's shortfall and cost. "needed" splits as freely as "cheaper"."""
    judged = [(check(problem, solution), solution) for solution in cheapest_solutions(problem)]
    assert all(verdict.feasible for verdict, _ in judged), [verdict.violations for verdict, _ in judged]
    return min(judged, key=lambda pair: pair[0].rank, default=(None, None))[1]


def cheapest_solutions(problem):
    """The cheapest solution for each way to fill the orders, and to stock the depots."""
    assert problem.continuity is None
    if problem.supply:
        return [
            replace(solution, supply=tours_for(solution))
            for stocked, tours_for in ways_to_stock(problem)
            for solution in cheapest_solutions(stocked)
        ]
    orders = _Orders(problem)
    plans = {(orders.nothing, (0,) * len(problem.truck_types), 0): (0.0, ())}
    for site in range(len(problem.sites)):
        opened = {} if problem.sites.required[site] else dict(plans)
        for (sent, fleet), (cost, tours) in _depot_days(problem, orders, site).items():
            for (before, used, depots), (spent, chosen) in plans.items():
                if (total := orders.joined(before, sent)) and (trucks := _fleet(problem, used, fleet)):
                    entry = (spent + cost + problem.sites.opening_cost[site], (*chosen, (site, tours)))
                    _keep(opened, (total, trucks, depots + 1), entry)
        plans = opened
    cheapest = {}
    for (sent, _, depots), entry in plans.items():
        if problem.depot_count in (None, depots) and (problem.allow_unserved or sent == orders.everything):
            _keep(cheapest, sent, entry)
    return [
        Solution(
            tuple(OpenDepot(site) for site, _ in chosen),
            tuple(
                Tour(at, kind, trips, loads=loads) for at, (_, own) in enumerate(chosen) for kind, trips, loads in own
            ),
            tuple(customer for customer, units in enumerate(sent) if units != orders.everything[customer]),
        )
        for sent, (_, chosen) in cheapest.items()
    ]


class _Orders:
    """What is sent is a tuple by customer of tuples by good. An order of nothing is one unit without weight."""

    def __init__(self, problem):
        self.kg = problem.customers.order_kg.tolist()
        assert all(kg == int(kg) for order in self.kg for kg in order)
        self.everything = tuple(tuple(map(int, order if any(order) else [1, *order[1:]])) for order in self.kg)
        self.nothing = tuple((0,) * len(order) for order in self.kg)
        self.one_stop = problem.split == "never"
        self.whole = self.one_stop and not (problem.allow_unserved and problem.shortage == "fair")
        self.joined = cache(self._joined)

    def parts(self, customer):
        order = self.everything[customer]
        return [order] if self.whole else list(product(*(range(units + 1) for units in order)))[1:]

    def load(self, customer, part):
        return tuple(float(min(units, kg)) for units, kg in zip(part, self.kg[customer], strict=True))

    def _joined(self, first, second):
        total = []
        for one, other, order in zip(first, second, self.everything, strict=True):
            total.append(tuple(map(sum, zip(one, other, strict=True))))
            if (self.one_stop and any(one) and any(other)) or any(map(int.__gt__, total[-1], order)):
                return None
        return tuple(total)


def _keep(table, key, entry):
    if key not in table or entry[0] < table[key][0]:
        table[key] = entry
        return True
    return False


def _fleet(problem, first, second):
    """Trucks by type, if there are that many. Types without a count need not be counted."""
    counts = [truck.count for truck in problem.truck_types]
    total = tuple(0 if count is None else a + b for a, b, count in zip(first, second, counts, strict=True))
    return total if all(count is None or n <= count for n, count in zip(total, counts, strict=True)) else None


def _depot_days(problem, orders, site):
    """The cheapest tours from one site, by what they send and how many trucks of each counted type they take."""
    sites, types = problem.sites, range(len(problem.truck_types))
    by_type = sites.max_trucks_by_type[site].tolist() or [math.inf for _ in types]

    @cache
    def in_stock(sent):
        goods_kg = [sum(good) for good in zip(*(orders.load(*pair) for pair in enumerate(sent)), strict=True)]
        stops = [CheckedStop(c, 0, 0, 0, 0, kg=sum(orders.load(c, part))) for c, part in enumerate(sent)]
        growth = 1 + reserve_kg(problem, stops) / (sum(goods_kg) or 1)
        goods_kg = [growth * kg - 1e-9 for kg in goods_kg]
        return sum(goods_kg) <= sites.capacity_kg[site] and all(
            map(float.__le__, goods_kg, sites.stock_kg[site].tolist())
        )

    days = {(orders.nothing, ()): (0.0, ())}
    for kind in types:
        count = problem.truck_types[kind].count
        most = min(by_type[kind], math.inf if count is None else count)
        tours = _cheapest_tours(problem, orders, site, kind) if most else {}
        days = layer = {(sent, (*fleet, 0)): entry for (sent, fleet), entry in days.items()}
        while layer:
            longer = {}
            for (before, fleet), (spent, chosen) in layer.items():
                for sent, (cost, tour) in (
                    tours.items() if fleet[-1] < most and sum(fleet) < problem.site_trucks[site] else ()
                ):
                    if (total := orders.joined(before, sent)) and in_stock(total):
                        _keep(longer, (total, (*fleet[:-1], fleet[-1] + 1)), (spent + cost, (*chosen, tour)))
            days, layer = days | longer, longer
    counted = {}
    for (sent, fleet), entry in days.items():
        _keep(counted, (sent, _fleet(problem, fleet, [0] * len(fleet))), entry)
    return counted


def _cheapest_tours(problem, orders, site, kind):
    truck, trips = problem.truck_types[kind], _trips(problem, orders, site, kind)
    options, layer = defaultdict(list), {orders.nothing: [(0.0, (), ())]}
    for _ in range(truck.max_trips):
        longer = defaultdict(list)
        for (before, begun), (sent, ways) in product(layer.items(), trips.items()):
            if total := orders.joined(before, sent):
                pairs = product(begun, ways)
                longer[total] += [
                    (km + more, (*stops, trip), (*loads, load)) for (km, stops, loads), (more, trip, load) in pairs
                ]
        layer = longer
        for sent, found in longer.items():
            options[sent] += found
    cheapest = {}
    for sent, found in options.items():
        for km, stops, loads in sorted(found):
            if truck.fixed_cost + truck.cost_per_km * km >= cheapest.get(sent, (math.inf,))[0] or km > truck.max_km + 1:
                break
            if (cost := _tour_cost(problem, site, Tour(0, kind, stops, loads=loads))) < math.inf:
                _keep(cheapest, sent, (cost, (kind, stops, loads)))
    return cheapest


def _trips(problem, orders, site, kind):
    """By what they send: the kilometres, stops and loads of each trip that keeps the limits as a first trip."""
    truck, customers = problem.truck_types[kind], range(len(problem.customers))
    trips = defaultdict(list)
    for trip in (trip for size in customers for trip in permutations(customers, size + 1)):
        km = sum(leg.km for legs in find_ways(problem, Tour(0, kind, (trip,)), site)[0] for leg in legs)
        for parts in product(*map(orders.parts, trip)):
            loads = tuple(map(orders.load, trip, parts))
            if sum(map(sum, loads)) <= truck.capacity_kg and (
                truck.max_trips == 1 or _tour_cost(problem, site, Tour(0, kind, (trip,), loads=(loads,))) < math.inf
            ):
                given = dict(zip(trip, parts, strict=True))
                trips[tuple(given.get(c, orders.nothing[c]) for c in customers)].append((km, trip, loads))
    return trips


def _tour_cost(problem, site, tour):
    traced = TracedTour(0, tour, site, problem.truck_types[tour.truck_type], drive(problem, tour, site))
    return math.inf if any(tour_violations(problem, traced)) else traced.checked.cost
