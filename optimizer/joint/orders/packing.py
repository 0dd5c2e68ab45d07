"""Packs whole orders onto a fleet that has next to nothing to spare, where few loads are full enough to matter."""

import bisect
from collections.abc import Iterator, Sequence

from optimizer.joint.finish.sketch import NOTHING_KG, LoadedTour, Sketch, Stop, as_load
from optimizer.joint.orders.candidates import empty_trucks, rerouted
from optimizer.joint.orders.policy import Policy
from optimizer.joint.orders.program import Program
from optimizer.joint.orders.recombining import MOST_NODES_IN_ALL, solved
from optimizer.joint.orders.spending import Spending
from optimizer.joint.orders.totals import fleet_counts
from optimizer.problem import Problem

MOST_TOURS = 2_000
MOST_STEPS = 200_000
TIGHT_SHARE = 0.02
WASTE = 2.0
"""A trip may leave so many times its even share of the spare room."""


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


def packed(policy: Policy, sketch: Sketch, spending: Spending) -> Sketch | None:
    """The best plan of nearly full trips from the depots of `sketch`. None where there are too many of those."""
    problem, kg = policy.problem, policy.problem.customers.demand_kg
    if (waste_kg := allowed_waste_kg(problem)) is None:
        return None
    stops = sorted(
        (Stop(order, as_load(load)) for order, load in enumerate(problem.customers.order_kg)),
        key=lambda stop: kg[stop.customer],
    )
    weights, tours = [float(kg[stop.customer]) for stop in stops], list[tuple[LoadedTour, list[Stop]]]()
    for truck in empty_trucks(problem, sketch.depots):
        capacity_kg = problem.truck_types[truck.truck_type].capacity_kg
        for steps, chosen in enumerate(
            _fillings(weights, len(weights), capacity_kg + NOTHING_KG, waste_kg + 2 * NOTHING_KG)
        ):
            tours += [(truck, [stops[at] for at in chosen])] if chosen else []
            if steps > MOST_STEPS or len(tours) > MOST_TOURS:
                return None
    offered = [tour for truck, load in tours for tour in rerouted(policy, truck, 0, [], load)]
    program = Program(policy, sketch, (), (), spending)
    program.linear.limit_nodes(MOST_NODES_IN_ALL)
    return solved(program, sketch.depots, (), offered, whole_or_nothing=True) if offered else None


def _fillings(
    weights: Sequence[float], end: int, room_kg: float, waste_kg: float, chosen: tuple[int, ...] = ()
) -> Iterator[tuple[int, ...]]:
    """The sets of the ascending weights before `end` that nearly fill the room, and an empty one for each dead end."""
    yield chosen if room_kg <= waste_kg else ()
    for at in reversed(range(bisect.bisect_right(weights, room_kg, hi=end) if len(chosen) < 12 else 0)):
        left_kg = room_kg - weights[at]
        if left_kg <= waste_kg or left_kg >= weights[0]:
            yield from _fillings(weights, at, left_kg, waste_kg, (*chosen, at))
