"""Shortens the longest shift for a share of the cost, by searching again under lower and lower limits on shifts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from optimizer.check import check
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem, TruckType
from optimizer.model.solution import Solution
from optimizer.splitting.policy import best_of

Search = Callable[[tuple[TruckType, ...], Solution, Budget], Solution | None]
"""Plans the deliveries of a solution again, for these types of truck."""

FIRST_STEP = 0.12
"""The share by which the first limit lies below the longest shift. It doubles after every success."""

CLOSE_ENOUGH = 0.01


def balance(problem: Problem, cheapest: Solution, search: Search, clock: Clock, starts: Sequence[Solution]) -> Solution:
    """The plan with the shortest longest shift that was found within `balance` of the cheapest."""
    plans = [cheapest, *(start for start in starts if not start.unserved)]
    verdicts = [check(problem, plan) for plan in plans]
    best, too_short_s, step = best_of(problem, verdicts) or 0, 0.0, FIRST_STEP
    count = len(problem.customers)
    for tries_left in range(14 if count <= 20 else 7 if count <= 1000 else 4, 0, -1):
        longest_s = verdicts[best].longest_shift_s
        if clock.is_over() or longest_s - too_short_s <= 1.5:
            break
        limit_s = max(longest_s * (1 - step), (too_short_s + longest_s) / 2)
        if longest_s - limit_s < CLOSE_ENOUGH * longest_s:
            limit_s = longest_s - 1
        fleet = tuple(replace(truck, shift_s=min(truck.shift_s, limit_s)) for truck in problem.truck_types)
        if found := search(fleet, plans[best], clock.take(clock.share_left() / tries_left)):
            plans.append(found)
            verdicts.append(check(problem, found))
        best = best_of(problem, verdicts) or 0
        if verdicts[best].longest_shift_s < longest_s:
            step, too_short_s = min(2 * step, 0.5), too_short_s * (too_short_s < verdicts[best].longest_shift_s)
        else:
            too_short_s = limit_s
    return plans[best]
