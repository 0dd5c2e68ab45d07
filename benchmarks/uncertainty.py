"""A pooled reserve at confidence 0.95, beside padding every demand: python -m benchmarks.uncertainty

The town is Changchun, with depots that hold any amount and send any number of trucks, since its own have no room
for padding. Days are drawn here, with no code of the optimizer's. A padded plan is short only if a day's demand
exceeds the whole truck; ours already if it exceeds the load and the reserve.
"""

import math
from dataclasses import replace

import numpy as np

from benchmarks.flags import timed_flags
from data.scenario import Search
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import optimise
from optimizer.model.problem import Floats, Problem, Uncertainty

CONFIDENCE, MOST_SHORT = 0.95, 0.06
DAYS = 50_000
SPREADS = {"±20%": (0.8, 1.2), "±40%": (0.6, 1.4), "−10% to +50%": (0.9, 1.5)}
PADDING_STEPS = 8  # from nothing to the high value


def planned(problem: Problem, search: Search, days: Floats, padding: float = 0.0) -> tuple[float, float]:
    """The cost, and the share of days on which its worst trip is short. `days` holds multiples of each demand."""
    padded = replace(problem.customers, demand_kg=(1 + padding) * problem.customers.demand_kg)
    best = optimise(replace(problem, customers=padded), search).best
    if not (best and best.solution and best.verdict):
        return math.inf, 1.0
    worst = 0.0
    for tour, checked in zip(best.solution.tours, best.verdict.tours, strict=True):
        for trip in checked.trips:
            capacity_kg = problem.truck_types[tour.truck_type].capacity_kg
            on_board_kg = trip.load_kg + trip.reserve_kg if problem.uncertainty else capacity_kg
            wanted_kg = days[:, [stop.customer for stop in trip.stops]] @ [
                stop.kg / (1 + padding) for stop in trip.stops
            ]
            worst = max(worst, float((wanted_kg > on_board_kg).mean()))
    return best.verdict.cost, worst


def main() -> None:
    given = timed_flags(__doc__, seconds=5.0)
    search, rows = Search(time_limit_s=given.seconds, seed=given.seed, workers=given.workers), []
    town = prepare(BUILTIN["changchun"]).problem
    town = replace(town, sites=replace(town.sites, capacity_kg=np.array(math.inf)), max_trucks=None)
    for name, (low, high) in SPREADS.items():
        days = np.random.default_rng(given.seed).triangular(low, 1, high, (DAYS, len(town.customers)))
        customers = replace(town.customers, low_share=np.array(low), high_share=np.array(high))
        cost, short = planned(replace(town, customers=customers, uncertainty=Uncertainty(CONFIDENCE)), search, days)
        for padding in np.linspace(0, high - 1, PADDING_STEPS + 1)[1:].tolist():  # the least that does as well
            padded_cost, padded_short = planned(town, search, days, padding)
            if padded_short <= MOST_SHORT:
                break
        pooled, padded = (
            [f"{cost:,.0f}", f"{short:.1%}"],
            [f"{padding:.1%}", f"{padded_cost:,.0f}", f"{padded_short:.1%}"],
        )
        rows.append([name, *pooled, *padded, f"{cost / padded_cost:.3f}"])
    headers = ["Demand", "Pooled: cost", "Worst trip short", "Padding", "Padded: cost", "Worst trip short", "Ratio"]
    print(as_markdown([Table(headers, rows, range(1, 7))]))


if __name__ == "__main__":
    main()
