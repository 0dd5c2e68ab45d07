"""A region as a small dense problem, and the way there and back for its solutions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.tables import Model
from optimizer.joint.large import ledger
from optimizer.joint.large.regions import Region
from optimizer.model.problem import NONE, Continuity, Floats, Ints, Problem, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search.draft import Draft, to_draft, to_solution
from optimizer.search.ways import build_model


class Local(NamedTuple):
    """Each list gives the numbers in the whole problem. The last two end in NONE, which so stands for itself."""

    problem: Problem
    customers: list[int]
    sites: list[int]
    depots: list[int]  # existing ones
    trucks: list[int]

    def model(self) -> Model:
        """Customers whose previous truck is in another region name one more truck, which never comes."""
        if not (continuity := self.problem.continuity):
            return build_model(self.problem)
        absent = (*continuity.trucks, Vehicle(len(continuity.depot_sites), NONE))
        return build_model(replace(self.problem, continuity=replace(continuity, trucks=absent)))

    def draft(self, model: Model, region: Region) -> Draft | None:
        there = (dict(zip(each, [*range(len(each) - 1), NONE], strict=True)) for each in (self.depots, self.trucks))
        customers, sites = ({number: at for at, number in enumerate(each)} for each in (self.customers, self.sites))
        draft = to_draft(self.problem, model, _renumbered(region.solution, customers, sites, *there))
        zones = np.full(len(self.customers), NONE, np.int32)
        zones[len(zones) - len(region.homes) :] = region.homes
        if draft:
            draft.depots["movable"] &= ~region.is_shared
        return draft and draft._replace(zones=zones)

    def solution(self, draft: Draft) -> Solution:
        return _renumbered(to_solution(self.problem, draft), self.customers, self.sites, self.depots, self.trucks)


def local(problem: Problem, region: Region) -> Local:
    """It may always leave customers unserved, since other regions may have room for them."""
    given, limits, held = region.solution, region.limits, len(region.is_shared)
    customers = np.concatenate([ledger.visits(given.tours).customer, np.array(given.unserved, np.int64)])
    may_move = problem.depot_count is None or not region.is_shared.all()
    free_sites = _some(region.free_sites, len(customers) if may_move else 0)
    sites = np.concatenate([[depot.site for depot in given.depots], free_sites])
    part = problem.dense(customers, sites)

    def lowered(column: Floats, by_depot: Floats) -> Floats:
        return np.concatenate([by_depot, column[held:]]) if column.size else column

    limited = replace(
        part.sites,
        required=part.sites.required | np.pad(region.is_shared, (0, len(free_sites))),
        capacity_kg=lowered(part.sites.capacity_kg, limits.kg[:, 0]),
        stock_kg=lowered(part.sites.stock_kg, limits.kg[:, 1:]),
        max_trucks=lowered(part.sites.max_trucks, limits.trucks[:, 0]),
        max_trucks_by_type=lowered(part.sites.max_trucks_by_type, limits.trucks[:, 1:]),
    )
    fleet = zip(problem.truck_types, region.fleet.tolist(), strict=True)
    depots = [depot.existing for depot in given.depots if depot.existing != NONE]
    trucks = [*(tour.existing for tour in given.tours if tour.existing != NONE), *region.idle_trucks]
    part = replace(
        part,
        sites=limited,
        truck_types=tuple(replace(truck, count=None if math.isinf(most) else int(most)) for truck, most in fleet),
        depot_count=problem.depot_count and held,
        allow_unserved=True,
        continuity=problem.continuity and _continuity(problem.continuity, given, customers, depots, trucks),
    )
    return Local(part, customers.tolist(), sites.tolist(), [*depots, NONE], [*trucks, NONE])


def _some(sites: Ints, most: int) -> Ints:
    return sites if len(sites) <= most else sites[np.linspace(0, len(sites) - 1, most).astype(np.int64)]


def _continuity(
    whole: Continuity, given: Solution, customers: Ints, depots: list[int], trucks: list[int]
) -> Continuity:
    """A depot that has moved pays again for a further move. Depots and trucks of other regions get one number."""

    def renumbered(column: Ints, count: int, own: list[int]) -> Ints:
        numbers = np.append(np.full(count, len(own)), NONE)
        numbers[own] = np.arange(len(own))
        return np.asarray(numbers[column[customers]])

    return Continuity(
        depot_sites=tuple(at for at, depot in enumerate(given.depots) if depot.existing != NONE),
        trucks=tuple(replace(whole.trucks[truck], depot=depots.index(whole.trucks[truck].depot)) for truck in trucks),
        previous_depot=renumbered(whole.previous_depot, len(whole.depot_sites), depots),
        previous_truck=renumbered(whole.previous_truck, len(whole.trucks), trucks),
        depot_change_cost=whole.depot_change_cost,
        truck_change_cost=whole.truck_change_cost,
        move_cost=whole.move_cost,
    )


Numbers = list[int] | dict[int, int]


def _renumbered(solution: Solution, customers: Numbers, sites: Numbers, depots: Numbers, trucks: Numbers) -> Solution:
    def renumbered(tour: Tour) -> Tour:
        trips = tuple(tuple(map(customers.__getitem__, trip)) for trip in tour.trips)
        return Tour(tour.depot, tour.truck_type, trips, trucks[tour.existing])

    return Solution(
        tuple(OpenDepot(sites[depot.site], depots[depot.existing]) for depot in solution.depots),
        tuple(map(renumbered, solution.tours)),
        tuple(map(customers.__getitem__, solution.unserved)),
    )
