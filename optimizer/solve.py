"""Solves a problem by the joint method, and is the one place that says which method a problem gets.

`model/features.py` holds the table of what each method supports. The sizes below say what counts as large.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from optimizer import exact
from optimizer.compiled import is_ready
from optimizer.evaluate import pricer
from optimizer.finish.finishing import finish
from optimizer.model.budget import Budget, Clock
from optimizer.model.features import beyond
from optimizer.model.loaded import with_loads
from optimizer.model.problem import Problem, TruckType
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.driver import Strategy, search_dense, search_province
from optimizer.search.neighbours import list_nearest
from optimizer.search.rounds import Spread
from optimizer.search.siting.estimate import assign_zones
from optimizer.search.steps import take_steps
from optimizer.splitting.balance import balance
from optimizer.splitting.cuts import cut, cut_along, cut_by_size
from optimizer.splitting.driver import Splitting, search_cut
from optimizer.splitting.stocking import with_better_supply

# Customers. A race tries many sets of depots on the whole problem; beyond these sizes, regions do better.
MOST_RACED_TO_THE_END = 250
MOST_RACED = 700
MOST_RACED_WITH_MANY_DEPOTS, MANY_DEPOTS = 300, 12  # no race can try the sets of so many
MOST_RACED_FROM_GIVEN_DEPOTS = 400
MOST_REHEATED = 2_000  # from given depots; with more, the whole budget is better spent on cooling

# Beyond these, distances are measured on demand.
MOST_DENSE = 20_000
MOST_DENSE_FROM_ONE_SITE = 3_000  # where they cost next to nothing to measure

BALANCE_SHARE, SUPPLY_SHARE = 0.55, 0.04
FINISH_SHARE = 0.05  # at most
FINISH_S_PER_CUSTOMER, SLOWER_WITH_TIMETABLES = 2e-4, 5
CHECK_S_PER_CUSTOMER = 5e-5


def solve(
    problem: Problem,
    *,
    starts: Sequence[Solution] = (),
    budget: Budget,
    seed: int,
    workers: int,
    spread: Spread | None = None,
) -> Solution | None:
    """Return the best solution found, with its ties broken. It is no worse than any start that keeps the rules.

    A start may be partial, break limits, or carry another day's loads. In a re-plan the first is the previous plan.
    `budget.iterations` counts steps for each worker. A problem without matrices takes only its first start, and may
    `spread` its regions over other machines. Its result is still to be checked.
    """
    if budget.iterations is None and math.isinf(budget.seconds):
        raise ValueError("the search needs a time limit or a number of iterations")
    if reasons := unsupported(problem, "joint"):
        raise ValueError(f"the search cannot plan with {reasons}")
    whole = Clock(budget)
    clock = Clock(replace(budget, seconds=budget.seconds - min(_closing_s(problem), FINISH_SHARE * budget.seconds)))
    if not problem.is_dense:
        best = _solve_province(problem, starts[0] if starts else None, clock, seed, workers, spread)
    elif best := _solve_orders(problem, starts, clock, seed, workers):
        seconds = max(whole.seconds_left(), FINISH_SHARE * budget.seconds)
        best = finish(problem, best, previous=starts[0] if starts and problem.continuity else None, seconds=seconds)
    budget.report(1.0)
    return best


def unsupported(problem: Problem, method: Literal["joint", "paper", "exact"]) -> list[Remark]:
    """Name what a method cannot take in this problem. Only the paper's goes on all the same, and ignores it."""
    if method == "exact":
        return exact.unsupported(problem) or exact.unsupported(cut(problem).problem)
    if method == "joint" and problem.is_dense:
        return []
    return beyond(problem, "province" if method == "joint" else method)


