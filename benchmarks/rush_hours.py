"""Days with windows and two rush hours, driven by a simulation: python -m benchmarks.rush_hours

Each day is planned three ways: knowing the traffic, at the slow speed all day, and at the usual speed all day. A truck
then leaves when its plan says, and drives second by second at the speed of the hour.
"""

from dataclasses import replace
from statistics import fmean

import numpy as np

from benchmarks.dispatch import Day, generated
from benchmarks.flags import timed_flags
from data.clock import HOUR_S
from flows.reports.blocks import Table, as_markdown
from optimizer import solve
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Problem, Traffic
from optimizer.model.solution import Solution

SLOW = 0.55
RUSH_HOURS = ((0.5, 2.5), (5.5, 7.5))  # after the day's start
DAYS = (Day(60, 1, 25, 0.8), Day(100, 2, 30, 0.5), Day(150, 2, 25, 1), Day(250, 3, 30, 0.8))
COST_PER_HOUR = 15.0


def with_rush_hours(problem: Problem) -> Problem:
    changes_s = tuple(HOUR_S * hour for span in RUSH_HOURS for hour in span)
    fleet = tuple(replace(truck, cost_per_hour=COST_PER_HOUR) for truck in problem.truck_types)
    sites = replace(problem.sites, max_trucks_by_type=3 * problem.sites.max_trucks_by_type)
    traffic = Traffic(changes_s, (1.0, SLOW, 1.0, SLOW, 1.0))
    return replace(problem, truck_types=fleet, sites=sites, breaks=None, traffic=traffic)


def simulate(problem: Problem, solution: Solution, starts_s: list[float]) -> tuple[float, int]:
    """Return the cost as driven, and the number of late stops. It shares no code with the search or the checker."""
    assert problem.duration_s is not None
    customers, cost, late = problem.customers, 0.0, 0
    for tour, start_s in zip(solution.tours, starts_s, strict=True):
        truck, depot = problem.truck_types[tour.truck_type], problem.sites.node[solution.depots[tour.depot].site]
        (trip,), here, now_s = tour.trips, depot, start_s + problem.handling.loading_s
        for customer in (*trip, None):
            there = depot if customer is None else customers.node[customer]
            left_s = float(problem.duration_s[0, here, there])
            while left_s > 1e-9:
                speed = SLOW if any(a <= now_s / HOUR_S < b for a, b in RUSH_HOURS) else 1.0
                step_s = min(int(now_s) + 1 - now_s, left_s / speed)
                now_s, left_s = now_s + step_s, left_s - step_s * speed
            cost, here = cost + truck.cost_per_km * float(problem.distance_km[0, here, there]), there
            if customer is not None:
                opens_s = [open_s for open_s, close_s in customers.windows_s(customer) if now_s <= close_s + 0.1]
                late += not opens_s
                now_s = max(now_s, opens_s[0] if opens_s else 0) + customers.service_s[customer]
        cost += truck.fixed_cost + truck.cost_per_hour * (now_s - start_s) / HOUR_S
    return cost, late


def plan_and_drive(assumed: Problem, real: Problem, budget: Budget, seed: int, workers: int) -> tuple[float, int]:
    solution = solve.search_deliveries(assumed, budget=budget, seed=seed, workers=workers)
    assert solution
    verdict = check(assumed, solution)
    assert verdict.feasible
    return simulate(real, solution, [tour.trips[0].start_s for tour in verdict.tours])


def main() -> None:
    given = timed_flags(__doc__, seconds=30.0)
    solve.warm_up()
    rows, ratios = [], []
    for index, day in enumerate(DAYS):
        real = with_rush_hours(generated(day, np.random.default_rng([given.seed, index])))
        assert real.duration_s is not None
        usual = replace(real, traffic=None)
        (cost, late), (slow_cost, slow_late), (_, usual_late) = (
            plan_and_drive(assumed, real, Budget(given.seconds), given.seed, given.workers)
            for assumed in (real, replace(usual, duration_s=real.duration_s / SLOW), usual)
        )
        ratios.append(cost / slow_cost)
        rows.append([str(day), str(late), f"{ratios[-1]:.3f}", str(slow_late), str(usual_late)])
    rows.append(["Mean", "", f"{fmean(ratios):.3f}", "", ""])
    headers = ["Day", "Late stops", "Cost, to the slow plan's as driven", "Late in the slow plan", "In the usual one"]
    print(as_markdown([Table(headers, rows, (1, 2, 3, 4))]))


if __name__ == "__main__":
    main()
