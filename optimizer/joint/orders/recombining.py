"""Chooses tours and loads together: among all tours of a tiny problem, or among variations of a few in a larger one."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from optimizer.joint.finish.pricing import trip_kg
from optimizer.joint.finish.sketch import LoadedTour, Sketch, received
from optimizer.joint.orders.candidates import (
    empty_trucks,
    every_tour,
    possible_depots,
    undominated,
    variants,
    variations,
)
from optimizer.joint.orders.goals import settle_shortfall
from optimizer.joint.orders.policy import Policy
from optimizer.joint.orders.program import Program
from optimizer.joint.orders.spending import Spending
from optimizer.problem import NONE
from optimizer.solution import OpenDepot

TOURS_AT_ONCE = 4
ORDERS_AT_ONCE = 5
MOST_NODES_IN_ALL = 500
MOST_NODES_AROUND = 30
MOST_CANDIDATES = 200
"""Beyond so many, no further orders of the same stops are offered."""


def among_all_tours(policy: Policy, sketch: Sketch, spending: Spending) -> tuple[Sketch | None, bool]:
    """The best plan found, and whether none is better. Nothing, if the problem is not tiny."""
    if (tours := every_tour(policy.problem)) is None:
        return None, False
    program = Program(policy, sketch, (), range(len(policy.problem.customers)), spending)
    program.linear.limit_nodes(MOST_NODES_IN_ALL)
    found = solved(program, possible_depots(policy.problem), sketch.tours, tours)
    # The program knows a supply and reserves only roughly.
    return found, program.linear.is_optimal and not (policy.problem.supply or policy.problem.uncertainty)


def around(policy: Policy, sketch: Sketch, order: int, spending: Spending, rng: np.random.Generator) -> Sketch | None:
    """The best plan in which a few tours near `order` exchange and share a few orders."""
    problem, tours = policy.problem, sketch.tours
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

    depots = list(dict.fromkeys(tours[index].depot for index in chosen)) or sketch.depots[:3]
    trucks = [truck for truck in empty_trucks(problem, depots[:2]) if truck.existing == NONE]
    bases = [*(tours[index] for index in chosen), *trucks]
    program = Program(
        policy, sketch, [tour for index, tour in enumerate(tours) if index not in chosen], orders, spending
    )
    program.linear.limit_nodes(MOST_NODES_AROUND)
    offered = (tour for base in bases for tour in variations(policy, base, movable))
    return solved(program, sketch.depots, bases[: len(chosen)], offered)


def solved(
    program: Program,
    depots: Sequence[OpenDepot],
    driven: Sequence[LoadedTour],
    offered: Iterable[LoadedTour],
    *,
    whole_or_nothing: bool = False,
) -> Sketch | None:
    """The best plan of the tours `driven` now and those `offered`. With `whole_or_nothing`, none may go short."""
    policy, linear = program.policy, program.linear
    program.add_depots(depots, are_given=False)
    for tour in driven:
        for candidate in variants(policy, tour, program.orders):
            program.add_tour(candidate, is_driven=True)
    ranks = itertools.zip_longest(*undominated(policy, offered, program.orders))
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
    return program.sketch() if linear.values else None


def _room_kg(policy: Policy, tour: LoadedTour) -> float:
    return policy.problem.truck_types[tour.truck_type].capacity_kg - min(map(trip_kg, tour.trips))