def choose_strategy(problem: Problem, depots: int, workers: int) -> Strategy:
    """Choose by size and by whether there are depots to site, so that a limit that never binds changes nothing."""
    customers = len(problem.customers)
    has_given_depots = len(problem.sites) == 1 or bool(problem.sites.required.all())
    if customers < MOST_RACED_TO_THE_END:
        return Strategy(heats=math.inf)
    if has_given_depots and customers > MOST_RACED_FROM_GIVEN_DEPOTS and not problem.supply:
        if customers > MOST_REHEATED:
            return Strategy(
                whole_share=params.BEFORE_COOLING_SHARE, cools_until=1.0, cooling_heat=params.LARGE_COOLING_HEAT
            )
        # At this size, regions only pay by keeping several workers busy.
        until = params.UNCUT_SHARE if workers == 1 else params.COOLING_SHARE
        return Strategy(whole_share=params.BEFORE_COOLING_SHARE, cools_until=until, cools_uncut=workers == 1)
    if customers > MOST_RACED:
        return Strategy(whole_share=params.CITY_SHARE)
    if customers > MOST_RACED_WITH_MANY_DEPOTS and depots >= MANY_DEPOTS:
        return Strategy(whole_share=params.WHOLE_SHARE)
    return Strategy(heats=params.HEATS_FROM_GIVEN_DEPOTS if has_given_depots else params.HEATS_BEFORE_ROUNDS)


def default_seconds(problem: Problem) -> float:
    return default_seconds_for(len(problem.customers))


def default_seconds_for(customers: int) -> float:
    """10 s for 85 customers, 2 minutes for 1,400, and 5 from 14,000."""
    return float(round(np.interp(customers, (0, 20, 85, 1_400, 14_000), (1, 3, 10, 120, 300))))


def search_deliveries(
    problem: Problem, *, starts: Sequence[Solution] = (), budget: Budget, seed: int, workers: int
) -> Solution | None:
    """Return the best feasible solution that splits no order, which is no worse than any feasible start."""
    with ThreadPoolExecutor(workers) as threads:
        best = search_dense(
            problem, choose_strategy, starts, Clock(budget, workers, threads), np.random.default_rng(seed)
        )
    budget.report(1.0)
    return best


def _solve_orders(
    problem: Problem, starts: Sequence[Solution], clock: Clock, seed: int, workers: int
) -> Solution | None:
    """Split and share out the orders, then balance the days, then look for a better supply."""

    def split(problem: Problem, starts: Sequence[Solution], budget: Budget) -> Solution | None:
        return Splitting(problem, search_deliveries, budget, seed, workers).run(starts)

    def again(fleet: tuple[TruckType, ...], solution: Solution, budget: Budget) -> Solution | None:
        parts, start = cut_along(replace(problem, truck_types=fleet), with_loads(problem, solution), lambda stop: [1.0])
        return search_cut(search_deliveries, parts, [start], replace(budget, found=None), seed, workers)

    balancing = BALANCE_SHARE if problem.balance and problem.duration_s is not None else 0.0
    stocking = SUPPLY_SHARE if problem.supply else 0.0
    best = split(problem, starts, clock.take(1 - balancing - stocking))
    if best and best.tours and balancing:
        best = balance(problem, best, again, clock.phase(balancing), starts)
    if best and stocking and not clock.is_over():
        best = with_better_supply(problem, best, partial(split, budget=replace(clock.take(stocking), found=None)))
    return best


def _solve_province(
    problem: Problem, start: Solution | None, clock: Clock, seed: int, workers: int, spread: Spread | None
) -> Solution | None:
    parts, listener = cut_by_size(problem), clock.budget.found
    start = start and parts.take_apart(start)
    budget = replace(clock.rest(), found=listener and (lambda solution: listener(parts.join(solution))))
    with ThreadPoolExecutor(workers) as threads:
        best = search_province(
            parts.problem, start, Clock(budget, workers, threads), np.random.default_rng(seed), spread
        )
    return best and parts.join(best)


def _closing_s(problem: Problem) -> float:
    """Return the time to keep back for the finish and the checks."""
    if not problem.is_dense:
        return CHECK_S_PER_CUSTOMER * len(problem.customers)
    has_choices = problem.breaks or problem.customers.gaps_s.size
    return FINISH_S_PER_CUSTOMER * len(problem.customers) * (SLOWER_WITH_TIMETABLES if has_choices else 1)


def is_compiled() -> bool:
    """Tell whether `warm_up` will find every kernel in memory or on disk."""
    return pricer.is_compiled() and all(map(is_ready, (assign_zones, list_nearest, take_steps)))


def warm_up() -> None:
    """Search a tiny problem. One set of kernels serves every kind of problem."""
    search_deliveries(pricer.TINY_PROBLEM, budget=Budget(iterations=1), seed=0, workers=1)
    pricer.warm_up()
