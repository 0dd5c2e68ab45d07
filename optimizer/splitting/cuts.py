"""A problem of orders as a problem of whole deliveries, and the way there and back for its solutions."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from optimizer.model.loaded import NOTHING_KG, LoadedSolution, Stop, as_load, m3_per_kg, to_solution, with_loads
from optimizer.model.problem import NONE, Continuity, Customers, Floats, Ints, PreviousDelivery, Problem, Vehicle
from optimizer.model.solution import Solution, Tour
from optimizer.splitting.loads import first_parts
from optimizer.splitting.shares import first_shares_kg


@dataclass(frozen=True, eq=False)
class Cut:
    """`problem` has a customer for each delivery, and `order` says to which customer of `orders` that goes."""

    orders: Problem
    problem: Problem
    order: Ints

    @cached_property
    def is_whole(self) -> bool:
        """Whether the deliveries are the orders themselves."""
        return np.array_equal(self.order, np.arange(len(self.orders.customers))) and np.array_equal(
            self.problem.customers.order_kg, self.orders.customers.order_kg
        )

    def join(self, solution: Solution) -> Solution:
        """A solution of the deliveries as one of the orders. Parts that follow each other become one stop."""
        if self.is_whole:
            return solution
        plan = with_loads(self.problem, solution)
        tours = (tour.with_trips(map(self._join_parts, tour.trips)) for tour in plan.tours)
        return replace(to_solution(self.orders, plan.with_tours(tours)), supply=solution.supply)

    def take_apart(self, solution: Solution) -> Solution:
        """A start for the deliveries from a solution of the orders, whose loads may be those of another day.

        Each stop gets the delivery that is nearest in weight. Stops left over go, and deliveries are left unserved.
        """
        if self.is_whole and not any(tour.loads for tour in solution.tours):
            return solution
        kg, waiting = self.problem.customers.demand_kg.tolist(), defaultdict(list)
        for delivery, order in enumerate(self.order.tolist()):
            waiting[order].append(delivery)
        plan = with_loads(self.orders, solution)
        stops = [stop for tour in plan.tours for stop in tour.stops()]
        given = [NONE] * len(stops)
        for index in sorted(range(len(stops)), key=lambda index: -sum(stops[index].load)):
            if parts := waiting[stops[index].customer]:
                given[index] = min(parts, key=lambda part: abs(kg[part] - sum(stops[index].load)))
                parts.remove(given[index])
        return _with_deliveries(plan, ([] if part == NONE else [part] for part in given), len(kg))

    def _join_parts(self, trip: Iterable[Stop]) -> list[Stop]:
        stops: list[Stop] = []
        for delivery, load in trip:
            order = int(self.order[delivery])
            if stops and stops[-1].customer == order:
                load = as_load(np.add(stops.pop().load, load))
            stops.append(Stop(order, load))
        return stops


def cut(problem: Problem) -> Cut:
    """The deliveries before any search: fair shares where those are due, in as few loads as could do."""
    return cut_to(problem, first_shares_kg(problem))


def cut_to(problem: Problem, wanted_kg: Floats, parts: Mapping[int, Sequence[Floats]] | None = None) -> Cut:
    """The deliveries that bring `wanted_kg`, by (customer, good). `parts` gives the loads of some orders."""
    wanted_kg, fixed = wanted_kg.copy(), [stop for vehicle in problem.vehicles for stop in vehicle.first_stops]
    wanted_kg[fixed] = problem.customers.order_kg[fixed]
    first = first_parts(problem, wanted_kg)
    parts = {**first, **_as_before(problem, wanted_kg, first), **(parts or {})}
    counts = ((wanted_kg.sum(axis=1) > NOTHING_KG) | (problem.customers.demand_kg <= NOTHING_KG)).astype(np.int64)
    if not counts.any():  # a problem needs a customer
        return cut_to(problem, problem.customers.order_kg)
    counts[list(parts)] = [len(loads) for loads in parts.values()]
    order = np.repeat(np.arange(len(counts)), counts)
    kg, firsts = wanted_kg[order], np.cumsum(counts) - counts
    for customer, loads in parts.items():
        kg[firsts[customer] : firsts[customer] + len(loads)] = loads
    return _build_cut(problem, order, kg, None)


def cut_along(
    problem: Problem, plan: LoadedSolution, pieces: Callable[[Stop], Sequence[float]]
) -> tuple[Cut, Solution]:
    """The stops of `plan` as deliveries that must all be made, each in the shares that `pieces` gives it.

    Also `plan` itself as a solution of them.
    """
    rows: list[tuple[int, Floats, tuple[int, int]]] = []
    groups = []
    for tour in plan.tours:
        for stop in tour.stops():
            shares = pieces(stop)
            groups.append(range(len(rows), len(rows) + len(shares)))
            rows += [
                (stop.customer, np.multiply(stop.load, share), (tour.depot.existing, tour.existing)) for share in shares
            ]
    order, kg, served_by = zip(*rows, strict=True)
    made = _build_cut(problem, np.array(order), np.array(kg), served_by)
    return replace(made, problem=replace(made.problem, allow_unserved=False)), _with_deliveries(plan, groups, len(rows))


def _with_deliveries(plan: LoadedSolution, groups: Iterable[Sequence[int]], count: int) -> Solution:
    """`plan` with a group of deliveries in place of each of its stops."""
    remaining, tours = iter(groups), []
    for tour in plan.tours:
        trips = [tuple(delivery for _ in trip for delivery in next(remaining)) for trip in tour.trips]
        if any(trips):
            tours.append(
                Tour(plan.depots.index(tour.depot), tour.truck_type, tuple(filter(None, trips)), tour.existing)
            )
    served = {delivery for tour in tours for trip in tour.trips for delivery in trip}
    return Solution(plan.depots, tuple(tours), tuple(sorted(set(range(count)) - served)))


def _previous_deliveries(problem: Problem) -> dict[int, list[PreviousDelivery]]:
    of_order = defaultdict(list)
    for delivery in problem.continuity.previous_deliveries if problem.continuity else ():
        of_order[delivery.customer].append(delivery)
    return dict(of_order)


def _as_before(problem: Problem, wanted_kg: Floats, parts: Mapping[int, Sequence[Floats]]) -> dict[int, list[Floats]]:
    """The previous plan's loads, for the orders that have not grown and would not come in fewer or smaller ones."""
    kept = {}
    for order, before in _previous_deliveries(problem).items():
        kg = np.array([delivery.kg for delivery in before])
        if len(parts.get(order, ())) == len(kg) and wanted_kg[order].sum() <= kg.sum() + NOTHING_KG:
            loads = [wanted_kg[order] * share for share in kg / kg.sum()]
            is_mixed_alike = all(np.allclose(load / load.sum(), loads[0] / loads[0].sum()) for load in parts[order])
            if is_mixed_alike and max(map(np.sum, loads)) <= max(map(np.sum, parts[order])) + NOTHING_KG:
                kept[order] = loads
    return kept


