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
    """What counts before cost: the shortfall, the stops unless orders are split to save, and the counted depots."""
    if not verdict.feasible:
        return (math.inf,)
    return (*verdict.shortfall, 0 if problem.split == "cheaper" else extra_stops(verdict), verdict.counted_depots)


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
    if not plans:
        return None
    cheapest = min(plans.values(), key=lambda verdict: rank(problem, verdict))
    as_cheap = [index for index, verdict in plans.items() if _is_as_good(problem, verdict, cheapest)]
    if not problem.balance:
        return as_cheap[0]
    affordable = [index for index, verdict in plans.items() if is_affordable(problem, verdict, cheapest)]
    affordable.sort(key=lambda index: rank(problem, plans[index]))
    return min([*as_cheap, *affordable], key=lambda index: round(plans[index].longest_shift_s, 1))


def is_affordable(problem: Problem, verdict: Verdict, cheapest: Verdict) -> bool:
    """Whether a plan serves as well as the cheapest, for no more than `balance` allows."""
    dearer = verdict.cost - cheapest.cost + max(verdict.change_cost - cheapest.change_cost, 0.0)
    return service(problem, verdict) <= service(problem, cheapest) and dearer <= problem.balance * cheapest.cost + 1e-6


def _is_as_good(problem: Problem, verdict: Verdict, best: Verdict) -> bool:
    """But for rounding in the matrices."""
    return (
        service(problem, verdict) <= service(problem, best)
        and verdict.cost + verdict.change_cost <= (best.cost + best.change_cost) * (1 + WORTH_A_STOP) + 1e-6
        and (extra_stops(verdict), verdict.trucks, verdict.distance_km)
        <= (extra_stops(best), best.trucks, best.distance_km * (1 + WORTH_A_STOP) + 1e-6)
    )
