"""Runs a method's stages in order, within one time limit. Only arrays go in and out, so it can run anywhere."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from data.errors import InputError
from data.i18n.message import Message
from data.runtime.cores import usable_cores
from data.runtime.preloading import import_meanwhile
from data.runtime.progress import track
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.formulate.remarks import worded
from flows.runner import LocalRunner, Runner
from flows.solve.attempts import Attempt, Optimised, best_of, judge
from flows.solve.large import refuse_unsupported, run_large
from flows.solve.least_work import is_starved, least_steps, seconds_owed
from flows.solve.paper_stages import is_quick_in_full, run_paper
from flows.solve.warm_up import compile_kernels, load_kernels
from optimizer import exact, paper, solve, splitting
from optimizer.check import check
from optimizer.evaluate import pricer
from optimizer.finish import finish
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.model.remark import Remark
from optimizer.model.solution import Solution
from optimizer.paper.equilibrium import ITERATIONS as PAPER_ITERATIONS

PAPER_SHARE = 0.18  # of the time limit, where a better method follows
HEAD_START_SHARE = 0.1  # for the paper's stages and the joint search together, before the exact model
LONGEST_HEAD_START_S = 3.0
EXACT_SECONDS = 60.0
LEAST_PAPER_SECONDS = 20.0


def get_ready(problem: Problem, settings: Search) -> None:
    """Refuse a problem that the method cannot take, and compile what it needs."""
    if not problem.is_dense:
        refuse_unsupported(problem, settings.method)
        return compile_kernels([solve])
    if settings.method == "exact" and (reasons := solve.unsupported(problem, "exact")):
        raise InputError(Message("plan.exact_cannot", reasons=map(worded, reasons)))
    if settings.method == "paper":  # the joint kernels repair a previous plan
        return compile_kernels([solve, paper] if problem.continuity else [paper, pricer])
    return compile_kernels([solve, paper])


def optimise(
    problem: Problem,
    settings: Search,
    *,
    start: Solution | None = None,
    hints: Sequence[Solution] = (),
    searches: int = 1,
    runner: Runner | None = None,
    cancellation: Cancellation | None = None,
    watch: Callable[[Solution], None] | None = None,
) -> Optimised:
    """Run the stages of the method. The clock starts once the kernels are compiled.

    `start` is a solution to stay close to, feasible or not. Once repaired it competes with what the stages find.
    `hints` are further starts for the joint search.
    `watch` is called with better solutions as they are found, about once a second and from any thread, unless the
    steps run on another machine.
    """
    get_ready(problem, settings)
    workers, limit_s = settings.workers or usable_cores(), find_time_limit_s(problem, settings)
    runner, cancellation = runner or LocalRunner(workers), cancellation or Cancellation()
    cancellation.has_result = True
    clock, seed = Clock(Budget(limit_s or math.inf, settings.iterations, cancellation)), settings.seed
    previous = carry_over(problem, start)
    if not problem.is_dense:
        runner = LocalRunner(workers) if isinstance(runner, LocalRunner) else runner
        attempts = [run_large(problem, next(iter(hints), start), replace(clock.rest(), found=watch), seed, runner)]
        best = best_of(problem, [*attempts, *previous])
        attempts += [] if best is attempts[0] else [best]
        return Optimised(attempts, best if best.is_feasible else None, limit_s, runner.slots, 1, cancellation.is_set())
    sitings = ("weighted", "unweighted") if settings.siting == "both" else (settings.siting,)
    cut = splitting.cut(problem)
    # Where the user has set no limit, the paper's stages of a small problem go by count, and may overrun their share.
    has_own_limit = settings.time_limit_s or settings.iterations or settings.method == "exact"
    in_full = clock.budget.counted(PAPER_ITERATIONS) if not has_own_limit and is_quick_in_full(cut.problem) else None

    def paper_then_joint(budget: Budget) -> list[Attempt]:
        both = Clock(budget)
        attempts = run_paper(cut, sitings, in_full or _paper_share(cut.problem, budget), seed, runner)
        starts = [*previous, *(judge(problem, hint, "joint") for hint in hints)]
        starts += sorted(attempts, key=lambda attempt: attempt.rank)
        if cancellation.is_set() and any(start.is_feasible for start in starts):
            return attempts
        rest = both.rest()
        if in_full:
            rest = replace(rest, seconds=max(rest.seconds, (1 - PAPER_SHARE) * budget.seconds))
        if watch and (first := best_of(problem, starts)).solution and first.is_feasible:
            watch(first.solution)
        if isinstance(runner, LocalRunner):
            rest = replace(rest, found=watch)
        import_meanwhile("folium")  # for the maps; the search's kernels leave Python idle
        return [*attempts, run_joint(problem, starts, rest, seed, workers, searches, runner)]

    if settings.method == "paper":
        attempts = run_paper(cut, sitings, in_full or clock.rest(), seed, runner, is_final=True)
    elif settings.method == "joint":
        attempts = paper_then_joint(clock.rest())
    else:
        head_start_s = min(HEAD_START_SHARE * clock.seconds_left(), LONGEST_HEAD_START_S)
        attempts = paper_then_joint(replace(clock.budget, seconds=head_start_s))
        if not cancellation.is_set():
            attempts.append(runner.call("Exact model", _run_exact, cut, attempts[-1].solution, clock.rest(), seed))
            if not attempts[-1].cut_short:  # the model has made up for a starved head start
                attempts = [replace(attempt, is_starved=False) for attempt in attempts]
    best = best_of(problem, [*attempts[::-1], *previous])  # of equals the last stage, which started from the others
    attempts += [best] if best.method == "previous" else []
    finished = _finished(problem, best, start)
    attempts, best = [finished if attempt is best else attempt for attempt in attempts], finished
    return Optimised(attempts, best if best.is_feasible else None, limit_s, workers, searches, cancellation.is_set())


def carry_over(problem: Problem, start: Solution | None) -> list[Attempt]:
    """Give `start` as it is, and repaired if it breaks a limit or leaves someone out.

    The first round of a large search does the repair itself, region by region.
    """
    if start is None or (start.unserved and not (problem.is_dense or problem.allow_unserved)):
        return []
    given = judge(problem, start, "previous")
    if not problem.is_dense or (given.is_feasible and not start.unserved):
        return [given]
    return [given, judge(problem, splitting.repair(problem, start), "previous")]


def _finished(problem: Problem, best: Attempt, start: Solution | None) -> Attempt:
    """With its ties broken, which the joint search has done itself."""
    if not (best.solution and best.is_feasible):
        return best
    if best.method != "joint":
        solution = finish(problem, best.solution, previous=start)
        best = replace(best, solution=solution, verdict=check(problem, solution))
    return best


def find_time_limit_s(problem: Problem, settings: Search) -> float | None:
    if settings.time_limit_s:
        return settings.time_limit_s
    if settings.method == "exact":  # which counts no iterations
        return EXACT_SECONDS
    if settings.iterations:
        return None
    seconds = solve.default_seconds(problem)
    return max(seconds, LEAST_PAPER_SECONDS) if settings.method == "paper" else seconds


def _paper_share(problem: Problem, budget: Budget) -> Budget:
    """An iteration of the paper's goes over all customers, and a step of the joint search over a few.

    In a hurry the plan matters more than what it is compared with, so a limit below the default gives a smaller share.
    """
    share = PAPER_SHARE * math.sqrt(min(budget.seconds / solve.default_seconds(problem), 1.0))
    steps = budget.iterations
    iterations = steps and min(PAPER_ITERATIONS, math.ceil(steps / len(problem.customers)))
    return replace(budget.share(share), iterations=iterations)


def run_joint(
    problem: Problem, starts: Sequence[Attempt], budget: Budget, seed: int, workers: int, searches: int, runner: Runner
) -> Attempt:
    started = time.monotonic()
    solutions = [attempt.solution for attempt in starts if attempt.solution]
    if searches == 1:
        found = [runner.call("Joint search", _search, problem, (solutions, budget, seed, workers))]
    else:
        each, threads = budget.each_of(searches, runner.slots), max(1, workers // searches)
        items = {f"seed {own}": (solutions, each, own, threads) for own in range(seed, seed + searches)}
        found = runner.map("Joint searches", _search, problem, items)
    best = best_of(problem, [judge(problem, solution, "joint") for solution, *_ in found])
    starved, first = all(each.is_starved for each in found), found[0]
    serves_all = bool(best.is_feasible and best.solution and not best.solution.unserved)
    owed_s = starved and seconds_owed(budget.seconds, first.seconds, first.cpu_s, serves_all=serves_all)
    if owed_s and not budget.stop.is_set():
        solutions += [best.solution] if best.solution else []
        least = replace(budget.counted(math.ceil(least_steps(problem) / workers)), seconds=owed_s)
        solution = runner.call("Least search", _search, problem, (solutions, least, seed, workers)).solution
        best = best_of(problem, [judge(problem, solution, "joint"), best])
    seconds, cut_short = time.monotonic() - started, starved or budget.stop.is_set()
    return replace(best, seconds=seconds, cut_short=cut_short, is_starved=starved)


class _Searched(NamedTuple):
    solution: Solution | None
    is_starved: bool
    seconds: float
    cpu_s: float


def _search(problem: Problem, item: tuple[Sequence[Solution], Budget, int, int]) -> _Searched:
    starts, budget, seed, workers = item
    load_kernels(solve)
    with track("Joint search") as advance:
        budget, started, cpu_s = budget.renew(advance), time.monotonic(), time.process_time()
        solution = solve.solve(problem, starts=starts, budget=budget, seed=seed, workers=workers)
    seconds, cpu_s = time.monotonic() - started, time.process_time() - cpu_s
    return _Searched(solution, is_starved(problem, budget, workers, started), seconds, min(cpu_s, seconds))


def _run_exact(cut: splitting.Cut, start: Solution | None, budget: Budget, seed: int) -> Attempt:
    """The model splits no order, so its bound is dropped where another way of splitting could do better."""
    started, problem = time.monotonic(), cut.orders
    with track("Exact model") as advance:
        budget, parts = budget.renew(advance), start and cut.take_apart(start)
        result = exact.solve_exact(cut.problem, budget=budget, seed=seed, start=parts)
    attempt = judge(problem, result.solution and cut.join(result.solution), "exact")
    attempt = replace(attempt, seconds=time.monotonic() - started, cut_short=budget.cut_short.is_set())
    if problem.split == "never" or (problem.split == "needed" and cut.is_whole and result.solution):
        return replace(attempt, bound=result.bound, remarks=result.notes)
    return replace(attempt, remarks=[*result.notes, Remark("orders.exact_with_fixed_parts")])
