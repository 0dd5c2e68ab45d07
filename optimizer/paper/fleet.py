"""Shares the fleet out among the zones."""

import heapq
import math

from optimizer.model.problem import Flags, Floats, Problem

USUAL_TRUCKS = 4  # a zone has the choice of this many, as in the paper, however small its load


def tour_load_kg(problem: Problem, truck_type: int, trips: int) -> float:
    truck = problem.truck_types[truck_type]
    return truck.capacity_kg * min(trips, truck.max_trips)


def share_fleet(problem: Problem, zone_kg: list[Floats], zone_fits: list[Flags], trips: int) -> list[list[int]]:
    """The types of each zone's trucks, from its customers' demands and the types (type, customer) that suit them.

    The largest truck left goes to the zone that lacks most, until each zone could carry twice its load,
    since first-fit packing may leave trucks half empty.
    """
    left = _counts(problem)
    largest_first = sorted(range(len(left)), key=lambda truck_type: -tour_load_kg(problem, truck_type, trips))
    fleets: list[list[int]] = [[] for _ in zone_kg]
    queue = [(-float(kg.sum()), zone) for zone, kg in enumerate(zone_kg) if len(kg)]
    heapq.heapify(queue)
    while queue:
        surplus_kg, zone = heapq.heappop(queue)
        fleet, kg, fits = fleets[zone], zone_kg[zone], zone_fits[zone]
        useful = [truck_type for truck_type in largest_first if left[truck_type] and fits[truck_type].any()]
        has_plenty = len(fleet) >= USUAL_TRUCKS and surplus_kg >= kg.sum()
        if not useful or has_plenty or len(fleet) >= min(problem.max_trucks or math.inf, len(kg)):
            continue
        # Customers whom the largest truck cannot serve come first.
        choice = useful[0]
        for truck_type in useful[1:]:
            awkward = fits[truck_type] & ~fits[useful[0]]
            if (
                awkward.any()
                and fleet.count(truck_type) * tour_load_kg(problem, truck_type, trips) <= kg[awkward].sum()
            ):
                choice = truck_type
                break
        fleet.append(choice)
        left[choice] -= 1
        heapq.heappush(queue, (surplus_kg + tour_load_kg(problem, choice, trips), zone))
    return fleets


def type_choices(problem: Problem, fleets: list[list[int]]) -> list[list[tuple[int, ...]]]:
    """Each truck's own type, then those it may turn into: the unlimited ones, and spare trucks dealt out in turn."""
    left = _counts(problem)
    for fleet in fleets:
        for truck_type in fleet:
            left[truck_type] -= 1
    choices = [[[truck_type] for truck_type in fleet] for fleet in fleets]
    turns = sorted(
        (len(fleet) - place, zone, place) for zone, fleet in enumerate(fleets) for place in range(len(fleet))
    )
    for _, zone, place in turns:
        for truck_type in range(len(left)):
            if left[truck_type] and truck_type != fleets[zone][place]:
                choices[zone][place].append(truck_type)
                left[truck_type] -= 1
    return [[tuple(types) for types in fleet] for fleet in choices]


def _counts(problem: Problem) -> list[float]:
    return [math.inf if truck.count is None else truck.count for truck in problem.truck_types]
