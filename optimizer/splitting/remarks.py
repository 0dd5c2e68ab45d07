"""What a dispatcher should know about the choices made in a shortage."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.pricer import Pricer
from optimizer.model.loaded import LoadedSolution, LoadedTour, Stop, as_load, goes_short, received, trip_kg, with_loads
from optimizer.model.problem import NONE, Problem
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution
from optimizer.splitting.loads import load_limits_kg

FEW_SHARE = 0.05
"""Of the kilograms delivered: the most that count as the last few."""

MUCH_SHARE = 0.05
"""Of the cost: the least that counts as much."""

DEAR = 10.0
"""A kilogram is dear if it costs so many times the mean."""

MOST_TOURS = 30


class Finding(NamedTuple):
    remark: Remark
    customers: Sequence[int]  # whom it concerns, for the caller to name


class _Saving(NamedTuple):
    """What a plan would save by delivering less."""

    cost: float
    kg: float
    tours: tuple[int, ...]
    customers: tuple[int, ...]  # who would get less
    instead: tuple[int, ...] = ()  # who would be served in their place


def findings(problem: Problem, solution: Solution) -> list[Finding]:
    if not (solution.unserved and solution.tours):
        return []
    plan = with_loads(problem, solution)
    return [*_last_kilograms(problem, plan), *_passed_over(problem, plan)]


def _passed_over(problem: Problem, plan: LoadedSolution) -> Iterator[Finding]:
    """Whole deliveries can leave out an urgent order while a smaller and less urgent one is served."""
    priority, stops = problem.customers.priority, received(problem, plan.tours)[1]
    urgent = np.flatnonzero((stops == 0) & (priority > priority[stops > 0].min()))
    if problem.shortage == "whole" and len(urgent := urgent[load_limits_kg(problem, urgent).any(axis=1)]):
        yield Finding(Remark("orders.passed_over"), urgent.tolist())


def _last_kilograms(problem: Problem, plan: LoadedSolution) -> Iterator[Finding]:
    pricer = Pricer(problem)
    costs = [price.cost if (price := pricer.price(tour)) else 0.0 for tour in plan.tours]
    all_kg = sum(trip_kg(trip) for tour in plan.tours for trip in tour.trips)
    all_cost = sum(costs) + float(problem.sites.opening_cost[[depot.site for depot in plan.depots]].sum())
    savings = [
        *_by_closing(problem, plan, costs),
        *_by_merging(pricer, plan, costs),
        *_by_leaving(pricer, plan, costs),
    ]
    dear = [each for each in savings if each.kg > 0 and each.cost * all_kg >= DEAR * each.kg * all_cost > 0]
    chosen: list[_Saving] = []
    for saving in sorted(dear, key=lambda each: each.kg / each.cost):
        clashes = any({*saving.tours} & {*each.tours} or {*saving.instead} & {*each.instead} for each in chosen)
        if not clashes and saving.kg + sum(each.kg for each in chosen) <= FEW_SHARE * all_kg:
            chosen.append(saving)
    if chosen and (cost := sum(each.cost for each in chosen)) >= MUCH_SHARE * all_cost:
        remark = Remark("orders.last_kilograms", kg=sum(each.kg for each in chosen), cost=cost, share=cost / all_cost)
        yield Finding(remark, [customer for each in chosen for customer in each.customers])


def _by_closing(problem: Problem, plan: LoadedSolution, costs: Sequence[float]) -> Iterator[_Saving]:
    for depot in plan.depots:
        if problem.depot_count is None and depot.existing == NONE and not problem.sites.required[depot.site]:
            own = tuple(index for index, tour in enumerate(plan.tours) if tour.depot == depot)
            stops = [stop for index in own for stop in plan.tours[index].stops()]
            cost = problem.sites.opening_cost[depot.site] + sum(costs[index] for index in own)
            yield _Saving(float(cost), trip_kg(stops), own, tuple(stop.customer for stop in stops))


def _by_merging(pricer: Pricer, plan: LoadedSolution, costs: Sequence[float]) -> Iterator[_Saving]:
    """With fair shares, one truck could do the work of two if everyone on them got a little less."""
    tours = plan.tours
    single = [index for index, tour in enumerate(tours) if len(tour.trips) == 1 and pricer.problem.shortage == "fair"]
    for first, second in itertools.permutations(
        sorted(single, key=lambda index: trip_kg(tours[index].trips[0]))[:6], 2
    ):
        stops = (*tours[first].trips[0], *tours[second].trips[0])
        capacity_kg, kg = pricer.problem.truck_types[tours[first].truck_type].capacity_kg, trip_kg(stops)
        if tours[first].depot == tours[second].depot and kg > capacity_kg:
            smaller = [Stop(customer, as_load(np.multiply(load, capacity_kg / kg))) for customer, load in stops]
            if price := pricer.price(tours[first].with_trips([smaller])):
                cost = costs[first] + costs[second] - price.cost
                yield _Saving(cost, kg - capacity_kg, (first, second), tuple(stop.customer for stop in stops))


def _by_leaving(pricer: Pricer, plan: LoadedSolution, costs: Sequence[float]) -> Iterator[_Saving]:
    """A dear tour could leave out a trip or a far stop, and serve some who are near and get nothing instead."""
    problem, tours = pricer.problem, plan.tours
    stops = received(problem, tours)[1]
    waiting = np.flatnonzero(goes_short(problem, tours) & (stops == 0) & (problem.shortage == "whole")).tolist()
    for index in sorted(range(len(tours)), key=lambda index: -costs[index])[:MOST_TOURS]:
        tour = tours[index]
        for number, trip in enumerate(tour.trips):
            nodes, km = (
                pricer.nodes(tour.with_trips([trip])),
                problem.distance_km[problem.truck_types[tour.truck_type].profile],
            )
            detours = km[nodes[:-2], nodes[1:-1]] + km[nodes[1:-1], nodes[2:]] - km[nodes[:-2], nodes[2:]]
            for left in (trip, *((trip[place],) for place in np.argsort(-detours)[:3].tolist())):
                staying = [stop for stop in trip if stop not in left]
                for instead in ([], _stand_ins(pricer, tour, left, waiting)):
                    if price := pricer.price(tour.with_trip(number, [*instead, *staying])):
                        who = (tuple(stop.customer for stop in each) for each in (left, instead))
                        yield _Saving(costs[index] - price.cost, trip_kg(left) - trip_kg(instead), (index,), *who)


def _stand_ins(pricer: Pricer, tour: LoadedTour, left: Sequence[Stop], waiting: Sequence[int]) -> list[Stop]:
    """The nearest waiting orders, as urgent as those left out, that together weigh no more."""
    customers, room_kg = pricer.problem.customers, trip_kg(left)
    km = pricer.problem.distance_km[pricer.problem.truck_types[tour.truck_type].profile]
    priority, chosen = max(customers.priority[stop.customer] for stop in left), []
    nearest = np.argsort(km[pricer.problem.sites.node[tour.depot.site], customers.node[list(waiting)]], kind="stable")
    for order in (waiting[place] for place in nearest[:100].tolist()):
        if customers.priority[order] >= priority and customers.demand_kg[order] < room_kg:
            chosen.append(Stop(order, as_load(customers.order_kg[order])))
            room_kg -= customers.demand_kg[order]
    return chosen
