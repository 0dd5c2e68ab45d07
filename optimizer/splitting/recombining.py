"""Chooses tours and loads together: among all tours of a tiny problem, around one order, or to pack a tight fleet."""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from optimizer.model.budget import Clock
from optimizer.model.loaded import NOTHING_KG, LoadedSolution, LoadedTour, Stop, as_load, received, trip_kg
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import OpenDepot
from optimizer.splitting.candidates import (
    drop_dominated,
    empty_trucks,
    every_tour,
    possible_depots,
    reroute,
    variants,
    variations,
)
from optimizer.splitting.loads import fleet_counts
from optimizer.splitting.policy import Policy
from optimizer.splitting.program import Program, settle_shortfall

TOURS_AT_ONCE = 4
ORDERS_AT_ONCE = 5
MOST_NODES_IN_ALL = 500
MOST_NODES_AROUND = 30
MOST_CANDIDATES = 200
"""Beyond so many, no further orders of the same stops are offered."""

MOST_TOURS = 2_000
MOST_STEPS = 200_000
TIGHT_SHARE = 0.02
WASTE = 2.0
"""A trip may leave so many times its even share of the spare room."""


def among_all_tours(policy: Policy, plan: LoadedSolution, clock: Clock) -> tuple[LoadedSolution | None, bool]:
    """The best plan found, and whether none is better. Nothing, if the problem is not tiny."""
    if (tours := every_tour(policy.problem)) is None:
        return None, False
    program = Program(policy, plan, (), range(len(policy.problem.customers)), clock)
    program.linear.limit_nodes(MOST_NODES_IN_ALL)
    found = choose_tours(program, possible_depots(policy.problem), plan.tours, tours)
    # The program knows a supply and reserves only roughly.
    return found, program.linear.is_optimal and not (policy.problem.supply or policy.problem.uncertainty)


def around(
    policy: Policy, plan: LoadedSolution, order: int, clock: Clock, rng: np.random.Generator
) -> LoadedSolution | None:
    """The best plan in which a few tours near `order` exchange and share a few orders."""
    problem, tours = policy.problem, plan.tours
    places = problem.node_xy[problem.customers.node]
    away = np.hypot(*(places - places[order]).T) * rng.uniform(0.5, 1.5, len(places))
    away[order] = -1
    customers = [[stop.customer for stop in tour.stops()] for tour in tours]
    near = sorted(range(len(tours)), key=lambda index: (away[customers[index]].min(), rng.random()))
    roomy = sorted(near[TOURS_AT_ONCE - 1 :][:20], key=lambda index: -rng.random() * _room_kg(policy, tours[index]))
    chosen = [*near[: TOURS_AT_ONCE - 1], *roomy[:1]]
    on_board = {customer for index in chosen for customer in customers[index]}
    # Each tour's nearest order comes first, so that every tour has something to give.
    nearest = [min(set(customers[index]) - {order} or {order}, key=away.__getitem__) for index in chosen]
    movable = list(dict.fromkeys([order, *nearest, *sorted(on_board, key=away.__getitem__)]))[:ORDERS_AT_ONCE]
    stops = received(problem, tours)[1]
    orders = {*movable, *(customer for customer in on_board if policy.is_fair or stops[customer] > 1)}

    depots = list(dict.fromkeys(tours[index].depot for index in chosen)) or plan.depots[:3]
    trucks = [truck for truck in empty_trucks(problem, depots[:2]) if truck.existing == NONE]
    bases = [*(tours[index] for index in chosen), *trucks]
    program = Program(policy, plan, [tour for index, tour in enumerate(tours) if index not in chosen], orders, clock)
    program.linear.limit_nodes(MOST_NODES_AROUND)
    offered = (tour for base in bases for tour in variations(policy, base, movable))
    return choose_tours(program, plan.depots, bases[: len(chosen)], offered)


