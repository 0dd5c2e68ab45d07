"""Generated days with breaks, volume and skills, beside pyvroom in the same time: python -m benchmarks.dispatch

Both get the same depots and trucks, and our checker costs both plans. The days hold only what VROOM can state:
one trip a truck, whole orders, and costs per truck and per kilometre. With --roster, 40 volunteers with homes and hours
of their own deliver, and collect at most stops.
"""

import math
import time
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.flags import timed_flags
from data.clock import HOUR_S
from flows.reports.blocks import Table, as_markdown
from optimizer import solve
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Breaks, Customers, Handling, Problem, Sites, TruckType, window_columns
from optimizer.model.solution import Solution

COLD, NARROW = 1, 2
TRUCKS = (
    TruckType(1200, 0.6, 90, capacity_m3=8, skills=NARROW),
    TruckType(2500, 1.0, 140, capacity_m3=12, skills=COLD),
    TruckType(5000, 1.2, 160, capacity_m3=26),
)
WINDOW_HOURS = ([(0, 3)], [(2, 5)], [(4, 7)], [(0, 2), (5, 7)])
DAY_HOURS, SPEED_KMH, DETOUR = 8, 32, 1.3
DRIVERS, DRIVER_HOURS = 40, ((0, 5), (3, 8), (0, 8))


class Day(NamedTuple):
    stops: int
    depots: int
    width_km: float
    with_window: float  # share of the stops

    def __str__(self) -> str:
        return (
            f"{self.stops} stops from {self.depots}, {self.width_km:g} km across, {self.with_window:.0%} with windows"
        )


DAYS = (Day(60, 1, 40, 0.3), Day(100, 2, 60, 0), Day(150, 2, 40, 0.5), Day(250, 3, 50, 0.3), Day(400, 4, 50, 0.8))
ROSTER_DAYS = (
    Day(100, 1, 25, 0.3),
    Day(150, 2, 30, 0),
    Day(200, 2, 25, 0.5),
    Day(250, 3, 30, 0.3),
    Day(300, 3, 20, 0.3),
)


def generated(day: Day, random: np.random.Generator) -> Problem:
    """Half of the stops lie in villages. A seventh need a cold truck, and a tenth a narrow one."""
    count, villages = day.stops, random.uniform(0.1, 0.9, (6, 2))
    in_villages = random.choice(villages, count // 2) + random.normal(0, 0.03, (count // 2, 2))
    depots = random.uniform(0.25, 0.75, (day.depots, 2))
    xy = day.width_km * np.vstack([in_villages, random.random((count - count // 2, 2)), depots])
    km = np.round(DETOUR * cdist(xy, xy), 3)[None]
    kg = random.integers(20, 300, count).astype(float)
    hours = [WINDOW_HOURS[random.integers(4)] if random.random() < day.with_window else [] for _ in range(count)]
    trucks_each = math.ceil(count / day.depots / 20) + 1
    return Problem(
        distance_km=km,
        duration_s=np.ceil(km / SPEED_KMH * HOUR_S),
        node_xy=xy,
        customers=Customers(
            np.arange(count),
            kg,
            volume_m3=np.round(kg * random.uniform(0.002, 0.01, count), 3),
            service_s=60.0 * random.integers(5, 16, count),
            needs=random.choice([0, COLD, NARROW], count, p=[0.76, 0.14, 0.1]),
            **window_columns([[(a * HOUR_S, b * HOUR_S) for a, b in own] for own in hours]),
        ),
        sites=Sites(
            np.arange(count, len(xy)),
            required=np.ones(day.depots, bool),
            max_trucks_by_type=np.full((day.depots, len(TRUCKS)), trucks_each, float),
            close_s=np.full(day.depots, DAY_HOURS * HOUR_S, float),
        ),
        truck_types=TRUCKS,
        depot_count=day.depots,
        handling=Handling(loading_s=900),
        breaks=Breaks(duration_s=0.5 * HOUR_S, after_s=4.5 * HOUR_S),
        split="never",
    )


def with_roster(problem: Problem, random: np.random.Generator) -> Problem:
    """Each driver lives by some stop, works half the day or all of it, and loads at the nearest depot."""
    customers, drivers = problem.customers, []
    homes = random.integers(len(customers), size=DRIVERS).tolist()
    for home in homes:
        (begins, ends), scale = DRIVER_HOURS[random.integers(3)], float(random.choice([1, 1.5, 2.5]))
        capacity_kg = round(scale * customers.demand_kg.sum() / DRIVERS) + 300
        truck = TruckType(capacity_kg, round(0.4 * scale, 2), 20 * scale, count=1, start=home, end=home)
        drivers.append(replace(truck, open_s=begins * HOUR_S, close_s=ends * HOUR_S))
    depots = problem.distance_km[0][np.ix_(problem.sites.node, homes)].argmin(axis=0)
    by_type = (np.arange(len(problem.sites))[:, None] == depots).astype(float)
    pickup_kg = random.uniform(10, 300, len(customers)).round() * (random.random(len(customers)) < 0.8)
    return replace(
        problem,
        customers=replace(customers, pickup_kg=pickup_kg, needs=np.zeros(len(customers), np.int64)),
        sites=replace(problem.sites, max_trucks_by_type=by_type),
        truck_types=tuple(drivers),
        breaks=None,
    )


def cost_of(problem: Problem, solution: Solution | None) -> float:
    return verdict.cost if solution and (verdict := check(problem, solution)).feasible else math.inf


def main() -> None:
    from benchmarks import vroom_peer  # the tests use these days, and do without pyvroom

    given = timed_flags(__doc__, seconds=10.0, switches=["--roster"])
    solve.warm_up()
    rows, ratios = [], []
    for index, day in enumerate(ROSTER_DAYS if given.roster else DAYS):
        random = np.random.default_rng([given.seed, index])
        problem = with_roster(generated(day, random), random) if given.roster else generated(day, random)
        started = time.monotonic()
        peer = cost_of(problem, vroom_peer.solve(problem, given.seconds, given.workers))
        # VROOM stops once its own search is done, so ours gets only the time that it took.
        seconds = min(given.seconds, time.monotonic() - started)
        ours = cost_of(
            problem, solve.search_deliveries(problem, budget=Budget(seconds), seed=given.seed, workers=given.workers)
        )
        ratios.append(ours / peer if math.isfinite(peer) else math.nan)
        rows.append([str(day), f"{seconds:.1f}", f"{peer:,.0f}", f"{ours:,.0f}", f"{ratios[-1]:.3f}"])
    rows.append(["Mean", "", "", "", f"{fmean(ratios):.3f}"])
    print(as_markdown([Table(["Day", "Seconds", "pyvroom's cost", "Our cost", "Ratio"], rows, (1, 2, 3, 4))]))


if __name__ == "__main__":
    main()
