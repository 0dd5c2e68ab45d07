"""Ids for a solution's depots and trucks. Those that had one yesterday keep it, and a new one takes no old id."""

import itertools
import string
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flows.formulate.formulation import Prepared
from optimizer.problem import NONE
from optimizer.solution import Solution


class Ids(NamedTuple):
    """In the order of the solution's depots and tours."""

    depots: Sequence[str]
    trucks: Sequence[str]


def assign_ids(prepared: Prepared, solution: Solution) -> Ids:
    depots = _depot_ids(prepared, solution)
    return Ids(depots, _truck_ids(prepared, solution, depots))


def natural_order(id_: str) -> list[tuple[int, str]]:
    """A sort key that puts 2 before 10, and 1-Z before 1-AA."""
    runs = ("".join(run) for _, run in itertools.groupby(id_, key=lambda letter: (letter.isdigit(), letter.isupper())))
    return [(len(run) if run.isdigit() or run.isupper() else 0, run) for run in runs]


def _depot_ids(prepared: Prepared, solution: Solution) -> list[str]:
    known, sites = prepared.ties.depot_ids, [prepared.sites[depot.site] for depot in solution.depots]
    yesterday = [depot.id for depot in prepared.previous.depots] if prepared.previous else []
    taken = {*known, *yesterday, *prepared.scenario.replan.lost_depots}
    numbers = (number for number in map(str, itertools.count(1)) if number not in taken)
    ids = {}
    for at in sorted(range(len(sites)), key=lambda at: (-sites[at].waypoint.lat, sites[at].waypoint.lon)):
        depot, candidate = solution.depots[at], sites[at].id
        # A depot that moves to another candidate site goes by that site's id.
        keeps_id = depot.known != NONE and (candidate is None or depot.site == depot.known)
        ids[at] = known[depot.known] if keeps_id else candidate or next(numbers)
    return [ids[at] for at in range(len(sites))]


def _truck_ids(prepared: Prepared, solution: Solution, depot_ids: Sequence[str]) -> list[str]:
    known, tours = prepared.ties.truck_ids, solution.tours
    yesterday = [route.truck for route in prepared.previous.routes] if prepared.previous else []
    taken = {*known, *yesterday, *prepared.scenario.replan.lost_trucks}
    fresh = [_fresh_truck_ids(depot, taken) for depot in depot_ids]
    ids = {}
    for at in sorted(range(len(tours)), key=lambda at: (tours[at].truck_type, tours[at].trips)):
        ids[at] = next(fresh[tours[at].depot]) if tours[at].known == NONE else known[tours[at].known]
    return [ids[at] for at in range(len(tours))]


def _fresh_truck_ids(depot: str, taken: Collection[str]) -> Iterator[str]:
    """1-A to 1-Z, then 1-AA."""
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_uppercase, repeat=length):
            if (truck := f"{depot}-{''.join(letters)}") not in taken:
                yield truck
