"""Searches the rest of a day, and then takes back each change that is not worth a call to its drivers."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from scipy.cluster.hierarchy import DisjointSet

from data.runtime.cores import usable_cores
from data.scenario import Search
from flows.cancellation import Cancellation
from flows.runner import Runner
from flows.solve.attempts import Attempt, Optimised, judge
from flows.solve.stages import carry_over, find_time_limit_s, get_ready, run_joint
from optimizer.check.tracing import completed
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Solution, Tour
from optimizer.splitting.policy import service

CALL_CHANGES = 5.0  # a call costs as much as so many changes of truck: by default, one stop's driving
_MOST_CHECKS = 8


def optimise_rest(
    problem: Problem,
    settings: Search,
    starts: tuple[Solution, Solution],
    *,
    is_calm: bool,
    searches: int,
    runner: Runner,
    cancellation: Cancellation,
    watch: Callable[[Solution], None] | None = None,
) -> Optimised:
    """`starts` are the rest as planned, and the least that must be done. If all `is_calm`, the first stands."""
    settings = settings.model_copy(update={"method": "joint"})
    workers, limit_s = settings.workers or usable_cores(), find_time_limit_s(problem, settings)
    planned = judge(problem, starts[0], "previous")
    if is_calm and planned.is_feasible:
        return Optimised([planned], planned, limit_s, workers, searches, interrupted=False)
    problem = _with_first_stops_first(problem)
    get_ready(problem, settings)
    cancellation.has_result = True
    clock = Clock(Budget(limit_s or math.inf, settings.iterations, cancellation))
    mended = [*carry_over(problem, starts[0]), judge(problem, starts[1], "previous")]
    found = run_joint(problem, mended, replace(clock.rest(), found=watch), settings.seed, workers, searches, runner)
    call_cost = CALL_CHANGES * (problem.continuity.truck_change_cost if problem.continuity else 0.0)
    attempts = [_with_fewer_calls(problem, planned, each, call_cost) for each in (*mended, found) if each.is_feasible]

    def rank(attempt: Attempt) -> tuple[object, float]:
        assert attempt.solution and attempt.verdict
        calls = sum(map(len, _group_changes(starts[0], completed(problem, attempt.solution))[1]))
        calls += sum(tour.existing == NONE for tour in attempt.solution.tours)
        return service(problem, attempt.verdict), attempt.verdict.cost + attempt.verdict.change_cost + call_cost * calls

    best = min(attempts, key=rank, default=None)
    best = best and replace(
        best, method="joint", seconds=found.seconds, cut_short=found.cut_short, is_starved=found.is_starved
    )
    return Optimised([best or found], best, limit_s, workers, searches, cancellation.is_set())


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
