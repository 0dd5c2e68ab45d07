"""A solution between two annealing runs, and its translation to and from a `Solution`."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.loads import Load, total_room_kg
from optimizer.evaluate.prices import TOUR_LIMITS
from optimizer.evaluate.tables import AT_DEPOT, DEPOT_VISIT, Model
from optimizer.model.problem import NONE, Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.records import Table, record

# A truck with its tour. `size` counts visits, and is 0 while the truck is idle. `existing` is its vehicle, or NONE.
# `walked_stops` counts its customers who need a walk.
# `version` and the two `intact` ranks belong to segments.py, and `is_noted` to the undo log.
TRUCK = record(
    ints="size trips depot type profile existing fixed_stops walked_stops needs version intact_head intact_tail",
    floats="kg km work_s missing_legs change_cost uncovered cost shift_s time_warp_s late_cost",
    flags="breaks_limit keeps_type is_noted",
    violations=TOUR_LIMITS,
)

# A depot has the fields of its `Load`, and `room_kg` is that with its reserve. Groups belong to depots.py: each
# keeps its figures in the row of its number. The queue belongs to docks.py.
DEPOT = record(
    ints="site trucks existing previous_site group",
    floats=" ".join(Load._fields) + " room_kg excess_kg supply_cost planned_kg group_kg group_capacity_kg"
    " queue_cost queue_s",
    flags="movable is_noted",
)


class Score(NamedTuple):
    """Lower is better, field by field."""

    violation: float
    missing_kg: tuple[float, ...]
    cost: float

    @property
    def is_whole(self) -> bool:
        """Whether everyone is served, within every limit."""
        return self.violation == 0 and not any(self.missing_kg)


class Draft(NamedTuple):
    """A solution that may be partial or break limits. It keeps an idle truck only if that is an existing one."""

    depots: Table
    trucks: Table
    stops: NDArray[np.int32]  # [truck, position]: the customer of each visit
    score: Score = Score(np.inf, (), np.inf)
    zones: NDArray[np.int32] | None = None  # per customer that is still to be placed: the depot to try first

    @property
    def sites(self) -> frozenset[int]:
        return frozenset(self.depots["site"].tolist())

    def served(self) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        """The truck and the customer of each delivery."""
        trucks, positions = np.nonzero(self.stops != DEPOT_VISIT)
        return trucks, self.stops[trucks, positions]

    def find_unserved(self, model: Model) -> Ints:
        is_left = np.ones(len(model.customers) + 1, bool)
        is_left[self.stops] = False
        return np.flatnonzero(is_left[:-1])

    def without(self, dropped: NDArray[np.bool_]) -> "Draft":
        """With the customers of these trucks left out. A vehicle stays, with only its fixed first stops."""
        trucks, stops = self.trucks.copy(), self.stops.copy()
        fixed = trucks["fixed_stops"][dropped]
        trucks["cost"][dropped], trucks["violations"][dropped] = 0.0, 0.0
        trucks["size"][dropped] = np.where(fixed, fixed + 2, 0)
        stops[dropped] = np.where(np.arange(stops.shape[1]) > fixed[:, None], DEPOT_VISIT, stops[dropped])
        kept = ~dropped | (trucks["existing"] != NONE)
        return Draft(self.depots, trucks[kept], stops[kept])


def new_depots(sites: list[int]) -> Table:
    depots = np.zeros(len(sites), DEPOT)
    depots["site"], depots["existing"], depots["previous_site"], depots["movable"] = sites, NONE, NONE, True
    return ungroup(depots)


def ungroup(depots: Table) -> Table:
    """A copy that no supply trucks limit. The depots of a group that was overdrawn are marked as overdrawn."""
    depots = depots.copy()
    depots["excess_kg"] += (depots["group_kg"] > depots["group_capacity_kg"] + 1e-6)[depots["group"]]
    depots["group"], depots["planned_kg"], depots["group_capacity_kg"] = 0, 0.0, np.inf
    return depots


def bare_draft(depots: Table) -> Draft:
    return Draft(depots, np.zeros(0, TRUCK), np.zeros((0, 0), np.int32))


def stack_stops(tables: Sequence[NDArray[np.int32]]) -> NDArray[np.int32]:
    """Tables of stops, one under another."""
    stops = np.full((sum(map(len, tables)), max(table.shape[1] for table in tables)), DEPOT_VISIT, np.int32)
    row = 0
    for table in tables:
        stops[row : row + len(table), : table.shape[1]] = table
        row += len(table)
    return stops


def join_trucks(depots: Table, parts: Sequence[tuple[Table, NDArray[np.int32]]]) -> Draft:
    """A draft of several lots of trucks, each with its stops. Existing trucks stand first, to be sent out first."""
    trucks = np.concatenate([trucks for trucks, _ in parts], dtype=TRUCK)
    order = np.argsort(trucks["existing"] == NONE, kind="stable")
    return Draft(depots, trucks[order], stack_stops([stops for _, stops in parts])[order])


def drawn_kg(model: Model, draft: Draft) -> NDArray[np.float64]:
    """Return what each truck takes from its depot: in all, and then of each good whose stock is limited."""
    trucks, positions = np.nonzero(draft.stops != DEPOT_VISIT)
    customers = draft.stops[trucks, positions]
    kg = np.column_stack([model.customers["kg"][customers], model.goods_kg[customers]])
    if (is_loaded := model.vehicles["is_loaded"][draft.trucks["existing"]]).any():
        is_first_trip = np.cumsum(draft.stops == DEPOT_VISIT, axis=1)[trucks, positions] == 1
        kg[is_loaded[trucks] & is_first_trip] = 0.0
    return sum_by(trucks, kg, len(draft.trucks))


def sum_by(labels: NDArray[np.integer], rows: NDArray[Any], count: int) -> NDArray[np.float64]:
    """Add up the rows with each label."""
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T]).astype(float)


def reserve_factors(model: Model, draft: Draft, labels: Ints, count: int) -> Floats:
    """Return the factor by which a pooled reserve enlarges the load of the trucks with each label."""
    trucks, customers = draft.served()
    loads = (model.loads[customers[own], AT_DEPOT] for own in group_by(labels[trucks], count))
    return np.array([total_room_kg(own) / own["kg"].sum() if own["kg"].any() else 1.0 for own in loads])


def group_by(labels: NDArray[Any], count: int) -> list[Ints]:
    """The positions that hold each label from 0 to `count` - 1. Others are left out."""
    order = np.argsort(labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
    return [order[edges[label] : edges[label + 1]] for label in range(count)]


def without_idle_depots(model: Model, draft: Draft, *, even_free_ones: bool = False) -> Draft:
    """A measured draft without the depots that send no truck and need not be open. One depot always stays."""
    depots, sites = draft.depots, model.sites[draft.depots["site"]]
    closes = (depots["trucks"] == 0) & (depots["existing"] == NONE) & ~sites["required"]
    closes &= (sites["opening_cost"] > 0) | even_free_ones
    if closes.all():
        closes[sites["opening_cost"].argmin()] = False
    if model.rules["depot_count"][0] != NONE or not closes.any():
        return draft
    trucks = draft.trucks.copy()
    trucks["depot"] = (np.cumsum(~closes) - 1)[trucks["depot"]]
    score = draft.score._replace(cost=draft.score.cost - float(sites["opening_cost"][closes].sum()))
    return Draft(depots[~closes], trucks, draft.stops, score)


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
    placed = {stop for vehicle in problem.vehicles for stop in vehicle.first_stops}
    for vehicle in filter(lambda vehicle: vehicle.first_stops, problem.vehicles):
        depot = depots["existing"].tolist().index(vehicle.depot)
        spare_at[depot] -= 1
        spare_of[vehicle.truck_type] -= 1
        spare[depot, vehicle.truck_type] -= 1
    named = {NONE}
    trucks, rows = [], []
    for tour in solution.tours:
        is_itself = tour.existing == NONE or (tour.existing not in named and _is_existing_truck(problem, depots, tour))
        fixed = problem.vehicles[tour.existing].first_stops if is_itself and tour.existing != NONE else ()
        visits, seen = [DEPOT_VISIT, *fixed], set[int]()
        for trip in filter(None, tour.trips[: problem.truck_types[tour.truck_type].max_trips]):
            new = [stop for stop in dict.fromkeys(trip) if stop not in placed and stop not in seen]
            seen.update(new)
            visits += _those_it_may_serve(model, depots, tour, new)
            visits += [DEPOT_VISIT] if visits[-1] != DEPOT_VISIT else []
        has_room = min(spare_at[tour.depot], spare_of[tour.truck_type], spare[tour.depot, tour.truck_type]) > 0
        if DEPOT_VISIT in visits[1:] and (has_room or fixed) and is_itself and _has_way(model, depots, tour, visits):
            spare_at[tour.depot] -= not fixed
            spare_of[tour.truck_type] -= not fixed
            spare[tour.depot, tour.truck_type] -= not fixed
            placed.update(visits)
            named.add(tour.existing)
            trucks.append(_truck(problem, tour.depot, tour.truck_type, tour.existing, len(visits)))
            rows.append(visits)
    return _with_idle_trucks(problem, Draft(depots, np.array(trucks, TRUCK), as_stops(rows)))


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


def _those_it_may_serve(model: Model, depots: Table, tour: Tour, customers: list[int]) -> list[int]:
    """Return the customers whose needs a tour's truck meets, and whose pins it keeps."""
    if not model.rules["assigns"][0]:
        return customers
    wanted = model.customers[customers]
    may_serve = wanted["needs"] & ~model.types["skills"][tour.truck_type] == 0
    for pins, own in (
        (wanted["pinned_depot"], depots["existing"][tour.depot]),
        (wanted["pinned_truck"], tour.existing),
    ):
        may_serve &= (pins == NONE) | (pins == own)
    return list(itertools.compress(customers, may_serve))


