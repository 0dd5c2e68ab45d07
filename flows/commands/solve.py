"""Solves a published benchmark instance."""

import logging
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from data.datasets.instances import Instance, Rounding, read_any_instance
from data.datasets.instances.several_days import SeveralDays
from data.errors import InfeasibleError, InputError
from data.i18n.message import Message
from data.limits import MAX_INSTANCE_PLACES
from data.runtime.cores import usable_cores
from data.runtime.memory import available_bytes
from data.runtime.progress import track
from flows.cancellation import cancelling_on_interrupt
from flows.commands.solve_days import solve_days
from flows.formulate.remarks import worded
from flows.solve.bounding import prove_bound
from flows.solve.warm_up import compile_kernels
from optimizer import solve
from optimizer.check import check, prove_infeasible
from optimizer.horizon import calendar
from optimizer.model.budget import Budget
from optimizer.model.distances import StraightLines
from optimizer.model.problem import LAST_STOP, NONE, Customers, Floats, Problem, Sites, Supply, TruckType
from optimizer.model.solution import Solution

log = logging.getLogger(__name__)

TIME_UNIT_S = 60.0  # an instance's unit of time is taken for a minute, beside which the checker's tolerance is small
MATRIX_COPIES = 2  # the search keeps its own


def solve_file(
    path: Path,
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    rounding: Rounding = "round",
    bound_s: float | None = None,
    trucks: int | None = None,
) -> dict[str, Any]:
    """The cost, in the file's own units, and the routes. `trucks` is the most that may drive in a day."""
    given = read_any_instance(path, rounding, trucks)
    if isinstance(given, SeveralDays):
        if bound_s:
            log.warning(Message("instances.no_bound"))
        found = _solve_several_days(given, path, time_limit_s, iterations, seed, workers or usable_cores())
        return found | ({"bound": None} if bound_s else {})
    instance = _with_trucks(given, trucks, path)
    problem = _problem_to_search(instance, path)
    if proofs := prove_infeasible(problem):
        raise InfeasibleError(Message("instances.no_solution", path=path, proof=worded(proofs[0].remark)))
    compile_kernels([solve])
    seconds = time_limit_s or (math.inf if iterations else solve.default_seconds(problem))
    with cancelling_on_interrupt(has_result=True) as stop, track("Searching") as advance:
        budget = Budget(seconds, iterations, stop, advance)
        solution = solve.solve(problem, budget=budget, seed=seed, workers=workers or usable_cores())
    if solution is None or not (verdict := check(problem, solution)).feasible:
        raise InfeasibleError(Message("instances.none_found", path=path))
    solved: dict[str, Any] = {"cost": verdict.cost, "routes": _routes(instance, solution)}
    if problem.supply:
        trips = (trip for tour in solution.supply for trip in tour.trips)
        solved["supply_routes"] = [{"depots": [solution.depots[depot].site for depot in trip]} for trip in trips]
    if bound_s:
        with cancelling_on_interrupt(has_result=True) as stop:
            solved["bound"], remarks = prove_bound(problem, solution, bound_s, workers or usable_cores(), stop)
        for remark in remarks:
            log.warning("%s", worded(remark))
    return solved


def _solve_several_days(
    several: SeveralDays, path: Path, time_limit_s: float | None, iterations: int | None, seed: int, workers: int
) -> dict[str, Any]:
    _refuse_too_large(several.day, path)
    problem = problem_of(several.day, most_dense=len(several.day.xy))
    compile_kernels([solve, calendar])
    seconds = time_limit_s or (math.inf if iterations else 2 * solve.default_seconds(problem))
    with cancelling_on_interrupt(has_result=True) as stop, track("Searching") as advance:
        return solve_days(several, problem, path, Budget(seconds, iterations, stop, advance), seed, workers)


def _with_trucks(instance: Instance, trucks: int | None, path: Path) -> Instance:
    if trucks and (instance.trucks[1:] or instance.vehicles):
        raise InputError(Message("horizon.own_fleet", path=path))
    return replace(instance, trucks=(replace(instance.trucks[0], count=trucks),)) if trucks else instance


def _problem_to_search(instance: Instance, path: Path) -> Problem:
    """Without matrices if it is large, unless it needs them."""
    if (
        len(instance.xy) > solve.MOST_DENSE_FROM_ONE_SITE
        and instance.given_arc_costs is None
        and not instance.supply_truck
    ):
        problem = problem_of(instance, most_dense=solve.MOST_DENSE_FROM_ONE_SITE)
        if len(instance.xy) > MAX_INSTANCE_PLACES or len(problem.sites) == 1:
            return problem
    _refuse_too_large(instance, path)
    return problem_of(instance, most_dense=len(instance.xy))


