"""Whether every customer gets its order: in full, once, and in parts only where that is allowed."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.check.tolerances import TOLERANCE_KG
from optimizer.check.violation import Rule, Violation
from optimizer.problem import NONE, Floats, Ints, Problem
from optimizer.solution import Load, Solution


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
