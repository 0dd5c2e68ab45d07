"""How badly a solution misses the demand, as numbers that compare in order: lower is better."""

import numpy as np

from optimizer.problem import Floats, Problem
from optimizer.solution import Load

LEAST_KG = 1e-3  # what a customer that orders nothing counts for, so that leaving it out is never free
SHARE_DECIMALS = 2  # finer differences between shares are not worth money


def unserved_kg(problem: Problem, lacking_kg: dict[int, Load]) -> tuple[float, ...]:
    """Of each priority, the highest first."""
    priority = problem.customers.priority
    missing_kg = dict.fromkeys(sorted(set(priority.tolist()), reverse=True), 0.0)
    for customer, load in lacking_kg.items():
        missing_kg[priority[customer]] += max(sum(load), LEAST_KG)
    return tuple(round(kg, 3) for kg in missing_kg.values())


def shortfall(problem: Problem, lacking_kg: dict[int, Load]) -> tuple[float, ...]:
    """For each priority from the highest, the kilograms that lack. With fair shares, the worst shares go first."""
    totals_kg = unserved_kg(problem, lacking_kg)
    if problem.shortage == "whole":
        return totals_kg
    priority, shares = problem.customers.priority, _lacking_shares(problem, lacking_kg)
    measures: list[float] = []
    for level, kg in zip(np.unique(priority)[::-1], totals_kg, strict=True):
        measures += [*sorted(shares[priority == level].ravel().tolist(), reverse=True), kg]
    return tuple(measures)


def _lacking_shares(problem: Problem, lacking_kg: dict[int, Load]) -> Floats:
    """By customer and good, the share of today's order that lacks, plus what lacked yesterday in the same measure."""
    customers = problem.customers
    today_kg = np.zeros(customers.order_kg.shape)
    for customer, load in lacking_kg.items():
        today_kg[customer] = load
    yesterday = customers.lacked_kg / np.maximum(customers.demand_kg, LEAST_KG)
    shares = today_kg / np.maximum(customers.order_kg, LEAST_KG) + yesterday[:, None]
    return np.where(customers.order_kg > 0, shares, 0.0).round(SHARE_DECIMALS)
