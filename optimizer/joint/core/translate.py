"""Translates between a `Solution` and a `Draft`."""

import itertools
import math

import numpy as np

from optimizer.joint.core.draft import DEPOT_VISIT, TRUCK, Draft, bare_draft, joined, new_depots
from optimizer.joint.core.model import Model
from optimizer.joint.core.records import Table
from optimizer.problem import NONE, Problem
from optimizer.solution import OpenDepot, Solution, Tour


def first_draft(problem: Problem) -> Draft:
    """What every solution has: the existing depots with their trucks, idle, and depots on the required sites."""
    existing = problem.continuity.depot_sites if problem.continuity else ()
    required = [site for site in np.flatnonzero(problem.sites.required).tolist() if site not in existing]
    depots = [*(OpenDepot(site, index) for index, site in enumerate(existing)), *map(OpenDepot, required)]
    return _with_idle_trucks(problem, bare_draft(_depots(problem, depots)))


def to_draft(problem: Problem, model: Model, solution: Solution) -> Draft | None:
    """As much of `solution` as the search can mend, or None if its depots will not do."""
    depots = _depots(problem, list(solution.depots))
    if not _are_allowed(problem, depots):
        return None
    spare_at, spare_of = model.sites["max_trucks"][depots["site"]], model.types["count"].copy()
    spare = model.site_fleet[depots["site"]] if model.site_fleet.size else np.tile(spare_of, (len(depots), 1))
    placed: set[int] = set()
    named = {NONE}
    trucks, rows = [], []
    for tour in solution.tours:
        visits = [DEPOT_VISIT]
        for trip in filter(None, tour.trips[: problem.truck_types[tour.truck_type].max_trips]):
            new = [stop for stop in dict.fromkeys(trip) if stop not in placed and stop not in visits]
            stops = [stop for stop in new if _may_serve(model, depots, tour, stop)]
            visits += [*stops, DEPOT_VISIT] if stops else []
        has_room = min(spare_at[tour.depot], spare_of[tour.truck_type], spare[tour.depot, tour.truck_type]) > 0
        is_itself = tour.existing == NONE or (tour.existing not in named and _is_existing_truck(problem, depots, tour))
        if len(visits) > 1 and has_room and is_itself and _has_way(model, depots, tour, visits):
            spare_at[tour.depot] -= 1
            spare_of[tour.truck_type] -= 1
            spare[tour.depot, tour.truck_type] -= 1
            placed.update(visits)
            named.add(tour.existing)
            trucks.append(_truck(problem, tour.depot, tour.truck_type, tour.existing, len(visits)))
            rows.append(visits)
    stops_table = np.array(list(itertools.zip_longest(*rows, fillvalue=DEPOT_VISIT)), np.int32).T
    draft = Draft(depots, np.array(trucks, TRUCK), stops_table) if trucks else bare_draft(depots)
    return _with_idle_trucks(problem, draft)


def to_solution(problem: Problem, draft: Draft) -> Solution:
    tours = [
        Tour(int(truck["depot"]), int(truck["type"]), _trips(stops.tolist()), int(truck["existing"]))
        for truck, stops in zip(draft.trucks, draft.stops, strict=True)
        if truck["size"]
    ]
    return Solution(
        depots=tuple(OpenDepot(int(depot["site"]), int(depot["existing"])) for depot in draft.depots),
        tours=tuple(sorted(tours, key=lambda tour: (tour.depot, tour.truck_type, tour.trips))),
        unserved=tuple(np.setdiff1d(np.arange(len(problem.customers)), draft.served()[1]).tolist()),
    )


def _trips(stops: list[int]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(trip) for at_depot, trip in itertools.groupby(stops, DEPOT_VISIT.__eq__) if not at_depot)


def _depots(problem: Problem, opened: list[OpenDepot]) -> Table:
    depots = new_depots([depot.site for depot in opened])
    for depot, given in zip(depots, opened, strict=True):
        if problem.continuity and given.existing != NONE:
            depot["existing"], depot["previous_site"] = given.existing, problem.continuity.depot_sites[given.existing]
            depot["movable"] = math.isfinite(problem.continuity.move_cost)
    return depots


def _are_allowed(problem: Problem, depots: Table) -> bool:
    sites, existing = set(depots["site"].tolist()), depots[depots["existing"] != NONE]
    return (
        0 < len(sites) == len(depots)
        and problem.depot_count in (None, len(depots))
        and sites.issuperset(np.flatnonzero(problem.sites.required).tolist())
        and sorted(existing["existing"])
        == list(range(len(problem.continuity.depot_sites) if problem.continuity else 0))
        and bool((existing["movable"] | (existing["site"] == existing["previous_site"])).all())
    )


def _may_serve(model: Model, depots: Table, tour: Tour, customer: int) -> bool:
    """Whether a tour has the skills that a customer needs, and keeps its pins."""
    pins = model.customers[customer]
    if pins["needs"] & ~model.types["skills"][tour.truck_type]:
        return False
    return pins["pinned_depot"] in (NONE, depots["existing"][tour.depot]) and pins["pinned_truck"] in (
        NONE,
        tour.existing,
    )


def _is_existing_truck(problem: Problem, depots: Table, tour: Tour) -> bool:
    assert problem.continuity
    existing = problem.continuity.trucks[tour.existing]
    return existing.depot == depots["existing"][tour.depot] and existing.truck_type in (NONE, tour.truck_type)


def _has_way(model: Model, depots: Table, tour: Tour, visits: list[int]) -> bool:
    depot_node = model.sites["node"][depots["site"][tour.depot]]
    nodes = np.where(np.equal(visits, DEPOT_VISIT), depot_node, model.customers["node"][visits])
    return bool(np.isfinite(model.km_from[model.types["profile"][tour.truck_type], nodes[:-1], nodes[1:]]).all())


def _truck(problem: Problem, depot: int, truck_type: int, existing: int, size: int) -> Table:
    truck = np.zeros((), TRUCK)
    truck["depot"], truck["type"], truck["existing"], truck["size"] = depot, truck_type, existing, size
    if problem.continuity and existing != NONE:
        truck["keeps_type"] = problem.continuity.trucks[existing].truck_type != NONE
    return truck


def _with_idle_trucks(problem: Problem, draft: Draft) -> Draft:
    depot_of = {existing: row for row, existing in enumerate(draft.depots["existing"].tolist())}
    out = set(draft.trucks["existing"].tolist())
    idle = [
        _truck(problem, depot_of[truck.depot], max(truck.truck_type, 0), existing, 0)
        for existing, truck in enumerate(problem.continuity.trucks if problem.continuity else ())
        if existing not in out
    ]
    no_stops = np.zeros((len(idle), 0), np.int32)
    return joined(draft.depots, [(draft.trucks, draft.stops), (np.array(idle, TRUCK), no_stops)])
