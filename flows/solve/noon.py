"""Searches the rest of a day, and then takes back each change that is not worth a call to its drivers."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from scipy.cluster.hierarchy import DisjointSet

from data.runtime.cores import usable_cores
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.formulate.noon.rest import start_only_with_first_stops
from flows.runner import Runner
from flows.solve.attempts import Attempt, Optimised, judge
from flows.solve.stages import carry_over, find_time_limit_s, run_joint
from flows.solve.warm_up import compile_kernels
from optimizer import solve
from optimizer.check.tracing import completed
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Solution, Tour
from optimizer.search.province.parts import cut_out, group_troubles
from optimizer.splitting.policy import service

CALL_CHANGES = 5.0  # a call costs as much as so many changes of truck: by default, one stop's driving
_MOST_CHECKS = 8


def optimise_rest(
    problem: Problem,
    settings: Search,
    start: Solution,
    *,
    is_calm: bool,
    searches: int,
    runner: Runner,
    cancellation: Cancellation,
    watch: Callable[[Solution], None] | None = None,
) -> Optimised:
    """`start` is the rest as planned. If all `is_calm`, it stands. A province is searched only around its troubles."""
    settings = settings.model_copy(update={"method": "joint"})
    workers, limit_s = settings.workers or usable_cores(), find_time_limit_s(problem, settings)
    planned = judge(problem, start, "previous")
    if is_calm and planned.is_feasible:
        return Optimised([planned], planned, limit_s, workers, searches, interrupted=False)
    problem = _with_first_stops_first(problem)
    compile_kernels([solve])
    cancellation.has_result = True
    budget = Budget(limit_s or math.inf, settings.iterations, cancellation)
    search = partial(_search, seed=settings.seed, workers=workers, searches=searches, runner=runner)
    if problem.is_dense:
        best = search(problem, start, replace(budget, found=watch))
    else:
        best = _search_parts(problem, planned, search, Clock(budget))
    return Optimised([best], best if best.is_feasible else None, limit_s, workers, searches, cancellation.is_set())


def _search(
    problem: Problem, start: Solution, budget: Budget, *, seed: int, workers: int, searches: int, runner: Runner
) -> Attempt:
    clock, planned = Clock(budget), judge(problem, start, "previous")
    mended = [*carry_over(problem, start), judge(problem, start_only_with_first_stops(problem), "previous")]
    found = run_joint(problem, mended, clock.rest(), seed, workers, searches, runner)
    call_cost = CALL_CHANGES * (problem.continuity.truck_change_cost if problem.continuity else 0.0)
    attempts = [_with_fewer_calls(problem, planned, each, call_cost) for each in (*mended, found) if each.is_feasible]

    def rank(attempt: Attempt) -> tuple[object, float]:
        assert attempt.solution and attempt.verdict
        calls = sum(map(len, _group_changes(start, completed(problem, attempt.solution))[1]))
        calls += sum(tour.existing == NONE for tour in attempt.solution.tours)
        return service(problem, attempt.verdict), attempt.verdict.cost + attempt.verdict.change_cost + call_cost * calls

    best = min(attempts, key=rank, default=found)
    return replace(found, solution=best.solution, verdict=best.verdict)


def _search_parts(
    problem: Problem, planned: Attempt, search: Callable[[Problem, Solution, Budget], Attempt], clock: Clock
) -> Attempt:
    """Search one part after another, each with what those before it have left of the depots and the fleet."""
    assert planned.solution and planned.verdict
    whole, is_starved = planned.solution, False
    tours = dict(zip(whole.tours, planned.verdict.tours, strict=True))
    groups = group_troubles(problem, whole, planned.verdict)
    for at, group in enumerate(groups):
        part = cut_out(problem, whole, [tours[tour] for tour in whole.tours], group)
        found = search(part.problem, part.start, clock.rest().share(1 / (len(groups) - at)))
        if found.solution and found.verdict:
            whole = part.put_back(whole, completed(part.problem, found.solution))
            tours |= zip(whole.tours[::-1], found.verdict.tours[::-1], strict=False)
        is_starved |= found.is_starved
    cut_short = is_starved or clock.budget.stop.is_set()
    return replace(judge(problem, whole, "joint"), seconds=clock.elapsed_s, cut_short=cut_short, is_starved=is_starved)


def _with_first_stops_first(problem: Problem) -> Problem:
    """In a shortage, nobody gets what a truck is bringing to the stop that it is heading for."""
    priority = problem.customers.priority.copy()
    priority[[stop for vehicle in problem.vehicles for stop in vehicle.first_stops]] = priority.max() + 1
    return replace(problem, customers=replace(problem.customers, priority=priority))


def _group_changes(planned: Solution, found: Solution) -> tuple[list[list[int]], list[set[int]]]:
    """Group the changed tours that have traded stops. Give their positions in `found`, and their existing trucks."""
    old = {tour.existing: tour for tour in planned.tours}
    new = {tour.existing if tour.existing != NONE else NONE - 1 - at: at for at, tour in enumerate(found.tours)}
    groups = DisjointSet(
        key for key in {*old, *new} if key not in old or key not in new or not _is_same(old[key], found.tours[new[key]])
    )
    servers: dict[int, int] = {}
    for key in list(groups):
        for tour in [*([old[key]] if key in old else []), *([found.tours[new[key]]] if key in new else [])]:
            for customer in (customer for trip in tour.trips for customer in trip):
                groups.merge(key, servers.setdefault(customer, key))
    subsets = sorted(groups.subsets(), key=min)
    return [[new[key] for key in own if key in new] for own in subsets], [{k for k in own if k >= 0} for own in subsets]


def _is_same(one: Tour, other: Tour) -> bool:
    return one.trips == other.trips and _sum_loads([one]) == _sum_loads([other])


def _sum_loads(tours: Sequence[Tour]) -> dict[int, float]:
    kg = Counter[int]()
    for tour in tours:
        for trip, loads in zip(tour.trips, tour.loads, strict=True):
            for customer, load in zip(trip, loads, strict=True):
                kg.update({customer: sum(load)})
    return {customer: round(own, 2) for customer, own in kg.items()}


def _with_fewer_calls(problem: Problem, planned: Attempt, found: Attempt, call_cost: float) -> Attempt:
    """Give each group of changed trucks its planned tours back, if those do the same for little more."""
    assert planned.solution and planned.verdict and found.solution and found.verdict
    old, new = planned.solution, completed(problem, found.solution)
    broken = {old.tours[each.tour].existing for each in planned.verdict.violations if each.tour != NONE}
    needless = []
    for positions, trucks in zip(*_group_changes(old, new), strict=True):
        before = [at for at, tour in enumerate(old.tours) if tour.existing in trucks]
        saving = sum(planned.verdict.tours[at].cost for at in before) - sum(
            found.verdict.tours[at].cost for at in positions
        )
        does_the_same = _sum_loads([old.tours[at] for at in before]) == _sum_loads([new.tours[at] for at in positions])
        if does_the_same and not trucks & broken and saving <= call_cost * max(len(trucks), len(positions)):
            needless.append(([new.tours[at] for at in positions], [old.tours[at] for at in before]))
    # Stock and docks are shared, so the checker has the last word: on all of them at once, or else one by one.
    for batch in [needless, *([each] for each in needless[:_MOST_CHECKS] if needless[1:])] if needless else []:
        dropped, restored = ([tour for pair in batch for tour in pair[part]] for part in (0, 1))
        solution = replace(new, tours=(*(tour for tour in new.tours if tour not in dropped), *restored))
        if (attempt := judge(problem, solution, found.method)).is_feasible:
            found, new = attempt, solution
            if batch is needless:
                break
    return found
