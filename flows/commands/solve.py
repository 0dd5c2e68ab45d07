"""Solves a published benchmark instance."""

from pathlib import Path
from typing import Any

import numpy as np

from data.datasets.instances import Instance, read_instance
from data.errors import InfeasibleError
from data.runtime.cores import usable_cores
from data.runtime.progress import track
from flows.cancellation import cancelling_on_interrupt
from flows.formulate.remarks import worded
from flows.solve.warm_up import compile_kernels
from optimizer import joint
from optimizer.budget import Budget
from optimizer.check.checker import check
from optimizer.check.proofs import prove_infeasible
from optimizer.problem import Customers, Problem, Sites, TruckType


def problem_of(instance: Instance) -> Problem:
    customers = len(instance.demands)
    return Problem(
        distance_km=instance.arc_costs()[None],
        node_xy=instance.xy,
        customers=Customers(np.arange(customers), instance.demands),
        sites=Sites(np.arange(customers, len(instance.xy)), instance.depot_capacities, instance.opening_costs),
        truck_types=tuple(
            TruckType(truck.capacity, truck.rate, truck.fixed_cost, truck.count) for truck in instance.trucks
        ),
    )


def solve_file(
    path: Path,
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
) -> dict[str, Any]:
    """The cost and the routes. Depots, truck types and customers are positions in the instance's own lists."""
    problem = problem_of(read_instance(path))
    if proofs := prove_infeasible(problem):
        raise InfeasibleError(f"{path} has no solution: {worded(proofs[0].remark)}")
    compile_kernels([joint])
    seconds = time_limit_s or (np.inf if iterations else joint.default_seconds(problem))
    with cancelling_on_interrupt(has_result=True) as stop, track("Searching") as advance:
        budget = Budget(seconds, iterations, stop, advance)
        solution = joint.search(problem, budget=budget, seed=seed, workers=workers or usable_cores())
    if solution is None or not (verdict := check(problem, solution)).feasible:
        raise InfeasibleError(f"The search found no solution to {path}, though one may exist. Give it more time.")
    routes = [
        {"depot": solution.depots[tour.depot].site, "truck_type": tour.truck_type, "customers": list(trip)}
        for tour in solution.tours
        for trip in tour.trips
    ]
    return {"cost": verdict.cost, "routes": routes}
