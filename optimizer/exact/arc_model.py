"""The compact formulation, for problems with too many possible trips to list. With customers i and j:

    out[s, k, i]    a trip leaves s for i
    back[s, k, i]   a trip returns from i to s
    arc[k, i, j]    a truck drives from i to j
    load[k, i, j]   kg on board from i to j; from a depot to j where i = j

Loads flow as in Gavish and Graves (1978), which also rules out subtours.
"""

import math

import numpy as np

from optimizer.exact.model import SLACK_KG, LocationRoutingModel
from optimizer.model.problem import Floats, Ints, Problem

LIGHT_SHARE = 1e-3  # of a truck's capacity: below it, a load is too small to rule out a subtour reliably


def row_count(problem: Problem, sites: int) -> int:
    """About how many rows the model has."""
    customers = len(problem.customers)
    return sites * customers * (customers // 2 + 4)


class ArcModel(LocationRoutingModel):
    def _add_trips(self) -> Ints:
        problem, variables, capacity_kg = self._problem, self.program.variables, self._capacity_kg
        depot_nodes, nodes, kg = problem.sites.node[self._sites], problem.customers.node, problem.customers.demand_kg
        too_heavy = np.where(kg > capacity_kg[:, None] + SLACK_KG, math.inf, 0.0)
        no_pair = (kg[:, None] + kg > capacity_kg[:, None, None] + SLACK_KG) | np.eye(len(kg), dtype=bool)
        self._arc = variables(np.where(no_pair, math.inf, self._costs(nodes, nodes)))
        self._back = variables(self._costs(nodes, depot_nodes).transpose(2, 0, 1) + too_heavy)
        out = variables(self._costs(depot_nodes, nodes).transpose(1, 0, 2) + too_heavy)
        self._require_routes(out)
        self._require_loads(out)
        self._require_zones(out)
        return out

    def _variables_of(self, site: int, truck_type: int, trip: list[int]) -> list[int]:
        ends = self._out[site, truck_type, trip[0]], self._back[site, truck_type, trip[-1]]
        return [*ends, *self._arc[truck_type, trip[:-1], trip[1:]]]

    def _trips_in(self, values: Floats, site: int, truck_type: int) -> list[list[int]]:
        following = {int(origin): int(target) for origin, target in np.argwhere(values[self._arc[truck_type]] > 0.5)}
        trips = [[first] for first in np.flatnonzero(values[self._out[site, truck_type]] > 0.5).tolist()]
        for trip in trips:
            while trip[-1] in following:
                trip.append(following[trip[-1]])
        return trips

    def _costs(self, origins: Ints, targets: Ints) -> Floats:
        """(type, origin, target)"""
        profiles = np.array([truck.profile for truck in self._problem.truck_types])
        return self._driving_costs(self._problem.distance_km[np.ix_(profiles, origins, targets)])

    def _require_routes(self, out_arc: Ints) -> None:
        """One truck enters each customer, and leaves again."""
        require, (types, customers, _) = self.program.require, self._arc.shape
        out, back = out_arc.transpose(2, 1, 0), self._back.transpose(2, 1, 0)
        entering, leaving = self._arc.transpose(2, 0, 1), self._arc.transpose(1, 0, 2)
        require((customers,), [(1, out), (1, entering)], lower=1, upper=1)
        require((customers, types), [(1, out), (1, entering), (-1, back), (-1, leaving)], lower=0)
        require(self._trucks.shape, [(1, out_arc), (-1, self._back)], lower=0)

    def _require_loads(self, out_arc: Ints) -> None:
        """Each customer takes its demand off the truck, which never holds more than it can."""
        require, kg, arc = self.program.require, self._problem.customers.demand_kg, self._arc
        load = self.program.variables(np.zeros(arc.shape), upper=math.inf, whole=False)
        between = 1 - np.eye(len(kg))
        out, from_depot = out_arc.transpose(1, 2, 0), np.diagonal(load, axis1=1, axis2=2)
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

    def _require_zones(self, out_arc: Ints) -> None:
        """A trip stays within one zone."""
        require, member = self.program.require, self._member
        sites, customers = member.shape
        for depot_arc in (out_arc, self._back):
            require(member.shape, [(1, depot_arc.transpose(0, 2, 1)), (-1, member)])
        first, second = np.triu_indices(customers, 1)
        joined = [(1, self._arc[:, one, other].T[None]) for one, other in ((first, second), (second, first))]
        require((sites, len(first)), [(1, member[:, first]), (-1, member[:, second]), *joined], upper=1)
        # This follows from the others in whole numbers, and tightens the relaxation.
        require((sites,), [(self._problem.customers.demand_kg, member), (-self._capacity_kg[:, None], out_arc)])
