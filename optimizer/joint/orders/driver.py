"""The search of orders from beginning to end."""

import math
from collections.abc import Sequence
from dataclasses import replace

from optimizer.budget import Budget
from optimizer.check import check
from optimizer.joint.finish import finish
from optimizer.joint.finish.sketch import to_sketch
from optimizer.joint.orders.balance import balanced
from optimizer.joint.orders.cuts import cut_along
from optimizer.joint.orders.ranking import best_of
from optimizer.joint.orders.rounds import Rounds, search_cut
from optimizer.joint.orders.spending import Spending
from optimizer.problem import Problem, TruckType
from optimizer.solution import Solution

BALANCE_SHARE = 0.55
FREE_KM_SHARE = 0.25
TOKEN_SHARE = 1e-4
"""Of a plan's cost: what its kilometres are made to cost where they are free, so that the search spares them."""

FINISH_S_PER_CUSTOMER = 2e-4


def search(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """The best feasible solution found, with its ties broken. It is no worse than any start that keeps the rules.

    A start may be partial, break limits, or carry another day's loads. In a re-plan the first is the previous plan.
    `budget.iterations` counts steps for each worker.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    reserve_s = min(FINISH_S_PER_CUSTOMER * len(problem.customers), 0.05 * budget.seconds)
    spending = Spending(replace(budget, seconds=budget.seconds - reserve_s))
    balancing = BALANCE_SHARE if problem.balance and problem.duration_s is not None else 0.0
    sparing = FREE_KM_SHARE * (1 - balancing) if any(map(_drives_free, problem.truck_types)) else 0.0

    def again(fleet: tuple[TruckType, ...], solution: Solution, share: Budget) -> Solution | None:
        """Plan the same deliveries for another fleet."""
        verdict = check(problem, solution)
        token = TOKEN_SHARE * (verdict.cost or 1.0) / (verdict.distance_km or 1.0)
        fleet = tuple(replace(truck, cost_per_km=token) if _drives_free(truck) else truck for truck in fleet)
        cut, start = cut_along(replace(problem, truck_types=fleet), to_sketch(problem, solution), lambda stop: [1.0])
        return search_cut(cut, [start], replace(share, found=None), seed, workers)

    best = Rounds(problem, spending.take(1 - balancing - sparing), seed, workers).run(starts)
    if best and best.tours and sparing and not spending.is_over():
        plans = [best, again(problem.truck_types, best, spending.take(sparing)) or best]
        best = plans[best_of(replace(problem, balance=0.0), [check(problem, plan) for plan in plans]) or 0]
    if best and best.tours and balancing:
        best = balanced(problem, best, again, spending, starts)
    if best:
        best = finish(problem, best, previous=starts[0] if starts and problem.continuity else None)
    budget.report(1.0)
    return best


def _drives_free(truck: TruckType) -> bool:
    return not (truck.cost_per_km or truck.cost_per_hour)
