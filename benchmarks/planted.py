"""Whether the search serves everyone where a plan is known to exist.

Each problem is built round a plan. Three to six features are drawn, and their limits are set just above what that plan
needs. The search has its default time limit and one core, and is stopped once it serves everyone.
"""

import argparse
import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.processes import processes
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.solve.stages import optimise
from optimizer.check import Verdict, check
from optimizer.model.problem import (
    LAST_STOP,
    NONE,
    Breaks,
    Coverage,
    Customers,
    Handling,
    Problem,
    Sites,
    Supply,
    Traffic,
    TruckType,
    window_columns,
)
from optimizer.model.solution import OpenDepot, Solution, Tour

SIDE_KM, SECONDS_PER_KM, MINUTE = 12.0, 120.0, 60.0
VAN_KG, SLACK = 1_000.0, 1.05


class Planted(NamedTuple):
    problem: Problem
    solution: Solution
    features: tuple[str, ...]


def plant(seed: int, features: Collection[str] = (), customers: int | None = None) -> Planted:
    """Make a problem with these features, or with three to six at random, and a plan that serves everyone."""
    random = np.random.default_rng(seed)
    features = features or random.choice(FEATURES, random.integers(3, 7), replace=False).tolist()
    problem, solution = _town(random, customers or int(random.integers(15, 41)), features)
    for feature, tighten in _LIMITS.items():
        if feature in features:
            tighter = tighten(problem, solution, check(problem, solution), random)
            # A new limit may change the order at the docks, or the start before a lunch, and so spoil the plan.
            if check(tighter, solution).feasible:
                problem = tighter
            else:
                features = [other for other in features if other != feature]
    verdict = check(problem, solution)
    assert verdict.feasible and not verdict.lacking_kg, verdict.violations
    return Planted(problem, solution, tuple(sorted(features)))


def _town(random: np.random.Generator, count: int, features: Collection[str]) -> tuple[Problem, Solution]:
    """The customers, five sites and a hub. Three depots serve their nearest customers, in a sweep."""
    xy = SIDE_KM * random.random((count + 6, 2))
    km, kg = cdist(xy, xy).astype(np.float32)[None], random.integers(80, 450, count).astype(float)
    zones, trips_each, tours = km[0, count : count + 3, :count].argmin(axis=0), 1 + ("reloads" in features), []
    for depot in range(3):
        own, trips = np.flatnonzero(zones == depot), list[list[int]]()
        for customer in own[np.argsort(np.arctan2(*(xy[own] - xy[count + depot]).T))].tolist():
            if not trips or kg[trips[-1]].sum() + kg[customer] > VAN_KG:
                trips.append([])
            trips[-1].append(customer)
        days = (trips[first : first + trips_each] for first in range(0, len(trips), trips_each))
        tours += [Tour(depot, int(random.integers(2)), tuple(map(tuple, day))) for day in days]
    van = TruckType(VAN_KG, 2.0, fixed_cost=10.0, max_trips=trips_each)
    fleet = [van, replace(van, cost_per_km=3.0, skills=1)]
    if "roster" in features:  # a driver for each tour, and two spare
        fleet = [replace(fleet[kind], count=1) for kind in (*(tour.truck_type for tour in tours), 0, 1)]
        tours = [replace(tour, truck_type=at) for at, tour in enumerate(tours)]
    hubs, has_supply = Sites(np.array([count + 5])), "supply" in features
    problem = Problem(
        km,
        xy,
        Customers(np.arange(count), kg),
        Sites(np.arange(count, count + 5)),
        tuple(fleet),
        depot_count=3,
        duration_s=km * np.float32(SECONDS_PER_KM),
        handling=Handling(loading_s=15 * MINUTE, stop_s=3 * MINUTE, unloading_s_per_kg=0.6),
        breaks=Breaks(15 * MINUTE, 50 * MINUTE) if "breaks" in features else None,
        supply=Supply(hubs, (TruckType(float(kg.sum()), 5.0),)) if has_supply else None,
    )
    loads_kg = np.bincount(zones, kg, 3).tolist() if has_supply else []
    supply = tuple(Tour(0, 0, ((at,),), loads=(((load,),),)) for at, load in enumerate(loads_kg) if load)
    return problem, Solution(tuple(map(OpenDepot, range(3))), tuple(tours), supply=supply)


