"""The formulation. The paper's (10)-(24) allow subtours and do not track loads, so this one is our own.

With sites s, truck types k and customers i, j of demand q, and all but `load` and `rank` whole:

    opened[s]       a depot stands on s                  member[s, i]    i is in the zone of s
    out[s, k, i]    a trip leaves s for i                back[s, k, i]   a trip returns from i to s
    arc[k, i, j]    a truck drives from i to j           trucks[s, k]    how many s sends
    load[k, i, j]   kg on board from i to j; from a depot to j where i = j

The cost is that of opening, of trucks and of arcs. Loads flow as in Gavish and Graves (1978), which
also rules out subtours. docs/method.md lists the constraints.
"""

import math

import numpy as np

from optimizer.exact.program import Program
from optimizer.problem import Floats, Ints, Problem
from optimizer.solution import OpenDepot, Solution, Tour

LIGHT_SHARE = 1e-3  # of a truck's capacity: below it, a load is too small to rule out a subtour reliably


def row_count(problem: Problem, sites: int) -> int:
    """About how many rows the model has."""
    customers = len(problem.customers)
    return sites * customers * (customers // 2 + 4)


class Model:
    """The program for a problem whose depots may stand on `sites` only."""

    def __init__(self, problem: Problem, sites: Ints) -> None:
        self._problem, self._sites = problem, sites
        self.program = program = Program()
        types, kg = problem.truck_types, problem.customers.demand_kg
        self._capacity_kg = capacity_kg = np.array([truck.capacity_kg for truck in types], dtype=np.float64)
        depot_nodes, nodes = problem.sites.node[sites], problem.customers.node
        too_heavy = np.where(kg > capacity_kg[:, None], math.inf, 0.0)
        no_pair = (kg[:, None] + kg > capacity_kg[:, None, None] + 1e-7) | np.eye(len(kg), dtype=bool)

        self._opened = program.variables(problem.sites.opening_cost[sites], lower=problem.sites.required[sites])
        self._member = program.variables(np.zeros((len(sites), len(kg))))
        self._out = program.variables(self._costs(depot_nodes, nodes).transpose(1, 0, 2) + too_heavy)
        self._back = program.variables(self._costs(nodes, depot_nodes).transpose(2, 0, 1) + too_heavy)
        self._arc = program.variables(np.where(no_pair, math.inf, self._costs(nodes, nodes)))
        fixed_costs = np.tile([truck.fixed_cost for truck in types], (len(sites), 1))
        self._trucks = program.variables(fixed_costs, upper=len(kg))
        self._require_routes()
        self._require_loads()
        self._require_zones()
        self._require_fleet()

    def _costs(self, origins: Ints, targets: Ints) -> Floats:
        """(type, origin, target), infinite where there is no way."""
        types = self._problem.truck_types
        km = np.array([self._problem.distance_km[truck.profile][np.ix_(origins, targets)] for truck in types], float)
        rates = np.array([truck.cost_per_km for truck in types], dtype=np.float64)[:, None, None]
        np.multiply(rates, km, out=km, where=np.isfinite(km))
        return km

    def _require_routes(self) -> None:
        """One truck enters each customer, and leaves again."""
        require, (types, customers, _) = self.program.require, self._arc.shape
        out, back = self._out.transpose(2, 1, 0), self._back.transpose(2, 1, 0)
        entering, leaving = self._arc.transpose(2, 0, 1), self._arc.transpose(1, 0, 2)
        require((customers,), [(1, out), (1, entering)], lower=1, upper=1)
        require((customers, types), [(1, out), (1, entering), (-1, back), (-1, leaving)], lower=0)
        require(self._trucks.shape, [(1, self._out), (-1, self._back)], lower=0)

    def _require_loads(self) -> None:
        """Each customer takes its demand off the truck, which never holds more than it can."""
        require, kg, arc = self.program.require, self._problem.customers.demand_kg, self._arc
        load = self.program.variables(np.zeros(arc.shape), upper=math.inf, whole=False)
        between = 1 - np.eye(len(kg))
        out, from_depot = self._out.transpose(1, 2, 0), np.diagonal(load, axis1=1, axis2=2)
        unloaded = [(-kg[:, None], out), (-kg[:, None], arc.transpose(0, 2, 1))]
        require(from_depot.shape, [(1, load.transpose(0, 2, 1)), (-between, load), *unloaded], lower=0)
        require(from_depot.shape, [(1, from_depot), (-self._capacity_kg[:, None, None], out)])
        require(arc.shape, [(between, load), (kg[:, None] - self._capacity_kg[:, None, None], arc)])
        require(arc.shape, [(-between, load), (kg, arc)])

        # Among customers of next to no demand, Miller, Tucker and Zemlin's ranks do that job.
        light = np.flatnonzero(kg < LIGHT_SHARE * self._capacity_kg.max())
        rank = self.program.variables(np.zeros(len(light)), upper=len(light), whole=False)
        among = arc.transpose(1, 2, 0)[np.ix_(light, light)]
        terms = [(1, rank[:, None]), (-1, rank[None, :]), (len(light), among)]
        require((len(light), len(light)), terms, upper=len(light) - 1)

    def _require_zones(self) -> None:
        """A trip stays within the zone of one open depot, which holds enough for it."""
        problem, require, member = self._problem, self.program.require, self._member
        kg, (sites, customers) = problem.customers.demand_kg, member.shape
        require((customers,), [(1, member.T)], lower=1, upper=1)
        require(member.shape, [(1, member), (-1, self._opened[:, None])])
        for depot_arc in (self._out, self._back):
            require(member.shape, [(1, depot_arc.transpose(0, 2, 1)), (-1, member)])
        first, second = np.triu_indices(customers, 1)
        joined = [(1, self._arc[:, one, other].T[None]) for one, other in ((first, second), (second, first))]
        require((sites, len(first)), [(1, member[:, first]), (-1, member[:, second]), *joined], upper=1)
        stock_kg = np.minimum(problem.sites.capacity_kg[self._sites], kg.sum())
        require((sites,), [(kg, member), (-stock_kg, self._opened)])
        if problem.depot_count is not None:
            require((), [(1, self._opened)], lower=problem.depot_count, upper=problem.depot_count)
        # These two follow from the others in whole numbers, and tighten the relaxation.
        require((sites,), [(kg, member), (-self._capacity_kg[:, None], self._out)])
        require(member.shape, [(1, member), (-1, self._trucks[:, None, :])])

    def _require_fleet(self) -> None:
        problem, require, trucks = self._problem, self.program.require, self._trucks
        max_trips = np.array([truck.max_trips for truck in problem.truck_types])
        counts = [math.inf if truck.count is None else truck.count for truck in problem.truck_types]
        require(trucks.shape, [(1, self._out), (-max_trips, trucks)])
        require(trucks.shape, [(1, trucks), (-1, self._out)])
        require((len(counts),), [(1, trucks.T)], upper=counts)
        if problem.max_trucks is not None:
            require((len(trucks),), [(1, trucks), (-problem.max_trucks, self._opened)])

    def encode(self, solution: Solution) -> tuple[Ints, Floats]:
        """The whole variables, which come first, and their values in a solution on these sites."""
        place = [self._sites.tolist().index(depot.site) for depot in solution.depots]
        values = np.zeros(self._trucks.max() + 1)
        values[self._opened[place]] = 1
        for tour in solution.tours:
            site, kind = place[tour.depot], tour.truck_type
            values[self._trucks[site, kind]] += any(tour.trips)
            for trip in map(list, filter(None, tour.trips)):
                values[[self._out[site, kind, trip[0]], self._back[site, kind, trip[-1]]]] = 1
                values[self._member[site, trip]] = values[self._arc[kind, trip[:-1], trip[1:]]] = 1
        return np.arange(len(values)), values

    def decode(self, values: Floats) -> Solution:
        opened = np.flatnonzero(values[self._opened] > 0.5)
        following = {origin: target for _, origin, target in np.argwhere(values[self._arc] > 0.5).tolist()}
        tours = []
        for depot, site in enumerate(opened):
            for kind, truck in enumerate(self._problem.truck_types):
                trips = [[first] for first in np.flatnonzero(values[self._out[site, kind]] > 0.5).tolist()]
                for trip in trips:
                    while trip[-1] in following:
                        trip.append(following[trip[-1]])
                for first in range(0, len(trips), truck.max_trips):
                    tours.append(Tour(depot, kind, tuple(map(tuple, trips[first : first + truck.max_trips]))))
        return Solution(tuple(OpenDepot(site) for site in self._sites[opened].tolist()), tuple(tours))
