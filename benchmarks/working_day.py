"""Windows, shifts and reloads on Changchun, beside PyVRP in the same time: python -m benchmarks.working_day

Both get the five depots of the p-median, without stock limits, which PyVRP lacks. Then ours also chooses the depots.
"""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks import pyvrp_peer
from benchmarks.flags import timed_flags
from benchmarks.p_median import p_median
from data.clock import HOUR_S
from data.scenario import Search
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import optimise
from optimizer.model.problem import Customers, Handling, Problem, Sites, TruckType

DAY_HOURS = 8
PEER_TRUCKS = 8
"""Of each type at each depot, which is more than any plan uses."""


class Day(NamedTuple):
    window_hours: float
    with_window: float  # share of the communities
    shift_hours: float
    trips: int
    fixed_cost: float  # of a small truck; a large one costs twice that

    def __str__(self) -> str:
        return (
            f"{self.window_hours:g} h windows for {self.with_window:.0%}, {self.shift_hours:g} h shifts, "
            f"{self.trips} trips, fixed cost {self.fixed_cost:g}"
        )


DAYS = (
    Day(2, 1, 8, 3, 200),
    Day(1, 0.5, 6, 2, 200),
    Day(3, 0.7, 4, 3, 100),
    Day(1, 1, 8, 4, 400),
    Day(2, 0.3, 3, 2, 0),
)


def timed(base: Problem, day: Day, random: np.random.Generator) -> Problem:
    """Each community gets a node of its own, since PyVRP pays for parking at every one."""
    count, nodes = len(base.customers), np.concatenate([base.customers.node, base.sites.node])
    open_s = 900.0 * random.integers(2, int(4 * (DAY_HOURS - day.window_hours)), count)
    has_window = random.random(count) < day.with_window
    assert base.duration_s is not None
    return Problem(
        distance_km=base.distance_km[:, nodes[:, None], nodes],
        duration_s=base.duration_s[:, nodes[:, None], nodes],
        node_xy=base.node_xy[nodes],
        customers=Customers(
            np.arange(count),
            base.customers.demand_kg,
            open_s=np.where(has_window, open_s, 0),
            close_s=np.where(has_window, open_s + day.window_hours * HOUR_S, DAY_HOURS * HOUR_S),
        ),
        sites=Sites(np.arange(count, len(nodes))),
        truck_types=tuple(
            TruckType(kg, rate, factor * day.fixed_cost, max_trips=day.trips, shift_s=day.shift_hours * HOUR_S)
            for kg, rate, factor in ((10_000, 100, 2), (4_000, 40, 1))
        ),
        depot_count=base.depot_count,
        handling=Handling(loading_s=900, stop_s=300, unloading_s_per_kg=0.36),
    )


def our_cost(problem: Problem, search: Search) -> float:
    best = optimise(problem, search).best
    return best.verdict.cost if best and best.verdict else math.inf


def main() -> None:
    given = timed_flags(__doc__, seconds=10.0)
    base, random = prepare(BUILTIN["changchun"]).problem, np.random.default_rng(given.seed)
    sites = p_median(base, 10.0, given.seed)[0]
    search = Search(time_limit_s=given.seconds, seed=given.seed, workers=given.workers)
    fleet = {(depot, kind): PEER_TRUCKS for depot in range(len(sites)) for kind in range(2)}
    rows, ratios = [], []
    for day in DAYS:
        free = timed(base, day, random)
        fixed = replace(free, sites=Sites(free.sites.node[sites]))
        seeds = range(given.seed, given.seed + given.workers)
        peer = pyvrp_peer.best_cost(fixed, range(len(sites)), fleet, given.seconds, seeds)
        ratios.append([our_cost(problem, search) / peer for problem in (fixed, free)])
        rows.append([str(day), f"{peer:,.0f}", *(f"{ratio:.3f}" for ratio in ratios[-1])])
    rows.append(["Mean", "", *(f"{fmean(column):.3f}" for column in zip(*ratios, strict=True))])
    print(as_markdown([Table(["Day", "PyVRP's cost", "Ratio, same depots", "Ratio, depots free"], rows, (1, 2, 3))]))


if __name__ == "__main__":
    main()
