"""Ids for a solution's depots and trucks. Those that had one yesterday keep it, and a new one takes no old id."""

import itertools
import string
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flows.formulate.formulation import Formulation
from optimizer.model.problem import NONE
from optimizer.model.solution import Solution


class Ids(NamedTuple):
    """In the order of the solution's depots, tours and supply tours."""

    depots: Sequence[str]
    trucks: Sequence[str]
    supply_trucks: Sequence[str] = ()


def assign_ids(formulation: Formulation, solution: Solution) -> Ids:
    depots = _depot_ids(formulation, solution)
    trucks = _truck_ids(formulation, solution, depots)
    return Ids(depots, trucks, supply_truck_ids(formulation, solution, trucks))


def natural_order(id_: str) -> list[tuple[int, str]]:
    """A sort key that puts 2 before 10, and 1-Z before 1-AA."""
    runs = ("".join(run) for _, run in itertools.groupby(id_, key=lambda letter: (letter.isdigit(), letter.isupper())))
    return [(len(run) if run.isdigit() or run.isupper() else 0, run) for run in runs]


def _depot_ids(formulation: Formulation, solution: Solution) -> list[str]:
    existing, sites = formulation.existing.depot_ids, [formulation.sites[depot.site] for depot in solution.depots]
    former = formulation.memory.former_depots if formulation.previous else []
    taken = {*existing, *former, *_out(formulation, "depot")}
    numbers = (number for number in map(str, itertools.count(1)) if number not in taken)
    ids = {}
    for at in sorted(range(len(sites)), key=lambda at: (-sites[at].waypoint.lat, sites[at].waypoint.lon)):
        depot, candidate = solution.depots[at], sites[at].id
        # A depot that moves to another candidate site goes by that site's id.
        keeps_id = depot.existing != NONE and (candidate is None or depot.site == depot.existing)
        ids[at] = existing[depot.existing] if keeps_id else candidate or next(numbers)
    return [ids[at] for at in range(len(sites))]


def _truck_ids(formulation: Formulation, solution: Solution, depot_ids: Sequence[str]) -> list[str]:
    existing, tours = formulation.existing.truck_ids, solution.tours
    yesterday = [route.truck for route in formulation.previous.routes] if formulation.previous else []
    regulars = [trip.truck for rounds in formulation.memory.regular for trip in rounds.trips]
    regulars += [trip.truck for trip in formulation.memory.resting]
    regulars += [trip.truck for trip in formulation.memory.morning.trips] if formulation.memory.morning else []
    taken = {*existing, *yesterday, *regulars, *_out(formulation, "truck")}
    fresh = [fresh_truck_ids(depot, taken) for depot in depot_ids]
    ids = {}
    for at in sorted(range(len(tours)), key=lambda at: (tours[at].truck_type, tours[at].trips)):
        ids[at] = next(fresh[tours[at].depot]) if tours[at].existing == NONE else existing[tours[at].existing]
    return [ids[at] for at in range(len(tours))]


def supply_truck_ids(formulation: Formulation, solution: Solution, others: Collection[str]) -> list[str]:
    """Named after their hubs. They follow from the tours, so the same tours get the same ids day after day."""
    taken, tours = {*others, *_out(formulation, "truck")}, solution.supply
    fresh = [fresh_truck_ids(hub.id or "", taken) for hub in formulation.hubs]
    order = sorted(range(len(tours)), key=lambda at: (tours[at].truck_type, tours[at].trips))
    if (start := formulation.existing.start) and tours == start.supply:  # which stand in the order of their ids
        order = list(range(len(tours)))
    ids = {at: next(fresh[tours[at].depot]) for at in order}
    return [ids[at] for at in range(len(tours))]


def _out(formulation: Formulation, kind: str) -> list[str]:
    return [absence.id for absence in formulation.absences if absence.kind == kind]


def fresh_truck_ids(depot: str, taken: Collection[str]) -> Iterator[str]:
    """1-A to 1-Z, then 1-AA."""
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_uppercase, repeat=length):
            if (truck := f"{depot}-{''.join(letters)}") not in taken:
                yield truck