def _is_existing_truck(problem: Problem, depots: Table, tour: Tour) -> bool:
    assert problem.continuity
    existing = problem.continuity.trucks[tour.existing]
    return existing.depot == depots["existing"][tour.depot] and existing.truck_type in (NONE, tour.truck_type)


def _has_way(model: Model, depots: Table, tour: Tour, visits: list[int]) -> bool:
    is_round_trip = model.vehicles["is_ordinary"][tour.existing] and model.types["end"][tour.truck_type] == NONE
    if not (model.km_from.size and is_round_trip):  # then a run finds out
        return True
    depot_node = model.sites["node"][depots["site"][tour.depot]]
    nodes = np.where(np.equal(visits, DEPOT_VISIT), depot_node, model.customers["node"][visits])
    return bool(np.isfinite(model.km_from[model.types["profile"][tour.truck_type], nodes[:-1], nodes[1:]]).all())


def _truck(problem: Problem, depot: int, truck_type: int, existing: int, size: int) -> Table:
    truck = np.zeros((), TRUCK)
    truck["depot"], truck["type"], truck["existing"], truck["size"] = depot, truck_type, existing, size
    if problem.continuity and existing != NONE:
        truck["keeps_type"] = problem.vehicles[existing].truck_type != NONE
        truck["fixed_stops"] = len(problem.vehicles[existing].first_stops)
    return truck


def _with_idle_trucks(problem: Problem, draft: Draft) -> Draft:
    """Add the vehicles that `draft` lacks, each with no more than its fixed first stops."""
    depot_of = {existing: row for row, existing in enumerate(draft.depots["existing"].tolist())}
    out, trucks, rows = set(draft.trucks["existing"].tolist()), [], []
    for existing, vehicle in enumerate(problem.vehicles):
        if existing not in out:
            rows.append([DEPOT_VISIT, *vehicle.first_stops, DEPOT_VISIT] if vehicle.first_stops else [])
            trucks.append(_truck(problem, depot_of[vehicle.depot], max(vehicle.truck_type, 0), existing, len(rows[-1])))
    return join_trucks(draft.depots, [(draft.trucks, draft.stops), (np.array(trucks, TRUCK), as_stops(rows))])


def as_stops(rows: Sequence[Sequence[int]]) -> NDArray[np.int32]:
    """Return the visits of some tours as a table of stops."""
    stops = np.full((len(rows), max(map(len, rows), default=0)), DEPOT_VISIT, np.int32)
    for row, visits in zip(stops, rows, strict=True):
        row[: len(visits)] = visits
    return stops
