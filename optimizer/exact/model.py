"""What both formulations share. The paper's (10)-(24) allow subtours and do not track loads, so they are our own.

With sites s, truck types k and customers i, in whole numbers:

    opened[s]       a depot stands on s
    member[s, i]    i is in the zone of s
    trucks[s, k]    how many s sends
    out[s, k, t]    a trip leaves s; each formulation has its own t

Minimise the cost of opening, of trucks and of driving, subject to

    sum over s of member[s, i] = 1,   member[s, i] <= opened[s]
    sum over i of demand[i] member[s, i] <= capacity[s] opened[s]
    trucks[s, k] <= sum over t of out[s, k, t] <= max_trips[k] trucks[s, k]
    sum over k of trucks[s, k] <= max_trucks opened[s],   sum over s of trucks[s, k] <= count[k]
    sum over s of opened[s] = depot_count,   opened[s] = 1 where s is required

and to each formulation's own rows, which make the trips of s serve its members.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from optimizer.exact.program import Program
from optimizer.model.problem import Floats, Ints, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour

SLACK_KG = 1e-7  # so that rounding does not spoil an exact fit


class LocationRoutingModel(ABC):
    """The program for a problem whose depots may stand on `sites` only."""

    def __init__(self, problem: Problem, sites: Ints) -> None:
        self._problem, self._sites = problem, sites
        self.program = program = Program()
        types, customers = problem.truck_types, len(problem.customers)
        self._capacity_kg = np.array([truck.capacity_kg for truck in types], dtype=np.float64)
        self._opened = program.variables(problem.sites.opening_cost[sites], lower=problem.sites.required[sites])
        self._member = program.variables(np.zeros((len(sites), customers)))
        fixed_costs = np.tile([truck.fixed_cost for truck in types], (len(sites), 1))
        self._trucks = program.variables(fixed_costs, upper=customers)
        self._out = self._add_trips()
        self._require_depots()
        self._require_fleet()

    @abstractmethod
    def _add_trips(self) -> Ints:
        """Add what makes trips serve the members of their zones, and give `out`."""

    @abstractmethod
    def _variables_of(self, site: int, truck_type: int, trip: list[int]) -> list[int]:
        """Those of `_add_trips` that are 1 if this trip is driven."""

    @abstractmethod
    def _trips_in(self, values: Floats, site: int, truck_type: int) -> list[list[int]]: ...

    def _driving_costs(self, km: Floats) -> Floats:
        """`km` has the types along its first axis, and is infinite where there is no way."""
        costs = np.array(km, dtype=np.float64)
        for own, truck in zip(costs, self._problem.truck_types, strict=True):
            own[np.isfinite(own)] *= truck.cost_per_km
        return costs

    def _require_depots(self) -> None:
        """Each customer is in the zone of one open depot, which holds enough for it."""
        problem, require, member = self._problem, self.program.require, self._member
        kg, (sites, customers) = problem.customers.demand_kg, member.shape
        require((customers,), [(1, member.T)], lower=1, upper=1)
        require(member.shape, [(1, member), (-1, self._opened[:, None])])
        stock_kg = np.minimum(problem.sites.capacity_kg[self._sites], kg.sum())
        require((sites,), [(kg, member), (-stock_kg, self._opened)])
        if problem.depot_count is not None:
            require((), [(1, self._opened)], lower=problem.depot_count, upper=problem.depot_count)

    def _require_fleet(self) -> None:
        problem, require, trucks = self._problem, self.program.require, self._trucks
        max_trips = np.array([truck.max_trips for truck in problem.truck_types])
        counts = [math.inf if truck.count is None else truck.count for truck in problem.truck_types]
        require(trucks.shape, [(1, self._out), (-max_trips, trucks)])
        require(trucks.shape, [(1, trucks), (-1, self._out)])
        require((len(counts),), [(1, trucks.T)], upper=counts)
        if problem.max_trucks is not None:
            require((len(trucks),), [(1, trucks), (-problem.max_trucks, self._opened)])
        # This follows from the others in whole numbers, and tightens the relaxation.
        require(self._member.shape, [(1, self._member), (-1, trucks[:, None, :])])

    def encode(self, solution: Solution) -> tuple[Ints, Floats]:
        """The variables up to `out`, which are the whole ones, and their values in a solution on these sites."""
        place = [self._sites.tolist().index(depot.site) for depot in solution.depots]
        values = np.zeros(self._out.max() + 1)
        values[self._opened[place]] = 1
        for tour in solution.tours:
            site, kind = place[tour.depot], tour.truck_type
            values[self._trucks[site, kind]] += any(tour.trips)
            for trip in map(list, filter(None, tour.trips)):
                values[self._member[site, trip]] = values[self._variables_of(site, kind, trip)] = 1
        return np.arange(len(values)), values

    def decode(self, values: Floats) -> Solution:
        opened = np.flatnonzero(values[self._opened] > 0.5)
        tours = []
        for depot, site in enumerate(opened.tolist()):
            for kind, truck in enumerate(self._problem.truck_types):
                trips = self._trips_in(values, site, kind)
                for first in range(0, len(trips), truck.max_trips):
                    tours.append(Tour(depot, kind, tuple(map(tuple, trips[first : first + truck.max_trips]))))
        return Solution(tuple(OpenDepot(site) for site in self._sites[opened].tolist()), tuple(tours))