def _homes(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    homes = random.integers(len(problem.customers), size=len(problem.truck_types)).tolist()
    fleet = (
        replace(truck, start=home, end=int(random.choice([NONE, LAST_STOP, home])))
        for truck, home in zip(problem.truck_types, homes, strict=True)
    )
    return replace(problem, truck_types=tuple(fleet))


def _pickups(problem: Problem, solution: Solution, _: Verdict, random: np.random.Generator) -> Problem:
    """Each stop collects up to all the room that there is on leaving it."""
    kg, pickup_kg = problem.customers.demand_kg, np.zeros(len(problem.customers))
    for trip in (list(trip) for tour in solution.tours for trip in tour.trips):
        room_kg = VAN_KG - kg[trip].sum()
        for customer in trip:
            room_kg += kg[customer]
            pickup_kg[customer] = int(room_kg * random.choice([0, 0.5, 0.95]))
            room_kg -= pickup_kg[customer]
    return replace(problem, customers=replace(problem.customers, pickup_kg=pickup_kg))


def _traffic(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    begins_s = random.uniform(10, 40) * MINUTE
    return replace(problem, traffic=Traffic((begins_s, begins_s + 45 * MINUTE), (1.0, random.uniform(0.4, 0.8), 1.0)))


def _lunch(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    breaks = replace(problem.breaks or Breaks(15 * MINUTE), between_s=(30 * MINUTE, 60 * MINUTE))
    return replace(problem, breaks=breaks)


def _docks(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    return replace(problem, sites=replace(problem.sites, docks=random.choice([1.0, 2.0], len(problem.sites))))


def _lateness(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    """Each window closes earlier, and may be missed by as much."""
    customers, grace_s = problem.customers, 10 * MINUTE
    windows = [[(a, max(a, b - grace_s)) for a, b in customers.windows_s(at)] for at in range(len(customers))]
    customers = replace(customers, **window_columns(windows, np.full(len(customers), grace_s)))
    return replace(problem, customers=customers, late_cost_per_s=0.01)


def _truck_hours(problem: Problem, solution: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    fleet = list(problem.truck_types)
    for kind in {tour.truck_type for tour in solution.tours}:
        own = [checked for tour, checked in zip(solution.tours, verdict.tours, strict=True) if tour.truck_type == kind]
        fleet[kind] = replace(fleet[kind], close_s=SLACK * max(tour.trips[-1].return_s for tour in own))
    return replace(problem, truck_types=tuple(fleet))


def _stops(problem: Problem, solution: Solution, _: Verdict, random: np.random.Generator) -> Problem:
    most = max(sum(map(len, tour.trips)) for tour in solution.tours)
    return replace(problem, truck_types=tuple(replace(truck, max_stops=most) for truck in problem.truck_types))


def _windows(problem: Problem, _: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    """Most customers get one round the planted arrival, and some a second, which is later."""
    windows: list[list[tuple[float, float]]] = [[] for _ in range(len(problem.customers))]
    for stop in (stop for tour in verdict.tours for trip in tour.trips for stop in trip.stops):
        begin_s, width_s = stop.arrival_s + stop.wait_s, random.choice([5, 20, 60]) * MINUTE
        before_s, after_s = width_s * random.uniform(0.2, 1, 2)
        spans = [(max(begin_s - before_s, 0.0), begin_s + after_s), (begin_s + 9_000, begin_s + 10_800)]
        windows[stop.customer] = spans[: random.choice([0, 1, 2], p=[0.25, 0.65, 0.1])]
    return replace(problem, customers=replace(problem.customers, **window_columns(windows)))


def _shifts(problem: Problem, _: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    shift_s = SLACK * max(tour.trips[-1].return_s - tour.trips[0].start_s for tour in verdict.tours)
    return replace(problem, truck_types=tuple(replace(truck, shift_s=shift_s) for truck in problem.truck_types))


def _range(problem: Problem, _: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    max_km = SLACK * max(sum(trip.distance_km for trip in tour.trips) for tour in verdict.tours)
    return replace(problem, truck_types=tuple(replace(truck, max_km=max_km) for truck in problem.truck_types))


def _counts(problem: Problem, solution: Solution, _: Verdict, random: np.random.Generator) -> Problem:
    counts = np.bincount([tour.truck_type for tour in solution.tours], minlength=len(problem.truck_types)).tolist()
    fleet = tuple(replace(truck, count=count) for truck, count in zip(problem.truck_types, counts, strict=True))
    return replace(problem, truck_types=fleet)


def _volume(problem: Problem, solution: Solution, _: Verdict, random: np.random.Generator) -> Problem:
    m3 = problem.customers.demand_kg * random.uniform(0.001, 0.006, len(problem.customers))
    most_m3 = SLACK * max(float(m3[list(trip)].sum()) for tour in solution.tours for trip in tour.trips)
    fleet = tuple(replace(truck, capacity_m3=most_m3) for truck in problem.truck_types)
    return replace(problem, customers=replace(problem.customers, volume_m3=m3), truck_types=fleet)


def _skills(problem: Problem, solution: Solution, _: Verdict, random: np.random.Generator) -> Problem:
    needs = np.zeros(len(problem.customers), np.int64)
    for trip in (trip for tour in solution.tours if problem.truck_types[tour.truck_type].skills for trip in tour.trips):
        needs[list(trip)] = random.random(len(trip)) < 0.5
    return replace(problem, customers=replace(problem.customers, needs=needs))


def _stock(problem: Problem, solution: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    loads_kg = [sum(trip.load_kg for trip in tour.trips) for tour in verdict.tours]
    held_kg = SLACK * np.bincount([tour.depot for tour in solution.tours], loads_kg, 3)
    return replace(problem, sites=replace(problem.sites, capacity_kg=np.append(held_kg, random.choice(held_kg, 2))))


def _coverage(problem: Problem, _: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    stops = (stop for tour in verdict.tours for trip in tour.trips for stop in trip.stops)
    return replace(problem, coverage=Coverage(SLACK * max(stop.from_depot_km for stop in stops)))


def _hours(problem: Problem, _: Solution, verdict: Verdict, random: np.random.Generator) -> Problem:
    close_s = SLACK * max(tour.trips[-1].return_s for tour in verdict.tours)
    return replace(problem, sites=replace(problem.sites, close_s=np.full(len(problem.sites), close_s)))


def _priorities(problem: Problem, _: Solution, __: Verdict, random: np.random.Generator) -> Problem:
    priority = random.integers(4, size=len(problem.customers)).astype(float)
    return replace(problem, customers=replace(problem.customers, priority=priority), allow_unserved=True)


_LIMITS: dict[str, Callable[[Problem, Solution, Verdict, np.random.Generator], Problem]] = {
    "homes": _homes,
    "pick-ups": _pickups,
    "traffic": _traffic,
    "lunch": _lunch,
    "docks": _docks,
    "windows": _windows,
    "lateness": _lateness,
    "truck hours": _truck_hours,
    "stops": _stops,
    "shifts": _shifts,
    "range": _range,
    "counts": _counts,
    "volume": _volume,
    "skills": _skills,
    "stock": _stock,
    "coverage": _coverage,
    "hours": _hours,
    "priorities": _priorities,
}
FEATURES = ("reloads", "breaks", "supply", "roster", *_LIMITS)


def find_lacking_kg(problem: Problem, iterations: int | None = None) -> float:
    """Search until everyone is served or the limit is reached, and return what is lacking. Infinite without a plan."""
    cancellation = Cancellation()

    def stop_if_all_served(solution: Solution) -> None:
        if (verdict := check(problem, solution)).feasible and not verdict.lacking_kg:
            cancellation.set()

    settings = Search(workers=1, iterations=iterations)
    best = optimise(problem, settings, cancellation=cancellation, watch=stop_if_all_served).best
    return sum(map(sum, best.verdict.lacking_kg.values())) if best and best.verdict else math.inf


def _try(seed: int, features: Collection[str]) -> str:
    problem, _, drawn = plant(seed, features)
    lacking_kg = find_lacking_kg(problem)
    return f"Seed {seed} ({', '.join(drawn)}): {lacking_kg:,.0f} kg lacking" if lacking_kg > 0.01 else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--features", nargs="*", choices=FEATURES, default=[], help="in place of random ones")
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    seeds, failures = range(given.first, given.first + given.seeds), 0
    with processes(given.processes) as pool:
        for failure in filter(None, pool.map(_try, seeds, [given.features] * len(seeds))):
            failures += 1
            print(failure, flush=True)
    print(f"Everyone was served for {len(seeds) - failures} of {len(seeds)} seeds.")
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
