"""VROOM, through pyvroom, on a `Problem` whose depots and trucks are given and whose trucks make one trip.

VROOM's break has a window of the day, not a longest stretch. It gets the widest window that keeps the rule
for any shift within the depot's hours, which must be short enough for one break.

A truck with a home starts and ends at its depot, and pays for the ways from and to home with its fixed cost and its
hours. That is exact for a trip that collects anything.
"""

import math
from datetime import timedelta

import numpy as np
import vroom

from optimizer.model.problem import LAST_STOP, Problem
from optimizer.model.solution import OpenDepot, Solution, Tour

# VROOM takes whole numbers only. Times are rounded against it by a hair, so that its plans hold.
PER_KM = 1000
PER_M3 = 1000
PER_COST = 100
NEVER_S = 10**8
EXPLORATION = 5  # its highest


def solve(problem: Problem, seconds: float, threads: int) -> Solution:
    """Customers that it leaves out are listed as unserved."""
    day = vroom.Input()
    day.set_durations_matrix("car", np.ceil(_drive_s(problem)).astype(np.uint32))
    day.set_distances_matrix("car", np.round(problem.distance_km[0] * PER_KM).astype(np.uint32))
    trucks = [
        (site, truck_type)
        for (site, truck_type), count in np.ndenumerate(problem.sites.max_trucks_by_type)
        for _ in range(int(count))
    ]
    day.add_vehicle([_vehicle(problem, index, *truck) for index, truck in enumerate(trucks)])
    day.add_job([_job(problem, customer) for customer in range(len(problem.customers))])
    steps = day.solve(EXPLORATION, threads, timedelta(seconds=seconds)).routes
    jobs = steps[steps["type"] == "job"]
    stops = {int(index): tuple(map(int, own["id"])) for index, own in jobs.groupby("vehicle_id")}
    tours = [Tour(site, kind, (stops[index],)) for index, (site, kind) in enumerate(trucks) if index in stops]
    unserved = set(range(len(problem.customers))) - set(jobs["id"])
    return Solution(tuple(map(OpenDepot, range(len(problem.sites)))), tuple(tours), tuple(sorted(unserved)))


def _drive_s(problem: Problem) -> np.ndarray:
    return np.asarray((problem.distance_km if problem.duration_s is None else problem.duration_s)[0])


def _vehicle(problem: Problem, index: int, site: int, truck_type: int) -> vroom.Vehicle:
    truck, rule, node = problem.truck_types[truck_type], problem.breaks, int(problem.sites.node[site])
    ways = (truck.start if truck.start >= 0 else node, node), (node, truck.end if truck.end >= 0 else node)
    (in_s, out_s), km = (
        (math.ceil(_drive_s(problem)[way]) for way in ways),
        sum(problem.distance_km[0][way] for way in ways),
    )
    close_s = int(min(problem.sites.close_s[site], truck.close_s - out_s, NEVER_S))
    begins = rule and vroom.TimeWindow(int(close_s - rule.after_s - rule.duration_s), int(rule.after_s))
    fixed_cost = truck.fixed_cost + truck.cost_per_km * km
    return vroom.Vehicle(
        index,
        start=node,
        end=None if truck.end == LAST_STOP else node,
        capacity=[int(truck.capacity_kg), round(min(truck.capacity_m3, 10**6) * PER_M3)],
        skills=_bits(truck.skills),
        time_window=vroom.TimeWindow(int(truck.open_s + in_s + problem.handling.loading_s), close_s),
        breaks=[vroom.Break(index, [begins], int(rule.duration_s))] if rule else [],
        costs=vroom.VehicleCosts(round(fixed_cost * PER_COST), 0, round(truck.cost_per_km * PER_COST)),
        max_tasks=truck.max_stops,
    )


def _job(problem: Problem, customer: int) -> vroom.Job:
    customers, close_s = problem.customers, min(problem.sites.close_s.max(), NEVER_S)
    return vroom.Job(
        customer,
        location=int(customers.node[customer]),
        default_service=math.ceil(problem.stop_s[customer]),
        delivery=vroom.Amount([int(customers.demand_kg[customer]), round(customers.volume_m3[customer] * PER_M3)]),
        pickup=vroom.Amount([int(customers.pickup_kg[customer]), round(customers.pickup_m3[customer] * PER_M3)]),
        skills=_bits(int(customers.needs[customer])),
        time_windows=[vroom.TimeWindow(int(a), int(min(b, close_s))) for a, b in customers.windows_s(customer)],
    )


def _bits(mask: int) -> set[int]:
    return {bit for bit in range(mask.bit_length()) if mask >> bit & 1}
