"""The search of orders from beginning to end."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from optimizer.finish import finish
from optimizer.model.budget import Budget, Clock
from optimizer.model.loaded import with_loads
from optimizer.model.problem import Problem, TruckType
from optimizer.model.solution import Solution
from optimizer.splitting.balance import balance
from optimizer.splitting.cuts import cut_along
from optimizer.splitting.driver import Splitting, search_cut
from optimizer.splitting.stocking import with_better_supply

BALANCE_SHARE = 0.55
SUPPLY_SHARE = 0.04
FINISH_SHARE = 0.05  # at most
FINISH_S_PER_CUSTOMER, SLOWER_WITH_TIMETABLES = 2e-4, 15


def search(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """The best feasible solution found, with its ties broken. It is no worse than any start that keeps the rules.

    A start may be partial, break limits, or carry another day's loads. In a re-plan the first is the previous plan.
    `budget.iterations` counts steps for each worker.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    started, has_choices = time.monotonic(), problem.breaks or problem.customers.gaps_s.size
    finish_s = FINISH_S_PER_CUSTOMER * len(problem.customers) * (SLOWER_WITH_TIMETABLES if has_choices else 1)
    reserve_s = min(finish_s, FINISH_SHARE * budget.seconds)
    clock = Clock(replace(budget, seconds=budget.seconds - reserve_s))
    balancing = BALANCE_SHARE if problem.balance and problem.duration_s is not None else 0.0

    stocking = SUPPLY_SHARE if problem.supply else 0.0

    def again(fleet: tuple[TruckType, ...], solution: Solution, share: Budget) -> Solution | None:
        cut, start = cut_along(replace(problem, truck_types=fleet), with_loads(problem, solution), lambda stop: [1.0])
        return search_cut(cut, [start], replace(share, found=None), seed, workers)

    best = Splitting(problem, clock.take(1 - balancing - stocking), seed, workers).run(starts)
    if best and best.tours and balancing:
        best = balance(problem, best, again, clock.phase(balancing), starts)
    if best and stocking and not clock.is_over():
        share = replace(clock.take(stocking), found=None)
        best = with_better_supply(problem, best, lambda tier, given: Splitting(tier, share, seed, workers).run(given))
    if best:
        left_s = max(started + budget.seconds - time.monotonic(), FINISH_SHARE * budget.seconds)
        best = finish(problem, best, previous=starts[0] if starts and problem.continuity else None, seconds=left_s)
    budget.report(1.0)
    return best
