"""Cuts the parts that need mending out of a province whose trucks are under way. The other trucks drive on.

Each part is a problem with matrices: some neighbouring vehicles, the customers near them who wait for a place, and what
the other tours leave of the depots and the fleet.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from optimizer.check import CheckedTour, Verdict
from optimizer.model.problem import NONE, Continuity, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search import params
from optimizer.search.province.plane import lengths, nearest


class Group(NamedTuple):
    vehicles: list[int]
    customers: list[int]


class Part(NamedTuple):
    """A problem and its start, with the positions of their rows in the whole. Depots stand on the sites in order."""

    problem: Problem
    start: Solution
    group: Group
    depots: list[int]

    def put_back(self, whole: Solution, found: Solution) -> Solution:
        """Return `whole` with the tours of `found` at its end, in place of the part's."""
        customers, vehicles = dict(enumerate(self.group.customers)), dict(enumerate(self.group.vehicles))
        tours = [tour for tour in whole.tours if tour.existing not in vehicles.values()]
        tours += [_renumber(tour, dict(enumerate(self.depots)), vehicles, customers) for tour in found.tours]
        unserved = set(whole.unserved).difference(self.group.customers) | {customers[at] for at in found.unserved}
        return replace(whole, tours=tuple(tours), unserved=tuple(sorted(unserved)))


def group_troubles(problem: Problem, planned: Solution, verdict: Verdict) -> list[Group]:
    """Gather each tour that breaks a rule, and each customer who goes short, with its neighbours."""
    assert problem.continuity
    size, units = len(problem.customers), DisjointSet(range(len(problem.customers) + len(problem.vehicles)))
    for tour in planned.tours:
        for customer in (customer for trip in tour.trips for customer in trip):
            units.merge(customer, size + tour.existing)
    for customer in np.flatnonzero(problem.continuity.pinned_truck != NONE).tolist():
        units.merge(customer, size + int(problem.continuity.pinned_truck[customer]))
    overdrawn = {each.depot for each in verdict.violations if each.tour == NONE}
    troubled = {*planned.unserved, *(size + tour.existing for tour in planned.tours if tour.depot in overdrawn)}
    troubled |= {size + planned.tours[each.tour].existing for each in verdict.violations if each.tour != NONE}
    troubled |= {each.customer for each in verdict.violations if each.customer != NONE}

    nodes = np.append(problem.customers.node, [problem.sites.node[each.depot] for each in problem.vehicles]).astype(int)
    members = sorted(map(sorted, units.subsets()))
    xy = np.array([problem.node_xy[nodes[own]].mean(axis=0) for own in members], float)
    weights, is_free = np.array([len(own) for own in members]), np.ones(len(members), bool)
    groups = []
    for centre in (at for at, own in enumerate(members) if troubled.intersection(own)):
        if is_free[centre]:
            near = np.flatnonzero(is_free)
            near = near[np.lexsort((lengths(xy[near] - xy[centre]), near != centre))]
            near = near[: np.searchsorted(np.cumsum(weights[near]), params.PART_SIZE) + 1]
            is_free[near], rows = False, sorted(row for at in near.tolist() for row in members[at])
            groups.append(Group([row - size for row in rows if row >= size], [row for row in rows if row < size]))
    return [group for group in groups if group.customers]


def cut_out(problem: Problem, whole: Solution, checked_tours: Sequence[CheckedTour], group: Group) -> Part:
    """Make a group's problem. The tours of `whole` carry their loads."""
    link, customers = problem.continuity, np.array(group.customers)
    assert link
    sites, is_open = problem.sites, problem.sites.capacity_kg > 0
    usable = np.flatnonzero(is_open | ~is_open.any())
    xy = problem.node_xy[problem.customers.node[customers]]
    near = nearest(KDTree(problem.node_xy[sites.node[usable]]), xy, 2)[1]
    depots = {*usable[near.ravel()].tolist(), *link.pinned_depot[customers].tolist()}
    depots = depots.union(link.trucks[at].depot for at in group.vehicles) - {NONE}
    depot_at, vehicle_at, customer_at = (
        {row: at for at, row in enumerate(rows)} for rows in (sorted(depots), group.vehicles, group.customers)
    )

    drawn_kg = np.zeros((len(sites), problem.customers.order_kg.shape[1]))
    sent = np.zeros((len(sites), len(problem.truck_types)), int)
    for tour, checked in zip(whole.tours, checked_tours, strict=True):
        if tour.existing not in vehicle_at:
            sent[tour.depot, tour.truck_type] += 1
            for loads, trip in zip(tour.loads, checked.trips, strict=True):
                drawn_kg[tour.depot] += 0.0 if trip.aboard_kg else trip.growth * np.sum(loads, axis=0)
    left = replace(
        sites,
        capacity_kg=np.maximum(sites.capacity_kg - drawn_kg.sum(axis=1), 0.0),
        stock_kg=np.maximum(sites.stock_kg - drawn_kg[:, : sites.stock_kg.shape[1]], 0.0),
        max_trucks=np.maximum(problem.site_trucks - sent.sum(axis=1), 0.0),
        max_trucks_by_type=np.maximum(sites.max_trucks_by_type - sent[:, : sites.max_trucks_by_type.shape[1]], 0.0),
    )
    fleet = tuple(
        truck if truck.count is None else replace(truck, count=max(truck.count - count, 0))
        for truck, count in zip(problem.truck_types, sent.sum(axis=0).tolist(), strict=True)
    )
    own_link = _narrow(link, depot_at, vehicle_at, customer_at)
    part = replace(problem, sites=left).dense(customers, np.array([*depot_at]), truck_types=fleet, continuity=own_link)
    own_tours = (tour for tour in whole.tours if tour.existing in vehicle_at)
    start = Solution(
        tuple(OpenDepot(at, at) for at in range(len(depots))),
        tuple(_renumber(tour, depot_at, vehicle_at, customer_at) for tour in own_tours),
        tuple(customer_at[row] for row in whole.unserved if row in customer_at),
    )
    return Part(part, start, group, list(depot_at))


def _narrow(
    link: Continuity, depots: Mapping[int, int], vehicles: Mapping[int, int], customers: Mapping[int, int]
) -> Continuity:
    def look_up(column: Sequence[int] | np.ndarray, rows: Mapping[int, int]) -> np.ndarray:
        return np.array([rows.get(int(column[customer]), NONE) for customer in customers])

    return replace(
        link,
        depot_sites=tuple(depots.values()),
        trucks=tuple(
            replace(own, depot=depots[own.depot], first_stops=tuple(customers[stop] for stop in own.first_stops))
            for own in (link.trucks[row] for row in vehicles)
        ),
        previous_depot=look_up(link.previous_depot, depots),
        previous_truck=look_up(link.previous_truck, vehicles),
        pinned_depot=look_up(link.pinned_depot, depots),
        pinned_truck=look_up(link.pinned_truck, vehicles),
        previous_deliveries=tuple(
            replace(own, customer=customers[own.customer], depot=depots[own.depot], truck=vehicles[own.truck])
            for own in link.previous_deliveries
            if own.customer in customers and own.truck in vehicles
        ),
    )


def _renumber(tour: Tour, depots: Mapping[int, int], vehicles: Mapping[int, int], customers: Mapping[int, int]) -> Tour:
    trips = tuple(tuple(customers[stop] for stop in trip) for trip in tour.trips)
    return replace(tour, depot=depots[tour.depot], existing=vehicles.get(tour.existing, NONE), trips=trips)
