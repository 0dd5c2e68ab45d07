"""Fair shares of a supply that falls short: what each customer would get if only the totals were limited.

A customer's want is the share of its order that it lacks today, plus the share that it lacked in the
previous plan. The supply is handed out, priority by priority, so that the greatest want is as small as it can be.
"""

import numpy as np

from optimizer.model.loaded import NOTHING_KG
from optimizer.model.problem import Flags, Floats, Problem
from optimizer.splitting.loads import could_supply, limits, load_limits_kg


def is_fair(problem: Problem) -> bool:
    return problem.allow_unserved and problem.shortage == "fair"


def priority_classes(problem: Problem) -> list[Flags]:
    """The customers of each priority, the highest first."""
    priority = problem.customers.priority
    return [priority == value for value in np.unique(priority)[::-1]]


def past_want(problem: Problem) -> Floats:
    """The share of today's order that each customer lacked in the previous plan."""
    kg = problem.customers.demand_kg
    share: Floats = np.divide(problem.customers.lacked_kg, kg, out=np.zeros(len(kg)), where=kg > 0)
    return share


def first_shares_kg(problem: Problem) -> Floats:
    """What to bring, by (customer, good): the orders themselves, unless they must be shared out."""
    order_kg = problem.customers.order_kg
    if not is_fair(problem) or (problem.split != "never" and could_supply(problem, order_kg)):
        return order_kg
    (uses, available), most_kg = limits(problem), _most_kg(problem)
    shares_kg = np.zeros(order_kg.shape)
    for members in priority_classes(problem):
        shares_kg += _share_out(
            problem, most_kg * members[:, None], uses, available - (uses * shares_kg).sum(axis=(1, 2))
        )
    return shares_kg


def level_shares(problem: Problem, got_kg: Floats) -> Floats:
    """What each priority gets of each good, shared out anew."""
    goods, most_kg = limits(problem)[0][2:], _most_kg(problem)
    shares_kg = np.zeros(got_kg.shape)
    for members in priority_classes(problem):
        shares_kg += _share_out(problem, most_kg * members[:, None], goods, got_kg[members].sum(axis=0))
    return shares_kg


def _most_kg(problem: Problem) -> Floats:
    """Nothing for a customer that no truck can serve, and one load at most where orders are never split."""
    customers = problem.customers
    largest_kg = load_limits_kg(problem, np.arange(len(customers))).max(axis=1)
    if problem.split == "never":
        share = np.minimum(largest_kg, problem.sites.capacity_kg.max()) / np.maximum(customers.demand_kg, NOTHING_KG)
    else:
        share = largest_kg > 0
    return np.asarray(customers.order_kg * np.minimum(share, 1.0)[:, None])


def _share_out(problem: Problem, most_kg: Floats, uses: Floats, available: Floats) -> Floats:
    """Lower the want of all alike. When a limit is reached, go on with the goods that do not use it."""
    order_kg, past = problem.customers.order_kg, past_want(problem)[:, None]
    kg: Floats = np.zeros(order_kg.shape)
    rising = most_kg > 0

    def at(want: float) -> tuple[Floats, Flags]:
        tried = np.where(rising, np.clip(order_kg * (1 + past - want), 0, most_kg), kg)
        return tried, (uses * tried).sum(axis=(1, 2)) > np.maximum(available, 0) + 1e-7

    while rising.any():
        too_low, enough = 0.0, 1 + float(past.max())
        if not at(too_low)[1].any():
            return at(too_low)[0]
        for _ in range(50):
            want = (too_low + enough) / 2
            too_low, enough = (want, enough) if at(want)[1].any() else (too_low, want)
        kg, reached = at(enough)[0], at(too_low)[1]
        rising &= ~uses[reached].any(axis=0)
    return np.where(kg > NOTHING_KG, kg, 0.0)
