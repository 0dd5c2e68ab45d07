"""How few depots cover a generated region, beside spopt's set-covering model: python -m benchmarks.coverage

Only the depots cost anything, and they hold any amount, so that both solve one problem. spopt proves its optimum.
"""

import numpy as np
import pulp
from scipy.spatial.distance import cdist
from spopt.locate import LSCP

from benchmarks.flags import timed_flags
from data.scenario import Search
from flows.reports.blocks import Table, as_markdown
from flows.solve.stages import optimise
from optimizer.model.problem import Coverage, Customers, Problem, Sites, TruckType

REGIONS = ((30, 15), (60, 30), (60, 60), (100, 50), (100, 100), (200, 100))
"""Communities and sites, on a square of 20 km."""

SLACK = (1.0, 1.5)
"""The limit, as a multiple of the least one that any layout keeps."""


def region(communities: int, sites: int, slack: float, random: np.random.Generator) -> Problem:
    xy = 20 * random.random((communities + sites, 2))
    km = cdist(xy, xy).round(2)
    return Problem(
        distance_km=km[None],
        node_xy=xy,
        customers=Customers(np.arange(communities), random.integers(50, 500, communities).astype(float)),
        sites=Sites(np.arange(communities, len(xy)), opening_cost=np.full(sites, 1000.0)),
        truck_types=(TruckType(3000, 0),),
        coverage=Coverage(max_km=round(slack * km[communities:, :communities].min(axis=0).max(), 2)),
    )


def fewest_depots(problem: Problem) -> int:
    assert problem.coverage
    km = problem.distance_km[0][np.ix_(problem.sites.node, problem.customers.node)]
    model = LSCP.from_cost_matrix(km.T, problem.coverage.max_km).solve(pulp.HiGHS(msg=False), results=False)
    return round(float(model.problem.objective.value()))


def main() -> None:
    given = timed_flags(__doc__, seconds=3.0)
    search, rows = Search(time_limit_s=given.seconds, seed=given.seed, workers=given.workers), []
    random = np.random.default_rng(given.seed)
    for communities, sites, slack in ((*size, slack) for size in REGIONS for slack in SLACK):
        problem = region(communities, sites, slack, random)
        best = optimise(problem, search).best
        ours = str(len(best.solution.depots)) if best and best.solution else "no plan"
        assert problem.coverage
        rows.append([str(communities), str(sites), f"{problem.coverage.max_km:g}", str(fewest_depots(problem)), ours])
    print(as_markdown([Table(["Communities", "Sites", "Limit, km", "spopt's depots", "Ours"], rows, range(5))]))
    print(f"As few as spopt in {sum(row[-1] == row[-2] for row in rows)} of {len(rows)}.")


if __name__ == "__main__":
    main()