def choose_tours(
    program: Program,
    depots: Sequence[OpenDepot],
    driven: Sequence[LoadedTour],
    offered: Iterable[LoadedTour],
    *,
    whole_or_nothing: bool = False,
) -> LoadedSolution | None:
    """The best plan of the tours `driven` now and those `offered`. With `whole_or_nothing`, none may go short."""
    policy, linear = program.policy, program.linear
    program.add_depots(depots, are_given=False)
    for tour in driven:
        for candidate in variants(policy, tour, program.orders):
            program.add_tour(candidate, is_driven=True)
    ranks = itertools.zip_longest(*drop_dominated(policy, offered, program.orders))
    for number, candidates in enumerate(ranks):
        if number and len(program.tours) > MOST_CANDIDATES:
            linear.is_optimal = False
            break
        for candidate in filter(None, candidates):
            program.add_tour(candidate)
    program.close()
    if whole_or_nothing:
        linear.row([term for terms in program.lacking.values() for term in terms], high=0)
    else:
        settle_shortfall(program)
    if policy.problem.split == "needed" and not whole_or_nothing:
        linear.settle(program.extra_stops)
    # Between plans of one cost, fewer stops and then fewer trucks.
    typical = max([candidate.cost for candidate, _, _ in program.tours], default=0.0) or 1.0
    stops = [(column, 1e-4 * typical) for column, _ in program.extra_stops]
    trucks = [(column, 1e-5 * typical) for _, column, _ in program.tours]
    linear.minimise([*program.cost, *stops, *trucks])
    return program.plan() if linear.values else None


def _room_kg(policy: Policy, tour: LoadedTour) -> float:
    return policy.problem.truck_types[tour.truck_type].capacity_kg - min(map(trip_kg, tour.trips))


def allowed_waste_kg(problem: Problem) -> float | None:
    """The room that a trip may leave unused. None unless single trips must carry everything and be nearly full."""
    fleet = [(truck, count) for truck, count in zip(problem.truck_types, fleet_counts(problem), strict=True) if count]
    all_kg = float(problem.customers.demand_kg.sum())
    spare_kg = sum(count * truck.capacity_kg for truck, count in fleet) - all_kg
    if not (fleet and -NOTHING_KG <= spare_kg <= TIGHT_SHARE * all_kg) or any(
        truck.max_trips > 1 for truck, _ in fleet
    ):
        return None
    return max(spare_kg, 0.0) * min(WASTE / sum(count for _, count in fleet), 1.0)


def pack_tight_fleet(policy: Policy, plan: LoadedSolution, clock: Clock) -> LoadedSolution | None:
    """The best plan of nearly full trips from the depots of `plan`. None where there are too many of those."""
    problem, kg = policy.problem, policy.problem.customers.demand_kg
    if (waste_kg := allowed_waste_kg(problem)) is None:
        return None
    stops = sorted(
        (Stop(order, as_load(load)) for order, load in enumerate(problem.customers.order_kg)),
        key=lambda stop: kg[stop.customer],
    )
    weights, tours = [float(kg[stop.customer]) for stop in stops], list[tuple[LoadedTour, list[Stop]]]()
    for truck in empty_trucks(problem, plan.depots):
        capacity_kg = problem.truck_types[truck.truck_type].capacity_kg
        for steps, chosen in enumerate(
            _fillings(weights, len(weights), capacity_kg + NOTHING_KG, waste_kg + 2 * NOTHING_KG)
        ):
            tours += [(truck, [stops[at] for at in chosen])] if chosen else []
            if steps > MOST_STEPS or len(tours) > MOST_TOURS:
                return None
    offered = [tour for truck, load in tours for tour in reroute(policy, truck, 0, [], load)]
    program = Program(policy, plan, (), (), clock)
    program.linear.limit_nodes(MOST_NODES_IN_ALL)
    return choose_tours(program, plan.depots, (), offered, whole_or_nothing=True) if offered else None


def _fillings(
    weights: Sequence[float], end: int, room_kg: float, waste_kg: float, chosen: tuple[int, ...] = ()
) -> Iterator[tuple[int, ...]]:
    """The sets of the ascending weights before `end` that nearly fill the room, and an empty one for each dead end."""
    yield chosen if room_kg <= waste_kg else ()
    for at in reversed(range(bisect.bisect_right(weights, room_kg, hi=end) if len(chosen) < 12 else 0)):
        left_kg = room_kg - weights[at]
        if left_kg <= waste_kg or left_kg >= weights[0]:
            yield from _fillings(weights, at, left_kg, waste_kg, (*chosen, at))
