"""Between a `Solution` and a `Draft`."""

import itertools
import math

import numpy as np

from optimizer.joint.core.model import Model, Table
from optimizer.joint.core.state import DEPOT_VISIT, TRUCK, Draft, bare_draft, joined, new_depots
from optimizer.problem import NONE, Problem
from optimizer.solution import OpenDepot, Solution, Tour


def founding_draft(problem: Problem) -> Draft:
    """What every solution has: the known depots with their trucks, idle, and depots on the required sites."""
    known = problem.continuity.depot_sites if problem.continuity else ()
    required = [site for site in np.flatnonzero(problem.sites.required).tolist() if site not in known]
    depots = [*(OpenDepot(site, index) for index, site in enumerate(known)), *map(OpenDepot, required)]
    return _with_idle_trucks(problem, bare_draft(_depots(problem, depots)))


def to_draft(problem: Problem, model: Model, solution: Solution) -> Draft | None:
    """As much of `solution` as the search can mend, or None if its depots will not do."""
    depots = _depots(problem, list(solution.depots))
    if not _are_lawful(problem, depots):
        return None
    spare_at, spare_of = model.sites["max_trucks"][depots["site"]], model.types["count"].copy()
    placed: set[int] = set()
    named = {NONE}
    trucks, days = [], []
    for tour in solution.tours:
        day = [DEPOT_VISIT]
        for trip in filter(None, tour.trips[: problem.truck_types[tour.truck_type].max_trips]):
            stops = [c for c in dict.fromkeys(trip) if c not in placed and _obeys_pins(model, depots, tour, c)]
            day += [*stops, DEPOT_VISIT] if stops else []
        has_room = spare_at[tour.depot] > 0 and spare_of[tour.truck_type] > 0
        is_itself = tour.known == NONE or (tour.known not in named and _is_known_truck(problem, depots, tour))
        if len(day) > 1 and has_room and is_itself and _has_way(model, depots, tour, day):
            spare_at[tour.depot] -= 1
            spare_of[tour.truck_type] -= 1
            placed.update(day)
            named.add(tour.known)
            trucks.append(_truck(problem, tour.depot, tour.truck_type, tour.known, len(day)))
            days.append(day)
    stops_table = np.array(list(itertools.zip_longest(*days, fillvalue=DEPOT_VISIT)), np.int32).T
    draft = Draft(depots, np.array(trucks, TRUCK), stops_table) if trucks else bare_draft(depots)
    return _with_idle_trucks(problem, draft)


def to_solution(problem: Problem, draft: Draft) -> Solution:
    tours = [
        Tour(int(truck["depot"]), int(truck["type"]), _trips(stops.tolist()), int(truck["known"]))
        for truck, stops in zip(draft.trucks, draft.stops, strict=True)
        if truck["size"]
    ]
    return Solution(
        depots=tuple(OpenDepot(int(depot["site"]), int(depot["known"])) for depot in draft.depots),
        tours=tuple(sorted(tours, key=lambda tour: (tour.depot, tour.truck_type, tour.trips))),
        unserved=tuple(np.setdiff1d(np.arange(len(problem.customers)), draft.served()[1]).tolist()),
    )


def _trips(stops: list[int]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(trip) for at_depot, trip in itertools.groupby(stops, DEPOT_VISIT.__eq__) if not at_depot)


def _depots(problem: Problem, opened: list[OpenDepot]) -> Table:
    depots = new_depots([depot.site for depot in opened])
    for depot, given in zip(depots, opened, strict=True):
        if problem.continuity and given.known != NONE:
            depot["known"], depot["home_site"] = given.known, problem.continuity.depot_sites[given.known]
            depot["movable"] = math.isfinite(problem.continuity.move_penalty)
    return depots


def _are_lawful(problem: Problem, depots: Table) -> bool:
    sites, known = set(depots["site"].tolist()), depots[depots["known"] != NONE]
    return (
        0 < len(sites) == len(depots)
        and problem.depot_count in (None, len(depots))
        and sites.issuperset(np.flatnonzero(problem.sites.required).tolist())
        and sorted(known["known"]) == list(range(len(problem.continuity.depot_sites) if problem.continuity else 0))
        and bool((known["movable"] | (known["site"] == known["home_site"])).all())
    )


def _obeys_pins(model: Model, depots: Table, tour: Tour, customer: int) -> bool:
    pins = model.customers[customer]
    return pins["pinned_depot"] in (NONE, depots["known"][tour.depot]) and pins["pinned_truck"] in (NONE, tour.known)


def _is_known_truck(problem: Problem, depots: Table, tour: Tour) -> bool:
    assert problem.continuity
    known = problem.continuity.trucks[tour.known]
    return known.depot == depots["known"][tour.depot] and known.truck_type in (NONE, tour.truck_type)


def _has_way(model: Model, depots: Table, tour: Tour, day: list[int]) -> bool:
    depot_node = model.sites["node"][depots["site"][tour.depot]]
    nodes = np.where(np.equal(day, DEPOT_VISIT), depot_node, model.customers["node"][day])
    return bool(np.isfinite(model.km_from[model.types["profile"][tour.truck_type], nodes[:-1], nodes[1:]]).all())


def _truck(problem: Problem, depot: int, truck_type: int, known: int, size: int) -> Table:
    truck = np.zeros((), TRUCK)
    truck["depot"], truck["type"], truck["known"], truck["size"] = depot, truck_type, known, size
    if problem.continuity and known != NONE:
        truck["keeps_type"] = problem.continuity.trucks[known].truck_type != NONE
    return truck


def _with_idle_trucks(problem: Problem, draft: Draft) -> Draft:
    depot_of = {known: row for row, known in enumerate(draft.depots["known"].tolist())}
    out = set(draft.trucks["known"].tolist())
    idle = [
        _truck(problem, depot_of[truck.depot], max(truck.truck_type, 0), known, 0)
        for known, truck in enumerate(problem.continuity.trucks if problem.continuity else ())
        if known not in out
    ]
    no_stops = np.zeros((len(idle), 0), np.int32)
    return joined(draft.depots, [(draft.trucks, draft.stops), (np.array(idle, TRUCK), no_stops)])
