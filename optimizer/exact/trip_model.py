"""The set-partitioning formulation, whose bound is far tighter, for problems whose trips can all be listed.

out[s, k, t]    a truck of type k serves the set of customers t from s, by the shortest route

For every s and i, the sum of out[s, k, t] over the t that hold i equals member[s, i]. This is Balinski and
Quandt's (1964) model of routing, with a depot for each route as in Baldacci, Mingozzi and Wolfler Calvo (2011).
"""

import math

import numpy as np

from optimizer.exact.model import SLACK_KG, LocationRoutingModel
from optimizer.model.problem import Floats, Ints, Problem

Load = tuple[int, ...]  # customers, in rising order


def possible_loads(problem: Problem, limit: int) -> list[Load] | None:
    """The sets of customers that the largest truck holds, smaller sets first. None if there are more than `limit`."""
    kg = problem.customers.demand_kg.tolist()
    capacity_kg = max(truck.capacity_kg for truck in problem.truck_types) + SLACK_KG
    loads: list[Load] = [()]
    for load in loads:  # which grows meanwhile
        room_kg = capacity_kg - sum(kg[customer] for customer in load)
        loads += [(*load, added) for added in range(max(load, default=-1) + 1, len(kg)) if kg[added] <= room_kg]
        if len(loads) > limit:
            return None
    return loads[1:]


class _ShortestRoutes:
    """Held and Karp's recursion, for all loads and depots at once."""

    def __init__(self, km: Floats, depot_nodes: Ints, nodes: Ints, loads: list[Load]) -> None:
        self._between_km = km[np.ix_(nodes, nodes)].astype(np.float64)
        self._back_km = km[np.ix_(nodes, depot_nodes)].astype(np.float64)
        self._so_far_km: dict[Load, Floats] = {}  # (last stop, depot)
        for load in loads:
            if len(load) == 1:
                self._so_far_km[load] = km[depot_nodes, nodes[load[0]]].astype(np.float64)[None]
            else:
                rests = (_without(load, last) for last in load)
                onward = (self._onward_km(rest, last).min(axis=0) for rest, last in zip(rests, load, strict=True))
                self._so_far_km[load] = np.array(list(onward))

    def _onward_km(self, load: Load, following: int) -> Floats:
        return self._so_far_km[load] + self._between_km[load, following, None]

    def round_trip_km(self, load: Load) -> Floats:
        """The whole route (last stop, depot)."""
        return self._so_far_km[load] + self._back_km[load, :]

    def order(self, load: Load, depot: int) -> list[int]:
        stops = [load[self.round_trip_km(load)[:, depot].argmin()]]
        while load := _without(load, stops[0]):
            stops.insert(0, load[self._onward_km(load, stops[0])[:, depot].argmin()])
        return stops


def _without(load: Load, customer: int) -> Load:
    return tuple(other for other in load if other != customer)


class TripModel(LocationRoutingModel):
    def __init__(self, problem: Problem, sites: Ints, loads: list[Load]) -> None:
        self._loads = loads
        depot_nodes, nodes = problem.sites.node[sites], problem.customers.node
        by_profile = {
            profile: _ShortestRoutes(problem.distance_km[profile], depot_nodes, nodes, loads)
            for profile in {truck.profile for truck in problem.truck_types}
        }
        self._routes = [by_profile[truck.profile] for truck in problem.truck_types]
        super().__init__(problem, sites)
        self.program.presolve = False  # on these long rows it takes minutes, and overruns the time limit

    def _add_trips(self) -> Ints:
        kg = self._problem.customers.demand_kg
        serves = np.array([[customer in load for load in self._loads] for customer in range(len(kg))])
        km = np.array([[routes.round_trip_km(load).min(axis=0) for load in self._loads] for routes in self._routes])
        km[kg @ serves > self._capacity_kg[:, None] + SLACK_KG] = math.inf
        out = self.program.variables(self._driving_costs(km).transpose(2, 0, 1))
        for member, is_served in zip(self._member.T, serves, strict=True):
            self.program.require(member.shape, [(1, out[:, :, is_served]), (-1, member)], lower=0)
        return out

    def _variables_of(self, site: int, truck_type: int, trip: list[int]) -> list[int]:
        load = tuple(sorted(trip))  # which the checker's wider tolerance may have let pass
        return [self._out[site, truck_type, self._loads.index(load)]] if load in self._loads else []

    def _trips_in(self, values: Floats, site: int, truck_type: int) -> list[list[int]]:
        driven = np.flatnonzero(values[self._out[site, truck_type]] > 0.5)
        return [self._routes[truck_type].order(self._loads[trip], site) for trip in driven]
