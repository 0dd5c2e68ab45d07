"""The most that a problem's trucks can do together, and the changes that would let them do more."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from optimizer.check.proofs.depots import greatest_sum, most_depots
from optimizer.check.proofs.proof import raise_to
from optimizer.problem import Problem, TruckType
from optimizer.remark import Remark

Worth = Callable[[int, TruckType], float]
"""What one truck is good for, from its type's position and the type."""

LARGEST_REMEDY = 2**17


def tour_load_kg(_: int, truck: TruckType) -> float:
    return truck.capacity_kg * truck.max_trips


def one_each(_: int, truck: TruckType) -> float:
    return 1.0


def most(problem: Problem, worth: Worth) -> float:
    """The greatest total worth of the trucks that can be sent."""
    places = greatest_sum(problem, problem.site_trucks)
    by_type = [greatest_sum(problem, column) for column in problem.sites.max_trucks_by_type.T]
    return most_in(problem, worth, places, by_type)


def most_in(problem: Problem, worth: Worth, places: float, by_type: list[float]) -> float:
    """The same with room for `places` trucks, and for `by_type` of each type unless that is empty."""
    total = 0.0
    for index, truck in sorted(enumerate(problem.truck_types), key=lambda pair: -worth(*pair)):
        sent = min(places, math.inf if truck.count is None else truck.count, by_type[index] if by_type else math.inf)
        if sent and worth(index, truck):
            total += sent * worth(index, truck)
            if math.isinf(total):
                break
            places -= sent
    return total


def remedies(problem: Problem, worth: Worth, suffices: Callable[[Problem], bool]) -> list[Remark]:
    """For each setting that could suffice on its own, its least value that does."""
    types, sites = problem.truck_types, problem.sites
    best = max(range(len(types)), key=lambda index: (types[index].count is not None, worth(index, types[index])))

    def with_trucks(extra: int) -> Problem:
        count = types[best].count
        more = replace(types[best], count=None if count is None else count + extra)
        return replace(problem, truck_types=(*types[:best], more, *types[best + 1 :]))

    def with_site_trucks(extra: int) -> Problem:
        roomier = replace(
            sites, max_trucks=sites.max_trucks + extra, max_trucks_by_type=sites.max_trucks_by_type + extra
        )
        return replace(problem, sites=roomier)

    def with_trips(trips: int) -> Problem:
        return replace(problem, truck_types=tuple(replace(t, max_trips=max(t.max_trips, trips)) for t in types))

    def with_depots(extra: int) -> Problem:
        return replace(problem, depot_count=min(most_depots(problem) + extra, len(sites)))

    changes: list[tuple[Callable[[int], Problem], Callable[[int], Remark]]] = [
        (with_trucks, lambda extra: Remark("optimizer.raise_count", kg=types[best].capacity_kg, extra=extra)),
        (lambda trucks: replace(problem, max_trucks=trucks), lambda trucks: raise_to("max_trucks", trucks)),
        (with_site_trucks, lambda extra: Remark("optimizer.raise_site_trucks", extra=extra)),
        (with_trips, lambda trips: raise_to("max_trips", trips)),
        (with_depots, lambda extra: Remark("optimizer.add_depots", n=extra)),
    ]

    def least(changed: Callable[[int], Problem]) -> int:
        return bisect_left(range(LARGEST_REMEDY), True, lo=1, key=lambda value: suffices(changed(value)))

    return [wording(least(changed)) for changed, wording in changes if suffices(changed(LARGEST_REMEDY))]


def remedies_to_reach(problem: Problem, worth: Worth, needed: float) -> list[Remark]:
    return remedies(problem, worth, lambda changed: most(changed, worth) >= needed)