def problem_of(instance: Instance, *, most_dense: int = MAX_INSTANCE_PLACES) -> Problem:
    """No order is split, as in the literature. With more than `most_dense` places, distances come on demand."""
    count = len(instance.demands)
    # A type that is barred from some customers is the only one to lack a skill, which they need.
    barred = [truck.barred for truck in instance.trucks if truck.barred]
    needs = np.zeros(count, np.int64)
    for bit, customers in enumerate(barred):
        needs[list(customers)] |= 1 << bit
    pickups = np.zeros(count) if instance.pickups is None else instance.pickups
    problem = Problem(
        **_distances(instance, most_dense),
        node_xy=instance.xy,
        customers=Customers(np.arange(count), instance.demands, needs=needs, pickup_kg=pickups),
        sites=_sites(instance),
        truck_types=tuple(
            TruckType(
                capacity_kg=truck.capacity,
                cost_per_km=truck.rate,
                fixed_cost=truck.fixed_cost,
                count=truck.count,
                shift_s=TIME_UNIT_S * truck.max_duration,
                max_km=truck.max_distance,
                end=LAST_STOP if instance.is_open else NONE,
                skills=sum(1 << bit for bit, customers in enumerate(barred) if customers != truck.barred),
            )
            for truck in instance.trucks
        ),
        depot_count=len(instance.opening_costs) if instance.has_fixed_depots else None,
        split="never",
    )
    if truck := instance.supply_truck:
        supply_type = TruckType(truck.capacity, truck.rate, truck.fixed_cost, profile=1)
        supply = Supply(Sites(np.array([len(instance.xy) - 1])), (supply_type,), may_split=False)
        problem = replace(problem, supply=supply)
    return _with_times(problem, instance) if instance.is_timed else problem


def _distances(instance: Instance, most_dense: int) -> dict[str, Any]:
    """A second profile is for the supply."""
    rules = (instance.arc_rule, instance.supply_arc_rule)[: 2 if instance.supply_truck else 1]
    km: Floats
    if len(instance.xy) > most_dense and instance.given_arc_costs is None:
        km, distances = np.empty((len(rules), 0, 0)), StraightLines(instance.xy, rules, TIME_UNIT_S)
    elif instance.supply_truck:
        km, distances = np.stack([instance.arc_costs(), instance.arc_costs(of_supply=True)]), None
    else:
        km, distances = instance.arc_costs()[None], None
    return {"distance_km": km, "duration_s": TIME_UNIT_S * km if instance.is_timed else None, "distances": distances}


def _sites(instance: Instance) -> Sites:
    nodes = len(instance.demands) + np.arange(len(instance.opening_costs))
    sites = Sites(nodes, instance.depot_capacities, instance.opening_costs, np.array(instance.has_fixed_depots))
    if instance.depot_trucks is not None:
        sites = replace(sites, max_trucks=instance.depot_trucks)
    standing = [vehicle for vehicle in instance.vehicles if vehicle.depot is not None]
    if not standing or len(sites) == 1:
        return sites
    by_type = np.zeros((len(sites), len(instance.trucks)))
    for vehicle in standing:
        by_type[vehicle.depot, vehicle.truck_type] += 1
    return replace(sites, max_trucks=by_type.sum(axis=1), max_trucks_by_type=by_type)


def _with_times(problem: Problem, instance: Instance) -> Problem:
    customers, sites = problem.customers, problem.sites
    if instance.service_times is not None:
        customers = replace(customers, service_s=TIME_UNIT_S * instance.service_times)
    if instance.windows is not None:
        open_s, close_s = TIME_UNIT_S * instance.windows.T
        customers = replace(customers, open_s=open_s[customers.node], close_s=close_s[customers.node])
        sites = replace(sites, open_s=open_s[sites.node], close_s=close_s[sites.node])
    return replace(problem, customers=customers, sites=sites)


def _refuse_too_large(instance: Instance, path: Path) -> None:
    needed = (
        MATRIX_COPIES
        * (1 + (instance.is_timed or bool(instance.supply_truck)))
        * len(instance.xy) ** 2
        * instance.precision.itemsize
    )
    if needed > (free := available_bytes()):
        raise InputError(Message("instances.too_large", path=path, needed_gb=needed / 1e9, free_gb=free / 1e9))


def _routes(instance: Instance, solution: Solution) -> list[dict[str, Any]]:
    """Each number is a position, from 0, in the instance's own list. `vehicle` is there if the file counts them."""
    idle = defaultdict(list)
    for position, vehicle in enumerate(instance.vehicles):
        idle[vehicle.truck_type, vehicle.depot].append(position)
    routes = []
    for tour in solution.tours:
        depot = solution.depots[tour.depot].site
        for trip in filter(None, tour.trips):
            routes.append({"depot": depot, "truck_type": tour.truck_type, "customers": list(trip)})
            if vehicles := idle[tour.truck_type, depot] or idle[tour.truck_type, None]:
                routes[-1]["vehicle"] = vehicles.pop(0)
    return routes
