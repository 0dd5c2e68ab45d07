"""Whether every customer gets its order, once and in parts only where allowed, and how badly demand is missed."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.check.verdict import TOLERANCE_KG, Rule, Violation
from optimizer.model.problem import NONE, Floats, Ints, Problem
from optimizer.model.solution import Load, Solution

LEAST_KG = 1e-3  # what a customer that orders nothing counts for, so that leaving it out is never free
SHARE_DECIMALS = 2  # finer differences between shares are not worth money


class Received(NamedTuple):
    kg: Floats  # (customer, good)
    stops: Ints


def received(problem: Problem, solution: Solution) -> Received:
    """Of a `completed` solution. Tours that cannot be traced count too, so that one wrong index is one violation."""
    tours = solution.tours
    customers = np.array([customer for tour in tours for trip in tour.trips for customer in trip], dtype=np.int64)
    kg = np.zeros(problem.customers.order_kg.shape)
    loads = [load for tour in tours for trip in tour.loads for load in trip]
    np.add.at(kg, customers, np.array(loads).reshape(len(loads), problem.customers.order_kg.shape[1]))
    return Received(kg, np.bincount(customers, minlength=len(kg)))


def lacking_kg(problem: Problem, got: Received) -> dict[int, Load]:
    """A customer that orders nothing is among them until a truck calls."""
    lack_kg = problem.customers.order_kg - got.kg
    lack_kg[(lack_kg <= TOLERANCE_KG) & (got.stops > 0)[:, None]] = 0.0
    short = np.flatnonzero(lack_kg.any(axis=1) | (got.stops == 0)).tolist()
    return {customer: tuple(lack_kg[customer].tolist()) for customer in short}


def order_violations(problem: Problem, solution: Solution, got: Received) -> Iterator[Violation]:
    order_kg, listed, short = problem.customers.order_kg, Counter(solution.unserved), lacking_kg(problem, got)
    excess_kg = got.kg - order_kg
    odd = np.flatnonzero((got.stops != 1) | (np.abs(excess_kg) > TOLERANCE_KG).any(axis=1)).tolist()
    for customer in sorted({*odd, *(int(customer) for customer in listed if 0 <= customer < len(order_kg))}):
        stops, is_over = int(got.stops[customer]), excess_kg[customer].max() > TOLERANCE_KG
        is_repeat = stops > 1 and np.allclose(got.kg[customer], stops * order_kg[customer])
        must_be_whole = not listed[customer] or (problem.split == "never" and problem.shortage == "whole")
        if stops + listed[customer] == 0:
            yield Violation(Rule.MISSING, customer)
        elif is_repeat or listed[customer] > (customer in short):
            yield Violation(Rule.REPEATED, customer, value=stops + listed[customer], limit=1)
        elif is_over or (stops and customer in short and must_be_whole):
            good = int(excess_kg[customer].argmax() if is_over else excess_kg[customer].argmin())
            value, limit = float(got.kg[customer, good]), float(order_kg[customer, good])
            named = good if problem.customers.goods_kg.size else NONE
            yield Violation(Rule.AMOUNT, customer, good=named, value=value, limit=limit)
        elif stops > 1 and problem.split == "never":
            yield Violation(Rule.SPLIT, customer, value=stops, limit=1)
        elif listed[customer] and not problem.allow_unserved:
            yield Violation(Rule.UNSERVED, customer)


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
