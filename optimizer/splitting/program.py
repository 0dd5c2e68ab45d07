"""The program that chooses tours and what each of their stops brings.

A column for each candidate counts how often it is driven, and a column for each open stop and good holds the
kilograms. Trips keep their truck's weight and volume, depots their stock and trucks, and what an order gets and
lacks adds up to it. With the tours given it is a linear program. Archetti, Speranza and Savelsbergh (2008)
improve split deliveries in this way.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.pricer import Pricer
from optimizer.model.budget import Clock
from optimizer.model.loaded import NOTHING_KG, LoadedSolution, LoadedTour, Stop, received
from optimizer.model.problem import NONE, Floats
from optimizer.model.solution import OpenDepot
from optimizer.splitting.candidates import Candidate
from optimizer.splitting.linear import Linear, Terms, scale
from optimizer.splitting.policy import Policy
from optimizer.splitting.shares import past_want

MOST_COPIES = 100
LEAST_SHARE = 0.01
"""Of a crumb: what a chosen stop must bring."""

MOST_LEVELS = 60
_PERCENT = 100.0  # wants are counted in per cent, which suits the solver's tolerances


Sums = dict[object, list[tuple[int, float]]]


class Program:
    """`others` are the tours of `plan` that stay as they are. Only the loads of `orders` are open."""

    def __init__(
        self, policy: Policy, plan: LoadedSolution, others: Sequence[LoadedTour], orders: Collection[int], clock: Clock
    ) -> None:
        self.policy, self.problem, self.others, self.orders = policy, policy.problem, others, orders
        self.linear, self.spare = Linear(clock), policy.spare(plan, others)
        self._now_open = plan.depots
        self.cost: list[tuple[int, float]] = []
        self.tours: list[tuple[Candidate, int, list[Terms]]] = []  # with its column, and each stop's goods
        self.lacking: dict[int, list[tuple[int, float]]] = {}  # by order: each good's column and kilograms
        self.extra_stops: list[tuple[int, float]] = []
        self._depots: dict[OpenDepot, int] = {}
        self._sums: Sums = defaultdict(list)

    def add_depots(self, depots: Sequence[OpenDepot], *, are_given: bool) -> None:
        problem, linear, continuity = self.problem, self.linear, self.problem.continuity
        busy, groups = {tour.depot for tour in self.others}, defaultdict(list)
        for depot in dict.fromkeys([*depots, *self._now_open]):
            column = self._depots[depot] = linear.column(are_given or depot in busy, 1, whole=True)
            linear.start[column] = depot in self._now_open
            has_moved = continuity and depot.existing != NONE and continuity.depot_sites[depot.existing] != depot.site
            moving = continuity.move_cost if continuity and has_moved else 0.0
            stocking = min(self.policy.prices.opening[depot.site], 1e9) if self.policy.prices else 0.0
            self.cost.append((column, problem.sites.opening_cost[depot.site] + moving + stocking))
            for group in (("site", depot.site), ("existing", depot.existing)):
                groups[group].append((column, 1.0))
        for (kind, index), terms in groups.items():
            if index != NONE:
                linear.row(terms, kind == "existing" or problem.sites.required[index], 1)
        if problem.depot_count is not None:
            linear.row([(column, 1.0) for column in self._depots.values()], problem.depot_count, problem.depot_count)

    def add_tour(self, candidate: Candidate, *, is_driven: bool = False, is_given: bool = False) -> None:
        """`is_driven` says that the present plan has it, and `is_given` that every plan must."""
        tour, linear, sums = candidate.tour, self.linear, self._sums
        truck, site = self.problem.truck_types[tour.truck_type], tour.depot.site
        is_single = is_given or tour.existing != NONE or any(stop.customer not in self.orders for stop in tour.stops())
        most = 1 if is_single else max(min(self.spare.trucks(site, tour.truck_type), MOST_COPIES), 0)
        driven = linear.column(is_given, most, whole=True)
        linear.start[driven] = is_driven
        linear.row([(driven, 1), (self._depots[tour.depot], -most)], high=0)
        for key in (
            ("trucks", site),
            ("fleet", site, tour.truck_type),
            ("type", tour.truck_type),
            ("truck", tour.existing),
        ):
            sums[key].append((driven, 1.0))
        loads: list[Terms] = []
        for trip, growth in zip(tour.trips, candidate.growths, strict=True):
            own = [self._add_stop(stop, tour, driven, is_given) for stop in trip]
            volume = [(driven, self.policy.pricer.weightless_m3[stop.customer]) for stop in trip]
            for stop, goods in zip(trip, own, strict=True):
                bulk = self.policy.pricer.m3_per_kg[stop.customer]
                volume += [(column, kg * m3) for (column, kg), m3 in zip(goods, bulk, strict=True)]
            for terms, capacity in ((itertools.chain(*own), truck.capacity_kg), (volume, truck.capacity_m3)):
                if math.isfinite(capacity):
                    linear.row([*terms, (driven, -capacity / growth)], high=0)
            loads += own
        self.cost.append((driven, candidate.cost))
        if self.policy.prices:
            self.cost += scale(itertools.chain(*loads), self.policy.prices.per_kg[site])
        if candidate.timings:
            shift = add_clock(linear, self.policy.pricer, candidate, driven, [
                goods if stop.customer in self.orders else () for stop, goods in zip(tour.stops(), loads, strict=True)
            ])  # fmt: skip
            self.cost += scale(shift, truck.cost_per_hour / 3600)
        self.tours.append((candidate, driven, loads))

    def close(self, stock_kg: Mapping[int, float] | None = None) -> None:
        """Add the rows that join the tours. `stock_kg` lowers what some sites may hand out."""
        linear, spare, sums = self.linear, self.spare, self._sums
        for depot, opened in self._depots.items():
            site = depot.site
            goods = [sums["stock", depot, good] for good in range(spare.stock_kg.shape[1])]
            limits = [(stock_kg or {}).get(site, spare.site_kg[site]), *spare.stock_kg[site]]
            for terms, kg in zip([list(itertools.chain(*goods)), *goods], limits, strict=True):
                if terms and math.isfinite(kg):
                    linear.row([*terms, (opened, -max(kg, 0.0))], high=0)
            linear.row(sums["trucks", site], high=spare.site_trucks[site])
            for kind, count in enumerate(spare.site_fleet[site]):
                linear.row(sums["fleet", site, kind], high=count)
        for kind, count in enumerate(spare.fleet):
            linear.row(sums["type", kind], high=count)
        for existing in {candidate.tour.existing for candidate, _, _ in self.tours} - {NONE}:
            linear.row(sums["truck", existing], high=existing not in spare.sent)
        linear.row(self._brought(), high=max(spare.total_kg, 0.0))
        if linear.is_mixed:
            self._count_trips()
        got_kg, stops = received(self.problem, self.others)
        called_at = {stop.customer for candidate, _, _ in self.tours for stop in candidate.tour.stops()}
        for order in sorted({*self.orders, *called_at}):
            self._add_order(
                order, np.maximum(self.problem.customers.order_kg[order] - got_kg[order], 0).tolist(), stops[order]
            )

    def plan(self) -> LoadedSolution:
        """The plan that the last solution stands for. A tour that is driven several times shares its loads equally."""
        values, tours = self.linear.values, list(self.others)
        for candidate, driven, loads in self.tours:
            if copies := round(values[driven]):
                kg = np.array([[max(values[column], 0) * own / copies for column, own in goods] for goods in loads])
                tours += [self._loaded(candidate.tour, kg)] * copies
        return LoadedSolution(
            tuple(depot for depot, column in self._depots.items() if values[column] > 0.5), tuple(tours)
        )

    def _count_trips(self) -> None:
        """Implied by the other rows, but it tells the solver that the load takes a whole number of trips."""
        trips = self.linear.column(whole=True)
        counted = [(driven, float(len(candidate.tour.trips))) for candidate, driven, _ in self.tours]
        self.linear.row([*counted, (trips, -1)], 0, 0)
        types = {candidate.tour.truck_type for candidate, _, _ in self.tours}
        largest_kg = max((self.problem.truck_types[kind].capacity_kg for kind in types), default=0.0)
        if math.isfinite(largest_kg):
            self.linear.row([*self._brought(), (trips, -largest_kg)], high=0)

    def _brought(self) -> Terms:
        return [term for _, _, loads in self.tours for goods in loads for term in goods]

    def _loaded(self, tour: LoadedTour, kg: Floats) -> LoadedTour:
        """A load that is the whole order but for rounding becomes exactly that."""
        order_kg = self.problem.customers.order_kg[[stop.customer for stop in tour.stops()]]
        loads = iter(np.where(np.abs(kg - order_kg) < NOTHING_KG, order_kg, kg.round(6)).tolist())
        return tour.with_loads(lambda _: tuple(next(loads)))

    def _add_stop(self, stop: Stop, tour: LoadedTour, driven: int, is_given: bool) -> Terms:
        """A term for each good."""
        linear, order = self.linear, stop.customer
        if order in self.orders:
            order_kg = self.problem.customers.order_kg[order].tolist()
            goods = [(linear.column(0, kg), 1.0) for kg in order_kg]
            if not is_given:
                linear.row([*goods, (driven, -sum(order_kg))], high=0)
                linear.row([*goods, (driven, -LEAST_SHARE * self.policy.crumb_kg[order])], low=0)
        else:
            goods = [(driven, kg) for kg in stop.load]
        self._sums["stops", order].append((driven, 1.0))
        for good, term in enumerate(goods):
            self._sums["gets", order, good].append(term)
            self._sums["stock", tour.depot, good].append(term)
            self._sums["from", order, tour.depot].append(term)
        return goods

    def _add_order(self, order: int, rest_kg: list[float], other_stops: int) -> None:
        linear, policy, stops = self.linear, self.policy, self._sums["stops", order]
        is_weightless = self.problem.customers.demand_kg[order] <= NOTHING_KG
        if is_weightless or not policy.may_get_part[order]:
            missed = linear.column(0, not other_stops, whole=linear.is_mixed)
            linear.row([*stops, (missed, 1.0)], low=1 - other_stops)
            self.lacking[order] = [(missed, kg) for kg in ([1e-3] if is_weightless else rest_kg)]
        else:
            self.lacking[order] = [(linear.column(0, kg), 1.0) for kg in rest_kg]
        for good, kg in enumerate(() if is_weightless else rest_kg):
            linear.row([*self._sums["gets", order, good], self.lacking[order][good]], kg, kg)
        if linear.is_mixed:
            extra = linear.column(0, 0 if self.problem.split == "never" else math.inf)
            linear.row([*stops, (extra, -1.0)], high=1 - other_stops)
            self.extra_stops.append((extra, 1.0))
            for depot, opened in self._depots.items():
                if terms := self._sums.get(("from", order, depot)):
                    linear.row([*terms, (opened, -sum(rest_kg))], high=0)


def add_clock(linear: Linear, pricer: Pricer, candidate: Candidate, driven: int, open_loads: Sequence[Terms]) -> Terms:
    """Add a time for the start, each stop, each break's two ends and the return. Returns the length of the shift.

    Every constant is a multiple of `driven`, so the rows also hold for a tour that is driven twice, or not at all.
    """
    problem, tour, breaks = pricer.problem, candidate.tour, pricer.problem.breaks

    def at_least(terms: Terms, seconds: float) -> None:
        if math.isfinite(seconds):
            linear.row([*terms, (driven, -seconds)], low=0)

    start = last = rested = linear.column()
    at_least([(start, 1)], problem.sites.open_s[tour.depot.site])
    taken = 0
    for (work_s, windows), timing, before in zip(
        _calls(pricer, tour), candidate.timings or (), [(), *open_loads], strict=True
    ):
        open_s, close_s = windows[int(timing.window)]
        begin, free = linear.column(), last
        working = [(begin, 1.0), (last, -1.0), *scale(before, -problem.handling.unloading_s_per_kg)]
        while breaks and taken < timing.breaks:
            pause, resume = linear.column(), linear.column()
            at_least([(pause, 1), (free, -1)], 0)
            at_least([(rested, 1), (pause, -1)], -breaks.after_s)
            at_least([(resume, 1), (pause, -1)], breaks.duration_s)
            at_least([(begin, 1), (resume, -1)], 0)
            working += [(resume, -1.0), (pause, 1.0)]
            free, rested, taken = resume, resume, taken + 1
        at_least(working, work_s)
        if open_s > 0:
            at_least([(begin, 1)], open_s)
        at_least([(begin, -1)], -close_s)
        last = begin
    if breaks:
        at_least([(rested, 1), (last, -1)], -breaks.after_s)
    at_least([(start, 1), (last, -1)], -problem.truck_types[tour.truck_type].shift_s)
    return [(last, 1.0), (start, -1.0)]


def _calls(pricer: Pricer, tour: LoadedTour) -> Iterator[tuple[float, list[tuple[float, float]]]]:
    """Yield each stop and the last return: the work since the one before began, and its windows."""
    problem, handling, nodes = pricer.problem, pricer.problem.handling, pricer.nodes(tour)
    assert problem.duration_s is not None
    legs_s = iter(problem.duration_s[problem.truck_types[tour.truck_type].profile, nodes[:-1], nodes[1:]].tolist())
    work_s = 0.0
    for trip in tour.trips:
        work_s, before = work_s + handling.loading_s, NONE
        for customer, load in trip:
            yield work_s + next(legs_s), problem.customers.windows_s(customer)
            is_parked = before != NONE and pricer.node[before] == pricer.node[customer]
            is_free = is_parked and (before == customer or problem.customers.service_s[customer] < 0)
            work_s = (0.0 if is_free else problem.stop_s[customer]) + handling.unloading_s_per_kg * sum(load)
            before = customer
        work_s += next(legs_s)
    yield work_s, [(0.0, float(problem.sites.close_s[tour.depot.site]))]


class _Want(NamedTuple):
    """Of one order for one good: `past` plus `factor` times the column."""

    column: int
    factor: float
    past: float


def settle_shortfall(program: Program) -> None:
    """Make the shortfall as small as it can be, and hold it there."""
    problem, linear = program.problem, program.linear
    priority, order_kg, past = problem.customers.priority, problem.customers.order_kg, past_want(problem)
    ranked = sorted(program.lacking, key=lambda order: -priority[order])
    for _, group in itertools.groupby(ranked, key=lambda order: priority[order]):
        orders = list(group)
        lacking = [term for order in orders for term in program.lacking[order]]
        if program.policy.is_fair and not (linear.minimise(lacking, within=2e-4) and linear.value(lacking) < 1e-7):
            wants = [
                _Want(column, _PERCENT * factor / kg, _PERCENT * past[order])
                for order in orders
                for (column, factor), kg in zip(program.lacking[order], order_kg[order], strict=False)
                if kg > 0
            ]
            (_level_by_sums if linear.is_mixed else _level_by_duals)(linear, wants)
        linear.settle(lacking)


def _level_by_duals(linear: Linear, wants: Sequence[_Want]) -> None:
    """Lower the greatest want, hold those that keep it from going lower, and go on with the others."""
    greatest = linear.column()
    rows = {want: linear.row([(want.column, want.factor), (greatest, -1)], high=-want.past) for want in wants}
    for level in range(MOST_LEVELS):
        if not (rows and linear.minimise([(greatest, 1.0)])):
            return
        reached, duals = linear.values[greatest], linear.duals()
        for want, row in list(rows.items()):
            if abs(duals[row]) > 1e-9 or want.past >= reached - 1e-7 or level == MOST_LEVELS - 1:
                linear.drop_row(rows.pop(want))
                linear.row([(want.column, want.factor)], high=max(reached - want.past, 0) + 1e-9)


def _level_by_sums(linear: Linear, wants: Sequence[_Want]) -> None:
    """Lower the greatest want, then the sum of the two greatest, and so on (Ogryczak and Sliwinski, 2006)."""
    counts = range(1, len(wants) + 1) if len(wants) <= 6 else (1, len(wants) // 4 + 1, len(wants) // 2, len(wants))
    for count in counts:
        threshold, excesses = linear.column(), [linear.column() for _ in wants]
        for want, excess in zip(wants, excesses, strict=True):
            linear.row([(want.column, want.factor), (threshold, -1), (excess, -1)], high=-want.past)
        linear.settle([(threshold, float(count)), *((excess, 1.0) for excess in excesses)])
