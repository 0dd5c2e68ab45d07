"""VROOM, through pyvroom, on a `Problem` whose depots and trucks are given and whose trucks make one trip.

VROOM's break has a window of the day, not a longest stretch. It gets the widest window that keeps the rule
for any shift within the depot's hours, which must be short enough for one break.
"""

import math
from datetime import timedelta

import numpy as np
import vroom

from optimizer.model.problem import Problem
from optimizer.model.solution import OpenDepot, Solution, Tour

# VROOM takes whole numbers only. Times are rounded against it by a hair, so that its plans hold.
PER_KM = 1000
PER_M3 = 1000
PER_COST = 100
EXPLORATION = 5  # its highest


def solve(problem: Problem, seconds: float, threads: int) -> Solution:
    """Customers that it leaves out are listed as unserved."""
    assert problem.duration_s is not None
    day = vroom.Input()
    day.set_durations_matrix("car", np.ceil(problem.duration_s[0]).astype(np.uint32))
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


def _vehicle(problem: Problem, index: int, site: int, truck_type: int) -> vroom.Vehicle:
    truck, rule, node = problem.truck_types[truck_type], problem.breaks, int(problem.sites.node[site])
    close_s = int(problem.sites.close_s[site])
    assert rule is not None
    begins = vroom.TimeWindow(int(close_s - rule.after_s - rule.duration_s), int(rule.after_s))
    return vroom.Vehicle(
        index,
        start=node,
        end=node,
        capacity=[int(truck.capacity_kg), round(truck.capacity_m3 * PER_M3)],
        skills=_bits(truck.skills),
        time_window=vroom.TimeWindow(int(problem.handling.loading_s), close_s),
        breaks=[vroom.Break(index, [begins], int(rule.duration_s))],
        costs=vroom.VehicleCosts(round(truck.fixed_cost * PER_COST), 0, round(truck.cost_per_km * PER_COST)),
    )


def _job(problem: Problem, customer: int) -> vroom.Job:
    customers, close_s = problem.customers, problem.sites.close_s.max()
    return vroom.Job(
        customer,
        location=int(customers.node[customer]),
        default_service=math.ceil(problem.stop_s[customer]),
        delivery=vroom.Amount([int(customers.demand_kg[customer]), round(customers.volume_m3[customer] * PER_M3)]),
        skills=_bits(int(customers.needs[customer])),
        time_windows=[vroom.TimeWindow(int(a), int(min(b, close_s))) for a, b in customers.windows_s(customer)],
    )


def _bits(mask: int) -> set[int]:
    return {bit for bit in range(mask.bit_length()) if mask >> bit & 1}