def _build_cut(problem: Problem, order: Ints, kg: Floats, served_by: Sequence[tuple[int, int]] | None) -> Cut:
    customers = problem.customers
    columns = {column.name: getattr(customers, column.name)[order] for column in fields(customers)}
    is_part = (kg != customers.order_kg[order]).any(axis=1)
    columns["demand_kg"] = np.where(is_part, kg.sum(axis=1), columns["demand_kg"])
    columns["volume_m3"] = np.where(is_part, (kg * m3_per_kg(problem)[order]).sum(axis=1), columns["volume_m3"])
    shares = np.divide(columns["demand_kg"], customers.demand_kg[order], out=np.ones(len(order)), where=is_part)
    columns |= {name: shares * columns[name] for name in ("pickup_kg", "pickup_m3")}
    columns["goods_kg"] = kg if customers.goods_kg.size else None
    columns["part_of"] = np.where(np.bincount(order)[order] > 1, order, NONE)
    continuity = problem.continuity and _continuity(problem, order, kg.sum(axis=1), served_by)
    deliveries = replace(
        problem, customers=Customers(**columns), continuity=continuity, split="never", shortage="whole", balance=0.0
    )
    return Cut(problem, deliveries, order)


def _continuity(problem: Problem, order: Ints, kg: Floats, served_by: Sequence[tuple[int, int]] | None) -> Continuity:
    """Each part of an order that was split before takes after one of those deliveries."""
    assert problem.continuity
    whole, before = problem.continuity, _previous_deliveries(problem)
    depots, trucks = whole.previous_depot[order], whole.previous_truck[order]
    unmatched = {customer: list(deliveries) for customer, deliveries in before.items()}
    for part in sorted(np.flatnonzero(np.isin(order, list(before))).tolist(), key=lambda part: -kg[part]):
        customer = int(order[part])
        depot, truck = served_by[part] if served_by else (None, None)
        choices = before[customer] if served_by else unmatched[customer] or before[customer]
        match = min(choices, key=lambda was: (was.truck != truck, was.depot != depot, abs(was.kg - kg[part])))
        depots[part], trucks[part] = match.depot, match.truck
        if match in unmatched[customer]:
            unmatched[customer].remove(match)
    return replace(
        whole,
        trucks=tuple(_with_first_deliveries(vehicle, order, served_by, at) for at, vehicle in enumerate(whole.trucks)),
        previous_depot=depots,
        previous_truck=trucks,
        pinned_depot=whole.pinned_depot[order],
        pinned_truck=whole.pinned_truck[order],
        previous_deliveries=(),
    )


def _with_first_deliveries(
    vehicle: Vehicle, order: Ints, served_by: Sequence[tuple[int, int]] | None, existing: int
) -> Vehicle:
    """Return the vehicle with a delivery in place of each order for which it is heading: its own, or the first."""
    if not vehicle.first_stops:
        return vehicle
    parts = (np.flatnonzero(order == stop).tolist() for stop in vehicle.first_stops)
    firsts = (min(own, key=lambda part: bool(served_by and served_by[part][1] != existing)) for own in parts if own)
    return replace(vehicle, first_stops=tuple(firsts))


def cut_by_size(problem: Problem) -> Cut:
    """Cut without any distances: an order that no truck or depot can take whole comes in full loads, and a rest."""
    customers = problem.customers
    most = np.zeros(len(customers))  # the share of each order that one load can hold
    with np.errstate(divide="ignore"):
        for truck in (truck for truck in problem.truck_types if truck.count != 0):
            load_kg = min(truck.capacity_kg, float(problem.sites.capacity_kg.max()) or np.inf)
            share = np.minimum(load_kg / customers.demand_kg, truck.capacity_m3 / customers.volume_m3)
            most = np.maximum(most, np.where(customers.needs & ~truck.skills, 0.0, share))
    parts = {}
    is_split = (most > 0) & (most < 1 - 1e-9) & (customers.demand_kg > 0) & (problem.split != "never")
    for order in np.flatnonzero(is_split).tolist():
        shares = np.diff(np.append(np.arange(0, 1 - 1e-9, most[order]), 1))
        parts[order] = [customers.order_kg[order] * share for share in shares]
    # Priorities count only in a shortage.
    ranked = customers if problem.allow_unserved else replace(customers, priority=np.zeros(len(customers)))
    cut = cut_to(replace(problem, customers=ranked, split="never"), customers.order_kg, parts)
    return Cut(problem, cut.problem, cut.order)
