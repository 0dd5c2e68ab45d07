"""The reserve that a trip or a depot keeps for uncertain demand. `optimizer.uncertainty` gives the formula."""

import math
from collections import defaultdict
from collections.abc import Iterable

from optimizer.check.verdict import CheckedStop
from optimizer.problem import NONE, Problem


def reserve_kg(problem: Problem, stops: Iterable[CheckedStop]) -> float:
    """Parts of one order rise and fall together, so their deviations add up before they are pooled."""
    if problem.uncertainty is None:
        return 0.0
    customers, terms = problem.customers, problem.demand_terms
    likely_kg = high_kg = mean_kg = 0.0
    deviation_kg: defaultdict[int, float] = defaultdict(float)
    tail_root_kg: defaultdict[int, float] = defaultdict(float)
    for stop in stops:
        customer = stop.customer
        share = stop.kg / customers.demand_kg[customer] if customers.demand_kg[customer] else 0.0
        order = -1 - customer if customers.part_of[customer] == NONE else int(customers.part_of[customer])
        likely_kg += stop.kg
        high_kg += share * terms.high_kg[customer]
        mean_kg += share * terms.mean_kg[customer]
        deviation_kg[order] += share * math.sqrt(terms.variance_kg2[customer])
        tail_root_kg[order] += share * math.cbrt(terms.tail_kg3[customer])
    if variance := sum(kg**2 for kg in deviation_kg.values()):
        mean_kg += terms.z * math.sqrt(variance) + sum(kg**3 for kg in tail_root_kg.values()) / variance
    return max(0.0, float(min(high_kg, mean_kg) - likely_kg))
