"""PyVRP on a VRPLIB file, or a `Problem` whose depots are given. It knows no depot capacities and no opening costs."""

import math
import warnings
from collections.abc import Mapping, Sequence
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.processes import processes
from optimizer.check import check
from optimizer.model.problem import LAST_STOP, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour

Fleet = Mapping[tuple[int, int], int]
"""Trucks by depot and type."""

# PyVRP takes whole numbers only. Loads and times are rounded against it by a hair, so that its plans hold.
PER_KM = 1000
PER_RATE = 10
PER_SECOND = 10
ROUNDINGS = {"round": ("round", 1), "dimacs": ("dimacs", 10), "none": ("exact", 1000)}
"""Its name for each of ours, and the factor by which that multiplies the file's figures."""

BARRED = 10**9
"""An arc to a client that a vehicle may not serve. With the 2**44 that it reads, its search never returns."""

GRACE_S = 30.0


def best_cost(problem: Problem, sites: Sequence[int], fleet: Fleet, seconds: float, seeds: Sequence[int]) -> float:
    """Of one run for each seed, all at once. The cost is our checker's, and infinite if it passes none."""
    everyone = range(len(problem.customers))
    with processes(len(seeds)) as pool:
        runs = [pool.submit(route, problem, sites, everyone, fleet, seconds, seed) for seed in seeds]
    depots = tuple(map(OpenDepot, sites))
    verdicts = [check(problem, Solution(depots, tours)) for run in runs if (tours := run.result())]
    return min((verdict.cost for verdict in verdicts if verdict.feasible), default=math.inf)


def best_file_cost(path: Path, rounding: str, seconds: float, seeds: Sequence[int]) -> float:
    """The same on a VRPLIB file, as PyVRP itself reads and costs it. Not a number if it overran the time by far."""
    with get_context("spawn").Pool(len(seeds)) as pool:  # leaving it ends a run that never returns
        runs = pool.starmap_async(_file_cost, [(path, rounding, seconds, seed) for seed in seeds])
        runs.wait(2 * seconds + GRACE_S)
        return min(runs.get()) if runs.ready() else math.nan


def _file_cost(path: Path, rounding: str, seconds: float, seed: int) -> float:
    name, scale = ROUNDINGS[rounding]
    with warnings.catch_warnings(action="ignore"):
        data = pyvrp.read(path, name)
        matrices: list[Any] = [data.distance_matrices(), data.duration_matrices()]
        distances, durations = ([matrix.clip(max=BARRED) for matrix in each] for each in matrices)
        data = data.replace(distance_matrices=distances, duration_matrices=durations)
        result = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False)
    return float(result.cost()) / scale


def route(
    problem: Problem, sites: Sequence[int], customers: Sequence[int], fleet: Fleet, seconds: float, seed: int
) -> tuple[Tour, ...] | None:
    """Tours for these customers from depots on these sites, or None if PyVRP finds none."""
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(_data(problem, sites, customers, fleet), MaxRuntime(seconds), seed, collect_stats=False)
    if not result.is_feasible():
        return None
    tours = []
    for found in result.best.routes():
        trips: dict[int, list[int]] = {}
        for visit in found.schedule():
            if visit.is_client():
                trips.setdefault(visit.trip, []).append(int(customers[visit.idx]))
        tours.append(Tour(*list(fleet)[found.vehicle_type()], tuple(map(tuple, trips.values()))))
    return tuple(tours)


def _data(problem: Problem, sites: Sequence[int], customers: Sequence[int], fleet: Fleet) -> pyvrp.ProblemData:
    wanted, handling, types = problem.customers, problem.handling, problem.truck_types
    nodes = np.concatenate([problem.sites.node[list(sites)], wanted.node[list(customers)]])
    per_kg = 10 ** math.ceil(5 - math.log10(max(truck.capacity_kg for truck in types)))
    rate_unit = math.gcd(*(round(truck.cost_per_km * PER_RATE) for truck in types))

    def ticks(seconds: float) -> int:
        return int(seconds * PER_SECOND) if math.isfinite(seconds) else np.iinfo(np.int64).max

    clients = [
        pyvrp.Client(
            len(sites) + position,
            delivery=[math.ceil(round(wanted.demand_kg[customer] * per_kg, 6))],
            pickup=[math.ceil(round(wanted.pickup_kg[customer] * per_kg, 6))],
            service_duration=math.ceil(
                PER_SECOND * (handling.stop_s + handling.unloading_s_per_kg * wanted.demand_kg[customer])
            ),
            tw_early=ticks(wanted.open_s[customer]),
            tw_late=ticks(wanted.close_s[customer]),
        )
        for position, customer in enumerate(customers)
    ]
    vehicles = [
        pyvrp.VehicleType(
            count,
            capacity=[int(types[kind].capacity_kg * per_kg)],
            start_depot=depot,
            end_depot=len(sites) if types[kind].end == LAST_STOP else depot,
            fixed_cost=round(types[kind].fixed_cost * PER_KM * PER_RATE / rate_unit),
            unit_distance_cost=round(types[kind].cost_per_km * PER_RATE / rate_unit),
            shift_duration=ticks(types[kind].shift_s),
            reload_depots=[depot] if types[kind].max_trips > 1 else [],
            max_reloads=types[kind].max_trips - 1,
        )
        for (depot, kind), count in fleet.items()
    ]
    among = np.ix_(nodes, nodes)
    km = problem.distance_km[0][among].astype(float)
    drive_s = problem.duration_s[0][among].astype(float) if problem.duration_s is not None else 0 * km
    depots = [pyvrp.Depot(depot, service_duration=ticks(handling.loading_s)) for depot in range(len(sites))]
    xy = problem.node_xy[nodes].tolist()
    if any(truck.end == LAST_STOP for truck in types):  # a further depot, which is no way from anywhere
        depots, xy = [*depots, pyvrp.Depot(len(nodes))], [*xy, xy[0]]
        km, drive_s = np.pad(km, (0, 1)), np.pad(drive_s, (0, 1))
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in xy],
        clients,
        depots,
        vehicles,
        [np.round(km * PER_KM).astype(np.int64)],
        [np.ceil(drive_s * PER_SECOND).astype(np.int64)],
    )
