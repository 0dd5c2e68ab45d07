"""Which of two plans is better, by the rules that a problem sets for splitting, shortage and balance."""

import math
from collections import Counter
from collections.abc import Sequence

from optimizer.check.verdict import Verdict
from optimizer.problem import Problem

Rank = tuple[float, ...]

WORTH_A_STOP = 1e-6
"""The share of the cost that a further stop must save. Less may be rounding in the matrices."""


def extra_stops(verdict: Verdict) -> int:
    """How many more stops there are than customers who get anything."""
    stops = Counter(stop.customer for tour in verdict.tours for trip in tour.trips for stop in trip.stops)
    return stops.total() - len(stops)


def service(problem: Problem, verdict: Verdict) -> Rank:
    """What counts before cost: the shortfall, and then, unless orders are split to save, the stops."""
    if not verdict.feasible:
        return (math.inf,)
    return (*verdict.shortfall, 0 if problem.split == "cheaper" else extra_stops(verdict))


def rank(problem: Problem, verdict: Verdict) -> Rank:
    """Lower is better: the service, the cost with the change cost, the stops, the trucks, the kilometres."""
    extra = extra_stops(verdict)
    cost = (verdict.cost + verdict.change_cost) * (1 + WORTH_A_STOP * extra)
    return (*service(problem, verdict), round(cost, 6), extra, verdict.trucks, round(verdict.distance_km, 6))


def best_of(problem: Problem, verdicts: Sequence[Verdict | None]) -> int | None:
    """The position of the best feasible plan, and of equals the first.

    With `balance` it has the shortest longest shift among those that cost little more than the cheapest.
    """
    plans = {index: verdict for index, verdict in enumerate(verdicts) if verdict and verdict.feasible}
    ranking = sorted(plans, key=lambda index: rank(problem, plans[index]))
    if not (ranking and problem.balance):
        return ranking[0] if ranking else None
    affordable = [index for index in ranking if is_affordable(problem, plans[index], plans[ranking[0]])]
    return min(affordable, key=lambda index: round(plans[index].longest_shift_s, 1))


def is_affordable(problem: Problem, verdict: Verdict, cheapest: Verdict) -> bool:
    """Whether a plan serves as well as the cheapest, for no more than `balance` allows."""
    dearer = verdict.cost - cheapest.cost + max(verdict.change_cost - cheapest.change_cost, 0.0)
    return service(problem, verdict) <= service(problem, cheapest) and dearer <= problem.balance * cheapest.cost + 1e-6
