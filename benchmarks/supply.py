"""Siting with the supply in view, beside siting first and supplying afterwards: python -m benchmarks.supply

The town is Changchun. The two hubs, at its western and eastern edge, and their lorries are our example.
"""

from dataclasses import replace
from statistics import fmean

import numpy as np

from benchmarks.flags import timed_flags
from data.scenario import Search
from data.scenario.builtin import BUILTIN
from flows.formulate.formulation import prepare
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import optimise
from optimizer.check import Verdict, check
from optimizer.model.problem import Customers, Problem, Sites, Supply, TruckType
from optimizer.model.solution import Solution

LORRY = TruckType(capacity_kg=20_000, cost_per_km=150)
SEEDS = 3
SUPPLY_SECONDS = 2.0  # given to the second step on top of the time limit


def with_hubs(problem: Problem) -> Problem:
    nodes = problem.customers.node
    x = problem.node_xy[nodes, 0]
    return replace(problem, supply=Supply(Sites(nodes[[x.argmin(), x.argmax()]]), (LORRY,)))


def best(problem: Problem, search: Search) -> Solution:
    found = optimise(problem, search).best
    assert found and found.solution
    return found.solution


def supplied_afterwards(problem: Problem, search: Search) -> Verdict:
    """Plan as if the depots were full, then route the supply as a problem of its own."""
    assert problem.supply
    unsupplied = replace(problem, supply=None)
    plan = best(unsupplied, search)
    tours_kg = [tour.load_kg for tour in check(unsupplied, plan).tours]
    needs_kg = np.bincount([tour.depot for tour in plan.tours], tours_kg, len(plan.depots)).astype(float)
    depots = Customers(problem.sites.node[[depot.site for depot in plan.depots]], needs_kg)
    tier = Problem(problem.distance_km, problem.node_xy, depots, problem.supply.hubs, (LORRY,), split="cheaper")
    routes = best(tier, search.model_copy(update={"time_limit_s": SUPPLY_SECONDS}))
    supply = tuple(replace(tour, depot=routes.depots[tour.depot].site) for tour in routes.tours)
    return check(problem, replace(plan, supply=supply))


def main() -> None:
    given = timed_flags(__doc__, seconds=10.0)
    problem, rows, ratios = with_hubs(prepare(BUILTIN["changchun"]).problem), [], []
    for seed in range(given.seed, given.seed + SEEDS):
        search = Search(time_limit_s=given.seconds, seed=seed, workers=given.workers)
        afterwards, together = supplied_afterwards(problem, search), check(problem, best(problem, search))
        assert afterwards.feasible and together.feasible
        ratios.append(together.cost / afterwards.cost)
        costs = (f"{verdict.cost:,.0f} ({verdict.supply_cost:,.0f})" for verdict in (afterwards, together))
        rows.append([str(seed), *costs, f"{ratios[-1]:.3f}"])
    rows.append(["Mean", "", "", f"{fmean(ratios):.3f}"])
    headers = ["Seed", "Supplied afterwards (of which supply)", "Together (of which supply)", "Ratio"]
    print(as_markdown([Table(headers, rows, (1, 2, 3))]))


if __name__ == "__main__":
    main()
